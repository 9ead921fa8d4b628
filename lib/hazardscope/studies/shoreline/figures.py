"""Figures of the shoreline study."""

from __future__ import annotations

from collections.abc import Mapping

import geopandas as gpd
import matplotlib as mpl
import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from scipy import ndimage

from hazardscope.data.grids import Bounds, Grid
from hazardscope.display import locator, maps, style
from hazardscope.methods import shoreline, transects
from hazardscope.studies.base import Result
from hazardscope.studies.comparison import method_titles
from hazardscope.studies.shoreline import lookalikes
from hazardscope.studies.shoreline.error_charts import cumulative as cumulative
from hazardscope.studies.shoreline.error_charts import error_histogram as error_histogram
from hazardscope.studies.shoreline.error_charts import errors_alongshore as errors_alongshore
from hazardscope.studies.shoreline.error_charts import series as series
from hazardscope.studies.shoreline.parameters import Mixed, Scene
from hazardscope.studies.shoreline.scores import survey_days, survey_offsets

LOOKS = {"index": ("AS", "gray")}
_GRADES = (("Dark", "#707070"), ("Middle", "#ABABAB"), ("Bright", "#E6E6E6"))


def site(scene: Scene) -> Figure:
    """Fig. 1: the image, and where it is."""
    placed, (rows, columns) = scene.grid.crs is not None, scene.grid.shape
    figure = style.new_figure(style.WIDTH if columns > rows / 2 else 5, 3.6)
    ratios = [max(0.5, min(2.2, 1.3 * columns / rows)), 1][: 1 + placed]
    axes = list(figure.subplots(1, 1 + placed, squeeze=False, width_ratios=ratios).flat)
    maps.frame(axes[0], scene.grid)
    maps.show_composite(axes[0], scene.grid, *_false_colour(scene))
    if "reference" in scene.shores:
        beach = shapely.linestrings(transects.segments(scene.shores["reference"].geometry))
        maps.show_outlines(axes[0], beach, None, style.INK, linewidths=2.4)  # yellow alone is lost on sand
        maps.show_outlines(axes[0], beach, "Reference", style.YELLOW, linewidths=1.2)
    if placed:
        locator.show_location(axes[1], {"Site": scene.grid})
        locator.show_places(axes[1])
    style.titles(axes, "The image", "Location")
    style.legend(figure, 4)
    return figure


def _false_colour(scene: Scene) -> tuple[list[np.ndarray], list[maps.Limits], list[str]]:
    """The bands that are shown as red, green and blue, with their limits and their names."""
    names = (scene.infrared, "nir" if "nir" in scene.bands else scene.infrared, "green")
    bands = [scene.bands[name] for name in names]
    limits = [(0.0, maps.stretch(band, percent=0.3)[1] * 1.1) for band in bands]
    return bands, limits, [name.upper() if name != "green" else "Green" for name in names]


def surveys(scene: Scene) -> Figure | None:
    """Fig. 2: the shorelines of several dates, and each one's distance from their mean."""
    if (offsets := survey_offsets(scene)) is None:
        return None
    days = survey_days(scene)
    points = list(days.values())[-1].reshape(-1, 2)
    axis = transects.main_axis(points)
    wide = axis[0] > axis[1]
    figure = style.new_figure(6.2, 4.9 if wide else 4.0, "constrained")
    axes = list(figure.subplots(2, 1, height_ratios=[1.6, 1]) if wide else figure.subplots(1, 2, width_ratios=[1, 1.7]))
    maps.frame(axes[0], scene.grid, _around(points, 60))
    for (date, day), colour in zip(days.items(), style.PALETTE, strict=False):
        maps.show_outlines(axes[0], shapely.linestrings(day), style.literal(date), colour)
        axes[1].plot(offsets[date], color=colour, linewidth=0.9)
    axes[1].set(xlabel="Distance along the shore (m)", ylabel=f"{'North' if wide else 'East'} of their mean (m)")
    axes[1].grid(True)
    style.titles(axes, "Shorelines", "Differences")
    style.legend(figure)
    return figure


