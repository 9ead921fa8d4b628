"""Flood level, depth and velocity from an extent and a surface model (Iwami, Yorozuya and Kwak, section 3)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import shapely

from hazardscope.data.grids import Grid, Window
from hazardscope.errors import InputError
from hazardscope.methods import _layers, planes, profiles, scores, terrain, water, windows
from hazardscope.methods._layers import Layer
from hazardscope.notes import note, silenced, warn
from hazardscope.studies.base import Estimates, Inputs, Result
from hazardscope.studies.inundation import _choices, _doubts, _levels, _zoned
from hazardscope.studies.inundation._results import collect as collect
from hazardscope.studies.inundation._results import velocity_scene as velocity_scene
from hazardscope.studies.inundation._scene import WET_DEPTH_M, align  # noqa: F401
from hazardscope.studies.inundation.parameters import FALLBACK_THRESHOLD, FALLBACK_WINDOW_M, Flood, Parameters, Scene


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The smoothing, from the DEM's noise, and the window, from the edges, unless the zones give theirs."""
    needs_window = _needs_window(inputs, p)
    found: Estimates = {}
    if p.is_set("smoothing_m") and not needs_window:
        return found
    with silenced():
        scene = align(inputs, p)
        excess = wetness(scene, zone_settings(scene, p))
        if not p.is_set("smoothing_m"):
            found["smoothing_m"] = _choices.smoothing(scene, excess)
            p = p.model_copy(update={"smoothing_m": found["smoothing_m"][0]})
        if needs_window and len(edges := shore_levels(scene, excess, smooth(scene, p)[0])) >= p.min_edges:
            found["window_m"] = _choices.window(scene, excess, edges, p)
    return found


def _needs_window(inputs: Inputs, p: Parameters) -> bool:
    zoned = "zones" in inputs and bool({"window_i_m", "window_j_m"} & set(inputs["zones"].columns))
    return not (zoned or p.is_set("window_m"))


def zone_settings(scene: Scene, p: Parameters) -> pd.DataFrame:
    """Table 3-1: each zone's threshold and window, from the parameters, else the zones, else the gauges."""
    rows = {}
    for number, zone in scene.zone_table.iterrows():
        row = {"zone": zone["name"]}
        if scene.index is not None:
            row["threshold"], row["threshold_from"] = _threshold(scene, int(number), zone, p)
        for side in ("window_i_m", "window_j_m"):
            row[side] = p.window_m or (FALLBACK_WINDOW_M if pd.isna(zone.get(side)) else zone[side])
            if row[side] <= 0:
                raise InputError(f"input zones: {side} of zone {zone['name']} must be a positive length")
        rows[number] = row
    return pd.DataFrame(rows.values(), list(rows))


def _threshold(scene: Scene, number: int, zone: pd.Series, p: Parameters) -> tuple[float, str]:
    assert scene.index is not None
    if p.threshold is not None:
        return p.threshold, "parameter"
    if pd.notna(zone.get("threshold")):
        return zone["threshold"], "zones"
    index, low_lying = [np.empty(0)], [np.empty(0, bool)]
    for gauge in [] if scene.gauges is None else scene.gauges[scene.gauges["zone"] == number].itertuples():
        rows, columns = window = _around(scene.grid, gauge.geometry.x, gauge.geometry.y, p.gauge_radius_m)
        values, ground = scene.index[window], scene.elevation[window]
        distance = np.hypot(scene.grid.x[columns] - gauge.geometry.x, scene.grid.y[rows, None] - gauge.geometry.y)
        near = (scene.zones[window] == number) & np.isfinite(values + ground) & (distance <= p.gauge_radius_m)
        index.append(values[near])
        low_lying.append(ground[near] < gauge.height)
    if np.isfinite(best := water.best_threshold(np.concatenate(index), np.concatenate(low_lying))):
        return best, "gauges"
    cause = "no gauge" if len(index) == 1 else "a gauge above or below all clear ground near it (check `datum`)"
    warn(
        f"zone {zone['name']} has {cause}, so the paper's threshold of {FALLBACK_THRESHOLD} is used uncalibrated; "
        "give `gauges` or `threshold`."
    )
    return FALLBACK_THRESHOLD, "paper"


