"""Slides followed downhill from where both indices agree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.methods import objects, scores, windows
from hazardscope.notes import silenced
from hazardscope.studies.base import Result, Scores, compared
from hazardscope.studies.landslide import scores as scoring
from hazardscope.studies.landslide import steps
from hazardscope.studies.landslide.parameters import Parameters, Scene

_FOLLOW = 0.8  # of the threshold: a slide is followed on slightly weaker evidence than it takes to find one


def calibration_offset(drop: np.ndarray, index: np.ndarray, p: Parameters) -> float:
    """The offset of the fall in HV, which is its median where D_N shows no change."""
    offset = scores.median(np.where(np.abs(index) <= p.threshold_db / 2, drop, np.nan))
    return offset if np.isfinite(offset) else scores.median(drop)


def evidence(index: np.ndarray, drop: np.ndarray, p: Parameters) -> np.ndarray:
    """The mean of D_N and the fall in HV, smoothed once more."""
    return windows.window_mean((index + drop) / 2, p.window_px)


def may_follow(both: np.ndarray, offset: float, p: Parameters) -> np.ndarray:
    """Where the :func:`evidence` is enough to follow a slide, once its half of the offset is removed."""
    return both - offset / 2 >= _FOLLOW * p.threshold_db


def follow(scene: Scene, index: np.ndarray, detected: np.ndarray, p: Parameters) -> np.ndarray:
    """Keep the detections whose HV fell too, and extend them through changed ground that lies lower."""
    drop = steps.cross_drop(scene, p)
    offset = calibration_offset(drop, index, p)
    agreed = (detected == 1) & (drop - offset >= p.threshold_db)
    sources = objects.drop_small(agreed, scene.grid.pixel_area, p.min_area_m2)
    reached = objects.downhill_from(sources, sources | may_follow(evidence(index, drop, p), offset, p), scene.elevation)
    return scores.as_classes(reached, index)


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's map, ours, and the fall in HV with the same offset removed and the same filters."""
    scene: Scene = paper.work["scene"]
    maps = {"paper": paper.layer("landslides")}
    index, degrees, drop = paper.layer("index"), steps.slope(scene), steps.cross_drop(scene, p)
    maps["improved"] = follow(scene, index, maps["paper"], p)
    with silenced():
        fallen = steps.flag(drop - calibration_offset(drop, index, p), p)
        maps["baseline"] = steps.filter_slope(steps.filter_size(scene, fallen, p), degrees, p)
    slope_f1 = None
    if scene.truth is not None and degrees is not None:
        slope_f1 = scores.class_scores(scores.as_classes(degrees > p.min_slope_deg, index), scene.truth)["f1"]
    matrix = scoring.confusion(scene, {"improved": maps["improved"]}).get("improved")
    rows = scoring.score_stages(scene, maps, p).T.to_dict()
    result = summarise(rows, matrix, steps.outlines(scene.grid, maps["improved"]), slope_f1)
    result.rasters["landslides_improved"] = scene.grid.scene({"landslide": maps["improved"]}, "class")
    result.work = {"maps": maps}
    return result


def summarise(
    rows: Mapping[Any, Scores], matrix: pd.DataFrame | None, slides: gpd.GeoDataFrame, slope_f1: float | None
) -> Result:
    """The scores, tables and outlines, from each map's scores. ``slope_f1`` is that of calling every slope a slide."""
    result = compared(rows)
    if rows["paper"].get("recall", np.nan) >= 0:
        result.headline = f"improved: F1 {rows['improved']['f1']:.2f}; HV alone: F1 {rows['baseline']['f1']:.2f}"
    if slope_f1 is not None:
        result.scores["slope_alone_f1"] = slope_f1
    if matrix is not None:
        result.tables["confusion_matrix_improved"] = matrix
    result.vectors["landslides_improved"] = slides
    return result
