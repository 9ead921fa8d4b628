"""A mask held as its runs of true pixels along the rows, so that it costs what its edges cost, whatever its area."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

Window = tuple[slice, slice]


def _ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The ranges of these starts and lengths, end to end."""
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)


def _none() -> np.ndarray:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Runs:
    """Takes ``&``, ``|`` and ``~`` as a boolean array does, and is read by a window or by rows and columns.

    ``starts`` and ``stops`` are sorted, and number the pixels as if each row had one more, which is always false.
    So no run passes from one row to the next.

    >>> mask = Runs.of(np.array([[1, 1, 0, 1], [0, 0, 0, 1]], bool))
    >>> mask.starts.tolist(), mask.sizes.tolist(), (~mask)[1:, :].tolist()
    ([0, 3, 8], [0, 2, 2], [[True, True, True, False]])
    """

    shape: tuple[int, ...]
    starts: np.ndarray = field(default_factory=_none)
    stops: np.ndarray = field(default_factory=_none)
    corners_join: bool = False  # whether pixels that touch only at a corner are of one patch

    __array_ufunc__ = None  # an array on the left of an operator leaves it to this class

    @classmethod
    def of(cls, mask: Any, corner: tuple[int, int] = (0, 0), shape: tuple[int, ...] | None = None) -> Runs:
        """The runs of a boolean array, which may be the part at ``corner`` of a mask of ``shape``."""
        if isinstance(mask, Runs):
            return mask
        (height, width), shape = mask.shape, shape or mask.shape
        flat = np.zeros(height * (width + 1) + 1, bool)
        flat[1:].reshape(height, width + 1)[:, :-1] = mask
        rows, columns = np.divmod(np.flatnonzero(flat[1:] != flat[:-1]), width + 1)
        ends = (rows + corner[0]) * (shape[1] + 1) + columns + corner[1]
        return cls(shape, ends[::2].copy(), ends[1::2].copy())

    @classmethod
    def full(cls, shape: tuple[int, ...]) -> Runs:
        """Every pixel."""
        starts = np.arange(shape[0], dtype=np.int64) * (shape[1] + 1)
        return cls(shape, starts, starts + shape[1])

    @classmethod
    def at(cls, shape: tuple[int, ...], pixels: np.ndarray) -> Runs:
        """The pixels given as rows of (row, column)."""
        starts = pixels @ np.array([shape[1] + 1, 1])
        return cls.union(shape, [cls(shape, starts, starts + 1)])

    @classmethod
    def union(cls, shape: tuple[int, ...], parts: Iterable[Runs]) -> Runs:
        """The pixels that are in any of the parts."""
        starts, stops = _sorted_ends([cls(shape), *parts])
        apart = np.ones(len(starts) + 1, bool)
        apart[1:-1] = starts[1:] > stops[:-1]
        return cls(shape, starts[apart[:-1]], stops[apart[1:]])

    def __or__(self, other: Any) -> Runs:
        return Runs.union(self.shape, [self, Runs.of(other)])

    def __and__(self, other: Any) -> Runs:
        if other is True:
            return self
        starts, stops = _sorted_ends([self, Runs.of(other)])
        shared = starts[1:] < stops[:-1]
        return Runs(self.shape, starts[1:][shared], stops[:-1][shared])

    __ror__, __rand__ = __or__, __and__

    def __invert__(self) -> Runs:
        rows = Runs.full(self.shape)
        starts, stops = _sorted_ends([rows, Runs(self.shape, self.stops, self.starts)])
        return Runs(self.shape, starts[starts < stops], stops[starts < stops])

    def any(self) -> bool:
        """Whether there is a true pixel."""
        return bool(len(self.starts))

    def all(self) -> bool:
        """Whether every pixel is true."""
        return self.sum() == self.shape[0] * self.shape[1]

    def sum(self) -> int:
        """The number of true pixels."""
        return int(self.stops.sum() - self.starts.sum())

    def moved(self, down: int, across: int, shape: tuple[int, ...] | None = None) -> Runs:
        """Shifted, and cut to its own shape or to another."""
        (rows, first, last), shape = self.spans(), shape or self.shape
        rows, first, last = rows + down, np.maximum(first + across, 0), np.minimum(last + across, shape[1])
        kept = (rows >= 0) & (rows < shape[0]) & (first < last)
        return Runs(shape, (rows * (shape[1] + 1) + first)[kept], (rows * (shape[1] + 1) + last)[kept])

    def spans(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each run's row, its first column, and the column after its last."""
        rows = self.starts // (self.shape[1] + 1)
        return rows, self.starts - rows * (self.shape[1] + 1), self.stops - rows * (self.shape[1] + 1)

    def pixels(self, most: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the true pixels in reading order; of more than ``most``, every n-th."""
        lengths = self.stops - self.starts
        if most is None or self.sum() <= most:
            return np.divmod(_ranges(self.starts, lengths), self.shape[1] + 1)
        numbers, before = np.arange(0, self.sum(), self.sum() // most + 1), np.cumsum(lengths) - lengths
        run = np.searchsorted(before, numbers, "right") - 1
        return np.divmod(self.starts[run] + numbers - before[run], self.shape[1] + 1)

    def blocks(self, side: int) -> list[Window]:
        """Those squares of a lattice that hold a true pixel."""
        (rows, first, last), (height, width) = self.spans(), self.shape
        across = -(-width // side)
        held = np.unique(_ranges(rows // side * across + first // side, (last - 1) // side - first // side + 1))
        corners = side * np.column_stack(np.divmod(held, across))
        return [np.s_[top : min(top + side, height), left : min(left + side, width)] for top, left in corners.tolist()]

    def __getitem__(self, key: tuple[Any, Any]) -> np.ndarray:
        return self.painted(key, np.broadcast_to(True, len(self.starts)))

    def painted(self, key: tuple[Any, Any], values: np.ndarray) -> np.ndarray:
        """A window, or some rows and columns, of the map in which each run has its value and the rest is 0."""
        if not isinstance(key[0], slice):
            flat = np.asarray(key[0], np.int64) * (self.shape[1] + 1) + key[1]
            if not self.any():
                return np.zeros(flat.shape, values.dtype)
            run = np.searchsorted(self.starts, flat, "right") - 1
            return values[run] * ((run >= 0) & (flat < self.stops[run]))
        rows, (left, right, step) = np.arange(*key[0].indices(self.shape[0])), key[1].indices(self.shape[1])
        width, origins = len(range(left, right, step)), rows * (self.shape[1] + 1) + left
        first = np.searchsorted(self.stops, origins, "right")
        counts = np.maximum(np.searchsorted(self.starts, origins + right - left) - first, 0)
        run, row = _ranges(first, counts), np.repeat(np.arange(len(rows)), counts)
        ends = np.column_stack([self.starts[run], self.stops[run]]) - origins[row, None]
        ends = np.clip(-(-ends // step), 0, width) + width * row[:, None]
        turns = np.zeros(2 * len(run) + 1, values.dtype)
        turns[1::2] = values[run]
        return turns.repeat(np.diff(ends.ravel(), prepend=0, append=len(rows) * width)).reshape(len(rows), width)

    @cached_property
    def labels(self) -> np.ndarray:
        """Each run's patch, numbered from 1 as scipy's ``label`` does."""
        from scipy import sparse

        if not self.any():
            return np.empty(0, np.int32)
        first = np.searchsorted(self.stops, self.starts + self.shape[1] + 1 - self.corners_join, "right")
        counts = np.searchsorted(self.starts, self.stops + self.shape[1] + 1 + self.corners_join) - first
        below = np.ones(counts.sum()), _ranges(first, counts), np.append(0, np.cumsum(counts))
        return 1 + sparse.csgraph.connected_components(sparse.csr_array(below, (len(first),) * 2), directed=False)[1]

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of pixels in each patch. Entry 0 stands for no patch, and is 0."""
        return np.bincount(self.labels, self.stops - self.starts, 1).astype(np.int64)

    def patch_of(self, part: Runs) -> np.ndarray:
        """The patch that holds each run of a part of this mask."""
        return self.labels[np.searchsorted(self.starts, part.starts, "right") - 1]

    def overlaps(self, other: Any) -> np.ndarray:
        """How many pixels of each patch are also in another mask."""
        both = self & other
        return np.bincount(self.patch_of(both), both.stops - both.starts, self.labels.max(initial=0) + 1)

    def patches(self, chosen: np.ndarray) -> Runs:
        """The patches for whose numbers ``chosen`` is true."""
        return Runs(self.shape, self.starts[chosen[self.labels]], self.stops[chosen[self.labels]])

    def frame(self) -> np.ndarray:
        """The patch of each pixel round the border, clockwise from the top left corner."""
        top, bottom, left, right = (
            self.painted(side, self.labels).ravel()
            for side in (np.s_[:1, :], np.s_[-1:, :], np.s_[:, :1], np.s_[:, -1:])
        )
        return np.concatenate([top[:-1], right[:-1], bottom[:0:-1], left[:0:-1]]) if max(self.shape) > 1 else top


def _sorted_ends(parts: list[Runs]) -> tuple[np.ndarray, np.ndarray]:
    # The stable sort merges lists that are sorted already in one pass.
    return (
        np.sort(np.concatenate([part.starts for part in parts]), kind="stable"),
        np.sort(np.concatenate([part.stops for part in parts]), kind="stable"),
    )
