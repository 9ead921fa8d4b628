"""One band of a file that GDAL opens, read north-up, a window at a time."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from hazardscope.data.grids import Grid, Window, resample
from hazardscope.data.roles import Quantity
from hazardscope.data.schema import Source
from hazardscope.data.units import Conversion, Evidence, choose_conversion
from hazardscope.errors import InputError

_UNIT_TAGS = {"db", "power", "amplitude", "reflectance", "dn"}
_SAMPLED_WHOLE, _SAMPLES_A_SIDE, _SAMPLE_SIDE = 4_000_000, 6, 128
_KEPT_OPEN = 16

_lock = threading.RLock()  # guards the table; each file has a lock of its own, so that two can be decoded at once
_open_files: dict[tuple, tuple[rasterio.DatasetReader, threading.RLock]] = {}


@contextmanager
def opened(path: Path, member: str | None, name: str) -> Iterator[rasterio.DatasetReader]:
    """A file, for one thread at a time. It stays open, so that neighbouring tiles share its decoded blocks."""
    status = path.stat()
    key = (path, member, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    try:
        # With several threads, GDAL's JPEG 2000 driver can lose the error of a truncated file.
        with rasterio.Env(GDAL_NUM_THREADS="1"):
            while True:
                file, own_lock = _kept_open(key, f"/vsizip/{{{path}}}/{member}" if member else path)
                with own_lock:
                    if not file.closed:  # another thread may have closed it while this one waited
                        yield file
                        return
    except RasterioError as error:
        raise InputError(
            f"input {name}: {path} cannot be read as a raster ({error.__cause__ or error}); it may be "
            "truncated or of another format, so copy or export it again"
        ) from None


def _kept_open(key: tuple, address: str | Path) -> tuple[rasterio.DatasetReader, threading.RLock]:
    if key not in _open_files and len(_open_files) >= _KEPT_OPEN:
        close_files()
    with _lock:
        if key not in _open_files:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                _open_files[key] = rasterio.open(address), threading.RLock()
        return _open_files[key]


def close_files() -> None:
    """Close the files that :func:`opened` keeps."""
    with _lock:
        kept = list(_open_files.values())
        _open_files.clear()
    for file, own_lock in kept:
        with own_lock:
            file.close()


def parse_crs(text: str, label: str) -> CRS:
    """Read the ``crs`` key of an input."""
    try:
        return CRS.from_epsg(text) if text.isdigit() else CRS.from_user_input(text)
    except (CRSError, ValueError):
        raise InputError(f"{label}: `crs` {text!r} is not known; write it like EPSG:32654") from None


@dataclass(frozen=True)
class Band:
    """Where a band is and how to read it. ``stored`` is the file's own grid, which may be flipped or rotated."""

    name: str
    path: Path
    number: int
    source: Source
    quantity: Quantity
    stored: Grid
    scale: float
    offset: float
    declares_nodata: bool
    convert: Conversion

    @classmethod
    def open(cls, path: Path, number: int, source: Source, quantity: Quantity, name: str) -> Band:
        """Check a band, and settle its units from a sample."""
        label = f"input {name} ({path.name})"
        with opened(path, source.member, name) as file:
            if number > file.count:
                raise InputError(f"{label}: has no band {number}, only {file.count}; correct `bands`")
            if "complex" in file.dtypes[number - 1]:
                raise InputError(f"{label}: holds complex data; detect, calibrate and geocode it first")
            scale = file.scales[number - 1] if source.scale is None else source.scale
            offset = file.offsets[number - 1] if source.offset is None else source.offset
            tag, dtype = (file.units[number - 1] or "").lower(), np.dtype(file.dtypes[number - 1])
            declared = file.nodata is not None or source.nodata is not None
            stored = Grid(*_georeferencing(file, source, label), file.shape)
        band = cls(name, path, number, source, quantity, stored, scale, offset, declared, Conversion(""))
        sample = np.concatenate([band._read_stored(window).ravel() for window in _sample_windows(stored.shape)])
        sample = sample[np.isfinite(sample)]
        units = source.units or (tag if tag in _UNIT_TAGS else None)
        evidence = Evidence(sample[:: sample.size // 500_000 * 2 + 1], dtype, units, (scale, offset) != (1, 0), label)
        return replace(band, convert=choose_conversion(evidence, quantity))

    @property
    def grid(self) -> Grid:
        """The north-up grid that the band is read on."""
        t, (rows, columns) = self.stored.transform, self.stored.shape
        x, y = t @ (np.array([0, columns, 0, columns]), np.array([0, 0, rows, rows]))
        if t.b == 0 and t.d == 0:
            return Grid(self.stored.crs, Affine(abs(t.a), 0, x.min(), 0, -abs(t.e), y.max()), self.stored.shape)
        return Grid.covering(self.stored.crs, (x.min(), y.min(), x.max(), y.max()), self.stored.pixel_size)

    def read(self, window: Window) -> np.ndarray:
        """A window of :attr:`grid` in physical units, with NaN for no data."""
        t, target = self.stored.transform, self.grid.part(*window)
        west, south, east, north = target.bounds
        columns, rows = ~t @ (np.array([west, east, west, east]), np.array([north, north, south, south]))
        margin = 0 if t.b == 0 and t.d == 0 else 2
        rows, columns = (
            slice(max(0, round(index.min()) - margin), min(size, round(index.max()) + margin))
            for index, size in zip((rows, columns), self.stored.shape, strict=True)
        )
        if rows.start >= rows.stop or columns.start >= columns.stop:
            return np.full(target.shape, np.nan, np.float32)
        values = self.convert(self._read_stored((rows, columns)))
        if not margin:
            return np.ascontiguousarray(values[:: -1 if t.e > 0 else 1, :: -1 if t.a < 0 else 1])
        how = "nearest" if self.quantity == "mask" else "bilinear"
        return resample(values, target.crs, self.stored.part(rows, columns).transform, target, how)

    def _read_stored(self, window: Window) -> np.ndarray:
        place = tuple((part.start, part.stop) for part in window)
        with opened(self.path, self.source.member, self.name) as file:
            stored, missing = file.read(self.number, window=place), np.False_
            if file.colorinterp[-1] == ColorInterp.alpha and self.number < file.count:
                missing = file.read(file.count, window=place) == 0
            elif MaskFlags.per_dataset in file.mask_flag_enums[self.number - 1]:
                missing = file.read_masks(self.number, window=place) == 0
            # A mask's background is often declared as no data.
            nodata = None if self.quantity == "mask" and file.nodata == 0 else file.nodata
            is_picture = file.colorinterp[self.number - 1] == ColorInterp.palette and file.driver != "GTiff"
            palette = file.colormap(self.number) if is_picture else None
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32, copy=False)
            if not (values.min() > -9999 and values.max() < 1e30):
                missing = missing | ~((values > -9999) & (values < 1e30))
            for fill in (nodata, self.source.nodata):
                if fill is not None and not np.isnan(fill):
                    missing = missing | (values == np.float32(fill))
        if palette:
            values = np.array([colour[0] for colour in palette.values()], np.float32)[stored]
        if missing.any():
            values[missing] = np.nan
        if (self.scale, self.offset) != (1, 0):
            values = values * np.float32(self.scale) + np.float32(self.offset)
        if self.source.fill is not None and missing.any():
            values[missing] = self.source.fill
        return values


def _sample_windows(shape: tuple[int, int]) -> list[Window]:
    if shape[0] * shape[1] <= _SAMPLED_WHOLE:
        return [(slice(0, shape[0]), slice(0, shape[1]))]
    rows, columns = (
        [
            slice(start, min(start + _SAMPLE_SIDE, size))
            for start in np.linspace(0, max(0, size - _SAMPLE_SIDE), _SAMPLES_A_SIDE).astype(int)
        ]
        for size in shape
    )
    return [(row, column) for row in rows for column in columns]


def _georeferencing(file: rasterio.DatasetReader, source: Source, label: str) -> tuple[CRS | None, Affine]:
    crs = parse_crs(source.crs, label) if source.crs else file.crs
    if crs and not (crs.is_projected or crs.is_geographic):
        crs = None
    if file.transform.is_identity:
        if source.pixel_size is None:
            raise InputError(f"{label}: has no georeferencing; geocode it, or give `pixel_size` in metres")
        size = source.pixel_size
        return None, Affine(size, 0, 0, 0, -size, file.height * size)
    if crs and crs.is_geographic and max(abs(file.bounds.top), abs(file.bounds.bottom)) > 91:
        raise InputError(f"{label}: its latitudes pass 90°; latitude and longitude may be swapped, or its `crs` wrong")
    if not crs and abs(file.transform.determinant) < 0.01**2:
        raise InputError(f"{label}: has no CRS, and its pixels seem to be in degrees; give `crs`")
    return crs or None, file.transform
