"""The values that the tsunami study takes from the scene when nobody sets them."""

from __future__ import annotations

from hazardscope.methods import change, log_ratio, scores, windows
from hazardscope.methods.change import Summary
from hazardscope.methods.radar import decibels
from hazardscope.studies.base import Estimates
from hazardscope.studies.job import CLOSE_UP_PX
from hazardscope.studies.tsunami.parameters import SKEWED_DB, Dates, Parameters

_COARSEST_FOR_HOUSES_M = 5.0  # a house of 10 m is then two pixels wide
_DEVIATIONS = 2.0  # speckle alone falls further in one pixel of forty
_LEAST_CHANGE_DB = 1.0


def without_footprints(pixel_size_m: float, p: Parameters) -> Estimates:
    """What follows when no footprint shows that the patches are buildings, or which way they lay over."""
    found: Estimates = {}
    if pixel_size_m > _COARSEST_FOR_HOUSES_M:
        found["objects"] = "patches", f"pixels of {pixel_size_m:.3g} m cannot show a house"
    # A move in a guessed direction leaves a patch further from its building, on average, than no move at all.
    if p.layover == "derived" and not (p.is_set("heading_deg") or p.is_set("look_side")):
        found["building_height_m"] = 0.0, "with no heading and no footprints, the layover is left as it is"
    return found


def nci_values(images: Dates, p: Parameters) -> Estimates:
    """The NCI's scale, and thresholds that the speckle of unchanged ground seldom passes.

    The printed threshold belongs to the maxima of the paper's own images. ``images`` are the filtered dates.
    """
    dates = [Summary.of(image) for image in images]
    if not all(date.count for date in dates):
        return {}
    found: Estimates = {}
    scale, skew = p.nci_scale, change.skew_db(*dates)
    # Of a large scene only the middle is seen here, and the maxima of the whole may be others.
    large = max(images[0].shape) >= CLOSE_UP_PX - 2
    if p.is_set("nci_scale"):
        if scale == "maximum" and large:
            return {}
    elif abs(skew) > SKEWED_DB:
        scale = "mean"
        found["nci_scale"] = scale, f"the brightest scatterers put the maxima {abs(skew):.0f} dB out of step"
    elif large:
        scale = "mean"
        found["nci_scale"] = scale, "the maxima of so large a scene are those of single scatterers"

    before, after = map(decibels, images)
    gain = log_ratio.background(windows.window_mean(after - before, 5))[0]
    # Water and shadow hold no building, and may be black on both dates.
    brighter = before + after >= scores.median(before + after)
    speckle = log_ratio.deviation((after - before)[brighter] - gain)
    least = max(_DEVIATIONS * speckle, _LEAST_CHANGE_DB)
    step = dates[1].mean_db - dates[0].mean_db + (skew if scale == "maximum" else 0)
    for name, word, size in (("nci_threshold", "fall", -least), ("debris_threshold", "rise", least)):
        ratio = 10 ** ((gain - step + size) / (10 if p.nci_units == "power" else 20))
        found[name] = round((ratio - 1) / (ratio + 1), 3), f"a {word} of {least:.1f} dB, which the speckle seldom makes"
    return found
