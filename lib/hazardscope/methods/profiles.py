"""The long profile of a water surface."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from affine import Affine

from hazardscope.methods import scores

STATIONS = 29


def long_axis(level: np.ndarray, transform: Affine) -> shapely.LineString:
    """A line through the middle of the cells that have a level, along their length, from high to low."""
    some = scores.overview(level.shape)
    rows, columns = (index * some[0].step for index in np.nonzero(np.isfinite(level[some])))
    if len(rows) < 2:
        return shapely.LineString()
    points = np.column_stack(transform @ (columns + 0.5, rows + 0.5))
    axis = np.linalg.eigh(np.cov(points.T))[1][:, -1]
    position = (points - points.mean(0)) @ axis
    if position @ level[rows, columns] > 0:
        position = -position
    reach = np.minimum(((position - position.min()) / np.ptp(position) * 8).astype(int), 7)
    return shapely.LineString([np.median(points[reach == index], 0) for index in np.unique(reach)])


def along(
    line: shapely.LineString, level: np.ndarray, others: Mapping[str, np.ndarray], transform: Affine
) -> pd.DataFrame:
    """The level's mean and deviation, and the means of other layers, in squares that touch along a line."""
    columns = ["distance_km", "x", "y", "level_m", "level_deviation_m", *others]
    rows = []
    half = max(line.length / (STATIONS - 1) / abs(transform.a) / 2, 0.5)
    for distance in np.linspace(0, line.length, STATIONS if line.length else 0):
        x, y = line.interpolate(distance).coords[0]
        column, row = ~transform @ (x, y)
        square = tuple(slice(max(0, round(centre - half)), max(0, round(centre + half))) for centre in (row, column))
        mean = scores.mean(level[square])
        means = [scores.mean(layer[square]) for layer in others.values()]
        rows.append([distance / 1000, x, y, mean, scores.rmse(level[square] - mean), *means])
    return pd.DataFrame(rows, columns=columns, dtype=float)


def mean_slope(profile: pd.DataFrame) -> float:
    """The fall of the level between the ends of a profile, over their distance."""
    known = profile.dropna(subset="level_m")
    if len(known) < 2:
        return math.nan
    change = known.iloc[-1] - known.iloc[0]
    return float(-change["level_m"] / change["distance_km"] / 1000)


def reaches(profile: pd.DataFrame, most: int = 4) -> pd.DataFrame:
    """Straight reaches that join end to end and fit the level: ``from_km``, ``to_km``, ``from_m`` and ``to_m``.

    Each is at least three stations long. A further one must halve the squared error, while that exceeds 2 cm.
    """
    distance, level = profile.dropna(subset="level_m")[["distance_km", "level_m"]].to_numpy().T
    columns = ["from_km", "to_km", "from_m", "to_m"]
    if len(level) < 2:
        return pd.DataFrame(columns=columns, dtype=float)

    def fitted(joints: tuple[int, ...]) -> tuple[float, np.ndarray, np.ndarray]:
        knots = distance[[0, *joints, -1]]
        design = np.column_stack([np.interp(distance, knots, row) for row in np.eye(len(knots))])
        heights = np.linalg.lstsq(design, level)[0]
        return float(np.mean((design @ heights - level) ** 2)), knots, heights

    trials = [
        fitted(joints)
        for count in range(most)
        for joints in itertools.combinations(range(3, len(level) - 3), count)
        if np.all(np.diff(joints) >= 3)
    ]
    _, knots, heights = min(trials, key=lambda trial: max(trial[0], 0.02**2) * 2 ** len(trial[1]))
    return pd.DataFrame(np.column_stack([knots[:-1], knots[1:], heights[:-1], heights[1:]]), columns=columns)
