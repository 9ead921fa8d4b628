"""Rates of shoreline change from a series of positions, and the slope of a beach from its answer to the tide."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy  # its statistics load when they are first used
from scipy import ndimage

_OUTLIER_DEVIATIONS = 3.5
_NEIGHBOURS = 5  # the dates in a running median; two bad ones in a row do not move it
_MOST_CORRELATED = 0.9
_FEWEST_RANKED = 5  # no order of fewer dates is as unlikely as 5%, so their interval comes from least squares


@dataclass(frozen=True)
class Trend:
    """A line through positions: ``start + rate × time``. ``low`` and ``high`` bound the rate with 95% confidence."""

    rate: float
    start: float
    low: float
    high: float


def trend(times: np.ndarray, positions: np.ndarray) -> Trend:
    """The Theil-Sen line: its rate is the median of the rates between all pairs of dates, so outliers hardly move it.

    Its interval assumes independent errors, but a beach remembers its storms and seasons. So the interval is
    widened by the correlation between one residual and the next, as for a first-order autoregression.

    >>> trend(np.arange(5.0), np.array([10, 8, 60, 4, 2])).rate
    -2.0
    """
    if len(np.unique(times)) < 2:
        return Trend(np.nan, np.nan, np.nan, np.nan)
    rate, start, low, high = map(float, scipy.stats.theilslopes(positions, times, method="joint"))
    if len(times) < 3:
        return Trend(rate, start, np.nan, np.nan)
    if len(times) < _FEWEST_RANKED:
        half = float(scipy.stats.t.ppf(0.975, len(times) - 2) * scipy.stats.linregress(times, positions).stderr)
        return Trend(rate, start, min(low, rate - half), max(high, rate + half))
    memory = _memory(positions - rate * times)
    widening = float(np.sqrt((1 + memory) / (1 - memory)))
    return Trend(rate, start, rate - widening * (rate - low), rate + widening * (high - rate))


def outliers(times: np.ndarray, positions: np.ndarray, least: float) -> np.ndarray:
    """The positions that are far both from the trend and from their neighbours in time, and by more than ``least``.

    A lasting step, as after a storm or a nourishment, agrees with its neighbours and so is kept.
    """
    if len(times) < _NEIGHBOURS:
        return np.zeros(len(times), bool)
    line = trend(times, positions)
    residuals = positions - line.start - line.rate * times
    limit = max(_OUTLIER_DEVIATIONS * scipy.stats.median_abs_deviation(residuals, scale="normal"), least)
    local = ndimage.median_filter(residuals, _NEIGHBOURS, mode="mirror")
    return (np.abs(residuals) > limit) & (np.abs(residuals - local) > limit)


def run_per_rise(times: np.ndarray, positions: np.ndarray, tides: np.ndarray) -> Trend:
    """How far the waterline moves landward for each metre of tide, as ``rate``: one over the beach's slope.

    ``positions`` is (date, transect), positive seaward, with NaN where there is none. The beach itself changes
    little from one date to the next, so each step of the waterline is set against the step of the tide.
    """
    steps = np.diff(positions, axis=0)
    known = np.isfinite(steps).any(1)
    if known.sum() < 3:
        return Trend(np.nan, np.nan, np.nan, np.nan)
    landward, rises, waits = -np.nanmedian(steps[known], 1), np.diff(tides)[known], np.diff(times)[known]
    if np.ptp(rises) == 0:
        return Trend(np.nan, np.nan, np.nan, np.nan)
    drift = np.median((landward - scipy.stats.theilslopes(landward, rises).slope * rises) / waits)
    return Trend(*map(float, scipy.stats.theilslopes(landward - drift * waits, rises)))


def _memory(residuals: np.ndarray) -> float:
    """The lag-one correlation r of the residuals' ranks, with the (2 + 4r)/n that fitting a line takes from it."""
    ranks = scipy.stats.rankdata(residuals) - (len(residuals) + 1) / 2
    if not ranks.any():
        return 0.0
    seen = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    return float(np.clip(seen + (2 + 4 * seen) / len(ranks), 0, _MOST_CORRELATED))
