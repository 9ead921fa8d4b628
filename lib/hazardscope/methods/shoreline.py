"""A shoreline to a third of a pixel (Deguchi, Araki, Nakaue, Shimizu and Hattori).

Positions are (row, column), with whole numbers at pixel centres.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

NEUTRAL = 127.0  # the index where SWIR equals green
_SIDES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
_SEA_SHARE = 0.25  # of the largest body of water; smaller ones are ponds


def as_index(green: np.ndarray, swir: np.ndarray) -> np.ndarray:
    """AS = ((SWIR − green) / (SWIR + green) + 1) × 127 (their eq. 1): dark at sea, bright on sand and plants.

    Slightly negative reflectances, which water can have, count as 0.

    >>> as_index(np.array([0.75]), np.array([0.25])).tolist()
    [63.5]
    """
    green, swir = np.maximum(green, 0), np.maximum(swir, 0)
    return ((swir - green) / np.where(swir + green > 0, swir + green, np.nan) + 1) * NEUTRAL


def neighbours(layer: np.ndarray, outside: float | bool) -> np.ndarray:
    """Each pixel's neighbour above, below, to the left and to the right, stacked."""
    padded = np.pad(layer, 1, constant_values=outside)
    return np.array([padded[1 + row :, 1 + column :][: layer.shape[0], : layer.shape[1]] for row, column in _SIDES])


def large_bodies(water: np.ndarray) -> np.ndarray:
    """The largest body of water, and any other of at least a quarter of its size."""
    labels, _ = ndimage.label(water)
    sizes = np.bincount(labels.ravel())[1:]
    return np.append(False, sizes >= _SEA_SHARE * sizes.max(initial=0))[labels]


def sea_and_mixed(
    index: np.ndarray, jump: float, water: np.ndarray | None = None, least: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The open sea, and the mixed pixels: those of at least ``least`` that exceed a neighbour in the sea by ``jump``.

    The paper looks up and left because its sea lies there. Here the sea is found first, so the coast may face any
    way: it is ``water`` up to the first such rise or, by default, the large bodies that are darker than neutral.
    """

    def rises_from(wet: np.ndarray) -> np.ndarray:
        return np.any(index - neighbours(np.where(wet, index, np.nan), np.nan) >= jump, 0) & (index >= least)

    if water is None:
        water = large_bodies(index < NEUTRAL)
    sea = water & ~rises_from(water)
    # A rise can cut a few pixels off from the rest, so each body of water keeps only its large parts.
    bodies, (parts, count) = ndimage.label(water)[0], ndimage.label(sea)
    sizes, owner = np.bincount(parts[sea], minlength=count + 1), np.zeros(count + 1, int)
    owner[parts[sea]] = bodies[sea]
    largest = np.zeros(owner.max() + 1)
    np.maximum.at(largest, owner, sizes)
    sea &= (sizes >= _SEA_SHARE * largest[owner])[parts]
    return sea, rises_from(sea) & ~sea


def trace(sea: np.ndarray, mixed: np.ndarray, max_gap: float) -> list[np.ndarray]:
    """The mixed pixels in order along the edge of the sea, split wherever two are more than ``max_gap`` apart."""
    chains = []
    for contour in find_contours(sea.astype(np.uint8), 0.5, fully_connected="low"):
        # Each vertex is halfway between a pixel of the sea and one that is not.
        low, high = np.floor(contour).astype(int), np.ceil(contour).astype(int)
        shore = np.where(sea[tuple(low.T)][:, None], high, low)
        shore = shore[mixed[tuple(shore.T)]]
        if not len(shore):
            continue
        closed = np.array_equal(contour[0], contour[-1])
        shore = np.vstack([shore, shore[:1]]) if closed else shore
        shore = shore[np.append(True, np.diff(shore, axis=0).any(1))]
        pieces = np.split(shore, np.flatnonzero(np.hypot(*np.diff(shore, axis=0).T) > max_gap) + 1)
        if closed and len(pieces) > 1:
            pieces = [np.vstack([pieces[-1], pieces[0][1:]]), *pieces[1:-1]]
        chains += pieces
    return chains


def terciles(values: np.ndarray) -> np.ndarray:
    """The two values that split the mixed pixels into a dark, a middle and a bright third."""
    return np.quantile(values, [1 / 3, 2 / 3]) if len(values) else np.full(2, np.nan)


def offsets(index: np.ndarray, sea: np.ndarray, pixels: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """How far from the centre of each mixed pixel its shoreline point lies, in pixels.

    It is in the seaward, middle or landward third for a bright, middle or dark pixel. With sea on two or
    three sides, seaward is the sum of their directions, which picks the centre of a ninth.

    >>> index = np.array([[40, 150.0]])
    >>> (3 * offsets(index, index < 100, np.array([[0, 1]]), np.array([90, 120]))).tolist()
    [[0.0, -1.0]]
    """
    rows, columns = pixels.T
    values = index[rows, columns]
    grade = (values > limits[1]).astype(int) - (values < limits[0])
    return neighbours(sea, False)[:, rows, columns].T.astype(int) @ _SIDES * grade[:, None] / 3
