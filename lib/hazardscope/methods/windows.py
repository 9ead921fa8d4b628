"""Moving-window statistics.

A window uses the valid pixels inside it, so it shrinks at borders and beside no data. A pixel that is
itself no data stays so.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from hazardscope.methods import blur, kernels
from hazardscope.methods._sizes import odd_pixels as odd_pixels

_COMPILED_ABOVE_PIXELS = 500_000  # below this, loading the compiled Gaussian takes longer than it saves


def slide(mode: int, size: int | tuple[int, int], *images: np.ndarray, looks: float = 1.0) -> np.ndarray:
    """Run one of the statistics of :mod:`kernels` over one image or two, and return its layers."""
    height, width = size if isinstance(size, tuple) else (size, size)
    if height % 2 == 0 or width % 2 == 0:
        raise ValueError(f"a window needs odd sides, not {height} × {width}")
    if images[0].shape != images[-1].shape:
        raise ValueError(f"the images differ in shape: {images[0].shape} and {images[-1].shape}")
    dtype = np.float64 if mode == kernels.SUM else np.float32
    ready = [np.require(image, dtype, ["C", "W"]) for image in images]
    rows, columns = ready[0].shape
    out = np.empty((2 if mode == kernels.PAIR else 1, rows, columns), dtype)
    sides = min(int(height), 2 * rows + 1), min(int(width), 2 * columns + 1)
    kernels.in_bands(kernels.slide, (rows, columns), mode, ready[0], ready[-1], *sides, float(looks), out)
    return out


def window_sum(values: np.ndarray, size: int | tuple[int, int]) -> np.ndarray:
    """Sum the finite values over a window of odd size (rows, columns), in float64.

    >>> window_sum(np.ones((2, 3)), 3).tolist()
    [[4.0, 6.0, 4.0], [4.0, 6.0, 4.0]]
    """
    return slide(kernels.SUM, size, values)[0]


def window_mean(values: np.ndarray, size: int) -> np.ndarray:
    """The mean over ``size`` × ``size`` pixels.

    >>> window_mean(np.array([[1.0, 3.0, np.nan]]), 3).tolist()
    [[2.0, 2.0, nan]]
    """
    return slide(kernels.MEAN, size, values)[0]


def difference_and_correlation(before: np.ndarray, after: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Windowed mean difference (after − before) and Pearson correlation, over pixels valid on both dates.

    The correlation is NaN where either window is constant.

    >>> ramp = np.array([[1.0, 2.0, 4.0]])
    >>> [layer[0, 1].item() for layer in difference_and_correlation(ramp, ramp + 7, 3)]
    [7.0, 1.0]
    """
    difference, correlation = slide(kernels.PAIR, size, before, after)
    return difference, correlation


def gaussian_mean(values: np.ndarray, sigma: float) -> np.ndarray:
    """The Gaussian-weighted mean of the valid pixels, ``sigma`` in pixels."""
    if values.size > _COMPILED_ABOVE_PIXELS and values.ndim == 2 and values.dtype == np.float32 and sigma > 0:
        return blur.gaussian_mean(values, sigma)
    valid = np.isfinite(values)
    total, weight = (
        ndimage.gaussian_filter(layer, sigma, mode="constant")
        for layer in (np.where(valid, values, 0), valid.astype(values.dtype))
    )
    return total / np.where(valid, weight, np.nan)
