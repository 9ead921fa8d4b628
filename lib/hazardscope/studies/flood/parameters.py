"""The flood study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from hazardscope.data import roles
from hazardscope.data.grids import Grid
from hazardscope.data.roles import Role
from hazardscope.studies.base import TiledParameters

_FINE = Role("optical", bands=("red", "nir"), optional=("green", "swir1"))
_DATE = Role("optical", one_of=("nir", "swir1"), optional=("green", "red"))  # `align` checks what each map needs
_COARSE = Role("optical", bands=("red", "nir"), optional=("green",))
INPUTS = {
    "before": _DATE,
    "after": _DATE,
    "coarse": _COARSE,
    "coarse_before": _COARSE,
    "target": _FINE,
    "dem": roles.DEM,
    "reference": roles.MASK,
    "water": roles.MASK,
}
REQUIRED = [("before", "after"), ("before", "after", "coarse"), ("after", "reference")]
BANDS = ("green", "red", "nir", "swir1")
PAPER_SCENES = pd.DataFrame(
    {
        "landsat_path_row": ["115-34", "115-35"],
        "landsat_before": ["2002-04-28", "2001-11-19"],
        "landsat_after": "2002-09-03",
        "avhrr": "2001-09-16",
    },
    pd.Index(["Kangnung", "Muju"], name="area"),
)

NO_CLOUD = 1e9

Image = dict[str, np.ndarray]
PAPER_CHOICES: dict[str, float] = {}


class Parameters(TiledParameters):
    """The paper gives none of these values. Those that depend on the sensor or the site come from the scene."""

    classes: int = Field(8, ge=1, le=64, description="Number of k-means classes")
    unmixing: Literal["global", "window"] = Field("global", description="Which solution of eq. 4 is used")
    window_m: float = Field(7700.0, ge=1, le=1e6, description="Side of the neighbourhood of the moving window")
    ridge: float = Field(0.1, ge=0, le=1e6, description="Pull of each window toward the global solution")
    min_coverage: float = Field(0.9, ge=0.01, le=1, description="Least share of a cell that valid pixels must cover")
    threshold: float = Field(0.1, ge=0, le=65535, description="Least NIR difference that is mapped as flood")
    ndvi_fall: float = Field(0.25, ge=0, le=2, description="Least fall in NDVI that the improved method maps as flood")
    water_threshold: float | None = Field(None, ge=-1, le=1, description="Water index above which a pixel is water")
    cloud_brightness: float | None = Field(
        None, ge=0, le=NO_CLOUD, description="Least green value of cloud; a very large one masks nothing"
    )
    smoothing_m: float = Field(7.0, ge=0, le=1000, description="Gaussian smoothing of the water index")


@dataclass
class Scene:
    """The fine inputs on one grid. The coarse image stays on its own.

    ``before`` is there only if a prediction can be made from it; ``earlier`` is the same image, whenever it is given.
    ``dam`` is the place of a breached dam, and ``reservoir`` the lake that lay behind it.
    """

    grid: Grid
    site: str
    units: str
    after: Image
    before: Image | None
    target: Image | None
    coarse: xr.Dataset | None
    coarse_before: xr.Dataset | None
    elevation: np.ndarray | None
    truth: np.ndarray | None
    water: np.ndarray | None
    earlier: Image | None = None
    dam: tuple[float, float] | None = None
    reservoir: np.ndarray | None = None


@dataclass
class Mixture:
    """The coarse cells over the scene: which one each fine pixel is in, their class fractions and values."""

    grid: Grid
    cells: np.ndarray
    fractions: np.ndarray
    values: np.ndarray
    bands: list[str]
    cell_size_m: float
