"""Which pixels are the sea: where the index parts water from land, which water is open, and what only looks like it.

Lengths are in pixels.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from hazardscope.methods import scores
from hazardscope.methods.shoreline import NEUTRAL, large_bodies, neighbours

# Run along the frame over the root of the area: 1 for a square inlet, 1.6 for a round bay, 2.8 for half the image.
_OPEN = 1.3
_LEAST_CONTRAST = 25  # in AS; less is a change within the land or within the water
_NEARLY_NEUTRAL, _GREY = 0.75 * NEUTRAL, 1.12 * NEUTRAL  # SWIR from 0.6 to about 1.25 times green
_CLOUDY_SWIR = 0.1  # reflectance; clear water is far darker
_SNOW_SWIR = 0.3  # times green; cloud is brighter


def filled(*layers: np.ndarray) -> list[np.ndarray]:
    """Layers in which each pixel that the first one lacks takes the nearest known value."""
    missing = np.isnan(layers[0])
    if missing.all() or not missing.any():
        return list(layers)
    nearest = tuple(ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True))
    return [layer[nearest] for layer in layers]


def edge(sea: np.ndarray) -> np.ndarray:
    """The pixels that are not sea, and have sea on one of their four sides."""
    return neighbours(sea, False).any(0) & ~sea


def within(mask: np.ndarray, reach: int) -> np.ndarray:
    """The pixels that are at most ``reach`` rows and columns from a mask."""
    return ndimage.maximum_filter(mask, 2 * reach + 1)


def open_water(water: np.ndarray) -> np.ndarray:
    """The bodies of water that open onto the image's frame, as a sea does and a lagoon, a river or a pond does not.

    The sea is the body with the longest unbroken run along the frame. Another counts too, as beyond a headland, if
    its run is at least a quarter of that, and is long for its area. If no body runs far along the frame, as in an
    image of a lake, the large bodies are taken.

    >>> open_water(np.tile([False, True, True, True, False, True], (6, 1)))[0].tolist()
    [False, False, False, False, False, True]
    """
    labels, count = ndimage.label(water)
    widths = np.sqrt(np.bincount(labels[water], minlength=count + 1))
    frame = np.concatenate([labels[0, :-1], labels[:-1, -1], labels[-1, :0:-1], labels[:0:-1, 0]])
    starts = np.flatnonzero(frame != np.roll(frame, 1))
    if not len(starts):
        starts = np.arange(len(frame))[:1]
    runs = np.zeros(count + 1)
    np.maximum.at(runs, frame[starts], np.diff(starts, append=starts[:1] + len(frame)))
    runs[0] = 0
    if runs.max() <= widths.max() / 2:
        return large_bodies(water)
    return ((runs == runs.max()) | ((runs >= runs.max() / 4) & (runs >= _OPEN * widths)))[labels]


def short_of_inlets(sea: np.ndarray, reach: int) -> np.ndarray:
    """The sea, less the lagoons and harbours that it reaches only through inlets up to twice ``reach`` wide."""
    wide = ~within(~sea, reach)
    outer = open_water(wide)
    if not outer.any() or np.array_equal(outer, wide):
        return sea
    basins = within(wide & ~outer, reach) & ~within(outer, reach + 1)
    parts, _ = ndimage.label(sea & ~basins)
    return np.isin(parts, np.unique(parts[outer]))


def banks(sea: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The strips of sea and of land within ``reach`` of the shore, less their nearer halves, which are mixed."""
    near = max(reach // 2, 1)
    return within(~sea, reach) & ~within(~sea, near), within(sea, reach) & ~within(sea, near)


def first_split(index: np.ndarray, infrared: np.ndarray) -> float:
    """An index that roughly parts water from land.

    It is the neutral one, unless nearly everything lies below that, as it can in digital numbers or on white sand.
    Then it is Otsu's threshold, if the class above that is nearly neutral and much the brighter in the infrared.
    """
    known = np.isfinite(index)
    values, infrared = index[known], infrared[known]
    if not values.size or np.ptp(values) < _LEAST_CONTRAST:
        return NEUTRAL
    split = float(threshold_otsu(values))
    upper = values > split
    water, land = np.median(values[~upper]), np.median(values[upper])
    is_land = land > max(water + _LEAST_CONTRAST, _NEARLY_NEUTRAL)
    is_bright = np.median(infrared[upper]) > 2 * np.median(infrared[~upper])
    return split if is_land and is_bright and np.mean(values[upper] > NEUTRAL + 5) < 0.02 else NEUTRAL


def less_pale_beaches(sea: np.ndarray, index: np.ndarray, infrared: np.ndarray) -> np.ndarray:
    """The sea, less what adjoins the land, is nearly neutral and is brighter than the land in the infrared.

    White sand can be a little darker in SWIR than in green, as no other dry ground but snow is.
    """
    if sea.all():
        return sea
    pale = sea & (index > _NEARLY_NEUTRAL) & (infrared > np.median(infrared[~sea]))
    return ~ndimage.binary_propagation(~sea, mask=~sea | pale)


def plateaus(index: np.ndarray, known: np.ndarray, sea: np.ndarray, reach: int) -> tuple[float, float]:
    """The index of the water and of the land beside a shore, given roughly as the edge of ``sea``; NaN with none.

    The shore is first found again by Otsu's threshold of its surroundings, which lies midway down the slope.
    """
    around = within(edge(sea), 3 * reach) & known
    if not around.any() or np.ptp(index[around]) < _LEAST_CONTRAST:
        return np.nan, np.nan
    wet, dry = banks(sea & (index < threshold_otsu(index[around])), reach)
    return scores.median(index[wet & around]), scores.median(index[dry & around])


def white(green: np.ndarray, swir: np.ndarray, least_green: float, least_px: int) -> np.ndarray:
    """Patches at least ``least_px`` wide that are bright in green and dark in SWIR: snow, ice or unbroken foam."""
    bright = (green > least_green) & (swir < _SNOW_SWIR * green)
    return ndimage.grey_opening(bright, least_px) if bright.any() else bright


def veiled(index: np.ndarray, green: np.ndarray, swir: np.ndarray, sea: np.ndarray, reach: int) -> np.ndarray:
    """Where an edge of the sea is under cloud, or is the edge of a cloud.

    Under cloud the water is bright in SWIR: over half as bright as it is in green, and as the land is. A cloud over
    the sea is an island that is grey and has a halo. White sand is as grey, but the water beside it
    is dark and its edge is sharp.
    """
    (wet, dry), size = banks(sea, reach), 4 * reach + 1

    def nearby(layer: np.ndarray, strip: np.ndarray) -> np.ndarray:
        share = ndimage.uniform_filter(strip.astype(np.float32), size)
        return ndimage.uniform_filter(np.where(strip, layer, 0), size) / np.where(share > 0.5 / size**2, share, np.nan)

    at_sea = nearby(swir, wet)
    under = (at_sea > _CLOUDY_SWIR) & (2 * at_sea > np.maximum(nearby(green, wet), nearby(swir, dry)))
    return under | _clouds_at_sea(index, sea, wet, reach)


def _clouds_at_sea(index: np.ndarray, sea: np.ndarray, wet: np.ndarray, reach: int) -> np.ndarray:
    """Around offshore islands that are mostly grey, and whose ``wet`` bank is mostly over halfway to neutral."""
    islands, count = ndimage.label(~sea)
    if count < 2:
        return np.zeros_like(sea)
    nearest = ndimage.maximum_filter(islands, 2 * reach + 1)

    def mostly(labels: np.ndarray, holds: np.ndarray) -> np.ndarray:
        return np.bincount(labels, holds, count + 1) > np.bincount(labels, minlength=count + 1) / 2

    clouds = mostly(islands[~sea], index[~sea] < _GREY) & mostly(nearest[wet], index[wet] > NEUTRAL / 2)
    mainland = islands == np.bincount(islands[~sea]).argmax()
    clouds[islands[within(mainland, 3 * reach)]] = False  # wet rocks and bars in the surf look the same
    return within(clouds[islands], 2)


def enclosed(known: np.ndarray) -> np.ndarray:
    """The pixels with known ones on both sides, in their row or their column: all but the image's empty margin."""
    between = [
        np.maximum.accumulate(known, axis) & np.flip(np.maximum.accumulate(np.flip(known, axis), axis), axis)
        for axis in (0, 1)
    ]
    return between[0] | between[1]
