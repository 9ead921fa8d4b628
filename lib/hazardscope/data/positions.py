"""Where features lie: longitudes in any convention, and a known offset."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pyproj
import shapely


def shifted(table: gpd.GeoDataFrame, east_m: float, north_m: float) -> gpd.GeoDataFrame:
    """Move features by metres on the ground, toward true east and north. With no CRS, the map's axes stand in."""
    if table.crs is None or table.crs.geodetic_crs is None:
        return table.set_geometry(table.translate(east_m, north_m))
    to_degrees = pyproj.Transformer.from_crs(table.crs, table.crs.geodetic_crs, always_xy=True)
    azimuth, distance = np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m)

    def move(points: np.ndarray) -> np.ndarray:
        longitude, latitude = to_degrees.transform(*points.T)
        steps = np.full(len(points), azimuth), np.full(len(points), distance)
        east, north, _ = table.crs.get_geod().fwd(longitude, latitude, *steps)
        east = longitude + (east - longitude + 180) % 360 - 180  # a step over 180° must not tear a shape
        return np.column_stack(to_degrees.transform(east, north, direction="INVERSE"))

    return table.set_geometry(shapely.transform(table.geometry.to_numpy(), move), crs=table.crs)
