"""The first passes over a whole scene: its layers go to disk, and its edges into memory."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import ndimage

from hazardscope.data import grids
from hazardscope.data.grids import Window
from hazardscope.methods import _layers, scores, terrain, water, windows
from hazardscope.methods._layers import Layer
from hazardscope.studies.base import Estimates, Inputs
from hazardscope.studies.inundation import _choices, _scene, steps
from hazardscope.studies.inundation.parameters import Parameters, Scene
from hazardscope.tiles._stored import Stored
from hazardscope.tiles.engine import Stream, Tile, corner

_RASTERS = "dem", "water", "image", "reference", "permanent_water"


@dataclass
class Survey:
    """What the first passes find.

    Attributes
    ----------
    vectors, layers
        What the ``scene`` is assembled from.
    edges, shores
        All the flood's edges, and those that pass the screening.
    places
        The point halfway between each edge's two cells.
    """

    vectors: dict[str, gpd.GeoDataFrame]
    layers: dict[str, Any]
    scene: Scene
    wet: Layer
    ground: Layer
    edges: np.ndarray
    shores: np.ndarray
    places: np.ndarray
    estimates: Estimates


def _read(inputs: Inputs, vectors: dict[str, gpd.GeoDataFrame], p: Parameters, tile: Tile) -> tuple[dict, list]:
    found = _scene.layers(tile.read(inputs, *_RASTERS), tile.grid, vectors, p)
    found["zones"] = found["zones"].astype(np.min_scalar_type(len(vectors["zones"])))
    return {name: found[name] for name in _scene.LAYERS if found[name] is not None}, ndimage.find_objects(
        found["zones"]
    )


def _store(run: Stream, inputs: Inputs, vectors: dict[str, gpd.GeoDataFrame], p: Parameters) -> dict[str, Any]:
    """:func:`_scene.layers` on disk, and the zones' boxes."""
    unused = "image" if "water" in inputs else None
    needed = run.start(run.grid, {name: inputs[name] for name in _RASTERS if name in inputs and name != unused})
    outlines = {name: table for name, table in vectors.items() if name in {"zones", "area"}}
    stored: dict[str, Stored] = {}
    boxes: list[Window | None] = [None] * len(vectors["zones"])
    for tile, (layers, own_boxes) in run.each("Reading", 0, partial(_read, needed, outlines, p)):
        for name, values in layers.items():
            if name not in stored:
                stored[name] = Stored(run.grid.shape, run.scratch, classes=name in {"mask", "true_wet"})
            stored[name].put(tile.window, values)
        for number, box in enumerate(own_boxes):
            boxes[number] = _widened(boxes[number], box, corner(tile)) if box else boxes[number]
    return dict.fromkeys(_scene.LAYERS) | stored | {"boxes": boxes}


def _widened(box: Window | None, other: Window, at: tuple[int, int]) -> Window:
    """A box that also holds another, which is counted from ``at``."""
    moved = [slice(side.start + start, side.stop + start) for side, start in zip(other, at, strict=True)]
    rows, columns = (
        slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in zip(box or moved, moved, strict=True)
    )
    return rows, columns


def _wet(scene: Scene, settings: pd.DataFrame, tile: Tile) -> np.ndarray:
    excess = tile.core(steps._excess(_scene.part(scene, tile.padded), settings))
    return scores.as_classes(excess >= 0, excess)


def _relief(elevation: Layer, size: int, tile: Tile) -> np.ndarray:
    heights = elevation[tile.padded]
    return tile.core(heights - windows.window_mean(heights, size))


def _smoothed(elevation: Layer, size: int, noise: float, tile: Tile) -> np.ndarray:
    return tile.core(terrain.smooth_keeping_ridges(elevation[tile.padded], size, noise)[0])


def _ground(run: Stream, scene: Scene, smoothing_m: float) -> Layer:
    if (size := windows.odd_pixels(smoothing_m, scene.grid.pixel_size)) <= 1:
        return scene.elevation
    for tile, relief in run.here("Relief", size // 2, partial(_relief, scene.elevation, size)):
        run.sample(tile, "relief", {"relief": relief})
    noise = terrain._relief_noise(run.overviews.pop("relief")["relief"])
    ground, halo = Stored(scene.grid.shape, run.scratch), size + terrain._RIDGE_REACH
    for tile, values in run.here("Smoothing", halo, partial(_smoothed, scene.elevation, size, noise)):
        ground.put(tile.window, values)
    return ground


def _edges(scene: Scene, settings: pd.DataFrame, ground: Layer, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    """The edges to the east and south of the tile's cells, and their halfway places."""
    part, heights, start = _scene.part(scene, tile.padded), ground[tile.padded], [side.start for side in tile.padded]
    excess = steps._excess(part, settings)
    edges = halfway = water.edge_levels(excess, heights, part.zones)
    if scene.mask is None:
        halfway = water.edge_levels(scores.as_classes(excess >= 0, excess) - 0.5, heights, part.zones)
    places = halfway[:, :2] + start
    own = ((places >= corner(tile)) & (places < [side.stop for side in tile.window])).all(1)
    return edges[own] + [*start, 0, 0, 0], places[own].astype(np.float32)


def _all_edges(run: Stream, scene: Scene, settings: pd.DataFrame, ground: Layer) -> tuple[np.ndarray, np.ndarray]:
    """The edges and their places, in the order of one piece, so that the same ones are sampled."""
    found = (own for _, own in run.here("Edges", 2, partial(_edges, scene, settings, ground)))
    edges, places = map(np.concatenate, zip(*found, strict=True))
    # The tiles of a row come from west to east, and those edges first that lie between two cells of one row.
    edges = edges[
        order := np.argsort(places[:, 0].astype(int) + (places[:, 0] % 1 > 0) * scene.grid.shape[0], kind="stable")
    ]
    return edges, places[order].astype(float) if scene.mask is None else edges[:, :2]


def survey(run: Stream, inputs: Inputs, p: Parameters) -> Survey:
    """Read the inputs once, find the flood and its edges, and choose the values that are not set."""
    grid = grids.working_grid(inputs["dem"].grid, p.pixel_size_m, inputs.get("area"))
    run.start(grid, {})
    vectors = _scene.places(inputs, grid)
    layers = _store(run, inputs, vectors, p)
    scene = _scene.assemble(inputs, grid, vectors, layers, p)
    settings, wet = steps.zone_settings(scene, p), Stored(grid.shape, run.scratch, classes=True)
    for tile, values in run.here("Extent", 1, partial(_wet, scene, settings)):
        wet.put(tile.window, values)
    excess, found = _layers.derived(lambda values: values - 0.5, wet), {}
    if not p.is_set("smoothing_m"):
        found["smoothing_m"] = _choices.smoothing(scene, excess)
    ground = _ground(run, scene, found.get("smoothing_m", [p.smoothing_m])[0])
    edges, places = _all_edges(run, scene, settings, ground)
    shores = steps._screened(scene, wet, ground, edges)
    if steps._needs_window(inputs, p) and len(shores) >= p.min_edges:
        found["window_m"] = _choices.window(scene, excess, shores, p)
    return Survey(vectors, layers, scene, wet, ground, edges, shores, places, found)
