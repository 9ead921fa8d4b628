"""Transects: lines from land to sea, along which a shoreline's position is measured.

A shoreline here runs with the sea on its right, on a map with north up.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

_SAMPLES_A_SPACING = 10
_WITNESSES, _AGREEING = 6, 2


def without_strays(shores: np.ndarray, reach: float) -> np.ndarray:
    """Shorelines in order of time, less the pieces that the dates around them do not show, such as a cloud's edge.

    A piece stays if most of it is within ``reach`` of the lines of two of the six nearest dates. A date's longest
    piece always stays, and widens ``reach`` if it has itself moved far.
    """
    kept, traced = shores.copy(), np.flatnonzero(~shapely.is_empty(shores))
    for date in traced if len(traced) > 2 * _AGREEING else ():
        others = shores[traced[np.argsort(np.abs(traced - date), kind="stable")[1 : _WITNESSES + 1]]]
        pieces = shapely.get_parts(shores[date])
        points = shapely.line_interpolate_point(pieces[:, None], np.linspace(0.1, 0.9, 5), normalized=True)
        apart = np.sort(np.median(shapely.distance(points[..., None], others), 1), 1)[:, _AGREEING - 1]
        limit = max(reach, 2 * apart[shapely.length(pieces).argmax()])
        kept[date] = shapely.MultiLineString(list(pieces[apart <= limit]))
    return kept


def stations(lines: Sequence[shapely.LineString], spacing: float, smoothing: float) -> tuple[np.ndarray, np.ndarray]:
    """Points about ``spacing`` apart on shorelines, and at each the unit vector toward the sea.

    The direction is averaged over ``smoothing`` metres (a Gaussian's deviation), so that cusps do not turn it.
    """
    points, seaward = [np.empty((0, 2))], [np.empty((0, 2))]
    for line in (line for line in lines if line.length >= spacing / 2):
        count = max(round(line.length / spacing), 1)
        along, step = np.linspace(0, line.length, count * _SAMPLES_A_SPACING + 1, retstep=True)
        samples = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
        run = ndimage.gaussian_filter1d(np.gradient(samples, axis=0), smoothing / step, axis=0)
        middles = slice(_SAMPLES_A_SPACING // 2, None, _SAMPLES_A_SPACING)
        points.append(samples[middles])
        seaward.append(run[middles, ::-1] * [1, -1] / np.maximum(np.hypot(*run[middles].T), 1e-12)[:, None])
    return np.concatenate(points), np.concatenate(seaward)


def crossings(transects: np.ndarray, shores: np.ndarray) -> pd.DataFrame:
    """Every crossing of a transect and a shoreline, each by its place in its array.

    ``distance`` is measured along the transect from its first point, and ``to_sea`` says whether the transect
    passes from land to sea there.

    >>> across, shore = shapely.LineString([(0, 0), (10, 0)]), shapely.LineString([(4, -1), (4, 1)])
    >>> crossings(np.array([across]), np.array([shore])).to_dict("records")
    [{'transect': 0, 'shore': 0, 'distance': 4.0, 'to_sea': True}]
    """
    legs, transect = _segments(transects)
    lengths = np.hypot(*(legs[:, 1] - legs[:, 0]).T)
    before = pd.Series(lengths).groupby(transect).cumsum().to_numpy() - lengths
    tree, found = shapely.STRtree(shapely.linestrings(legs)), []
    for number, shore in enumerate(shores):
        pieces = _segments(np.array([shore]))[0]
        piece, leg = tree.query(shapely.linestrings(pieces), "intersects")
        ahead, along = legs[leg, 1] - legs[leg, 0], pieces[piece, 1] - pieces[piece, 0]
        slant = _cross(ahead, along)
        share = _cross(pieces[piece, 0] - legs[leg, 0], along) / np.where(slant == 0, np.nan, slant)
        columns = {"transect": transect[leg], "shore": number, "distance": before[leg] + share * lengths[leg]}
        found.append(pd.DataFrame(columns | {"to_sea": slant > 0}))
    return pd.concat(found, ignore_index=True).dropna()


def one_a_shore(found: pd.DataFrame, near: np.ndarray) -> pd.DataFrame:
    """Of a transect's crossings with one shoreline, the one nearest to where the shorelines usually cross it.

    That place is the median of the crossings nearest to ``near``, a distance for each transect. So a bar, a rock or
    a patch of surf does not take the place of the beach.
    """

    def nearest(to: np.ndarray) -> pd.DataFrame:
        order = np.argsort(np.abs(found["distance"].to_numpy() - to), kind="stable")
        return found.iloc[order].drop_duplicates(["transect", "shore"])

    usual = nearest(near[found["transect"]]).groupby("transect")["distance"].median()
    return nearest(found["transect"].map(usual).to_numpy()).sort_values(["shore", "transect"])


def _segments(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(segment, end, xy), and the line that each segment belongs to."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    corners, part = shapely.get_coordinates(parts, return_index=True)
    joined = part[1:] == part[:-1]
    return np.stack([corners[:-1], corners[1:]], 1)[joined], owner[part[1:][joined]]


def _cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
