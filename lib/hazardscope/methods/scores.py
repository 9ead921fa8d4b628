"""Scores against a reference, and their 95% intervals. A score that is undefined is NaN."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

_Z95 = 1.959964
_BLOCKS_A_SIDE = 10
_RESAMPLES = 1000


def overview(shape: tuple[int, ...]) -> tuple[slice, slice]:
    """Every n-th row and column, with n as small as keeps them to about two million pixels.

    Medians and samples are taken from these, so that a scene gives the same ones whole or in tiles.
    """
    step = math.ceil(math.sqrt(shape[0] * shape[1] / 2**21))
    return slice(None, None, step), slice(None, None, step)


def ratio(part: float | np.number, whole: float | np.number) -> float:
    """``part / whole``, or NaN when there is no whole."""
    return float(part / whole) if whole else math.nan


def mean(values: np.ndarray) -> float:
    """The mean of the finite values."""
    finite = np.isfinite(values)
    return ratio(np.sum(values, where=finite, dtype=np.float64), finite.sum())


def median(values: np.ndarray) -> float:
    """The median of the finite values; of a large map, that of its :func:`overview`."""
    values = values[overview(values.shape)] if values.ndim == 2 else values
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else math.nan


def rmse(errors: np.ndarray) -> float:
    """The root mean square of the finite errors.

    >>> rmse(np.array([3.0, -3.0, np.nan]))
    3.0
    """
    return math.sqrt(mean(np.square(errors, dtype=np.float64)))


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """The Wilson score interval of a proportion.

    >>> [round(end, 2) for end in wilson(32, 38)]
    [0.7, 0.93]
    """
    if not trials:
        return math.nan, math.nan
    centre = successes + _Z95**2 / 2
    spread = _Z95 * math.sqrt(successes * (trials - successes) / trials + _Z95**2 / 4)
    return (centre - spread) / (trials + _Z95**2), (centre + spread) / (trials + _Z95**2)


def _cells(called: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each item's cell (0 hit, 1 false alarm, 2 miss, 3 correct rejection), and whether it is known."""
    return 2 * (called != 1).astype(np.uint8) + (truth != 1), np.isfinite(called) & np.isfinite(truth)


def confusion(called: np.ndarray, truth: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """The confusion matrix of two arrays of 1, 0 and NaN. ``names`` are the positive and negative class.

    >>> confusion(np.array([1, 1, 0]), np.array([1, 0, 0]), ["wet", "dry"]).to_numpy().tolist()
    [[1, 1], [0, 1]]
    """
    cells, known = _cells(called, truth)
    return matrix(np.bincount(cells[known], minlength=4), names)


def matrix(counts: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """Hits, false alarms, misses and correct rejections as a confusion matrix."""
    return pd.DataFrame(counts.reshape(2, 2), pd.Index(names, name="called"), pd.Index(names, name="reference"))


def _from_counts(counts: np.ndarray) -> dict[str, np.ndarray]:
    hit, false_alarm, miss, rejection = counts.astype(float)
    total = hit + false_alarm + miss + rejection
    chance = (hit + false_alarm) * (false_alarm + rejection) + (hit + miss) * (miss + rejection)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "precision": hit / (hit + false_alarm),
            "recall": hit / (hit + miss),
            "f1": 2 * hit / (2 * hit + false_alarm + miss),
            "overall_accuracy": (hit + rejection) / total,
            "kappa": 2 * (hit * rejection - false_alarm * miss) / chance,
        }


def class_scores(called: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """Precision, recall, F1, overall accuracy and Cohen's kappa of two arrays of 1, 0 and NaN."""
    cells, known = _cells(called, truth)
    return {name: float(value) for name, value in _from_counts(np.bincount(cells[known], minlength=4)).items()}


def item_scores(called: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """:func:`class_scores` for independent items such as buildings, with Wilson intervals."""
    cells, known = _cells(called, truth)
    hit, false_alarm, miss, rejection = np.bincount(cells[known], minlength=4).tolist()
    found = class_scores(called, truth)
    for name, successes, trials in (
        ("precision", hit, hit + false_alarm),
        ("recall", hit, hit + miss),
        ("overall_accuracy", hit + rejection, int(known.sum())),
    ):
        found[f"{name}_low"], found[f"{name}_high"] = wilson(successes, trials)
    return found


def block_counts(
    called: np.ndarray, truth: np.ndarray, corner: tuple[int, int] = (0, 0), shape: tuple[int, ...] | None = None
) -> np.ndarray:
    """Hits, false alarms, misses and correct rejections in each of a map's 10 × 10 blocks.

    The arrays may be a tile at ``corner`` of a map of ``shape``; the tiles' counts add up.
    """
    cells, known = _cells(called, truth)
    row, column = (
        ((start + np.arange(size)) * _BLOCKS_A_SIDE // whole).astype(np.int16)
        for start, size, whole in zip(corner, called.shape, shape or called.shape, strict=True)
    )
    block = row[:, None] * _BLOCKS_A_SIDE + column
    return np.bincount((4 * block + cells)[known], minlength=4 * _BLOCKS_A_SIDE**2).reshape(-1, 4)


def map_scores(called: np.ndarray, truth: np.ndarray, seed: int = 0) -> dict[str, float]:
    """:func:`class_scores` for a map, with intervals from a spatial block bootstrap."""
    return block_scores(block_counts(called, truth), seed)


def block_scores(counts: np.ndarray, seed: int) -> dict[str, float]:
    """Scores from :func:`block_counts`. Neighbouring pixels err together, so whole blocks are resampled."""
    found = {name: float(value) for name, value in _from_counts(counts.sum(0)).items()}
    counts = counts[counts.any(1)] if counts.any() else counts
    draws = np.random.default_rng(seed).integers(len(counts), size=(_RESAMPLES, len(counts)))
    for name, values in _from_counts(counts[draws].sum(1).T).items():
        defined = values[np.isfinite(values)]
        low, high = np.percentile(defined, [2.5, 97.5]) if defined.size else (math.nan, math.nan)
        found[f"{name}_low"], found[f"{name}_high"] = float(low), float(high)
    return found


def auc(values: np.ndarray, truth: np.ndarray) -> float:
    """The area under the ROC curve: the chance that a positive item has a higher value than a negative one.

    >>> auc(np.array([0.1, 0.4, 0.35, 0.8]), np.array([0, 0, 1, 1]))
    0.75
    """
    known = np.isfinite(values) & np.isfinite(truth)
    positive, negative = np.sort(values[known & (truth == 1)]), np.sort(values[known & (truth != 1)])
    beaten = np.searchsorted(negative, positive, "left") + np.searchsorted(negative, positive, "right")
    return ratio(beaten.sum() / 2, positive.size * negative.size)


def as_classes(mask: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """A boolean mask as 1 and 0, with NaN where the layer that it was made from has no data."""
    classes = np.array(mask, np.float32)
    classes[~np.isfinite(basis)] = np.nan
    return classes
