"""The earthquake study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from hazardscope.data import roles
from hazardscope.data.roles import Role
from hazardscope.studies import history
from hazardscope.studies.frames import RadarParameters
from hazardscope.studies.pairs import LookSide

MEASURES = ("correlation", "difference_db", "z_factor")
_NUMBERS = (*MEASURES, "height", "layover_m")
INPUTS = {
    "before": history.BEFORE,
    "after": roles.RADAR,
    "footprints": Role(geometry=("Polygon",), numeric=("height",)),
    "optical_before": roles.PICTURE,
    "optical_after": roles.PICTURE,
    "training": Role(columns=MEASURES, numeric=_NUMBERS),
    "test": Role(columns=(*MEASURES, "damage"), numeric=_NUMBERS),
}
REQUIRED = [("before", "after"), ("training", "test")]
DAMAGE = {
    "collapsed": ("collapse", "destroyed", "1", "true", "yes", "倒壊"),
    "major": ("major damage", "major damaged", "severe", "heavy", "大被害"),
    "minor": (
        "minor damage",
        "minor damaged",
        "intact",
        "none",
        "undamaged",
        "non collapsed",
        "not collapsed",
        "0",
        "false",
        "no",
        "小被害",
        "非倒壊",
    ),
}

Thresholds = dict[str, float]
PAPER_CHOICES = {
    "r_threshold": 0.16,
    "z_threshold": 0.12,
    "window_px": 11,
    "speckle_window_px": 3,
    "incidence_deg": 39.5,
}


class Parameters(RadarParameters):
    """The defaults are the paper's; the weight and the scale are recovered from its tables."""

    speckle_window_px: int = Field(3, ge=1, le=51, description="Side of the Enhanced Lee filter")
    looks: float = Field(1.0, ge=0.5, le=1000, description="Equivalent number of looks; unset, from the speckle")
    window_px: int = Field(11, ge=3, le=201, description="Side of the window of d and r")
    weight: float = Field(0.5, ge=0, le=10, description="w in eq. 3")
    z_scale_db: float | None = Field(8.0, ge=0.1, le=100, description="Divisor of |d| in eq. 3; none for max|d|")
    r_threshold: float | None = Field(None, ge=-1, le=1, description="Greatest r of a collapse; unset to train it")
    z_threshold: float | None = Field(None, ge=-10, le=100, description="Least z of a collapse; unset to train it")
    building_height_m: float = Field(10.0, ge=0, le=1000, description="Height of a footprint that has none")
    incidence_deg: float = Field(39.5, ge=5, le=85, description="Incidence angle")
    heading_deg: float = Field(350.0, ge=-360, le=360, description="Flight direction, clockwise from north")
    look_side: LookSide = Field("right", description="Side that the radar looks to")


@dataclass
class Change:
    """The filtered images in dB, and the three change maps."""

    before: np.ndarray
    after: np.ndarray
    difference: np.ndarray
    correlation: np.ndarray
    z: np.ndarray
    scale_db: float
