"""Scoring the shoreline study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.methods import scores, shoreline, transects
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, Scores
from hazardscope.studies.shoreline.parameters import Mixed, Parameters, Scene

HALF_PIXEL_M, PIXEL_M = 17, 34  # the paper's two yardsticks
LINES = ("thirds", "centres", "fixed")
_STATION_SPACING_M, _NORMAL_RADIUS_M = 10, 50

Stations = tuple[np.ndarray, np.ndarray]

MAIN_SCORES = {"rmse_m": "RMSE (m)", "length_m": "Length of the lines (m)"}


def stations(scene: Scene, index: np.ndarray, mixed: Mixed, against: str) -> Stations | None:
    """Points 10 m apart on a reference, less those over no data, and their normals toward the sea."""
    if against not in scene.shores:
        if against == "reference":
            note("No `reference`: the line is not scored.")
        return None
    shore = transects.segments(scene.shores[against].geometry)
    points, normals = transects.stations(shore, _STATION_SPACING_M, _NORMAL_RADIUS_M)
    seen = np.isfinite(scene.grid.sample(index, *points.T))
    if seen.sum() < 2:
        note(f"`{against}` has no length over valid pixels, so the line is not scored against it.")
        return None
    points, normals = points[seen], normals[seen]
    probes = [step * side * scene.grid.pixel_size * normals for side in (1, -1) for step in (1, 2, 3)]
    in_sea = [scene.grid.sample(mixed.sea, *(points + probe).T) == 1 for probe in probes]
    ahead, behind = np.reshape(in_sea, (2, 3, -1)).sum(1)
    return points, normals * np.where(ahead >= behind, 1, -1)[:, None]


def line_error(at: Stations, lines: gpd.GeoDataFrame, p: Parameters) -> np.ndarray:
    """Reference minus line along each station's normal; seaward is positive."""
    return -transects.crossings(*at, transects.segments(lines.geometry), p.search_m)


def _fixed_line_error(scene: Scene, points: np.ndarray, normals: np.ndarray, p: Parameters) -> np.ndarray:
    """The error of the mean of the other dates' surveys or, with none, of a straight line through the reference."""
    if "surveys" not in scene.shores:
        note("No `surveys`: the fixed baseline is a straight line through the reference.")
        across = transects.main_axis(points)[::-1] * [1, -1]
        return (points - points.mean(0)) @ across * np.sign(normals @ across)
    dates = scene.shores["surveys"].groupby("date")
    positions = [transects.crossings(points, normals, transects.segments(day.geometry), p.search_m) for _, day in dates]
    # The reference itself may be among the surveys, and must not help its own baseline.
    positions = [position for position in positions if scores.median(np.abs(position)) > 1e-3]
    return -pd.DataFrame(positions, columns=range(len(points)), dtype=float).mean().to_numpy()


def survey_days(scene: Scene) -> dict[str, np.ndarray]:
    """The segments of the first, the middle and the last of the surveys, by date."""
    days = [(str(date)[:10], day) for date, day in scene.shores["surveys"].groupby("date")]
    chosen = np.unique(np.linspace(0, len(days) - 1, min(len(days), 3)).astype(int))
    return {days[number][0]: transects.segments(days[number][1].geometry) for number in chosen}


def survey_offsets(scene: Scene) -> pd.DataFrame | None:
    """How far north or east of their mean the :func:`survey_days` lie, by the distance along the shore."""
    if "surveys" not in scene.shores or not (days := survey_days(scene)):
        return None
    points, normals = transects.stations(list(days.values())[-1], _STATION_SPACING_M, _NORMAL_RADIUS_M)
    if len(points) < 2:
        return None
    axis = transects.main_axis(points)
    side = np.sign(normals @ (axis[::-1] * [-1, 1] * (1 if axis[0] > axis[1] else -1)))
    offsets = {date: transects.crossings(points, normals, day, 100) * side for date, day in days.items()}
    table = pd.DataFrame(offsets, points @ axis - (points @ axis).min()).sort_index()
    return table.sub(table.mean(axis=1), axis=0)


