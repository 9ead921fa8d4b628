"""Figures of the inundation study."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hazardscope.display import charts, locator, maps, style
from hazardscope.methods import profiles
from hazardscope.methods.scores import as_classes
from hazardscope.studies.base import Result
from hazardscope.studies.comparison import method_titles
from hazardscope.studies.inundation import _places
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene

LOOKS = {"depth": ("Depth", "Blues"), "velocity": ("Speed", "viridis")}
_ARROWS_A_SIDE = 26
_UNSEEN = "#E8B08A"


def zones(scene: Scene) -> Figure:
    """Fig. 3-1: the terrain, the zones and the gauges."""
    figure = style.new_figure(style.WIDTH, 4.4, "constrained")
    placed = scene.grid.crs is not None
    axes = list(figure.subplots(1, 1 + placed, squeeze=False, width_ratios=[2.6, 1][: 1 + placed]).flat)
    maps.frame(axes[0], scene.grid)
    maps.show_field(
        axes[0],
        scene.grid,
        scene.elevation,
        "Elevation (m)",
        "cividis",
        maps.stretch(scene.elevation, percent=4),
        below=True,
    )
    _places.zone_borders(axes[0], scene, "white")
    if len(scene.zone_table) > 1:
        for name, point in zip(
            scene.zone_table["name"],
            _places.zone_centres(scene),
            strict=True,
        ):
            maps.annotate(axes[0], point.x, point.y, f"Zone {name}", weight="bold")
    _places.landmarks(axes[0], scene)
    _places.gauges(axes[0], scene)
    if placed:
        locator.show_location(axes[1], {"Study area": scene.grid})
        locator.show_places(axes[1])
    style.titles(axes, "Study area", "Location")
    style.legend(figure, 5)
    return figure


def flow_chart(scene: Scene, p: Parameters) -> Figure:
    """Fig. 3-2: the method, with the case's inputs and values."""
    given = scene.index is None
    boxes = {
        "image": (0.17, 0, "Mask or outline" if given else "NIR and SWIR image"),
        "dem": (0.83, 0, f"Surface model, on {scene.grid.pixel_size:.0f} m cells"),
        "extent": (0.3, 1, "Water extent" if given else "Water extent: MLSWI ≥ the zone's threshold"),
        "smooth": (
            0.78,
            1,
            f"Smooth over {p.smoothing_m:g} m,\nkeeping embankments" if p.smoothing_m else "No smoothing",
        ),
        "edges": (0.45, 2, "Ground level at the water's edge"),
        "planes": (0.4, 3, f"Water level: mean of planes in\nwindows that overlap by {p.overlap:.0%}"),
        "slope": (0.27, 4, "Slope of the water surface"),
        "depth": (0.75, 4, "Depth: level − ground"),
        "speed": (0.5, 5, f"Velocity by Manning, n = {p.manning_n:g}"),
    }
    arrows = ["image extent", "dem smooth", "extent edges", "smooth edges", "edges planes", "planes slope"]
    arrows += ["planes depth", "smooth depth", "slope speed", "depth speed"]
    if not given and scene.gauges is not None:
        boxes["gauges"] = (0.47, 0, "Gauge levels")
        arrows += ["gauges extent", "dem extent"]
    return charts.flow_chart(boxes, arrows)


def extent(scene: Scene, excess: np.ndarray, edges: np.ndarray) -> Figure:
    """The water's extent, and the levels read at its edge."""
    grid = scene.grid
    figure, axes = maps.map_panels(grid, 1, 2, bars=True)
    wet, classes = as_classes(excess >= 0, excess), {1: ("Water", style.SKY), 0: ("Dry", style.PALE)}
    if scene.index is None:
        maps.show_classes(axes[0], grid, wet, classes)
    else:
        maps.show_field(axes[0], grid, scene.index, "MLSWI", "cividis_r", below=True)
    maps.show_classes(axes[1], grid, wet, classes)
    x, y = grid.transform @ (edges[:, 1] + 0.5, edges[:, 0] + 0.5)
    low, high = maps.stretch(edges[:, 2])
    drawn = axes[1].scatter(x, y, 1.2, edges[:, 2], cmap="magma", vmin=low, vmax=high, linewidths=0, rasterized=True)
    maps.colour_bar(drawn, axes[1:], "Level at the edge (m)", below=True)
    style.titles(axes, "Given extent" if scene.index is None else "Water index", "Edge levels")
    style.legend(figure)
    return figure


