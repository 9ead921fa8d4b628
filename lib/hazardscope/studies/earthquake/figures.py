"""Figures of the earthquake study."""

from __future__ import annotations

import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from hazardscope.data.grids import Bounds
from hazardscope.display import locator, maps, pairs, style
from hazardscope.methods import radar, scores
from hazardscope.methods.change import z_factor
from hazardscope.studies.base import Result, Scores
from hazardscope.studies.earthquake.parameters import Change, Thresholds
from hazardscope.studies.earthquake.scores import subset
from hazardscope.studies.pairs import Pair

# The paper's red, yellow and green, in shades and with markers that survive colour blindness.
GRADES = {
    "collapsed": ("Collapsed", "#F0282B", "o"),
    "major": ("Major damage", "#FFD92F", "s"),
    "minor": ("Minor or no damage", "#1FBF8F", "^"),
}
RULES = {"r": "By correlation", "z": "By z-factor"}
LOOKS = {
    "difference": ("Difference", "PuOr_r"),
    "correlation": ("Correlation r", "cividis"),
    "z_factor": ("z-factor", "magma"),
}
_LABELS = {"correlation": "Correlation r", "difference_db": "Difference d (dB)", "z_factor": "z-factor"}
_EPICENTRE = (84.7314, 28.2305)  # longitude and latitude of the USGS event us20002926


def location(pair: Pair) -> Figure | None:
    """Fig. 1: where the scene is, and what it covers."""
    if pair.grid.crs is None:
        return None
    figure = style.new_figure(style.WIDTH, 3.1)
    axes = list(figure.subplots(1, 2))
    locator.show_location(axes[0], {"": pair.grid}, 10)
    locator.show_places(axes[0])
    axes[0].plot([], [], "s", color=style.RED, markersize=4.5, label="Imaged area")
    (west, east), (south, north) = axes[0].get_xlim(), axes[0].get_ylim()
    if west < _EPICENTRE[0] < east and south < _EPICENTRE[1] < north:
        axes[0].plot(*_EPICENTRE, "*", color=style.BLUE, markersize=9, label="Epicentre, 25 April 2015 (USGS)")
        maps.annotate(axes[0], 82.3, 28.7, "NEPAL")
    maps.frame(axes[1], pair.grid)
    maps.show_field(axes[1], pair.grid, radar.decibels(pair.before), pairs.level_label(pair.before), "gray")
    style.titles(axes, "Location", "Imaged area, before")
    style.legend(figure, 3)
    return figure


def composite(pair: Pair, change: Change) -> Figure:
    """Fig. 2: before in cyan, after in red."""
    figure, (ax,) = maps.map_panels(pair.grid)
    pairs.show_two_dates(ax, pair.grid, change.before, change.after)
    style.legend(figure)
    return figure


def overview(pair: Pair, change: Change, outlines: pd.DataFrame | None) -> Figure:
    """Fig. 3: r, d, z, the composite and the optical images, with the training blocks."""
    figure, axes = _panels(pair, change, None, optical=True)
    for name, block in _blocks(outlines).items():
        box = shapely.box(*around(block, 8))
        for ax in axes:
            maps.show_outlines(ax, [box], "Training block", style.BLUE if ax in axes[:2] else style.YELLOW)
            maps.annotate(ax, box.bounds[0], box.bounds[3], name)
    style.legend(figure, only=[axes[3]])
    return figure


def block(pair: Pair, change: Change, buildings: pd.DataFrame | None) -> Figure | None:
    """Fig. 6: training block B, or else the first, close up."""
    blocks = _blocks(buildings)
    if not blocks:
        return None
    rows = blocks.get("B", next(iter(blocks.values())))
    figure, axes = _panels(pair, change, around(rows, 18), optical=True)
    for ax in axes:
        _outline_grades(ax, rows, "imaged" if ax in axes[:4] else "geometry")
    if "name" in rows:
        for name, shape in rows.loc[rows["damage"] == "collapsed", ["name", "imaged"]].to_numpy():
            maps.annotate(axes[1], shape.centroid.x, shape.bounds[3], name, xytext=(0, 5))
    style.legend(figure)
    return figure


def footprints(pair: Pair, change: Change, buildings: pd.DataFrame | None) -> Figure | None:
    """Fig. 8: the test buildings' footprints, and their outlines moved toward the sensor."""
    test = subset(buildings, "test")
    if test.empty:
        return None
    figure, (ax,) = maps.map_panels(pair.grid, bounds=around(test, 20))
    if "before" in pair.optical:
        pairs.show_picture(ax, pair.grid, pair.optical["before"])
    else:
        maps.show_field(ax, pair.grid, change.before, "σ⁰ before (dB)", "gray")
    _outline_grades(ax, test, "geometry", linestyles=":")
    _outline_grades(ax, test, "imaged")
    ax.plot([], [], ":", color=style.INK, label="Footprint")
    ax.plot([], [], "-", color=style.INK, label="Roof as the radar images it")
    style.legend(figure, 3)
    return figure


def square(pair: Pair, change: Change, buildings: pd.DataFrame | None) -> Figure | None:
    """Fig. 9: the maps of the test area."""
    test = subset(buildings, "test")
    if test.empty:
        return None
    figure, axes = _panels(pair, change, around(test, 20), optical=False)
    for ax in axes:
        _outline_grades(ax, test, "imaged")
    style.legend(figure, 3)
    return figure