def layer(scene: Scene, name: str, index: np.ndarray | None = None) -> Figure | None:
    """Figs. 3 to 6: the band ``nir`` or ``swir2``, the ``ndvi``, or the index ``as``.

    The ground that misleads a layer is circled and shown close up. AS is shown with all three circles.
    """
    values = index if name == "as" else lookalikes.values_of(scene, name)
    if values is None:
        return None
    label = name.upper() + (f" ({scene.units})" if name in scene.bands else "")
    kinds = list(lookalikes.MISLEADS.values()) if name == "as" else [lookalikes.MISLEADS[name]]
    spots = {kind: spot for kind in kinds if (spot := _spot(scene, kind)) is not None}
    radius, limits = max(200, 6 * scene.grid.pixel_size), maps.stretch(values, percent=0.5)
    if name == "as" or not spots:
        figure, axes = maps.map_panels(scene.grid)
    else:
        shape = np.clip(scene.grid.shape[1] / scene.grid.shape[0], 0.4, 2)
        figure = style.new_figure(min(style.WIDTH, 3.4 * shape + 5), 3.2 if shape > 1.3 else 3.9)
        axes = list(figure.subplots(1, 2, width_ratios=[shape, 1]))
        maps.frame(axes[0], scene.grid)
        maps.frame(axes[1], scene.grid, maps.close_up(scene.grid, spots[kinds[0]], 4 * radius))
        axes[1].set_ylabel("")
        style.titles(axes, "The image", "Close up")
    for ax in axes:
        image = maps.show_field(ax, scene.grid, values, None, "gray", limits)
        for kind, (x, y) in spots.items():
            ax.add_patch(Circle((x, y), radius, fill=False, edgecolor=style.ORANGE, linewidth=1.4))
            inward = 1 if y < scene.grid.y.mean() else -1
            if kind == "sand":  # beside its circle, for the surf's is often next to it
                maps.annotate(ax, x - radius, y, "Sand", xytext=(-2, 0), ha="right", weight="bold")
            else:
                maps.annotate(ax, x, y + inward * radius, kind.capitalize(), xytext=(0, 7 * inward), weight="bold")
    maps.colour_bar(image, axes, label)
    style.legend(figure)
    return figure


def _spot(scene: Scene, kind: str) -> tuple[float, float] | None:
    """The pixel of a kind of ground that has most others around it, away from the frame if it can be."""
    pixels = lookalikes.ground(scene, *lookalikes.rough_split(scene)[1:], kind)
    if not pixels.any():
        return None
    density = ndimage.gaussian_filter(pixels.astype(np.float32), 3, mode="constant") * pixels
    density[8:-8, 8:-8] *= 10
    row, column = np.unravel_index(density.argmax(), density.shape)
    return scene.grid.x[column], scene.grid.y[row]


def mixed_pixels(scene: Scene, index: np.ndarray, mixed: Mixed) -> Figure:
    """Fig. 7: the mixed pixels, with their index."""
    figure, (ax,) = maps.map_panels(scene.grid)
    ground = np.where(np.isnan(index), np.nan, mixed.sea)
    maps.show_classes(ax, scene.grid, ground, {1: ("Sea", "#DCEBF5"), 0: ("Other", "#D9D4C7")})
    shown, widened = np.where(mixed.mask, index, 0), max(scene.grid.shape) // 300 * 2 + 1
    shown = ndimage.maximum_filter(shown, widened)  # so that single pixels show in a large scene
    maps.show_field(ax, scene.grid, np.where(shown > 0, shown, np.nan), "AS of the mixed pixels", overlay=True)
    style.legend(figure)
    return figure


def histogram(index: np.ndarray, mixed: Mixed) -> Figure:
    """Fig. 8: the index of the mixed pixels, split into thirds."""
    figure, (ax,) = style.chart_panels(width=4.4, height=2.5)
    ax.hist(
        (mixed.coast.index if mixed.coast else index)[mixed.mask], 20, color=style.SKY, edgecolor="white", linewidth=0.5
    )
    for limit in mixed.limits:
        ax.axvline(
            limit,
            color=style.INK,
            linestyle="--",
            linewidth=0.9,
            label="Terciles: {:.0f} and {:.0f}".format(*mixed.limits),
        )
    ax.set(xlabel="AS", ylabel=f"Mixed pixels (of {mixed.mask.sum()})")
    ax.locator_params(axis="y", integer=True)
    style.legend(figure)
    return figure


def rules(sea_sides: list[list[tuple[int, int]]]) -> Figure:
    """Figs. 9 and 10: where the method puts the point, a row for each arrangement of sea neighbours."""
    figure = style.new_figure(5.2, 1.8 * len(sea_sides) + 0.2)
    for row, sides in zip(figure.subplots(len(sea_sides), 3, squeeze=False), sea_sides, strict=True):
        sea = np.zeros((3, 3), bool)
        sea[tuple(np.add(sides, 1).T)] = True
        for grade, (ax, (name, colour)) in enumerate(zip(row, _GRADES, strict=True)):
            ax.imshow(
                sea,
                cmap=mpl.colors.ListedColormap(["#F1EDE3", "#17324D"]),
                extent=(-1.5, 1.5, 1.5, -1.5),
                interpolation="nearest",
            )
            ax.add_patch(Rectangle((-0.5, -0.5), 1, 1, facecolor=colour, edgecolor=style.INK))
            for draw in (ax.hlines, ax.vlines)[: min(len(sides), 2)]:
                draw([-1 / 6, 1 / 6], -0.5, 0.5, style.INK, linewidth=0.5, linestyles=":")
            ((y, x),) = shoreline.offsets(np.full((3, 3), grade), sea, np.array([[1, 1]]), np.array([0.5, 1.5]))
            ax.plot(x, y, "o", color=style.RED, markeredgecolor="white", markersize=7, label="Shoreline point")
            ax.set(xlim=(-0.9, 0.9), ylim=(0.9, -0.9), xticks=[], yticks=[], title=f"{name} mixed pixel")
    style.swatch(ax, "Sea", "#17324D")
    style.swatch(ax, "Not sea", "#F1EDE3")
    style.legend(figure)
    return figure


