"""A continuous line, corrected for the tide, from scenes that are clear enough."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope.data.grids import Grid
from hazardscope.methods import contours, scores, windows
from hazardscope.notes import note
from hazardscope.studies.base import Result, compared
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline import steps
from hazardscope.studies.shoreline.parameters import Parameters, Scene

_SMALLEST_CLOUD_M, _COAST_M = 100, 2000


def cloud_percent(scene: Scene, sea: np.ndarray) -> float:
    """The share of the pixels within a kilometre of the sea's edge that look like cloud; with no edge, of all."""
    if scene.units != "reflectance":
        note("The image is not reflectance, so it is not checked for cloud.")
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


def trace(scene: Scene, index: np.ndarray, p: Parameters) -> gpd.GeoDataFrame:
    """The edge of the sea, moved to a tide of 0."""
    return on_map(scene.grid, contours.shorelines(index, scene.bands["swir1"]), p)


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's line, ours, and the pixel centres, against each reference."""
    scene, index, mixed = paper.work["scene"], paper.layer("index"), paper.work["mixed"]
    cloud = cloud_percent(scene, mixed.sea)
    if rejected := bool(cloud > p.max_cloud_percent):
        note(
            f"{cloud:.1f}% of the coast looks like cloud, so it gets no improved line. If that is white sand, "
            "raise max_cloud_percent."
        )
    lines = {
        "paper": paper.vectors["shoreline"],
        "improved": steps.line_table(scene.grid, []) if rejected else trace(scene, index, p),
        "baseline": steps.place(scene, index, mixed, subpixel=False),
    }
    rows = {name: {"length_m": table["length_m"].sum()} for name, table in lines.items()}
    for prefix, against in (("", "reference"), ("second_", "second_reference")):
        if (stations := scoring.stations(scene, index, mixed, against)) is not None:
            for name, table in lines.items():
                found = scoring.error_scores(pd.Series(scoring.line_error(stations, table, p)))
                rows[name] |= {prefix + key: value for key, value in found.items()}
    result = compared(rows, "{rmse_m:.1f} m")
    result.scores |= {"cloud_percent": cloud, "rejected_as_cloudy": rejected}
    result.vectors["shoreline_improved"] = lines["improved"]
    result.work = {"lines": lines}
    return result
