"""A smooth surface from scattered heights: least-squares planes in overlapping windows, averaged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hazardscope.methods._layers import padded
from hazardscope.methods.windows import odd_pixels, window_sum

# Points that spread less than this in some direction, in cells, say nothing of the slope in that direction.
_MIN_SPREAD = 1.0
_MOST_BLOCKS = 2**20  # fitted at a time


@dataclass
class Surface:
    """Height, and its rise per cell down the rows and along the columns. NaN where no window had a plane."""

    height: np.ndarray
    per_row: np.ndarray
    per_column: np.ndarray


def moving_planes(
    points: np.ndarray, shape: tuple[int, int], window: tuple[float, float], overlap: float, min_points: int
) -> Surface:
    """Fit a plane to the points in each window, and give each cell the mean of the planes that cover it.

    Parameters
    ----------
    points
        Rows of (row, column, height), in the cells of a grid of ``shape``.
    window
        Its size in cells, (rows, columns).
    overlap
        The share that neighbouring windows have in common. They step by at least one cell, and by an odd
        number of steps a window.
    min_points
        A window with fewer has no plane.

    Notes
    -----
    The points' moments are summed once in blocks one step wide, and a window adds up its blocks, so the
    cost does not grow with the window.

    Examples
    --------
    >>> corners = np.array([[0, 0, 1.0], [0, 4, 3.0], [4, 0, 1.0]])
    >>> moving_planes(corners, (5, 5), (50, 50), 0.96, 3).height[4].round(6).tolist()
    [1.0, 1.5, 2.0, 2.5, 3.0]
    """
    return Planes(points, shape, window, overlap, min_points).on(np.arange(shape[0]), np.arange(shape[1]))


class Planes:
    """:func:`moving_planes`, to be read in any part of the grid. Small windows on a large grid are fitted as needed."""

    def __init__(
        self, points: np.ndarray, shape: tuple[int, ...], window: tuple[float, float], overlap: float, min_points: int
    ) -> None:
        self._points, self._shape, self._min_points = points, shape, max(min_points, 1)
        self._steps = [max(1.0, size / odd_pixels(1 / (1 - overlap), 1)) for size in window]
        self._span = odd_pixels(window[0], self._steps[0]), odd_pixels(window[1], self._steps[1])
        self._blocks = tuple(int((size - 0.5) / step) + 1 for size, step in zip(shape, self._steps, strict=True))
        self._places = [np.clip(self._block(points[:, axis], axis), 0, self._blocks[axis] - 1) for axis in (0, 1)]
        self._all = None
        if self._blocks[0] * self._blocks[1] <= _MOST_BLOCKS:
            self._all = self._fit(points, self._places[0], self._places[1], self._blocks)

    def _block(self, cells: np.ndarray, axis: int) -> np.ndarray:
        return ((cells + 0.5) / self._steps[axis]).astype(int)

    def on(self, rows: np.ndarray, columns: np.ndarray) -> Surface:
        """The surface where these rows and columns, each in rising order, cross."""
        down, across = self._block(rows, 0), self._block(columns, 1)
        if self._all is not None:
            surface = Surface(*self._all[:, down[0] : down[-1] + 1].take(across, 2).take(down - down[0], 1))
        else:
            height = max(_MOST_BLOCKS // (np.ptp(across) + 1), 4 * self._span[0])
            bands = np.split(down, np.flatnonzero(np.diff((down - down[0]) // height)) + 1)
            surface = Surface(*np.concatenate([self._fit_near(band, across) for band in bands], 1))
        surface.height += surface.per_row * (rows[:, None] - self._shape[0] / 2)
        surface.height += surface.per_column * (columns - self._shape[1] / 2)
        return surface

    def _fit_near(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """A block takes its plane from the points within one window of it."""
        wanted = slice(down[0], down[-1] + 1), slice(across[0], across[-1] + 1)
        (rows, columns), (row, column) = padded(wanted, max(self._span), self._blocks)[0], self._places
        near = (row >= rows.start) & (row < rows.stop) & (column >= columns.start) & (column < columns.stop)
        blocks = rows.stop - rows.start, columns.stop - columns.start
        fitted = self._fit(self._points[near], row[near] - rows.start, column[near] - columns.start, blocks)
        return fitted.take(down - rows.start, 1).take(across - columns.start, 2)

    def _fit(self, points: np.ndarray, row: np.ndarray, column: np.ndarray, blocks: tuple[int, ...]) -> np.ndarray:
        """For each block, the mean of the planes over it: their height at the grid's centre, and their two slopes."""
        numbers = row * blocks[1] + column

        def total(weights: np.ndarray | None) -> np.ndarray:
            return window_sum(np.bincount(numbers, weights, blocks[0] * blocks[1]).reshape(blocks), self._span)

        count = total(None)
        fitted = count >= self._min_points

        def mean(values: np.ndarray) -> np.ndarray:
            return total(values)[fitted] / count[fitted]

        y, x, z = points[:, 0] - self._shape[0] / 2, points[:, 1] - self._shape[1] / 2, points[:, 2].astype(float)
        my, mx, mz = mean(y), mean(x), mean(z)
        yy, xx, xy = mean(y * y) - my**2, mean(x * x) - mx**2, mean(x * y) - mx * my
        yz, xz = mean(y * z) - my * mz, mean(x * z) - mx * mz
        # Along the two principal axes of the points, the slopes are independent regressions.
        angle, per_row, per_column = np.arctan2(2 * xy, yy - xx) / 2, np.zeros(len(mz)), np.zeros(len(mz))
        for down, across in ((np.cos(angle), np.sin(angle)), (-np.sin(angle), np.cos(angle))):
            variance = down**2 * yy + 2 * down * across * xy + across**2 * xx
            slope = (down * yz + across * xz) / np.where(variance >= _MIN_SPREAD**2, variance, np.inf)
            per_row, per_column = per_row + down * slope, per_column + across * slope
        layers, covering = np.zeros((3, *blocks)), window_sum(fitted, self._span)
        layers[:, fitted] = mz - per_row * my - per_column * mx, per_row, per_column
        return np.array([window_sum(layer, self._span) for layer in layers]) / np.where(covering > 0, covering, np.nan)
