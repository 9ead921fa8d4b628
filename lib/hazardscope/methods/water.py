"""Water extent from the MLSWI, and water levels at its edge (Iwami, Yorozuya and Kwak, section 3)."""

from __future__ import annotations

import math

import numpy as np


def mlswi(nir: np.ndarray, swir: np.ndarray) -> np.ndarray:
    """The modified land surface water index, (1 − NIR − SWIR) / (1 − NIR + SWIR), from reflectance.

    >>> mlswi(np.array([0.1]), np.array([0.1])).round(3).tolist()
    [0.8]
    """
    divisor = 1 - nir + swir
    return (1 - nir - swir) / np.where(divisor > 0, divisor, np.nan)


def best_threshold(index: np.ndarray, low_lying: np.ndarray) -> float:
    """The threshold at which ``index ≥ threshold`` disagrees with ``low_lying`` in the fewest cells.

    It is NaN if the cells are all low or all high, or all have one index.

    >>> best_threshold(np.array([0.25, 0.5, 0.75, 1.0]), np.array([False, False, True, True]))
    0.625
    """
    values, group = np.unique(index, return_inverse=True)
    if len(values) < 2 or low_lying.all() or not low_lying.any():
        return math.nan
    # Raising the threshold past a value dries its cells: an error for each low one, a gain for each high one.
    errors = np.cumsum(np.bincount(group, np.where(low_lying, 1, -1)))[:-1]
    return float(values[errors.argmin() :][:2].mean())


def edge_levels(excess: np.ndarray, ground: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """The water's level where it meets dry land, as rows of (row, column, level, zone, rise toward the land).

    ``excess`` is the index minus its threshold, so that it is ≥ 0 in water. Between each wet cell and a dry
    neighbour, position and ground are interpolated linearly to where it is 0. No data, the border of the
    raster and the border of a zone (numbered from 1) are not shores.

    >>> edge_levels(np.array([[0.25, -0.75]]), np.array([[2.0, 6.0]]), np.ones((1, 2), int)).tolist()
    [[0.0, 0.25, 3.0, 1.0, 4.0]]
    """
    known = np.isfinite(excess) & np.isfinite(ground) & (zones > 0)
    found = []
    for down, across in ((0, 1), (1, 0)):
        here = np.s_[: excess.shape[0] - down, : excess.shape[1] - across]
        there = np.s_[down:, across:]
        shore = (
            known[here] & known[there] & (zones[here] == zones[there]) & ((excess[here] >= 0) != (excess[there] >= 0))
        )
        rows, columns = np.nonzero(shore)
        share = excess[here][shore] / (excess[here][shore] - excess[there][shore])
        step = ground[there][shore] - ground[here][shore]
        level = ground[here][shore] + share * step
        found.append(
            np.column_stack(
                [
                    rows + down * share,
                    columns + across * share,
                    level,
                    zones[here][shore],
                    np.where(excess[here][shore] >= 0, step, -step),
                ]
            )
        )
    return np.concatenate(found)


def manning(
    depth: np.ndarray, slope_east: np.ndarray, slope_north: np.ndarray, roughness: float
) -> tuple[np.ndarray, np.ndarray]:
    """Velocity (east, north) in m/s: depth^(2/3) · slope^(1/2) / n, pointing down the water surface.

    >>> [round(float(part), 3) for part in manning(np.array(8.0), np.array(-1e-4), np.array(0.0), 0.04)]
    [1.0, 0.0]
    """
    slope = np.sqrt(slope_east**2 + slope_north**2)  # hypot and a power of 2/3 would take five times as long
    per_slope = np.cbrt(np.maximum(depth, 0)) ** 2 / roughness / np.sqrt(np.where(slope == 0, 1, slope))
    return 0 - per_slope * slope_east, 0 - per_slope * slope_north
