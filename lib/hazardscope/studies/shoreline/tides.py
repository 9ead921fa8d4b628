"""The level of the sea at the moment of each image, and the slope that turns it into a distance."""

from __future__ import annotations

import numpy as np
import pandas as pd
import scipy  # its interpolation loads when it is first used

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import rates
from hazardscope.notes import note, warn

_WIDEST_GAP = pd.Timedelta(hours=8)  # a table of high and low waters has one about every six hours
_SAME_TIME = pd.Timedelta(minutes=30)
_OVERPASS_HOUR = 10.5  # Landsat, Sentinel-2 and Terra pass at about this local solar time
# Too steep a slope leaves some of the tide in. Too gentle a one adds more error than it removes.
_CAUTIOUS_SLOPE = 0.1
_FEWEST_DATES = 6


def levels(table: pd.DataFrame, dates: pd.DatetimeIndex, grid: Grid) -> np.ndarray:
    """The level at each date in metres, or NaN where the table does not reach."""
    series = _series(table)
    by_day = series.groupby(series.index.normalize())
    alone = by_day.first()[by_day.size() == 1]
    found, guessed = np.full(len(dates), np.nan), 0
    for number, date in enumerate(dates):
        day = date.normalize()
        if day in alone.index and (date == day or day in series.index):  # either gives the day and no time
            found[number] = alone[day]
        elif date != day:
            found[number] = _at(series, date)
        elif grid.crs:
            found[number] = _at(series, day + _overpass(grid))
            guessed += np.isfinite(found[number])
    if guessed:
        warn(
            f"{guessed} images have a day but no time, so their tide is that of 10:30 local solar time; put the time "
            "(UTC) in their names or their `date`."
        )
    if missing := np.isnan(found).sum():
        warn(
            f"`tides` gives no level for {missing} of {len(dates)} dates, which are not corrected; it runs from "
            f"{series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}, and needs a row near each image's time."
        )
    return found


def slope(years: np.ndarray, positions: np.ndarray, tides: np.ndarray) -> float:
    """The beach's slope from how its waterline follows the tide. ``positions`` is (date, transect), seaward."""
    known = np.isfinite(tides) & np.isfinite(positions).any(1)
    run = rates.run_per_rise(years[known], positions[known], tides[known])
    if known.sum() >= _FEWEST_DATES and run.low > 0:
        note(
            f"No `beach_slope` is set: the waterline follows the tide as on a slope of {1 / run.rate:.3f} "
            f"({1 / run.high:.3f} to {1 / run.low:.3f}), which is used."
        )
        return float(f"{1 / run.rate:.3g}")
    warn(
        f"the {known.sum()} dates do not show the beach's slope, so the tide is corrected with {_CAUTIOUS_SLOPE}; "
        "set `beach_slope`, and check that `tides` is in UTC."
    )
    return _CAUTIOUS_SLOPE


def _series(table: pd.DataFrame) -> pd.Series:
    """The levels by their UTC time, in order."""
    column = next((name for name in ("tide", "level") if name in table), None)
    if column is None:
        raise InputError("input tides: has no column 'level'; add it, or name it with `columns: {level: NAME}`")
    table = table[table[column].notna()]
    text = table["time"].astype(str).str.strip()
    if "date" in table:  # the day and the clock may have a column each
        text = text.mask(text.str.match(r"\d\d?:\d\d"), table["date"].astype(str).str[:10] + " " + text)
    times = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    # Only a date that begins with its year is beyond doubt.
    other = times.isna() & text.str.match(r"\d{4}\D")
    times = times.fillna(pd.to_datetime(text[other], format="mixed", yearfirst=True, utc=True, errors="coerce"))
    if times.isna().any():
        raise InputError(
            f"input tides: the time {text[times.isna()].iloc[0]!r} is not understood; write the year first, as in "
            "2022-01-25 10:30 (UTC) or 2022-01-25T21:30+11:00"
        )
    if table.empty:
        raise InputError("input tides: holds no level; fill it, or leave `tides` out")
    return table[column].groupby(pd.DatetimeIndex(times).tz_convert(None)).mean()


def _at(series: pd.Series, time: pd.Timestamp) -> float:
    """Interpolate by a curve that is level at high and low water, as the tide is."""
    after = series.index.searchsorted(time)
    if 0 < after < len(series) and series.index[after] - series.index[after - 1] <= _WIDEST_GAP:
        near = series.iloc[max(after - 2, 0) : after + 2]
        return float(scipy.interpolate.PchipInterpolator((near.index - time).total_seconds(), near)(0))
    return float(series.reindex([time], method="nearest", tolerance=_SAME_TIME).iloc[0])


def _overpass(grid: Grid) -> pd.Timedelta:
    """The UTC time of day of a morning pass over the grid."""
    longitude, _ = grids.project(grid.x.mean(), grid.y.mean(), grid.crs, "EPSG:4326")
    return pd.Timedelta(minutes=round(60 * ((_OVERPASS_HOUR - float(longitude) / 15) % 24)))
