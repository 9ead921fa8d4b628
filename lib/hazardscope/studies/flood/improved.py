"""The prediction from the old image's detail, in place of its classes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import scores
from hazardscope.methods.fusion import Fusion
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, Scores, compared, prefixed
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood import steps, water_map
from hazardscope.studies.flood.parameters import BANDS, Image, Parameters, Scene


def learn(then: xr.Dataset, now: xr.Dataset, fine_bands: Collection[str]) -> tuple[list[str], Fusion]:
    """The bands that all three images have, and their fusion. The coarse images lie on the same cells."""
    bands = [band for band in BANDS if band in now and band in then and band in fine_bands]
    return bands, Fusion.learn(*(np.array([image[band] for band in bands]) for image in (then, now)))


def positions(grid: Grid, cells: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's fractional row and column among the coarse cells."""
    x, y = np.meshgrid(grid.x, grid.y, sparse=grid.crs == cells.crs)
    return cells.position(*grids.project(x, y, grid.crs, cells.crs))


def fused(before: Image, bands: list[str], learnt: Fusion, places: tuple[np.ndarray, np.ndarray]) -> Image:
    """The prediction from what :func:`learn` and :func:`positions` give. It is NaN under a gap in the later cells."""
    image = learnt.predict(np.array([before[band] for band in bands]), *places)
    np.copyto(image, np.nan, where=~learnt.is_clear(*places))
    return dict(zip(bands, image, strict=True))


def predict(scene: Scene, use_coarse_before: bool = True) -> Image:
    """The fine image of the coarse date. With no ``coarse_before``, the old fine image is averaged in its place."""
    assert scene.coarse is not None and scene.before is not None
    now = steps.coarse_cells(scene.coarse, scene.grid)
    cells, given = Grid.of(now), scene.coarse_before if use_coarse_before else None
    if given is None:
        given = scene.grid.scene({band: values for band, values in scene.before.items() if band in now}, scene.units)
    then = grids.onto(given, cells, "coarse_before")
    return fused(scene.before, *learn(then, now, scene.before), positions(scene.grid, cells))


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
    if scene.coarse_before is not None:
        images["improved_alone"] = predict(scene, use_coarse_before=False)
    images["baseline"] = scoring.upsampled(scene)
    floods = flood_maps(scene, images, p)
    rows = scoring.score_maps(scene, floods, p).T.to_dict()
    for name, image in images.items() if scene.target else ():
        assert scene.target is not None
        errors = {band: scores.rmse(image[band] - scene.target[band]) for band in image if band in scene.target}
        rows[name] |= prefixed("rmse", errors)
    result = summarise(rows, scores.ratio(*(np.isfinite(floods[name]).sum() for name in ("improved", "paper"))), p)
    result.rasters = rasters(scene, images["improved"], floods["improved"])
    result.work = {"images": images, "maps": floods}
    return result


def flood_maps(scene: Scene, images: Mapping[str, Image], p: Parameters) -> Image:
    """The map from each prediction: the paper's by its own rule, and the others by :func:`flood_map`."""
    paper = steps.flood_maps(steps.differences(scene, images["paper"]), p)["predicted"]
    return {name: paper if name == "paper" else flood_map(image, scene.after, p) for name, image in images.items()}


def rasters(scene: Scene, predicted: Image, flood: np.ndarray) -> dict[str, xr.Dataset]:
    """The result rasters."""
    return {
        "predicted_improved": scene.grid.scene(predicted, scene.units),
        "difference_improved": scene.grid.scene(steps.differences(scene, predicted)["predicted"], scene.units),
        "flood_improved": scene.grid.scene({"flood": flood}, "class"),
    }


def summarise(rows: Mapping[Any, Scores], covered: float, p: Parameters) -> Result:
    """The comparison, from each method's scores. ``covered`` is the improved map's pixels over the paper's."""
    if "improved_alone" not in rows:
        note("No `coarse_before`: the improved prediction averages the earlier fine image in its place.")
    if p.improved and covered < water_map.LEAST_SEEN:
        warn(f"gaps in `coarse` leave the improved map only {covered:.0%} of the paper's pixels")
    kept = {
        name: {score: value for score, value in row.items() if score.startswith(("flagged", "f1", "rmse"))}
        for name, row in rows.items()
    }
    parts = {"f1": "F1 {f1:.2f}", "rmse_nir": "NIR RMSE {rmse_nir:.4f}"}
    headline = ", ".join(text for score, text in parts.items() if score in kept["improved"])
    return compared(kept, headline or "{flagged_percent:.1f}% of pixels flagged")
