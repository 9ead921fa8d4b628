"""When an image was taken, from its metadata or its name. Times are UTC; midnight means that only the day is known."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from hazardscope.data.layers import opened
from hazardscope.errors import InputError
from hazardscope.notes import note

_YEAR = r"(?<!\d)((?:19[7-9]|20\d)\d)"
_CLOCK = r"[T _-]?\d\d(?P<tick>[-_:]?)\d\d(?P=tick)\d\d|[T ]\d\d:?\d\d"
_DAY = re.compile(_YEAR + rf"(?P<mark>[-_.:/]?)(?P<month>\d\d)(?P=mark)(?P<day>\d\d)(?P<clock>{_CLOCK})?(?!\d)")
_DAY_OF_YEAR = re.compile(r"(?:\.A|\.|doy)" + _YEAR + r"(\d{3})(?:T(\d\d)(\d\d)(\d\d))?(?!\d)")  # MODIS and HLS
_ACQUISITION_TAGS = (
    "sensing_time",
    "product_start_time",
    "zero_doppler_start_time",
    "acquisition_start_time",
    "acquisition_datetime",
    "acquisitiondatetime",
    "acquisition_time",
    "acquisition_date",
    "date_acquired",
    "acquired",
    "system:time_start",
    "time_coverage_start",
)
_VAGUE_TAGS = ("datetime", "date", "time", "tifftag_datetime")


def date_in(text: str) -> pd.Timestamp | None:
    """The first date in a name, with its time if one follows. Products put the acquisition before the processing.

    >>> str(date_in("S2A_MSIL2A_20220104T000604_N0301_R030_T56HLH_20220105T020000"))
    '2022-01-04 00:06:04'
    >>> date_in("tile_0001_0002") is None
    True
    """
    for match in _DAY.finditer(text):
        day = match[1], match["month"], match["day"]
        for time in (re.findall(r"\d\d", match["clock"] or ""), []):  # what follows the day may be some other number
            with suppress(ValueError):
                return pd.Timestamp(*map(int, (*day, *time)))
    if ordinal := _DAY_OF_YEAR.search(text):
        with suppress(ValueError):
            return pd.to_datetime(" ".join(ordinal.groups("00")), format="%Y %j %H %M %S")
    return None


def date_of(path: Path, root: Path, name: str) -> pd.Timestamp | None:
    """The date from a file's acquisition tags, else its name, its folders below ``root``, or its vaguer tags.

    Where that is only a day, any of the others that has the same day may add the time.
    """
    tags = _tags(path, name)
    tagged, vague = ([_parsed(tags[key]) for key in keys if key in tags] for keys in (_ACQUISITION_TAGS, _VAGUE_TAGS))
    parts = path.relative_to(root).parts if path.is_relative_to(root) and path != root else (path.name,)
    sure = [date for date in (*tagged, *map(date_in, [*reversed(parts), "/".join(parts)])) if date]
    if not (found := sure + [date for date in vague if date]):
        return None
    if not sure:
        note(
            f"input {name}: dates are taken from a tag such as TIFFTAG_DATETIME, which some programs set to the time "
            "of writing; if they are wrong, give each file its `date`."
        )
    return next((date for date in found if date != date.normalize() == found[0]), found[0])


def _tags(path: Path, name: str) -> Mapping[str, str]:
    """None are found in a product's folder or a damaged file, whose name may still date it."""
    try:
        with opened(path, None, name) as file:
            tags = file.tags(ns="IMAGERY") | file.tags()
    except (InputError, OSError):
        return {}
    return {key.lower().removeprefix("nc_global#"): value for key, value in tags.items()}


def _parsed(text: str) -> pd.Timestamp | None:
    if re.fullmatch(r"\d{12,13}", text):  # Earth Engine counts milliseconds from 1970
        return pd.Timestamp(int(text), unit="ms").floor("s")
    if re.search(r"T?\d\d:\d\d.*[+-]\d\d:?\d\d$", text):
        with suppress(ValueError):
            return pd.to_datetime(text, utc=True).tz_convert(None).floor("s")
    return date_in(text)
