"""The errors that real outlines and terrain models have, applied to exact ones. For validation and tests."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

KINDS = ("30 m cells", "20 m north", "20 m east", "Eroded 20 m", "Dilated 20 m", "Holes", "Noisy DEM")


def degrade(kind: str, wet: np.ndarray, ground: np.ndarray, pixel_m: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The map of 1, 0 and NaN, and the ground, with one of the ``KINDS`` of error, or with none for "Exact"."""
    rng, cells = np.random.default_rng(seed), max(1, round(20 / pixel_m))
    nearest = ndimage.distance_transform_edt(np.isnan(wet), return_distances=False, return_indices=True)
    water = wet[tuple(nearest)] == 1

    def field(length_m: float) -> np.ndarray:
        noise = ndimage.gaussian_filter(rng.normal(size=wet.shape), length_m / pixel_m, mode="wrap")
        return noise / noise.std()

    match kind:
        case "30 m cells":
            side = round(30 / pixel_m)
            middles = [np.minimum(np.arange(size) // side * side + side // 2, size - 1) for size in wet.shape]
            water = ndimage.uniform_filter(water.astype(float), side)[np.ix_(*middles)] > 0.5
        case "20 m north":
            water = ndimage.shift(water, (-cells, 0), order=0, mode="nearest")
        case "20 m east":
            water = ndimage.shift(water, (0, cells), order=0, mode="nearest")
        case "Eroded 20 m":
            water = ndimage.distance_transform_edt(water) > cells
        case "Dilated 20 m":
            water = ndimage.distance_transform_edt(~water) <= cells
        case "Holes":  # a tenth of the water is mapped as dry, in patches about 150 m across
            cover = field(50)
            water &= cover < np.percentile(cover[water], 90)
        case "Noisy DEM":
            ground = ground + field(30).astype(ground.dtype)
    return np.where(np.isnan(wet), np.nan, water).astype(np.float32), ground
