"""Each pixel's normal variation over many dates, and how far a new date departs from it.

A few dates give a poor variance, so each pixel's is drawn toward that of the whole scene, as far as the pixels prove
alike. This is the empirical Bayes estimate under an inverse gamma prior, and the departure then follows Student's t.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from hazardscope.methods import scores

_DEGREES = np.geomspace(1000, 1, 200)  # those that the scene's variance may be worth
_LEAST_VARIANCE = 1e-8  # less is rounding: the dates are copies of each other
_LEAST_CHANCE = 1e-30


@dataclass(frozen=True)
class Prior:
    """The scene's usual variance, and how many degrees of freedom it is worth beside a pixel's own."""

    variance: float
    degrees: float


class Variation:
    """The running mean and sum of squared deviations of each pixel. Its size does not grow with the dates.

    >>> seen = Variation((1, 1))
    >>> for level in (1.0, np.nan, 3.0):
    ...     seen.add(np.array([[level]]))
    >>> seen.count.item(), seen.mean.item(), seen.squares.item()
    (2, 2.0, 2.0)
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.int16)
        self.mean = np.full(shape, np.nan, np.float32)
        self.squares = np.zeros(shape, np.float32)

    def add(self, layer: np.ndarray) -> None:
        """Take in one date, wherever it has data."""
        known = np.isfinite(layer)
        np.copyto(self.mean, layer, where=known & (self.count == 0))
        self.count += known
        step = np.where(known, layer - self.mean, 0)
        share = step / np.maximum(self.count, 1)
        self.mean += share
        self.squares += step * (step - share)

    def prior(self) -> Prior:
        """What the pixels' variances have in common, from the mean and the spread of their logarithms."""
        part = scores.overview(self.count.shape)
        count, squares = self.count[part], self.squares[part]
        varied = squares > _LEAST_VARIANCE
        if not varied.any():
            return Prior(math.nan, math.nan)
        half = (count[varied] - 1) / 2
        logs = np.log(squares[varied] / 2) - special.digamma(half)
        values, times = np.unique(half, return_counts=True)
        beyond_chance = logs.var() - np.average(special.polygamma(1, values), weights=times)
        degrees = float(np.interp(beyond_chance, special.polygamma(1, _DEGREES / 2), _DEGREES))
        return Prior(math.exp(logs.mean() + special.digamma(degrees / 2)) / (degrees / 2), degrees)

    def departure(self, layer: np.ndarray, prior: Prior) -> np.ndarray:
        """How unusual a new date is, as a standard normal score: beyond ±1.96 on 5% of unchanged pixels."""
        count = np.maximum(self.count, 1).astype(np.float32)
        degrees = prior.degrees + count - 1
        variance = (prior.degrees * prior.variance + self.squares) / degrees
        t = (layer - self.mean) / np.sqrt(variance * (1 + 1 / count))
        chance = np.maximum(special.stdtr(degrees, -np.abs(t)), _LEAST_CHANCE)
        return np.copysign(special.ndtri(chance), t).astype(np.float32)


def unusual(departure: np.ndarray, rate: float, rises_only: bool) -> np.ndarray:
    """1 where a standard normal score is so large that chance gives it to the share ``rate`` of pixels.

    >>> unusual(np.array([-2.0, 1.8, 2.0]), 0.05, rises_only=False).tolist()
    [1.0, 0.0, 1.0]
    """
    size, tail = (departure, rate) if rises_only else (np.abs(departure), rate / 2)
    return scores.as_classes(size > -special.ndtri(tail), departure)
