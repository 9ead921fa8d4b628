"""One band of an input, in physical units, read north-up, a window at a time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyproj
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import CRSError

from hazardscope.data import classes
from hazardscope.data.grids import Grid, Window, resample
from hazardscope.data.layers import Layer, close_files, file_layers, opened
from hazardscope.data.roles import Quantity
from hazardscope.data.schema import Source
from hazardscope.data.units import Conversion, Evidence, choose_conversion, metres_per_unit, stated_units
from hazardscope.errors import InputError
from hazardscope.notes import note, warn

__all__ = ["Band", "close_files", "opened", "parse_crs"]

_SAMPLED_WHOLE, _SAMPLES_A_SIDE, _SAMPLE_SIDE = 4_000_000, 6, 128


def parse_crs(text: str, label: str) -> CRS:
    """Read the ``crs`` key of an input."""
    try:
        return CRS.from_epsg(text) if text.isdigit() else CRS.from_user_input(text)
    except (CRSError, ValueError):
        raise InputError(f"{label}: `crs` {text!r} is not known; write it like EPSG:32654") from None


@dataclass(frozen=True)
class Band:
    """Where a band is and how to read it.

    ``stored`` is the file's own grid, which may be flipped or rotated. ``fills`` are the stored numbers that mean no
    data. ``percentiles`` are those from 0 to 100 of a sample of the scaled values, or none if all are missing.
    """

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
    layer: Layer | None = None
    fills: tuple[float, ...] = ()
    percentiles: tuple[float, ...] = field(default=(), repr=False)

    @classmethod
    def open(cls, path: Path, number: int, source: Source, quantity: Quantity, name: str) -> Band:
        """Check a band of a file that GDAL opens, and settle its units from a sample."""
        layers = file_layers(path, source.member, name)
        if number > len(layers):
            raise InputError(f"input {name} ({path.name}): has no band {number}, only {len(layers)}; correct `bands`")
        band = cls.unsettled(layers[number - 1], number, source, quantity, name)
        return band.settled(band.samples())

    @classmethod
    def unsettled(cls, layer: Layer, number: int, source: Source, quantity: Quantity, name: str) -> Band:
        """A band that is placed and scaled, but whose units are still to be decided."""
        label = f"input {name} ({layer.path.name})"
        if "complex" in layer.dtype:
            raise InputError(f"{label}: holds complex data; detect, calibrate and geocode it first")
        crs, transform = _georeferencing(layer, source, label)
        scale = layer.scale if source.scale is None else source.scale
        offset = layer.offset if source.offset is None else source.offset
        if quantity == "height":
            metres = metres_per_unit(source, layer.unit, crs, label)
            scale, offset = scale * metres, offset * metres
        # A mask's background, and even its foreground, is often declared as no data.
        is_code = quantity == "mask" and (layer.nodata == 0 or classes.is_listed(layer.nodata, source.values))
        fills = tuple(fill for fill in (None if is_code else layer.nodata, source.nodata) if fill is not None)
        declared = layer.nodata is not None or source.nodata is not None
        stored = Grid(_with_heights_in_metres(crs), transform, layer.shape)
        return cls(
            name, layer.path, number, source, quantity, stored, scale, offset, declared, Conversion(""), layer, fills
        )

    def samples(self) -> list[np.ndarray]:
        """The stored numbers: all of a small band, or a lattice of windows that runs from corner to corner."""
        return [self._read_numbers(window) for window in _sample_windows(self.stored.shape)]

    def settled(self, samples: list[np.ndarray], scale_advice: str = "") -> Band:
        """The band with its units decided from its :meth:`samples`."""
        layer, label = self._layer, self.label
        numbers = np.concatenate([sample.ravel() for sample in samples])
        numbers = numbers[:: numbers.size // 500_000 * 2 + 1].copy()
        numbers[np.isin(numbers, np.array(self.fills, np.float32))] = np.nan
        values = self._scaled(numbers.copy())
        valid = np.isfinite(values)
        units = self.source.units or stated_units(layer.unit, layer.title, self.quantity)
        is_scaled = (self.scale, self.offset) != (1, 0)
        evidence = Evidence(values[valid], np.dtype(layer.dtype), units, is_scaled, label, scale_advice)
        if self.quantity == "mask":
            codes = classes.codes_in(self._scaled(self._read_numbers(strip)) for strip in _strips(self.stored.shape))
            product = f"{layer.origin} {layer.title}"
            convert = classes.conversion(evidence, codes, self.source.values, product)
            if len(codes) == 1 and codes[0] and convert.rule != "codes" and np.mean(np.isnan(values)) > 0.01:
                warn(
                    f"{label} holds only {codes[0]:g} and no data, which is unknown; if that is false, give `fill: 0`."
                )
            return replace(self, convert=convert)
        seen = values[valid & (numbers != 0)]
        percentiles = np.percentile(seen[:: seen.size // 50_000 * 2 + 1], range(101)).tolist() if seen.size else ()
        return replace(self, convert=choose_conversion(evidence, self.quantity), percentiles=tuple(percentiles))

    @property
    def label(self) -> str:
        """The input and the file, as messages name them."""
        return f"input {self.name} ({self.path.name})"

    @property
    def _layer(self) -> Layer:
        return self.layer or file_layers(self.path, self.source.member, self.name)[self.number - 1]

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
        values = self.convert(self._scaled(self._read_numbers((rows, columns))))
        if not margin:
            return np.ascontiguousarray(values[:: -1 if t.e > 0 else 1, :: -1 if t.a < 0 else 1])
        how = "nearest" if self.quantity == "mask" else "bilinear"
        return resample(values, target.crs, self.stored.part(rows, columns).transform, target, how)

    def _read_numbers(self, window: Window) -> np.ndarray:
        """The stored numbers, with NaN for no data."""
        layer = self._layer
        values = layer.read(window)
        with np.errstate(over="ignore", invalid="ignore"):
            if not (values.min() > -9999 and values.max() < 1e30):
                values[~((values > -9999) & (values < 1e30))] = np.nan
            for fill in self.fills:
                if not np.isnan(fill):
                    values[values == np.float32(fill)] = np.nan
        if layer.greys and self.source.values is None:
            valid = ~np.isnan(values)
            values[valid] = np.array(layer.greys, np.float32)[values[valid].astype(int)]
        return values

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        if (self.scale, self.offset) != (1, 0):
            values = values * np.float32(self.scale) + np.float32(self.offset)
        if self.source.fill is not None:
            values[np.isnan(values)] = self.source.fill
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


def _strips(shape: tuple[int, int]) -> list[Window]:
    rows = max(1, _SAMPLED_WHOLE // shape[1])
    return [(slice(top, min(top + rows, shape[0])), slice(0, shape[1])) for top in range(0, shape[0], rows)]


def _georeferencing(layer: Layer, source: Source, label: str) -> tuple[CRS | None, Affine]:
    crs = parse_crs(source.crs, label) if source.crs else layer.crs
    if crs and not (crs.is_projected or crs.is_geographic):
        crs = None
    transform, (rows, columns) = layer.transform, layer.shape
    if source.pixel_size and (transform.is_identity or layer.placing):
        size = source.pixel_size
        return None, Affine(size, 0, 0, 0, -size, rows * size)
    if transform.is_identity:
        raise InputError(
            f"{label}: {layer.placing or 'has no georeferencing; geocode it'}, or give `pixel_size` in metres"
        )
    if layer.placing:
        note(f"{label}: {layer.placing}.")
    _, latitudes = transform @ (np.array([0, columns, 0, columns]), np.array([0, 0, rows, rows]))
    if crs and crs.is_geographic and np.abs(latitudes).max() > 91:
        raise InputError(f"{label}: its latitudes pass 90°; latitude and longitude may be swapped, or its `crs` wrong")
    if not crs and abs(transform.determinant) < 0.01**2:
        raise InputError(f"{label}: has no CRS, and its pixels seem to be in degrees; give `crs`")
    return crs or None, transform


def _with_heights_in_metres(crs: CRS | None) -> CRS | None:
    """A CRS without its vertical part if that is in another unit, for the results' heights are in metres."""
    parts = pyproj.CRS.from_wkt(crs.to_wkt()).sub_crs_list if crs else []
    if parts and parts[-1].axis_info[0].unit_conversion_factor != 1:
        return CRS.from_wkt(parts[0].to_wkt())
    return crs
