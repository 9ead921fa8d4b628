"""The log-ratio of two radar images, and what it tells of the unchanged ground and of the change."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from hazardscope.methods import objects, scores
from hazardscope.methods.windows import gaussian_mean

_MAD_TO_DEVIATION = 1.4826
_BIN_DB, _BLUR_DB = 0.05, 0.5  # of the histogram whose peaks are sought
_LEAST_UNCHANGED = 0.2  # the smallest share of a scene that can be taken for its unchanged ground
_CLEAR = 4.0  # deviations, which Gaussian noise passes in one pixel of 30,000
_LEAST_CORE_DB = 4.0  # rain and growth alone can double or halve the backscatter, which is 3 dB


def log_ratio(
    before: np.ndarray, after: np.ndarray, smoothing_px: float = 1.5, floor: float | None = None
) -> np.ndarray:
    """After over before in dB, from linear power.

    Each image is smoothed as amplitude, by a Gaussian. The amplitude ``floor`` is then added to both, which calms
    ground so dark that the ratio is that of the sensor's noise. Unset, it is a tenth of the mean amplitude.
    """
    b, a = (gaussian_mean(np.sqrt(image), smoothing_px) for image in (before, after))
    floor = 0.1 * scores.mean((a + b) / 2) if floor is None else floor
    with np.errstate(divide="ignore", invalid="ignore"):
        return 20 * np.log10((a + floor) / (b + floor))


def background(ratio: np.ndarray) -> tuple[float, float]:
    """Centre and deviation of the unchanged pixels, which may be fewer than the changed ones.

    Each kind of ground makes a peak in the ratio's histogram. Of the peaks that hold a fifth of the pixels, the
    unchanged ground is the one nearest to 0 dB, since errors of calibration are smaller than real change.
    """
    part = scores.overview(ratio.shape) if ratio.ndim == 2 else slice(None)
    known = np.isfinite(ratio[part])
    values = ratio[part][known]
    if not values.size:
        return 0.0, 0.0
    # Pixels on an edge mix two kinds of ground and fill the valley between their peaks, so the flatter half is used.
    slope = np.nan_to_num(
        ndimage.gaussian_gradient_magnitude(np.where(np.isfinite(ratio), ratio, np.median(values)), 1)
    )
    slope = ndimage.gaussian_filter(slope, 2)[part][known]
    centre = _nearest_peak(values, values[slope <= np.median(slope)])
    return centre, deviation(values - centre)


def _clear_peaks(curve: np.ndarray, share: float) -> np.ndarray:
    """The peaks whose prominence is over a ``share`` of their height. scipy.signal would take half a second to load."""
    steps = np.flatnonzero(np.diff(curve))
    rising = curve[steps + 1] > curve[steps]
    found = []
    for peak in ((steps[:-1] + 1 + steps[1:]) // 2)[rising[:-1] & ~rising[1:]]:
        sides = curve[peak::-1], curve[peak:]
        base = max(side[np.maximum.accumulate(side) <= curve[peak]].min() for side in sides)
        found += [peak] * bool(curve[peak] - base > share * curve[peak])
    return np.array(found, int)


def _nearest_peak(values: np.ndarray, flat: np.ndarray) -> float:
    first, last = np.floor(np.array([flat.min() - 3, flat.max() + 3]) / _BIN_DB)
    levels = np.arange(first, last + 1) * _BIN_DB
    edges = np.append(levels, levels[-1] + _BIN_DB) - _BIN_DB / 2
    density = ndimage.gaussian_filter1d(np.histogram(flat, edges)[0].astype(float), _BLUR_DB / _BIN_DB)
    peaks = _clear_peaks(density, 0.1)
    valleys = [left + density[left:right].argmin() for left, right in pairwise(peaks)]
    shares = np.bincount(np.searchsorted(levels[valleys], values), minlength=len(peaks)) / values.size
    large = levels[peaks[shares >= min(_LEAST_UNCHANGED, shares.max())]]
    return float(large[np.abs(large).argmin()])


def deviation(values: np.ndarray) -> float:
    """The deviation about 0 of the unchanged values: that of the narrower side, with the changed ones clipped away."""
    found = []
    for side in (values[values >= 0], -values[values <= 0]):
        if side.size:
            spread = np.inf
            for _ in range(5):
                spread = _MAD_TO_DEVIATION * float(np.median(side[side <= 2.5 * spread]))
            found.append(spread)
    return min(found, default=0.0)


def strength(size: np.ndarray, noise: float) -> float:
    """How strong the change is where there is any: the upper quartile of what exceeds half of it.

    The search starts at the upper quartile of all that rises above the noise, each pixel weighing as much as it rises.
    So a small, strong change outweighs a wide, faint drift, but a few very bright ships do not outweigh a flood.
    """
    values = np.sort(size[size > 3 * noise])
    if not values.size:
        return 0.0
    weight = np.cumsum(values - 3 * noise, dtype=np.float64)
    level = float(values[np.searchsorted(weight, 0.75 * weight[-1])])
    for _ in range(20):
        first = np.searchsorted(values, level / 2)
        level = float(values[first + 3 * (values.size - first) // 4])
    return level


def limits(level: float, noise: float, edge: float = 0.45, core: float = 0.9) -> tuple[float, float]:
    """The thresholds in dB of a patch's edge and of its core, for a change whose :func:`strength` is ``level``.

    A blurred step keeps its place at about half its height, so a patch reaches out to the share ``edge`` of the
    strength. It counts if its core reaches the share ``core``, or stands clear of the edge's threshold. In any case
    the core must stand clear of the noise, so an unchanged scene stays empty.

    >>> limits(10, 1), limits(0, 0.5)
    ((4.5, 8.5), (2.0, 4.0))
    """
    edge_db = max(edge * level, 2 * noise, _LEAST_CORE_DB / 2)
    return edge_db, max(min(core * level, edge_db + _CLEAR * noise), _CLEAR * noise, _LEAST_CORE_DB)


def change_map(ratio: np.ndarray) -> tuple[np.ndarray, float]:
    """The changed pixels of a given log-ratio, and the threshold of their edges in dB.

    :mod:`hazardscope.methods.change_patches` starts from the images, and so can choose their smoothing too.
    """
    # Pixels that are black on both dates are exactly alike, and say nothing of the noise.
    alike = np.abs(ratio) <= 1e-3
    centre, noise = background(ratio if alike.mean() > 0.75 else np.where(alike, np.nan, ratio))
    edge, core = limits(strength(np.abs(ratio - centre), noise), noise)
    brighter, darker = (objects.touching(side > edge, side > core) for side in (ratio - centre, centre - ratio))
    return brighter | darker, edge


def otsu_baseline(before: np.ndarray, after: np.ndarray, ratio: np.ndarray | None = None) -> np.ndarray:
    """The textbook method: Otsu's threshold on the size of a log-ratio, which is each pixel's own if none is given."""
    size = np.abs(np.log(after / before) if ratio is None else ratio)
    known = size[np.isfinite(size)]
    return size > threshold_otsu(known) if known.size else np.zeros(size.shape, bool)
