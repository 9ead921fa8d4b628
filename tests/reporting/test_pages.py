"""The ledger, the gallery, and the comparison of runs."""

import re
from urllib.parse import unquote

import pytest
from helpers import ROOT

from hazardscope import InputError
from hazardscope.data import writers
from hazardscope.data.metrics import drift, read_metrics, read_runs
from hazardscope.reporting import ledger
from hazardscope.reporting.gallery import gallery, write_gallery
from hazardscope.studies import claims

FIGURES = {"flood": 17, "tsunami": 3, "landslide": 2, "earthquake": 11, "inundation": 5, "shoreline": 17}


@pytest.fixture
def runs():
    return read_runs(ROOT / "figures")


def test_the_committed_pages_come_from_the_committed_run(runs):
    assert (ROOT / "docs/reproduction.md").read_text("utf-8") == ledger.ledger(runs, "../figures/")
    assert (ROOT / "figures/README.md").read_text("utf-8") == gallery(runs)
    assert ledger.NOT_RUN not in ledger.ledger(runs, "")


@pytest.mark.parametrize(
    "page", [*ROOT.glob("docs/*.md"), ROOT / "README.md", ROOT / "figures/README.md"], ids=lambda page: page.name
)
def test_every_linked_file_exists(page):
    targets = re.findall(r"\]\((?!#|http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / unquote(target)).exists()] == []


@pytest.mark.parametrize("study", FIGURES)
def test_the_ledger_lists_every_figure_and_the_simulated_case_draws_it(runs, study):
    rows = [row for row in ledger.rows_of(study) if row.item.startswith("Fig.")]
    assert [int(re.split("[ -]", row.item)[-1]) for row in rows] == list(range(1, FIGURES[study] + 1))
    drawn = runs[f"{study}/simulated"]["figures"]
    missing = [row.item for row in rows if not any(name.startswith(ledger.file_prefix(row.item)) for name in drawn)]
    assert missing == (["Fig. 7"] if study == "earthquake" else [])


def test_verdicts_follow_the_numbers(runs):
    (row,) = [row for row in ledger.rows_of("earthquake") if row.item == "Table 3"]
    assert ledger.verdict("earthquake", row, runs)[1] == claims.REPRODUCED
    runs["earthquake/printed"]["scores"]["r_overall_accuracy"] = 0.8
    assert ledger.verdict("earthquake", row, runs)[1] == claims.CONTRADICTED
    assert ledger.verdict("earthquake", row, {})[1] == ledger.NOT_RUN
    assert claims.Row("x", "y", holds=lambda _: True).judge("simulated", {}) == claims.SIMULATED


def test_real_cases_come_first_and_the_folder_stays_small(runs):
    page = gallery(runs)
    assert page.index("## Real data") < page.index("## From a paper") < page.index("## Simulated")
    kept = [path for path in (ROOT / "figures").rglob("*") if path.suffix in {".png", ".csv", ".json"}]
    assert sum(path.stat().st_size for path in kept) < 25e6


def test_someones_own_readme_is_kept(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    write_gallery(tmp_path)
    assert (tmp_path / "README.md").read_text() == "mine"


def test_drift_names_numbers_past_the_tolerance_and_missing_figures(runs, tmp_path):
    stored, metrics = ROOT / "figures/earthquake/printed", runs["earthquake/printed"]
    metrics["scores"]["fitted_weight"] *= 1.001
    writers.write_json(metrics, tmp_path / "metrics.json")
    assert drift(stored, tmp_path) == []
    metrics["scores"]["fitted_weight"] = 0.6
    del metrics["figures"]["fig10_test_r_d.png"]
    writers.write_json(metrics, tmp_path / "metrics.json")
    found = " ".join(drift(stored, tmp_path))
    assert re.search(r"fitted_weight was 0\.50\d+, is now 0\.6.*fig10_test_r_d.png is no longer drawn", found)
    assert "fig11_test_r_z.png is missing" in drift(tmp_path, stored)


def test_metrics_of_a_later_format_are_refused(tmp_path):
    writers.write_json({"format_version": 99}, tmp_path / "metrics.json")
    with pytest.raises(InputError, match="upgrade"):
        read_metrics(tmp_path)
