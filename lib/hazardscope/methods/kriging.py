"""A water surface and its uncertainty from edge levels alone, where the flood's map and the ground are not at hand."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import splines

_BINS_A_SIDE = 24
_FINEST_M = 0.05  # no level is trusted beyond this


def _weighted_median(values: np.ndarray, weights: np.ndarray) -> float:
    order = np.argsort(values)
    return values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]


def condense(places: np.ndarray, levels: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One place, level and variance for each bin of the unit square that holds edges.

    The level lies somewhere between the wet cell's ground and the dry one's, so an edge counts for less the
    higher that ``step`` is, and for little where the land is no higher than the water. Edges in one bin err
    together, so their number hardly reduces the variance.
    """
    variances = _FINEST_M**2 + (steps**2 + np.median(steps**2)) / 8
    weights = np.where(steps > 0, 1, 0.1) / variances
    bins = pd.DataFrame((places * _BINS_A_SIDE).astype(int)).groupby([0, 1]).indices
    rows = []
    for members in bins.values():
        own, weight = levels[members], weights[members]
        level = _weighted_median(own, weight)
        scatter = 1.4826 * _weighted_median(np.abs(own - level), weight)
        rows.append([*places[members].mean(0), level, (1 / weight.mean() + scatter**2 / 4) * (1 + 4 / len(members))])
    table = np.array(rows)
    return table[:, :2], table[:, 2], table[:, 3]


def robust_surface(points: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The level and its standard deviation on a grid, from rows of (row, column, level, step).

    It is the spline of :mod:`hazardscope.methods.splines` over the whole grid. An edge is trusted less where the land
    is no higher than the water, which is where its ``step`` is not positive.
    """
    if not len(points):
        return np.full(shape, np.nan), np.full(shape, np.nan)
    steps = points[:, 3]
    spline = splines.fit(np.ones(shape, bool), points[:, :2], points[:, 2], np.abs(steps), np.where(steps > 0, 1, 0.1))
    return spline.lattice.on_grid(spline.level), spline.lattice.on_grid(spline.deviation)
