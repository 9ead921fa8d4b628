"""Where a job's values come from, and how a warning reaches its headline."""

import pytest
from helpers import metrics_of, slide_case

import hazardscope
from hazardscope import notes
from hazardscope.data.manifest import read_case_file
from hazardscope.studies import claims
from hazardscope.studies.job import Job
from hazardscope.studies.landslide import steps


@pytest.fixture
def widths(monkeypatch):
    """Makes the landslide study estimate two values, and lists the width of each image that it is shown."""
    seen = []

    def estimate(inputs, p):
        seen.append(inputs["before"].sizes["x"])
        notes.warn("the scene is a toy")
        return {"threshold_db": (7.5, "its noise"), "window_px": (1, "its looks")}

    monkeypatch.setattr(steps, "from_scene", estimate, raising=False)
    return seen


def test_the_scene_gives_only_what_nobody_set(tmp_path, widths):
    job = Job.prepare(read_case_file(slide_case(tmp_path, parameters={"window_px": 5})), {"seed": 3})
    assert (job.parameters.threshold_db, job.parameters.window_px) == (7.5, 5)
    origins = [job.origins()[name] for name in ("threshold_db", "window_px", "seed", "min_slope_deg", "improved")]
    assert origins == ["scene: its noise", "case", "you", "paper", "default"]
    job.analyse()
    assert widths == [50]


@pytest.mark.parametrize("options", [[], ["-p", "tile_px", "16"]])
def test_a_run_shows_the_origins_and_warns_in_its_headline(tmp_path, widths, main, options):
    status, out, _ = main("apply", slide_case(tmp_path), *options, "--out", tmp_path / "out")
    stored = metrics_of(tmp_path / "out")
    assert (status, stored["parameters"]["threshold_db"], widths) == (0, 7.5, [50])
    assert stored["parameter_origins"]["window_px"] == "scene: its looks"
    assert "scene: its noise" in out
    assert ". Warning: the scene is a toy." in stored["headline"]
    assert ". Warning: the scene is a toy." in hazardscope.analyse(tmp_path / "event.yaml").headline


def test_of_a_scene_too_large_to_load_the_middle_is_asked(tmp_path, widths, monkeypatch):
    monkeypatch.setattr("hazardscope.studies.job.STREAMED_ABOVE_PIXELS", 100)
    monkeypatch.setattr("hazardscope.studies.job.CLOSE_UP_PX", 20)
    hazardscope.analyse(slide_case(tmp_path))
    assert widths == [20]


@pytest.mark.parametrize(
    ("holds", "keys", "verdict"),
    [
        (True, {}, claims.SUPPORTED),
        (True, {"outside": "another sensor"}, claims.SUPPORTED),
        (False, {}, claims.CONTRADICTED),
        (False, {"outside": "another sensor"}, claims.DOES_NOT_TRANSFER),
        (False, {"other_reading": lambda _: True}, claims.AMBIGUOUS),
        (False, {"other_reading": lambda _: False}, claims.CONTRADICTED),
    ],
)
def test_a_contradiction_needs_the_papers_conditions_and_every_reading(holds, keys, verdict):
    assert claims.Row("x", "y", holds=lambda _: holds, **keys).judge("open", {}) == verdict
