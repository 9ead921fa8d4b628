"""Scoring the tsunami study."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.methods import scores
from hazardscope.notes import note
from hazardscope.studies.base import Result, Scores, prefixed
from hazardscope.studies.frames import Frame
from hazardscope.studies.tsunami.parameters import FATES, PAPER_SCENES, Dates, Parameters, Scene, layover_m

CLASSES = ("changed", "unchanged")

MAIN_SCORES = {
    "footprints_f1": "F1 by footprint",
    "kappa": "Kappa of the changed pixels",
    "changed_percent": "Pixels changed (%)",
}


def _fates(judged: gpd.GeoDataFrame | None) -> Dates | None:
    if judged is None or "damage" not in judged:
        return None
    truth = judged["damage"].map({"washed away": 1.0, "remaining": 0.0})
    return judged["called_washed"].to_numpy(), truth.to_numpy(float)


def confusion(scene: Scene, change_pixels: np.ndarray, judged: gpd.GeoDataFrame | None) -> dict[str, pd.DataFrame]:
    """Confusion matrices of the ``pixels`` and of the ``buildings``, for those that have a reference."""
    matrices = {}
    if scene.truth is not None:
        matrices["pixels"] = scores.confusion(change_pixels, scene.truth, CLASSES)
    if fates := _fates(judged):
        matrices["buildings"] = scores.confusion(*fates, list(FATES))
    if not matrices:
        note("No `reference`, and no footprints with `damage`: the result is not scored.")
    return matrices


def score_footprints(judged: gpd.GeoDataFrame | None) -> Scores:
    """Scores building by building: by count with Wilson intervals, and by footprint area."""
    if judged is None:
        return {}
    found = {"called_washed": np.sum(judged["called_washed"] == 1), "seen_percent": 100 * judged["seen"].mean()}
    if fates := _fates(judged):
        called, truth = fates
        area = judged.area.to_numpy() * np.isfinite(called + truth)
        hit = area @ ((called == 1) & (truth == 1))
        found |= scores.item_scores(called, truth) | {
            "truly_washed": np.sum(truth == 1),
            "area_precision": scores.ratio(hit, area @ (called == 1)),
            "area_recall": scores.ratio(hit, area @ (truth == 1)),
        }
    return prefixed("footprints", found)


def summarise(
    frame: Frame,
    limits: pd.DataFrame,
    nci: np.ndarray,
    fates: pd.Series,
    totals: Scores,
    matrix: pd.DataFrame | None,
    judged: gpd.GeoDataFrame | None,
    p: Parameters,
) -> Result:
    """The scores and tables, from the count of each fate and the totals over the pixels."""
    found = {fate.replace(" ", "_"): int(fates.get(fate, 0)) for fate in FATES} | totals | frame.scores
    found |= {"median_nci": scores.median(nci), "layover_m": np.hypot(*layover_m(p))} | score_footprints(judged)
    found["thresholds"] = {"_".join(key): row for key, row in limits.T.to_dict().items()}
    headline = "{washed_away:,} bright patches lost, {changed_percent:.1f}% of pixels changed"
    result = Result("", found, tables={"table2-1_paper_scenes": PAPER_SCENES, "thresholds": limits})
    if matrix is not None:
        result.tables["confusion_matrix_pixels"], headline = matrix, "kappa {kappa:.2f} for changed pixels"
    if judged is not None:
        result.vectors["judged_footprints"] = judged
    if calls := _fates(judged):
        result.tables["confusion_matrix_buildings"] = scores.confusion(*calls, list(FATES))
        headline = "{washed_away:,} counted of {footprints_truly_washed:,} lost; F1 {footprints_f1:.2f} by footprint"
    if not found["changed_percent"] > 0:
        note("No building pixel vanished or appeared, so the change map is empty.")
    result.headline = headline.format(**found)
    return result
