"""The optical sensors' bands, scaling and cloud flags, for the readers of products and of catalogues alike."""

from __future__ import annotations

from typing import Any

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")

LANDSAT_TM_BANDS = dict(zip(BANDS, (1, 2, 3, 4, 5, 7), strict=True))
LANDSAT_OLI_BANDS = dict(zip(BANDS, (2, 3, 4, 5, 6, 7), strict=True))
LANDSAT_SCALE, LANDSAT_OFFSET, LANDSAT_FILL = 2.75e-5, -0.2, 0  # Collection 2, Level 2

SENTINEL2_BANDS = dict(zip(BANDS, ("B02", "B03", "B04", "B08", "B11", "B12"), strict=True))
SENTINEL2_SCALE, SENTINEL2_OFFSET, SENTINEL2_FILL = 1e-4, -0.1, 0
SENTINEL2_FIRST_BASELINE_WITH_OFFSET = 4

MODIS_BANDS = {band: f"sur_refl_b{number:02}" for band, number in zip(BANDS, (3, 4, 1, 2, 6, 7), strict=True)}
MODIS_STATE = "sur_refl_state_500m"
MODIS_SCALE, MODIS_FILL = 1e-4, -28672

ASTER_CODES = {"green": "1", "red": "2", "nir": "3N", "swir1": "4", "swir2": "6"}
ASTER_FILL = 0


def landsat_clouds(quality: Any) -> Any:
    """Bits 1 to 4 of Collection 2's QA_PIXEL: dilated cloud, cirrus, cloud, shadow."""
    return quality & 0b11110 > 0


def sentinel2_clouds(classes: Any) -> Any:
    """In the scene classification, 3 is shadow, 8 and 9 are cloud, and 10 is cirrus."""
    return (classes == 3) | ((classes >= 8) & (classes <= 10))


def modis_clouds(state: Any) -> Any:
    """Bits 0 and 1 read cloudy or mixed, or bit 2 shadow, bits 8 and 9 high cirrus, or bit 10 internal cloud."""
    return (state & 3 == 1) | (state & 3 == 2) | (state & (1 << 2 | 1 << 10) > 0) | (state >> 8 & 3 == 3)
