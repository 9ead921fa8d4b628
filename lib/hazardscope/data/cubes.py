"""The layers of a NetCDF file or a Zarr store: a variable a band, with its dimensions in any order."""

from __future__ import annotations

import re
import threading
from collections.abc import Hashable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from affine import Affine
from rasterio.crs import CRS

from hazardscope.data.addresses import is_zarr
from hazardscope.data.grids import Window
from hazardscope.data.layers import Layer
from hazardscope.data.schema import Source
from hazardscope.errors import InputError, unknown
from hazardscope.notes import warn

_LONGITUDE, _LATITUDE = {"lon", "long", "longitude"}, {"lat", "latitude"}
_X = {"x", "easting", "projection_x_coordinate", *_LONGITUDE}
_Y = {"y", "northing", "projection_y_coordinate", *_LATITUDE}
_CRS_KEYS = ("crs_wkt", "spatial_ref", "crs", "proj:code", "proj:epsg", "epsg", "esri_pe_string")

_lock = threading.RLock()  # the NetCDF library serves one thread at a time


def is_cube(path: Path) -> bool:
    """Whether a path is a NetCDF file or a Zarr store."""
    return path.suffix.lower() in (".nc", ".nc4", ".cdf", ".netcdf") or is_zarr(path)


def cube_times(path: Path, name: str) -> list[pd.Timestamp]:
    """The dates along a cube's time dimension, in the order in which the key ``time`` counts them from 1."""
    with _opened(path, "", name) as cube:
        dimension = next((dimension for dimension in cube.dims if _is_time(cube, dimension)), None)
        return [] if dimension is None else [pd.Timestamp(text) for text in _dates(cube, dimension)]


def cube_layers(path: Path, variable: str, source: Source, name: str) -> list[Layer]:
    """The layers of one variable, or of all that lie on a map. There are none if no coordinates tell x from y."""
    label = f"input {name} ({path.name})"
    group, _, variable = variable.strip("/").rpartition("/")
    with _opened(path, group, name) as cube:
        if variable and variable not in cube.data_vars:
            raise InputError(f"{label}: {unknown('variable', variable, map(str, cube.data_vars))}")
        mapped = {
            str(key): (y, x)
            for key, array in cube.data_vars.items()
            if variable in ("", key) and array.dtype.kind in "biufc"
            if (y := _axis(array, _Y)) is not None and (x := _axis(array, _X)) is not None
        }
        # The dates of a lone variable may be numbered in `bands`, as GDAL numbers them.
        dates_are_bands = len(mapped) == 1 and any(isinstance(band, int) for band in source.bands.values())
        if len(mapped) == 1 and source.path is None and not (variable or source.time):
            dates_are_bands = True
            if any(size > 1 and _is_time(cube, dimension) for dimension, size in cube.sizes.items()):
                warn(f"{label} holds several dates, and the first is taken; `time` chooses another.")
        layers = []
        for key, (y, x) in mapped.items():
            array, attrs = cube[key], cube[key].attrs
            crs = _crs(cube, array, x)
            transform = _transform(cube[x], cube[y], bool(crs and crs.is_geographic), label)
            fill = attrs.get("_FillValue", attrs.get("missing_value", attrs.get("nodata")))
            for title, place in _slices(array, (y, x), source.time, dates_are_bands, label):
                layer = Layer(
                    path,
                    partial(_read, path, group, name, key, place, (y, x)),
                    (array.sizes[y], array.sizes[x]),
                    array.dtype.name,
                    crs,
                    transform,
                    title=title,
                    origin=f"{path.name} {cube.attrs.get('platform', '')}",
                    unit=str(attrs.get("units", "")),
                    scale=float(attrs.get("scale_factor", 1)),
                    offset=float(attrs.get("add_offset", 0)),
                    nodata=None if fill is None else float(_unsigned(np.ravel(fill).astype(array.dtype), attrs)[0]),
                )
                layers.append(layer)
    return layers


@lru_cache(maxsize=8)
def _described(path: Path, group: str, state: tuple[int, ...]) -> tuple[xr.Dataset, Any]:
    """A NetCDF file's variables, not yet read, and its store, which reopens it. A stack asks for them at every date."""
    store = xr.backends.NetCDF4DataStore.open(path, group=group or None)
    with closing(store):
        return xr.open_dataset(store, mask_and_scale=False, decode_times=False, cache=False), store


@contextmanager
def _opened(path: Path, group: str, name: str) -> Iterator[xr.Dataset]:
    try:
        with _lock:
            if path.is_dir():
                options: dict[str, Any] = {"engine": "zarr", "consolidated": False, "group": group or None}
                cube = store = xr.open_dataset(path, mask_and_scale=False, decode_times=False, **options)
            else:
                status = path.stat()
                cube, store = _described(
                    path.absolute(), group, (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
                )
            with closing(store):
                yield cube
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError) as error:
        raise InputError(
            f"input {name}: {path} cannot be read as NetCDF or Zarr ({str(error).splitlines()[0]}); it may be "
            "truncated or of another format, so copy or export it again"
        ) from None


def _read(
    path: Path, group: str, name: str, key: str, place: dict, axes: tuple[Hashable, Hashable], window: Window
) -> np.ndarray:
    with _opened(path, group, name) as cube, np.errstate(over="ignore"):
        array = cube[key].variable.isel(place | dict(zip(axes, window, strict=True))).load().transpose(*axes)
        return _unsigned(array.to_numpy(), array.attrs).astype(np.float32, order="C")


