"""A change map with an automatic threshold, in place of the NCI's fixed one."""

from __future__ import annotations

from hazardscope.methods import log_ratio, scores
from hazardscope.studies.base import Result, compared
from hazardscope.studies.tsunami import scores as scoring
from hazardscope.studies.tsunami import steps
from hazardscope.studies.tsunami.parameters import Parameters, Scene


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's change map, ours, and a log-ratio with Otsu's threshold, all on low ground."""
    scene: Scene = paper.work["scene"]
    ratio = log_ratio.log_ratio(scene.before, scene.after)
    changed, threshold = log_ratio.change_map(ratio)
    masks = {"improved": changed, "baseline": log_ratio.otsu_baseline(scene.before, scene.after)}
    maps = {"paper": paper.layer("change")}
    maps |= {name: steps.limit_to_low_ground(scene, scores.as_classes(mask, ratio), p) for name, mask in masks.items()}
    rows = {name: {"changed_percent": 100 * scores.mean(called)} for name, called in maps.items()}
    if scene.truth is not None:
        rows = {name: row | scores.map_scores(maps[name], scene.truth, p.seed) for name, row in rows.items()}
    result = compared(rows, "kappa {kappa:.2f}")
    result.scores["improved_threshold_db"] = threshold
    result.rasters["change_improved"] = scene.grid.scene({"changed": maps["improved"]}, "class")
    if scene.truth is not None:
        result.tables["confusion_matrix_improved"] = scoring.confusion(scene, maps["improved"], None)["pixels"]
    result.work = {"maps": maps}
    return result
