"""Making an image fit for the search for its sea: black water is water, snow is land, and gaps are filled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hazardscope.methods import _layers, scores, seas
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._sizes import odd_pixels
from hazardscope.methods.shoreline import NEUTRAL
from hazardscope.studies.shoreline.parameters import Parameters, Scene

_BLACK = 0.05  # of the scene's brightest infrared; a ratio of darker values is noise
_SNOW_M = 90  # the brightest foam lies in narrower bands
_SNOW_AS = 1.3 * NEUTRAL  # snow is given the index of dry sand
SNOW_RIM_PX = 2


class Clean(NamedTuple):
    """The parts of a ``Coast`` that do not depend on where the water begins. ``layer`` is its index."""

    layer: Layer
    green: Layer
    infrared: Layer
    known: Mask
    snow: Mask
    brightest: float


def is_calibrated(scene: Scene) -> bool:
    """Whether the index comes from SWIR reflectance, by which cloud and snow are known."""
    return scene.units == "reflectance" and scene.infrared == "swir1"


def clean(scene: Scene, index: np.ndarray, p: Parameters) -> Clean:
    """Clean an image that is in memory."""
    green, infrared = scene.bands["green"], scene.bands[scene.infrared]
    index = with_black_water(index, green, infrared, black_level(green, infrared))
    known = np.isfinite(index)
    index, green, infrared = seas.filled(index, green, infrared)
    snow = snowy(scene, green, infrared, p)
    if snow.any():
        index = with_snow_as_land(index, green, snow, snow_level(green, snow))
    return Clean(index, green, infrared, known, snow, (green + infrared).max())


def has_data(green: np.ndarray, infrared: np.ndarray) -> np.ndarray:
    """Both bands at exactly 0 are a fill value. Below 0 they are dark water, over-corrected for the atmosphere."""
    return np.isfinite(green + infrared) & ((green != 0) | (infrared != 0))


def black_level(green: Layer, infrared: Layer) -> float:
    """The infrared below which a pixel is water, whatever its index."""
    some = scores.overview(green.shape)
    values = infrared[some]
    values = values[has_data(green[some], values)]
    return _BLACK * np.percentile(values, 99) if values.size else -np.inf


def with_black_water(index: np.ndarray, green: np.ndarray, infrared: np.ndarray, black: float) -> np.ndarray:
    """The index, lowered where the image is black, and NaN where it has no data."""
    index = np.fmin(index, NEUTRAL / 2, out=index.copy(), where=infrared < black)
    index[green + infrared < black] = 0
    index[~has_data(green, infrared)] = np.nan
    return index


def with_gaps(layer: Layer, known: Mask) -> Layer:
    """A filled layer, with its gaps as NaN again."""
    return layer if known.all() else _layers.derived(lambda values, seen: np.where(seen, values, np.nan), layer, known)


def snow_px(scene: Scene) -> int:
    """The width of the narrowest snow."""
    return max(odd_pixels(_SNOW_M, scene.grid.pixel_size), 3)


def snowy(scene: Scene, green: np.ndarray, infrared: np.ndarray, p: Parameters) -> np.ndarray:
    """The pixels of snow or ice."""
    if not is_calibrated(scene):
        return np.zeros(green.shape, bool)
    return seas.white(green, infrared, p.snow_green, snow_px(scene))


def snow_level(green: Layer, snow: Mask) -> float:
    """How bright in green the snow is."""
    return np.median(green[snow])


def with_snow_as_land(index: np.ndarray, green: np.ndarray, snow: np.ndarray, level: float) -> np.ndarray:
    """Water and snow have the same index, so green says how much of a pixel is snow."""
    cover = np.clip(green / level, 0, 1) * seas.within(snow, SNOW_RIM_PX)
    return np.maximum(index, index + cover * (_SNOW_AS - index))
