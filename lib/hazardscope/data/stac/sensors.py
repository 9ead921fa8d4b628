"""The collections that need no ``assets``, as the Planetary Computer and Earth Search lay them out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hazardscope.data.products import optics
from hazardscope.data.products.aster_bands import ASTER_BANDS

_OPTICAL = optics.BANDS
_RADAR = ("vv", "hh", "vh", "hv")
# Every band name and its unit, in the order of a file's bands.
UNITS = dict.fromkeys(_OPTICAL, "reflectance") | dict.fromkeys(_RADAR, "power") | {"elevation": "m"}


@dataclass(frozen=True)
class Clouds:
    """The asset that flags cloud and shadow, and the test that finds them in an array of its integers."""

    asset: str
    test: Callable[[Any], Any]


@dataclass(frozen=True)
class Sensor:
    """What is known of a collection beyond its items.

    Attributes
    ----------
    assets
        Each band's asset, and its number in that file.
    pixel_m
        The size of the finest pixel.
    scale, offset, nodata
        These hold where an item does not state its own.
    dated
        False for a collection whose items' dates mean nothing to a search.
    aliases
        Another catalogue's name for an asset.
    """

    assets: dict[str, tuple[str, int]]
    pixel_m: float | None = None
    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    clouds: Clouds | None = None
    dated: bool = True
    aliases: dict[str, str] = field(default_factory=dict)


def _one_each(bands: tuple[str, ...], *assets: str) -> dict[str, tuple[str, int]]:
    return {band: (asset, 1) for band, asset in zip(bands, assets, strict=True)}


_SENTINEL2 = Sensor(
    _one_each(_OPTICAL, *optics.SENTINEL2_BANDS.values()),
    pixel_m=10,
    scale=optics.SENTINEL2_SCALE,
    nodata=optics.SENTINEL2_FILL,
    clouds=Clouds("SCL", optics.sentinel2_clouds),
    aliases=dict(
        zip(
            (*optics.SENTINEL2_BANDS.values(), "SCL"),
            ("blue", "green", "red", "nir", "swir16", "swir22", "scl"),
            strict=True,
        )
    ),
)
SENSORS = {
    "landsat-c2-l2": Sensor(
        _one_each(_OPTICAL, "blue", "green", "red", "nir08", "swir16", "swir22"),
        pixel_m=30,
        scale=optics.LANDSAT_SCALE,
        offset=optics.LANDSAT_OFFSET,
        nodata=optics.LANDSAT_FILL,
        clouds=Clouds("qa_pixel", optics.landsat_clouds),
    ),
    "sentinel-2-l2a": _SENTINEL2,
    "sentinel-2-c1-l2a": _SENTINEL2,
    "modis-09A1-061": Sensor(
        _one_each(_OPTICAL, *optics.MODIS_BANDS.values()),
        pixel_m=463,
        scale=optics.MODIS_SCALE,
        nodata=optics.MODIS_FILL,
        clouds=Clouds(optics.MODIS_STATE, optics.modis_clouds),
    ),
    "aster-l1t": Sensor(
        {name: (ASTER_BANDS[code].telescope, ASTER_BANDS[code].position) for name, code in optics.ASTER_CODES.items()},
        pixel_m=15,
        nodata=optics.ASTER_FILL,
    ),
    "sentinel-1-rtc": Sensor(_one_each(_RADAR, *_RADAR), pixel_m=10, nodata=-32768),
    "nasadem": Sensor({"elevation": ("elevation", 1)}, pixel_m=30, nodata=-32768, dated=False),
    "cop-dem-glo-30": Sensor({"elevation": ("data", 1)}, pixel_m=30, dated=False),
}
UNKNOWN = Sensor({})
