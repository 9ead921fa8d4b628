"""Surfaces that are fitted zone by zone, and read in any part of the grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy import ndimage

from hazardscope.data.grids import Window
from hazardscope.methods._layers import Layer, Read
from hazardscope.studies.inundation.parameters import Scene

# Gives a zone's layers, one at a time, where some rows and columns of its box cross.
Evaluate = Callable[[np.ndarray, np.ndarray], Iterable[np.ndarray | float]]


def with_points(scene: Scene, points: np.ndarray) -> Iterator[tuple[int, Window, np.ndarray]]:
    """For each zone: its number, its box in the grid, and its points placed in that box."""
    for number, box in enumerate(ndimage.find_objects(scene.zones) if scene.boxes is None else scene.boxes, 1):
        if box is not None:
            own = points[points[:, 3] == number]
            own[:, :2] -= [box[0].start, box[1].start]
            yield number, box, own


class Zoned:
    """Some layers, which are NaN outside the zones that have been added."""

    def __init__(self, scene: Scene) -> None:
        self._zones = scene.zones
        self._fits: list[tuple[int, Window, Evaluate]] = []

    def add(self, number: int, box: Window, evaluate: Evaluate) -> None:
        """Give a zone its surface."""
        self._fits.append((number, box, evaluate))

    def on(self, count: int, window: Window = np.s_[:, :]) -> np.ndarray:
        """The first ``count`` layers in a window."""
        zones = self._zones[window]
        layers = np.full((count, *zones.shape), np.nan, np.float32)
        cells = [np.arange(*side.indices(size)) for side, size in zip(window, self._zones.shape, strict=True)]
        for number, box, evaluate in self._fits:
            met = tuple(
                slice(*np.searchsorted(at, [side.start, side.stop])) for at, side in zip(cells, box, strict=True)
            )
            if (inside := zones[met] == number).any():
                found = evaluate(cells[0][met[0]] - box[0].start, cells[1][met[1]] - box[1].start)
                for layer, values in zip(layers, found, strict=False):
                    np.copyto(layer[met], values, where=inside.all() or inside)
        return layers

    def first(self) -> Layer:
        """The first layer, to be read by windows."""
        return Read(self._zones.shape, lambda window: self.on(1, window)[0])
