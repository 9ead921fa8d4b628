"""A continuous shoreline, from where SWIR equals green and where SWIR falls fastest. Positions are (row, column)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

from hazardscope.methods import _layers, scores, seas
from hazardscope.methods.shoreline import NEUTRAL, large_bodies

_REFINEMENTS, _DENSIFY = 3, 2
_TO_CENTRE = np.array([-1, 26, -1]) / 24  # gives a parabola's value from its means over three pixels
_ACROSS = np.linspace(-1.5, 1.5, 25)  # pixels from the line at which SWIR is sampled
_ALONG = 6  # vertices over which those samples are averaged, as a Gaussian's deviation: about two pixels
_STEEPEST = 12  # a mean weighted by so high a power of the slope finds its peak, and does not jump between two
EDGE_WEIGHT = 0.25


def cloud(green: np.ndarray, swir: np.ndarray, least_px: int) -> np.ndarray:
    """1 in bright grey patches at least ``least_px`` wide.

    Sand is brighter in SWIR than in green, foam is far darker, and a white roof is too small.
    """
    grey = (green > 0.18) & (swir > 0.6 * green) & (swir < 1.25 * green)
    return scores.as_classes(_layers.opened(grey, least_px), green + swir)


def shorelines(
    index: np.ndarray, swir: np.ndarray, sea: np.ndarray | None = None, edge_weight: float = EDGE_WEIGHT
) -> list[np.ndarray]:
    """The index's :func:`waterlines`, drawn ``edge_weight`` of the way to the :func:`steepest_fall` of SWIR.

    The two err for different reasons. Surf is bright in green, and pushes the index's contour up the beach. SWIR
    hardly sees surf, but its edge follows the dryness of the sand and is lost on dark rock, so it weighs less.
    """
    lines = waterlines(index, sea)
    return [line + edge_weight * (edge - line) for line, edge in zip(lines, steepest_fall(lines, swir), strict=True)]


def unmixed(index: np.ndarray, brightness: np.ndarray, level: float, brightest: float | None = None) -> np.ndarray:
    """An index made ready for contouring: it is neutral where ``index`` is at ``level``, and is less blurred.

    A ratio does not mix in proportion to area, for the brighter part of a pixel counts for more. So its distance
    from the level is weighted by the root of the ``brightness``, the sum of the two bands. Each pixel's mean is then
    turned into the value at its centre, which is what a contour assumes. A part of an image is given the
    ``brightest`` value of the whole.
    """
    most = brightness.max() if brightest is None else brightest
    weight = np.sqrt(np.maximum(brightness, 1e-3 * most) / most)
    return NEUTRAL + ndimage.convolve((index - level) * weight, np.outer(_TO_CENTRE, _TO_CENTRE), mode="nearest")


def waterlines(index: np.ndarray, sea: np.ndarray | None = None) -> list[np.ndarray]:
    """The edges of the sea at the neutral index, in order, with the sea on the right.

    Water that does not touch ``sea`` (by default, the large bodies) is left out. Straight interpolation between
    pixel centres bends a shore toward the grid, so each vertex is moved onto the contour of a cubic spline.
    """
    if min(index.shape) < 2:
        return []
    water = index < NEUTRAL
    kept = large_bodies(water) if sea is None else _layers.touching(water, sea)
    field = np.where(water & ~kept, 2 * NEUTRAL - index + 1e-3, index) - NEUTRAL  # ponds become land
    lines = [_densified(line) for line in find_contours(field, 0, fully_connected="high", positive_orientation="high")]
    if not lines:
        return []
    at, points = _spline(field), np.concatenate(lines)
    for _ in range(_REFINEMENTS):
        slope = np.column_stack([at(points + step) - at(points - step) for step in np.eye(2) / 4]) * 2
        points -= np.clip(slope * (at(points) / np.maximum(np.sum(slope**2, 1), 1e-6))[:, None], -0.1, 0.1)
    return np.split(points, np.cumsum([len(line) for line in lines])[:-1])


def steepest_fall(lines: list[np.ndarray], band: np.ndarray) -> list[np.ndarray]:
    """Move each vertex along its normal to where a band darkens fastest toward the sea. Where it does not, stay."""
    if not lines:
        return []
    at, moved = _spline(band), []
    for line in lines:
        normals = _seaward(line)
        profiles = _along(line, at(line[:, None] + _ACROSS[:, None] * normals[:, None]), _ALONG)
        fall = np.maximum(-np.diff(profiles), 0)
        most = fall.max(1, keepdims=True)
        weights = (fall / np.where(most > 1e-5 * np.abs(profiles).max(), most, np.inf)) ** _STEEPEST
        distance = weights @ (_ACROSS[1:] + _ACROSS[:-1]) / 2 / np.maximum(weights.sum(1), 1)
        moved.append(line + distance[:, None] * normals)
    return moved


def to_datum(line: np.ndarray, tide_m: float, slope: float) -> np.ndarray:
    """Move a line of (x, y), with the sea on its right, to where the water would stand at a tide of 0.

    >>> to_datum(np.array([[0.0, 0], [0, 10]]), 0.5, 0.1).tolist()
    [[5.0, 0.0], [5.0, 10.0]]
    """
    return line + tide_m / slope * _seaward(line)


def visible_parts(line: np.ndarray, seen: _layers.Mask) -> list[np.ndarray]:
    """The stretches of a line that lie on ``seen`` pixels, each reaching halfway to its first hidden vertex."""
    shown = seen[tuple(np.clip(np.rint(line).astype(int), 0, np.subtract(seen.shape, 1)).T)]
    if shown.all():
        return [line]
    if np.array_equal(line[0], line[-1]):  # a ring is opened where it is hidden
        order = (np.arange(len(line)) + shown.argmin()) % (len(line) - 1)
        line, shown = line[order], shown[order]
    ends = np.flatnonzero(np.diff(shown, prepend=False, append=False)).reshape(-1, 2)
    halfway = np.vstack([line[0], (line[:-1] + line[1:]) / 2, line[-1]])
    return [np.vstack([halfway[start], line[start:stop], halfway[stop]]) for start, stop in ends]


def _spline(field: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The cubic spline through the pixels, as a function of points. No data takes the nearest value."""
    spline = ndimage.spline_filter(seas.filled(field)[0], output=np.float32, mode="nearest")
    return lambda at: ndimage.map_coordinates(spline, np.moveaxis(at, -1, 0), float, mode="nearest", prefilter=False)


def _densified(line: np.ndarray) -> np.ndarray:
    steps = np.arange((len(line) - 1) * _DENSIFY + 1) / _DENSIFY
    return np.column_stack([np.interp(steps, np.arange(len(line)), axis) for axis in line.T])


def _along(line: np.ndarray, values: np.ndarray, sigma: float, order: int = 0) -> np.ndarray:
    """Smooth the vertices' values along a line, or round a ring."""
    if not np.array_equal(line[0], line[-1]):
        return ndimage.gaussian_filter1d(values, sigma, 0, order, mode="nearest")
    ring = ndimage.gaussian_filter1d(values[:-1], sigma, 0, order, mode="wrap")
    return np.vstack([ring, ring[:1]])


def _seaward(line: np.ndarray) -> np.ndarray:
    run = _along(line, line, 3, order=1)
    return run[:, ::-1] * [1, -1] / np.maximum(np.hypot(*run.T), 1e-9)[:, None]