def _around(grid: Grid, x: float, y: float, radius: float) -> Window:
    """The square around a point. Of one with more than two million cells, every n-th row and column."""
    rows, columns = grid.window((x - radius, y - radius, x + radius, y + radius))
    step = scores.overview((max(1, rows.stop - rows.start), max(1, columns.stop - columns.start)))[0].step
    return slice(rows.start, rows.stop, step), slice(columns.start, columns.stop, step)


def wetness(scene: Scene, settings: pd.DataFrame) -> np.ndarray:
    """The MLSWI minus its zone's threshold, so ≥ 0 in water. A given mask becomes ±½.

    Permanent water that is mapped as dry becomes unknown, with a margin of one cell, so its banks are no shores.
    """
    if scene.mask is not None:
        note("The extent is given, so no threshold is calibrated, and a shore is halfway between two cells.")
    _doubts.of_coverage(scene, _mapped(scene, settings))
    return _excess(scene, settings)


def _mapped(scene: Scene, settings: pd.DataFrame) -> np.ndarray:
    if scene.mask is not None:
        return scene.mask - 0.5
    assert scene.index is not None
    return scene.index - np.append(np.nan, settings["threshold"]).astype(np.float32)[scene.zones]


def _excess(scene: Scene, settings: pd.DataFrame) -> np.ndarray:
    excess = _mapped(scene, settings)
    if scene.permanent is not None:
        excess = np.where(_layers.grown(scene.permanent, 1) & (excess < 0), np.nan, excess)
    return np.where((scene.zones > 0) & np.isfinite(scene.elevation), excess, np.nan)


