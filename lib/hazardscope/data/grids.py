"""Pixel grids, and moving scenes between them.

A scene is an ``xarray.Dataset`` of named float32 bands on a north-up grid, with NaN for no data.
"""

from __future__ import annotations

import math

import geopandas as gpd
import numpy as np
import xarray as xr
from affine import Affine
from rasterio import warp
from rasterio.crs import CRS
from rasterio.enums import Resampling

from hazardscope.data._grid import MAX_PIXELS as MAX_PIXELS
from hazardscope.data._grid import Bounds as Bounds
from hazardscope.data._grid import Grid as Grid
from hazardscope.data._grid import Window as Window
from hazardscope.data._grid import _centre_degrees, _in_degrees, _is_metric, _turns, _variable
from hazardscope.data._grid import bounds_on as bounds_on
from hazardscope.data._grid import check_overlap as check_overlap
from hazardscope.data._grid import pixel_size_in as pixel_size_in
from hazardscope.data._grid import project as project
from hazardscope.errors import InputError

# GDAL warps only between grids with a CRS. With the same one on both sides, any will do.
_STAND_IN_CRS = CRS.from_epsg(3857)


def working_grid(scene: xr.Dataset | Grid, pixel_size_m: float | None, area: gpd.GeoDataFrame | None = None) -> Grid:
    """The grid to work on: the scene's own if that is in true metres, else one in the local UTM zone.

    ``area`` crops it to whole pixels.
    """
    grid = scene if isinstance(scene, Grid) else Grid.of(scene)
    if not _is_metric(grid):
        longitude, latitude = _centre_degrees(grid)
        crs = CRS.from_epsg((32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6))
        natural = pixel_size_in(grid, crs)
        bounds = warp.transform_bounds(grid.crs, crs, *grid.bounds)
        grid = Grid.covering(crs, bounds, pixel_size_m or float(f"{natural:.3g}"))
    elif pixel_size_m is not None:
        grid = Grid.covering(grid.crs, grid.bounds, pixel_size_m)
    if area is not None:
        grid = grid.part(*grid.window(vectors_onto(area, grid, "area").total_bounds))
    if min(grid.shape) < 3:
        raise InputError(
            f"the working grid has only {grid.shape[0]} × {grid.shape[1]} pixels; lower pixel_size_m or "
            "give a larger scene"
        )
    return grid


def onto(scene: xr.Dataset, grid: Grid, name: str, resampling: str | None = None) -> xr.Dataset:
    """Resample the input called ``name`` onto a grid.

    By default classes take the nearest pixel, and measurements are averaged when the grid is coarser
    and interpolated linearly otherwise. A pixel whose centre falls on no data stays no data.
    """
    own = Grid.of(scene)
    if own.matches(grid):
        return scene
    if not scene.attrs.get("is_part"):  # a part of an input may well miss a part of the grid
        check_overlap(own.crs, own.bounds, grid, name)
    moved = grid.scene({}, "")
    for band, array in scene.data_vars.items():
        values = warp_band(array.values, own, grid, array.attrs["units"], resampling)
        moved[band] = _variable(("y", "x"), values, array.attrs)
    return moved.assign_attrs(scene.attrs)


def warp_band(values: np.ndarray, own: Grid, grid: Grid, units: str, resampling: str | None = None) -> np.ndarray:
    """One array of :func:`onto`."""
    if own.crs == grid.crs and (turns := _turns(own.x.mean(), grid) if _in_degrees(own.crs) else 0):
        own = Grid(own.crs, Affine.translation(turns, 0) @ own.transform, own.shape)
    if window := own.locate(grid):
        return values[window]
    coarser = grid.pixel_size > 1.4 * pixel_size_in(own, grid.crs)
    how = resampling or ("nearest" if units == "class" else "average" if coarser else "bilinear")
    if own.crs == grid.crs and how in {"nearest", "bilinear"}:
        return _interpolate(values, own, grid, linear=how == "bilinear")
    moved = _warp_in_strips(values, own, grid, how)
    if how != "nearest":
        moved[np.isnan(_warp_in_strips(values, own, grid, "nearest"))] = np.nan
    return moved


def _interpolate(values: np.ndarray, own: Grid, grid: Grid, linear: bool) -> np.ndarray:
    """Between parallel grids rows and columns can be taken apart, which is ten times quicker than a general warp."""
    places = [np.round(place, 7) for place in own.position(grid.x, grid.y)]
    nearest = [np.floor(place + 0.5).astype(int) for place in places]
    moved = values.take(nearest[0], 0, mode="clip").take(nearest[1], 1, mode="clip")

    def blend(layer: np.ndarray) -> np.ndarray:
        for axis in (1, 0):
            low = np.floor(places[axis]).astype(int)
            share = np.expand_dims((places[axis] - low).astype(np.float32), 1 - axis)
            layer = layer.take(low, axis, mode="clip") * (1 - share) + layer.take(low + 1, axis, mode="clip") * share
        return layer

    if linear and (missing := np.isnan(values)).any():
        weight = np.where(np.isnan(moved), np.nan, blend((~missing).astype(np.float32)))
        moved = blend(np.where(missing, 0, values)) / weight
    elif linear:
        moved = blend(values)
    moved[(nearest[0] < 0) | (nearest[0] >= own.shape[0])] = np.nan
    moved[:, (nearest[1] < 0) | (nearest[1] >= own.shape[1])] = np.nan
    return moved


