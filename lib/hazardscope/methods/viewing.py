"""What radar images tell of how they were taken: the number of looks, and the side that the sensor was on."""

from __future__ import annotations

import math

import numpy as np
import shapely
from affine import Affine
from scipy import ndimage, special

_BLOCK_PX = 8
_LOOKS = np.geomspace(1000, 0.5, 200)  # all that can be found, in order of rising variance
_LEAST_BUILDINGS, _MOST_BUILDINGS = 8, 2000
_CHANCE = 1e-4  # of finding a direction in an image that has none
_LATTICE = np.linspace(0.1, 0.9, 5)  # where a footprint's box is sampled, as shares of its sides


def equivalent_looks(before: np.ndarray, after: np.ndarray) -> float:
    """The equivalent number of looks L of two intensity images on one grid; NaN if they show no speckle.

    The logarithm of speckle has the variance ψ₁(L), the trigamma function. That is measured in small blocks, and
    the median block is taken, so edges and changes do not count. The ground's own texture adds to the variance of
    each image, but cancels in the ratio of the two, so the smaller of those two measures is used.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        b, a = np.log(before), np.log(after)
        alone, ratio = (_block_variances(b) + _block_variances(a)) / 2, _block_variances(a - b) / 2
    variances = special.polygamma(1, _LOOKS)
    least = variances[0]
    # A block that is constant, or the same on both dates, holds no speckle to measure.
    medians = [np.median(found[found > least]) for found in (alone, ratio) if np.any(found > least)]
    return float(np.interp(min(medians), variances, _LOOKS)) if medians else math.nan


def _block_variances(image: np.ndarray) -> np.ndarray:
    rows, columns = (size // _BLOCK_PX for size in image.shape)
    blocks = image[: rows * _BLOCK_PX, : columns * _BLOCK_PX].reshape(rows, _BLOCK_PX, columns, _BLOCK_PX)
    return blocks.var(axis=(1, 3), ddof=1)


def sensor_azimuth(level_db: np.ndarray, transform: Affine, footprints: np.ndarray, reach_m: np.ndarray) -> float:
    """The direction from the ground to the sensor, in degrees clockwise from north; NaN if the image cannot tell.

    A building's walls are imaged on the sensor's side of its footprint, and its shadow on the other. Each
    footprint is moved by up to its ``reach_m`` in every direction, which gives it an arrow toward its brighter
    side. The mean arrow counts if Hotelling's test finds it longer than chance would make it. Walls that run
    obliquely to the track turn it by some tens of degrees.
    """
    chosen = slice(None, None, math.ceil(len(footprints) / _MOST_BUILDINGS) or 1)
    shapes, reach = footprints[chosen], reach_m[chosen, None]
    west, south, east, north = shapely.bounds(shapes).T[..., None]
    across, up = (share.ravel() for share in np.meshgrid(_LATTICE, _LATTICE))
    x, y = west + across * (east - west), south + up * (north - south)
    inside = shapely.contains_xy(shapes[:, None], x, y)

    arrows = np.zeros((len(shapes), 2))
    for angle in np.radians(np.arange(0, 360, 30)):
        towards = np.array([np.sin(angle), np.cos(angle)])
        for step in (reach / 3, 2 * reach / 3, reach):
            column, row = ~transform @ (x + step * towards[0], y + step * towards[1])
            level = ndimage.map_coordinates(level_db, [row - 0.5, column - 0.5], order=1, cval=np.nan)
            arrows += np.outer(np.sum(level, axis=1, where=inside) / np.maximum(inside.sum(axis=1), 1), towards)
    arrows = arrows[np.isfinite(arrows).all(axis=1) & inside.any(axis=1)]

    count = len(arrows)
    if count < _LEAST_BUILDINGS:
        return math.nan
    mean = arrows.mean(axis=0)
    t_squared = count * mean @ np.linalg.solve(np.cov(arrows.T) + 1e-6 * np.eye(2), mean)
    if special.fdtrc(2, count - 2, t_squared * (count - 2) / (2 * (count - 1))) > _CHANCE:
        return math.nan
    return math.degrees(math.atan2(*mean)) % 360
