"""The shift between two images of one place, by phase correlation."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage
from skimage.registration import phase_cross_correlation

from hazardscope.methods.windows import gaussian_mean

_DETAIL_PX, _STEPS_A_PIXEL, _SMALLEST = 3.0, 20, 32
_LEAST_MATCH = 0.1


def measure_shift(before: np.ndarray, after: np.ndarray) -> tuple[float, float]:
    """How many rows and columns further on the later image shows the same things; NaN if they share no pattern.

    Only the fine detail is matched. Full whitening would amplify the speckle, which the dates do not share.
    """
    if min(before.shape) < _SMALLEST:
        return math.nan, math.nan
    taper = np.sqrt(np.outer(*map(np.hanning, before.shape)))
    b, a = (np.nan_to_num(image - gaussian_mean(image, _DETAIL_PX)) * taper for image in (before, after))
    if min(b.std(), a.std()) < 1e-4:
        return math.nan, math.nan
    back = phase_cross_correlation(b, a, upsample_factor=_STEPS_A_PIXEL, normalization=None)[0]
    match = np.corrcoef(b.ravel(), ndimage.shift(a, back, order=1).ravel())[0, 1]
    # The best of all shifts matches a little by chance, the more so the smaller the image.
    if not match > max(_LEAST_MATCH, 15 / math.sqrt(b.size)):
        return math.nan, math.nan
    # A pattern that repeats, as streets do, also matches a whole period away. If the images fit nearly as well where
    # they lie, a far match says nothing.
    if np.hypot(*back) > _DETAIL_PX and np.corrcoef(b.ravel(), a.ravel())[0, 1] > match / 2:
        return math.nan, math.nan
    return 0.0 - float(back[0]), 0.0 - float(back[1])
