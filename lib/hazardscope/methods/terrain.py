"""Slope, and smoothing that keeps embankments."""

from __future__ import annotations

import numpy as np

from hazardscope.methods import kernels, scores
from hazardscope.methods._layers import Layer
from hazardscope.methods.windows import window_mean

_RIDGE_REACH = 4  # cells to either side
_RIDGE_DIRECTIONS = 12
_RIDGE_CLEARANCE = 1.7  # noise deviations: four standard errors of a median of nine
_LOWEST_RIDGE_M = 0.3


def slope_degrees(elevation: np.ndarray, spacing: tuple[float, float]) -> np.ndarray:
    """Slope over 3 × 3 pixels by Horn's weights; ``spacing`` is metres between rows and between columns.

    At a border or beside no data the differences are one-sided, so a plane has its true slope everywhere.

    >>> slope_degrees(np.array([[0.0, 5, 10]] * 3), (5, 5))[0].round(3).tolist()
    [45.0, 45.0, 45.0]
    """
    padded = np.pad(elevation.astype(np.float32), 1, constant_values=np.nan)
    slope = np.empty(elevation.shape, np.float32)
    kernels.in_bands(_gradient, slope.shape, np.ascontiguousarray(padded), *map(np.float32, spacing), slope)
    return np.multiply(np.arctan(slope, slope), np.float32(180 / np.pi), slope)


@kernels.compiled
def _gradient(top: int, bottom: int, padded: np.ndarray, dy: np.float32, dx: np.float32, out: np.ndarray) -> None:
    """The size of the gradient, from the weighted mean of the known steps between neighbours in each direction."""
    nothing = np.float32(0)
    for row in range(top, bottom):
        near, sizes = padded[row : row + 3], out[row]
        for i in range(len(sizes)):
            south = south_weight = east = east_weight = nothing
            for line in range(3):
                weight = np.float32(2 if line == 1 else 1)
                for half in range(2):
                    step = near[half + 1, i + line] - near[half, i + line]
                    south += weight * step if abs(step) < np.inf else nothing
                    south_weight += weight if abs(step) < np.inf else nothing
                    step = near[line, i + half + 1] - near[line, i + half]
                    east += weight * step if abs(step) < np.inf else nothing
                    east_weight += weight if abs(step) < np.inf else nothing
            south, east = south / (south_weight * dy), east / (east_weight * dx)
            sizes[i] = np.sqrt(south * south + east * east) if abs(near[1, i + 1]) < np.inf else np.nan


def noise_m(elevation: Layer, rows: np.ndarray, columns: np.ndarray) -> float:
    """The deviation of a surface model's cell-to-cell noise, from the 3 × 3 cells around some inner cells.

    A second difference down the rows and another along the columns remove any plane, and most of any smooth valley.
    The median leaves out banks and embankments.
    """
    second = {-1: 1.0, 0: -2.0, 1: 1.0}
    rest = sum(a * b * elevation[rows + i, columns + j] for i, a in second.items() for j, b in second.items())
    return 1.4826 * scores.median(np.abs(rest)) / 6


def _relief_noise(relief: np.ndarray) -> float:
    return 1.4826 * scores.median(np.abs(relief - scores.median(relief)))


def smooth_keeping_ridges(
    elevation: np.ndarray, size: int, noise: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Average a surface model over ``size`` cells, but keep levees and embankments.

    Noise and tree clumps are short in every direction; an embankment is long in one. So the height above
    the local mean is followed along lines of nine cells in twelve directions. Where its median on the best
    line stands clear of the noise, the cell is a ridge: it takes that median, and is left out of its
    neighbours' means. A part of a scene is given the whole scene's ``noise``.

    Returns the smoothed surface and the mask of ridges.
    """
    if size <= 1 or not np.isfinite(elevation).any():
        return elevation, np.zeros(elevation.shape, bool)
    mean = window_mean(elevation, size)
    relief = elevation - mean
    noise = _relief_noise(relief[scores.overview(relief.shape)]) if noise is None else noise
    angles = np.arange(_RIDGE_DIRECTIONS) * np.pi / _RIDGE_DIRECTIONS
    steps = np.column_stack([np.sin(angles), np.cos(angles)])[:, None]
    along = np.arange(-_RIDGE_REACH, _RIDGE_REACH + 1)[:, None]
    lines = np.round(along * steps / np.abs(steps).max(-1, keepdims=True)).astype(np.int64) + _RIDGE_REACH
    padded, crest = np.pad(np.nan_to_num(relief), _RIDGE_REACH, mode="reflect"), np.empty_like(mean)
    least = max(_LOWEST_RIDGE_M, _RIDGE_CLEARANCE * noise)
    kernels.in_bands(kernels.best_line_median, crest.shape, padded.astype(np.float32), lines, least, crest)
    # The cell itself must be raised too, or a bridge's opening would be closed.
    ridge = relief > crest / 3
    ground = window_mean(np.where(ridge, np.nan, elevation), size)
    return np.where(ridge, mean + crest, ground).astype(np.float32), ridge
