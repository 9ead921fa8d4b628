"""The inundation study's inputs, brought onto one grid."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from affine import Affine

from hazardscope.data import grids
from hazardscope.data.grids import Grid, Window
from hazardscope.data.rasters import Raster
from hazardscope.errors import InputError
from hazardscope.methods import scores, water
from hazardscope.notes import note
from hazardscope.studies.base import Inputs
from hazardscope.studies.inundation.parameters import Parameters, Scene

WET_DEPTH_M = 0.05
LAYERS = "elevation", "index", "mask", "zones", "true_depth", "true_wet", "permanent"


def align(inputs: Inputs, p: Parameters) -> Scene:
    """Put every input on the working grid by nearest neighbour, as the paper does, and compute the MLSWI."""
    grid = grids.working_grid(inputs["dem"], p.pixel_size_m, inputs.get("area"))
    vectors = places(inputs, grid)
    return assemble(inputs, grid, vectors, layers(inputs, grid, vectors, p), p)


def places(inputs: Inputs, grid: Grid) -> dict[str, gpd.GeoDataFrame]:
    """The vector inputs in the grid's CRS. With no zones, the whole grid is one."""
    names = ("area", "zones", "gauges", "profile", "sections", "landmarks")
    vectors = {name: grids.vectors_onto(inputs[name], grid, name) for name in names if name in inputs}
    table = vectors.get("zones", gpd.GeoDataFrame(geometry=[shapely.box(*grid.bounds)], crs=grid.crs))
    return vectors | {"zones": _named(table, "zone").set_axis(range(1, len(table) + 1))}


def layers(inputs: Inputs, grid: Grid, vectors: dict[str, gpd.GeoDataFrame], p: Parameters) -> dict[str, Any]:
    """The fields of a scene that have a value in each cell, on the working grid or on a part of it."""
    elevation = grids.band_onto(inputs["dem"], grid, "dem", "nearest")
    zones = grid.burn(vectors["zones"].geometry, vectors["zones"].index).astype(np.int32)
    if "area" in vectors:
        zones[grid.burn(vectors["area"].geometry) == 0] = 0
    found: dict[str, Any] = dict.fromkeys(LAYERS) | {"elevation": elevation, "zones": zones}
    if "water" in inputs:
        found["mask"] = _depth_and_extent(inputs["water"], grid, elevation, "water")[1]
    else:
        found["bands"] = _bands(inputs["image"], grid, p)
        found["index"] = water.mlswi(*found["bands"])
    if "reference" in inputs:
        found["true_depth"], found["true_wet"] = _depth_and_extent(inputs["reference"], grid, elevation, "reference")
    if "permanent_water" in inputs:
        found["permanent"] = grids.mask_onto(inputs["permanent_water"], grid, "permanent_water") == 1
    return found


def assemble(
    inputs: Inputs, grid: Grid, vectors: dict[str, gpd.GeoDataFrame], found: dict[str, Any], p: Parameters
) -> Scene:
    """A scene, from its :func:`places` and its :func:`layers`."""
    gauges = _gauges(vectors["gauges"], grid, found["zones"]) if "gauges" in vectors else None
    line = None
    if len(vectors.get("profile", ())):
        line = max(
            shapely.get_parts(shapely.line_merge(vectors["profile"].union_all(), directed=True)), key=shapely.length
        )
    if "water" in inputs and "image" in inputs:
        note("Both `water` and `image` are given: `water` is used.")
    reference = inputs.get("reference")
    return Scene(
        grid,
        zone_table=vectors["zones"],
        gauges=gauges,
        line=line,
        sections=_named(vectors["sections"].explode(ignore_index=True), "section") if "sections" in vectors else None,
        landmarks=vectors.get("landmarks"),
        screen_edges=p.screen_edges,
        reference_is_level=found["true_depth"] is not None
        and "depth" not in (reference.bands if isinstance(reference, Raster) else inputs["reference"]),
        **found,
    )


def part(scene: Scene, window: Window) -> Scene:
    """A window of a scene, in memory. One that takes every n-th cell has cells n times as wide."""
    (top, _, step), (left, _, _) = (side.indices(size) for side, size in zip(window, scene.grid.shape, strict=True))
    found = {name: layer[window] for name in LAYERS if (layer := getattr(scene, name)) is not None}
    moved = Affine.translation(left + (1 - step) / 2, top + (1 - step) / 2) @ Affine.scale(step)
    grid = Grid(scene.grid.crs, scene.grid.transform @ moved, found["zones"].shape)
    return replace(scene, grid=grid, bands=None, boxes=None, **found)


def _named(table: gpd.GeoDataFrame, kind: str) -> gpd.GeoDataFrame:
    column = next((name for name in (kind, "name", "station", "id") if name in table), None)
    numbers = pd.Series(range(1, len(table) + 1), table.index)
    return table.assign(name=(numbers if column is None else table[column].astype(object).fillna(numbers)).astype(str))


def _gauges(table: gpd.GeoDataFrame, grid: Grid, zones: np.ndarray) -> gpd.GeoDataFrame:
    table = _named(table.explode(ignore_index=True), "gauge")
    if "datum" not in table:
        note("The gauges have no `datum`: their levels are taken as heights on the DEM's datum.")
    table["height"] = table["level"] + table.get("datum", 0)
    table["zone"] = np.nan_to_num(grid.sample(zones, table.geometry.x, table.geometry.y)).astype(int)
    if (unused := table["height"].isna() | (table["zone"] == 0)).any():
        note(f"Gauges with an empty value or outside every zone are left out: {', '.join(table.name[unused])}.")
    return table[~unused]


def _bands(image: xr.Dataset, grid: Grid, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    if image["nir"].attrs["units"] != "reflectance":
        raise InputError("input image: the MLSWI needs reflectance, not digital numbers; give `scale`")
    image = grids.onto(image, grid, "image", "nearest")
    band = p.swir_band if p.swir_band in image else next(name for name in ("swir1", "swir2") if name in image)
    return image["nir"].values, image[band].values


def _depth_and_extent(
    source: xr.Dataset | gpd.GeoDataFrame, grid: Grid, elevation: np.ndarray, name: str
) -> tuple[np.ndarray | None, np.ndarray]:
    if isinstance(source, gpd.GeoDataFrame) or "mask" in source:
        return None, grids.mask_onto(source if isinstance(source, gpd.GeoDataFrame) else source[["mask"]], grid, name)
    layers = grids.onto(source, grid, name, "nearest")
    depth = layers["depth"].values if "depth" in layers else layers["level"].values - elevation
    return depth, scores.as_classes(depth > WET_DEPTH_M, depth)