def scatter(buildings: pd.DataFrame | None, name: str, y: str, limits: Thresholds) -> Figure | None:
    """Figs. 4, 5, 10 and 11: r against d or z for the ``training`` or the ``test`` set, with the thresholds."""
    rows = subset(buildings, name)
    if rows.empty:
        return None
    figure, (ax,) = style.chart_panels(width=4.6, height=3.2)
    show_scatter(ax, rows, y, limits)
    style.legend(figure, 3)
    return figure


def show_scatter(ax: Axes, rows: pd.DataFrame, y: str, limits: Thresholds) -> None:
    """Buildings by damage, r against the column ``y``."""
    for grade, (label, colour, marker) in GRADES.items():
        if len(part := rows[rows["damage"] == grade]):
            ax.scatter(
                part["correlation"],
                part[y],
                24,
                colour,
                marker=marker,
                edgecolors=style.INK,
                linewidths=0.4,
                label=f"{label} ({len(part)})",
                zorder=3,
            )
    ax.axvline(limits["r"], color=style.INK, linestyle="--", linewidth=0.9, label=f"r = {limits['r']:.2f}")
    if y == "z_factor":
        ax.axhline(limits["z"], color=style.INK, linestyle=":", linewidth=1, label=f"z = {limits['z']:.2f}")
    ax.set(xlabel=_LABELS["correlation"], ylabel=_LABELS[y])


def z_fit(buildings: pd.DataFrame, fit: Scores) -> Figure | None:
    """What is left of the tables' z-factors after fitting eq. 3 to them."""
    if not fit:
        return None
    weight, scale = fit["fitted_weight"], fit["fitted_scale_db"]
    figure, (ax,) = style.chart_panels(width=4.8, height=2.6)
    fitted = z_factor(buildings["difference_db"], buildings["correlation"], weight, scale)
    ax.axhspan(-0.005, 0.005, color=style.PALE, zorder=0, label="Rounding of z to two decimals")
    ax.plot(fitted, buildings["z_factor"] - fitted, "o", label="Building")
    ax.set(xlabel=f"|d| / {scale:.2f} dB − {weight:.3f} r", ylabel="Listed z − fitted z")
    style.legend(figure)
    return figure


def _panels(pair: Pair, change: Change, bounds: Bounds | None, optical: bool) -> tuple[Figure, list[Axes]]:
    grid, six = pair.grid, optical and len(pair.optical) == 2
    figure, axes = maps.map_panels(grid, 2, 3 if six else 2, bounds, None if six else 6.4, bars=six)
    # Without the optical images the paper puts the composite third.
    r_ax, d_ax, z_ax, both_ax = axes[:4] if optical else (axes[0], axes[1], axes[3], axes[2])
    maps.show_field(r_ax, grid, change.correlation, _LABELS["correlation"], "gray", (-0.4, 1), below=six)
    maps.show_field(d_ax, grid, change.difference, _LABELS["difference_db"], "PuOr_r", (-8, 8), below=six)
    maps.show_field(z_ax, grid, change.z, _LABELS["z_factor"], "magma", (-0.5, 1), below=six)
    pairs.show_two_dates(both_ax, grid, change.before, change.after)
    for ax, date in zip(axes[4:], ("before", "after"), strict=False):
        pairs.show_picture(ax, grid, pair.optical[date])
    middle = ("z-factor", "Composite") if optical else ("Composite", "z-factor")
    style.titles(axes, "Correlation", "Difference", *middle, "Optical, before", "Optical, after")
    return figure, axes


def _blocks(buildings: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    training = subset(buildings, "training")
    return {str(name): rows for name, rows in training.groupby("block")} if "block" in training else {}


def around(rows: pd.DataFrame, margin: float) -> Bounds:
    """Bounds that hold the footprints and their moved outlines."""
    west, south, east, north = shapely.total_bounds([*rows["geometry"], *rows["imaged"]])
    return west - margin, south - margin, east + margin, north + margin


def _outline_grades(ax: Axes, rows: pd.DataFrame, column: str, **options: str) -> None:
    for grade, (label, colour, _) in GRADES.items():
        if len(shapes := rows.loc[rows["damage"] == grade, column]):
            maps.show_outlines(ax, shapes, None, "black", linewidths=2.1, alpha=0.85)
            maps.show_outlines(ax, shapes, None if options else label, colour, linewidths=1.3, **options)


def roc(better: Result) -> Figure | None:
    """ROC curves on the test buildings, and the effect of a height error where there are images."""
    if not better.work:
        return None
    heights, truth = better.tables.get("height_error_improved"), better.work["truth"]
    figure, axes = style.chart_panels(1, 1 if heights is None else 2, 3.8 if heights is None else style.WIDTH, 3.3)
    for name, rank in better.work["ranks"].items():
        false_alarms, found, _ = roc_curve(truth, rank)
        axes[0].plot(false_alarms, found, label=f"{name}: AUC {scores.auc(rank, truth):.2f}")
    axes[0].plot([0, 1], [0, 1], ":", color=style.GREY, label="Chance")
    axes[0].set(xlabel="Share of the intact that are flagged", ylabel="Share of the damaged that are found")
    axes[0].legend(loc="lower right")
    if heights is not None:
        axes[1].plot(heights.index, heights["auc"], "o-", label="AUC of r")
        axes[1].plot(heights.index, heights["collapses_found"], "s-", label="Share of collapses found")
        axes[1].set(xlabel="Error added to every height (m)", ylabel="Score", ylim=(0, 1.05))
        axes[1].legend(loc="lower center")
    style.titles(axes, "ROC curves", "Sensitivity to the heights")
    return figure
