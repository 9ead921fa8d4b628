"""An unsupervised radar change map whose gain, smoothing and thresholds follow the scene.

:func:`measure` reduces a pair to a few numbers. Given those, :func:`candidates` is local: it looks no further than
``Statistics.reach_px``. :func:`changed` then keeps the candidate patches that hold a core.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hazardscope.methods import log_ratio, objects, scores
from hazardscope.methods.sampling import Blocks
from hazardscope.methods.windows import gaussian_mean

_FINE_PX, _MIDDLE_PX, _COARSE_PX = 1.0, 1.5, 2.5  # the smoothings at which a pair is first looked at
_SMOOTHING_PX = 0.4, 4.0  # from next to none, to as much as single-look speckle needs
_BLACK = 0.1  # of an image's mean amplitude
_HALF_STEP = math.sqrt(0.5)  # two Gaussians of this width make one of full width


@dataclass(frozen=True)
class Constants:
    """The numbers that no scene gives. :mod:`hazardscope.studies.tsunami.calibration` chooses them.

    Attributes
    ----------
    smoothing
        The Gaussian's deviation in pixels, over the square root of the speckle's share of the change's strength.
    floor
        What is added to both amplitudes, as a share of their mean.
    edge, core
        The shares of the change's strength at which a patch ends, and which its core must reach.
    """

    smoothing: float = 4.5
    floor: float = 0.1
    edge: float = 0.45
    core: float = 0.9


CHOSEN = Constants()


@dataclass(frozen=True)
class Statistics:
    """All that the map needs to know of the whole scene.

    Attributes
    ----------
    gain_db
        How much brighter the unchanged ground is on the later date.
    floor
        The amplitude that is added to both dates.
    smoothing_px
        The Gaussian's deviation.
    noise_db, strength_db
        The deviation of the unchanged ground's smoothed log-ratio, and the size of the change.
    """

    gain_db: float
    floor: float
    smoothing_px: float
    noise_db: float
    strength_db: float

    @property
    def reach_px(self) -> int:
        """How far from a pixel :func:`candidates` looks."""
        return 2 * math.ceil(4 * _HALF_STEP * self.smoothing_px)

    def ratio(self, before: np.ndarray, after: np.ndarray, share: float = 1.0) -> np.ndarray:
        """The log-ratio in dB with the gain taken out, at a share of the full smoothing."""
        return log_ratio.log_ratio(before, after / 10 ** (self.gain_db / 10), share * self.smoothing_px, self.floor)

    def limits(self, constants: Constants = CHOSEN) -> tuple[float, float]:
        """The thresholds in dB of a patch's edge and of its core."""
        return log_ratio.limits(self.strength_db, self.noise_db, constants.edge, constants.core)


def measure(
    before: np.ndarray,
    after: np.ndarray,
    constants: Constants = CHOSEN,
    gain_db: float | None = None,
    strength_db: float | None = None,
) -> Statistics:
    """The statistics of a pair in linear power. A gain or a strength that is given is not measured.

    Past four million pixels they come from a sample of :class:`~hazardscope.methods.sampling.Blocks`.
    """
    blocks = Blocks.of(before.shape)
    return measure_sample(blocks.take(before), blocks.take(after), blocks.inside(), constants, gain_db, strength_db)


def measure_sample(
    before: np.ndarray,
    after: np.ndarray,
    inside: np.ndarray,
    constants: Constants = CHOSEN,
    gain_db: float | None = None,
    strength_db: float | None = None,
) -> Statistics:
    """:func:`measure`, of a sample that is at hand. Only the pixels ``inside`` count."""
    b, a = (gaussian_mean(np.sqrt(image), _COARSE_PX) for image in (before, after))
    mean_b, mean_a = _typical(b[inside]), _typical(a[inside])
    # Ground that is black on both dates shows neither the gain nor the noise.
    lit = ((b > _BLACK * mean_b) | (a > _BLACK * mean_a)) & np.isfinite(a + b) & inside
    if not lit.any():
        return Statistics(gain_db or 0.0, 0.0, _SMOOTHING_PX[0], 0.0, strength_db or 0.0)
    if gain_db is None:
        with np.errstate(divide="ignore", invalid="ignore"):
            gain_db = log_ratio.background(np.where(lit, 20 * np.log10(a / b), np.nan))[0]
    after = after / 10 ** (gain_db / 10)
    floor = constants.floor * (mean_b + mean_a / 10 ** (gain_db / 20)) / 2
    part = scores.overview(before.shape)

    def sample(smoothing_px: float) -> np.ndarray:
        return log_ratio.log_ratio(before, after, smoothing_px, floor)[part][lit[part]]

    def noise_and_strength(smoothing_px: float) -> tuple[float, float]:
        values = sample(smoothing_px)
        noise = log_ratio.deviation(values)
        return noise, strength_db or log_ratio.strength(np.abs(values), noise)

    # Smoothing calms the speckle and rounds off the shapes, so a pair gets the more the fainter its change is.
    speckle = log_ratio.deviation(sample(_FINE_PX) - sample(_COARSE_PX))
    noise, strength = noise_and_strength(_MIDDLE_PX)
    contrast = max(strength, log_ratio.limits(0, noise)[1])
    smoothing = float(np.clip(constants.smoothing * math.sqrt(speckle / contrast), *_SMOOTHING_PX))
    return Statistics(gain_db, floor, smoothing, *noise_and_strength(smoothing))


def _typical(amplitude: np.ndarray) -> float:
    """The mean, with the brightest hundredth held down, so that a few strong scatterers do not set it."""
    values = amplitude[np.isfinite(amplitude)]
    return scores.mean(np.minimum(values, np.percentile(values, 99))) if values.size else 0.0


def candidates(
    before: np.ndarray,
    after: np.ndarray,
    statistics: Statistics,
    constants: Constants = CHOSEN,
    ratio: np.ndarray | None = None,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For brightening and then for darkening: the pixels that pass the edge's threshold, and the core's.

    For the edges, the ratio is clipped halfway through its smoothing. A very strong change then spreads no further
    than an ordinary one, and a change of the other sign does not eat into its neighbour. ``ratio`` is that of
    ``statistics``, if it is at hand.
    """
    edge, core = statistics.limits(constants)
    half = statistics.ratio(before, after, _HALF_STEP)
    full = statistics.ratio(before, after) if ratio is None else ratio
    rest = _HALF_STEP * statistics.smoothing_px
    return [(gaussian_mean(np.clip(sign * half, 0, 2 * edge), rest) > edge, sign * full > core) for sign in (1, -1)]


def changed(before: np.ndarray, after: np.ndarray, statistics: Statistics, constants: Constants = CHOSEN) -> np.ndarray:
    """Whether each pixel changed."""
    brighter, darker = (objects.touching(*side) for side in candidates(before, after, statistics, constants))
    return brighter | darker
