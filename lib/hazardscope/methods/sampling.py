"""A sample of a large image for statistics that need neighbours: small blocks, spread evenly and laid side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_Window = tuple[slice, slice]

WHOLE_UP_TO_PIXELS = 2**22
_BLOCK_PX, _MARGIN_PX = 64, 8


@dataclass(frozen=True)
class Blocks:
    """The blocks of an image: one at a random place in each cell of a lattice. A small image is its own sample.

    They depend on the image's shape alone, so an image gives the same sample whole or in tiles.
    """

    corners: np.ndarray  # (2, rows of blocks, columns of blocks)
    block: tuple[int, int]

    @classmethod
    def of(cls, shape: tuple[int, ...], side_px: int | None = None) -> Blocks:
        """The blocks of an image of this shape, which hold about four million pixels."""
        share = math.sqrt(WHOLE_UP_TO_PIXELS / max(1, shape[0] * shape[1]))
        if share >= 1:
            return cls(np.zeros((2, 1, 1), int), (shape[0], shape[1]))
        side_px = side_px or _BLOCK_PX
        block = min(side_px, shape[0]), min(side_px, shape[1])
        counts = [max(1, int(share * size / side_px)) for size in shape]
        cell, side = (np.reshape(sizes, (2, 1, 1)) for sizes in (np.divide(shape, counts), block))
        within = np.random.default_rng(0).random((2, *counts)) * (cell - side)
        return cls((np.indices(counts) * cell + within).astype(int), block)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the sample."""
        return self.corners.shape[1] * self.block[0], self.corners.shape[2] * self.block[1]

    def inside(self) -> np.ndarray:
        """The sample's pixels that are far enough from a block's border to be smoothed with their true neighbours."""
        lines = []
        for side, count in zip(self.block, self.corners.shape[1:], strict=True):
            margin, place = _MARGIN_PX * (count > 1), np.arange(side)
            lines.append(np.tile((place >= margin) & (place < side - margin), count))
        return np.outer(*lines)

    def windows(self) -> Iterator[tuple[_Window, _Window]]:
        """Each block's place in the sample, and in the image."""
        height, width = self.block
        for row, column in np.ndindex(self.corners.shape[1:]):
            top, left = self.corners[:, row, column].tolist()
            place = slice(row * height, (row + 1) * height), slice(column * width, (column + 1) * width)
            yield place, (slice(top, top + height), slice(left, left + width))

    def pieces(self, part: np.ndarray, corner: tuple[int, int] = (0, 0)) -> Iterator[tuple[_Window, np.ndarray]]:
        """What the part of an image at ``corner`` gives to the sample: each piece's place there, and its values."""
        side, size, first = (np.reshape(pair, (2, 1, 1)) for pair in (self.block, part.shape, corner))
        starts = self.corners - first
        low, high = np.maximum(starts, 0), np.minimum(starts + side, size)
        moved = np.indices(starts.shape[1:]) * side - starts
        met = (low < high).all(0)
        for (top, left), (bottom, right), (down, along) in zip(*(a[:, met].T for a in (low, high, moved)), strict=True):
            place = slice(top + down, bottom + down), slice(left + along, right + along)
            yield place, part[top:bottom, left:right].copy()

    def take(self, image: np.ndarray) -> np.ndarray:
        """The sample of a whole image."""
        if image.shape == self.shape:
            return image
        sample = np.empty(self.shape, image.dtype)
        for place, window in self.windows():
            sample[place] = image[window]
        return sample
