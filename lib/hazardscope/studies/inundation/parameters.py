"""The inundation study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import shapely
from pydantic import Field

from hazardscope.data import roles
from hazardscope.data.grids import Grid
from hazardscope.data.roles import Role
from hazardscope.methods._layers import Layer
from hazardscope.studies.base import TiledParameters

INPUTS = {
    "dem": roles.DEM,
    "image": Role("optical", bands=("nir",), one_of=("swir1", "swir2")),
    "water": Role("mask", one_of=("mask", "level"), geometry=("Polygon",)),
    "permanent_water": roles.MASK,
    "landmarks": Role(geometry=("Point", "LineString"), columns=("name",)),
    "zones": Role(geometry=("Polygon",), numeric=("threshold", "window_i_m", "window_j_m")),
    "gauges": Role(geometry=("Point",), columns=("level",), numeric=("level", "datum")),
    "area": roles.AREA,
    "profile": Role(geometry=("LineString",)),
    "sections": Role(geometry=("LineString",)),
    "reference": Role("height", one_of=("depth", "level", "mask"), geometry=("Polygon",)),
}
REQUIRED = [("dem", "image"), ("dem", "water")]
# The paper's values for its zone 1, which stand in where a case gives nothing better.
FALLBACK_THRESHOLD, FALLBACK_WINDOW_M = 0.64, 30_000.0
PAPER_CHOICES = {
    "threshold": FALLBACK_THRESHOLD,
    "window_m": FALLBACK_WINDOW_M,
    "smoothing_m": 500.0,
    "overlap": 0.96,
    "manning_n": 0.03,
}


class Parameters(TiledParameters):
    """The defaults are the paper's. Unless they are set, ``smoothing_m`` and ``window_m`` come from the scene."""

    swir_band: Literal["swir1", "swir2"] = Field("swir1", description="SWIR band of the MLSWI, if both are there")
    threshold: float | None = Field(None, ge=-1, le=1, description="MLSWI of water in all zones; unset to calibrate")
    gauge_radius_m: float = Field(10_000.0, ge=1, le=1e7, description="Reach of a gauge's level in the calibration")
    smoothing_m: float = Field(500.0, ge=0, le=1e5, description="Side of the DEM's smoothing window; 0 for none")
    window_m: float | None = Field(None, ge=1, le=1e7, description="Side of the planes' window; unset for the zones'")
    overlap: float = Field(0.96, ge=0, le=0.99, description="Share that neighbouring windows have in common")
    min_edges: int = Field(10, ge=1, le=1_000_000, description="Fewest edge levels that make a plane")
    manning_n: float = Field(0.03, ge=0.005, le=1, description="Manning's roughness")
    screen_edges: bool = Field(True, description="Leave out of the planes a given extent's edges that are no shores")


@dataclass
class Scene:
    """The inputs on one grid. ``zones`` numbers the rows of ``zone_table`` from 1, and is 0 outside them."""

    grid: Grid
    elevation: Layer
    index: Layer | None
    mask: Layer | None
    zones: Layer
    zone_table: gpd.GeoDataFrame
    gauges: gpd.GeoDataFrame | None
    line: shapely.LineString | None
    sections: gpd.GeoDataFrame | None
    true_depth: Layer | None
    true_wet: Layer | None
    permanent: Layer | None = None
    landmarks: gpd.GeoDataFrame | None = None
    screen_edges: bool = True
    reference_is_level: bool = False
    bands: tuple[np.ndarray, np.ndarray] | None = None  # the NIR and SWIR reflectance that ``index`` is made from
    boxes: list[tuple[slice, slice] | None] | None = None  # the box of each zone, if it is known already


@dataclass
class Flood:
    """The fitted surface everywhere that it is known, and what follows from it in the wet cells."""

    wet: np.ndarray
    surface: np.ndarray
    level: np.ndarray
    depth: np.ndarray
    negative_percent: float
