"""The shoreline study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from pydantic import Field

from hazardscope.data import roles
from hazardscope.data.grids import Grid
from hazardscope.data.roles import Role
from hazardscope.studies.base import BaseParameters

_SHORE = Role(geometry=("LineString", "Point"))
INPUTS = {
    "image": Role("optical", bands=("green", "swir1"), optional=("red", "nir", "swir2")),
    "area": roles.AREA,
    "reference": _SHORE,
    "second_reference": _SHORE,
    "surveys": Role(geometry=_SHORE.geometry, columns=("date",)),
}
REQUIRED = [("image",)]
PAPER_CHOICES = {"pixel_size_m": 34.0}


class Parameters(BaseParameters):
    """Of these values the paper gives only the slope."""

    jump: float = Field(60.0, ge=1, le=254, description="Least rise in AS from the sea to a mixed pixel")
    max_gap_m: float = Field(150.0, ge=0, le=1e5, description="Longest gap between mixed pixels that a line bridges")
    min_length_m: float = Field(300.0, ge=0, le=1e7, description="Shorter lines are dropped as rocks, boats or surf")
    search_m: float = Field(100.0, ge=1, le=1e4, description="How far along a normal the line is looked for")
    tide_m: float = Field(0.0, ge=-20, le=20, description="Water level above the datum; moves the improved line")
    beach_slope: float = Field(0.025, ge=0.001, le=10, description="Rise of the foreshore per metre, for the tide")
    max_cloud_percent: float = Field(0.5, ge=0, le=100, description="A cloudier coast gets no improved line")


@dataclass
class Scene:
    """The image's bands on the working grid, with no data outside the area, and the shores to compare with."""

    grid: Grid
    units: str
    bands: dict[str, np.ndarray]
    shores: dict[str, gpd.GeoDataFrame]


@dataclass
class Mixed:
    """The sea, the mixed pixels of each line in order, and the terciles of their index."""

    sea: np.ndarray
    chains: list[np.ndarray]
    mask: np.ndarray
    limits: np.ndarray