def smooth(scene: Scene, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed ground, and the embankments that were kept."""
    return terrain.smooth_keeping_ridges(scene.elevation, windows.odd_pixels(p.smoothing_m, scene.grid.pixel_size))


def shore_levels(scene: Scene, excess: np.ndarray, ground: np.ndarray, edges: np.ndarray | None = None) -> np.ndarray:
    """Rows of (row, column, level, zone, step) along the water's edge, from among ``edges`` if they are given.

    An extent that is given often ends where the water does not: at a coast, a river that it leaves out, a clip or
    a hole. Unless ``screen_edges`` is off, such edges are left out.
    """
    if edges is None:
        edges = water.edge_levels(excess, ground, scene.zones)
    kept = _screened(scene, scores.as_classes(excess >= 0, excess), ground, edges)
    _doubts.of_false_edges(1 - scores.ratio(len(kept), len(edges)))
    return kept


def _screened(scene: Scene, wet: Layer, ground: Layer, edges: np.ndarray) -> np.ndarray:
    if scene.mask is None or not scene.screen_edges or not len(edges):
        return edges
    return edges[_levels.are_shores(edges[:, :2], wet, ground, scene.grid.pixel_size)]


def by_zone(scene: Scene, points: np.ndarray) -> Iterator[tuple[int, tuple[slice, ...], np.ndarray, np.ndarray]]:
    """For each zone: its number, its box in the grid, its cells in that box, and its points placed in that box."""
    for number, box, own in _zoned.with_points(scene, points):
        yield number, box, scene.zones[box] == number, own


def _planes_by_zone(
    scene: Scene, points: np.ndarray, settings: pd.DataFrame, p: Parameters, rises: bool = False
) -> _zoned.Zoned:
    """The height of the moving planes, fitted zone by zone, or else their ``rises`` per metre east and north."""
    found, (down, across) = _zoned.Zoned(scene), scene.grid.spacing

    def evaluate(fit: planes.Planes, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
        surface = fit.on(rows, columns)
        return [surface.per_column / across, surface.per_row / -down] if rises else [surface.height]

    for number, box, own in _zoned.with_points(scene, points):
        window = settings["window_j_m"][number] / down, settings["window_i_m"][number] / across
        shape = tuple(side.stop - side.start for side in box)
        found.add(number, box, partial(evaluate, planes.Planes(own[:, :3], shape, window, p.overlap, p.min_edges)))
    return found


def water_surface(scene: Scene, edges: np.ndarray, settings: pd.DataFrame, p: Parameters) -> np.ndarray:
    """The mean height of the moving planes through the edge levels, in wet and dry cells alike."""
    return _planes_by_zone(scene, edges, settings, p).on(1)[0]


def fill(
    scene: Scene, excess: np.ndarray, ground: np.ndarray, edges: np.ndarray, settings: pd.DataFrame, p: Parameters
) -> Flood:
    """The flood under the moving planes through the edge levels."""
    return flood_under(water_surface(scene, edges, settings, p), scores.as_classes(excess >= 0, excess), ground)


def flood_under(surface: np.ndarray, wet: np.ndarray, ground: np.ndarray, depth: np.ndarray | None = None) -> Flood:
    """Level and depth in the wet cells. Unless it is given, depth is level minus ground, and never below 0."""
    flood = _flood(surface, wet, ground, depth)
    count, unreached, deepest = _reach(flood)
    _doubts.of_depth(count, unreached, flood.negative_percent, deepest)
    return flood


def _reach(flood: Flood) -> tuple[int, int, float]:
    """The number of wet cells, of those with no level, and the greatest depth."""
    wet, deepest = flood.wet == 1, np.fmax.reduce(flood.depth, None, initial=0)
    return int(np.count_nonzero(wet)), int(np.count_nonzero(wet & np.isnan(flood.surface))), float(deepest)


def _flood(surface: np.ndarray, wet: np.ndarray, ground: np.ndarray, depth: np.ndarray | None = None) -> Flood:
    level = np.where(wet == 1, surface, np.nan)
    difference = level - ground
    negative = 100 * scores.ratio(np.count_nonzero(difference < 0), np.count_nonzero(np.isfinite(difference)))
    if depth is None:
        depth = np.where(wet == 0, 0, np.maximum(difference, 0))
    return Flood(wet, surface, level, depth, negative)


def slopes(scene: Scene, flood: Flood, settings: pd.DataFrame, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The level's rise per metre east and north, from planes fitted again, to the levels of the wet cells."""
    east, north = _rises(scene, flood.level[scores.overview(scene.grid.shape)], settings, p).on(2)
    return east, north


def _rises(scene: Scene, level: np.ndarray, settings: pd.DataFrame, p: Parameters) -> _zoned.Zoned:
    """From the overview of the level: the surface is smooth, so a large one need not give every cell."""
    some, known = scores.overview(scene.grid.shape), np.isfinite(level)
    points = np.column_stack([np.argwhere(known) * some[0].step, level[known], scene.zones[some][known]])
    return _planes_by_zone(scene, points, settings, p, rises=True)


def velocity(scene: Scene, flood: Flood, settings: pd.DataFrame, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Manning's velocity (east, north), down the level's slope."""
    east, north = slopes(scene, flood, settings, p)
    return water.manning(np.where(flood.wet == 1, flood.depth, np.nan), east, north, p.manning_n)


def long_profile(scene: Scene, flood: Flood, ground: np.ndarray) -> pd.DataFrame:
    """Level and ground in a row of squares along the case's line, else down the flood's long axis."""
    line = scene.line
    if not line:
        places = water.edge_levels(flood.wet - 0.5, ground, scene.zones)[:, :2]
        axis = profiles.long_axis(flood.level, scene.grid.transform)
        line = _levels.downstream(axis, scene, flood.wet, ground, places)
    return _along(scene, line, flood, ground)


def _along(scene: Scene, line: shapely.LineString, flood: Flood, ground: np.ndarray) -> pd.DataFrame:
    layers = (
        {}
        if scene.true_depth is None
        else {"reference_m": np.where(scene.true_wet == 1, scene.true_depth + scene.elevation, np.nan)}
    )
    return profiles.along(line, flood.level, {"ground_m": ground} | layers, scene.grid.transform)


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    settings = zone_settings(scene, p)
    excess, (ground, _) = wetness(scene, settings), smooth(scene, p)
    edges = shore_levels(scene, excess, ground)
    flood = fill(scene, excess, ground, edges, settings, p)
    return collect(
        scene,
        settings,
        ground,
        edges,
        flood,
        velocity(scene, flood, settings, p),
        long_profile(scene, flood, ground),
        p,
    )
