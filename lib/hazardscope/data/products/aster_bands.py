"""ASTER's bands, with the constants of the ASTER User Handbook as the LP DAAC applies them, and their grids."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date

from affine import Affine

RESTORED = "the files' pixels were slightly too small, so ASTER's true grid is restored"

_GAINS = ("HGH", "NOR", "LO1", "LO2")
_PIXELS_M = (15, 30)


@dataclass(frozen=True)
class AsterBand:
    """A band, its place in its telescope's file, the radiance of one count at each gain, and the sun's irradiance."""

    code: str
    telescope: str
    position: int
    radiance: tuple[float, ...]
    irradiance: float

    def reflectance_per_count(self, gain: str, day: date, sun_elevation_deg: float) -> float:
        """At the top of the atmosphere. Raises KeyError for a gain that the band does not have."""
        radiance = dict(zip(_GAINS, self.radiance, strict=False))[gain]
        distance = 1 - 0.01672 * math.cos(math.radians(0.9856 * (day.timetuple().tm_yday - 4)))
        return math.pi * radiance * distance**2 / (self.irradiance * math.sin(math.radians(sun_elevation_deg)))


ASTER_BANDS = {
    band.code: band
    for band in (
        AsterBand("1", "VNIR", 1, (0.676, 1.688, 2.25), 1848),
        AsterBand("2", "VNIR", 2, (0.708, 1.415, 1.89), 1549),
        AsterBand("3N", "VNIR", 3, (0.423, 0.862, 1.15), 1114),
        AsterBand("4", "SWIR", 1, (0.1087, 0.2174, 0.29, 0.29), 225.4),
        AsterBand("5", "SWIR", 2, (0.0348, 0.0696, 0.0925, 0.409), 86.63),
        AsterBand("6", "SWIR", 3, (0.0313, 0.0625, 0.083, 0.39), 81.85),
        AsterBand("7", "SWIR", 4, (0.0299, 0.0597, 0.0795, 0.332), 74.85),
        AsterBand("8", "SWIR", 5, (0.0209, 0.0417, 0.0556, 0.245), 66.49),
        AsterBand("9", "SWIR", 6, (0.0159, 0.0318, 0.0424, 0.265), 59.85),
    )
}


def true_transform(stated: Affine, shape: tuple[int, int]) -> Affine | None:
    """The grid of a GeoTIFF whose edges were put at the centres of the granule's corner pixels; None for any other.

    The Planetary Computer's files are such. A granule of n pixels then seems to have pixels of (n − 1)/n their true
    size, and the ground is misplaced by up to half a pixel.

    >>> true_transform(Affine(29.99, 0, 600_000, 0, -29.99, 3_900_000), (3000, 3000))[:6]
    (30.0, 0.0, 599985.0, 0.0, -30.0, 3900015.0)
    """
    size = min(_PIXELS_M, key=lambda size: abs(size - stated.a))
    x, y = _first_centre(stated.c, stated.a, shape[1], size), _first_centre(-stated.f, -stated.e, shape[0], size)
    if stated.b or stated.d or x is None or y is None:
        return None
    return Affine(size, 0, x - size / 2, 0, -size, size / 2 - y)


def _first_centre(edge: float, pixel: float, count: int, size: int) -> float | None:
    """Where the first pixel's centre truly is, along an axis that counts up from ``edge``."""
    shortfall = size - pixel
    if not size / 20_000 < shortfall < size / 100:
        return None
    if abs(count * shortfall / size - 1) < 0.02:  # the whole granule
        return round(edge, 2)
    # True centres are multiples of the pixel's size, and each pixel that was clipped away left its shortfall behind.
    centre = size * math.ceil((edge - shortfall / 2) / size)
    clipped = (centre - edge) / shortfall
    return centre if abs(clipped - round(clipped)) < 0.1 else None
