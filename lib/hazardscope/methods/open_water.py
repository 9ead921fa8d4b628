"""Open water in an optical image, and the water that is new since an earlier one.

Water is darker in the infrared than in green, and land is brighter. :func:`water_threshold` and
:func:`cloud_brightness` take a scene's statistics. The rest is local, and reaches :func:`reach` pixels.

An image maps ``green``, ``swir1`` and perhaps ``nir`` to arrays, in reflectance or in digital numbers.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from hazardscope.methods.windows import gaussian_mean

Bands = Mapping[str, np.ndarray]

CLOUD_REFLECTANCE = 0.3  # in green; few natural surfaces but snow and salt are brighter
_LAND_SWIR = 2 / 3  # of the cloud's brightness: a reflectance of 0.2, which is typical of land
_WATER_SWIR = 0.15  # of the cloud's brightness: open water is darker than this, however muddy
_SNOW_NIR = 4 / 3  # of the cloud's brightness: no water is this bright
_WHITE = -0.1  # the least MNDWI of cloud; bright sand and soil lie below it
_THRESHOLD_BOUND = 0.1  # a scene may move the threshold this far from 0, where green equals the infrared
_LONE_THRESHOLD = -0.05  # where water forms no class of its own, it lies in pixels that are partly land
_LEAST_RISE = 0.1  # of the index; less is the noise between two dates
_FEWEST_PIXELS = 50


@dataclass(frozen=True)
class Look:
    """What one date shows: the smoothed water index and the SWIR, both NaN where the ground is not seen."""

    index: np.ndarray
    swir: np.ndarray


def normalised_difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(first − second) / (first + second). Values below zero count as zero, and two zeros give 0.

    >>> normalised_difference(np.array([3.0, 0.1, 0.0]), np.array([1.0, -0.2, 0.0])).tolist()
    [0.5, 1.0, 0.0]
    """
    first, second = np.maximum(first, 0), np.maximum(second, 0)
    total = first + second
    return (first - second) / np.where(total == 0, 1, total)


def water_index(image: Bands) -> np.ndarray:
    """The mean of the MNDWI (green against SWIR) and the NDWI (green against NIR); with no NIR, the MNDWI.

    Wet soil and shaded plants can pass the first, and muddy water can fail the second.
    """
    infrared = [image[band] for band in ("swir1", "nir") if band in image]
    return np.mean([normalised_difference(image["green"], band) for band in infrared], axis=0)


def cloud_brightness(*images: Bands) -> float:
    """The least green value of cloud in uncalibrated images, scaled from the SWIR of their land. NaN with no land.

    The first image that shows land is used.
    """
    for image in images:
        land = image["swir1"][normalised_difference(image["green"], image["swir1"]) < _WHITE]
        if land.size >= _FEWEST_PIXELS:
            return float(np.median(land)) / _LAND_SWIR
    return math.nan


def cloud_or_snow(image: Bands, brightness: float) -> np.ndarray:
    """Where the ground is hidden: white, and brighter than water can be. Haze and shadow are not found."""
    white = normalised_difference(image["green"], image["swir1"]) > _WHITE
    infrared = image["swir1"] > _LAND_SWIR * brightness
    if "nir" in image:
        infrared |= image["nir"] > _SNOW_NIR * brightness
    return white & infrared & (image["green"] > brightness)


def look(image: Bands, brightness: float, sigma: float) -> Look:
    """Mask one date's cloud, and smooth its index by a Gaussian of ``sigma`` pixels."""
    cloud, index = cloud_or_snow(image, brightness), water_index(image)
    hidden = cloud | np.isnan(index)
    return Look(gaussian_mean(np.where(hidden, np.nan, index), sigma), np.where(hidden, np.nan, image["swir1"]))


def reach(sigma: float) -> int:
    """How many pixels away a value can change the result."""
    return int(4 * sigma + 0.5) + 2


def water_threshold(index: np.ndarray) -> float:
    """Otsu's threshold of the index, kept near 0; a fixed one if it does not part land from water."""
    values = index[np.isfinite(index)].astype(float)
    if values.size < _FEWEST_PIXELS or np.ptp(values) < _LEAST_RISE:
        return _LONE_THRESHOLD
    split = threshold_otsu(values)
    low, high = values[values <= split].mean(), values[values > split].mean()
    if not low < 0 < high:
        return _LONE_THRESHOLD
    # Otsu's threshold is the midpoint of its classes' means, except that it may fall anywhere in an empty gap.
    return float(np.clip((low + high) / 2, -_THRESHOLD_BOUND, _THRESHOLD_BOUND))


def water(seen: Look, threshold: float) -> np.ndarray:
    """1 for water, 0 for land and NaN where the ground is not seen."""
    return np.where(np.isnan(seen.index), np.nan, seen.index > threshold).astype(np.float32)


def is_hazy(seen: Look, brightness: float) -> np.ndarray:
    """Where the SWIR is nearer to that of land than to zero, which open water under a clear sky never is."""
    return seen.swir > _LAND_SWIR * brightness / 2


def new_water(before: Look, after: Look, threshold: float, brightness: float) -> np.ndarray:
    """1 for water on the later date and not on the earlier, 0 otherwise, and NaN where either date is not seen.

    Wet mud and haze can have the index of water. They are told from it by a SWIR that is too bright for water and
    that then falls by half. A rim of one pixel along old water is left out, since two dates never align exactly.
    """
    only_wet = (before.swir > _WATER_SWIR * brightness) & (after.swir < before.swir / 2)
    was_water = (before.index > threshold) & ~only_wet
    rise = after.index - before.index
    new = (after.index > threshold) & ~was_water & (rise > _LEAST_RISE)
    around = np.ones((3, 3), bool)
    new &= ndimage.binary_dilation(new & ~ndimage.binary_dilation(was_water, around), around)
    return np.where(np.isnan(rise), np.nan, new).astype(np.float32)


def plain_new_water(before: Bands, after: Bands, sigma: float) -> np.ndarray:
    """The usual rule: a smoothed MNDWI above 0 on the later date and not on the earlier."""
    then, now = (
        gaussian_mean(normalised_difference(image["green"], image["swir1"]), sigma) for image in (before, after)
    )
    return np.where(np.isnan(then + now), np.nan, (now > 0) & (then <= 0)).astype(np.float32)
