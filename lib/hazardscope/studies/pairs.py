"""What the two building studies share: a radar pair with footprints, the viewing geometry, and labels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from hazardscope.data import grades, grids
from hazardscope.data.grids import Grid
from hazardscope.errors import InputError, unknown
from hazardscope.notes import note
from hazardscope.studies.base import Inputs
from hazardscope.studies.frames import Frame

LookSide = Literal["right", "left"]


@dataclass
class Pair:
    """Two radar images in linear power on one grid, with whatever else the case has."""

    frame: Frame
    grid: Grid
    before: np.ndarray
    after: np.ndarray
    footprints: gpd.GeoDataFrame | None
    optical: dict[str, xr.Dataset]  # by date, each on its own grid


def align_pair(inputs: Inputs, frame: Frame) -> Pair:
    """Put the pair on one grid by their transforms. A pixel that either date lacks is dropped from both."""
    before, after = (frame.image(inputs, date)["sigma0"].values for date in ("before", "after"))
    missing = np.isnan(before) | np.isnan(after)
    if missing.all():
        note("The two dates share no valid pixel, so the result is empty.")
    if missing.any():
        before, after = np.where(missing, np.nan, before), np.where(missing, np.nan, after)
    optical = {date: inputs[f"optical_{date}"] for date in ("before", "after") if f"optical_{date}" in inputs}
    footprints = grids.vectors_onto(inputs["footprints"], frame.grid, "footprints") if "footprints" in inputs else None
    return Pair(frame, frame.grid, before, after, footprints, optical)


def read_labels(column: pd.Series, spellings: Mapping[str, tuple[str, ...]], origin: str) -> pd.Series:
    """Bring a column of labels to the keys of ``spellings``. Empty cells, and words for "unknown", stay empty.

    Labels that know the word "collapsed" also take the damage grades of Copernicus EMS and UNOSAT.
    """
    meaning = {word: label for label, words in spellings.items() for word in (label, *words)}
    is_damage = "collapsed" in meaning
    graded = {word: meaning.get(grade or "") for word, grade in grades.GRADES.items() if is_damage or grade is None}
    text = grades.words(column)
    if strange := sorted(set(text) - set(meaning) - set(graded)):
        example = ", ".join(f"{word!r}: ..." for word in strange[:6])
        remedy = f"; say what each means with `labels: {{{example}}}`, as {', '.join(spellings)} or unknown"
        raise InputError(
            f"input {origin}, column {column.name}: {unknown('label', strange[0], meaning)}{remedy * is_damage}"
        )
    labels = text.map(graded | meaning).astype(object)
    return labels.where(labels.notna(), np.nan)
