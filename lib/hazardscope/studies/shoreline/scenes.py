"""One image on the working grid, its index, and the table that its lines go into."""

from __future__ import annotations

from collections.abc import Container, Sequence

import geopandas as gpd
import numpy as np
import shapely

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import _layers, shoreline
from hazardscope.methods._layers import Layer
from hazardscope.studies.base import Inputs
from hazardscope.studies.shoreline import doubts
from hazardscope.studies.shoreline.parameters import Parameters, Scene

_NO_BAND = {
    "swir1": "input image: no band 'swir1'. The method needs the shortwave infrared (SWIR, near 1.6 µm); if the file "
    "has it, name it under `bands`. If not, NIR can take its place: set the parameter `infrared: nir` (on the command "
    f"line, `-p infrared nir`). The cost is that {doubts.COST_OF_NIR}",
    "nir": "input image: no band 'nir', which `infrared: nir` asks for; name it under `bands`, or unset `infrared`",
}


def align(inputs: Inputs, p: Parameters) -> Scene:
    """Put the image on the working grid. Pixels are averaged if that is coarser."""
    _check_bands(inputs["image"], p)
    grid = grids.working_grid(inputs["image"], p.pixel_size_m, inputs.get("area"))
    image = grids.onto(inputs["image"], grid, "image")
    inside = grids.mask_onto(inputs["area"], grid, "area") == 1 if "area" in inputs else True
    bands = {str(name): np.where(inside, band, np.nan) for name, band in image.data_vars.items()}
    return Scene(grid, image["green"].attrs["units"], bands, _shores(inputs, grid), p.infrared, inside)


def _check_bands(bands: Container[str], p: Parameters) -> None:
    if p.infrared not in bands:
        raise InputError(_NO_BAND[p.infrared])


def _shores(inputs: Inputs, grid: Grid) -> dict[str, gpd.GeoDataFrame]:
    names = [name for name in ("reference", "second_reference", "surveys") if name in inputs]
    return {name: grids.vectors_onto(inputs[name], grid, name) for name in names}


def as_index(scene: Scene) -> Layer:
    """AS (eq. 1)."""
    return _layers.derived(shoreline.as_index, scene.bands["green"], scene.bands[scene.infrared])


def line_table(grid: Grid, lines: Sequence[shapely.LineString]) -> gpd.GeoDataFrame:
    """Lines with their lengths, the longest first."""
    table = gpd.GeoDataFrame(geometry=lines, crs=grid.crs)
    return table.assign(length_m=table.length).sort_values("length_m", ascending=False, ignore_index=True)
