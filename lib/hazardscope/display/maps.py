"""Map panels: imagery, fields, classes and outlines, each with coordinates and a scale bar."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any
from unittest import mock

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib_scalebar.scalebar import ScaleBar

from hazardscope.data.grids import Bounds, Grid
from hazardscope.display import style

Limits = tuple[float, float]

_DRAWN_INCHES = 8.5  # at most, with some to spare


def map_panels(
    grid: Grid,
    rows: int = 1,
    columns: int = 1,
    bounds: Bounds | None = None,
    width: float | None = None,
    bars: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure of maps of one area (default: the whole grid), and its axes in reading order.

    ``bars`` leaves room for colour bars under the panels.
    """
    west, south, east, north = bounds = bounds or grid.bounds
    width = width or (style.WIDTH if columns > 1 else 5.4)
    height = min((width - 0.6) / columns * (north - south) / (east - west), 4.6)
    figure = style.new_figure(width, rows * (height + 0.3 + 0.75 * bars) + 0.5)
    axes = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw={"hspace": 0.03 + 0.07 * bars}).flat)
    for ax in axes:
        frame(ax, grid, bounds)
        ax.label_outer()
    return figure, axes


def frame(ax: Axes, grid: Grid, bounds: Bounds | None = None) -> None:
    """Make ``ax`` a map: its extent, coordinates in kilometres, and a scale bar."""
    west, south, east, north = magnified(ax, bounds or grid.bounds)
    ax.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    ax.set_autoscale_on(False)
    ax.grid(False)
    ax.spines[:].set_visible(True)
    longest = max(east - west, north - south)
    for axis, span in ((ax.xaxis, east - west), (ax.yaxis, north - south)):
        axis.set_major_locator(MaxNLocator(3 if span > 0.8 * longest else 2, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / 1000:.10g}"))
    ax.tick_params(axis="y", labelrotation=90, labelrotation_mode="default")
    for label in ax.get_yticklabels():
        label.set_verticalalignment("center")
    code = grid.crs.to_epsg() if grid.crs else None
    ax.set_xlabel("Easting (km)" if grid.crs else "x (km)")
    ax.set_ylabel(("Northing (km)" if grid.crs else "y (km)") + (f", EPSG:{code}" if code else ""))
    bar = ScaleBar(1, location="lower right", length_fraction=0.3, box_alpha=0.8, pad=0.25, border_pad=0.3, sep=2)
    bar.set_font_properties({"size": 6.5})
    ax.add_artist(bar).set_zorder(10)


def magnify(ax: Axes, zoom: float, centre: Sequence[float] | np.ndarray) -> None:
    """Have :func:`frame` show a part of its bounds, around a centre given in shares of their width and height."""
    vars(ax)["_hazardscope_zoom"] = zoom, centre


def magnified(ax: Axes, bounds: Sequence[float]) -> Bounds:
    """The part of the bounds that :func:`magnify` chose."""
    if "_hazardscope_zoom" not in vars(ax):
        return bounds[0], bounds[1], bounds[2], bounds[3]
    (zoom, centre), corner, size = (
        vars(ax)["_hazardscope_zoom"],
        np.array(bounds[:2]),
        np.subtract(bounds[2:], bounds[:2]),
    )
    west, south = corner + size * np.subtract(centre, 0.5 / zoom)
    return west, south, west + size[0] / zoom, south + size[1] / zoom


def close_up(grid: Grid, centre: Sequence[float], width: float, height: float | None = None) -> Bounds:
    """Bounds of the given size in metres around a point, moved and cut to stay on the grid."""
    west, south, east, north = grid.bounds
    width, height = min(width, east - west), min(height or width, north - south)
    left = float(np.clip(centre[0] - width / 2, west, east - width))
    bottom = float(np.clip(centre[1] - height / 2, south, north - height))
    return left, bottom, left + width, bottom + height


def stretch(*layers: Any, percent: float = 2) -> Limits:
    """Limits that cut ``percent`` from each end of the layers' joint histogram."""
    samples = [np.ravel(layer)[:: np.size(layer) // 200_000 * 2 + 1] for layer in layers]
    values = np.concatenate(samples)
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [percent, 100 - percent]) if values.size else (0, 1)
    return float(low), float(high if high > low else low + 1)


def show_composite(
    ax: Axes, grid: Grid, channels: Sequence[Any], limits: Sequence[Limits] | None = None, names: Sequence[str] = ()
) -> None:
    """Draw three layers as red, green and blue. ``names`` puts what each colour shows in the legend."""
    limits = limits or [stretch(channel) for channel in channels]
    cropped = [_visible(ax, grid, channel, average=True) for channel in channels]
    scaled = [(layer - low) / (high - low) for (layer, _), (low, high) in zip(cropped, limits, strict=True)]
    known = np.isfinite(np.sum(scaled, 0))
    _draw(ax, np.dstack([*np.clip(np.nan_to_num(scaled), 0, 1), known]), cropped[0][1])
    for name, colour in zip(names, ("#FF0000", "#00FF00", "#0000FF"), strict=False):
        style.swatch(ax, name, colour)
    key_no_data(ax, known)


def show_field(
    ax: Axes,
    grid: Grid,
    values: Any,
    label: str | None,
    cmap: str = "viridis",
    limits: Limits | None = None,
    *,
    overlay: bool = False,
    below: bool = False,
) -> Any:
    """Draw a continuous layer, with a colour bar unless ``label`` is None.

    In an ``overlay`` NaN lets the map beneath show. ``below`` puts the bar under the panel.
    """
    low, high = limits or stretch(values)
    layer, extent = _visible(ax, grid, values, average=not overlay)
    image = _draw(ax, layer, extent, cmap=cmap, vmin=low, vmax=high)
    if label is not None:
        colour_bar(image, [ax], label, below)
    if not overlay:
        key_no_data(ax, np.isfinite(layer))
    return image


def colour_bar(image: Any, axes: Sequence[Axes], label: str, below: bool = False) -> None:
    """One colour bar for one or more panels."""
    place = {"location": "bottom", "aspect": 22 * len(axes)} if below else {"location": "right", "aspect": 25}
    bar = axes[0].figure.colorbar(image, ax=list(axes), label=label, shrink=0.85, pad=0.02, **place)
    bar.outline.set_linewidth(0.5)
    bar.locator = MaxNLocator(5)


def show_classes(ax: Axes, grid: Grid, values: Any, classes: Mapping[int, tuple[str, str]]) -> None:
    """Draw classes, given as value → (label, colour). Without a class 0 it is an overlay."""
    layer, extent = _visible(ax, grid, values, average=False)
    picture = np.zeros((*layer.shape, 4), np.float32)
    for value, (label, colour) in classes.items():
        picture[layer == value] = to_rgba(colour)
        style.swatch(ax, label, colour)
    _draw(ax, picture, extent)
    if 0 in classes:
        key_no_data(ax, np.isfinite(layer))


def show_agreement(ax: Axes, grid: Grid, called: np.ndarray, truth: np.ndarray | None) -> None:
    """Draw where a map of 1 and 0 agrees with its reference; with none, the map itself."""
    if truth is None:
        show_classes(ax, grid, called, {1: ("Flagged", style.BLUE), 0: ("Not flagged", style.PALE)})
        return
    cells = called + 2 * truth
    classes = {3: ("Hit", style.BLUE), 1: ("False alarm", style.ORANGE), 2: ("Miss", style.PURPLE)}
    show_classes(ax, grid, cells, classes | {0: ("Neither", "#D9D9D9")})


def agreement_panel(ax: Axes, grid: Grid, called: np.ndarray, truth: np.ndarray | None) -> None:
    """Make ``ax`` a map of :func:`show_agreement`."""
    frame(ax, grid)
    show_agreement(ax, grid, called, truth)


def show_relief(ax: Axes, grid: Grid, elevation: Any, exaggeration: float = 1) -> None:
    """Draw pale shaded relief, lit from the north-west, as a background."""
    layer, extent = _visible(ax, grid, elevation, average=True)
    spacing = (extent[1] - extent[0]) / layer.shape[1]
    # earthpy takes heights in pixels.
    shade = _earthpy().hillshade(layer * exaggeration / spacing, azimuth=315, altitude=45)
    _draw(ax, shade, extent, cmap="gray", vmin=40, vmax=270)


def show_outlines(ax: Axes, shapes: Iterable[Any], label: str | None, colour: str, **options: Any) -> None:
    """Draw polygons' boundaries, or lines."""
    parts = shapely.get_parts(np.array(list(shapes), object))
    polygons = shapely.get_dimensions(parts) == 2
    lines = [*shapely.get_rings(parts[polygons]), *parts[~polygons]]
    segments = [shapely.get_coordinates(line) for line in lines]
    drawn = LineCollection(segments, colors=colour, label=label, **({"linewidths": 0.9} | options))
    ax.add_collection(drawn, autolim=False)


def annotate(ax: Axes, x: float, y: float, text: object, **options: Any) -> None:
    """Write a name on a map, readable over any background."""
    halo = [withStroke(linewidth=2.2, foreground="white")]
    defaults = {"size": 7.5, "ha": "center", "va": "center", "xytext": (0, 0), "textcoords": "offset points"}
    ax.annotate(style.literal(text), (x, y), path_effects=halo, zorder=9, **(defaults | options))


def _visible(ax: Axes, grid: Grid, values: Any, average: bool) -> tuple[np.ndarray, Bounds]:
    """The part of a layer inside the panel, reduced to about the size it is drawn at, and its extent."""
    rows, columns = grid.position(ax.get_xlim(), ax.get_ylim()[::-1])
    top, left = (int(np.clip(index[0], 0, size - 1)) for index, size in zip((rows, columns), grid.shape, strict=True))
    layer = np.asarray(values)[top : max(top, int(rows[1])) + 2, left : max(left, int(columns[1])) + 2]
    step = min(-(-max(layer.shape) // int(_DRAWN_INCHES * ax.figure.dpi)), *layer.shape)
    height, width = layer.shape[0] // step, layer.shape[1] // step
    blocks = layer[: height * step, : width * step].reshape(height, step, width, step)
    layer = blocks.mean((1, 3)) if average else blocks[:, step // 2, :, step // 2]
    (west, north), (east, south) = (
        grid.transform @ corner for corner in ((left, top), (left + width * step, top + height * step))
    )
    return layer.astype(np.float32), (west, east, south, north)


def _draw(ax: Axes, layer: np.ndarray, extent: Bounds, **options: Any) -> mpl.image.AxesImage:
    # Few pixels are shown as the squares that they are; many are filtered against moiré.
    interpolation = "nearest" if max(layer.shape[:2]) < 250 else "auto"
    return ax.imshow(layer, extent=extent, interpolation=interpolation, **options)


def key_no_data(ax: Axes, known: np.ndarray) -> None:
    """Colour what no layer covers, and name it in the legend, if any pixel is not ``known``."""
    if not known.all():
        ax.set_facecolor(style.NO_DATA)
        style.swatch(ax, "No data", style.NO_DATA)


@cache
def _earthpy() -> ModuleType:
    """earthpy.spatial. Importing earthpy makes a folder in the home directory, so it is lent another."""
    with tempfile.TemporaryDirectory() as home, mock.patch.dict(os.environ, HOME=home, USERPROFILE=home):
        from earthpy import spatial
    return spatial
