"""Figures of the tsunami study."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from rasterio import warp

from hazardscope.data.grids import Grid
from hazardscope.display import charts, maps, pairs, style
from hazardscope.methods.change import DEBRIS, REMAINING, WASHED_AWAY
from hazardscope.methods.radar import decibels
from hazardscope.studies.tsunami.parameters import Dates, Parameters, Scene, layover_m
from hazardscope.studies.tsunami.scores import match_points

# The paper's colours.
CLASSES = {WASHED_AWAY: ("Washed away", "#7FDBFF"), REMAINING: ("Remaining", "#1035E8"), DEBRIS: ("Debris", "#E8251C")}
_PATCHES = {WASHED_AWAY: "Bright before only", REMAINING: "Still bright", DEBRIS: "Bright after only"}
LOOKS = {"nci": ("NCI", "RdBu_r"), "change": {1: ("Changed", style.INK)}, "classes": CLASSES}


def class_names(p: Parameters | None) -> dict[int, tuple[str, str]]:
    """Each class's name and colour. Where the bright things are not buildings, the names say only what was seen."""
    if p is None or p.objects == "buildings":
        return CLASSES
    return {value: (name, CLASSES[value][1]) for value, name in _PATCHES.items()}


def flow(scene: Scene, p: Parameters) -> Figure:
    """Fig. 2-1: the algorithm, with the values in force."""
    east, north = layover_m(p)
    sign, side = "+" if p.building_rule == "plus" else "−", "≤" if p.nci_rule == "below" else "≥"
    things = "Building" if p.objects == "buildings" else "Bright"
    across, along = "west" if east < 0 else "east", "south" if north < 0 else "north"
    shift = f"{abs(east):.1f} m {across}, {abs(north):.1f} m {along}"
    moved = f"Undo layover of {shift}" if east or north else "Layover is not undone"
    boxes = {
        "before": (0.25, 0, "Radar image before, as σ⁰"),
        "after": (0.6, 0, "Radar image after, as σ⁰"),
        "filter": (0.425, 1, f"Sigma filter, {p.speckle_window_px} × {p.speckle_window_px} pixels"),
        "bright": (0.22, 2, f"{things} pixels on each date\nσ⁰ ≥ μ {sign} {p.c:g}σ (eq. 2)"),
        "nci": (0.63, 2, f"Normalised change index\nNCI {side} {p.nci_threshold:g} (eq. 3)"),
        "classes": (0.425, 3, ", ".join(name for name, _ in class_names(p).values()).capitalize()),
        "layover": (0.425, 4, moved),
        "dem": (0.85, 5, "Elevation model"),
        "low": (0.425, 5, f"Keep ground up to {p.max_elevation_m:g} m"),
        "count": (0.425, 6, f"Positions and count of {p.objects}"),
    }
    arrows = ["before filter", "after filter", "filter bright", "filter nci", "bright classes", "nci classes"]
    arrows += ["classes layover", "layover low", "low count"]
    if scene.elevation is None:
        del boxes["dem"]
        boxes["low"] = (0.425, 5, "No elevation model: all ground is kept")
    return charts.flow_chart(boxes, arrows + ["dem low"] * ("dem" in boxes))


def thresholds(images: Dates, limits: pd.DataFrame) -> Figure:
    """Each date's histogram, with eq. 2 under both signs."""
    figure, axes = style.chart_panels(1, 2, height=2.4)
    span = maps.stretch(*map(decibels, images), percent=0.05)
    for ax, image, date in zip(axes, images, ("before", "after"), strict=True):
        counts, edges = np.histogram(decibels(image), 60, span)
        ax.stairs(100 * counts / max(1, counts.sum()), edges, fill=True, color="#BBBBBB")
        for rule, label, colour in (("minus", "μ − cσ, as printed", style.ORANGE), ("plus", "μ + cσ", style.BLUE)):
            limit, kept = limits.loc[rule, date]
            ax.axvline(limit, color=colour, label=label)
            side = {"ha": "left", "xytext": (3, 0)} if rule == "plus" else {"ha": "right", "xytext": (-3, 0)}
            maps.annotate(ax, limit, 0.92, f"keeps {kept:.0f}%", xycoords=("data", "axes fraction"), **side)
        ax.margins(x=0.1, y=0.2)
        ax.set(xlabel=pairs.level_label(images[0]), ylabel="Pixels (% per bin)")
    style.titles(axes, "Before", "After")
    style.legend(figure)
    return figure


def index(scene: Scene, nci: np.ndarray, p: Parameters | None = None) -> Figure:
    """The NCI."""
    scale = "maximum" if p is None or p.nci_units == "db" else p.nci_scale
    figure, (ax,) = maps.map_panels(scene.grid, width=4.8)
    maps.show_field(ax, scene.grid, nci, f"NCI (each date over its own {scale})", "RdBu_r", (-1, 1))
    style.legend(figure)
    return figure


def overview(scene: Scene, images: Dates, ground: np.ndarray, p: Parameters | None = None) -> Figure:
    """Fig. 2-2: the two-date composite, and the classes over the earlier image."""
    wide = scene.grid.shape[1] > 1.2 * scene.grid.shape[0]
    figure, axes = maps.map_panels(scene.grid, 2, 1, width=5.8) if wide else maps.map_panels(scene.grid, 1, 2)
    before, after = map(decibels, images)
    pairs.show_two_dates(axes[0], scene.grid, before, after)
    low, high = maps.stretch(before)
    maps.show_field(axes[1], scene.grid, before, None, "gray", (low, 2 * high - low))
    maps.show_classes(axes[1], scene.grid, ground, class_names(p))
    style.titles(axes, "Two-date composite", "Classes, over the earlier image")
    for letter, ax in zip("ab", axes, strict=True):
        for key in style.keys(ax):
            key.set_label(f"({letter}) {key.get_label()}")
    style.legend(figure, 3)
    return figure


