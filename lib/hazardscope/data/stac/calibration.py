"""From an asset's stored numbers to physical units: value × scale + offset."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

from hazardscope.data.products import optics
from hazardscope.data.products.aster_bands import ASTER_BANDS
from hazardscope.data.stac import offsets
from hazardscope.data.stac.query import Asset
from hazardscope.data.stac.reading import Reader
from hazardscope.data.stac.request import Request
from hazardscope.data.stac.search import Item
from hazardscope.data.stac.selection import day
from hazardscope.errors import InputError

_ASTER_BANDS = {(band.telescope, band.position): band for band in ASTER_BANDS.values()}


def terms(request: Request, item: Item, place: Asset, reader: Reader) -> tuple[float, float, float | None]:
    """Scale, offset and nodata. Each is the query's, else the item's, else the collection's, else the file's."""
    sensor, header = request.sensor, reader.header(item, place.asset)
    if place.band > len(header.scales):
        raise InputError(
            f"{request.query.label}: asset {place.asset} has no band {place.band}, only {len(header.scales)}; "
            "correct `assets`"
        )
    stated = _stated(item["assets"][place.asset], place.band)
    scale = _first(place.scale, stated.get("scale"))
    offset = _first(place.offset, stated.get("offset"))
    if request.query.collection == "aster-l1t" and scale is None:
        scale = _aster_scale(request, item, place, reader)
        offset = _first(offset, -scale)
    if request.query.collection in ("sentinel-2-l2a", "sentinel-2-c1-l2a") and place.offset is None:
        is_doubtful = offset is not None or offsets.FLAG in item["properties"]
        offset = _sentinel2_offset(request, item) if offset is None else offset
        offset = offsets.checked(offset, item, reader) if offset and is_doubtful else offset
    return (
        _first(scale, sensor.scale, header.scales[place.band - 1]),
        _first(offset, sensor.offset, header.offsets[place.band - 1]),
        _first(place.nodata, stated.get("nodata"), sensor.nodata),
    )


def _first(*values: Any) -> Any:
    return next((float(value) for value in values if value is not None), None)


def _stated(asset: dict[str, Any], number: int) -> dict[str, Any]:
    """What an asset says of one band, in the layout of STAC 1.0 (``raster:bands``) or of 1.1 (``bands``)."""
    fields = dict(asset)
    for key in ("bands", "raster:bands"):
        if len(asset.get(key) or ()) >= number:
            fields |= asset[key][number - 1]
    return {key.removeprefix("raster:"): value for key, value in fields.items()}


def _sentinel2_offset(request: Request, item: Item) -> float:
    """From baseline 04.00 the numbers are 1000 too high. The date does not tell: old scenes get reprocessed."""
    try:
        baseline = float(item["properties"]["s2:processing_baseline"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{request.query.label}: item {item['id']} states no processing baseline, so its offset is unknown; "
            "give `offset` for each band in `assets`"
        ) from None
    return optics.SENTINEL2_OFFSET if baseline >= optics.SENTINEL2_FIRST_BASELINE_WITH_OFFSET else 0.0


def _aster_scale(request: Request, item: Item, place: Asset, reader: Reader) -> float:
    """The reflectance of one count, at the top of the atmosphere. The gains are only in the XML metadata."""
    try:
        band = _ASTER_BANDS[place.asset, place.band]
        text = reader.text(item, "xml")
        gains = dict(pair.split() for pair in _attribute(text, "ASTERGains").split(","))
        elevation = _first(item["properties"].get("view:sun_elevation") or _attribute(text, "Solar_Elevation_Angle"))
        return band.reflectance_per_count(gains[band.code.zfill(2)], dt.date.fromisoformat(day(item)), elevation)
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError(
            f"{request.query.label}: the metadata of item {item['id']} lack the gain or the sun's elevation for "
            f"band {place.band} of {place.asset}; choose another scene, or give `scale` and `offset` in `assets`"
        ) from None


def _attribute(xml: str, name: str) -> str:
    return re.findall(rf"<PSAName>{name}</PSAName>\s*<PSAValue>([^<]*)<", xml)[0]
