"""The scores, the warnings and the headline of shoreline change."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import cross_shore, scores, transects
from hazardscope.notes import note, warn
from hazardscope.studies.base import Inputs, Scores
from hazardscope.studies.shoreline import dates

# A beach's seasons cannot be told from its trend until each has been seen twice.
SHORTEST_YEARS, FEWEST_DATES = 2, 6


def summary(lines: gpd.GeoDataFrame, positions: pd.DataFrame, table: pd.DataFrame) -> Scores:
    """How much was measured, and how the transects move.

    One retreats or advances if its record is long enough, and its whole interval does.
    """
    traced, long = lines.index[lines["length_m"] > 0], table[~table["short_record"].astype(bool)]
    return {
        "dates": len(lines),
        "dates_with_line": len(traced),
        "years": dates.years(traced)[-1] if len(traced) else 0.0,
        "transects": len(table),
        "found_percent": 100 * scores.ratio(len(positions), len(traced) * len(table)),
        "outliers": int(positions["outlier"].sum()),
        "median_rate_m_per_year": scores.median(table["rate_m_per_year"].to_numpy(float)),
        "median_net_movement_m": scores.median(table["net_movement_m"].to_numpy(float)),
        "long_records": len(long),
        "retreating": int((long["rate_high_m_per_year"] < 0).sum()),
        "advancing": int((long["rate_low_m_per_year"] > 0).sum()),
    }


def against_surveys(
    inputs: Inputs, grid: Grid, across: gpd.GeoDataFrame, lines: gpd.GeoDataFrame, seen: np.ndarray
) -> Scores:
    """The waterline's error on the days that have a dated reference, beside that of a line that never moves."""
    name = next((name for name in ("reference", "surveys") if name in inputs and "date" in inputs[name]), None)
    if name is None or across.empty:
        return {}
    table = grids.vectors_onto(inputs[name], grid, name)
    days = dates.days_of(table)
    shores = [
        shapely.MultiLineString(list(transects.segments(table.geometry[days == day])))
        for day in lines.index.normalize()
    ]
    found = cross_shore.crossings(across.geometry.to_numpy(), np.array(shores))
    if found.empty:
        note(f"`{name}` crosses no transect on the day of an image, so the positions are not scored.")
        return {}
    found = cross_shore.one_a_shore(found, across["near_m"].to_numpy())
    errors = seen[found["shore"], found["transect"]] - found["distance"].to_numpy()
    alike = found.groupby("transect")["distance"]
    others = (alike.transform("sum") - found["distance"]) / (alike.transform("size") - 1).replace(0, np.nan)
    return {
        "rmse_m": scores.rmse(errors),
        "bias_m": scores.mean(errors),
        "matched_percent": 100 * np.isfinite(errors).mean(),
        "pairs": len(errors),
        "fixed_rmse_m": scores.rmse((others - found["distance"]).to_numpy()),
    }


def doubt(lines: gpd.GeoDataFrame, table: pd.DataFrame, found: Scores) -> None:
    """Warn of lost dates, of transects that meet nothing, and of a record too short for a trend."""
    for quality, own in lines[lines["length_m"] == 0].groupby("quality"):
        note(f"No line is drawn for these dates ({quality}): {', '.join(f'{date:%Y-%m-%d}' for date in own.index)}.")
    if 2 * found["dates_with_line"] < found["dates"]:
        warn(
            f"only {found['dates_with_line']} of {found['dates']} dates give a line (see dates.csv); if the others "
            "are not cloudy, check `bands`, `scale` and `offset`."
        )
    met = table[table["dates"] > 0]
    if found["dates_with_line"] and table.empty:
        warn("the shore is too short for a transect; lower `transect_spacing_m`.")
    elif found["dates_with_line"] and len(met) < len(table):
        warn(
            f"{len(table) - len(met)} of {len(table)} transects ({table.index.difference(met.index)[0]} is one) meet "
            "no shoreline; lengthen the `transects`, or check their `crs`."
        )
    if len(met) and met["short_record"].all():
        warn(
            f"the record ({met['dates'].max()} dates in {met['years'].max():.1f} years) is too short for a trend, so "
            f"the rates show seasons and storms; widen `stack` or `period` to {SHORTEST_YEARS} years and "
            f"{FEWEST_DATES} dates at least."
        )
    elif short := met["short_record"].sum():
        (warn if short > len(met) / 10 else note)(
            f"{short} of {len(table)} transects have a record too short for a trend; see `short_record` in rates.csv."
        )


def headline(found: Scores) -> str:
    """The scores in a line."""
    text = f"{found['dates_with_line']} of {found['dates']} dates on {found['transects']} transects"
    if np.isfinite(found["median_rate_m_per_year"]):
        text += f": median rate {found['median_rate_m_per_year']:+.1f} m a year"
    if found["long_records"]:
        text += f" ({found['retreating']} retreating and {found['advancing']} advancing at 95% confidence)"
    if "rmse_m" in found:
        text += (
            f"; positions: RMSE {found['rmse_m']:.1f} m on {int(found['matched_percent'])}% of the reference (a fixed "
            f"line: {found['fixed_rmse_m']:.1f} m)"
        )
    return text
