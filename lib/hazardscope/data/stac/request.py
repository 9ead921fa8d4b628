"""A query with the bands that are wanted of it: everything that decides a file's content."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hazardscope.data.stac.query import PLANETARY_COMPUTER, Asset, Query
from hazardscope.data.stac.sensors import SENSORS, UNITS, UNKNOWN, Clouds, Sensor
from hazardscope.errors import InputError

# Part of every file's name. Raise it when the same request would give other pixels.
FORMAT_VERSION = 1
MAX_PIXELS = 150_000_000
METRES_PER_DEGREE = 111_195


@dataclass(frozen=True)
class Request:
    """``layout`` holds the bands to get, all of which are in ``unit``."""

    query: Query
    sensor: Sensor
    layout: dict[str, Asset]
    unit: str
    cloud_mask: bool

    @classmethod
    def of(cls, query: Query, bands: Sequence[str], cloud_mask: bool) -> Request:
        """Keep the optical bands that are both wanted and offered, or all of any other kind."""
        sensor, offered = SENSORS.get(query.collection, UNKNOWN), query.layout
        unit = UNITS[next(iter(offered))]
        optical = unit == "reflectance"
        layout = {band: place for band, place in offered.items() if band in bands or not optical}
        if not layout:
            raise InputError(
                f"{query.label}: offers {', '.join(offered)}, but this input takes {', '.join(bands)}; "
                "choose another `collection`, or give `assets`"
            )
        if not sensor.dated:
            query = query.model_copy(update={"datetime": None})
        return cls(query, sensor, layout, unit, cloud_mask and optical)

    @property
    def clouds(self) -> Clouds | None:
        """How to find what is masked; None if nothing is."""
        return self.sensor.clouds if self.cloud_mask else None

    @property
    def identity(self) -> dict[str, Any]:
        """The request as plain data, the same however the query was spelt."""
        collection = self.query.collection
        is_checked = collection.startswith("sentinel-2") and self.query.url != PLANETARY_COMPUTER
        return self.query.model_dump(mode="json", exclude_defaults=True) | {
            # A restored grid or a checked offset makes older copies wrong. Other copies stay valid, also offline.
            "format_version": FORMAT_VERSION + (collection == "aster-l1t" or is_checked),
            "catalogue": self.query.url,
            "assets": {band: place.model_dump(exclude_defaults=True) for band, place in self.layout.items()},
            "cloud_mask": self.cloud_mask,
        }

    @property
    def stem(self) -> str:
        """The name of its files."""
        digest = hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()
        return f"{self.query.collection}-{digest[:16]}"

    def check_size(self, pixel_m: float | None = None) -> None:
        """Refuse an area of too many pixels, read or written. ``pixel_m`` is that of the files, once known."""
        sizes = [size for size in (pixel_m or self.sensor.pixel_m, self.query.resolution) if size]
        if not sizes:
            return
        west, south, east, north = self.query.bbox
        height = (north - south) * METRES_PER_DEGREE
        width = (east - west) * METRES_PER_DEGREE * math.cos(math.radians((south + north) / 2))
        if (pixels := width * height / min(sizes) ** 2) > MAX_PIXELS:
            coarser = " or raise `resolution`" if min(sizes) == self.query.resolution else ""
            raise InputError(
                f"{self.query.label}: {width / 1000:,.0f} × {height / 1000:,.0f} km is {pixels:,.0f} pixels of "
                f"{min(sizes):.3g} m, past the limit of {MAX_PIXELS:,}; shrink `bbox`{coarser}"
            )
