"""Change between two radar intensity images: building pixels, the NCI, and the z-factor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hazardscope.methods import scores
from hazardscope.methods.kernels import compiled
from hazardscope.methods.radar import decibels

OTHER, REMAINING, WASHED_AWAY, DEBRIS = range(4)


@dataclass(frozen=True)
class Summary:
    """What eq. 2 and 3 need of a whole image. The summaries of its tiles add up to its own."""

    count: int = 0
    total_db: float = 0.0
    squares_db: float = 0.0
    peak: float = 0.0

    @classmethod
    def of(cls, power: np.ndarray) -> Summary:
        """Summarise an image in linear power."""
        count, total, squares = _moments(np.atleast_2d(decibels(power))).sum(1)
        return cls(int(count), total, squares, float(np.fmax.reduce(power, None, initial=0)))

    def __add__(self, other: Summary) -> Summary:
        sums = (self.count + other.count, self.total_db + other.total_db, self.squares_db + other.squares_db)
        return Summary(*sums, max(self.peak, other.peak))

    @property
    def mean_db(self) -> float:
        """μ of the image in dB."""
        return scores.ratio(self.total_db, self.count)

    def threshold_db(self, c: float) -> float:
        """μ + cσ of the image in dB.

        >>> Summary.of(np.array([0.01, 1.0, np.nan])).threshold_db(1.5)
        5.0
        """
        mean = self.mean_db
        return mean + c * max(scores.ratio(self.squares_db, self.count) - mean**2, 0) ** 0.5


@compiled
def _moments(image: np.ndarray) -> np.ndarray:
    """The count, the sum and the sum of squares of each column's known values, in float64."""
    sums = np.zeros((3, image.shape[1]))
    for row in range(len(image)):
        for i in range(image.shape[1]):
            known = abs(image[row, i]) < np.inf
            value = np.float64(image[row, i]) if known else 0.0
            sums[0, i] += 1.0 if known else 0.0
            sums[1, i] += value
            sums[2, i] += value * value
    return sums


def normalised_change(before: np.ndarray, after: np.ndarray, peaks: Sequence[float]) -> np.ndarray:
    """NCI = (a − b) / (a + b), with a and b the after and before images, each over its maximum in ``peaks``.

    >>> normalised_change(np.array([4.0, 3.0]), np.array([8.0, 2.0]), (4, 8)).tolist()
    [0.0, -0.5]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        b, a = before / peaks[0], after / peaks[1]
        index = a - b
        index /= np.add(a, b, a)
    index[np.isinf(index)] = np.nan
    return index


def skew_db(before: Summary, after: Summary) -> float:
    """How much further above its mean the later maximum lies than the earlier. It shifts the NCI of every pixel.

    >>> round(skew_db(Summary.of(np.array([1.0, 1.0])), Summary.of(np.array([0.1, 10.0]))))
    10
    """
    peaks = decibels(np.array([before.peak, after.peak]))
    return float((peaks[1] - after.mean_db) - (peaks[0] - before.mean_db))


def flagged(nci: np.ndarray, threshold: float, side: str) -> np.ndarray:
    """Where the NCI is at the threshold, or on the given side of it: "below" or "above"."""
    return nci <= threshold if side == "below" else nci >= threshold


def damage_classes(was_bright: np.ndarray, is_bright: np.ndarray, flagged: np.ndarray) -> np.ndarray:
    """Class each pixel from whether it is a building pixel on each date, and whether the NCI flags a loss."""
    lost = was_bright & ~is_bright & flagged
    kept, new = was_bright & ~lost, ~was_bright & is_bright & ~flagged
    return lost * np.uint8(WASHED_AWAY) + kept * np.uint8(REMAINING) + new * np.uint8(DEBRIS)


def move(layer: np.ndarray, east_m: float, north_m: float, spacing: tuple[float, float]) -> np.ndarray:
    """Move a layer by the nearest whole number of pixels. What comes in from outside is NaN."""
    down, right = round(-north_m / spacing[0]), round(east_m / spacing[1])
    padded = np.pad(layer, ((max(down, 0), max(-down, 0)), (max(right, 0), max(-right, 0))), constant_values=np.nan)
    return padded[max(-down, 0) :, max(-right, 0) :][: layer.shape[0], : layer.shape[1]]


def z_factor(difference_db: np.ndarray, correlation: np.ndarray, weight: float, scale_db: float) -> np.ndarray:
    """z = |d| / scale − w·r. High values mean change.

    >>> z_factor(np.array([-4.0]), np.array([0.5]), 0.5, 8.0).tolist()
    [0.25]
    """
    return np.abs(difference_db) / scale_db - weight * correlation


def fit_z_factor(difference_db: np.ndarray, correlation: np.ndarray, z: np.ndarray) -> tuple[float, float]:
    """The weight and the scale in dB that best explain given z-factors, by least squares."""
    design = np.column_stack([-correlation, np.abs(difference_db)])
    weight, per_db = np.linalg.lstsq(design, z)[0]
    return float(weight), scores.ratio(1, per_db)