def smoothing(scene: Scene, ground: np.ndarray, ridges: np.ndarray) -> Figure | None:
    """The surface model before and after smoothing, where the profile or the grid has its middle."""
    if ground is scene.elevation:
        return None
    grid = scene.grid
    centre = scene.line.centroid.coords[0] if scene.line else (grid.x.mean(), grid.y.mean())
    bounds = maps.close_up(grid, centre, 150 * grid.pixel_size)
    figure, axes = maps.map_panels(grid, 1, 3, bounds, bars=True)
    limits = maps.stretch(scene.elevation[grid.window(bounds)], percent=0.5)
    for ax, layer in zip(axes, (scene.elevation, ground), strict=False):
        drawn = maps.show_field(ax, grid, layer, None, "cividis", limits)
    maps.colour_bar(drawn, axes[:2], "Elevation (m)", below=True)
    maps.show_classes(axes[2], grid, ridges, {1: ("Kept as a ridge", style.RED), 0: ("Averaged", style.PALE)})
    style.titles(axes, "As given", "Smoothed", "Ridges")
    style.legend(figure)
    return figure


def level(scene: Scene, flood: Flood, ground: np.ndarray, profile: pd.DataFrame) -> Figure:
    """Fig. 3-3: the water level over the terrain, with the profile's stations."""
    figure, ax = _over_terrain(
        scene, ground, flood.level, "Water level (m)", "viridis", maps.stretch(flood.level, percent=0.5)
    )
    ax.scatter(
        profile["x"],
        profile["y"],
        9,
        "none",
        marker="s",
        edgecolors=style.RED,
        linewidths=0.7,
        label="Profile stations",
    )
    _places.gauges(ax, scene)
    style.legend(figure)
    return figure


def depth(scene: Scene, flood: Flood, error: np.ndarray | None) -> Figure:
    """Depth, and its error if there is a reference."""
    figure, axes = maps.map_panels(scene.grid, 1, 1 if error is None else 2, bars=error is not None)
    wet = np.where(flood.wet == 1, flood.depth, np.nan)
    for ax in axes:
        maps.show_classes(ax, scene.grid, flood.wet, {0: ("Dry", "#C8C8C8")})
    maps.show_field(
        axes[0],
        scene.grid,
        wet,
        "Depth (m)",
        "YlGnBu",
        (0, maps.stretch(wet)[1]),
        overlay=True,
        below=error is not None,
    )
    if error is not None:
        limit = maps.stretch(np.abs(error))[1]
        maps.show_field(
            axes[1], scene.grid, error, "Depth − reference (m)", "RdBu", (-limit, limit), overlay=True, below=True
        )
        style.titles(axes, "Depth", "Error")
    style.legend(figure)
    return figure


def profile(table: pd.DataFrame, scene: Scene | None = None) -> Figure | None:
    """Fig. 3-4: level and ground along the profile, its reaches, and where it crosses the scene's landmarks."""
    if table.empty:
        return None
    figure, (ax,) = style.chart_panels(width=6, height=2.9)
    distance = table["distance_km"]
    ax.errorbar(
        distance,
        table["level_m"],
        table["level_deviation_m"],
        fmt="s-",
        markersize=3,
        capsize=2,
        label="Level: mean ± deviation",
    )
    if "reference_m" in table:
        ax.plot(distance, table["reference_m"], "--", color=style.INK, linewidth=0.9, label="Reference depth + DEM")
    ax.plot(distance, table["ground_m"], ".-", color=style.ORANGE, label="Ground")
    for reach in profiles.reaches(table).itertuples():
        ends, heights = (reach.from_km, reach.to_km), (reach.from_m, reach.to_m)
        ax.plot(
            ends, heights, color=style.RED, linewidth=1, zorder=5, label=None if reach.Index else "Straight reaches"
        )
        if reach.Index:
            ax.axvline(reach.from_km, color=style.RED, linewidth=0.5, linestyle=":")
        slope = _slope_in_words(reach.from_m - reach.to_m, reach.to_km - reach.from_km)
        ax.text(np.mean(ends), 1.02, slope, transform=ax.get_xaxis_transform(), ha="center", size=7, color=style.RED)
    if scene is not None:
        _places.crossings(ax, scene, table)
    ax.set(xlabel="Distance along the profile (km)", ylabel="Height (m)")
    style.legend(figure)
    return figure


