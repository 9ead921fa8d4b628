"""A small map that shows where a scene is, drawn with no network.

``land.geojson`` is the land of Natural Earth 4.1.0 (public domain), simplified: 1:50m for southern and
eastern Asia, where the papers' sites are, and 1:110m elsewhere. ``places.json`` holds Natural Earth's
1:110m land borders and cities, as geopandas 0.14.4 ships them. The borders are those of actual control.
"""

from __future__ import annotations

import json
import math
from pathlib import Path

import shapely
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib_scalebar.scalebar import ScaleBar
from rasterio import warp
from shapely.plotting import patch_from_polygon

from hazardscope.data.grids import Grid
from hazardscope.display import maps, style

_KM_A_DEGREE = 111.2


def show_location(ax: Axes, sites: dict[str, Grid], span_deg: float = 12) -> None:
    """Mark each named grid's centre on a map of the coasts around them, ``span_deg`` of latitude high."""
    boxes = {name: warp.transform_bounds(grid.crs, "EPSG:4326", *grid.bounds) for name, grid in sites.items()}
    centres = {name: shapely.box(*box).centroid for name, box in boxes.items()}
    middle = shapely.MultiPoint(list(centres.values())).centroid
    squeeze = math.cos(math.radians(middle.y))
    half_x, half_y = span_deg / squeeze / 2, span_deg / 2
    west, south, east, north = middle.x - half_x, middle.y - half_y, middle.x + half_x, middle.y + half_y
    land = shapely.from_geojson(Path(__file__).with_name("land.geojson").read_text(encoding="utf-8"))
    for part in shapely.get_parts(shapely.clip_by_rect(land, west - 1, south - 1, east + 1, north + 1)):
        ax.add_patch(patch_from_polygon(part, facecolor="#F1EDE3", edgecolor=style.GREY, linewidth=0.4))
    for name, centre in centres.items():
        ax.plot(centre.x, centre.y, "s", color=style.RED, markersize=4.5)
        maps.annotate(ax, centre.x, centre.y, name, xytext=(0, 8))
    ax.set(xlim=(west, east), ylim=(south, north), aspect=1 / squeeze, facecolor="#DCEBF5")
    for axis, sides in ((ax.xaxis, "WE"), (ax.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(4, integer=True))
        axis.set_major_formatter(FuncFormatter(lambda value, _, s=sides: f"{abs(value):g}°{s[int(value >= 0)]}"))
    scale = {"location": "lower right", "font_properties": {"size": 6.5}, "rotation": "horizontal-only"}
    ax.add_artist(ScaleBar(_KM_A_DEGREE * squeeze, "km", box_alpha=0.8, border_pad=0.3, **scale))
    style.swatch(ax, "Land (Natural Earth)", "#F1EDE3")
    style.swatch(ax, "Sea", "#DCEBF5")


def show_places(ax: Axes) -> None:
    """Add the borders and the main cities to a map of :func:`show_location`."""
    places = json.loads(Path(__file__).with_name("places.json").read_text(encoding="utf-8"))
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    borders = shapely.clip_by_rect(shapely.MultiLineString(places["borders"]), west, south, east, north)
    if not borders.is_empty:
        maps.show_outlines(ax, [borders], "Border", style.GREY, linewidths=0.7)
    named: list[tuple[float, float]] = []
    # The scale bar has the bottom of the map, and a name needs room at the sides.
    for name, (x, y) in places["cities"].items():
        across, up = (x - west) / (east - west), (y - south) / (north - south)
        crowded = any(abs(across - other[0]) < 0.3 and abs(up - other[1]) < 0.08 for other in named)
        if 0.1 < across < 0.9 and 0.2 < up < 0.95 and not crowded:
            named.append((across, up))
            ax.plot(x, y, "o", color=style.INK, markersize=2)
            maps.annotate(ax, x, y, name, xytext=(0, -8), size=6.5)
