"""The keys of a case file that describe a stack: an input with an image for each of many dates."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BeforeValidator, Field, FiniteFloat, PositiveInt

from hazardscope.data.model import Lower, LowerKeys, Model, Scale


def _date_text(value: object) -> str:
    """A year, a month, a day or a moment as ISO text in UTC, however YAML has read it."""
    text = str(value).strip()
    try:
        if not re.fullmatch(r"\d{4}(-\d\d?)?|\d{4}-?\d\d-?\d\d([T ].+)?", text):
            raise ValueError
        moment = pd.Timestamp(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a date; write it like 2022-01-25 or 2022-01-25T10:30") from None
    return moment.tz_convert(None).isoformat() if moment.tz else text


def _ends(value: Any) -> tuple[str | None, str | None]:
    if isinstance(value, Mapping) and set(value) <= {"start", "end"}:
        value = [value.get("start"), value.get("end")]
    ends = list(value) if isinstance(value, list | tuple) else str(value).split("/")
    if len(ends) not in (1, 2):
        raise ValueError("give the first and the last date, as in [2020-01-01, 2022-06-30]")
    first, last = (None if end in (None, "", "..") else _date_text(end) for end in (ends[0], ends[-1]))
    start, end = span((first, last))
    if start > end:
        raise ValueError("it ends before it starts")
    return first, last


Date = Annotated[str, BeforeValidator(_date_text)]
Period = Annotated[tuple[str | None, str | None], BeforeValidator(_ends)]


def span(period: tuple[str | None, str | None] | None) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last moment of a period. Its last year, month or day counts whole.

    >>> [f"{end:%Y-%m-%d %H:%M}" for end in span(("2020", "2021-02"))]
    ['2020-01-01 00:00', '2021-02-28 23:59']
    """
    first, last = period or (None, None)
    return pd.Timestamp(first or "1900"), pd.Period(last or "2200").end_time


class Reading(Model):
    """The keys that may differ from one date of a stack to another."""

    bands: Annotated[dict[str, PositiveInt | str], LowerKeys] = Field(default_factory=dict)
    units: Annotated[Literal["db", "power", "amplitude", "reflectance", "dn"] | None, Lower] = None
    scale: Scale | None = None
    offset: FiniteFloat | None = None
    nodata: float | None = None


class Entry(Reading):
    """A file, a folder or a pattern of a stack. ``date`` is for a file that does not tell its own."""

    path: str
    date: Date | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value


def spelt_out(source: Any) -> Any:
    """An input's keys with ``stack`` as a list of entries. It is empty where ``stac`` or ``bands`` gives the dates."""
    if not isinstance(source, Mapping):
        return source
    keys = {key.strip().lower() if isinstance(key, str) else key: value for key, value in source.items()}
    stack = keys.pop("stack", None)
    if stack is None or stack is False:
        if given := [key for key in ("period", "since") if keys.get(key)]:
            raise ValueError(f"`{given[0]}` is for the dates of a stack; give `stack` in place of `path`")
        return keys
    if keys.get("time"):
        raise ValueError("`time` picks one date; choose the dates of a `stack` with `period`")
    if stack is True:
        path = keys.pop("path", None)
        return keys | {"stack": [path] if path else []}
    if keys.get("path") or (stack and keys.get("stac")):
        raise ValueError("give `stack` alone, or `stack: true` beside `path` or `stac`")
    if isinstance(stack, Mapping):
        if {"stac", "collection", "bbox"} & set(stack):
            return keys | {"stack": [], "stac": stack.get("stac", stack)}
        stack = [{"date": date, "path": path} for date, path in stack.items()]
    return keys | {"stack": stack if isinstance(stack, list | tuple) else [stack]}
