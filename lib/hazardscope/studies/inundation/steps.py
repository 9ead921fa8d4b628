"""Flood level, depth and velocity from an extent and a surface model (Iwami, Yorozuya and Kwak, section 3)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import planes, profiles, scores, terrain, water, windows
from hazardscope.notes import note, silenced, warn
from hazardscope.studies.base import Estimates, Inputs, Result
from hazardscope.studies.inundation import _choices, _doubts, _levels
from hazardscope.studies.inundation._scene import WET_DEPTH_M, align  # noqa: F401
from hazardscope.studies.inundation.parameters import FALLBACK_THRESHOLD, FALLBACK_WINDOW_M, Flood, Parameters, Scene
from hazardscope.studies.inundation.scores import confusion, gauge_errors, score, zone_summary


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The smoothing, from the DEM's noise, and the window, from the edges, unless the zones give theirs."""
    zoned = "zones" in inputs and bool({"window_i_m", "window_j_m"} & set(inputs["zones"].columns))
    needs_window = not (zoned or p.is_set("window_m"))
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
    usable = (scene.zones == number) & np.isfinite(scene.index + scene.elevation)
    index, low_lying = [np.empty(0)], [np.empty(0, bool)]
    for gauge in [] if scene.gauges is None else scene.gauges[scene.gauges["zone"] == number].itertuples():
        near = usable & (
            np.hypot(scene.grid.x - gauge.geometry.x, scene.grid.y[:, None] - gauge.geometry.y) <= p.gauge_radius_m
        )
        index.append(scene.index[near])
        low_lying.append(scene.elevation[near] < gauge.height)
    if np.isfinite(best := water.best_threshold(np.concatenate(index), np.concatenate(low_lying))):
        return best, "gauges"
    cause = "no gauge" if len(index) == 1 else "a gauge above or below all clear ground near it (check `datum`)"
    warn(
        f"zone {zone['name']} has {cause}, so the paper's threshold of {FALLBACK_THRESHOLD} is used uncalibrated; "
        "give `gauges` or `threshold`."
    )
    return FALLBACK_THRESHOLD, "paper"


def wetness(scene: Scene, settings: pd.DataFrame) -> np.ndarray:
    """The MLSWI minus its zone's threshold, so ≥ 0 in water. A given mask becomes ±½.

    Permanent water that is mapped as dry becomes unknown, with a margin of one cell, so its banks are no shores.
    """
    if scene.mask is not None:
        note("The extent is given, so no threshold is calibrated, and a shore is halfway between two cells.")
        excess = scene.mask - 0.5
    else:
        excess = scene.index - np.append(np.nan, settings["threshold"]).astype(np.float32)[scene.zones]
    _doubts.of_coverage(scene, excess)
    if scene.permanent is not None:
        excess = np.where(ndimage.maximum_filter(scene.permanent, 3) & (excess < 0), np.nan, excess)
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
    if scene.mask is None or not scene.screen_edges or not len(edges):
        return edges
    kept = _levels.are_shores(edges[:, :2], scores.as_classes(excess >= 0, excess), ground, scene.grid.pixel_size)
    _doubts.of_false_edges(1 - kept.mean())
    return edges[kept]


def by_zone(scene: Scene, points: np.ndarray) -> Iterator[tuple[int, tuple[slice, ...], np.ndarray, np.ndarray]]:
    """For each zone: its number, its box in the grid, its cells in that box, and its points placed in that box."""
    for number, box in enumerate(ndimage.find_objects(scene.zones), 1):
        if box is not None:
            own = points[points[:, 3] == number]
            own[:, :2] -= [box[0].start, box[1].start]
            yield number, box, scene.zones[box] == number, own


def _planes_by_zone(scene: Scene, points: np.ndarray, settings: pd.DataFrame, p: Parameters) -> np.ndarray:
    """Height, rise per metre east and rise per metre north of the moving planes, fitted zone by zone."""
    layers, (down, across) = np.full((3, *scene.grid.shape), np.nan, np.float32), scene.grid.spacing
    for number, box, inside, own in by_zone(scene, points):
        window = settings["window_j_m"][number] / down, settings["window_i_m"][number] / across
        fit = planes.moving_planes(own[:, :3], inside.shape, window, p.overlap, p.min_edges)
        for layer, values in zip(layers, (fit.height, fit.per_column / across, -fit.per_row / down), strict=True):
            np.copyto(layer[box], values, where=inside)
    return layers


def water_surface(scene: Scene, edges: np.ndarray, settings: pd.DataFrame, p: Parameters) -> np.ndarray:
    """The mean height of the moving planes through the edge levels, in wet and dry cells alike."""
    return _planes_by_zone(scene, edges, settings, p)[0].copy()


def fill(
    scene: Scene, excess: np.ndarray, ground: np.ndarray, edges: np.ndarray, settings: pd.DataFrame, p: Parameters
) -> Flood:
    """The flood under the moving planes through the edge levels."""
    return flood_under(water_surface(scene, edges, settings, p), scores.as_classes(excess >= 0, excess), ground)


