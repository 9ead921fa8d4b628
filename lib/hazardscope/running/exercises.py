"""Checking a student's step of a method against the right result, and saying what is off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

_FACTORS = {
    180 / np.pi: "Angles: degrees and radians may be mixed up.",
    100: "A percentage and a share may be mixed up, or metres and centimetres.",
    1000: "Metres and kilometres may be mixed up.",
    np.log(10): "Decibels use log10, and not the natural logarithm.",
    2: "Check any factor of 2. Decibels are 10 log10 of power, but 20 log10 of amplitude.",
}
_EDGE_PX = 12


@dataclass(frozen=True)
class Verdict:
    """True if the answer is right. A notebook shows its words."""

    right: bool
    words: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.words


def check(answer: Any, expected: Any, mistakes: Mapping[str, Any] | None = None, tolerance: float = 1e-3) -> Verdict:
    """Compare an answer, which is a number or an array, with the expected one.

    Parameters
    ----------
    mistakes
        What to say → the result that a common mistake gives.
    tolerance
        The error allowed, as a share of the typical size of the expected values.

    Examples
    --------
    >>> check([-1, -2], [1, 2])
    The sign is reversed. Check which term is subtracted from which.
    """
    if answer is None or answer is Ellipsis:
        return Verdict(False, "No answer yet. Write the missing lines, and return the result.")
    try:
        ours, theirs = np.asarray(answer, float), np.asarray(expected, float)
    except (TypeError, ValueError):
        return Verdict(False, f"The answer is a {type(answer).__name__}, but numbers are expected.")
    if ours.shape != theirs.shape:
        advice = " Rows and columns may be swapped." if ours.shape == theirs.shape[::-1] else ""
        return Verdict(False, f"The shape is {ours.shape}, but {theirs.shape} is expected.{advice}")
    sizes = np.abs(theirs[np.isfinite(theirs) & (theirs != 0)])
    allowed = tolerance * (np.median(sizes) if sizes.size else 1)
    wrong = ~np.isclose(ours, theirs, tolerance, allowed, equal_nan=True)
    if not wrong.any():
        return Verdict(True, "Right.")
    for words, result in [*(mistakes or {}).items(), *_usual_mistakes(ours, theirs)]:
        if np.shape(result) == ours.shape and np.allclose(ours, result, tolerance, allowed, equal_nan=True):
            return Verdict(False, words)
    return Verdict(False, _where(ours, theirs, wrong))


def _usual_mistakes(ours: np.ndarray, theirs: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    yield "The sign is reversed. Check which term is subtracted from which.", -theirs
    yield "True and false are swapped. Check the direction of the comparison.", 1 - theirs
    with np.errstate(all="ignore"):
        yield "The units are linear power, but decibels are expected.", 10 ** (theirs / 10)
        yield "The units are decibels, but linear power is expected.", 10 * np.log10(theirs)
        yield "The ratio is upside down.", 1 / theirs
    known = np.isfinite(ours + theirs) & (theirs != 0)
    if known.any():
        factor, offset = np.median(ours[known] / theirs[known]), np.median(ours[known] - theirs[known])
        causes = (words for usual, words in _FACTORS.items() if np.isclose(factor, [usual, 1 / usual], 0.01).any())
        yield f"The answer is {factor:.4g} times the right one. {next(causes, 'Check the units.')}", factor * theirs
        yield f"Every value is off by {offset:+.4g}. A term may be missing.", theirs + offset


def _where(ours: np.ndarray, theirs: np.ndarray, wrong: np.ndarray) -> str:
    if not (wrong & np.isfinite(ours + theirs)).any():
        return "Only the places with no data (NaN) are wrong. A missing value must stay missing, and must not spread."
    if ours.ndim == 2:
        depth = ndimage.distance_transform_cdt(np.pad(np.isfinite(theirs), 1), "chessboard")[1:-1, 1:-1]
        if depth[wrong].max() <= min(_EDGE_PX, depth.max() // 2):
            advice = "Check what a window does at the border and beside no data."
            return f"Only the edges are wrong, up to {depth[wrong].max()} pixels in. {advice}"
    place = tuple(int(index) for index in np.argwhere(np.atleast_1d(wrong))[0])
    first = f"{np.atleast_1d(ours)[place]:.4g}, but {np.atleast_1d(theirs)[place]:.4g} is expected"
    return f"{wrong.sum():,} of {wrong.size:,} values differ. At index {list(place)} the answer is {first}."
