"""Change judged against a pixel's own history, when ``before`` is a stack of radar images."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from affine import Affine

from hazardscope.data import grids, roles
from hazardscope.data.grids import Grid
from hazardscope.data.rasters import Raster
from hazardscope.data.stacks import Stack
from hazardscope.errors import InputError
from hazardscope.methods import objects, radar, registration, scores, variation, windows
from hazardscope.notes import warn
from hazardscope.studies import frames
from hazardscope.studies.base import Result, Scores, prefixed
from hazardscope.studies.frames import Frame, RadarParameters
from hazardscope.studies.pairs import Pair

BEFORE = replace(roles.RADAR, stack=True)
_CLASSES = "changed", "other"
_TOO_MANY = 3  # times the stated rate, on a date with no event, is worth a warning
_FEW_PIXELS = 50  # so few false alarms may all be one chance patch


def _backscatter(scene: xr.Dataset) -> np.ndarray:
    return radar.decibels(next(iter(scene.data_vars.values())).to_numpy())


@dataclass(frozen=True)
class Signal:
    """What is followed through the dates: a level in dB, its window, and whether only a rise counts as change."""

    window_px: int
    level: Callable[[xr.Dataset], np.ndarray] = _backscatter
    rises_only: bool = False


def of_pair(
    pair: Pair | None,
    window_px: int,
    p: RadarParameters,
    truth: np.ndarray | None = None,
    buildings: pd.DataFrame | None = None,
) -> Result:
    """:func:`compare` for the backscatter. ``buildings`` get the flagged share of their ``imaged`` outlines."""
    if pair is None or pair.frame.earlier is None:
        return Result("", {})
    result = compare(pair.frame, radar.decibels(pair.after), Signal(window_px), p, truth)
    if buildings is not None:
        shares = objects.means_within([result.layer("history_change")], buildings["imaged"], pair.grid.transform)
        kept = buildings.filter(["name", "damage", "set", "geometry"])
        result.vectors["history_buildings"] = kept.assign(changed_share=shares[:, 0])
    return result


def compare(frame: Frame, after: np.ndarray, signal: Signal, p: RadarParameters, truth: np.ndarray | None) -> Result:
    """Flag the pixels whose level ``after`` is unusual among the earlier dates. With no stack, the result is empty."""
    if frame.earlier is None:
        return Result("", {})
    fit, departure, control = _fit(frame.earlier, frame.grid, after, signal, p)
    changed = fit.flag(departure)
    found, matrix = {}, None
    if truth is not None:
        found = scores.map_scores(changed, truth, p.seed)
        found["auc"] = scores.auc(departure if signal.rises_only else np.abs(departure), truth)
        matrix = scores.confusion(changed, truth, _CLASSES)
    result = _summarise(fit, 100 * scores.mean(changed), control, found, matrix)
    return replace(result, rasters=_rasters(frame.grid, departure, changed), work={"history_truth": truth})


@dataclass(frozen=True)
class _Date:
    """An earlier image, with the shift in (rows, columns) and the offset in dB that bring it into line."""

    raster: Raster
    shift: tuple[float, float]
    offset_db: float = 0.0

    def level(self, grid: Grid, signal: Signal) -> np.ndarray:
        moved = replace(grid, transform=grid.transform @ Affine.translation(*self.shift[::-1]))
        return windows.window_mean(signal.level(_onto(self.raster, moved)), signal.window_px) - self.offset_db


@dataclass(frozen=True)
class _Fit:
    """All that the test takes from the scene as a whole. With it, any part can be judged on its own."""

    signal: Signal
    rate: float
    dates: dict[pd.Timestamp, _Date]
    prior: variation.Prior
    offset_db: float  # of the later image

    def departure(self, seen: variation.Variation, after: np.ndarray) -> np.ndarray:
        return seen.departure(windows.window_mean(after, self.signal.window_px) - self.offset_db, self.prior)

    def flag(self, departure: np.ndarray) -> np.ndarray:
        return variation.unusual(departure, self.rate, self.signal.rises_only)


def _onto(raster: Raster, grid: Grid) -> xr.Dataset:
    return grids.onto(raster.near(grid), grid, "before")


def _fit(
    stack: Stack, grid: Grid, after: np.ndarray, signal: Signal, p: RadarParameters
) -> tuple[_Fit, np.ndarray, np.ndarray]:
    """Read the dates in turn, and return the fit, the later image's departure and the control's flags.

    The control is the last earlier date, tested against those before it. No event lies between them, so it shows the
    rate of false alarms on this very scene.
    """
    middle = grid.middle(frames._MATCHED_PX)
    pattern = _backscatter(_onto(stack.latest()[1], middle))

    def read(_: pd.Timestamp, raster: Raster) -> tuple[_Date, np.ndarray]:
        date = _Date(raster, (0.0, 0.0))
        if p.coregister or not p.is_set("coregister"):
            shift = registration.measure_shift(pattern, _backscatter(_onto(raster, middle)))
            if frames._LEAST_SHIFT_PX <= np.hypot(*shift) <= frames._MOST_SHIFT_PX:
                date = _Date(raster, shift)
        level = date.level(grid, signal)
        if not np.isfinite(level).any():
            raise InputError("it has no data where the dates are compared")
        return date, level

    seen, dates, last = variation.Variation(grid.shape), {}, np.full(grid.shape, np.nan, np.float32)
    for day, (date, level) in stack.each(read, progress=not logging.getLogger("hazardscope").disabled):
        seen.add(last)
        dates[day] = replace(date, offset_db=float(np.nan_to_num(scores.median(level - seen.mean))))
        last = level - dates[day].offset_db
    control = seen.departure(last, seen.prior())
    seen.add(last)
    offset = _offset(windows.window_mean(after, signal.window_px) - seen.mean)
    fit = _Fit(signal, p.false_alarm_rate, dates, seen.prior(), offset)
    return fit, fit.departure(seen, after), fit.flag(control)


def _rasters(grid: Grid, departure: np.ndarray, changed: np.ndarray) -> dict[str, xr.Dataset]:
    return {
        "history_departure": grid.scene({"departure": departure}, "1"),
        "history_change": grid.scene({"changed": changed}, "class"),
    }


def _summarise(fit: _Fit, percent: float, control: np.ndarray, accuracy: Scores, matrix: pd.DataFrame | None) -> Result:
    found = accuracy | {
        "dates": len(fit.dates),
        "stated_percent": 100 * fit.rate,
        "flagged_percent": percent,
        "control_percent": 100 * scores.mean(control),
        "usual_deviation_db": np.sqrt(fit.prior.variance),
    }
    _doubt(found, int(np.sum(control == 1)))
    rows = [(date.offset_db, *date.shift) for date in fit.dates.values()]
    dates = pd.DataFrame(rows, pd.Index(fit.dates, name="date"), ["offset_db", "shift_south_px", "shift_east_px"])
    tables = {"history_dates": dates} | ({} if matrix is None else {"confusion_matrix_history": matrix})
    return Result(_headline(found), prefixed("history", found), tables=tables)


def _offset(difference: np.ndarray) -> float:
    """The difference of calibration or weather: the median of the unchanged ground, which may be the smaller part."""
    from hazardscope.methods import log_ratio  # it is slow to import, and a plain pair may not need it

    centre, deviation = log_ratio.background(difference)
    median = scores.median(np.where(np.abs(difference - centre) <= 3 * deviation, difference, np.nan))
    return median if np.isfinite(median) else centre


def _doubt(found: Scores, false_alarms: int) -> None:
    if np.isnan(found["usual_deviation_db"]):
        warn("The dates of `before` never differ where they overlap, so they show no variation; check its `stack`.")
    elif found["control_percent"] > _TOO_MANY * found["stated_percent"] and false_alarms > _FEW_PIXELS:
        warn(
            f"The last date of `before` has {found['control_percent']:.2g}% of pixels flagged with no event, so the "
            "stated rate does not hold; the season or the orbit may vary, so narrow its `period` or `stack`."
        )


def _headline(found: Scores) -> str:
    if np.isnan(found["flagged_percent"]):
        return ""
    text = "against {dates} earlier dates: {flagged_percent:.2f}% unusual, where chance gives {stated_percent:g}%"
    return (text + (" (F1 {f1:.2f})" if found.get("recall", np.nan) >= 0 else "")).format(**found)
