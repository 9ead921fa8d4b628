"""The improved line of one image, and the cloud that may hide it."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from hazardscope.data.grids import Grid
from hazardscope.methods import _layers, _lines, contours, scores, seas
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._sizes import odd_pixels
from hazardscope.notes import note
from hazardscope.studies.shoreline import coasts, scenes
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline.parameters import Coast, Parameters, Scene

_SMALLEST_CLOUD_M, _COAST_M = 100, 2000
_REACH_PX = 24  # how far a vertex feels the image, through the splines and the smoothing along the line


def cloud_percent(scene: Scene, sea: Mask) -> float:
    """The share of the pixels within a kilometre of the sea's edge that look like cloud; with no edge, of all."""
    if not coasts.is_calibrated(scene):
        note("The image has no SWIR reflectance, so it is not checked for cloud.")
        return np.nan
    least, strip = (odd_pixels(length, scene.grid.pixel_size) for length in (_SMALLEST_CLOUD_M, _COAST_M))
    coast = seas.within(sea, strip // 2) & seas.within(~sea, strip // 2)
    bands = scene.bands["green"], scene.bands["swir1"]
    seen = _layers.locally(lambda green, swir: np.isfinite(green + swir), coast if coast.any() else ~coast, 0, *bands)
    cloud = _layers.locally(lambda green, swir: contours.cloud(green, swir, least) == 1, seen, least, *bands)
    return 100 * scores.ratio(cloud.sum(), seen.sum())


def on_map(grid: Grid, contours_px: list[np.ndarray], p: Parameters) -> gpd.GeoDataFrame:
    """Contours of (row, column) as lines on the map, less the short ones, moved to a tide of 0."""
    lines = [np.column_stack(grid.transform @ tuple(line[:, ::-1].T + 0.5)) for line in contours_px]
    long = [line for line in lines if shapely.LineString(line).length >= max(p.min_length_m, 1e-6)]
    moved = [shapely.LineString(contours.to_datum(line, p.tide_m, p.beach_slope)) for line in long]
    return scenes.line_table(grid, moved)


def trace(scene: Scene, index: Layer, p: Parameters, coast: Coast | None = None) -> gpd.GeoDataFrame:
    """The edge of the sea where it can be seen, moved to a tide of 0."""
    coast, size = coast or coasts.survey(scene, index, p), scene.grid.pixel_size
    if not coast.sea.any():
        return scenes.line_table(scene.grid, [])
    # Surf displaces the contour by mixing with the beach, which it does less in smaller pixels. NIR sees surf itself.
    weight = contours.EDGE_WEIGHT * min(size / scoring.PIXEL_M, 1) * (scene.infrared == "swir1")

    def contour(index: np.ndarray, green: np.ndarray, infrared: np.ndarray, sea: np.ndarray) -> list[np.ndarray]:
        field = contours.unmixed(index, green + infrared, p.water_below, coast.brightest)
        return contours.shorelines(field, infrared, sea, weight)

    near = seas.within(seas.edge(coast.sea), 3)
    lines = _lines.traced(contour, near, _REACH_PX, coast.index, coast.green, coast.infrared, coast.sea)
    long = [line for line in lines if shapely.LineString(line).length * size >= p.min_length_m]
    seen = coast.seen & seas.within(coast.sea, 1)
    parts = [part for line in long for part in contours.visible_parts(line, seen)]
    return on_map(scene.grid, parts, p.model_copy(update={"min_length_m": min(size, p.min_length_m)}))
