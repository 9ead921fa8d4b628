"""Scoring the tsunami study."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from hazardscope.methods import scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, Scores, prefixed
from hazardscope.studies.frames import Frame
from hazardscope.studies.tsunami.parameters import FATES, PAPER_SCENES, Dates, Parameters, Scene, layover_m

CLASSES = ("changed", "unchanged")

_NEAR_M = 5.0  # half the width of a house

MAIN_SCORES = {
    "count_f1": "F1 of the counted points",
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


def match_points(points: np.ndarray, judged: gpd.GeoDataFrame, pixel_size: float) -> np.ndarray:
    """For each point (x, y), the position in ``judged`` of the lost house that it is paired with, or −1.

    A point may be paired with a house within 5 m, or within a pixel if that is more. No house is paired twice, and
    the pairs are as many as can be.
    """
    lost = np.flatnonzero(judged["damage"] == "washed away")
    if not (len(points) and len(lost)):
        return np.full(len(points), -1)
    tree = shapely.STRtree(judged.geometry.to_numpy()[lost])
    point, house = tree.query(shapely.points(points), "dwithin", max(_NEAR_M, pixel_size)).astype(np.int32)
    near = sparse.csr_matrix((np.ones(len(point), bool), (point, house)), (len(points), len(lost)))
    paired = maximum_bipartite_matching(near, "column")
    return np.where(paired < 0, -1, lost[paired])


def score_count(points: np.ndarray, judged: gpd.GeoDataFrame | None, pixel_size: float) -> Scores:
    """Scores of the points (x, y) that are counted as washed away. Any that finds no lost house is a false alarm."""
    if judged is None or "damage" not in judged:
        return {}
    hits = int(np.sum(match_points(points, judged, pixel_size) >= 0))
    lost = int(np.sum(judged["damage"] == "washed away"))
    found = {"matched": hits, "f1": scores.ratio(2 * hits, len(points) + lost)}
    for name, trials in (("precision", len(points)), ("recall", lost)):
        found[name] = scores.ratio(hits, trials)
        found[f"{name}_low"], found[f"{name}_high"] = scores.wilson(hits, trials)
    return prefixed("count", found)


def score_terrain(heights: np.ndarray, judged: gpd.GeoDataFrame | None) -> Scores:
    """F1 by footprint with no image: every house called lost, and every house below a contour called lost.

    The contour is the best of those at each half metre. It is chosen with the labels, which favours this baseline.
    """
    if not (fates := _fates(judged)):
        return {}
    truth = np.where(np.isfinite(fates[0]), fates[1], np.nan)  # the footprints on which the radar is scored
    found = {"all_lost_f1": scores.class_scores(np.ones(len(truth)), truth)["f1"]}
    contours = np.unique(np.ceil(2 * heights[np.isfinite(heights) & (truth == 1)]) / 2)
    if contours.size:
        f1 = [scores.class_scores(scores.as_classes(heights <= level, heights), truth)["f1"] for level in contours]
        found |= {"terrain_f1": max(f1), "terrain_contour_m": contours[np.argmax(f1)]}
    return found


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
        if (unjudged := judged["called_washed"].isna().mean()) > 0.25:
            warn(f"{unjudged:.0%} of the `footprints` lie where a date has no data, and are not judged.")
    if calls := _fates(judged):
        result.tables["confusion_matrix_buildings"] = scores.confusion(*calls, list(FATES))
        headline = "{washed_away:,} counted of {footprints_truly_washed:,} lost"
    if "count_f1" in found:
        headline += "; count precision {count_precision:.2f} and recall {count_recall:.2f}"
    if not found["changed_percent"] > 0:
        note("No building pixel vanished or appeared, so the change map is empty.")
    result.headline = headline.format(**found)
    return result
