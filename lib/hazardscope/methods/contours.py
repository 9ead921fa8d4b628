"""A continuous shoreline, from where SWIR equals green and where SWIR falls fastest. Positions are (row, column)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

from hazardscope.methods import scores
from hazardscope.methods.shoreline import NEUTRAL, large_bodies

_REFINEMENTS, _DENSIFY = 3, 2
_ONE_PIXEL = np.array([1, 22, 1]) / 24  # gives a parabola's mean over one pixel
_ACROSS = np.linspace(-1.5, 1.5, 25)  # pixels from the line at which SWIR is sampled
_ALONG = 6  # vertices over which those samples are averaged, as a Gaussian's deviation: about two pixels
_STEEPEST = 12  # a mean weighted by so high a power of the slope finds its peak, and does not jump between two
EDGE_WEIGHT = 0.25


def cloud(green: np.ndarray, swir: np.ndarray, least_px: int) -> np.ndarray:
    """1 in bright grey patches at least ``least_px`` wide.

    Sand is brighter in SWIR than in green, foam is far darker, and a white roof is too small.
    """
    grey = (green > 0.18) & (swir > 0.6 * green) & (swir < 1.25 * green)
    return scores.as_classes(ndimage.grey_opening(grey, least_px), green + swir)


def shorelines(index: np.ndarray, swir: np.ndarray) -> list[np.ndarray]:
    """The index's :func:`waterlines`, drawn ``EDGE_WEIGHT`` of the way to the :func:`steepest_fall` of SWIR.

    The two err for different reasons. Surf is bright in green, and pushes the index's contour up the beach. SWIR
    hardly sees surf, but its edge follows the dryness of the sand and is lost on dark rock, so it weighs less.
    """
    lines = waterlines(_without_steps(index))
    return [line + EDGE_WEIGHT * (edge - line) for line, edge in zip(lines, steepest_fall(lines, swir), strict=True)]


def waterlines(index: np.ndarray) -> list[np.ndarray]:
    """The edges of the sea at the neutral index, in order, with the sea on the right.

    Straight interpolation between pixel centres bends a shore toward the grid, so each vertex is then moved
    onto the contour of a cubic spline through the pixels.
    """
    water = index < NEUTRAL
    field = np.where(water & ~large_bodies(water), 2 * NEUTRAL - index + 1e-3, index) - NEUTRAL  # ponds become land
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


def _without_steps(index: np.ndarray) -> np.ndarray:
    """A sharp shore that slants across the grid has a wavy contour. Averaging over one pixel damps the waves."""
    known, kernel = np.isfinite(index), np.outer(_ONE_PIXEL, _ONE_PIXEL)
    if known.all():
        return ndimage.convolve(index, kernel)
    total, weight = (
        ndimage.convolve(layer, kernel) for layer in (np.where(known, index, 0), known.astype(index.dtype))
    )
    return total / np.where(known, weight, np.nan)


def _spline(field: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The cubic spline through the pixels, as a function of points. No data takes the nearest value."""
    if (missing := ~np.isfinite(field)).any():
        field = field[tuple(ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True))]
    spline = ndimage.spline_filter(field, output=np.float32, mode="nearest")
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
