"""The shoreline study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from hazardscope.data import roles
from hazardscope.data.grids import Grid
from hazardscope.data.roles import Role
from hazardscope.methods._layers import Layer, Mask
from hazardscope.studies.base import Inputs, TiledParameters

_SHORE = Role(geometry=("LineString", "Point"))
INPUTS = {
    "image": Role("optical", bands=("green",), one_of=("swir1", "nir"), optional=("red", "swir2"), stack=True),
    "area": roles.AREA,
    "reference": _SHORE,
    "second_reference": _SHORE,
    "surveys": Role(geometry=_SHORE.geometry, columns=("date",)),
    "transects": Role(geometry=("LineString",), numeric=("slope",)),
    "tides": Role(columns=("time",), numeric=("level", "tide")),
}
REQUIRED = [("image",)]
PAPER_CHOICES = {"pixel_size_m": 34.0, "mixed_above": 0.0}


class Parameters(TiledParameters):
    """Of these values the paper gives only the slope."""

    jump: float = Field(60.0, ge=1, le=254, description="Least rise in AS from the sea to a mixed pixel")
    max_gap_m: float = Field(150.0, ge=0, le=1e5, description="Longest gap between mixed pixels that a line bridges")
    min_length_m: float = Field(300.0, ge=0, le=1e7, description="Shorter lines are dropped as rocks, boats or surf")
    search_m: float = Field(100.0, ge=1, le=1e4, description="How far along a normal the line is looked for")
    tide_m: float = Field(0.0, ge=-20, le=20, description="Water level above the datum; moves the improved line")
    beach_slope: float = Field(0.025, ge=0.001, le=10, description="Rise of the foreshore per metre, for the tide")
    max_cloud_percent: float = Field(50.0, ge=0, le=100, description="A cloudier coast gets no improved line")
    water_below: float = Field(127.0, ge=1, le=253, description="The AS that parts water from land")
    mixed_above: float = Field(0.0, ge=0, le=254, description="Least AS of a mixed pixel; a darker one is still sea")
    waters: Literal["sea", "all"] = Field("sea", description="Trace the open sea only, or lagoons and lakes too")
    snow_green: float = Field(0.6, ge=0.05, le=10, description="Wide patches brighter in green are snow, not water")
    infrared: Literal["swir1", "nir"] = Field("swir1", description="The band that AS sets against green")
    shown_date: str | None = Field(None, description="The date of a stack on which the paper's method is shown")
    water_below_by_date: bool = Field(False, description="Take water_below anew from each date of a stack")
    transect_spacing_m: float = Field(100.0, ge=5, le=1e5, description="Distance between the transects that are made")

    @field_validator("shown_date", mode="before")
    @classmethod
    def _date_as_text(cls, date: object) -> object:
        return date if date is None else str(date)  # YAML reads a date as one, and a year as a number


@dataclass
class Scene:
    """The image's bands on the working grid, with no data outside the area, and the shores to compare with.

    If the image is one ``date`` of a stack, ``stacked`` holds the inputs that it was taken from.
    """

    grid: Grid
    units: str
    bands: dict[str, Layer]
    shores: dict[str, gpd.GeoDataFrame]
    infrared: str = "swir1"
    inside: Mask | bool = True
    date: pd.Timestamp | None = None
    stacked: Inputs | None = None


@dataclass
class Coast:
    """What both methods start from. Gaps in the three layers hold the nearest known value.

    Attributes
    ----------
    index, green, infrared
        AS and its bands. In this index snow is land, and what is black in the infrared is water.
    water, sea
        All that is below ``water_below``, and the part of it whose shore is wanted.
    known, veiled, snow
        The pixels that have data, those under cloud, and those of snow or ice.
    brightest
        The greatest sum of the two bands.
    """

    index: Layer
    green: Layer
    infrared: Layer
    water: Mask
    sea: Mask
    known: Mask
    veiled: Mask
    snow: Mask
    brightest: float | None = None

    @property
    def seen(self) -> Mask:
        """The pixels on which a line may be drawn."""
        return self.known & ~self.veiled


@dataclass
class Mixed:
    """The sea, the mixed pixels of each line in order, and the terciles of their index."""

    sea: Mask
    chains: list[np.ndarray]
    mask: Mask
    limits: np.ndarray
    coast: Coast | None = None
