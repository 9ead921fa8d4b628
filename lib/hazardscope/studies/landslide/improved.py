"""Slides followed downhill from where both indices agree."""

from __future__ import annotations

import numpy as np

from hazardscope.methods import objects, scores, windows
from hazardscope.notes import silenced
from hazardscope.studies.base import Result, compared
from hazardscope.studies.landslide import scores as scoring
from hazardscope.studies.landslide import steps
from hazardscope.studies.landslide.parameters import Parameters, Scene

_FOLLOW = 0.8  # of the threshold: a slide is followed on slightly weaker evidence than it takes to find one


def _calibrated_drop(scene: Scene, index: np.ndarray, p: Parameters) -> np.ndarray:
    """The fall in HV less its calibration offset, which is its median where D_N shows no change."""
    drop = steps.cross_drop(scene, p)
    offset = scores.median(np.where(np.abs(index) <= p.threshold_db / 2, drop, np.nan))
    return drop - (offset if np.isfinite(offset) else scores.median(drop))


def follow(scene: Scene, index: np.ndarray, detected: np.ndarray, p: Parameters) -> np.ndarray:
    """Keep the detections whose HV fell too, and extend them through changed ground that lies lower."""
    drop = _calibrated_drop(scene, index, p)
    sources = objects.drop_small((detected == 1) & (drop >= p.threshold_db), scene.grid.pixel_area, p.min_area_m2)
    evidence = windows.window_mean((index + drop) / 2, p.window_px)
    reached = objects.downhill_from(sources, sources | (evidence >= _FOLLOW * p.threshold_db), scene.elevation)
    return scores.as_classes(reached, index)


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's map, ours, and the fall in HV with the same offset removed and the same filters."""
    scene: Scene = paper.work["scene"]
    maps = {"paper": paper.layer("landslides")}
    index, degrees = paper.layer("index"), steps.slope(scene)
    maps["improved"] = follow(scene, index, maps["paper"], p)
    with silenced():
        fallen = steps.flag(_calibrated_drop(scene, index, p), p)
        maps["baseline"] = steps.filter_slope(steps.filter_size(scene, fallen, p), degrees, p)
    rows = scoring.score_stages(scene, maps, p).T.to_dict()
    result = compared(rows)
    if paper.scores.get("recall", np.nan) >= 0:
        result.headline = f"improved: F1 {rows['improved']['f1']:.2f}; HV alone: F1 {rows['baseline']['f1']:.2f}"
    if scene.truth is not None and degrees is not None:
        steep = scores.as_classes(degrees > p.min_slope_deg, index)
        result.scores["slope_alone_f1"] = scores.class_scores(steep, scene.truth)["f1"]
    result.rasters["landslides_improved"] = scene.grid.scene({"landslide": maps["improved"]}, "class")
    result.vectors["landslides_improved"] = steps.outlines(scene.grid, maps["improved"])
    for matrix in scoring.confusion(scene, {"improved": maps["improved"]}).values():
        result.tables["confusion_matrix_improved"] = matrix
    result.work = {"maps": maps}
    return result
