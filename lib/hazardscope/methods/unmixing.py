"""Predicting a fine image from a coarse one by class unmixing (Kojima, Iritani, Tachikawa and Takara)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

_SAMPLE = 40_000
# Just enough pull toward the scene's mean to settle a class that no cell determines.
_TIE_BREAK = 1e-8


def cluster(bands: np.ndarray, count: int, seed: int) -> np.ndarray:
    """The centres of up to ``count`` k-means classes of the pixels of (band, row, column), the darkest first."""
    from sklearn.cluster import KMeans  # slow to load, and the water map of a pair never needs it

    pixels = bands[:, np.isfinite(bands).all(0)].T.astype(np.float64)
    if not len(pixels):
        return np.zeros((1, len(bands)))
    sample = np.random.default_rng(seed).choice(pixels, min(_SAMPLE, len(pixels)), replace=False)
    with threadpool_limits(1):  # threads would add in an order that varies from run to run
        model = KMeans(min(count, len(np.unique(sample, axis=0))), n_init=10, random_state=seed).fit(sample)
    return model.cluster_centers_[model.cluster_centers_.sum(1).argsort()]


def nearest_class(bands: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Each pixel's nearest centre; −1 where a band is NaN."""
    classes, least = np.full(bands.shape[1:], -1, np.int16), np.full(bands.shape[1:], np.inf, np.float32)
    for number, centre in enumerate(centres.astype(np.float32)):
        distance = sum((band - value) ** 2 for band, value in zip(bands, centre, strict=True))
        np.copyto(classes, number, where=distance < least)
        np.fmin(least, distance, out=least)
    return classes


def class_counts(classes: np.ndarray, cells: np.ndarray, shape: tuple[int, int], count: int) -> np.ndarray:
    """How many pixels of each class lie in each coarse cell, as (row, column, class).

    ``cells`` holds each fine pixel's flat index in the coarse grid, or −1.

    >>> class_counts(np.array([0, 1, 1, 1]), np.array([0, 0, 1, -1]), (1, 2), 2).tolist()
    [[[1, 1], [0, 1]]]
    """
    known = (classes >= 0) & (cells >= 0)
    return np.bincount(cells[known] * count + classes[known], minlength=shape[0] * shape[1] * count).reshape(
        *shape, count
    )


def _solve(fractions: np.ndarray, values: np.ndarray, prior: np.ndarray, ridge: float) -> np.ndarray:
    """Minimise |fractions·x − values|² + ridge·|x − prior|² by QR, for any stack of systems."""
    count = fractions.shape[-1]
    damping = np.broadcast_to(np.sqrt(ridge) * np.eye(count), (*fractions.shape[:-2], count, count))
    q, r = np.linalg.qr(np.concatenate([fractions, damping], -2))
    misfit = values - fractions @ prior
    return prior + np.linalg.solve(r, q[..., :-count, :].mT @ misfit)


def unmix(fractions: np.ndarray, values: np.ndarray) -> np.ndarray:
    """One value a class for the whole scene (their eq. 3 and 4), as (class, band).

    ``fractions`` is (row, column, class) and ``values`` (row, column, band). Cells with NaN are left out.

    >>> unmix(np.array([[[1.0, 0], [0.5, 0.5]]]), np.array([[[0.1], [0.2]]])).round(6).tolist()
    [[0.1], [0.3]]
    """
    usable = np.isfinite(fractions).all(-1) & np.isfinite(values).all(-1)
    if not usable.any():
        return np.full((fractions.shape[-1], values.shape[-1]), np.nan)
    prior = np.tile(values[usable].mean(0), (fractions.shape[-1], 1))
    return _solve(fractions[usable], values[usable], prior, _TIE_BREAK)


def unmix_in_windows(fractions: np.ndarray, values: np.ndarray, size: int, ridge: float) -> np.ndarray:
    """Class values for each cell from the ``size`` × ``size`` cells around it, as (row, column, class, band).

    Few cells cannot determine many classes, so ``ridge`` draws each solution toward the scene-wide one.
    """
    usable = (np.isfinite(fractions).all(-1) & np.isfinite(values).all(-1))[..., None]
    size = min(size, 2 * max(usable.shape) - 1)
    margin = ((size // 2,) * 2, (size // 2,) * 2, (0, 0))
    near = [
        sliding_window_view(np.pad(np.where(usable, layer, 0), margin), (size, size), (0, 1))
        for layer in (fractions, values)
    ]
    prior, ridge = unmix(fractions, values), max(ridge, _TIE_BREAK)

    def systems(row: np.ndarray) -> np.ndarray:
        return row.reshape(*row.shape[:2], -1).mT

    return np.array([_solve(systems(a), systems(b), prior, ridge) for a, b in zip(*near, strict=True)])


def paint(classes: np.ndarray, cells: np.ndarray, solution: np.ndarray) -> np.ndarray:
    """Give each fine pixel its class's value, from either kind of solution, as (band, row, column)."""
    if solution.ndim == 2:
        values, known = solution[classes], classes >= 0
    else:
        values, known = (solution.reshape(-1, *solution.shape[2:])[cells, classes], (classes >= 0) & (cells >= 0))
    return np.where(known, np.moveaxis(values, -1, 0), np.nan).astype(np.float32)
