"""The landslide study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import xarray as xr
from pydantic import Field

from hazardscope.data import roles
from hazardscope.data.grids import Grid
from hazardscope.data.roles import Role
from hazardscope.studies.frames import Frame, RadarParameters

_DUAL = Role("radar", bands=("co", "cross"))
_OPTICAL = Role("optical", bands=("red", "nir"))
INPUTS = {
    "before": replace(_DUAL, stack=True),
    "after": _DUAL,
    "dem": roles.DEM,
    "reference": roles.MASK,
    "regions": Role(geometry=("Polygon",), columns=("name",)),
    "optical_before": _OPTICAL,
    "optical_after": _OPTICAL,
}
REQUIRED = [("before", "after")]
TEST_OFFSET_DB = -3.0

Stages = dict[str, np.ndarray]
PAPER_CHOICES = {"threshold_db": 3.0, "window_px": 3, "min_area_m2": 625.0, "min_slope_deg": 10.0}


class Parameters(RadarParameters):
    """The defaults are the paper's."""

    window_px: int = Field(3, ge=1, le=101, description="Side of the window of eq. 1; unset, it follows the speckle")
    threshold_db: float = Field(3.0, ge=0, le=30, description="Least D_N that is flagged")
    min_area_m2: float = Field(625.0, ge=0, le=1e9, description="Objects of this area or less are dropped")
    min_slope_deg: float = Field(10.0, ge=0, le=90, description="Pixels of this slope or less are dropped")
    # Vegetation has an NDVI of about 0.7 and bare soil 0.2, so this is a pixel that is half stripped.
    ndvi_fall: float = Field(0.25, ge=0, le=2, description="With an optical pair: least fall in NDVI that is flagged")


@dataclass
class Scene:
    """The inputs on one grid. Each date is (co-polarised, cross-polarised), in dB."""

    frame: Frame
    grid: Grid
    before: tuple[np.ndarray, np.ndarray]
    after: tuple[np.ndarray, np.ndarray]
    elevation: np.ndarray | None
    truth: np.ndarray | None
    regions: gpd.GeoDataFrame | None
    optical: dict[str, xr.Dataset] = field(default_factory=dict)  # by date, with the bands red and nir
