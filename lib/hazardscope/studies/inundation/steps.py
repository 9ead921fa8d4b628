"""Flood level, depth and velocity from an extent and a surface model (Iwami, Yorozuya and Kwak, section 3)."""

from __future__ import annotations

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import ndimage

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import planes, profiles, scores, terrain, water, windows
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.inundation.parameters import FALLBACK_THRESHOLD, FALLBACK_WINDOW_M, Flood, Parameters, Scene
from hazardscope.studies.inundation.scores import confusion, gauge_errors, score, zone_summary

WET_DEPTH_M = 0.05
_IMPLAUSIBLE_DEPTH_M = 30.0


def align(inputs: Inputs, p: Parameters) -> Scene:
    """Put every input on the working grid by nearest neighbour, as the paper does, and compute the MLSWI."""
    grid = grids.working_grid(inputs["dem"], p.pixel_size_m, inputs.get("area"))
    elevation = grids.band_onto(inputs["dem"], grid, "dem", "nearest")
    vectors = {
        name: grids.vectors_onto(inputs[name], grid, name)
        for name in ("area", "zones", "gauges", "profile", "sections")
        if name in inputs
    }
    table = vectors.get("zones", gpd.GeoDataFrame(geometry=[shapely.box(*grid.bounds)], crs=grid.crs))
    table = _named(table, "zone").set_axis(range(1, len(table) + 1))
    zones = grid.burn(table.geometry, table.index).astype(np.int32)
    if "area" in vectors:
        zones[grid.burn(vectors["area"].geometry) == 0] = 0
    gauges = _gauges(vectors["gauges"], grid, zones) if "gauges" in vectors else None
    line = None
    if len(vectors.get("profile", ())):
        line = max(
            shapely.get_parts(shapely.line_merge(vectors["profile"].union_all(), directed=True)), key=shapely.length
        )
    mask = _depth_and_extent(inputs["water"], grid, elevation, "water")[1] if "water" in inputs else None
    if mask is not None and "image" in inputs:
        note("Both `water` and `image` are given: `water` is used.")
    index = _index(inputs["image"], grid, p) if mask is None else None
    truth = (
        _depth_and_extent(inputs["reference"], grid, elevation, "reference") if "reference" in inputs else (None, None)
    )
    sections = _named(vectors["sections"].explode(ignore_index=True), "section") if "sections" in vectors else None
    return Scene(grid, elevation, index, mask, zones, table, gauges, line, sections, *truth)


def _named(table: gpd.GeoDataFrame, kind: str) -> gpd.GeoDataFrame:
    column = next((name for name in (kind, "name", "station", "id") if name in table), None)
    numbers = pd.Series(range(1, len(table) + 1), table.index)
    return table.assign(name=(numbers if column is None else table[column].astype(object).fillna(numbers)).astype(str))


def _gauges(table: gpd.GeoDataFrame, grid: Grid, zones: np.ndarray) -> gpd.GeoDataFrame:
    table = _named(table.explode(ignore_index=True), "gauge")
    if "datum" not in table:
        note("The gauges have no `datum`: their levels are taken as heights on the DEM's datum.")
    table["height"] = table["level"] + table.get("datum", 0)
    table["zone"] = np.nan_to_num(grid.sample(zones, table.geometry.x, table.geometry.y)).astype(int)
    if (unused := table["height"].isna() | (table["zone"] == 0)).any():
        note(f"Gauges with an empty value or outside every zone are left out: {', '.join(table.name[unused])}.")
    return table[~unused]


def _index(image: xr.Dataset, grid: Grid, p: Parameters) -> np.ndarray:
    if image["nir"].attrs["units"] != "reflectance":
        raise InputError("input image: the MLSWI needs reflectance, not digital numbers; give `scale`")
    image = grids.onto(image, grid, "image", "nearest")
    band = p.swir_band if p.swir_band in image else next(name for name in ("swir1", "swir2") if name in image)
    return water.mlswi(image["nir"].to_numpy(), image[band].to_numpy())


