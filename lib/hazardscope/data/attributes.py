"""From a file's columns to a study's: by their names, in metres, and with nothing dropped in silence."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hazardscope.data import cells
from hazardscope.data.headings import column_key, find_column, meanings, metres_in, split_unit
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.errors import InputError
from hazardscope.notes import note, warn

PLACES = ("longitude", "latitude", "x", "y", "wkt", "geometry")

_STOREY_M = 3.0
_LENGTHS = {"level", "datum", "height", "tide"}
_PLACEHOLDERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999)
_HIGH_PLACEHOLDERS = (9999, 9999.9, 9999.99, 32767, 99999, 999999)  # a window may well be that long, but no level is
_TALLEST_M = 900
# Columns that the studies read where they find them.
_OPTIONAL = {"name", "id", "station", "gauge", "zone", "building", "damage", "set", "date"}


def adopt(table: pd.DataFrame, source: Source, role: Role, label: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """Add the study's columns, still as the file has them. Also return the heading that each came from."""
    origins = {ours: find_column(table.columns, theirs, label) for ours, theirs in source.columns.items()}
    wanted = [*role.columns, *role.numeric, "name", *(["storeys"] if "height" in role.numeric else [])]
    if "geometry" not in table or table["geometry"].dtype != "geometry":
        wanted += PLACES if role.geometry else ()
    if "height" in role.numeric and "other_tags" in table:
        table = _with_osm_tags(table)
    for name in (name for name in wanted if name not in origins):
        free = [heading for heading in table if heading not in origins.values()]
        if given := [theirs for ours, theirs in origins.items() if name in meanings(ours)]:
            origins[name] = given[0]
            continue
        found = [name] if name in table else [heading for heading in free if name in meanings(heading)]
        if len(found) > 1 and name not in ("name", "storeys", *PLACES):
            doubt = f"{' and '.join(found)} could each be the {name}; choose with `columns: {{{name}: NAME}}`"
            if name in role.columns:
                raise InputError(f"{label}: {doubt}")
            warn(f"{label}: {found[0]} is used, but {doubt}.")
        if found:
            origins[name] = found[0]
    return table.assign(**{ours: table[theirs] for ours, theirs in origins.items() if ours != theirs}), origins


def _with_osm_tags(table: pd.DataFrame) -> pd.DataFrame:
    """GDAL and QGIS keep most of OpenStreetMap's tags in the one column ``other_tags``."""
    text = table["other_tags"].astype("string")
    tags = {tag: text.str.extract(f'"{tag}"=>"([^"]*)"')[0] for tag in ("height", "building:levels")}
    return table.assign(**{tag: found for tag, found in tags.items() if tag not in table and found.notna().any()})


def select(table: pd.DataFrame, source: Source, label: str) -> pd.DataFrame:
    """The rows that ``where`` keeps."""
    for column, wanted in source.where.items():
        text = table[find_column(table.columns, column, f"{label}: `where`")].astype(str)
        # A date selects all of that day's time stamps.
        kept = (text == wanted) | text.str.startswith((f"{wanted} ", f"{wanted}T"))
        if not kept.any():
            kept = (text.str.lower() == wanted.lower()) | (_numeric(text) == _numeric(pd.Series([wanted]))[0])
        if not kept.any():
            there = ", ".join(text.dropna().unique()[:8])
            raise InputError(f"{label}: no row has {column} {wanted!r} (it has {there}); correct `where`")
        table = table[kept].copy()
    return table


def with_numbers(table: pd.DataFrame, origins: dict[str, str], source: Source, role: Role, label: str) -> pd.DataFrame:
    """Parse the role's numeric columns. Lengths come out in metres, and placeholders as NaN."""
    table = table.copy()
    for name in (name for name in role.numeric if name in table):
        column = _without_placeholders(table[name], source, label)
        if name not in _LENGTHS and not name.endswith("_m"):
            table[name] = cells.to_numbers(column, label)
            continue
        heading = origins.get(name, name)
        unit = split_unit(heading)[1]
        if unit and metres_in(unit) is None:
            warn(f"{label}: the heading {heading} has no known unit, so metres are assumed; write it as {name} (m).")
        elif metres_in(unit) not in (None, 1):
            note(f"{label}: {heading} is converted to metres.")
        table[name] = cells.to_metres(column, label, metres_in(unit) or 1, lenient=name == "height")
    return _with_heights(table, origins, label) if "height" in role.numeric else table


def _numeric(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column.astype("string").str.replace(",", "."), errors="coerce").astype(float)


def _without_placeholders(column: pd.Series, source: Source, label: str) -> pd.Series:
    numbers = _numeric(column)
    unknown = numbers.round(3).isin(_PLACEHOLDERS) | (numbers <= -9999) | (numbers == source.nodata)
    unknown |= numbers.round(3).isin(_HIGH_PLACEHOLDERS if column.name in _LENGTHS else ())
    if unknown.any():
        note(
            f"{label}: {column.name} {numbers[unknown].iloc[0]:g} is taken as unknown ({unknown.sum():,} of the rows)."
        )
    return column.mask(unknown)


def _with_heights(table: pd.DataFrame, origins: dict[str, str], label: str) -> pd.DataFrame:
    """Buildings' heights less the impossible ones, and from the number of storeys where there is none."""
    if "height" in table and (unknown := table["height"].isin((0, -1)) | (table["height"] > _TALLEST_M)).any():
        first = table["height"][unknown].iloc[0]
        note(f"{label}: height {first:g} is taken as unknown ({unknown.sum():,} of the rows).")
        table["height"] = table["height"].mask(unknown)
    if "storeys" not in table:
        return table
    storeys = _numeric(table["storeys"])
    heights = table["height"] if "height" in table else pd.Series(np.nan, table.index)
    counted = heights.isna() & (storeys > 0) & (storeys < 200)
    if counted.any():
        note(f"{label}: {counted.sum():,} heights are taken from {origins['storeys']}, at {_STOREY_M:g} m a storey.")
        table["height"] = heights.mask(counted, storeys * _STOREY_M)
    return table if origins["storeys"] == "storeys" else table.drop(columns="storeys")


def name_ignored(table: pd.DataFrame, origins: dict[str, str], source: Source, role: Role, label: str) -> None:
    """Name the columns that nothing reads, and warn of one that looks like a column that the study lacks."""
    used = {*origins, *origins.values(), *_OPTIONAL, *PLACES, *role.numeric, *map(column_key, source.where)}
    ignored = [heading for heading in table if heading not in used]
    for name in (name for name in role.numeric if name not in table):
        like = [heading for heading in ignored if name in re.split(r"[\W_]+", heading)]
        if like := [heading for heading in like if _numeric(table[heading]).notna().any()]:
            remedy = f"if it is one, give `columns: {{{name}: {like[0]}}}`"
            warn(f"{label}: has no {name}, and {like[0]} is not used; {remedy}.")
    if ignored:
        listed = ", ".join(ignored[:8]) + (f" and {len(ignored) - 8} more" if len(ignored) > 8 else "")
        note(f"{label}: these columns are not used: {listed}. `columns` gives one a name that the study reads.")
