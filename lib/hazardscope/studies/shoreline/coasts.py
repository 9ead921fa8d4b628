"""What the paper leaves to the eye: finding the sea in an image, and choosing thresholds that suit it."""

from __future__ import annotations

import numpy as np

from hazardscope.methods import scores, seas
from hazardscope.methods._layers import Mask
from hazardscope.methods._runs import Runs
from hazardscope.methods.shoreline import _SIDES, NEUTRAL
from hazardscope.studies.base import Estimates
from hazardscope.studies.shoreline import _cleaning
from hazardscope.studies.shoreline._cleaning import Clean
from hazardscope.studies.shoreline._cleaning import is_calibrated as is_calibrated
from hazardscope.studies.shoreline.parameters import Coast, Parameters, Scene

# The shore lies this share of the way from the water's AS to the land's. It is over a half because sand is brighter
# than water, and so rules the ratio of a pixel that holds as much of each.
_LANDWARD = 0.75
_BANK_M = 50  # the width over which swash, wet sand and the sensor's blur mix land and water
_INLET_M = 80  # water behind a narrower mouth is a lagoon or a harbour
_GAP_PX = 4.4  # the default max_gap_m in the paper's pixels
_MOST_SHORE_PIXELS = 2**20


def survey(scene: Scene, index: np.ndarray, p: Parameters) -> Coast:
    """Find the sea, and where its edge can be seen."""
    return _survey(scene, _cleaning.clean(scene, index, p), p)


def _survey(scene: Scene, clean: Clean, p: Parameters) -> Coast:
    index, green, infrared, known, snow, brightest = clean
    water = index < p.water_below
    sea = _sea(water, p)
    if p.waters == "sea":
        sea = seas.short_of_inlets(sea, max(round(_INLET_M / 2 / scene.grid.pixel_size), 1))
    veiled = seas.veiled(index, green, infrared, sea, _bank_px(scene)) if is_calibrated(scene) else sea & ~sea
    return Coast(index, green, infrared, water, sea, known, veiled & ~seas.within(snow, 2), snow, brightest)


def thresholds(scene: Scene, index: np.ndarray, p: Parameters) -> Estimates:
    """``water_below`` from the water and the land beside the shore; the others from how steeply AS rises there."""
    return _thresholds(scene, _cleaning.clean(scene, index, p), p)


def _thresholds(scene: Scene, clean: Clean, p: Parameters) -> Estimates:
    index, infrared, known = clean.layer, clean.infrared, clean.known
    found: Estimates = {}
    level = p.water_below
    # In NIR, foam is only just below neutral, so any lower level would make land of it.
    if not p.is_set("water_below") and scene.infrared == "swir1":
        rough = _sea(index < seas.first_split(_cleaning.with_gaps(index, known), infrared), p)
        water, land = seas.plateaus(index, known, seas.less_pale_beaches(rough, index, infrared), _bank_px(scene))
        if land > water:
            level = float(np.clip(round(water + _LANDWARD * (land - water)), 1, NEUTRAL))
            found["water_below"] = level, f"AS beside the shore is {water:.0f} at sea and {land:.0f} on land"
    sea = _sea(index < level, p)
    shore = seas.edge(sea) & known
    if shore.any():
        pixels = np.array(Runs.of(shore).pixels(_MOST_SHORE_PIXELS))
        around = tuple(np.clip(pixels[..., None] + _SIDES.T[:, None], 0, np.reshape(sea.shape, (2, 1, 1)) - 1))
        darkest = np.where(sea[around], index[around], np.inf).min(1)
        step = scores.median(index[tuple(pixels)] - darkest)
        # A low jump leaves few gaps, but with no least AS it would also pass the faint rises out in the surf.
        share, words = (2 / 3, "two thirds") if p.is_set("mixed_above") and not p.mixed_above else (1 / 3, "a third")
        found["jump"] = float(np.clip(round(share * step), 1, 254)), f"{words} of AS's rise of {step:.0f} at the shore"
        # The last pixel of the sea is on average half a pixel from the shore, so a brighter one holds some of it.
        found["mixed_above"] = float(round(scores.median(darkest))), "the median AS of the sea's last pixels"
    return found


def lengths(scene: Scene) -> Estimates:
    """A longer gap for coarse pixels, and a shorter least line for a small image."""
    found: Estimates = {}
    size, usual = scene.grid.pixel_size, Parameters()
    if (gap := round(_GAP_PX * size)) > usual.max_gap_m:
        found["max_gap_m"] = float(gap), f"{_GAP_PX} pixels"
    if (length := round(max(scene.grid.shape) * size / 3)) < usual.min_length_m:
        found["min_length_m"] = float(length), "a third of the image's longer side"
    return found


def _sea(water: Mask, p: Parameters) -> Mask:
    return water if p.waters == "all" else seas.open_water(water)


def _bank_px(scene: Scene) -> int:
    return max(round(_BANK_M / scene.grid.pixel_size), 2)