def overview_caption(ground: np.ndarray, p: Parameters) -> str:
    """What Fig. 2-2 shows in this case."""
    lost, kept = np.sum(ground == WASHED_AWAY), np.sum(ground == REMAINING)
    if not lost + kept:
        return "Fig. 2-2. The two dates. No pixel on low ground was bright on the earlier one."
    share = f"{lost / (lost + kept):.0%}"
    if p.objects == "buildings":
        return (
            "Fig. 2-2. In the composite, what darkened is cyan, as lost houses do, and what brightened is red, as "
            f"debris and drained fields do. Of the earlier building pixels, {share} are classed as washed away."
        )
    return (
        f"Fig. 2-2. The two dates, and the paper's three classes. Of the earlier bright pixels, {share} went dark. "
        "They are patches of bright ground, and not single houses."
    )


def close_ups(scene: Scene, images: Dates, buildings: gpd.GeoDataFrame, p: Parameters | None = None) -> Figure:
    """Fig. 2-3: radar and optical images of one neighbourhood, before and after."""
    grid, lost = scene.grid, buildings[buildings.status == "washed away"].geometry
    centre = (lost.x.median(), lost.y.median()) if len(lost) else (grid.x.mean(), grid.y.mean())
    if scene.optical and (own := Grid.of(next(iter(scene.optical.values())))).crs:
        west, south, east, north = warp.transform_bounds(own.crs, grid.crs, *own.bounds)
        if east - west < (grid.bounds[2] - grid.bounds[0]) / 2:
            centre = (west + east) / 2, (south + north) / 2
    bounds = maps.close_up(grid, centre, 190 * grid.pixel_size, 160 * grid.pixel_size)
    both = len(scene.optical) == 2
    figure, axes = maps.map_panels(grid, 2 if both else 1, 2, bounds)
    radar_axes, limits = axes[::2] if both else axes, maps.stretch(*map(decibels, images), percent=0.5)
    for ax, image in zip(radar_axes, images, strict=True):
        drawn = maps.show_field(ax, grid, decibels(image), None, "gray", limits)
    label = f"Counted: {class_names(p)[WASHED_AWAY][0].lower()}"
    # The points have had their layover undone, and the radar images have not.
    imaged = lost if p is None else lost.translate(*layover_m(p))
    for ax in radar_axes:
        ax.scatter(imaged.x, imaged.y, 16, "none", edgecolors=style.ORANGE, linewidths=0.8, label=label)
    maps.colour_bar(drawn, axes, pairs.level_label(images[0]))
    if both:
        for ax, date in zip(axes[1::2], ("before", "after"), strict=True):
            pairs.show_picture(ax, grid, scene.optical[date])
            ax.scatter(lost.x, lost.y, 16, "none", edgecolors=style.ORANGE, linewidths=0.8)
    names = ("Radar, before", "Optical, before", "Radar, after", "Optical, after")
    style.titles(axes, *(names if both else names[::2]))
    style.legend(figure)
    return figure


def count(scene: Scene, buildings: gpd.GeoDataFrame, judged: gpd.GeoDataFrame | None) -> Figure | None:
    """The counted points against the lost houses, paired one to one."""
    if judged is None or "damage" not in judged:
        return None
    points = buildings.geometry[buildings["status"] == "washed away"].get_coordinates().to_numpy()
    house = match_points(points, judged, scene.grid.pixel_size)
    centres, lost = judged.centroid.get_coordinates().to_numpy(), (judged["damage"] == "washed away").to_numpy()
    missed = lost & ~np.isin(np.arange(len(judged)), house)
    figure, (ax,) = maps.map_panels(scene.grid, width=6.4)
    for label, places, colour in (
        ("House not lost", centres[~lost], "#BBBBBB"),
        ("Point on a lost house", points[house >= 0], style.BLUE),
        ("Point with no lost house", points[house < 0], style.ORANGE),
        ("Lost house with no point", centres[missed], style.PURPLE),
    ):
        ax.scatter(places[:, 0], places[:, 1], 3, colour, linewidths=0)
        style.swatch(ax, f"{label} ({len(places):,})", colour)
    style.legend(figure, 2)
    return figure


def agreement(scene: Scene, change_pixels: np.ndarray, judged: gpd.GeoDataFrame | None) -> Figure | None:
    """Hits and errors: footprint by footprint where they are labelled, else pixel by pixel."""
    called, truth = change_pixels, scene.truth
    if judged is not None and "damage" in judged:
        known = judged.dropna(subset=["damage", "called_washed"])
        inside = np.where(scene.grid.burn(known.geometry) > 0, 0, -9)
        called = scene.grid.burn(known.geometry, known["called_washed"]) + inside
        truth = scene.grid.burn(known.geometry, (known["damage"] == "washed away").astype(int))
    if truth is None:
        return None
    figure, (ax,) = maps.map_panels(scene.grid, width=6.4)
    maps.show_agreement(ax, scene.grid, called, truth)
    style.legend(figure)
    return figure
