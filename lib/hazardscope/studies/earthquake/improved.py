"""Cross-validated rules, and what an error in the heights costs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import learning, objects, scores
from hazardscope.notes import note, silenced
from hazardscope.studies.base import Result, Scores, compared
from hazardscope.studies.earthquake import scores as scoring
from hazardscope.studies.earthquake import steps
from hazardscope.studies.earthquake.parameters import MEASURES, Change, Parameters
from hazardscope.studies.pairs import Pair

HEIGHT_ERRORS_M = (-12, -9, -6, -3, 0, 3, 6, 9, 12)


def _truth(buildings: pd.DataFrame) -> np.ndarray:
    return buildings["damage"].map({"collapsed": 1.0, "major": 1.0, "minor": 0.0}).to_numpy(float)


def cross_validate(judged: pd.DataFrame, p: Parameters) -> pd.DataFrame:
    """Add a learnt threshold's call on r, and the probability from r and |d|, each without the building itself."""
    measured = judged.dropna(subset=list(MEASURES))
    features = np.column_stack([-measured["correlation"], measured["difference_db"].abs()])
    called, probability = learning.held_out(features, _truth(measured), p.seed)
    return judged.join(
        pd.DataFrame({"collapsed_by_learnt_r": called, "collapse_probability": probability}, measured.index)
    )


def _difference_alone(judged: pd.DataFrame, test: pd.Index, p: Parameters) -> Scores:
    """The scores of the simplest rule that uses the images: a threshold on |d|, learnt without the building itself."""
    measured = judged.dropna(subset=list(MEASURES))
    size, truth, tested = measured["difference_db"].abs().to_numpy(), _truth(measured), measured.index.isin(test)
    called = learning.held_out_threshold(size, truth, p.seed)
    return scores.item_scores(called[tested], truth[tested]) | {"auc": scores.auc(size[tested], truth[tested])}


def misjudged(outlines: pd.DataFrame, p: Parameters) -> pd.DataFrame:
    """The labelled test buildings once for each of ``HEIGHT_ERRORS_M``, laid over by the wrong height.

    ``outlines`` are those of :func:`steps.lay_over`.
    """
    nothing = np.zeros(len(outlines))
    with silenced():
        test = scoring.subset(steps.with_means(outlines, nothing, nothing, 1.0, p), "test")
        wrong = [
            test.assign(height=(test["height"] + error).clip(lower=0), height_error_m=error)
            for error in HEIGHT_ERRORS_M
        ]
        moved = steps.lay_over(pd.concat(wrong, ignore_index=True), p)
    assert moved is not None
    return moved


def height_errors(moved: pd.DataFrame, r: np.ndarray, limit: float) -> pd.DataFrame:
    """:func:`height_sensitivity`, from the mean r within each :func:`misjudged` outline."""
    rows = []
    for error in HEIGHT_ERRORS_M:
        own = (moved["height_error_m"] == error).to_numpy() & np.isfinite(r)
        found = (r[own] <= limit)[moved["damage"][own] == "collapsed"]
        rows.append((scores.auc(-r[own], _truth(moved[own])), scores.mean(found * 1.0)))
    return pd.DataFrame(rows, pd.Index(HEIGHT_ERRORS_M, name="height_error_m"), ["auc", "collapses_found"])


def height_sensitivity(pair: Pair, maps: Change, judged: pd.DataFrame, p: Parameters) -> pd.DataFrame:
    """The AUC of r, and the share of the collapsed that are found, when every height is wrong by the same amount."""
    moved = misjudged(judged, p)
    r = objects.means_within([maps.correlation], moved["imaged"], pair.grid.transform)[:, 0]
    return height_errors(moved, r, steps.train(judged, p)["r"])


def improve(paper: Result, p: Parameters) -> Result:
    """On the test buildings: the paper's rule, a learnt threshold, the classifier, and the commonest class."""
    pair, judged = paper.work["pair"], paper.work["judged"]
    result = compare_rules(judged, p)
    if result.scores and pair is not None:
        result.tables["height_error_improved"] = height_sensitivity(pair, paper.work["maps"], judged, p)
    return result


def compare_rules(judged: pd.DataFrame | None, p: Parameters) -> Result:
    """The part of :func:`improve` that needs no image. It is empty if there are too few labels."""
    counts = np.bincount(_truth(scoring.subset(judged, "test")).astype(int), minlength=2)
    if judged is None or counts.min() < 2:
        note("Cross-validation needs two damaged and two intact test buildings, and is left out.")
        return Result("", {})
    table = cross_validate(judged, p)
    test = scoring.subset(table, "test")
    truth, r, probability = _truth(test), test["correlation"].to_numpy(), test["collapse_probability"].to_numpy()
    rules = {
        "paper": (test["collapsed_by_r"].to_numpy(), -r),
        "learnt_threshold": (test["collapsed_by_learnt_r"].to_numpy(), -r),
        "improved": (scores.as_classes(probability >= 0.5, probability), probability),
        "baseline": (np.full(len(test), float(counts.argmax())), np.zeros(len(test))),
    }
    rows = {
        name: scores.item_scores(called, truth) | {"auc": scores.auc(rank, truth)}
        for name, (called, rank) in rules.items()
    }
    result = compared(rows)
    result.headline = "cross-validated classifier: {overall_accuracy:.1%}".format(**rows["improved"])
    if rows["improved"]["overall_accuracy"] <= rows["paper"]["overall_accuracy"]:
        result.headline += ", no better than the paper's rule"
    result.scores["difference_alone"] = _difference_alone(judged, test.index, p)
    result.tables["confusion_matrix_improved"] = scores.confusion(
        rules["improved"][0], truth, ("damaged", "not damaged")
    )
    result.work = {
        "truth": truth,
        "ranks": {"r": -r, "z": test["z_factor"].to_numpy(), "Classifier, held out": probability},
    }
    if "imaged" in table:
        result.vectors["buildings_improved"] = table.drop(columns="imaged")
    return result
