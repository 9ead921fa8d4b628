"""Scoring the earthquake study."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import change, radar, scores
from hazardscope.notes import note
from hazardscope.studies import viewing
from hazardscope.studies.base import Result, Scores, prefixed
from hazardscope.studies.earthquake.parameters import _NUMBERS, DAMAGE, MEASURES, Parameters, Thresholds
from hazardscope.studies.frames import Frame

MAIN_SCORES = {
    "r_overall_accuracy": "Overall accuracy by r",
    "median_correlation": "Median correlation",
    "r_called_collapsed": "Buildings called collapsed",
}


def subset(buildings: pd.DataFrame | None, name: str) -> pd.DataFrame:
    """The labelled buildings of the ``training`` or the ``test`` set that have values."""
    if buildings is None:
        return pd.DataFrame(columns=["damage", *MEASURES])
    return buildings[buildings["set"] == name].dropna(subset=["damage", *MEASURES])


def listing(buildings: pd.DataFrame | None, name: str) -> pd.DataFrame:
    """Table 1 (``training``: its collapsed buildings) or Table 2 (``test``)."""
    rows = subset(buildings, name)
    rows = rows[rows["damage"] == "collapsed"] if name == "training" else rows
    return pd.DataFrame(rows).filter(["name", "damage", *_NUMBERS]).dropna(axis=1, how="all").reset_index(drop=True)


def confusion(judged: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """For each rule, the test buildings called collapsed or not, by their true damage."""
    test = subset(judged, "test")
    if test.empty:
        if judged is not None:
            note("No test building has a `damage` label: the calls are not scored.")
        return {}
    return {
        rule: pd.DataFrame(
            [
                [np.sum((test[f"collapsed_by_{rule}"] == call) & (test["damage"] == grade)) for grade in DAMAGE]
                for call in (1, 0)
            ],
            pd.Index(["collapsed", "not collapsed"], name="called"),
            list(DAMAGE),
        )
        for rule in ("r", "z")
    }


def accuracy_table(matrices: dict[str, pd.DataFrame]) -> pd.DataFrame | None:
    """Table 3. Major damage counts as collapsed. The last cell of a rule is its overall accuracy."""
    blocks = {}
    for rule, matrix in matrices.items():
        right = matrix * np.array([[1, 1, 0], [0, 0, 1]])
        block = matrix.assign(total=matrix.sum(axis=1)).astype(float)
        block.loc["total"] = block.sum()
        block["users_accuracy_percent"] = 100 * right.sum(axis=1) / matrix.sum(axis=1)
        overall = 100 * right.to_numpy().sum() / matrix.to_numpy().sum()
        block.loc["producers_accuracy_percent"] = [*(100 * right.sum() / matrix.sum()), np.nan, overall]
        blocks[rule] = block.round(1)
    return pd.concat(blocks, names=["rule"]) if blocks else None


def score(judged: pd.DataFrame | None, limits: Thresholds) -> Scores:
    """Accuracy on the test buildings with Wilson intervals, and that of the paper's swapped sentence."""
    test = subset(judged, "test")
    if test.empty:
        return {}
    truth = (test["damage"] != "minor").to_numpy(float)
    found: Scores = {"test_buildings": len(test)}
    for rule in ("r", "z"):
        called = test[f"collapsed_by_{rule}"].to_numpy()
        by_class = {
            "standing_users_accuracy": scores.mean(1 - truth[called == 0]),
            "major_found": scores.mean(called[test["damage"] == "major"]),
            "minor_cleared": scores.mean(1 - called[truth == 0]),
        }
        found |= prefixed(rule, scores.item_scores(called, truth) | by_class)
    swapped = (test["correlation"] < limits["z"]) & (test["z_factor"] > limits["r"])
    means = test.groupby("damage")[list(MEASURES)].mean()
    return found | {"swapped_overall_accuracy": np.mean(swapped == truth), "class_means": means.T.to_dict()}


def recover_constants(buildings: pd.DataFrame, p: Parameters) -> Scores:
    """Fit w and the scale to a table's own z-factors, and check its layover lengths against eq. 4."""
    r, d, z = buildings.dropna(subset=list(MEASURES))[list(MEASURES)].to_numpy().T
    if len(z) < 3:
        return {}
    weight, scale = change.fit_z_factor(d, r, z)
    found = {
        "fitted_weight": weight,
        "fitted_scale_db": scale,
        "fit_largest_residual": np.abs(z - change.z_factor(d, r, weight, scale)).max(),
        "largest_difference_db": np.abs(d).max(),
    }
    if {"height", "layover_m"} <= set(buildings):
        errors = buildings["layover_m"] - radar.layover_length(buildings["height"], p.incidence_deg)
        found["layover_largest_error_m"] = errors.abs().max()
    return found


def map_result(frame: Frame, difference: np.ndarray, correlation: np.ndarray) -> Result:
    """What the maps alone say."""
    viewing.warn_of_missing(difference)
    found = {"median_correlation": scores.median(correlation), "median_difference_db": scores.median(difference)}
    return Result("median correlation {median_correlation:.2f}".format(**found), found | frame.scores)


def with_buildings(
    result: Result, judged: pd.DataFrame | None, limits: Thresholds, matrices: dict[str, pd.DataFrame] | None = None
) -> Result:
    """Add the buildings' calls, scores and tables to a result."""
    if judged is None:
        return result
    if "imaged" in judged:
        result.vectors["buildings"] = judged.drop(columns="imaged")
    result.scores |= {f"{rule}_threshold": limit for rule, limit in limits.items()} | score(judged, limits)
    result.scores |= {f"{rule}_called_collapsed": np.sum(judged[f"collapsed_by_{rule}"] == 1) for rule in limits}
    if count := int(judged["collapsed_by_r"].notna().sum()):
        result.headline = f"{result.scores['r_called_collapsed']:,} of {count:,} buildings called collapsed by r"
    if len(training := listing(judged, "training")):
        result.scores["training_largest_difference_db"] = training["difference_db"].max()
        result.tables["table1_training_buildings"] = training
    if matrices := matrices or confusion(judged):
        result.tables |= {"table2_test_buildings": listing(judged, "test"), "table3_accuracy": accuracy_table(matrices)}
        result.tables |= {f"confusion_matrix_{rule}": matrix for rule, matrix in matrices.items()}
        result.headline = "overall accuracy {r_overall_accuracy:.1%} by r, {z_overall_accuracy:.1%} by z".format(
            **result.scores
        )
        if major := matrices["r"]["major"].sum():
            result.headline += f"; r finds {matrices['r'].loc['collapsed', 'major']} of {major} with major damage"
    return result
