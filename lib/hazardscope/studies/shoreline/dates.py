"""The dates of a stack, one at a time: the waterline of each, how good it is, and a clear one to show."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope import notes
from hazardscope.data import grids, memory
from hazardscope.data.grids import Grid
from hazardscope.data.rasters import Raster
from hazardscope.data.stack_listing import label
from hazardscope.data.stacks import Stack
from hazardscope.errors import InputError
from hazardscope.methods import cross_shore, seas
from hazardscope.studies.base import Inputs
from hazardscope.studies.shoreline import CARD, coasts, scenes, waterline
from hazardscope.studies.shoreline.parameters import Coast, Parameters, Scene

_CLEAR_PERCENT = 5  # a date with no more of its shore hidden than this is clear
_MOST_TRIED = 12
_LARGE_PIXELS, _AROUND_TRANSECTS_M = 4_000_000, 2000


def clear_date(inputs: Inputs, p: Parameters) -> pd.Timestamp:
    """``shown_date`` if that is set. Else the latest clear date or, if the last dozen hold none, the clearest."""
    stack: Stack = inputs["image"]
    if p.shown_date is not None:
        if matching := [date for date in stack.dates if label(date).startswith(p.shown_date.replace("T", " "))]:
            return matching[0]
        raise InputError(
            f"parameter shown_date: the stack has no date {p.shown_date}; its dates run from {label(stack.dates[0])} "
            f"to {label(stack.dates[-1])}"
        )
    hidden: dict[pd.Timestamp, float] = {}
    for date in reversed(stack.dates):
        with suppress(InputError, OSError), notes.silenced():
            row = _measure(stack.open(date), inputs, p, not p.is_set("water_below"))
            hidden[date] = row["hidden_percent"] if row["length_m"] else np.inf
        least = min(hidden.values(), default=np.inf)
        if least <= _CLEAR_PERCENT or (len(hidden) >= _MOST_TRIED and least < np.inf):
            break
    return min(hidden, key=hidden.__getitem__) if hidden else stack.latest()[0]


def of_date(inputs: Inputs, date: pd.Timestamp, pixel_size_m: float | None = None) -> Inputs:
    """The inputs of a single scene. Shores with a ``date`` are references for that day only."""
    with notes.silenced():  # the pass over all dates says the same, once
        own = _image_and_area(inputs["image"].open(date), inputs, pixel_size_m)
    shores = {name: inputs[name] for name in ("reference", "second_reference") if name in inputs}
    if "surveys" in inputs:
        own["surveys"] = inputs["surveys"]
        shores.setdefault("reference", inputs["surveys"])
    for name, table in shores.items():
        if "date" not in table:
            notes.note(f"`{name}` has no column `date`, so it is compared with the image of {label(date)} alone.")
            own[name] = table
        elif (same_day := days_of(table) == date.normalize()).any():
            own[name] = table[same_day]
    return own


def days_of(table: pd.DataFrame) -> pd.Series:
    """The UTC day of each row's ``date``."""
    times = pd.to_datetime(table["date"].astype(str), format="mixed", utc=True, errors="coerce")
    return times.dt.tz_convert(None).dt.normalize()


def years(times: pd.DatetimeIndex) -> np.ndarray:
    """The years since the first of the times."""
    return ((times - times[0]) / pd.Timedelta(days=365.25)).to_numpy()


def waterlines(inputs: Inputs, grid: Grid, p: Parameters) -> gpd.GeoDataFrame:
    """A row a date, by its time: the improved line as it was seen, in the CRS of ``grid``, and its quality.

    The quality is "clear", "partial" (some of the shore is hidden, or the line had stray pieces), "cloudy" or
    "no shore". The last two have an empty line.
    """

    def measure(_: pd.Timestamp, raster: Raster) -> dict[str, Any]:
        grids.check_overlap(raster.grid.crs, raster.grid.bounds, grid, "image")
        with notes.silenced():
            row = _measure(raster, inputs, p, p.water_below_by_date)
        lines = row.pop("lines")
        return row | {"geometry": shapely.MultiLineString(list(lines.to_crs(grid.crs) if grid.crs else lines))}

    rows = dict(inputs["image"].each(measure))
    table = gpd.GeoDataFrame(list(rows.values()), pd.DatetimeIndex(list(rows)), crs=grid.crs)
    traced = table.length
    table.geometry = cross_shore.without_strays(table.geometry.to_numpy(), p.search_m)
    table["length_m"], table["stray_percent"] = table.length, (100 - 100 * table.length / traced).fillna(0)
    table.loc[table["stray_percent"] > _CLEAR_PERCENT, "quality"] = "partial"
    return table


def _image_and_area(raster: Raster, inputs: Inputs, pixel_size_m: float | None) -> dict[str, Any]:
    """Read a date: around the ``area``, or around the transects if the scene is large, or else whole."""
    own, area = raster.grid, {"area": inputs["area"]} if "area" in inputs else {}
    part = None
    if area:
        part = grids.working_grid(own, None, inputs["area"])
    elif "transects" in inputs and len(inputs["transects"]) and own.shape[0] * own.shape[1] > _LARGE_PIXELS:
        metric = grids.working_grid(own, None)
        bounds = grids.vectors_onto(inputs["transects"], metric, "transects").buffer(_AROUND_TRANSECTS_M).total_bounds
        part = metric.part(*metric.window(bounds))
    rows, columns = (part or own).shape
    worked = grids.working_grid(part or own, pixel_size_m).shape
    needed = 8 * len(raster.bands) * rows * columns + CARD.bytes_per_pixel * worked[0] * worked[1]
    memory.require(needed, "one date of the stack `image`", ", or give a smaller `area`")
    return {"image": raster.near(part) if part else raster.read()} | area


def _measure(raster: Raster, inputs: Inputs, p: Parameters, own_level: bool) -> dict[str, Any]:
    scene = scenes.align(_image_and_area(raster, inputs, p.pixel_size_m), p)
    index = scenes.as_index(scene)
    values: dict[str, Any] = {"tide_m": 0.0}
    if own_level:
        usual = Parameters.resolve(p.model_dump(exclude={"water_below"}))
        values["water_below"] = coasts.thresholds(scene, index, usual).get("water_below", (usual.water_below,))[0]
    p = p.model_copy(update=values)
    coast = coasts.survey(scene, index, p)
    row = _conditions(scene, coast)
    lines = waterline.trace(scene, index, p, coast).geometry
    if row["cloud_percent"] > p.max_cloud_percent or row["veiled_percent"] > p.max_cloud_percent:
        quality, lines = "cloudy", lines.iloc[:0]
    else:
        quality = "no shore" if lines.empty else "clear" if row["hidden_percent"] <= _CLEAR_PERCENT else "partial"
    found = {"quality": quality, "length_m": lines.length.sum(), "pixel_size_m": scene.grid.pixel_size}
    return found | row | {"water_below": p.water_below, "lines": lines}


def _conditions(scene: Scene, coast: Coast) -> dict[str, float]:
    """The percentages of the water's edge that are hidden and that are under cloud, and of cloud on the coast."""
    edge = seas.edge(coast.sea) & seas.enclosed(coast.known) & scene.inside
    hidden, veiled = (100 * part[edge].mean() if edge.any() else 0.0 for part in (~coast.seen, coast.veiled))
    cloud = waterline.cloud_percent(scene, coast.sea & coast.known)
    return {"hidden_percent": hidden, "veiled_percent": veiled, "cloud_percent": cloud}
