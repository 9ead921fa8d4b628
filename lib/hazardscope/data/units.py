"""From stored numbers to physical units: radar to linear power, optical to reflectance, masks to 0 and 1.

How to convert a band is decided once, from a sample, so that every tile of a scene is treated alike.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
import pyproj
from rasterio.crs import CRS

from hazardscope.data.roles import Quantity
from hazardscope.data.schema import Source
from hazardscope.errors import InputError
from hazardscope.notes import note, warn

_LAND_HEIGHTS_M = (-500, 9000)
_MAX_REFLECTANCE = 2.0
_IMAGE_UNITS = {"db", "power", "amplitude", "reflectance", "dn"}
# Metres in each unit of height, by the ways in which files spell it.
_HEIGHT_UNITS = {
    r"m|met(er|re)s?": 1.0,
    r"us[ _-]?(survey[ _-]?)?(ft|foot|feet)|(ft|foot|feet)[ _-]?us|survey[ _-]?(foot|feet)": 1200 / 3937,
    r"(international[ _-]?)?(ft|foot|feet)": 0.3048,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}


@dataclass(frozen=True)
class Conversion:
    """What to do to a band's scaled values. ``zero`` is what an exact 0 becomes.

    The rule "codes" gives each (lowest, highest, meaning) of ``codes`` its meaning, and other codes ``otherwise``.
    """

    units: str
    rule: str = "keep"
    zero: float = 0.0
    codes: tuple[tuple[float, float, float], ...] = ()
    otherwise: float = 0.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Convert float32 values, in place where that is possible."""
        if self.zero != 0:
            values[values == 0] = self.zero
        if self.rule == "db":
            values *= np.float32(np.log(10) / 10)
            with np.errstate(over="ignore"):
                np.exp(values, out=values)
        elif self.rule in {"power", "amplitude"}:
            values[values <= 0] = np.nan
            if self.rule == "amplitude":
                values *= values
        elif self.rule == "height":
            values[(values < _LAND_HEIGHTS_M[0]) | (values > _LAND_HEIGHTS_M[1])] = np.nan
        elif self.rule in {"mask", "grey mask"}:
            values = np.where(values >= 0, values > (127 if self.rule == "grey mask" else 0), np.float32(np.nan))
        elif self.rule == "codes":
            meanings = np.where(np.isnan(values), values, np.float32(self.otherwise))
            for lowest, highest, meaning in self.codes:
                meanings[(values >= np.float32(lowest)) & (values <= np.float32(highest))] = meaning
            values = meanings
        return values


@dataclass(frozen=True)
class Evidence:
    """A sample of a band's valid, scaled values, and what the file and the case say about them."""

    sample: np.ndarray
    dtype: np.dtype
    units: str | None
    scaled: bool
    label: str
    scale_advice: str = ""


def choose_conversion(band: Evidence, quantity: Quantity) -> Conversion:
    """Decide how a band becomes the units that the studies work in, or refuse it."""
    if band.units and band.units not in _IMAGE_UNITS and quantity in ("radar", "optical"):
        raise InputError(f"{band.label}: `units` is {band.units}, which is for heights; this is an image")
    if quantity == "radar":
        return _power(band)
    if quantity == "optical":
        return Conversion(_optical_units(band))
    if quantity == "mask":
        levels = set(np.unique(band.sample[band.sample >= 0]).tolist())
        if levels == {0, 1, 255}:
            raise InputError(f"{band.label}: a mask of 0, 1 and 255 is ambiguous; give `nodata: 255`, or `values`")
        return Conversion("class", "grey mask" if band.dtype == np.uint8 and max(levels, default=0) > 127 else "mask")
    if quantity == "height":
        lowest, highest = _LAND_HEIGHTS_M
        if np.any((band.sample < lowest) | (band.sample > highest)):
            note(f"{band.label}: heights outside {lowest} to {highest} m are taken as no data.")
        return Conversion("m", "height")
    return Conversion("dn")


