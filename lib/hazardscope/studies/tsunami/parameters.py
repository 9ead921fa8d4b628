"""The tsunami study's inputs and parameters, and what its steps pass on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from hazardscope.data import roles
from hazardscope.data.roles import Role
from hazardscope.methods import radar
from hazardscope.studies import history
from hazardscope.studies.frames import RadarParameters
from hazardscope.studies.pairs import LookSide, Pair

INPUTS = {
    "before": history.BEFORE,
    "after": roles.RADAR,
    "footprints": Role(geometry=("Polygon",)),
    "dem": roles.DEM,
    "optical_before": roles.PICTURE,
    "optical_after": roles.PICTURE,
    "reference": roles.MASK,
}
REQUIRED = [("before", "after")]
PRINTED_LAYOVER_M = (10.0, 5.0)  # 4 pixels east and 2 north, at 2.5 m
FATES = {
    "washed away": ("washed", "destroyed", "collapsed", "lost", "1", "true", "yes", "流失", "流出"),
    "remaining": ("intact", "survived", "standing", "none", "minor", "major", "0", "false", "no", "残存"),
}
PAPER_SCENES = pd.DataFrame(
    [
        ("COSMO-SkyMed", "before", "2010-05-22 08:37", "2.5"),
        ("COSMO-SkyMed", "after", "2011-03-22 08:33", "2.5"),
        ("GeoEye-1", "before", "2010-07-23 10:32", "0.41 panchromatic, 1.64 colour"),
        ("GeoEye-1", "after", "2011-03-13 10:19", "0.41 panchromatic, 1.64 colour"),
    ],
    columns=["sensor", "date", "time_as_printed", "resolution_m"],
)

SKEWED_DB = 3.0  # maxima this far out of step give unchanged ground an NCI of a third

Dates = tuple[np.ndarray, np.ndarray]
PAPER_CHOICES = {"nci_threshold": -0.0188, "speckle_window_px": 3, "building_height_m": 10.0, "incidence_deg": 40.12}


class Parameters(RadarParameters):
    """The defaults are the paper's. Where its text has two readings, they are the one that suits linear power."""

    speckle_window_px: int = Field(3, ge=1, le=101, description="Side of the sigma filter")
    sigmas: float = Field(2.0, ge=0, le=10, description="Reach of the sigma filter, in local deviations")
    c: float = Field(1.0, ge=0, le=5, description="Deviations between the mean and the building threshold")
    building_rule: Literal["plus", "minus"] = Field("plus", description="μ + cσ, or the printed μ − cσ")
    nci_threshold: float = Field(-0.0188, ge=-1, le=1, description="NCI that marks a loss")
    nci_rule: Literal["below", "above"] = Field("below", description="Side that is flagged; the text says above")
    nci_units: Literal["power", "amplitude", "db"] = Field("power", description="Units of the images in eq. 3")
    layover: Literal["derived", "printed"] = Field("derived", description="From the geometry, or 10 m E and 5 m N")
    building_height_m: float = Field(10.0, ge=0, le=500, description="Height assumed for every building")
    incidence_deg: float = Field(40.12, ge=5, le=85, description="Incidence angle")
    heading_deg: float = Field(191.0, ge=-360, le=360, description="Flight direction, clockwise from north")
    look_side: LookSide = Field("right", description="Side that the radar looks to")
    max_elevation_m: float = Field(20.0, ge=-500, le=9000, description="Higher ground is left out")
    min_area_m2: float = Field(12.5, ge=0, le=1e9, description="Patches of this area or less are no building")
    nci_scale: Literal["maximum", "mean"] = Field(
        "maximum", description="What each date is divided by in eq. 3; in dB, always the maximum"
    )
    debris_threshold: float | None = Field(
        None, ge=-1, le=1, description="NCI that a newly bright pixel must pass; unset, that which marks a loss"
    )
    objects: Literal["buildings", "patches"] = Field("buildings", description="What the figures call the bright things")
    gain_db: float | None = Field(
        None, ge=-100, le=100, description="Improved map: rise of unchanged ground; unset, it is measured"
    )
    change_db: float | None = Field(
        None, ge=4, le=100, description="Improved map: size of the change sought; unset, it is measured"
    )


@dataclass
class Scene(Pair):
    """The pair, with the ground's height and the true change where the case has them."""

    elevation: np.ndarray | None
    truth: np.ndarray | None


def layover_m(p: Parameters) -> tuple[float, float]:
    """How far east and north of its footprint a roof is imaged."""
    if p.layover == "printed":
        return PRINTED_LAYOVER_M
    length = float(radar.layover_length(p.building_height_m, p.incidence_deg))
    east, north = radar.toward_sensor(p.heading_deg, p.look_side)
    return length * east, length * north
