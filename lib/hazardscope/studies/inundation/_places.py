"""Zones, gauges and landmarks on the inundation study's figures."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from hazardscope.display import maps, style
from hazardscope.studies.inundation.parameters import Scene

_MOST_NAMES = 20


def zone_borders(ax: Axes, scene: Scene, colour: str) -> None:
    """Draw the borders, with a rim if the colour is white."""
    if len(scene.zone_table) > 1:
        maps.show_outlines(ax, scene.zone_table.geometry, None, colour, linewidths=1.6 if colour == "white" else 0)
        maps.show_outlines(ax, scene.zone_table.geometry, "Zone border", style.INK, linewidths=0.6)


def zone_centres(scene: Scene) -> np.ndarray:
    """The point of each zone that is farthest from its border."""
    return shapely.get_point(scene.zone_table.maximum_inscribed_circle().to_numpy(), 0)


def gauges(ax: Axes, scene: Scene) -> None:
    """Mark and name the gauges."""
    if scene.gauges is None:
        return
    x, y = scene.gauges.geometry.x, scene.gauges.geometry.y
    ax.scatter(x, y, 30, style.RED, marker="^", edgecolors="white", linewidths=0.6, label="Gauge", zorder=8)
    for east, north, name in zip(x, y, scene.gauges["name"], strict=True):
        maps.annotate(ax, east, north, name, xytext=(5, 0), ha="left", size=6.5)


def _named(scene: Scene) -> list[tuple[str, shapely.Geometry]]:
    if scene.landmarks is None:
        return []
    inside = scene.landmarks.dropna(subset="name").clip(scene.grid.bounds, sort=True).head(_MOST_NAMES)
    return list(zip(inside["name"].astype(str), inside.geometry, strict=True))


def landmarks(ax: Axes, scene: Scene) -> None:
    """Mark and name the points. Draw the lines, and name each along itself, where it is farthest from other names."""
    named = sorted(_named(scene), key=lambda pair: pair[1].length)
    west, south, east, north = scene.grid.bounds
    taken = [shapely.box(west, south, east, north).boundary, *([] if scene.gauges is None else scene.gauges.geometry)]
    taken += list(zone_centres(scene))
    for name, shape in named:
        if not shape.length:
            place = shape.centroid
            ax.scatter(place.x, place.y, 14, "white", edgecolors=style.INK, linewidths=0.8, zorder=8)
            maps.annotate(ax, place.x, place.y, name, xytext=(-4, -5), ha="right", size=6.5, weight="bold")
        else:
            maps.show_outlines(ax, [shape], None, "white", linewidths=1)
            maps.show_outlines(ax, [shape], "River or road", style.INK, linewidths=0.8, linestyles=":")
            line = max(shapely.get_parts(shape), key=shapely.length)
            shares = np.linspace(0.15, 0.85, 15)
            room = shapely.distance(line.interpolate(shares, normalized=True), shapely.GeometryCollection(taken))
            before, place, after = line.interpolate(shares[room.argmax()] + np.array([-0.09, 0, 0.09]), normalized=True)
            angle = (np.degrees(np.arctan2(after.y - before.y, after.x - before.x)) + 90) % 180 - 90
            maps.annotate(ax, place.x, place.y, name, size=6.5, style="italic", rotation=angle)
        taken.append(place)


def crossings(ax: Axes, scene: Scene, profile: pd.DataFrame) -> None:
    """Mark on a profile each line that it crosses once, unless that line runs beside it."""
    if len(profile) < 2:
        return
    line = shapely.LineString(profile[["x", "y"]])
    reach = line.length / 20
    for name, shape in _named(scene):
        if (
            isinstance(place := line.intersection(shape), shapely.Point)
            and not place.is_empty
            and shape.intersection(line.buffer(reach)).length < 4 * reach
        ):
            distance = line.project(place, normalized=True) * profile["distance_km"].iloc[-1]
            ax.axvline(distance, color=style.INK, linewidth=0.7)
            where = {"transform": ax.get_xaxis_transform(), "ha": "left", "va": "top"}
            ax.text(distance, 0.97, " " + style.literal(name), size=7, **where)
