"""A raster input: named bands, from one file or several, read whole or only where they are needed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr
from affine import Affine

from hazardscope.data import band_names, grids, plausibility
from hazardscope.data.band_choice import choose_bands
from hazardscope.data.bands import Band, close_files
from hazardscope.data.grids import Grid, Window
from hazardscope.data.roles import Quantity, Role
from hazardscope.data.schema import Source
from hazardscope.errors import InputError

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
            band: Band.unsettled(layer, number, source, _QUANTITY_OF_BAND.get(band, role.quantity), name)
            for band, (layer, number) in choose_bands(source, folder, role, name).items()
        }
        if source.values and "mask" not in bands:
            raise InputError(f"input {name}: `values` is for masks, and this is read as {', '.join(bands)}; remove it")
        if source.shift:
            raise InputError(f"input {name}: `shift` is for vectors and tables, and this is a raster; remove it")
        raster = cls(name, _settled(bands), source.block)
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
        """The scene, or a window of it. Its attribute ``polarisation`` is "hh" or "vv" if the input says which."""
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
        if (co := self.bands.get("co", self.bands.get("sigma0"))) and co.layer:
            names = [*co.source.bands, co.layer.title, co.path.name]
            if polarisation := band_names.co_polarisation(names):
                scene.attrs["polarisation"] = polarisation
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


def _settled(bands: dict[str, Band]) -> dict[str, Band]:
    """Decide on the bands' fill and units. What one band's numbers mean is often seen only beside the others."""
    listed = list(bands.values())
    samples = [band.samples() for band in listed]
    if (fill := plausibility.undeclared_fill(listed, samples)) is not None:
        listed = [replace(band, fills=(*band.fills, fill)) for band in listed]
    advice = plausibility.scale_advice(listed, samples) if listed[0].quantity == "optical" else ""
    return {name: band.settled(own, advice) for name, band, own in zip(bands, listed, samples, strict=True)}
