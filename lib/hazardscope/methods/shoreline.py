"""A shoreline to a third of a pixel (Deguchi, Araki, Nakaue, Shimizu and Hattori).

Positions are (row, column), with whole numbers at pixel centres.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from skimage.measure import find_contours

from hazardscope.methods import _layers, _lines
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._runs import Runs

NEUTRAL = 127.0  # the index where SWIR equals green
_SIDES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
_SEA_SHARE = 0.25  # of the largest body of water; smaller ones are ponds
_NOISY_SHARE = 0.01  # of the sea's pixels, in specks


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


def large_bodies(water: Mask) -> Mask:
    """The largest body of water, and any other of at least a quarter of its size."""
    bodies = Runs.of(water)
    return _layers.like(water, bodies.patches(bodies.sizes >= _SEA_SHARE * bodies.sizes.max()))


def sea_and_mixed(index: Layer, jump: float, water: Mask | None = None, least: float = 0) -> tuple[Mask, Mask]:
    """The open sea, and the mixed pixels: those of at least ``least`` that exceed a neighbour in the sea by ``jump``.

    The paper looks up and left because its sea lies there. Here the sea is found first, so the coast may face any
    way: it is ``water`` up to the first such rise or, by default, the large bodies that are darker than neutral.
    """

    def rises(index: np.ndarray, wet: np.ndarray) -> np.ndarray:
        found = np.zeros(index.shape, bool)
        for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            rise = index[one] - index[other]
            found[one] |= wet[other] & (rise >= jump)
            found[other] |= wet[one] & (rise <= -jump)
        return found & (index >= least)

    if water is None:
        water = large_bodies(index < NEUTRAL)
    bodies, parts = Runs.of(water), Runs.of(water & ~_layers.locally(rises, water, 1, index, water))
    # A rise can cut a few pixels off from the rest, so each body of water keeps only its large parts.
    sizes, owner = parts.sizes, np.zeros(len(parts.sizes), int)
    owner[parts.labels] = bodies.patch_of(parts)
    largest = np.zeros(owner.max() + 1)
    np.maximum.at(largest, owner, sizes)
    sea = _layers.like(water, parts.patches(sizes >= _SEA_SHARE * largest[owner]))
    return sea, _layers.locally(rises, water | _layers.beside(water), 1, index, sea) & ~sea


def _less_specks(sea: Mask, water: Mask, least: float) -> Mask:
    """The sea with its specks filled in, of which a noisy scene has millions.

    A speck is too small for a shore ``least`` pixels long. In a sea that is thick with
    them, a larger patch that is all ``water`` is noise too. In a calm one it is a reef or a narrow breakwater.
    """
    patches = replace(Runs.of(~sea), corners_join=True)
    short = 2 * np.sqrt(2) * patches.sizes < least  # an outline visits a pixel twice on average, at most
    landless = patches.overlaps(~water) == 0
    noisy = patches.sizes[short & landless].sum() > _NOISY_SHARE * sea.sum()
    return _layers.like(sea, ~patches.patches(~(short | landless & noisy)))


def _outlines(sea: Mask) -> list[np.ndarray]:
    """The sea's contours. A ring starts where it does in one piece: after its last step in reading order."""
    if isinstance(sea, np.ndarray):
        return _contours(sea)
    lines = _lines.traced(_contours, _layers.beside(sea) & ~sea | sea & _layers.beside(~sea), 2, sea)
    for number, line in enumerate(lines):
        if np.array_equal(line[0], line[-1]):
            last = (np.floor((line[:-1] + line[1:]) / 2) @ [sea.shape[1], 1]).argmax()
            lines[number] = line[(np.arange(len(line)) + last + 1) % (len(line) - 1)]
    return lines


def _contours(sea: np.ndarray) -> list[np.ndarray]:
    return find_contours(sea.astype(np.uint8), 0.5, fully_connected="low")


def trace(sea: Mask, mixed: Mask, max_gap: float) -> list[np.ndarray]:
    """The mixed pixels in order along the edge of the sea, split wherever two are more than ``max_gap`` apart."""
    chains = []
    for contour in _outlines(sea):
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


def offsets(index: Layer, sea: Mask, pixels: np.ndarray, limits: np.ndarray) -> np.ndarray:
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
    around = np.clip(pixels[:, None] + _SIDES, 0, np.subtract(sea.shape, 1))
    at_sea = sea[around[..., 0], around[..., 1]] & (around != pixels[:, None]).any(-1)
    return at_sea.astype(int) @ _SIDES * grade[:, None] / 3
