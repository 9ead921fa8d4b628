"""Predicting a fine image by adding the old image's detail to the new coarse one.

prediction = upsampled(coarse now) + gain · (fine then − upsampled(coarse then))

The gain says how much of the old detail is still there. It is learnt one scale up, by regressing the new coarse
image's own detail on the old one's.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from hazardscope.methods.windows import gaussian_mean

_DETAIL_CELLS, _NEIGHBOURHOOD_CELLS = 1.5, 3.0
_PULL_TO_OWN_BAND, _PULL_TO_SCENE = 0.2, 0.5

REACH_CELLS = 16  # a cell's pull on a cubic spline falls by 3.7 times a cell, and is here below float32's rounding
_PAD_CELLS = 12  # as in scipy's own splines


def gains(then: np.ndarray, now: np.ndarray) -> np.ndarray:
    """The gain of each old band in each new band, in each cell: (new band, old band, row, column).

    Both images are (band, row, column) with the same bands. Each cell's regression is drawn toward the
    scene's, and the scene's toward the same band alone.
    """
    known = np.isfinite(then).all(0) & np.isfinite(now).all(0)
    x, y = (
        np.nan_to_num([band - gaussian_mean(band, _DETAIL_CELLS) for band in np.where(known, image, np.nan)]).astype(
            float
        )
        for image in (then, now)
    )
    # A band with no detail at the coarse scale teaches nothing, and gets no gain.
    spread = np.sqrt(np.mean(x**2, (1, 2)))
    spread = np.where(spread > 1e-6 * np.abs(np.nan_to_num(then)).max(), spread, np.inf)
    x /= spread[:, None, None]
    gram, moments, unit = np.einsum("irc,jrc->rcij", x, x), np.einsum("irc,brc->rcib", x, y), np.eye(len(x))
    overall = moments.mean((0, 1))
    scene = np.linalg.solve(gram.mean((0, 1)) + _PULL_TO_OWN_BAND * unit, overall + _PULL_TO_OWN_BAND * unit * overall)
    near_gram, near_moments = (
        ndimage.gaussian_filter(sums, _NEIGHBOURHOOD_CELLS, axes=(0, 1)) for sums in (gram, moments)
    )
    local = np.linalg.solve(near_gram + _PULL_TO_SCENE * unit, near_moments + _PULL_TO_SCENE * scene)
    return (local / spread[:, None]).transpose(3, 2, 0, 1)


def _filled(coarse: np.ndarray) -> np.ndarray:
    """A layer whose gaps have the nearest cell's value."""
    gaps = np.isnan(coarse)
    if not gaps.any() or gaps.all():
        return coarse
    return coarse[tuple(ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True))]


def _spline_weights(places: np.ndarray, size: int, order: int) -> sparse.csr_array:
    """The weight of each of ``size`` coefficients at each place, for a linear or a cubic B-spline."""
    nearby = np.floor(places)[:, None] + np.arange(order + 1) - order // 2
    away = np.abs(nearby - places[:, None])
    weights = 1 - away if order == 1 else ((2 - away) ** 3 - 4 * np.maximum(1 - away, 0) ** 3) / 6
    cells, starts = np.clip(nearby, 0, size - 1).astype(int), np.arange(len(places) + 1) * (order + 1)
    return sparse.csr_array((weights.ravel(), cells.ravel(), starts), (len(places), size))


def upsample(coarse: np.ndarray, rows: np.ndarray, columns: np.ndarray, order: int = 3) -> np.ndarray:
    """A spline through a coarse layer's cells, at fractional positions. Gaps take the nearest cell's value.

    Between parallel grids ``rows`` may be one column and ``columns`` one row, which is many times quicker.
    """
    coarse = _filled(coarse)
    if order not in {1, 3} or np.shape(rows)[1:] != (1,) or np.shape(columns)[:-1] != (1,):
        return ndimage.map_coordinates(coarse, np.broadcast_arrays(rows, columns), np.float32, order, mode="nearest")
    padded = np.pad(coarse.astype(float), _PAD_CELLS, "edge")
    coefficients = ndimage.spline_filter(padded, mode="nearest") if order == 3 else padded
    down, along = (
        _spline_weights(places.ravel() + _PAD_CELLS, size, order)
        for places, size in zip((rows, columns), padded.shape, strict=True)
    )
    return (down @ (along @ coefficients.T).T).astype(np.float32)


@dataclass(frozen=True)
class Fusion:
    """All that a prediction needs of the coarse images, with their gaps filled. ``corner`` is its first cell."""

    then: np.ndarray
    now: np.ndarray
    gains: np.ndarray
    clear: np.ndarray  # the cells that the later image has
    corner: tuple[int, int] = (0, 0)

    @classmethod
    def learn(cls, then: np.ndarray, now: np.ndarray) -> Fusion:
        """From the two coarse images, as (band, row, column)."""
        filled = (np.array([_filled(band) for band in image]) for image in (then, now))
        return cls(next(filled), next(filled), gains(then, now), np.isfinite(now).all(0))

    def part(self, rows: slice, columns: slice) -> Fusion:
        """A window of the cells. It predicts as the whole does, but for ``REACH_CELLS`` along a cut."""
        then, now, own, clear = (layer[..., rows, columns] for layer in (self.then, self.now, self.gains, self.clear))
        return Fusion(then, now, own, clear, (self.corner[0] + rows.start, self.corner[1] + columns.start))

    def predict(self, fine: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """See :func:`fuse`."""
        rows, columns = rows - self.corner[0], columns - self.corner[1]
        detail = [band - upsample(cells, rows, columns) for band, cells in zip(fine, self.then, strict=True)]
        return np.array(
            [
                upsample(cells, rows, columns)
                + sum(upsample(gain, rows, columns, 1) * old for gain, old in zip(own, detail, strict=True))
                for cells, own in zip(self.now, self.gains, strict=True)
            ]
        )

    def is_clear(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Whether the later image has the cell at each position."""
        row, column = (
            np.clip(np.floor(places + 0.5).astype(int) - first + 1, 0, size + 1)
            for places, first, size in zip((rows, columns), self.corner, self.clear.shape, strict=True)
        )
        return np.pad(self.clear, 1)[row, column]


def fuse(fine: np.ndarray, then: np.ndarray, now: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The fine image of the later date. ``rows`` and ``columns`` place each fine pixel in the coarse grid."""
    return Fusion.learn(then, now).predict(fine, rows, columns)