def band_onto(scene: xr.Dataset, grid: Grid, name: str, resampling: str | None = None) -> np.ndarray:
    """The one band of a scene, resampled as by :func:`onto`."""
    (band,) = onto(scene, grid, name, resampling).data_vars.values()
    return band.values


def vectors_onto(table: gpd.GeoDataFrame, grid: Grid, name: str) -> gpd.GeoDataFrame:
    """Reproject the vector input called ``name`` to the grid's CRS."""
    if table.empty:
        return table.set_crs(grid.crs, allow_override=True)
    check_overlap(table.crs, tuple(table.total_bounds), grid, name)
    return table if grid.crs is None else table.to_crs(grid.crs)


def mask_onto(source: xr.Dataset | gpd.GeoDataFrame, grid: Grid, name: str) -> np.ndarray:
    """A mask raster or polygons on the grid: 1 inside, 0 outside, NaN unknown."""
    if isinstance(source, xr.Dataset):
        return band_onto(source, grid, name)
    return burn_mask(vectors_onto(source, grid, name), grid)


def burn_mask(table: gpd.GeoDataFrame, grid: Grid) -> np.ndarray:
    """Polygons in the grid's CRS as a mask. If they are marked "classified", their column ``mask`` is 1, 0 or NaN."""
    if not table.attrs.get("classified"):
        return grid.burn(table.geometry)
    inside, unknown = (grid.burn(table.geometry[rows]) for rows in (table["mask"] == 1, table["mask"].isna()))
    return np.where(unknown > inside, np.float32(np.nan), inside)


def crop(scene: xr.Dataset, grid: Grid, name: str) -> xr.Dataset:
    """The pixels of a scene that touch a grid's extent, on the scene's own grid."""
    own = Grid.of(scene)
    check_overlap(own.crs, own.bounds, grid, name)
    rows, columns = own.window(bounds_on(grid, own))
    bands = {str(band): array.values[rows, columns] for band, array in scene.data_vars.items()}
    return own.part(rows, columns).scene(bands, next(iter(scene.data_vars.values())).attrs["units"])


def cell_of_each_pixel(fine: Grid, coarse: Grid) -> np.ndarray:
    """The flat index of the coarse cell under each fine pixel's centre, or −1. The grids need not nest."""
    x, y = (fine.x, fine.y[:, None]) if fine.crs == coarse.crs else np.meshgrid(fine.x, fine.y)
    numbers = np.arange(coarse.shape[0] * coarse.shape[1]).reshape(coarse.shape)
    return np.nan_to_num(coarse.sample(numbers, *project(x, y, fine.crs, coarse.crs)), nan=-1).astype(int)


def _warp_in_strips(values: np.ndarray, own: Grid, target: Grid, how: str) -> np.ndarray:
    """:func:`resample`, such that a pixel comes out the same in any window.

    Between two CRSs, GDAL projects a few points of each row and interpolates the rest. So it is always asked for the
    same strips of columns, counted from the map's origin.
    """
    if own.crs == target.crs:
        return resample(values, own.crs, own.transform, target, how)
    # The error grows with the width squared times the pixel size; this holds it to about 0.03 pixel.
    width = int(np.clip(1400 / math.sqrt(target.transform.a), 16, 256))
    # Grids are often a whole or a half pixel from the origin, so round somewhere else.
    first = -(math.floor(target.transform.c / target.transform.a + 1 / math.pi) % width)
    rows, columns = target.shape
    strips = [
        resample(values, own.crs, own.transform, target.part(slice(0, rows), slice(left, left + width)), how)
        for left in range(first, columns, width)
    ]
    return np.hstack(strips)[:, -first : columns - first].copy()


def resample(values: np.ndarray, crs: CRS | None, transform: Affine, target: Grid, how: str) -> np.ndarray:
    """Warp one float32 array, whose transform may be rotated, with a method that GDAL knows by name."""
    moved = np.full(target.shape, np.nan, np.float32)
    warp.reproject(
        values,
        moved,
        src_transform=transform,
        src_crs=crs or _STAND_IN_CRS,
        src_nodata=np.nan,
        dst_transform=target.transform,
        dst_crs=target.crs or _STAND_IN_CRS,
        dst_nodata=np.nan,
        resampling=Resampling[how],
        # Left alone, GDAL widens its kernel by the shape of each request and splits those that the source hardly
        # fills, and a tile would differ from the whole.
        XSCALE=1,
        YSCALE=1,
        SRC_FILL_RATIO_HEURISTICS="NO",
    )
    return moved
