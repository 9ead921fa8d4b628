"""Slides followed downhill from where both indices agree."""

from __future__ import annotations

import numpy as np

from hazardscope.methods import objects, scores, windows
from hazardscope.studies.base import Result, compared
from hazardscope.studies.landslide import scores as scoring
from hazardscope.studies.landslide import steps
from hazardscope.studies.landslide.parameters import Parameters, Scene

_FOLLOW = 0.8  # of the threshold: a slide is followed on slightly weaker evidence than it takes to find one


def follow(scene: Scene, index: np.ndarray, detected: np.ndarray, p: Parameters) -> np.ndarray:
    """Keep the detections whose HV fell too, and extend them through changed ground that lies lower."""
    drop = steps.cross_drop(scene, p)
    drop = drop - scores.median(drop)  # the scene's median is the calibration offset
    sources = objects.drop_small((detected == 1) & (drop >= p.threshold_db), scene.grid.pixel_area, p.min_area_m2)
    evidence = windows.window_mean((index + drop) / 2, p.window_px)
    reached = objects.downhill_from(sources, sources | (evidence >= _FOLLOW * p.threshold_db), scene.elevation)
    return scores.as_classes(reached, index)


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's map, ours, and a plain HV difference."""
    scene: Scene = paper.work["scene"]
    maps = {"paper": paper.layer("landslides")}
    maps["improved"] = follow(scene, paper.layer("index"), maps["paper"], p)
    maps["baseline"] = steps.flag(steps.cross_drop(scene, p), p)
    result = compared(scoring.score_stages(scene, maps, p).T.to_dict(), "F1 {f1:.2f}")
    result.rasters["landslides_improved"] = scene.grid.scene({"landslide": maps["improved"]}, "class")
    result.vectors["landslides_improved"] = steps.outlines(scene.grid, maps["improved"])
    for matrix in scoring.confusion(scene, {"improved": maps["improved"]}).values():
        result.tables["confusion_matrix_improved"] = matrix
    result.work = {"maps": maps}
    return result
