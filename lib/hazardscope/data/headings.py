"""What a column's heading means: its name in the studies' words, and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

from hazardscope.errors import InputError, unknown

METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "masl", "mamsl", "maod", "メートル", "米"), 1.0),
    **dict.fromkeys(("cm", "centimetres", "centimeters", "厘米"), 0.01),
    **dict.fromkeys(("mm", "millimetres", "millimeters"), 0.001),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("inch", "inches"), 0.0254),
    "km": 1000.0,
}
_OTHER_UNITS = ("deg", "degree", "degrees", "dd", "°", "°n", "°e", "°s", "°w", "度", "db")
_UNIT = "|".join([*METRES, *_OTHER_UNITS])
_WITH_UNIT = re.compile(rf"(.+?)_*[(\[](.*)[)\]]|(.+?)(?:_in)?[_,/]+({_UNIT})")
_SYNONYMS = {
    "level": ("water_level", "waterlevel", "gauge_height", "gage_height", "水位", "수위"),
    "datum": (
        *("gauge_datum", "gage_datum", "gauge_zero", "zero_level", "datum_elevation", "datum_height"),
        *("零点高", "零点標高", "零点高さ", "ゼロ点高", "0点高", "基準高", "基準面", "基準面高", "基準標高"),
        *("영점표고", "零点高程", "基面高程"),
    ),
    "height": ("building_height", "building:height", "measuredheight", "高さ", "建物高さ", "높이", "高度"),
    "storeys": (
        *("building:levels", "building_levels", "building:l", "building_l"),  # a shapefile keeps ten letters
        *("levels", "floors", "num_floors", "stories", "階数", "地上階数", "층수", "层数"),
    ),
    "name": (
        "station_name",
        "gauge_name",
        "site_name",
        "観測所",
        "観測所名",
        "地点名",
        "名称",
        "名前",
        "관측소명",
        "站名",
    ),
    "longitude": ("lon", "lng", "long", "経度", "경도", "经度", "經度"),
    "latitude": ("lat", "緯度", "위도", "纬度"),
    "x": ("easting",),
    "y": ("northing",),
    "date": ("日付", "年月日", "날짜", "日期"),
    "time": ("date", "dates", "datetime", "date_time", "timestamp", "time_utc", "utc", "日時"),
    "tide": ("tides", "tide_level", "tide_height", "sea_level", "prediction", "height", "elevation", "潮位"),
}


def column_key(name: object) -> str:
    """A column's name in the form that the studies use.

    >>> column_key(" Water Level ")
    'water_level'
    """
    return re.sub(r"[\s\-]+", "_", unicodedata.normalize("NFKC", str(name)).strip().lower())


def split_unit(key: str) -> tuple[str, str]:
    """A heading without its unit, and the unit.

    >>> split_unit("datum_(m_asl)"), split_unit("height_ft"), split_unit("z_factor")
    (('datum', 'm_asl'), ('height', 'ft'), ('z_factor', ''))
    """
    found = _WITH_UNIT.fullmatch(key) if len(key) < 200 else None
    return (found[1] or found[3], found[2] or found[4] or "") if found else (key, "")


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return re.fullmatch(_UNIT, column_key(cell).strip("()[]")) is not None


def metres_in(unit: str) -> float | None:
    """The length of a heading's unit, which may come with the name of a vertical datum.

    >>> metres_in("t.p.m"), metres_in("ft_navd88"), metres_in("in"), metres_in("2019")
    (1.0, 0.3048, 0.0254, None)
    """
    words = re.findall(r"[^\W\d_]+", "inch" if unit == "in" else unit)
    return next((METRES[word] for word in words if word in METRES), None)


def meanings(key: str) -> set[str]:
    """The names that a heading may stand for.

    >>> sorted(meanings("水位(cm)") & {"level", "datum"}), "window_i_m" in meanings("window_i_(km)")
    (['level'], True)
    """
    stem, unit = split_unit(key)
    synonyms = [name for name, words in _SYNONYMS.items() if stem in words]
    return {key, stem, *synonyms, *([f"{stem}_m"] if metres_in(unit) else [])}


def find_column(headings: Collection[str], name: str, label: str) -> str:
    """The heading that a user names, with or without its unit."""
    key = column_key(name)
    found = [key] if key in headings else [heading for heading in headings if split_unit(heading)[0] == key]
    if len(found) != 1:
        raise InputError(f"{label}: {unknown('column', name, headings)}")
    return found[0]
