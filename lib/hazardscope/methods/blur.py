"""A compiled Gaussian mean for large images. It adds in float64, as scipy's filter does, and gives the same values."""

from __future__ import annotations

import numpy as np

from hazardscope.methods import kernels
from hazardscope.methods.kernels import compiled

_STRIP = 512  # columns worked at a time, so that the rows under the kernel stay in the cache


@compiled
def _add(total: np.ndarray, weight: float, first: np.ndarray, second: np.ndarray) -> None:
    for i in range(len(total)):
        total[i] += weight * (np.float64(first[i]) + np.float64(second[i]))


@compiled
def _blur(top: int, bottom: int, padded: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """Filter the rows ``top`` to ``bottom``. ``weights`` run from the centre outward, as far as the padding does."""
    reach = len(weights) - 1
    for left in range(0, out.shape[1], _STRIP):
        width = min(_STRIP, out.shape[1] - left)
        right = left + width + 2 * reach
        down, line, along = np.empty(right - left), np.empty(right - left, np.float32), np.empty(width)
        for row in range(top, bottom):
            down[:], along[:] = 0, 0
            for away in range(reach + 1):
                weight = weights[away] if away else weights[0] / 2
                _add(down, weight, padded[row + reach - away, left:right], padded[row + reach + away, left:right])
            for i in range(len(line)):
                line[i] = down[i]
            for away in range(reach + 1):
                _add(along, weights[away] if away else weights[0] / 2, line[reach - away :], line[reach + away :])
            target = out[row, left:]
            for i in range(width):
                target[i] = along[i]


def _filtered(layer: np.ndarray, weights: np.ndarray) -> np.ndarray:
    out = np.empty(layer.shape, np.float32)
    kernels.in_bands(_blur, layer.shape, np.pad(layer, len(weights) - 1), weights, out)
    return out


def gaussian_mean(values: np.ndarray, sigma: float) -> np.ndarray:
    """:func:`hazardscope.methods.windows.gaussian_mean` of a float32 image, for ``sigma`` above 0."""
    reach = int(4 * sigma + 0.5)
    weights = np.exp(-0.5 * (np.arange(reach + 1) / sigma) ** 2)
    weights /= 2 * weights.sum() - weights[0]
    valid = np.isfinite(values)
    if valid.all():
        # Away from the borders the weight is the same in every row, so a few rows give it.
        rows = np.arange(len(values))
        few = _filtered(np.ones((min(len(rows), 2 * reach + 1), values.shape[1]), np.float32), weights)
        return _filtered(values, weights) / few[np.maximum(np.minimum(rows, reach), rows - len(rows) + len(few))]
    total, weight = (_filtered(layer, weights) for layer in (np.where(valid, values, 0), valid.astype(np.float32)))
    return total / np.where(valid, weight, np.nan)
