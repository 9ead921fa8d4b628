"""Where features lie: across the seam of the longitudes, after a known offset, and about a point."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pyproj
import shapely

_MAX_CROSSING_DEG = 20


def joined_at_the_seam(shapes: np.ndarray) -> np.ndarray:
    """Mend shapes in degrees whose longitudes jump, from 180 to −180 or from 360 to 0, and so seem to circle the Earth.

    >>> joined_at_the_seam(np.array([shapely.LineString([(179, 0), (-179, 1)])]))[0].wkt
    'LINESTRING (179 0, 181 1)'
    """
    west, south, east, north = shapely.bounds(shapes).T
    shapes = shapes.copy()
    for index in np.flatnonzero((east - west > 360 - _MAX_CROSSING_DEG) & (north - south < _MAX_CROSSING_DEG)):
        points = shapely.get_coordinates(shapes[index])
        start = -180 if east[index] > 270 else 0
        points[:, 0] = (points[:, 0] - start) % 360 + start
        if 0 < np.ptp(points[:, 0]) < _MAX_CROSSING_DEG:
            shapes[index] = shapely.set_coordinates(shapes[index], points)
    return shapes


def shifted(table: gpd.GeoDataFrame, east_m: float, north_m: float) -> gpd.GeoDataFrame:
    """Move features by metres on the ground, toward true east and north."""
    shapes = shapely.transform(table.geometry.to_numpy(), lambda points: _moved(points, table.crs, east_m, north_m))
    return table.set_geometry(shapes, crs=table.crs)


def squares(points: np.ndarray, crs: pyproj.CRS | None, side_m: float) -> np.ndarray:
    """A square on the ground about each point; None where there is no point."""
    present = ~(shapely.is_missing(points) | shapely.is_empty(points))
    centres = shapely.get_coordinates(shapely.centroid(points[present]))
    steps = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * side_m / 2
    shapes = np.full(len(points), None)
    shapes[present] = shapely.polygons(np.stack([_moved(centres, crs, *step) for step in steps], axis=1))
    return shapes


def _moved(points: np.ndarray, crs: pyproj.CRS | None, east_m: float, north_m: float) -> np.ndarray:
    """Rows of x and y, moved on the ellipsoid. With no CRS, the map's own axes stand in."""
    if crs is None or (ellipsoid := crs.get_geod()) is None:
        return points + np.array([east_m, north_m])
    to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    longitude, latitude = to_degrees.transform(*points.T)
    azimuth, distance = np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m)
    east, north, _ = ellipsoid.fwd(longitude, latitude, np.full(len(points), azimuth), np.full(len(points), distance))
    east = longitude + (east - longitude + 180) % 360 - 180  # a step over 180° must not tear a shape
    return np.column_stack(to_degrees.transform(east, north, direction="INVERSE"))
