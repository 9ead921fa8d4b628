"""Polygons as a mask: which of them are true, false and unknown."""

from __future__ import annotations

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope.data import grades
from hazardscope.data.headings import find_column
from hazardscope.data.schema import Source, Values
from hazardscope.errors import InputError
from hazardscope.notes import note, warn

# What GDAL, ArcGIS, rasterio's examples and Earth Engine call a pixel's value, and the names that people give it.
_CLASS_COLUMN = re.compile(
    r"dn|grid_?code|raster_val|pixel_?val(ue)?|val(ue)?|label|class(_?(id|name))?|mask"
    r"|(is_)?(water|wet|flood(ed)?|inundated|(land)?slide|changed?)(_(class|mask))?"
)
_ROW_NUMBER = re.compile(r"(.*_)?(f?id|objectid|index|cat)(_\d+)?")
_TRUE = {"1", "255", "true", "yes", "y", "water", "wet", "flood", "flooded", "landslide", "change", "changed"}
_FALSE = {"0", "false", "no", "n", "dry", "land", "background", "unchanged", "stable"}
_FALSE |= {f"{negation} {word}" for negation in ("no", "non", "not") for word in _TRUE}


def true_polygons(table: gpd.GeoDataFrame, source: Source, label: str, is_area: bool = False) -> gpd.GeoDataFrame:
    """Drop the polygons that are false. If some are unknown, the column ``mask`` tells them from the true ones.

    An area is often a set of districts with attributes of every sort, so there only a column named as a class counts.
    """
    if table.empty:
        return table
    truth = _as_stated(table, source.values, label) if source.values else _inferred(table, source, label, is_area)
    if truth is None:
        return table
    kept = table[truth != 0]
    if truth.isna().any():
        kept = kept.assign(mask=truth[truth != 0])
        kept.attrs["classified"] = True
    return kept


def _codes(column: pd.Series) -> pd.Series:
    """A column as words, in which a number keeps its sign and true and false are 1 and 0."""
    numbers = pd.to_numeric(column.astype("string"), errors="coerce").astype(float)
    text = grades.words(column).replace({"true": "1", "false": "0"})
    return text.where(numbers.isna(), numbers.map("{:.10g}".format))


def _as_stated(table: gpd.GeoDataFrame, values: Values, label: str) -> pd.Series:
    true, false, unknown = (
        _with_synonyms(set(_codes(pd.Series(codes or (), dtype=object))))
        for codes in (values.true, values.false, values.unknown)
    )
    columns = [heading for heading in table if heading != table.geometry.name]
    if values.column:
        found = [find_column(columns, values.column, f"{label}: `values`")]
    else:
        holding = [name for name in columns if not _ROW_NUMBER.fullmatch(name) and true & set(_codes(table[name]))]
        named = [name for name in columns if _CLASS_COLUMN.fullmatch(name)]
        found = [name for name in holding if name in named] or holding or named
    if len(found) != 1:
        choices = ", ".join(found or columns) or "it has none"
        raise InputError(f"{label}: which column holds the codes ({choices})? Add `column: NAME` to `values`")
    codes = _codes(table[found[0]])
    if not codes.isin(true).any():
        warn(f"{label}: no polygon is true, since {found[0]} holds {_listed(codes)}; check `values`.")
    is_false = codes.isin(false) if values.false is not None else ~codes.isin({*unknown, ""})
    return pd.Series(np.select([codes.isin(true), is_false], [1, 0], np.nan), table.index)


def _with_synonyms(codes: set[str]) -> set[str]:
    """YAML turns an unquoted yes or no into a boolean, which arrives here as 1 or 0."""
    return codes | {word for word, code in (("yes", "1"), ("no", "0")) if code in codes}


def _inferred(table: gpd.GeoDataFrame, source: Source, label: str, is_area: bool) -> pd.Series | None:
    """The truth by a column that plainly holds it. A column that only might is warned of."""
    for heading in [name for name in ("damage", *grades.columns_of(table)) if name in table]:
        graded = grades.words(table[heading]).map(grades.GRADES)
        if (graded == "collapsed").any() and graded.nunique() > 1:
            note(f"{label}: only the polygons whose {heading} is destroyed are true; `values` chooses otherwise.")
            return (graded == "collapsed").astype(float).where(graded.notna())
    skipped = {table.geometry.name, *(find_column(table.columns, name, label) for name in source.where)}
    texts = {name: table[name].astype("string") for name in table if name not in skipped}  # a cell may hold a list
    columns = {name: _codes(text) for name, text in texts.items() if text.nunique() < 256}
    named = [name for name in columns if _CLASS_COLUMN.fullmatch(name)]
    binary = [name for name in columns if _is_binary(columns[name]) and not _ROW_NUMBER.fullmatch(name)]
    binary = [name for name in binary if name in named or not is_area]
    plain = [name for name in binary if name in named] or (binary if binary and _fill_their_hull(table) else [])
    if len(plain) == 1:
        codes = columns[plain[0]]
        false = codes.isin(_FALSE)
        note(f"{label}: the polygons whose {plain[0]} is {_listed(codes[false])} are false; else give `values`.")
        return (~false).astype(float).where(codes != "")
    for name in [*plain, *named, *binary]:
        codes = columns[name]
        false, example = codes.isin(_FALSE), f"`values: {{column: {name}, true: [...]}}`"
        if name in named and not plain and false.any() and not false.all():
            counted = _listed(codes[~false])
            warn(
                f"{label}: {name} {counted} counts as true and {_listed(codes[false])} as false; choose with {example}."
            )
            return (~false).astype(float)
        if name in binary or false.all() or codes[codes != ""].nunique() > 1:
            is_coded = name in binary or false.any() or codes.str.fullmatch(r"[-\d.]*").all()
            tell = warn if is_coded else note
            tell(f"{label}: every polygon counts as true, though {name} holds {_listed(codes)}; choose with {example}.")
            break
    return None


def _is_binary(codes: pd.Series) -> bool:
    present = set(codes) - {""}
    return len(present) == 2 and bool(present & _TRUE) and bool(present & _FALSE)


def _fill_their_hull(table: gpd.GeoDataFrame) -> bool:
    """Whether the polygons leave no gaps, as those of a polygonized raster do not."""
    shapes = table.geometry.to_numpy()
    return bool(shapely.area(shapes).sum() > 0.98 * shapely.geometrycollections(shapes).convex_hull.area)


def _listed(codes: pd.Series) -> str:
    present = sorted(set(codes) - {""}, key=lambda code: (len(code), code))
    return ", ".join(code[:30] for code in present[:6]) + (", …" if len(present) > 6 else "")
