"""The mean of those pixels of each window whose values lie in the central pixel's own range.

Which neighbours count depends on the pixel, so windows cannot share running sums. Instead a tile's pixels are entered,
from the darkest up, in a Fenwick tree over rows and columns. Each window is read from the tree twice, as the sweep
passes the two ends of its range, and the difference is its answer. This is exact, and no window is ever visited.
"""

from __future__ import annotations

import numpy as np

from hazardscope.methods.kernels import compiled, in_bands

_TILE = 128  # small enough for its tree to stay in the cache
_OPENS, _ENTERS, _CLOSES = range(3)  # at equal values in this order, so that both ends of a range count


def range_means(values: np.ndarray, low: np.ndarray, high: np.ndarray, size: int) -> np.ndarray:
    """The mean of the float32 values from ``low`` to ``high`` in each window; NaN where there are none.

    >>> row = np.array([[1, 2, 30]], np.float32)
    >>> range_means(row, row - 1, row + 1, 3).tolist()
    [[1.5, 1.5, 30.0]]
    """
    means = np.full(values.shape, np.nan, np.float32)
    in_bands(_band, values.shape, values, low, high, size // 2, means)
    return means


def _band(
    top: int, bottom: int, values: np.ndarray, low: np.ndarray, high: np.ndarray, half: int, out: np.ndarray
) -> None:
    side = max(_TILE, 4 * half)  # so that the halo never outweighs the tile
    for row in range(top, bottom, side):
        for column in range(0, values.shape[1], side):
            core = np.s_[row : min(row + side, bottom), column : column + side]
            near = tuple(slice(max(part.start - half, 0), part.stop + half) for part in core)
            corner = row - near[0].start, column - near[1].start
            ranged = np.isfinite(low[core]) & np.isfinite(high[core])
            events = np.concatenate(
                [
                    _events(low[core], ranged, _OPENS),
                    _events(values[near], np.isfinite(values[near]), _ENTERS),
                    _events(high[core], ranged, _CLOSES),
                ]
            )
            events.sort()
            out[core] = _sweep(events, np.array(values[near]), ranged.shape, corner, half)


def _events(values: np.ndarray, valid: np.ndarray, kind: int) -> np.ndarray:
    """Integers that sort by value and then by kind, with the row and the column in their last 15 bits each."""
    bits = (values[valid] + np.float32(0)).view(np.int32).astype(np.int64)  # adding 0 turns −0 into 0
    rows, columns = np.nonzero(valid)
    return np.where(bits < 0, bits ^ 0x7FFFFFFF, bits) << 32 | kind << 30 | rows << 15 | columns


@compiled
def _sweep(
    events: np.ndarray, values: np.ndarray, shape: tuple[int, int], corner: tuple[int, int], half: int
) -> np.ndarray:
    rows, columns = values.shape
    # The real part of each number is a sum, and the imaginary part its count.
    tree, found = np.zeros((rows + 1, columns + 1 | 1), np.complex128), np.zeros(shape, np.complex128)
    for event in events:
        kind, row, column = event >> 30 & 3, event >> 15 & 0x7FFF, event & 0x7FFF
        if kind == _ENTERS:
            pixel, i = complex(values[row, column], 1), row + 1
            while i <= rows:
                j = column + 1
                while j <= columns:
                    tree[np.uintp(i), np.uintp(j)] += pixel
                    j += j & -j
                i += i & -i
        else:
            top, left = max(row + corner[0] - half, 0), max(column + corner[1] - half, 0)
            bottom, right = min(row + corner[0] + half + 1, rows), min(column + corner[1] + half + 1, columns)
            total = 0j
            while bottom > top:
                total += _span(tree, bottom, left, right)
                bottom &= bottom - 1
            while top > bottom:
                total -= _span(tree, top, left, right)
                top &= top - 1
            found[row, column] = total - found[row, column]
    return np.where(found.imag > 0, found.real / found.imag, np.nan)


@compiled
def _span(tree: np.ndarray, row: int, left: int, right: int) -> complex:
    total = 0j
    while right > left:
        total += tree[np.uintp(row), np.uintp(right)]
        right &= right - 1
    while left > right:
        total -= tree[np.uintp(row), np.uintp(left)]
        left &= left - 1
    return total
