"""The schema of a catalogue query."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, FiniteFloat, PositiveInt, field_validator, model_validator

from hazardscope.data.model import LowerKeys, Model, Scale
from hazardscope.data.stac.sensors import SENSORS, UNITS
from hazardscope.errors import InputError, unknown

PLANETARY_COMPUTER = "https://planetarycomputer.microsoft.com/api/stac/v1"
# An address is printed and recorded, so it may hold neither a password nor a key.
_ADDRESS = re.compile(r"https?://[^\s/?#@]+(/[^\s?#]*)?")
_ADDRESS_RULE = "must be an http or https address with no password and no `?`"


class Asset(Model):
    """Where a band is in an item. ``scale``, ``offset`` and ``nodata`` replace the item's own."""

    asset: str = Field(min_length=1)
    band: PositiveInt = 1
    scale: Scale | None = None
    offset: FiniteFloat | None = None
    nodata: FiniteFloat | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        return {"asset": value} if isinstance(value, str) else value


class Query(Model):
    """A collection, a place and a time. docs/catalogues.md describes each key.

    >>> Query(collection="aster-l1t", bbox=(134.31, 35.58, 134.35, 35.61), datetime="2004-12-10").label
    'aster-l1t on 2004-12-10 at [134.31, 35.58, 134.35, 35.61]'
    """

    collection: str = Field(pattern=r"^\w[\w.-]{0,99}$")
    bbox: tuple[FiniteFloat, FiniteFloat, FiniteFloat, FiniteFloat]
    datetime: str | None = None
    where: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(default_factory=dict)
    max_cloud_percent: float | None = Field(None, ge=0, le=100)
    assets: Annotated[dict[str, Asset], LowerKeys] = Field(default_factory=dict)
    resolution: float | None = Field(None, ge=0.01, le=100_000)
    catalogue: str | None = None

    @field_validator("collection")
    @classmethod
    def _known_spelling(cls, name: str) -> str:
        return next((known for known in SENSORS if known.lower() == name.lower()), name)

    @field_validator("bbox")
    @classmethod
    def _on_earth(cls, bbox: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
        west, south, east, north = bbox
        order = "give [west, south, east, north] in degrees"
        longitude, latitude = max(abs(west), abs(east)), max(abs(south), abs(north))
        if longitude <= 90 < latitude <= 180:
            raise ValueError(f"latitude and longitude look swapped; {order}, as in {[south, west, north, east]}")
        if longitude > 180 or latitude > 90:
            raise ValueError(f"longitudes end at ±180 and latitudes at ±90; {order}")
        if west >= east or south >= north:
            raise ValueError(f"{order}, with west below east and south below north; a box cannot cross 180°")
        return bbox

    @field_validator("datetime", mode="before")
    @classmethod
    def _days(cls, value: Any) -> str | None:
        if value is None:
            return None
        ends = value if isinstance(value, list | tuple) else str(value).split("/")
        try:
            days = [dt.date.fromisoformat(str(end).strip()) for end in ends]
        except ValueError:
            days = []
        if len(days) not in (1, 2):
            raise ValueError(f"give a day such as 2011-09-25, or a range such as 2011-09-22/2011-09-29, not {value}")
        if days[0] > days[-1]:
            raise ValueError("the range ends before it starts")
        return "/".join(map(str, dict.fromkeys(days)))

    @field_validator("where", mode="before")
    @classmethod
    def _lists(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return {} if value is None else value
        return {key: [str(v) for v in (one if isinstance(one, list | tuple) else [one])] for key, one in value.items()}

    @field_validator("catalogue")
    @classmethod
    def _address(cls, address: str | None) -> str | None:
        if address is not None and not _ADDRESS.fullmatch(address):
            raise ValueError(_ADDRESS_RULE)
        return address

    @model_validator(mode="after")
    def _has_bands(self) -> Self:
        for band in self.assets:
            if band not in UNITS:
                raise ValueError(f"`assets`: {unknown('band', band, UNITS)}")
        if self.collection not in SENSORS and not self.assets:
            raise ValueError(
                f"{unknown('collection', self.collection, SENSORS)}; for any other, say which asset holds each "
                "band, as in `assets: {red: B04, nir: B08}`"
            )
        if len({UNITS[band] for band in self.layout}) > 1:
            raise ValueError("`assets`: one query gives optical bands, radar bands or heights, not a mixture")
        return self

    @property
    def layout(self) -> dict[str, Asset]:
        """Where each band is: the collection's known assets, with those of ``assets`` in their place."""
        known = SENSORS[self.collection].assets if self.collection in SENSORS else {}
        places = {band: Asset(asset=asset, band=number) for band, (asset, number) in known.items()} | self.assets
        return {band: places[band] for band in UNITS if band in places}

    @property
    def url(self) -> str:
        """The catalogue: the query's own, else ``HAZARDSCOPE_STAC_URL``, else the Planetary Computer."""
        address = self.catalogue or os.environ.get("HAZARDSCOPE_STAC_URL") or PLANETARY_COMPUTER
        if not _ADDRESS.fullmatch(address):
            raise InputError(f"HAZARDSCOPE_STAC_URL {_ADDRESS_RULE}")
        return address.rstrip("/")

    @property
    def label(self) -> str:
        """The query in a few words, for messages."""
        when = f" on {self.datetime}" if self.datetime else ""
        return f"{self.collection}{when} at [{', '.join(f'{edge:.10g}' for edge in self.bbox)}]"
