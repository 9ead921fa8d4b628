"""Which pixels are the sea: where the index parts water from land, which water is open, and what only looks like it.

Lengths are in pixels. Layers and masks may be those of a scene too large for memory (see ``_layers``).
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from hazardscope.methods import _layers, scores
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._runs import Runs
from hazardscope.methods.shoreline import NEUTRAL, large_bodies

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


def edge(sea: Mask) -> Mask:
    """The pixels that are not sea, and have sea on one of their four sides."""
    return _layers.beside(sea) & ~sea


def within(mask: Mask, reach: int) -> Mask:
    """The pixels that are at most ``reach`` rows and columns from a mask."""
    return _layers.grown(mask, reach)


def open_water(water: Mask) -> Mask:
    """The bodies of water that open onto the image's frame, as a sea does and a lagoon, a river or a pond does not.

    The sea is the body with the longest unbroken run along the frame. Another counts too, as beyond a headland, if
    its run is at least a quarter of that, and is long for its area. If no body runs far along the frame, as in an
    image of a lake, the large bodies are taken.

    >>> open_water(np.tile([False, True, True, True, False, True], (6, 1)))[0].tolist()
    [False, False, False, False, False, True]
    """
    bodies = Runs.of(water)
    widths, frame = np.sqrt(bodies.sizes), bodies.frame()
    starts = np.flatnonzero(frame != np.roll(frame, 1))
    if not len(starts):
        starts = np.arange(len(frame))[:1]
    runs = np.zeros(len(widths))
    np.maximum.at(runs, frame[starts], np.diff(starts, append=starts[:1] + len(frame)))
    runs[0] = 0
    if runs.max() <= widths.max() / 2:
        return large_bodies(water)
    is_open = (runs == runs.max()) | ((runs >= runs.max() / 4) & (runs >= _OPEN * widths))
    return _layers.like(water, bodies.patches(is_open))


def short_of_inlets(sea: Mask, reach: int) -> Mask:
    """The sea, less the lagoons and harbours that it reaches only through inlets up to twice ``reach`` wide."""
    wide = ~within(~sea, reach)
    outer = open_water(wide)
    if not outer.any() or outer.sum() == wide.sum():
        return sea
    basins = within(wide & ~outer, reach) & ~within(outer, reach + 1)
    return _layers.touching(sea & ~basins, outer)


def banks(sea: Mask, reach: int) -> tuple[Mask, Mask]:
    """The strips of sea and of land within ``reach`` of the shore, less their nearer halves, which are mixed."""
    near = max(reach // 2, 1)
    return within(~sea, reach) & ~within(~sea, near), within(sea, reach) & ~within(sea, near)


def first_split(index: Layer, infrared: Layer) -> float:
    """An index that roughly parts water from land.

    It is the neutral one, unless nearly everything lies below that, as it can in digital numbers or on white sand.
    Then it is Otsu's threshold, if the class above that is nearly neutral and much the brighter in the infrared.
    """
    some = scores.overview(index.shape)
    index, infrared = index[some], infrared[some]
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


def less_pale_beaches(sea: Mask, index: Layer, infrared: Layer) -> Mask:
    """The sea, less what adjoins the land, is nearly neutral and is brighter than the land in the infrared.

    White sand can be a little darker in SWIR than in green, as no other dry ground but snow is.
    """
    some = scores.overview(sea.shape)
    land = scores.median(infrared[some][~sea[some]])
    pale = _layers.locally(
        lambda index, infrared: (index > _NEARLY_NEUTRAL) & (infrared > land), sea, 0, index, infrared
    )
    return ~_layers.touching(~sea | pale, ~sea) if pale.any() else sea


def plateaus(index: Layer, known: Mask, sea: Mask, reach: int) -> tuple[float, float]:
    """The index of the water and of the land beside a shore, given roughly as the edge of ``sea``; NaN with none.

    The shore is first found again by Otsu's threshold of its surroundings, which lies midway down the slope.
    """
    around = within(edge(sea), 3 * reach) & known
    if not around.any() or np.ptp(values := index[around]) < _LEAST_CONTRAST:
        return np.nan, np.nan
    split = threshold_otsu(values)
    wet, dry = banks(_layers.locally(lambda index: index < split, sea, 0, index), reach)
    return scores.median(index[wet & around]), scores.median(index[dry & around])


def white(green: np.ndarray, swir: np.ndarray, least_green: float, least_px: int) -> np.ndarray:
    """Patches at least ``least_px`` wide that are bright in green and dark in SWIR: snow, ice or unbroken foam."""
    return _layers.opened((green > least_green) & (swir < _SNOW_SWIR * green), least_px)


def veiled(index: Layer, green: Layer, swir: Layer, sea: Mask, reach: int) -> Mask:
    """Where an edge of the sea is under cloud, or is the edge of a cloud.

    Under cloud the water is bright in SWIR: over half as bright as it is in green, and as the land is. A cloud over
    the sea is an island that is grey and has a halo. White sand is as grey, but the water beside it
    is dark and its edge is sharp.
    """
    (wet, dry), size = banks(sea, reach), 4 * reach + 1

    def nearby(layer: np.ndarray, strip: np.ndarray) -> np.ndarray:
        share = ndimage.uniform_filter(strip.astype(np.float32), size)
        return ndimage.uniform_filter(np.where(strip, layer, 0), size) / np.where(share > 0.5 / size**2, share, np.nan)

    def under_cloud(green: np.ndarray, swir: np.ndarray, wet: np.ndarray, dry: np.ndarray) -> np.ndarray:
        if not np.any(wet & (swir > _CLOUDY_SWIR)):
            return np.zeros_like(wet)
        at_sea = nearby(swir, wet)
        return (at_sea > _CLOUDY_SWIR) & (2 * at_sea > np.maximum(nearby(green, wet), nearby(swir, dry)))

    under = _layers.locally(under_cloud, within(wet, size // 2), size // 2, green, swir, wet, dry)
    return under | _clouds_at_sea(index, sea, wet, reach)


def _clouds_at_sea(index: Layer, sea: Mask, wet: Mask, reach: int) -> Mask:
    """Around offshore islands that are mostly grey, and whose ``wet`` bank is mostly over halfway to neutral."""
    land = Runs.of(~sea)
    numbers = np.arange(len(land.sizes))
    # Wet rocks and bars in the surf look the same as clouds, so what is near the mainland does not count.
    offshore = land.patches(land.overlaps(within(land.patches(numbers == land.sizes.argmax()), 3 * reach)) == 0)
    grey = _layers.locally(lambda index: index < _GREY, _layers.like(sea, offshore), 0, index)
    clouds = land.overlaps(grey) > land.sizes / 2

    def votes(window: tuple[slice, slice]) -> tuple[np.ndarray, np.ndarray]:
        """The island beside each pixel of the bank, and whether the pixel is bright."""
        wide, core = _layers.padded(window, reach, sea.shape)
        nearest, bank = ndimage.maximum_filter(land.painted(wide, land.labels), 2 * reach + 1)[core], wet[window]
        return nearest[bank], index[window][bank] > NEUTRAL / 2

    lead = np.zeros(len(clouds))
    for islands, bright in _layers.each(votes, within(land.patches(clouds), reach).blocks(_layers.BLOCK_PX)):
        np.add.at(lead, islands, np.where(bright, 1, -1))
    return _layers.like(sea, within(land.patches(clouds & (lead > 0)), 2))


def enclosed(known: Mask) -> Mask:
    """The pixels with known ones on both sides, in their row or their column: all but the image's empty margin."""
    if known.all():
        return known
    north, south, west, east = (
        _layers.smeared(known, *way, max(known.shape)) for way in ((1, 0), (-1, 0), (0, 1), (0, -1))
    )
    return north & south | west & east
