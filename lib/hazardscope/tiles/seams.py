"""Joining the pieces of patches that tile borders cut."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hazardscope.tiles.engine import Tile


@dataclass
class Rim:
    """A tile's labels along its four sides, and ``cut``: the sorted labels that occur there."""

    sides: tuple[np.ndarray, ...]
    cut: np.ndarray

    @classmethod
    def of(cls, labels: np.ndarray) -> Rim:
        """The rim of an array of patch labels."""
        sides = tuple(side.copy() for side in (labels[0], labels[-1], labels[:, 0], labels[:, -1]))
        return cls(sides, np.setdiff1d(np.concatenate(sides), [0]))


class Seams:
    """Numbers the cut pieces in the order in which their tiles are added, and finds which belong together."""

    def __init__(self) -> None:
        self._count = 0
        self._lines: dict[tuple[int, int], np.ndarray] = {}

    def add(self, tile: Tile, rim: Rim) -> slice:
        """Add a tile, and return the numbers of its cut pieces."""
        first, self._count = self._count, self._count + len(rim.cut)
        for index, side in enumerate(rim.sides):
            axis, is_far = divmod(index, 2)
            at = tile.window[axis].stop if is_far else tile.window[axis].start
            if (axis, at) not in self._lines:
                self._lines[axis, at] = np.full((2, tile.whole.shape[1 - axis]), -1)
            self._lines[axis, at][is_far, tile.window[1 - axis]] = np.where(
                side > 0, first + np.searchsorted(rim.cut, side), -1
            )
        return slice(first, self._count)

    def patches(self) -> np.ndarray:
        """The patch of each piece. Pieces that touch at a corner join too."""
        links = np.hstack(
            [pair for a, b in self._lines.values() for pair in ([a, b], [a[1:], b[:-1]], [a[:-1], b[1:]])]
        )
        links = links[:, (links >= 0).all(0)]
        graph = sparse.coo_array((np.ones(links.shape[1], bool), tuple(links)), (self._count, self._count))
        return sparse.csgraph.connected_components(graph, directed=False)[1]
