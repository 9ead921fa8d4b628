"""The prediction from the old image's detail, in place of its classes."""

from __future__ import annotations

import numpy as np

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import fusion, scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, compared, prefixed
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood import steps, water_map
from hazardscope.studies.flood.parameters import BANDS, Image, Parameters, Scene


def predict(scene: Scene, use_coarse_before: bool = True) -> Image:
    """The fine image of the coarse date. With no ``coarse_before``, the old fine image is averaged in its place."""
    assert scene.coarse is not None and scene.before is not None
    now = steps.coarse_cells(scene.coarse, scene.grid)
    cells, given = Grid.of(now), scene.coarse_before if use_coarse_before else None
    bands = [band for band in BANDS if band in now and band in scene.before and (given is None or band in given)]
    if given is None:
        given = scene.grid.scene({band: scene.before[band] for band in bands}, scene.units)
    then = grids.onto(given, cells, "coarse_before")
    x, y = np.meshgrid(scene.grid.x, scene.grid.y)
    x, y = grids.project(x, y, scene.grid.crs, cells.crs)
    old, then_cells, now_cells = (np.array([image[band] for band in bands]) for image in (scene.before, then, now))
    fused = fusion.fuse(old, then_cells, now_cells, *cells.position(x, y))
    fused[:, np.isnan(cells.sample(now_cells.sum(0), x, y))] = np.nan
    return dict(zip(bands, fused, strict=True))


def flood_map(predicted: Image, after: Image, p: Parameters) -> np.ndarray:
    """Flood where the NDVI lies ``ndvi_fall`` below the prediction's.

    A ratio of bands cancels most of the light on slopes and of a sensor's gain, and its sign leaves out growth.
    """
    fall = scoring.ndvi(predicted) - scoring.ndvi(after)
    return scores.as_classes(fall >= p.ndvi_fall, fall)


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's prediction, ours with and without ``coarse_before``, and cubic upsampling."""
    scene: Scene = paper.work["scene"]
    if scene.before is None:
        return Result("", {})
    images = {"paper": paper.work["predicted"], "improved": predict(scene)}
    if scene.coarse_before is None:
        note("No `coarse_before`: the improved prediction averages the earlier fine image in its place.")
    else:
        images["improved_alone"] = predict(scene, use_coarse_before=False)
    images["baseline"] = scoring.upsampled(scene)
    changes = {name: steps.differences(scene, image)["predicted"] for name, image in images.items()}
    floods = {name: flood_map(image, scene.after, p) for name, image in images.items()}
    floods["paper"] = steps.flood_maps(changes, p)["paper"]
    covered = scores.ratio(*(np.isfinite(floods[name]).sum() for name in ("improved", "paper")))
    if p.improved and covered < water_map.LEAST_SEEN:
        warn(f"gaps in `coarse` leave the improved map only {covered:.0%} of the paper's pixels")
    rows = scoring.score_maps(scene, floods, p).filter(regex="^(flagged|f1)").T.to_dict()
    for name, image in images.items() if scene.target else ():
        assert scene.target is not None
        errors = {band: scores.rmse(image[band] - scene.target[band]) for band in image if band in scene.target}
        rows[name] |= prefixed("rmse", errors)
    parts = {"f1": "F1 {f1:.2f}", "rmse_nir": "NIR RMSE {rmse_nir:.4f}"}
    headline = ", ".join(text for score, text in parts.items() if score in rows["improved"])
    result = compared(rows, headline or "{flagged_percent:.1f}% of pixels flagged")
    result.rasters = {
        "predicted_improved": scene.grid.scene(images["improved"], scene.units),
        "difference_improved": scene.grid.scene(changes["improved"], scene.units),
        "flood_improved": scene.grid.scene({"flood": floods["improved"]}, "class"),
    }
    result.work = {"images": images, "maps": floods}
    return result
