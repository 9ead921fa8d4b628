"""Numbers as people type them into a cell: with a decimal comma, a unit, or a placeholder for "unknown"."""

from __future__ import annotations

import math
import re
import unicodedata

import pandas as pd

from hazardscope.data.headings import METRES
from hazardscope.errors import InputError
from hazardscope.notes import note

_BLANKS = {
    *("", "na", "n/a", "#n/a", "n.a.", "nan", "<na>", "null", "none", "nil", "nd", "n.d.", "nodata", "tbd"),
    *("unknown", "missing", "notavailable", "欠測", "欠", "閉局", "不明", "未知", "缺测", "결측", "미상"),
}
_MARKS = re.compile(r"[-–—―?*./]+")
_NUMBER = r"[-+]?[\d.,']*\d\.?(?:e[-+]?\d+)?"
_LENGTH = re.compile(rf"({_NUMBER})({'|'.join(METRES)}|in|')\.?")
_FEET_AND_INCHES = re.compile(r"(\d+)(?:'|ft)(\d+(?:\.\d+)?)(?:\"|''|in)")
_ANGLE = re.compile(r"([nsew]?)([-+]?[\d.,]+)(?:[°o度](?:([\d.,]+)['分](?:([\d.,]+)(?:\"|''|秒))?)?)?([nsew]?)")
_PLAIN = str.maketrans({"−": "-", "’": "'", "′": "'", "”": '"'})
_MAX_UNREADABLE_SHARE = 0.1


def to_numbers(column: pd.Series, label: str) -> pd.Series:
    """Parse a column of numbers that may have decimal commas, refusing what could be read two ways."""
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    return _parsed(_cleaned(column), column, label)


def to_metres(column: pd.Series, label: str, unit_m: float = 1.0, lenient: bool = False) -> pd.Series:
    """Parse a column of lengths. A value's own unit goes before ``unit_m``, which is the heading's.

    If ``lenient``, a few cells that cannot be read are unknown, since crowd-sourced tags always have some.

    >>> to_metres(pd.Series(["12 m", "40 ft", "7'4\\"", "350"]), "x", 0.01).round(3).tolist()
    [12.0, 12.192, 2.235, 3.5]
    """
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float) * unit_m

    def split(text: str) -> tuple[str, float]:
        if both := _FEET_AND_INCHES.fullmatch(text):
            return f"{int(both[1]) * 12 + float(both[2]):f}", METRES["inch"]
        if one := _LENGTH.fullmatch(text):
            return one[1], METRES[{"'": "ft", "in": "inch"}.get(one[2], one[2])]
        return text, unit_m

    parts = pd.DataFrame(list(map(split, _cleaned(column))), column.index, ["number", "unit"])
    return _parsed(parts["number"], column, label, lenient) * parts["unit"].astype(float)


def to_degrees(column: pd.Series, label: str) -> pd.Series:
    """Parse a column of longitudes or latitudes, which may have minutes, seconds and a hemisphere.

    >>> to_degrees(pd.Series(["35°13′30″ N", "70.5W", "-0°30'"]), "x").tolist()
    [35.225, -70.5, -0.5]
    """
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)

    def decimal(text: str) -> str:
        found = _ANGLE.fullmatch(text)
        parts = [_value((part or "0").replace(",", ".")) for part in found.groups()[1:4]] if found else []
        if not found or not math.isfinite(sum(parts)) or max(parts[1:]) >= 60:
            return text
        is_negative = found[2].startswith("-") or found[1] + found[5] in ("s", "w")
        return f"{'-' * is_negative}{abs(parts[0]) + parts[1] / 60 + parts[2] / 3600:.12f}"

    return _parsed(_cleaned(column).map(decimal), column, label)


def _cleaned(column: pd.Series) -> pd.Series:
    """The cells without spaces and in lower case; those that stand for no value are empty."""

    def clean(cell: object) -> str:
        text = "".join(unicodedata.normalize("NFKC", str(cell)).translate(_PLAIN).lower().split()).lstrip("'")
        return "" if text in _BLANKS or _MARKS.fullmatch(text) else text

    return column.astype(object).map(clean).astype(object)


def _parsed(text: pd.Series, column: pd.Series, label: str, lenient: bool = False) -> pd.Series:
    """Numbers from cleaned cells. In ``1,234`` and ``1.234`` the mark is read as the column's other cells use it."""
    distinct = {cell: cell.replace("'", "") for cell in text.unique() if cell}
    open_to_doubt = {cell for cell in distinct if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell)}
    last_marks = {cell: re.sub(r"[^.,]", "", cell)[-1:] for cell in distinct}
    has_comma = any(last_marks[cell] == "," for cell in distinct.keys() - open_to_doubt)
    has_point = "." in last_marks.values()
    two_ways = {cell for cell in open_to_doubt if last_marks[cell] == ("." if has_comma else ",")}
    two_ways |= {cell for cell in open_to_doubt if has_point and last_marks[cell] == ","}
    values = {cell: math.nan if cell in two_ways else _value(plain) for cell, plain in distinct.items()}
    numbers = text.map(values).astype(float)
    bad = text.index[(text != "") & numbers.isna()]
    if len(bad) and lenient and len(bad) <= max(1, _MAX_UNREADABLE_SHARE * len(text)) and numbers.notna().any():
        note(f"{label}: {len(bad):,} values of {column.name}, such as {column[bad[0]]!r}, are taken as unknown.")
    elif len(bad):
        mark = "comma" if "," in text[bad[0]] else "point"
        cause = f"has a {mark} that may mark decimals or thousands" if text[bad[0]] in two_ways else "is not a number"
        raise InputError(
            f"{label}, {column.index.name or 'feature'} {bad[0]}: {column.name} {column[bad[0]]!r} {cause}; "
            "write it like 1234.5"
        )
    return numbers


def _value(text: str) -> float:
    """A finite number, or NaN. Where there are both a point and a comma, the last one marks the decimals."""
    if grouped := re.fullmatch(r"([-+]?\d{1,3}([.,])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)", text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}"
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in text else math.nan