def error_scores(errors: pd.Series) -> Scores:
    """Statistics of one line's errors. A station that the line never reaches is not within any distance."""
    return {
        "rmse_m": scores.rmse(errors.to_numpy()),
        "bias_m": errors.mean(),
        "within_17_m_percent": 100 * (errors.abs() <= HALF_PIXEL_M).mean(),
        "within_34_m_percent": 100 * (errors.abs() <= PIXEL_M).mean(),
        "matched_percent": 100 * errors.notna().mean(),
        "stations": len(errors),
    }


def with_coverage(found: Mapping[str, Any], prefix: str = "") -> str:
    """An RMSE with the share of the reference that it rests on.

    >>> with_coverage({"rmse_m": 4.26, "matched_percent": 99.7})
    '4.3 m on 99% of the reference'
    """
    matched = found[f"{prefix}matched_percent"]
    if not matched > 0:
        return "undefined, on 0% of the reference"
    return f"{found[f'{prefix}rmse_m']:.1f} m on {int(matched + 1e-9)}% of the reference"


def score(errors: pd.DataFrame) -> pd.DataFrame:
    """:func:`error_scores` of each line."""
    return pd.DataFrame([error_scores(errors[name]) for name in LINES], pd.Index(LINES, name="line"))


def contrasts(scene: Scene, index: np.ndarray, mixed: Mixed) -> Scores:
    """For the layers that the paper rejects, the percentage of land that is no brighter than nearly all the sea.

    "Nearly all" is 99%. Land and sea are those of the AS index, so this cannot judge AS itself.
    """
    land = (index >= shoreline.NEUTRAL) & ~mixed.mask
    if not land.any() or not mixed.sea.any():
        return {}
    layers = {name: scene.bands.get(name) for name in ("nir", "swir2")} | {"ndvi": ndvi(scene)}
    return {
        name: 100 * np.mean(layer[land] <= np.nanpercentile(layer[mixed.sea], 99))
        for name, layer in layers.items()
        if layer is not None
    }


def ndvi(scene: Scene) -> np.ndarray | None:
    """The vegetation index, if the image has red and NIR."""
    if not {"nir", "red"} <= set(scene.bands):
        return None
    total = scene.bands["nir"] + scene.bands["red"]
    return (scene.bands["nir"] - scene.bands["red"]) / np.where(total > 0, total, np.nan)


def pool(series: pd.DataFrame) -> Result:
    """Errors over all the stations of all the scenes."""
    found = {}
    series = series.rename(columns=lambda name: name.replace("comparison.improved.", "improved_"))
    series = series.rename(columns=lambda name: name.replace("comparison.baseline.second_", "centres_second_"))
    for line in ("", "centres_", "fixed_", "second_", "centres_second_", "improved_", "improved_second_"):
        if f"{line}rmse_m" in series:
            counts = series[f"{line}stations"]
            matched = counts * series[f"{line}matched_percent"] / 100
            found[f"series_{line}rmse_m"] = np.sqrt(
                scores.ratio((matched * series[f"{line}rmse_m"] ** 2).sum(), matched.sum())
            )
            for name in ("within_17_m_percent", "within_34_m_percent", "matched_percent"):
                found[f"series_{line}{name}"] = scores.ratio((counts * series[line + name]).sum(), counts.sum())
    if "series_fixed_rmse_m" in found:
        found["series_fixed_scenes_passing"] = np.sum(series["fixed_within_17_m_percent"] >= 90)
    if "doubtful" in series and (doubtful := series.index[series["doubtful"].astype(bool)]).size:
        names = ", ".join(map(str, doubtful[:3])) + ", …" * (doubtful.size > 3)
        warn(f"{doubtful.size} of {len(series)} scenes ({names}) have a doubtful line; run one alone for the cause.")
    if "series_rmse_m" not in found:
        return Result("", found)
    matched = found["series_scenes_matched"] = np.sum(series["matched_percent"] > 0)
    headline = f"RMSE {with_coverage(found, 'series_')}, in {matched} of {len(series)} scenes"
    if "series_improved_rmse_m" in found:
        headline += f"; improved: {with_coverage(found, 'series_improved_')}"
    return Result(headline, found)
