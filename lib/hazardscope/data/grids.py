"""Pixel grids, and moving scenes between them.

A scene is an ``xarray.Dataset`` of named float32 bands on a north-up grid, with NaN for no data.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from affine import Affine
from rasterio import features, warp
from rasterio.crs import CRS
from rasterio.enums import Resampling

from hazardscope.errors import InputError

Bounds = tuple[float, float, float, float]
Window = tuple[slice, slice]

MAX_PIXELS = 1_000_000_000
_MAX_SCALE_ERROR = 0.02
# GDAL warps only between grids with a CRS. With the same one on both sides, any will do.
_STAND_IN_CRS = CRS.from_epsg(3857)

_crs_of = lru_cache(CRS.from_wkt)


@dataclass(frozen=True)
class Grid:
    """A north-up grid. ``crs`` is None for an image that has a pixel size but no place."""

    crs: CRS | None
    transform: Affine
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        if self.shape[0] * self.shape[1] > MAX_PIXELS:
            raise InputError(
                f"a grid of {self.shape[0]:,} × {self.shape[1]:,} pixels is past the limit of "
                f"{MAX_PIXELS:,}; crop the input or raise pixel_size_m"
            )

    @classmethod
    def of(cls, scene: xr.Dataset) -> Grid:
        """The grid that a scene lies on."""
        place = scene.coords["spatial_ref"].attrs
        transform = Affine.from_gdal(*map(float, place["GeoTransform"].split()))
        return cls(
            _crs_of(place["crs_wkt"]) if "crs_wkt" in place else None, transform, (scene.sizes["y"], scene.sizes["x"])
        )

    @classmethod
    def covering(cls, crs: Any, bounds: Bounds, pixel_size: float) -> Grid:
        """A grid of square pixels from the top left corner of (west, south, east, north)."""
        west, south, east, north = bounds
        rows, columns = (max(1, math.ceil(span / pixel_size - 1e-6)) for span in (north - south, east - west))
        transform = Affine(pixel_size, 0, west, 0, -pixel_size, north)
        return cls(None if crs is None else CRS.from_user_input(crs), transform, (rows, columns))

    @property
    def spacing(self) -> tuple[float, float]:
        """Distance between rows and between columns."""
        return -self.transform.e, self.transform.a

    @property
    def pixel_area(self) -> float:
        """Area of one pixel."""
        return abs(self.transform.determinant)

    @property
    def pixel_size(self) -> float:
        """Side of a square with one pixel's area."""
        return math.sqrt(self.pixel_area)

    @property
    def bounds(self) -> Bounds:
        """West, south, east, north."""
        t, (rows, columns) = self.transform, self.shape
        return t.c, t.f + rows * t.e, t.c + columns * t.a, t.f

    @property
    def x(self) -> np.ndarray:
        """Easting of each column's centre."""
        return self.transform.c + (np.arange(self.shape[1]) + 0.5) * self.transform.a

    @property
    def y(self) -> np.ndarray:
        """Northing of each row's centre."""
        return self.transform.f + (np.arange(self.shape[0]) + 0.5) * self.transform.e

    def position(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Fractional row and column of map points; whole numbers are pixel centres."""
        t = self.transform
        return (np.asarray(y) - t.f) / t.e - 0.5, (np.asarray(x) - t.c) / t.a - 0.5

    def sample(self, values: np.ndarray, x: Any, y: Any) -> np.ndarray:
        """The value of the pixel under each map point; NaN outside the grid."""
        rows, columns = (np.floor(index + 0.5).astype(int) for index in self.position(np.add(x, _turns(x, self)), y))
        inside = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
        return np.where(inside, values[rows * inside, columns * inside], np.nan)

    def window(self, bounds: Bounds) -> tuple[slice, slice]:
        """The rows and columns that touch (west, south, east, north)."""
        edges = (np.round(index + 0.5, 6) for index in self.position(bounds[::2], bounds[3::-2]))
        rows, columns = (
            slice(max(0, math.floor(low)), min(size, math.ceil(high)))
            for (low, high), size in zip(edges, self.shape, strict=True)
        )
        return rows, columns

    def around(self, other: Grid, margin: int) -> Window | None:
        """The window that covers another grid, with a margin of pixels of the coarser one; None if it is empty."""
        west, south, east, north = bounds_on(other, self)
        pad = margin * max(*self.spacing, (east - west) / other.shape[1], (north - south) / other.shape[0])
        rows, columns = self.window((west - pad, south - pad, east + pad, north + pad))
        if _in_degrees(self.crs) and (west + 360 < self.bounds[2] or east - 360 > self.bounds[0]):
            columns = slice(0, self.shape[1])  # the other grid lies across the seam of a map of the world
        return (rows, columns) if rows.start < rows.stop and columns.start < columns.stop else None

    def locate(self, other: Grid) -> Window | None:
        """The window whose pixels are exactly another grid's, if there is one."""
        window = self.window(other.bounds) if self.crs == other.crs else None
        return window if window and self.part(*window).matches(other) else None

    def middle(self, side: int) -> Grid:
        """The central part, at most ``side`` pixels a side."""
        rows, columns = (slice(max(0, (size - side) // 2), min(size, (size + side) // 2)) for size in self.shape)
        return self.part(rows, columns)

    def part(self, rows: slice, columns: slice) -> Grid:
        """The grid of a window."""
        transform = self.transform @ Affine.translation(columns.start, rows.start)
        return Grid(self.crs, transform, (rows.stop - rows.start, columns.stop - columns.start))

    def scene(self, bands: Mapping[str, np.ndarray], units: str) -> xr.Dataset:
        """Wrap arrays as a scene on this grid."""
        variables = {
            name: _variable(("y", "x"), np.asarray(values, np.float32), {"units": units})
            for name, values in bands.items()
        }
        # This is rioxarray's convention, written directly: its accessor would tie each scene into a reference
        # cycle, and tiles would pile up in memory until the garbage collector came.
        place = {"GeoTransform": " ".join(repr(float(term)) for term in self.transform.to_gdal())}
        place |= {} if self.crs is None else {"crs_wkt": self.crs.to_wkt()}
        axes = {"y": pd.Index(self.y, name="y"), "x": pd.Index(self.x, name="x")}
        return xr.Dataset(variables, coords=axes | {"spatial_ref": _variable((), np.array(0), place)})

    def burn(self, shapes: Iterable[Any], values: Iterable[float] | None = None) -> np.ndarray:
        """Rasterize geometries by pixel centre: their value (default 1) inside, 0 outside."""
        shapes = list(shapes)
        pairs = zip(shapes, [1] * len(shapes) if values is None else values, strict=True)
        filled = [(shape, value) for shape, value in pairs if not shape.is_empty]
        if not filled:
            return np.zeros(self.shape, np.float32)
        return features.rasterize(filled, self.shape, transform=self.transform, dtype="float32")

    def matches(self, other: Grid) -> bool:
        """Whether the two grids have the same pixels."""
        close = self.transform.almost_equals(other.transform, self.pixel_size * 1e-7)
        return self.shape == other.shape and self.crs == other.crs and close


def _variable(dimensions: tuple[str, ...], values: np.ndarray, attributes: Mapping[Any, Any]) -> xr.Variable:
    """By any other way, xarray imports dask's arrays to see if this is one, which is a tenth of a short run."""
    return xr.Variable(dimensions, values, attributes, fastpath=True)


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


def project(x: np.ndarray, y: np.ndarray, source: CRS | None, target: CRS | None) -> tuple[np.ndarray, np.ndarray]:
    """Map points in another CRS."""
    if source == target:
        return x, y
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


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


def check_overlap(crs: Any, bounds: Bounds, grid: Grid, name: str) -> None:
    """Refuse an input that does not reach the grid."""
    if (crs is None) != (grid.crs is None):
        lacking = "it has" if crs is None else "the first input has"
        raise InputError(f"input {name}: cannot be placed, because {lacking} no CRS; give `crs`")
    crs = None if crs is None else CRS.from_user_input(crs)
    west, south, east, north = _bounds_in(grid, crs)

    def meets(box: Bounds) -> bool:
        turns = (-360, 0, 360) if _in_degrees(crs) else (0,)
        return (
            any(box[0] < east + turn and box[2] > west + turn for turn in turns) and box[1] < north and box[3] > south
        )

    if not meets(bounds):
        swapped = meets((bounds[1], bounds[0], bounds[3], bounds[2]))
        remedy = "latitude and longitude (x and y) look swapped" if swapped else "check its place and its CRS"
        raise InputError(f"input {name}: does not overlap the first input; {remedy}")


def bounds_on(grid: Grid, other: Grid) -> Bounds:
    """A grid's bounds in another grid's CRS, with longitudes counted as that one counts them."""
    west, south, east, north = _bounds_in(grid, other.crs)
    turns = float(_turns((west + east) / 2, other))
    return west + turns, south, east + turns, north


def _bounds_in(grid: Grid, crs: CRS | None) -> Bounds:
    """A grid's bounds in a CRS. Across 180°, east runs on past 180."""
    if grid.crs == crs:
        return grid.bounds
    west, south, east, north = warp.transform_bounds(grid.crs, crs, *grid.bounds)
    return west, south, east + 360 if east < west and _in_degrees(crs) else east, north


def _in_degrees(crs: CRS | None) -> bool:
    return crs is not None and crs.is_geographic


def _turns(x: Any, grid: Grid) -> Any:
    """The multiple of 360° that brings a longitude nearest to a grid; 0 if the grid is projected."""
    west, _, east, _ = grid.bounds
    return 360 * np.round(((west + east) / 2 - np.asarray(x)) / 360) if _in_degrees(grid.crs) else 0


def _centre_degrees(grid: Grid) -> tuple[float, float]:
    west, south, east, north = grid.bounds
    (longitude,), (latitude,) = warp.transform(grid.crs, "EPSG:4326", [(west + east) / 2], [(south + north) / 2])
    return longitude, latitude


def _is_metric(grid: Grid) -> bool:
    """Whether a map unit is a metre on the ground in all directions (in Web Mercator it is not)."""
    if grid.crs is None:
        return True
    if not grid.crs.is_projected or grid.crs.linear_units_factor[1] != 1:
        return False
    factors = pyproj.Proj(grid.crs.to_wkt()).get_factors(*_centre_degrees(grid))
    return max(abs(factors.tissot_semimajor - 1), abs(factors.tissot_semiminor - 1)) < _MAX_SCALE_ERROR


def pixel_size_in(grid: Grid, crs: CRS | None) -> float:
    """The size of the grid's central pixel, measured in another CRS."""
    if grid.crs == crs:
        return grid.pixel_size
    row, column = grid.shape[0] / 2, grid.shape[1] / 2
    corners = [grid.transform @ corner for corner in ((column, row), (column + 1, row), (column, row + 1))]
    x, y = warp.transform(grid.crs, crs, *zip(*corners, strict=True))
    return math.sqrt(abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])))
