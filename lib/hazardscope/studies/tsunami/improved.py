"""A change map with an automatic threshold, in place of the NCI's fixed one."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr
from skimage.filters import threshold_otsu

from hazardscope.data.grids import Grid
from hazardscope.methods import change_patches, scores
from hazardscope.methods.sampling import Blocks
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, Scores, compared
from hazardscope.studies.tsunami import scores as scoring
from hazardscope.studies.tsunami import steps
from hazardscope.studies.tsunami.parameters import Parameters, Scene

_FAINT_DB = 5.0  # little more than the least that the map accepts


def survey(
    before: np.ndarray, after: np.ndarray, blocks: Blocks, p: Parameters
) -> tuple[change_patches.Statistics, float]:
    """From a scene's sample: its statistics, and the baseline's threshold, which is Otsu's on the log-ratio's size."""
    inside = blocks.inside()
    statistics = change_patches.measure_sample(before, after, inside, gain_db=p.gain_db, strength_db=p.change_db)
    size = np.abs(statistics.ratio(before, after))
    known = size[inside & np.isfinite(size)]
    return statistics, float(threshold_otsu(known)) if known.size else np.inf


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's change map, the improved one, and Otsu's threshold on the same log-ratio, all on low ground."""
    scene: Scene = paper.work["scene"]
    blocks = Blocks.of(scene.grid.shape)
    statistics, otsu_db = survey(blocks.take(scene.before), blocks.take(scene.after), blocks, p)
    ratio = statistics.ratio(scene.before, scene.after)
    masks = {
        "improved": change_patches.changed(scene.before, scene.after, statistics),
        "baseline": np.abs(ratio) > otsu_db,
    }
    maps = {"paper": paper.layer("change")}
    maps |= {name: steps.limit_to_low_ground(scene, scores.as_classes(mask, ratio), p) for name, mask in masks.items()}
    rows = {name: {"changed_percent": 100 * scores.mean(called)} for name, called in maps.items()}
    matrix = None
    if scene.truth is not None:
        rows = {name: row | scores.map_scores(maps[name], scene.truth, p.seed) for name, row in rows.items()}
        matrix = scores.confusion(maps["improved"], scene.truth, scoring.CLASSES)
    result = summarise(rows, matrix, statistics, scores.mean(scores.as_classes(masks["improved"], ratio)), p)
    result.rasters, result.work = rasters(scene.grid, maps["improved"]), {"maps": maps}
    return result


def rasters(grid: Grid, changed: np.ndarray) -> dict[str, xr.Dataset]:
    """The result raster."""
    return {"change_improved": grid.scene({"changed": changed}, "class")}


def summarise(
    rows: dict[str, Scores],
    matrix: pd.DataFrame | None,
    statistics: change_patches.Statistics,
    share: float,
    p: Parameters,
) -> Result:
    """The scores and tables, from each map's scores. ``share`` is what changed, high ground included."""
    result = compared(rows, "kappa {kappa:.2f}")
    result.scores["improved_threshold_db"] = statistics.limits()[0]
    for name in ("gain_db", "smoothing_px", "noise_db", "strength_db"):
        result.scores[f"improved_{name}"] = getattr(statistics, name)
    if p.improved:
        _report(statistics, share, p)
    if not result.headline:
        result.headline = f"improved: {rows['improved']['changed_percent']:.1f}% changed"
    if matrix is not None:
        result.tables["confusion_matrix_improved"] = matrix
    return result


def _report(statistics: change_patches.Statistics, share: float, p: Parameters) -> None:
    """Say what the map took from the scene, and where that is in doubt."""
    note(
        f"Improved map: unchanged ground rose by {statistics.gain_db:.1f} dB (`gain_db`), with "
        f"{statistics.noise_db:.1f} dB of noise after a smoothing of {statistics.smoothing_px:.1f} pixels. The change "
        f"is of {statistics.strength_db:.1f} dB (`change_db`), and a patch ends at {statistics.limits()[0]:.1f} dB."
    )
    if share > 0.005 and statistics.strength_db < _FAINT_DB and p.change_db is None:
        warn(
            f"The improved map's change is of only {statistics.strength_db:.1f} dB, which crops, rain or snow also "
            "give; set a larger `change_db` to leave it out."
        )
    if share > 0.4 and p.gain_db is None:
        warn(
            f"The improved map flags {share:.0%} of the scene, taking ground that rose by {statistics.gain_db:.1f} dB "
            "for unchanged; if the dates are calibrated otherwise, set `gain_db`."
        )
