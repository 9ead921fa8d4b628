"""The shoreline study on a whole scene.

The two bands wait on disk and every mask is held as runs, so the steps of one piece work at the cost of the edges.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from hazardscope.data import grids
from hazardscope.data.rasters import Raster
from hazardscope.methods._layers import Layer
from hazardscope.methods._runs import Runs
from hazardscope.studies.base import Estimates, Inputs, Result
from hazardscope.studies.shoreline import _cleaning, _cleaning_tiles, coasts, doubts, improved, scenes, steps
from hazardscope.studies.shoreline._cleaning import Clean
from hazardscope.studies.shoreline.parameters import Parameters, Scene
from hazardscope.tiles._stored import Stored
from hazardscope.tiles.engine import Stream, Tile, corner


@dataclass
class Survey:
    """The scene and its cleaned layers, and the values that they give."""

    scene: Scene
    clean: Clean
    estimates: Estimates


def _two_bands(image: Raster, p: Parameters) -> Raster:
    """The image less the bands that the line does not need, unless they set its grid or tell its fill."""
    fewer = replace(image, bands={name: image.bands[name] for name in ("green", p.infrared)})
    declared = any(band.declares_nodata for band in fewer.bands.values())
    return fewer if declared and fewer.grid.matches(image.grid) else image


def _read(inputs: Inputs, names: tuple[str, str], tile: Tile) -> tuple[list[np.ndarray], Runs, Runs]:
    near = tile.read(inputs, "image", "area")
    image = grids.onto(near["image"], tile.grid, "image")
    bands, inside = [image[name].to_numpy() for name in names], np.ones(tile.grid.shape, bool)
    if "area" in near:
        inside = grids.mask_onto(near["area"], tile.grid, "area") == 1
        bands = [np.where(inside, band, np.nan) for band in bands]
    inner, gaps = (Runs.of(mask, corner(tile), tile.whole.shape) for mask in (inside, ~_cleaning.has_data(*bands)))
    return bands, inner, gaps


def survey(run: Stream, inputs: Inputs, p: Parameters) -> Survey:
    """Read the image once, clean it, and choose the values that are not set."""
    scenes._check_bands(inputs["image"].bands, p)
    grid, names = grids.working_grid(inputs["image"].grid, p.pixel_size_m, inputs.get("area")), ("green", p.infrared)
    shores = scenes._shores(inputs, grid)
    needed = run.start(grid, {name: inputs[name] for name in ("image", "area") if name in inputs})
    needed["image"] = _two_bands(inputs["image"], p)
    bands, inside, gaps = {name: Stored(grid.shape, run.scratch) for name in names}, [], []
    for tile, (own, own_inside, own_gaps) in run.each("Reading", 0, partial(_read, needed, names)):
        for band, values in zip(bands.values(), own, strict=True):
            band.put(tile.window, values)
        inside.append(own_inside)
        gaps.append(own_gaps)
    units = inputs["image"].bands["green"].convert.units
    scene = Scene(grid, units, dict(bands), shores, p.infrared, Runs.union(grid.shape, inside))
    clean = _cleaning_tiles.clean(run, scene, Runs.union(grid.shape, gaps), p)
    scene.bands = {name: _cleaning.with_gaps(band, clean.known) for name, band in zip(names, clean[1:3], strict=True)}
    return Survey(scene, clean, coasts._thresholds(scene, clean, p) | coasts.lengths(scene))


def _index(index: Layer, tile: Tile) -> dict:
    return {"index": tile.grid.scene({"as": index[tile.window]}, "1")}


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """Both lines, and then the index, tile by tile. ``inputs`` holds the :func:`survey` too."""
    doubts.of_unused(inputs)
    found: Survey = inputs["survey"]
    scene, index = found.scene, scenes.as_index(found.scene)
    run.start(scene.grid, {})
    mixed = steps.find_mixed(scene, index, p, coasts._survey(scene, found.clean, p))
    lines = steps.place(scene, index, mixed)
    result = steps._scored(scene, index, mixed, lines, steps.measure(scene, index, mixed, p), p)
    if p.improved:
        result |= improved.improve(result, p)
    for tile, rasters in run.here("Index", 0, partial(_index, index)):
        run.write(tile, rasters)
    if len(lines):
        run.focus = shapely.get_coordinates(lines.geometry[0].interpolate(0.5, normalized=True))[0]
    return result
