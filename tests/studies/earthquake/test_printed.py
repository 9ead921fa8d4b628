"""Kathmandu's Table 3, from the printed rows."""

import re

import numpy as np
import pytest

import hazardscope
from hazardscope.studies.earthquake import claims


@pytest.fixture(scope="module")
def result():
    return hazardscope.analyse("earthquake/printed")


def test_every_cell_of_table_3(result):
    expected = [
        [5, 5, 0, 10, 100],
        [0, 6, 22, 28, 78.6],
        [5, 11, 22, 38, np.nan],
        [100, 45.5, 100, np.nan, 84.2],
        [5, 5, 2, 12, 83.3],
        [0, 6, 20, 26, 76.9],
        [5, 11, 22, 38, np.nan],
        [100, 45.5, 90.9, np.nan, 78.9],
    ]
    np.testing.assert_array_equal(result.tables["table3_accuracy"], expected)


def test_thresholds_and_constants_are_recovered(result):
    found = result.scores
    assert (found["r_threshold"], found["z_threshold"]) == (0.16, 0.12)
    assert (round(found["fitted_weight"], 2), round(found["fitted_scale_db"], 1)) == (0.5, 8.0)
    assert found["fit_largest_residual"] < 0.006
    assert found["layover_largest_error_m"] < 0.1
    assert round(found["swapped_overall_accuracy"], 3) == 0.658


def test_the_table_follows_the_threshold():
    matrix = hazardscope.analyse("earthquake/printed", r_threshold=0.19).tables["confusion_matrix_r"]
    assert matrix.loc["collapsed"].tolist() == [5, 5, 3]


def test_the_headline_owns_to_the_misses(result):
    assert "5 of 11 with major damage" in result.headline
    assert "no better than the paper's rule" in result.headline


def test_the_ledger_claims_only_what_is_printed(result):
    verdicts = {row.item: row.judge("printed", result.scores) for row in claims.ROWS if row.case == "printed"}
    assert verdicts["Fig. 4"] == verdicts["Fig. 5"] == "needs the original scenes"
    assert verdicts["The rule as worded"] == verdicts["The z of standing buildings"] == "ambiguous"
    means = [f"{result.scores['class_means'][grade]['correlation']:.2f}" for grade in ("collapsed", "major", "minor")]
    assert re.findall(r"0\.\d\d", next(row.printed for row in claims.ROWS if row.item == "Fig. 9")) == means
