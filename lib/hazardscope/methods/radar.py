"""Radar basics: decibels, speckle filters and layover."""

from __future__ import annotations

import math

import numpy as np

from hazardscope.methods import kernels, windows
from hazardscope.methods.range_means import range_means

_LARGEST_VISITED = 23  # up to this side, visiting the whole window costs less than the sweep that ignores its size


def decibels(power: np.ndarray) -> np.ndarray:
    """Linear power in dB.

    >>> decibels(np.array([0.1, 1.0])).tolist()
    [-10.0, 0.0]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        level = np.log10(power)
    level[np.isinf(level)] = np.nan
    level *= 10
    return level


def enhanced_lee(intensity: np.ndarray, size: int, looks: float) -> np.ndarray:
    """The Enhanced Lee filter, on linear intensity with the given number of looks.

    With Ci the window's deviation over its mean, it gives the mean where Ci is no more than speckle's
    1/√L, keeps the pixel where Ci reaches √(1 + 2/L), and in between gives the mean the weight
    exp(−(Ci − 1/√L) / (√(1 + 2/L) − Ci)).
    """
    return windows.slide(kernels.LEE, size, intensity, looks=looks)[0]


def sigma_filter(intensity: np.ndarray, size: int, sigmas: float = 2.0) -> np.ndarray:
    """The sigma filter: average the neighbours that are within ``sigmas`` local deviations of the pixel.

    A pixel with no such neighbour is kept, so an isolated strong scatterer survives.

    >>> sigma_filter(np.array([[1.0, 2.0, 30.0]]), 3, 1.0).tolist()
    [[1.0, 1.5, 30.0]]
    """
    values = np.require(intensity, np.float32, ["C", "W"])
    if size > _LARGEST_VISITED:
        reach = np.float32(sigmas) * windows.slide(kernels.DEVIATION, size, values)[0]
        return range_means(values, values - reach, values + reach, size)
    filtered = np.empty_like(values)
    if size == 3:
        kernels.in_bands(kernels.mean_of_alike_nine, values.shape, values, np.float32(sigmas), filtered)
    else:
        kernels.in_bands(kernels.mean_of_alike, values.shape, values, float(sigmas), size, filtered)
    return filtered


def layover_length(height_m: float | np.ndarray, incidence_deg: float) -> float | np.ndarray:
    """How far a roof is imaged from its footprint, toward the sensor: L = H / tan θ, in metres.

    >>> round(layover_length(40, 39.5), 1)
    48.5
    """
    return height_m / math.tan(math.radians(incidence_deg))


def toward_sensor(heading_deg: float, look_side: str) -> tuple[float, float]:
    """The unit vector (east, north) from the ground to the sensor's track.

    >>> [round(part, 2) for part in toward_sensor(190, "right")]
    [0.98, -0.17]
    """
    azimuth = math.radians(heading_deg + (-90 if look_side == "right" else 90))
    return math.sin(azimuth), math.cos(azimuth)
