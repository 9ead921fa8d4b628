"""The smoothing and the window of the paper's method, chosen from the scene."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from hazardscope.methods import planes, terrain
from hazardscope.methods._layers import Layer
from hazardscope.methods._runs import Runs
from hazardscope.studies.inundation.parameters import Parameters, Scene

_QUIET_M = 0.2  # noise that is not worth blurring the banks for
_FOLDS = 3
_CELLS_A_SIDE = 128  # windows are tried on a grid no larger than this
_MOST_EDGES = 100_000  # and on no more edges than these


def _wet_cells(excess: Layer) -> np.ndarray:
    """Up to a few thousand wet cells, evenly spread and clear of the border, as (row, column)."""
    wet = Runs.of(excess >= 0).moved(-1, -1, (excess.shape[0] - 2, excess.shape[1] - 2))
    step = max(1, math.isqrt(wet.sum() // 2000))
    taken = wet.spans()[0] % step == 0
    cells = np.column_stack(Runs(wet.shape, wet.starts[taken], wet.stops[taken]).pixels())
    return 1 + cells[cells[:, 1] % step == 0]


def smoothing(scene: Scene, excess: Layer) -> tuple[float, str]:
    """No smoothing for a quiet DEM; else three cells, or the paper's five if three would not make it quiet.

    The noise is measured under the water, where the true ground is smoothest.
    """
    noise = terrain.noise_m(scene.elevation, *_wet_cells(excess).T)
    if math.isnan(noise):
        return 0.0, "no flooded ground on which to measure the DEM's noise"
    cells = 0 if noise <= _QUIET_M else 3 if noise <= 3 * _QUIET_M else 5
    return min(float(f"{cells * scene.grid.pixel_size:.3g}"), 1e5), f"the DEM's noise is {noise:.2f} m"


def window(scene: Scene, excess: Layer, edges: np.ndarray, p: Parameters) -> tuple[float, str]:
    """The window whose planes best predict left-out stretches of shore, among those that reach across the flood."""
    shape, wet = scene.grid.shape, _wet_cells(excess)
    thinning = math.ceil(len(edges) / _MOST_EDGES)
    edges, min_edges = edges[::thinning], math.ceil(p.min_edges / thinning)
    nearest = KDTree(edges[:, :2]).query(wet, [min(min_edges, len(edges))])[0]
    inland = max(np.percentile(nearest, 99) if len(wet) else 0, 4)
    scale = max(1, max(shape) / _CELLS_A_SIDE)
    coarse = math.ceil(shape[0] / scale), math.ceil(shape[1] / scale)
    points = np.column_stack([(edges[:, :2] + 0.5) / scale - 0.5, edges[:, 2]])
    # A stretch is as long as the flood's middle is far from a shore, since that is how far the planes must carry.
    fold = (edges[:, :2] / inland).astype(int).sum(1) % _FOLDS
    sizes = np.geomspace(max(1.5 * inland, 3 * scale), 4 * max(*shape, inland), 10)
    misses = np.full((len(sizes), len(points)), np.nan)
    for row, size in zip(misses, sizes / scale, strict=True):
        for k in range(_FOLDS):
            fit = planes.moving_planes(points[fold != k], coarse, (size, size), p.overlap, min_edges)
            at = np.clip(np.round(points[fold == k, :2]), 0, np.subtract(coarse, 1)).astype(int)
            offset, cells = points[fold == k, :2] - at, tuple(at.T)
            guess = fit.height[cells] + fit.per_row[cells] * offset[:, 0] + fit.per_column[cells] * offset[:, 1]
            row[fold == k] = np.abs(guess - points[fold == k, 2])
    # An edge that a window cannot reach costs it twice the worst miss of the others.
    losses = np.where(np.isnan(misses), 2 * np.nan_to_num(misses).max(0), misses).mean(1)
    best = sizes[losses <= 1.05 * losses.min()][-1] * scene.grid.pixel_size
    return float(np.clip(float(f"{best:.2g}"), 1, 1e7)), "it best predicts left-out stretches of shore"
