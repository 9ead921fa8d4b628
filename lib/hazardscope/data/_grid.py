"""A pixel grid, and where it lies on the earth and in other grids. Its public names are those of ``grids``."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from affine import Affine
from rasterio import features, warp
from rasterio.crs import CRS

from hazardscope.errors import InputError

Bounds = tuple[float, float, float, float]
Window = tuple[slice, slice]

MAX_PIXELS = 1_000_000_000
_MAX_SCALE_ERROR = 0.02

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


def project(x: np.ndarray, y: np.ndarray, source: CRS | None, target: CRS | None) -> tuple[np.ndarray, np.ndarray]:
    """Map points in another CRS."""
    if source == target:
        return x, y
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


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
