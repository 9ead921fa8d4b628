"""A continuous line, corrected for the tide, from scenes that are clear enough."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope.data.grids import Grid
from hazardscope.methods import contours, scores, seas, windows
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, compared
from hazardscope.studies.shoreline import coasts, steps
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline.parameters import Coast, Parameters, Scene

_SMALLEST_CLOUD_M, _COAST_M = 100, 2000


def cloud_percent(scene: Scene, sea: np.ndarray) -> float:
    """The share of the pixels within a kilometre of the sea's edge that look like cloud; with no edge, of all."""
    if not coasts.is_calibrated(scene):
        note("The image has no SWIR reflectance, so it is not checked for cloud.")
        return np.nan
    least, strip = (windows.odd_pixels(length, scene.grid.pixel_size) for length in (_SMALLEST_CLOUD_M, _COAST_M))
    cloud, share_of_sea = (
        contours.cloud(scene.bands["green"], scene.bands["swir1"], least),
        windows.window_mean(sea, strip),
    )
    coast = (share_of_sea > 0) & (share_of_sea < 1)
    return 100 * scores.mean(cloud[coast] if coast.any() else cloud)


def on_map(grid: Grid, contours_px: list[np.ndarray], p: Parameters) -> gpd.GeoDataFrame:
    """Contours of (row, column) as lines on the map, less the short ones, moved to a tide of 0."""
    lines = [np.column_stack(grid.transform @ tuple(line[:, ::-1].T + 0.5)) for line in contours_px]
    long = [line for line in lines if shapely.LineString(line).length >= max(p.min_length_m, 1e-6)]
    moved = [shapely.LineString(contours.to_datum(line, p.tide_m, p.beach_slope)) for line in long]
    return steps.line_table(grid, moved)


def trace(scene: Scene, index: np.ndarray, p: Parameters, coast: Coast | None = None) -> gpd.GeoDataFrame:
    """The edge of the sea where it can be seen, moved to a tide of 0."""
    coast, size = coast or coasts.survey(scene, index, p), scene.grid.pixel_size
    if not coast.sea.any():
        return steps.line_table(scene.grid, [])
    field = contours.unmixed(coast.index, coast.green + coast.infrared, p.water_below)
    # Surf displaces the contour by mixing with the beach, which it does less in smaller pixels. NIR sees surf itself.
    weight = contours.EDGE_WEIGHT * min(size / scoring.PIXEL_M, 1) * (scene.infrared == "swir1")
    lines = contours.shorelines(field, coast.infrared, coast.sea, weight)
    long = [line for line in lines if shapely.LineString(line).length * size >= p.min_length_m]
    seen = coast.seen & seas.within(coast.sea, 1)
    parts = [part for line in long for part in contours.visible_parts(line, seen)]
    return on_map(scene.grid, parts, p.model_copy(update={"min_length_m": min(size, p.min_length_m)}))


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's line, ours, and the pixel centres, against each reference."""
    scene, index, mixed = paper.work["scene"], paper.layer("index"), paper.work["mixed"]
    cloud = cloud_percent(scene, mixed.sea)
    rejected = bool(cloud > p.max_cloud_percent)
    if rejected and p.improved:
        warn(
            f"{cloud:.1f}% of the coast looks like cloud, so it gets no improved line; if that is white sand, "
            "raise `max_cloud_percent`."
        )
    lines = {
        "paper": paper.vectors["shoreline"],
        "improved": steps.line_table(scene.grid, []) if rejected else trace(scene, index, p, mixed.coast),
        "baseline": steps.place(scene, index, mixed, subpixel=False),
    }
    rows = {name: {"length_m": table["length_m"].sum()} for name, table in lines.items()}
    for prefix, against in (("", "reference"), ("second_", "second_reference")):
        if (stations := scoring.stations(scene, index, mixed, against)) is not None:
            for name, table in lines.items():
                found = scoring.error_scores(pd.Series(scoring.line_error(stations, table, p)))
                rows[name] |= {prefix + key: value for key, value in found.items()}
    ours = rows["improved"]
    result = compared(rows, scoring.with_coverage(ours) if "rmse_m" in ours else f"{ours['length_m'] / 1000:.1f} km")
    result.scores |= {"cloud_percent": cloud, "rejected_as_cloudy": rejected}
    result.vectors["shoreline_improved"] = lines["improved"]
    result.work = {"lines": lines}
    return result