def halves(errors: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """The stations of regions A and B: the two halves of the reference."""
    if errors is None:
        return {}
    first = errors["alongshore_m"] <= errors["alongshore_m"].max() / 2
    return {name: part for name, part in (("A", errors[first]), ("B", errors[~first])) if len(part)}


def regions(scene: Scene, index: np.ndarray, lines: gpd.GeoDataFrame, errors: pd.DataFrame | None) -> Figure:
    """Fig. 11: the extracted lines, and the two regions that are shown close up."""
    figure, (ax,) = maps.map_panels(scene.grid, width=6)
    maps.show_field(ax, scene.grid, index, "AS", "gray")
    maps.show_outlines(ax, lines.geometry, "Extracted", style.RED, linewidths=1.1)
    for name, part in halves(errors).items():
        box = _around(part[["x", "y"]].to_numpy(), 40)
        maps.show_outlines(ax, [shapely.box(*box)], "Region", style.SKY)
        maps.annotate(ax, box[0], box[3], name, xytext=(7, -7), weight="bold")
    style.legend(figure, 2)
    return figure


def comparison(scene: Scene, index: np.ndarray, lines: gpd.GeoDataFrame, part: pd.DataFrame) -> Figure:
    """Figs. 12 and 13: the extracted line and the reference in one region."""
    figure, (ax,) = maps.map_panels(scene.grid, bounds=_around(part[["x", "y"]].to_numpy(), 70), width=6.2)
    maps.show_field(ax, scene.grid, index, "AS", "gray", (0, 200))
    maps.show_outlines(
        ax,
        shapely.linestrings(transects.segments(scene.shores["reference"].geometry)),
        "Reference",
        style.BLUE,
        linewidths=1.4,
    )
    maps.show_outlines(ax, lines.geometry, None, style.RED)
    ax.plot(*shapely.get_coordinates(lines.geometry).T, "o", color=style.RED, markersize=2.5, label="Extracted")
    style.legend(figure, 2)
    return figure


def _around(points: np.ndarray, margin: float) -> Bounds:
    """Bounds with a margin, widened to no less than a third of their length."""
    size = np.ptp(points, axis=0) + 2 * margin
    half, centre = np.maximum(size, size.max() / 3) / 2, (points.min(0) + points.max(0)) / 2
    (west, south), (east, north) = centre - half, centre + half
    return west, south, east, north


def lines(paper: Result, better: Result) -> Figure:
    """The three shorelines close up, in the middle of the reference or of the longest line."""
    scene, titles = paper.work["scene"], method_titles(better, "Pixel centres", "rmse_m", "RMSE {:.1f} m")
    for name, row in better.scores["comparison"].items():
        if "matched_percent" in row:
            titles[name] = titles[name].replace("nan m", "undefined") + f" on {int(row['matched_percent'])}%"
    drawn: Mapping = better.work["lines"]
    shapes = scene.shores.get("reference", drawn["paper"].head(1)).geometry
    figure, axes = maps.map_panels(scene.grid, 1, 3, _middle(scene.grid, shapely.get_coordinates(shapes)))
    for ax, name in zip(axes, titles, strict=True):
        image = maps.show_field(ax, scene.grid, paper.layer("index"), None, "gray", (0, 200))
        if "reference" in scene.shores:
            maps.show_outlines(
                ax, shapely.linestrings(transects.segments(shapes)), "Reference", style.SKY, linewidths=1.6
            )
        maps.show_outlines(ax, drawn[name].geometry, "Extracted", style.RED, linewidths=1.2)
    maps.colour_bar(image, axes, "AS")
    style.titles(axes, *titles.values())
    style.legend(figure)
    return figure


def _middle(grid: Grid, points: np.ndarray) -> tuple[float, float, float, float]:
    centre = points[len(points) * 2 // 3] if len(points) else (grid.x.mean(), grid.y.mean())
    return maps.close_up(grid, centre, 16 * grid.pixel_size)