def _unsigned(values: np.ndarray, attrs: dict) -> np.ndarray:
    """Classic NetCDF has no unsigned types, and marks the variables that are meant as such."""
    is_marked = values.dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true"
    return values.astype(f"u{values.dtype.itemsize}") if is_marked else values


def _names(coordinate: xr.DataArray) -> set[str]:
    words = (coordinate.name, coordinate.attrs.get("standard_name"), coordinate.attrs.get("axis"))
    return {str(word).lower() for word in words}


def _axis(array: xr.DataArray, names: set[str]) -> Hashable | None:
    found = (key for key in array.dims if key in array.coords and array.sizes[key] > 1 and _names(array[key]) & names)
    return next(found, None)


def _is_time(cube: xr.Dataset | xr.DataArray, dimension: Hashable) -> bool:
    return bool(_names(cube[dimension]) & {"time", "t", "date"}) or " since " in str(cube[dimension].attrs.get("units"))


def _dates(cube: xr.Dataset | xr.DataArray, dimension: Hashable) -> list[str]:
    decoded = xr.decode_cf(xr.Dataset({"dates": ("step", cube[dimension].to_numpy(), cube[dimension].attrs)}))
    return [str(date)[:19].replace(" ", "T") for date in decoded["dates"].to_numpy()]


def _slices(
    array: xr.DataArray, axes: tuple[Hashable, Hashable], time: int | str | None, dates_are_bands: bool, label: str
) -> list[tuple[str, dict]]:
    """The name of each layer of a variable, and its place along the dimensions that are not the map's."""
    is_gdals = re.fullmatch(r"Band\d+", str(array.name))  # GDAL keeps a band's own name apart
    slices: list[tuple[str, dict]] = [(array.attrs.get("long_name", "") if is_gdals else str(array.name), {})]
    for dimension in (dimension for dimension in array.dims if dimension not in axes):
        if _is_time(array, dimension) and (time or not dates_are_bands):
            index = _chosen_date(_dates(array, dimension), time, label)
            slices = [(title, place | {dimension: index}) for title, place in slices]
            continue
        titles = array[dimension].to_numpy()
        if titles.dtype.kind in "iuf":
            titles = np.ravel(array.attrs.get("long_name", []))  # where rioxarray keeps a GeoTIFF's band names
        if len(titles) != array.sizes[dimension]:
            titles = np.full(array.sizes[dimension], array.name if array.sizes[dimension] == 1 else "")
        slices = [
            (title, place | {dimension: index}) for _, place in slices for index, title in enumerate(titles.astype(str))
        ]
    return [(str(title), place) for title, place in slices]


def _chosen_date(dates: list[str], time: int | str | None, label: str) -> int:
    if isinstance(time, int):
        found = [time - 1] if time <= len(dates) else []
    else:
        found = [index for index, date in enumerate(dates) if date.startswith((time or "").replace(" ", "T")[:19])]
    if len(found) != 1:
        fault = f", and {len(found)} match `time`" if time else ""
        raise InputError(
            f"{label}: holds {len(dates)} dates, from {dates[0]} to {dates[-1]}{fault}; choose one by its date or its "
            f"number, as in `time: {dates[found[0] if found else 0].removesuffix('T00:00:00')}`"
        )
    return found[0]


def _transform(x: xr.DataArray, y: xr.DataArray, in_degrees: bool, label: str) -> Affine:
    """The transform of evenly spaced pixel centres."""
    terms = []
    for axis in (x, y):
        centres = axis.to_numpy().astype(float) * (1000 if axis.attrs.get("units") == "km" else 1)
        if in_degrees:
            centres = np.unwrap(centres, period=360)
        step = (centres[-1] - centres[0]) / (centres.size - 1)
        if not np.abs(centres - np.linspace(centres[0], centres[-1], centres.size)).max() < abs(step) / 4:
            raise InputError(f"{label}: its coordinate {axis.name} is not evenly spaced; resample it to a regular grid")
        terms.append((step, centres[0] - step / 2))
    (width, west), (height, north) = terms
    return Affine(width, 0, west, 0, height, north)


def _crs(cube: xr.Dataset, array: xr.DataArray, x: Hashable) -> CRS | None:
    """The CRS from a variable's grid mapping, else from an attribute, else that of longitude and latitude."""
    names = (array.attrs.get("grid_mapping"), "spatial_ref", "crs")
    mappings = [cube[name].attrs for name in names if name in cube.variables]
    stated = [attrs[key] for attrs in (*mappings, array.attrs, cube.attrs) for key in _CRS_KEYS if key in attrs]
    stated += [cube["epsg"].item()] if "epsg" in cube.variables and cube["epsg"].size == 1 else []
    stated += [array.attrs["_CRS"].get("wkt")] if isinstance(array.attrs.get("_CRS"), dict) else []
    for description in (*stated, *mappings):
        try:
            crs = pyproj.CRS.from_cf(description) if isinstance(description, dict) else pyproj.CRS(str(description))
        except (pyproj.exceptions.CRSError, KeyError):
            continue
        return CRS.from_wkt(crs.to_wkt())
    in_degrees = _names(cube[x]) & _LONGITUDE or str(cube[x].attrs.get("units")).startswith("degree")
    return CRS.from_epsg(4326) if in_degrees else None
