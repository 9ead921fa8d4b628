"""Correcting a flow so that it conserves mass. A large flood is solved on blocks of cells, and clouds are bridged."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from hazardscope.data.grids import Grid, Window
from hazardscope.methods import _layers, flow, scores
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._runs import Runs

_MOST_WET_BLOCKS, _MOST_BLOCKS = 120_000, 9_000_000

Velocity = tuple[np.ndarray, np.ndarray]


def hidden_water(wet: Layer, ground: Layer, surface: Layer) -> Mask:
    """The dry patches that lie mostly below the level. Their depth is unknown, and flow may cross them."""
    dry = wet == 0
    patches, below = Runs.of(dry), _layers.locally(np.less, dry, 0, ground, surface)
    return _layers.like(wet, patches.patches(patches.overlaps(below) > 0.8 * patches.sizes))


class Continuity:
    """Is given the sums of each part of a grid, is solved, and then gives the corrected flow in any part."""

    def __init__(self, grid: Grid, depth_overview: np.ndarray) -> None:
        wet = np.count_nonzero(depth_overview > 0) * scores.overview(grid.shape)[0].step ** 2
        self._side = math.ceil(math.sqrt(max(wet / _MOST_WET_BLOCKS, math.prod(grid.shape) / _MOST_BLOCKS)))
        self._shape = grid.shape
        self._spacing = grid.spacing[0] * self._side, grid.spacing[1] * self._side
        self._sums = np.zeros((4, *(-(-size // self._side) for size in grid.shape)), np.float32)

    def _blocks(self, window: Window) -> list[np.ndarray]:
        return [np.arange(size)[side] // self._side for side, size in zip(window, self._shape, strict=True)]

    def sums(self, window: Window, depth: np.ndarray, velocity: Velocity) -> np.ndarray:
        """In each block that a window touches: the number of its known cells, and their depth and two fluxes."""
        down, across = (np.flatnonzero(np.diff(blocks, prepend=-1)) for blocks in self._blocks(window))
        layers = np.isfinite(depth), depth, depth * velocity[0], depth * velocity[1]
        known = (np.where(np.isfinite(layer), layer, np.float32(0)) for layer in layers)
        return np.array([np.add.reduceat(np.add.reduceat(layer, across, 1), down, 0) for layer in known])

    def add(self, window: Window, sums: np.ndarray) -> None:
        """Take a window's :meth:`sums`."""
        self._sums[:, *(slice(blocks[0], blocks[-1] + 1) for blocks in self._blocks(window))] += sums

    def solve(self) -> None:
        """Correct the blocks' flow."""
        known, means = self._sums[0] > 0, self._sums[1:]
        means /= np.where(known, self._sums[0], np.nan)
        gaps = Runs.of(~known)
        if (holes := gaps.patches(~np.isin(np.arange(len(gaps.sizes)), gaps.frame()))).any():
            nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
            means[:, *holes.pixels()] = means[:, *nearest[:, *holes.pixels()]]
        self._flow = np.full((2, *known.shape), np.nan, np.float32)
        for box in ndimage.find_objects((means[0] > 0).view(np.uint8)):
            box = _layers.padded(box, 1, known.shape)[0]
            depth, *fluxes = means[:, *box]
            east, north = (flux / np.where(depth > 0, depth, np.nan) for flux in fluxes)
            self._flow[:, *box] = flow.conserve_mass(depth, east, north, self._spacing)
        del self._sums

    def on(self, window: Window, depth: np.ndarray) -> Velocity:
        """The corrected flow in a window, whose depth is given."""
        down, across = self._blocks(window)
        east, north = (np.where(depth > 0, part[down].take(across, 1), np.nan) for part in self._flow)
        return east, north
