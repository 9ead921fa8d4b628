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
    """Flag the pixels whose level ``after`` is unusual among the earlier dates. With no stack, the result is empty.

    The last earlier date is tested likewise against those before it. No event lies between them, so that control
    shows the rate of false alarms on this very scene.
    """
    stack, grid = frame.earlier, frame.grid
    if stack is None:
        return Result("", {})
    seen, rows, last = variation.Variation(grid.shape), {}, None
    for date, (level, shift) in stack.each(
        _reader(stack, grid, signal, p), not logging.getLogger("hazardscope").disabled
    ):
        if last is not None:
            seen.add(last)
        gain = np.nan_to_num(scores.median(level - seen.mean))
        last = level - gain
        rows[date] = {"offset_db": gain, "shift_south_px": shift[0], "shift_east_px": shift[1]}
    assert last is not None
    control = variation.unusual(seen.departure(last, seen.prior()), p.false_alarm_rate, signal.rises_only)
    seen.add(last)

    after, prior = windows.window_mean(after, signal.window_px), seen.prior()
    departure = seen.departure(after - _offset(after - seen.mean), prior)
    changed = variation.unusual(departure, p.false_alarm_rate, signal.rises_only)
    found: Scores = {
        "dates": len(rows),
        "stated_percent": 100 * p.false_alarm_rate,
        "flagged_percent": 100 * scores.mean(changed),
        "control_percent": 100 * scores.mean(control),
        "usual_deviation_db": np.sqrt(prior.variance),
    }
    tables = {"history_dates": pd.DataFrame(rows).T.rename_axis("date")}
    if truth is not None:
        found |= scores.map_scores(changed, truth, p.seed)
        found["auc"] = scores.auc(departure if signal.rises_only else np.abs(departure), truth)
        tables["confusion_matrix_history"] = scores.confusion(changed, truth, ("changed", "other"))
    _doubt(found, int(np.sum(control == 1)))
    rasters = {
        "history_departure": grid.scene({"departure": departure}, "1"),
        "history_change": grid.scene({"changed": changed}, "class"),
    }
    return Result(_headline(found), prefixed("history", found), rasters, tables=tables, work={"history_truth": truth})


def _reader(
    stack: Stack, grid: Grid, signal: Signal, p: RadarParameters
) -> Callable[[pd.Timestamp, Raster], tuple[np.ndarray, tuple[float, float]]]:
    """What reads one date: its level on the grid, and the shift from the latest date that was undone."""

    def onto(raster: Raster, part: Grid) -> xr.Dataset:
        return grids.onto(raster.near(part), part, "before")

    middle = grid.middle(frames._MATCHED_PX)
    pattern = _backscatter(onto(stack.latest()[1], middle))

    def read(_: pd.Timestamp, raster: Raster) -> tuple[np.ndarray, tuple[float, float]]:
        shift = 0.0, 0.0
        if p.coregister or not p.is_set("coregister"):
            measured = registration.measure_shift(pattern, _backscatter(onto(raster, middle)))
            shift = measured if frames._LEAST_SHIFT_PX <= np.hypot(*measured) <= frames._MOST_SHIFT_PX else shift
        level = signal.level(onto(raster, replace(grid, transform=grid.transform @ Affine.translation(*shift[::-1]))))
        if not np.isfinite(level).any():
            raise InputError("it has no data within the scene")
        return windows.window_mean(level, signal.window_px), shift

    return read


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