def _slope_in_words(fall_m: float, length_km: float) -> str:
    if abs(fall_m) < 0.05:
        return "flat"
    return f"{'rises ' * (fall_m < 0)}1/{float(f'{1000 * length_km / abs(fall_m):.2g}'):,.0f}"


def velocity(scene: Scene, flow: tuple[np.ndarray, np.ndarray], ground: np.ndarray) -> Figure:
    """Fig. 3-5: speed and vectors."""
    speed, grid = np.hypot(*flow), scene.grid
    top = maps.stretch(speed, percent=1)[1]
    figure, ax = _over_terrain(scene, ground, speed, "Speed (m/s), indicative", "YlGnBu", (0, top))
    step = max(1, max(grid.shape) // _ARROWS_A_SIDE)
    some = np.s_[step // 2 :: step]
    east, north = (np.ma.masked_invalid(part[some, some]) for part in flow)
    arrows = ax.quiver(
        grid.x[some], grid.y[some], east, north, scale=top * 16, width=0.0035, color=style.RED, minlength=0, zorder=5
    )
    key = float(f"{top / 2:.1g}")
    ax.quiverkey(arrows, 0.82, 1.025, key, f"{key:g} m/s", labelpos="E")
    ax.set_title(" ")
    style.legend(figure)
    return figure


def _over_terrain(
    scene: Scene, ground: np.ndarray, values: np.ndarray, label: str, cmap: str, limits: maps.Limits
) -> tuple[Figure, Axes]:
    figure, (ax,) = maps.map_panels(scene.grid, width=5.8)
    low, high = maps.stretch(ground, percent=4)
    terrain = maps.show_field(ax, scene.grid, ground, None, "Greys", (low - (high - low) / 4, high + (high - low) / 2))
    maps.colour_bar(terrain, [ax], "Dry ground (m)")
    maps.show_field(ax, scene.grid, values, label, cmap, limits, overlay=True)
    seen = scene.index if scene.mask is None else scene.mask
    if seen is not None and (unseen := np.isnan(seen) & np.isfinite(ground) & (scene.zones > 0)).any():
        maps.show_classes(ax, scene.grid, unseen, {1: ("Cloud or not mapped", _UNSEEN)})
    _places.zone_borders(ax, scene, style.INK)
    _places.landmarks(ax, scene)
    return figure, ax


def depths(paper: Result, better: Result) -> Figure:
    """The three depths, as errors if there is a reference, and the improved level's uncertainty."""
    scene, titles = paper.work["scene"], method_titles(better, "One flat level a zone", "depth_rmse_m", "RMSE {:.2f} m")
    scored = scene.true_depth is not None
    layers = [
        np.where(
            (flood.wet == 1) & (scene.true_wet == 1 if scored else True),
            flood.depth - (scene.true_depth if scored else 0),
            np.nan,
        )
        for flood in better.work["floods"].values()
    ]
    top = maps.stretch(*np.abs(layers))[1]
    look = ("Depth − reference (m)", "RdBu", (-top, top)) if scored else ("Depth (m)", "YlGnBu", (0, top))
    figure, axes = maps.map_panels(scene.grid, 2, 2)
    for ax, layer in zip(axes, [*layers, better.layer("uncertainty_improved")], strict=True):
        maps.show_classes(ax, scene.grid, paper.work["flood"].wet, {0: ("Dry", "#C8C8C8")})
        label, cmap, limits = look if ax is not axes[3] else ("Standard deviation (m)", "magma_r", maps.stretch(layer))
        maps.show_field(ax, scene.grid, layer, label, cmap, limits, overlay=True)
    style.titles(axes, *titles.values(), "Uncertainty of the improved level")
    style.legend(figure)
    return figure
