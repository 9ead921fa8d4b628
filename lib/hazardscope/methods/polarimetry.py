"""The standardised polarimetric difference of Liu and Yamazaki."""

from __future__ import annotations

import math

import numpy as np

from hazardscope.methods import scores
from hazardscope.methods.windows import window_mean

_MEDIAN_OF_NORMAL = 0.6745  # the median size of a normal error, in deviations


def standardised_difference(
    before: tuple[np.ndarray, np.ndarray], after: tuple[np.ndarray, np.ndarray], size: int
) -> np.ndarray:
    """D_N = ⟨co − cross⟩ after − ⟨co − cross⟩ before (their eq. 1), from (co, cross) pairs in dB.

    A calibration error common to a date's two channels cancels.

    >>> forest, bare = (np.array([[-7.0]]), np.array([[-12.0]])), (np.array([[-11.0]]), np.array([[-21.0]]))
    >>> standardised_difference(forest, bare, 3).tolist()
    [[5.0]]
    """
    return window_mean(after[0] - after[1], size) - window_mean(before[0] - before[1], size)


def scatter_of(index: np.ndarray, size: int) -> float:
    """The deviation that speckle and texture give an index which was averaged over ``size`` × ``size`` pixels.

    It comes from the median difference between windows that lie side by side, with a pixel between them. A changed
    area moves both windows alike, so it hardly counts, however large it is. NaN if there are no such windows.
    """
    apart = index[:: size + 1, :: size + 1]
    steps = np.concatenate([np.diff(apart, axis=axis).ravel() for axis in (0, 1)])
    return scores.median(np.abs(steps)) / (_MEDIAN_OF_NORMAL * math.sqrt(2))
