"""The explorers, sweeps, and the working copy."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import NORTH, WEST, slide_case

from hazardscope import bundle
from hazardscope.data.manifest import find_case
from hazardscope.display.panel import Panel
from hazardscope.studies import STUDIES
from hazardscope.studies.earthquake.sliders import Explorer
from hazardscope.studies.job import Job

every_study = pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)


@every_study
def test_an_explorer_gives_the_scores_of_the_whole_method(study):
    job = Job.prepare(find_case("simulated", study.name), {})
    inputs, p = job.load(), job.parameters
    explorer = study.sliders(study.steps(inputs, p), p)
    assert 2 <= len(explorer.CHOICES) <= 4
    moved = {}
    for name, choices in explorer.CHOICES.items():  # one at a time, so that a stale step would show
        explorer.view(**moved)
        moved[name] = next(value for value in choices[len(choices) // 2 :] if value != getattr(p, name))
    found, expected = explorer.view(**moved).scores, study.steps(inputs, p.resolve(p.model_dump(), moved)).scores
    name = next(iter(study.main_scores))
    assert found[name] == pytest.approx(expected[name])
    assert found[name] != explorer.view().scores[name]


def test_a_slider_can_leave_and_return_to_unset():
    job = Job.prepare(find_case("earthquake/printed"), {})
    panel = Panel(Explorer(job.analyse(), job.parameters), "")
    for label, accuracy in (("0.15", "0.7895"), ("unset", "0.8421")):
        panel.sliders["r_threshold"].value = label
        assert accuracy in panel.score.value


def test_reset_returns_to_the_papers_value_and_the_flags_follow():
    job = Job.prepare(find_case("earthquake/printed"), {"r_threshold": 0.3})
    panel = Panel(Explorer(job.analyse(), job.parameters), "")
    assert "-p r_threshold 0.3<" in panel.flags.value
    panel.reset.click()
    assert "-p r_threshold 0.16<" in panel.flags.value
    assert "0.8421" in panel.score.value


def test_zooming_and_panning_stay_on_the_map(tmp_path):
    job = Job.prepare(find_case(str(slide_case(tmp_path))), {"improved": False})
    panel = Panel(job.card.sliders(job.analyse(), job.parameters), "")

    def after(*buttons):
        for name in buttons:
            panel.buttons[name].click()
        return (panel._figure.axes[0].viewLim.extents - [WEST, NORTH] * 2).round().tolist()

    assert after("Zoom in") == [125, -300, 375, -100]
    assert after("Pan east", "Pan east", "Pan north") == [250, -220, 500, -20]
    assert after("Show all") == after("Zoom out") == [0, -400, 500, 0]


def test_a_copy_without_solutions_lacks_only_those(tmp_path, main):
    main("init", tmp_path, "--no-solutions")
    for study in STUDIES.values():
        whole, copy = (nbformat.read(folder / study.notebook, 4).cells for folder in (bundle.NOTEBOOKS, tmp_path))
        assert copy == [cell for cell in whole if "<details>" not in cell.source] != whole


def test_a_sweep_has_a_row_a_combination(tmp_path, main):
    status, out, _ = main(
        "sweep",
        "landslide",
        "--case",
        slide_case(tmp_path),
        "-p",
        "threshold_db",
        "1,5,9",
        "-p",
        "window_px",
        "1,3",
        "--out",
        tmp_path,
    )
    table = pd.read_csv(tmp_path / "sweep.csv").set_index(["threshold_db", "window_px"])
    assert (status, "flagged_percent" in out) == (0, True)
    assert (table["area_m2"] / 100).to_dict() == {
        (1, 1): 100,
        (1, 3): 140,
        (5, 1): 100,
        (5, 3): 96,
        (9, 1): 0,
        (9, 3): 0,
    }
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_curve_marks_the_papers_choice(tmp_path, main):
    assert (
        main(
            "sweep",
            "earthquake",
            "--case",
            "printed",
            "-p",
            "r_threshold",
            "0.1,0.16,0.3",
            "-p",
            "figure_format",
            "svg",
            "--out",
            tmp_path,
        )[0]
        == 0
    )
    assert np.round(pd.read_csv(tmp_path / "sweep.csv")["r_overall_accuracy"][1], 3) == 0.842
    assert "The paper's choice: 0.16" in (tmp_path / "sweep.svg").read_text()


@pytest.mark.parametrize(
    ("values", "words"), [([], "nothing to sweep"), (["-p", "weight", "1,99"], "nearest valid value is 10")]
)
def test_a_bad_sweep_runs_nothing(tmp_path, main, values, words):
    status, _, errors = main("sweep", "earthquake", *values, "--out", tmp_path / "out")
    assert (status, words in errors, (tmp_path / "out").exists()) == (2, True, False)


def test_init_never_overwrites_and_its_example_runs(tmp_path, main):
    main("init", tmp_path / "lab")
    first, second = (tmp_path / "lab" / STUDIES[name].notebook for name in ("flood", "tsunami"))
    first.write_text("my work")
    second.unlink()
    status, out, _ = main("init", tmp_path / "lab")
    assert (status, first.read_text(), out.count("created"), second.exists()) == (0, "my work", 1, True)
    assert main("apply", tmp_path / "lab/my_event.yaml", "-p", "improved", "false", "--out", tmp_path / "out")[0] == 0