def _depth_and_extent(
    source: xr.Dataset | gpd.GeoDataFrame, grid: Grid, elevation: np.ndarray, name: str
) -> tuple[np.ndarray | None, np.ndarray]:
    if isinstance(source, gpd.GeoDataFrame) or "mask" in source:
        return None, grids.mask_onto(source if isinstance(source, gpd.GeoDataFrame) else source[["mask"]], grid, name)
    layers = grids.onto(source, grid, name, "nearest")
    depth = layers["depth"].to_numpy() if "depth" in layers else layers["level"].to_numpy() - elevation
    return depth, scores.as_classes(depth > WET_DEPTH_M, depth)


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
    note(f"Zone {zone['name']} has {cause}: the paper's threshold of {FALLBACK_THRESHOLD} is used uncalibrated.")
    return FALLBACK_THRESHOLD, "paper"


def wetness(scene: Scene, settings: pd.DataFrame) -> np.ndarray:
    """The MLSWI minus its zone's threshold, so ≥ 0 in water. A given mask becomes ±½."""
    if scene.mask is not None:
        note("The extent is given, so no threshold is calibrated, and a shore is halfway between two cells.")
        excess = scene.mask - 0.5
    else:
        excess = scene.index - np.append(np.nan, settings["threshold"]).astype(np.float32)[scene.zones]
    return np.where((scene.zones > 0) & np.isfinite(scene.elevation), excess, np.nan)


def smooth(scene: Scene, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed ground, and the embankments that were kept."""
    return terrain.smooth_keeping_ridges(scene.elevation, windows.odd_pixels(p.smoothing_m, scene.grid.pixel_size))


def shore_levels(scene: Scene, excess: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Rows of (row, column, level, zone, step) along the water's edge."""
    return water.edge_levels(excess, ground, scene.zones)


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


def fill(
    scene: Scene, excess: np.ndarray, ground: np.ndarray, edges: np.ndarray, settings: pd.DataFrame, p: Parameters
) -> Flood:
    """The flood under the moving planes through the edge levels."""
    surface = _planes_by_zone(scene, edges, settings, p)[0].copy()
    return flood_under(surface, scores.as_classes(excess >= 0, excess), ground)


def flood_under(surface: np.ndarray, wet: np.ndarray, ground: np.ndarray) -> Flood:
    """Level and depth in the wet cells. Depth is 0 where it would be negative."""
    level = np.where(wet == 1, surface, np.nan)
    depth = level - ground
    negative = 100 * scores.mean(scores.as_classes(depth < 0, depth))
    if not np.any(wet == 1):
        note("No clear cell is water, so the result is empty.")
    elif unreached := np.sum((wet == 1) & np.isnan(surface)):
        note(f"{unreached / np.sum(wet == 1):.1%} of the wet cells have no shore within a window, and so no level.")
    if negative > 25:
        note(f"Warning: {negative:.0f}% of the wet cells lie above the fitted level; the extent fits the DEM badly.")
    if (deepest := np.max(depth, where=np.isfinite(depth), initial=0)) > _IMPLAUSIBLE_DEPTH_M:
        note(f"Warning: depths reach {deepest:.0f} m; check that the extent fits the DEM.")
    return Flood(wet, surface, level, np.where(wet == 0, 0, np.maximum(depth, 0)), negative)


def velocity(scene: Scene, flood: Flood, settings: pd.DataFrame, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Manning's velocity (east, north). The slope comes from planes fitted again, to the levels of the wet cells."""
    some = scores.overview(flood.level.shape)  # the surface is smooth, so a large one need not give every cell
    rows, columns = (index * some[0].step for index in np.nonzero(np.isfinite(flood.level[some])))
    points = np.column_stack([rows, columns, flood.level[rows, columns], scene.zones[rows, columns]])
    _, east, north = _planes_by_zone(scene, points, settings, p)
    return water.manning(np.where(flood.wet == 1, flood.depth, np.nan), east, north, p.manning_n)


def long_profile(scene: Scene, flood: Flood, ground: np.ndarray) -> pd.DataFrame:
    """Level and ground in a row of squares along the case's line, else down the flood's long axis."""
    line = scene.line or profiles.long_axis(flood.level, scene.grid.transform)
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
    if "threshold" in settings:
        found["thresholds"] = dict(zip("zone " + settings["zone"], settings["threshold"], strict=True))
    headline = "{area_km2:,.4g} km², {volume_km3:.3g} km³; {negative_depth_percent:.0f}% of wet cells above the level"
    if "depth_rmse_m" in found:
        headline = "depth RMSE {depth_rmse_m:.2f} m, bias {depth_bias_m:+.2f} m"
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