def stated_units(unit: str, title: str, quantity: Quantity) -> str | None:
    """The units of an image that its file gives, in a tag or in a radar band's name.

    >>> stated_units("", "Sigma0_VV_db", "radar"), stated_units("Reflectance", "B3", "optical")
    ('db', 'reflectance')
    """
    if unit.lower() in _IMAGE_UNITS:
        return unit.lower()
    words = re.split(r"[^a-z]+", f"{unit} {title}".lower()) if quantity == "radar" else []
    return next((units for units in ("db", "amplitude") if units in words), None)


def metres_per_unit(source: Source, unit: str, crs: CRS | None, label: str) -> float:
    """What turns a band's scaled heights into metres: by `units`, else the band's own unit, else a compound CRS."""
    if given := _metres_in(source.units or ""):
        return given
    axes = pyproj.CRS.from_wkt(crs.to_wkt()).axis_info if crs else []
    metres = _metres_in(unit)
    if metres is None and len(axes) == 3:
        unit, metres = axes[2].unit_name, axes[2].unit_conversion_factor
    if metres is None and axes and "foot" in axes[0].unit_name.lower() and source.scale is None:
        warn(
            f"{label} is mapped in feet, but its heights state no unit and are read as metres; give `units: ft` or `m`."
        )
    if metres is None or metres == 1:
        return 1.0
    if source.scale is None:
        note(f"{label}: heights are converted to metres from its own unit, {unit}.")
        return metres
    tens = math.log10(abs(source.scale) / metres)
    if abs(tens - round(tens)) > 0.01:
        warn(f"{label} states heights in {unit}, but `scale` is taken to give metres; give `units: ft` or `m`.")
    return 1.0


def _metres_in(unit: str) -> float | None:
    found = (metres for names, metres in _HEIGHT_UNITS.items() if re.match(rf"({names})\b", unit.lower()))
    return next(found, None)


def _power(band: Evidence) -> Conversion:
    sample, units = band.sample[band.sample != 0], band.units
    if units == "reflectance":
        raise InputError(f"{band.label}: radar `units` are db, power or amplitude, not reflectance")
    if not sample.size:
        return Conversion("power", "db" if units == "db" else "power" if units == "power" else "amplitude", np.nan)
    zeros, negative = np.mean(band.sample == 0), np.mean(sample < 0)
    if units is None:
        units = "db" if negative > 0.25 else "amplitude" if band.dtype.kind in "iu" else "power"
        note(f"{band.label}: no `units` given; read as {units}.")
    if units == "db":
        if negative == 0 and (np.median(sample) < 1 or sample.max() > 100):
            raise InputError(
                f"{band.label}: `units` is db, but no value is negative (median {np.median(sample):.3g}); "
                "set `units` to power or amplitude"
            )
        if np.median(np.abs(sample)) > 100:
            raise InputError(f"{band.label}: the values are far too large for dB; give `scale`")
        if band.dtype.kind == "f" and zeros > 0.001 and np.mean(sample != np.round(sample)) > 0.5:
            note(f"{band.label}: about {zeros:.1%} of the pixels are exactly 0 dB and are taken as no data.")
            return Conversion("power", "db", np.nan)
        return Conversion("power", "db")
    if negative > 0.25:
        raise InputError(
            f"{band.label}: `units` is {units}, but {negative:.0%} of the values are negative; set `units: db`"
        )
    # In an 8-bit picture 0 is the darkest grey. Anywhere else it is fill.
    darkest = 0.5 if band.dtype == np.uint8 and not band.scaled else 0.0
    return Conversion("power", "power" if units == "power" else "amplitude", darkest)


def _optical_units(band: Evidence) -> str:
    if band.units in {"db", "power", "amplitude"}:
        raise InputError(f"{band.label}: optical `units` are reflectance or dn, not {band.units}")
    typical = np.percentile(band.sample, 90) if band.sample.size else 0
    if band.units == "dn":
        return "reflectance" if band.scaled and typical <= _MAX_REFLECTANCE else "dn"
    if typical > _MAX_REFLECTANCE:
        advice = band.scale_advice or "give it with any `offset`, or `units: dn` for uncalibrated numbers"
        raise InputError(
            f"{band.label}: values reach {typical:.0f}, but reflectance lies between 0 and 1, so they "
            f"need a `scale`; {advice}"
        )
    return "reflectance"
