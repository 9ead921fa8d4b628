"""A raster input: named bands, from one file or several, read whole or only where they are needed."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from affine import Affine

from hazardscope.data import grids
from hazardscope.data.bands import Band, close_files, opened
from hazardscope.data.grids import Grid, Window
from hazardscope.data.roles import Quantity, Role
from hazardscope.data.schema import Source
from hazardscope.errors import InputError, unknown

_ALIASES = {"hh": "co", "vv": "co", "hv": "cross", "vh": "cross"}
_QUANTITY_OF_BAND: dict[str, Quantity] = {"mask": "mask", "level": "height"}
_MARGIN = 3  # pixels: enough for any resampling kernel


@dataclass(frozen=True)
class Raster:
    """An input that has been checked but not read. ``block`` pixels a side are averaged into one."""

    name: str
    bands: dict[str, Band]
    block: int

    @classmethod
    def open(cls, source: Source, folder: Path, role: Role, name: str) -> Raster:
        """Find and check the bands that the role needs."""
        assert role.quantity is not None
        bands = {
            band: Band.open(folder / file, number, source, _QUANTITY_OF_BAND.get(band, role.quantity), name)
            for band, (file, number) in _find_bands(source, folder, role, name).items()
        }
        raster = cls(name, bands, source.block)
        if min(raster.grid.shape) < 1:
            raise InputError(f"input {name}: `block` is larger than the image")
        for band, own in bands.items():
            grids.check_overlap(own.grid.crs, own.grid.bounds, raster.grid, f"{name}.{band}")
        return raster

    @property
    def grid(self) -> Grid:
        """The grid of the finest band, in blocks."""
        fine = min((band.grid for band in self.bands.values()), key=lambda grid: grid.pixel_area)
        shape = fine.shape[0] // self.block, fine.shape[1] // self.block
        return Grid(fine.crs, fine.transform @ Affine.scale(self.block), shape)

    def read(self, window: Window | None = None) -> xr.Dataset:
        """The scene, or a window of it."""
        grid = self.grid.part(*window) if window else self.grid
        layers, places = {}, {}
        for name, band in self.bands.items():
            own = band.grid.locate(grid) or band.grid.around(grid, _MARGIN)
            places[name] = band.grid.part(*own) if own else grid
            layers[name] = band.read(own) if own else np.full(grid.shape, np.nan, np.float32)
        self._mask_common_fill(layers, places)
        units = {name: band.convert.units for name, band in self.bands.items()}
        scene = grid.scene({name: grids.warp_band(layers[name], places[name], grid, units[name]) for name in units}, "")
        for name in units:
            scene.variables[name].attrs["units"] = units[name]
        return scene

    def near(self, grid: Grid) -> xr.Dataset:
        """As much of the scene as resampling onto ``grid`` needs; all no data if it does not reach there."""
        if window := self.grid.locate(grid) or self.grid.around(grid, _MARGIN):
            return self.read(window).assign_attrs(is_part=True)
        nothing = dict.fromkeys(self.bands, np.full(grid.shape, np.nan, np.float32))
        return grid.scene(nothing, next(iter(self.bands.values())).convert.units).assign_attrs(is_part=True)

    def _mask_common_fill(self, layers: dict[str, np.ndarray], places: dict[str, Grid]) -> None:
        """Mask pixels that are stored as 0 in every band of a grid: the undeclared fill of optical products."""
        if any(band.quantity != "optical" or band.declares_nodata for band in self.bands.values()):
            return
        for place in places.values():
            names = [name for name in layers if places[name].matches(place)]
            fill = np.all([layers[name] == np.float32(self.bands[name].offset) for name in names], 0)
            for name in names:
                layers[name][fill] = np.nan


def read_raster(source: Source, folder: Path, role: Role, name: str) -> xr.Dataset:
    """Read the whole of the input called ``name``."""
    try:
        return Raster.open(source, folder, role, name).read()
    finally:
        close_files()


def _find_bands(source: Source, folder: Path, role: Role, name: str) -> dict[str, tuple[str, int]]:
    """File and band number of each band, from ``bands`` or else from the file's own descriptions."""
    given = dict(source.bands)
    if not given:
        assert source.path is not None
        with opened(folder / source.path, source.member, name) as file:
            labels = zip(file.indexes, file.descriptions, file.colorinterp, strict=True)
            named = [(number, (text or colour.name).strip().lower()) for number, text, colour in labels]
            data_bands = [number for number, label in named if label != "alpha"]
            given = {label: n for n, label in named if _canonical(label, role) in role.band_names}
            co_polarised = [number for number, label in named if label in ("hh", "vv")]
            if role.one_of == ("sigma0",) and co_polarised:
                given = {"sigma0": co_polarised[0]}
            grey = role.one_of and len(data_bands) == 3 and _is_grey(file)
        if not given and role.one_of and not role.bands and (len(data_bands) == 1 or grey):
            given = {role.one_of[0]: data_bands[0]}
    elif len(given) == 1 and len(role.band_names) == 1:
        given = {role.band_names[0]: next(iter(given.values()))}
    found = {
        _canonical(band, role): (str(source.path), place) if isinstance(place, int) else (place, 1)
        for band, place in reversed(given.items())  # of two co-polarised bands, the first is taken
    }
    missing = [band for band in role.bands if band not in found]
    if role.one_of and not set(role.one_of) & set(found):
        missing.append(role.one_of[0])
    if missing:
        strange = [band for band in found if band not in role.band_names]
        hint = f" ({unknown('band', strange[0], role.band_names)})" if strange else ""
        example = ", ".join(f"{band}: {n}" for n, band in enumerate([*role.bands, *role.one_of[:1]], 1))
        raise InputError(
            f"input {name}: no band {missing[0]!r} in {source.path or 'its files'}{hint}; say which is "
            f"which, as in `bands: {{{example}}}`"
        )
    return {band: found[band] for band in role.band_names if band in found}


def _canonical(band: str, role: Role) -> str:
    return band if band in role.band_names else _ALIASES.get(band, band)


def _is_grey(file: rasterio.DatasetReader) -> bool:
    """Whether a colour picture holds the same value in its three bands."""
    red, green, blue = file.read([1, 2, 3], out_shape=(3, min(file.height, 512), min(file.width, 512)))
    return bool(np.array_equal(red, green) and np.array_equal(red, blue))