def flood_under(surface: np.ndarray, wet: np.ndarray, ground: np.ndarray, depth: np.ndarray | None = None) -> Flood:
    """Level and depth in the wet cells. Unless it is given, depth is level minus ground, and never below 0."""
    level = np.where(wet == 1, surface, np.nan)
    difference = level - ground
    negative = 100 * scores.mean(scores.as_classes(difference < 0, difference))
    if depth is None:
        depth = np.where(wet == 0, 0, np.maximum(difference, 0))
    if not np.any(wet == 1):
        note("No clear cell is water, so the result is empty.")
    elif unreached := np.sum((wet == 1) & np.isnan(surface)):
        share = unreached / np.sum(wet == 1)
        (warn if share > 0.1 else note)(
            f"{share:.1%} of the wet cells have no shore within a window, and so no level; "
            "widen `window_m`, or the `area` to take in dry land."
        )
    if negative > 25:
        warn(
            f"{negative:.0f}% of the wet cells lie above the fitted level, so the extent fits the DEM badly; "
            "try a finer `dem`, or give `permanent_water`."
        )
    if (deepest := np.max(depth, where=np.isfinite(depth), initial=0)) > _doubts.IMPLAUSIBLE_DEPTH_M:
        warn(f"depths reach {deepest:.0f} m; check that the extent fits the DEM.")
    return Flood(wet, surface, level, depth, negative)


def slopes(scene: Scene, flood: Flood, settings: pd.DataFrame, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The level's rise per metre east and north, from planes fitted again, to the levels of the wet cells."""
    some = scores.overview(flood.level.shape)  # the surface is smooth, so a large one need not give every cell
    rows, columns = (index * some[0].step for index in np.nonzero(np.isfinite(flood.level[some])))
    points = np.column_stack([rows, columns, flood.level[rows, columns], scene.zones[rows, columns]])
    _, east, north = _planes_by_zone(scene, points, settings, p)
    return east, north


def velocity(scene: Scene, flood: Flood, settings: pd.DataFrame, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Manning's velocity (east, north), down the level's slope."""
    east, north = slopes(scene, flood, settings, p)
    return water.manning(np.where(flood.wet == 1, flood.depth, np.nan), east, north, p.manning_n)


def long_profile(scene: Scene, flood: Flood, ground: np.ndarray) -> pd.DataFrame:
    """Level and ground in a row of squares along the case's line, else down the flood's long axis."""
    line = scene.line or _levels.downstream(
        profiles.long_axis(flood.level, scene.grid.transform), scene, flood.wet, ground
    )
    layers = (
        {}
        if scene.true_depth is None
        else {"reference_m": np.where(scene.true_wet == 1, scene.true_depth + scene.elevation, np.nan)}
    )
    return profiles.along(line, flood.level, {"ground_m": ground} | layers, scene.grid.transform)


def velocity_scene(grid: Grid, flow: tuple[np.ndarray, np.ndarray]) -> xr.Dataset:
    """Speed and its two components."""
    return grid.scene({"speed": np.hypot(*flow), "east": flow[0], "north": flow[1]}, "m/s")


def collect(
    scene: Scene,
    settings: pd.DataFrame,
    ground: np.ndarray,
    edges: np.ndarray,
    flood: Flood,
    flow: tuple[np.ndarray, np.ndarray],
    profile: pd.DataFrame,
    p: Parameters,
) -> Result:
    """Score the flood, and gather the result."""
    grid, speed = scene.grid, np.hypot(*flow)
    summary = zone_summary(scene, flood, speed, settings)
    found = {"area_km2": summary["area_km2"].sum()} | score(scene, flood, edges, p)
    found |= {
        "profile_slope": profiles.mean_slope(profile),
        "zones": dict(zip("zone " + summary.index, summary.to_dict("records"), strict=True)),
    }
    found |= _doubts.of_flow(flood, flow, "the paper's", "try another `window_m`")
    _doubts.of_support(scene, edges, profile)
    if "threshold" in settings:
        found["thresholds"] = dict(zip("zone " + settings["zone"], settings["threshold"], strict=True))
    headline = "{area_km2:,.4g} km², {volume_km3:.3g} km³; {negative_depth_percent:.0f}% of wet cells above the level"
    if "depth_rmse_m" in found:
        headline = (
            "depth RMSE {depth_rmse_m:.2f} m, bias {depth_bias_m:+.2f} m, over {depth_scored_percent:.0f}% of the flood"
        )
    tables = {"table3-1_zones": settings, "zone_summary": summary, "profile": profile}
    tables |= {f"confusion_matrix_{name}": matrix for name, matrix in confusion(scene, flood).items()}
    if (gauges := gauge_errors(scene, flood)) is not None:
        tables["gauge_errors"] = gauges
    rasters = {
        "water_level": grid.scene({"level": flood.level}, "m"),
        "depth": grid.scene({"depth": flood.depth}, "m"),
        "velocity": velocity_scene(grid, flow),
    }
    headline = headline.format(**found) if np.isfinite(flood.level).any() else "no level found"
    work = {"scene": scene, "flood": flood, "ground": ground, "edges": edges, "flow": flow}
    return Result(headline, found, rasters, tables=tables, work=work)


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
