"""Figures of the flood study."""

from __future__ import annotations

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import ndimage

from hazardscope.data import grids
from hazardscope.data.grids import Bounds, Grid
from hazardscope.display import charts, locator, maps, style
from hazardscope.methods import scores
from hazardscope.studies.base import Result
from hazardscope.studies.comparison import method_titles
from hazardscope.studies.flood import estimates
from hazardscope.studies.flood.parameters import Image, Mixture, Scene
from hazardscope.studies.flood.scores import is_control
from hazardscope.studies.flood.steps import cell_outline

BAND_NAMES = {"green": "Green", "red": "Red", "nir": "NIR", "swir1": "SWIR1"}
DIFFERENCES = {"conventional": "Before − after", "predicted": "Predicted − after"}
LOOKS = {
    "flood": {1: ("Flooded", style.BLUE)},
    "water": {1: ("Water after", style.SKY)},
    "water_before": {1: ("Water before", style.GREY)},
    "new_water": {1: ("New water", style.BLUE)},
    "predicted": ("Predicted, {band}", "gray"),
    "difference": ("Absolute difference, {band}", "magma"),
    "difference_conventional": ("Absolute conventional difference, {band}", "magma"),
}
_CLOSE_UP_PIXELS = 170
_AROUND_DAM_M = 3400
_MAP_NAMES = DIFFERENCES | {"red_alone": "Baseline: red difference", "ndvi_alone": "Baseline: NDVI after"}
_BLACK_BELOW_DEVIATIONS = 1.5


def focus(scene: Scene) -> Bounds:
    """The window for close-ups: at a breached dam, else where the reference is densest or the infrared fell most."""
    grid, interest = scene.grid, scene.truth
    if scene.dam is not None:
        x, y = np.meshgrid(grid.x, grid.y)
        below = (scene.truth == 1) & (np.hypot(x - scene.dam[0], y - scene.dam[1]) < _AROUND_DAM_M / 2)
        centre = (x[below].mean(), y[below].mean()) if below.any() else scene.dam
        return maps.close_up(grid, centre, _AROUND_DAM_M)
    if interest is None:
        infrared = "swir1" if "red" not in scene.after and "swir1" in scene.after else _infrared(scene.after)[0]
        interest = (scene.earlier or scene.after).get(infrared, np.nan) - scene.after[infrared]
        interest = np.maximum(interest - np.nanpercentile(np.nan_to_num(interest), 90), 0)
    density = ndimage.uniform_filter(np.nan_to_num(interest), _CLOSE_UP_PIXELS // 2, mode="constant")
    row, column = np.unravel_index(density.argmax(), density.shape)
    return maps.close_up(grid, (grid.x[column], grid.y[row]), _CLOSE_UP_PIXELS * grid.pixel_size)


def overview(scene: Scene, second: Scene | None) -> Figure:
    """Fig. 1: the later fine scenes, the coarse image, and where they are."""
    sites = {second.site or "Second site": second} if second else {}
    sites[scene.site or "Study area"] = scene
    count = len(sites) + (scene.coarse is not None) + (scene.grid.crs is not None)
    figure = style.new_figure(style.WIDTH if count > 1 else 4.4, 6.9 if count == 4 else 3.8 if count < 3 else 2.8)
    axes = list(figure.subplots(*((2, 2) if count == 4 else (1, count)), squeeze=False).flat)
    names = [f"{name}, after" for name in sites]
    for ax, site in zip(axes, sites.values(), strict=False):
        maps.frame(ax, site.grid)
        _false_colour(ax, site, site.after, _infrared(site.after))
    if scene.coarse is not None:
        maps.frame(axes[len(sites)], scene.grid)
        _false_colour(axes[len(sites)], scene, _coarse_cells(scene), ("nir", "red", "red"))
        names.append("Coarse image")
    if scene.grid.crs is not None:
        locator.show_location(axes[-1], {name: site.grid for name, site in sites.items()}, 9)
    style.titles(axes, *names, "Location")
    style.legend(figure, 5, only=[axes[0], axes[-1]] if scene.grid.crs else axes[:1])
    return figure


def terrain(scene: Scene) -> Figure | None:
    """Fig. 2: the terrain, and the ground that the flood covered, below any breached reservoir."""
    if scene.elevation is None:
        return None
    grid, bounds = scene.grid, focus(scene)
    figure, (ax,) = maps.map_panels(grid, bounds=bounds, width=4.6)
    maps.show_relief(ax, grid, scene.elevation)
    rows, columns = grid.window(bounds)
    lines = ax.contour(
        grid.x[columns], grid.y[rows], scene.elevation[rows, columns], 7, colors="#8C5A2B", linewidths=0.4
    )
    ax.clabel(lines, fontsize=5.5, fmt="%.0f")
    ax.plot([], [], color="#8C5A2B", linewidth=0.6, label="Contour (m)")
    if scene.truth is not None:
        maps.show_classes(ax, grid, scene.truth, {1: ("Deposit and flooded land", style.GREEN)})
    if scene.water is not None and scene.water is not scene.truth:
        maps.show_classes(ax, grid, scene.water, {1: ("Water", style.SKY)})
    if scene.dam is not None and scene.reservoir is not None:
        maps.show_classes(ax, grid, scene.reservoir, {1: ("Reservoir, emptied by the breach", style.BLUE)})
        ax.plot(*scene.dam, "X", color=style.RED, markeredgecolor="white", markersize=9, label="Breached dam")
    style.legend(figure, 3)
    return figure


def before_and_after(scene: Scene) -> Figure | None:
    """Fig. 3: both dates in NIR, red and green."""
    if (earlier := scene.before or scene.earlier) is None:
        return None
    figure, axes = maps.map_panels(scene.grid, 1, 2, focus(scene))
    for ax, image in zip(axes, (earlier, scene.after), strict=True):
        _false_colour(ax, scene, image, _infrared(earlier, scene.after))
    style.titles(axes, "Before", "After")
    style.legend(figure)
    return figure


def composite(scene: Scene, image: Image | None, bands: tuple[str, ...] | None = None) -> Figure | None:
    """Figs. 4 and 10 to 13: one image close up. None as the image stands for the coarse one."""
    image = _coarse_cells(scene) if image is None else image
    bands = bands or _infrared(image, scene.after)
    if not set(bands) <= set(image):
        return None
    figure, (ax,) = maps.map_panels(scene.grid, bounds=focus(scene), width=3.9)
    _false_colour(ax, scene, image, bands)
    style.legend(figure)
    return figure


def band(scene: Scene, name: str) -> Figure | None:
    """Figs. 5 to 8: one band of the later image."""
    if name not in scene.after:
        return None
    figure, (ax,) = maps.map_panels(scene.grid, bounds=focus(scene), width=4.2)
    limits = maps.stretch(scene.after[name][scene.grid.window(focus(scene))], percent=1)
    maps.show_field(ax, scene.grid, scene.after[name], f"{BAND_NAMES[name]} ({scene.units})", "gray", limits)
    style.legend(figure)
    return figure


def separability(ranks: pd.DataFrame | None) -> Figure | None:
    """How well each band alone tells water from land."""
    if ranks is None:
        return None
    figure, (ax,) = style.chart_panels(width=3.9, height=2.4)
    ax.bar_label(
        ax.bar(ranks.rename(index=BAND_NAMES).index, ranks["auc"], 0.6, color=style.SKY), fmt="%.2f", padding=-12
    )
    ax.axhline(0.5, color=style.INK, linestyle="--", linewidth=0.8, label="Chance")
    ax.set(ylim=(0, 1.08), ylabel="AUC of “darker is water”")
    style.legend(figure)
    return figure


def one_cell(scene: Scene, classes: np.ndarray, mixed: Mixture) -> Figure | None:
    """Fig. 9: the classes within the most mixed coarse cell, and their fractions."""
    evenness = np.nan_to_num(1 - np.sum(mixed.fractions**2, -1), nan=-1)
    if evenness.max() < 0:
        return None
    row, column = map(int, np.unravel_index(evenness.argmax(), evenness.shape))
    outline, fractions = cell_outline(scene, mixed, row, column), mixed.fractions[row, column]
    colours = [to_hex(colour) for colour in mpl.colormaps["viridis"](np.linspace(0, 1, len(fractions)))]
    figure, axes = style.chart_panels(1, 2, height=3.3)
    maps.frame(axes[0], scene.grid, maps.close_up(scene.grid, outline.centroid.coords[0], 2 * mixed.cell_size_m))
    maps.show_classes(axes[0], scene.grid, classes, {index: ("", colour) for index, colour in enumerate(colours)})
    maps.show_outlines(axes[0], [outline], None, style.RED, linewidths=2)
    style.swatch(axes[1], "Coarse cell i", style.RED, filled=False)
    axes[1].bar(range(1, len(fractions) + 1), fractions, color=colours, edgecolor=style.GREY, linewidth=0.4)
    axes[1].set(xlabel="Class j, in the map's colours", ylabel="Area fraction $A_{ij}/A$")
    axes[1].locator_params(axis="x", integer=True)
    style.titles(axes, "Classes of the earlier image", "Fractions in the cell")
    style.legend(figure, only=axes[1:])
    return figure


def prediction_errors(errors: pd.DataFrame | None) -> Figure | None:
    """The RMSE of each prediction, by band."""
    if errors is None:
        return None
    figure, (ax,) = style.chart_panels(width=5.6, height=2.6)
    names = {
        "old_image": "Earlier image",
        "upsampled": "Coarse, cubic",
        "global": "Unmixed, global",
        "window": "Unmixed, windows",
    }
    charts.score_bars(ax, errors.T.rename(index=BAND_NAMES), names)
    ax.set_ylabel("RMSE against the target (image units)")
    style.legend(figure)
    return figure


def difference(scene: Scene, changes: dict[str, Image], name: str, close: bool) -> Figure:
    """Figs. 14 to 17: NIR change in red and red change in cyan, with one stretch for all four and for both bands.

    The stretch starts above the prediction's own error. From zero, that error fills the map with red, and the smaller
    change that mud makes in the red band turns the damage grey.
    """
    figure, (ax,) = maps.map_panels(scene.grid, bounds=focus(scene) if close else None, width=3.9 if close else 4.8)
    top = maps.stretch(*(image["nir"] for image in changes.values()), percent=0.5)[1]
    black = float(np.fmin(_BLACK_BELOW_DEVIATIONS * estimates.noise(changes["predicted"]["nir"]), top / 2))
    maps.show_composite(ax, scene.grid, [changes[name][band] for band in ("nir", "red", "red")], [(black, top)] * 3)
    span = " to ".join(np.format_float_positional(end, 2, fractional=False, trim="-") for end in (black, top))
    style.swatch(ax, f"NIR change, {span}", "#FF0000")
    style.swatch(ax, f"Red change, {span}", "#00FFFF")
    style.legend(figure, 2)
    return figure


def flood_maps(scene: Scene, floods: dict[str, np.ndarray]) -> Figure:
    """The map from each difference image, against the reference if there is one."""
    figure, axes = maps.map_panels(scene.grid, len(floods) // 2, 2)
    names = []
    for ax, (name, flood) in zip(axes, floods.items(), strict=True):
        if scene.truth is None and name == "predicted" and is_control(scene):
            maps.show_classes(ax, scene.grid, flood, {1: ("False alarm", style.ORANGE), 0: ("Not flagged", style.PALE)})
        elif scene.truth is None and is_control(scene):
            classes = {1: ("Changed between the dates", style.GREY), 0: ("Not flagged", style.PALE)}
            maps.show_classes(ax, scene.grid, flood, classes)
        else:
            maps.show_agreement(ax, scene.grid, flood, scene.truth)
        if scene.truth is None:
            names.append(f"{_MAP_NAMES[name]}: {scores.mean(flood):.1%} flagged")
        else:
            names.append(f"{_MAP_NAMES[name]}: F1 {scores.class_scores(flood, scene.truth)['f1']:.2f}")
    style.titles(axes, *names)
    style.legend(figure, 5)
    return figure


def _infrared(*images: Image) -> tuple[str, ...]:
    """The bands of a false-colour picture: the paper's 4-3-2 where the images have them."""
    shared = [band for band in ("nir", "red", "green", "swir1") if all(band in image for image in images)]
    if "swir1" in shared and not {"nir", "red"} <= set(shared):
        shared = ["swir1", *shared[:-1]]
    return (*shared, shared[-1], shared[-1])[:3]


def _coarse_cells(scene: Scene) -> Image:
    assert scene.coarse is not None
    own = Grid.of(scene.coarse)
    return {
        str(name): grids.resample(cells.to_numpy(), own.crs, own.transform, scene.grid, "nearest")
        for name, cells in scene.coarse.items()
    }


def _false_colour(ax: Axes, scene: Scene, image: Image, bands: tuple[str, ...]) -> None:
    """Every image of a scene takes the stretch of the later one, from zero, so that colours compare."""
    limits = [(0, (1.1 if band == "nir" else 1.25) * maps.stretch(scene.after[band], percent=0.5)[1]) for band in bands]
    maps.show_composite(
        ax,
        scene.grid,
        [image[band] for band in bands],
        limits,
        [BAND_NAMES[band] for band in bands] if bands[1] != bands[2] else [BAND_NAMES[bands[0]]],
    )
    if bands[1] == bands[2]:
        style.swatch(ax, BAND_NAMES[bands[1]], "#00FFFF")


def predictions(paper: Result, better: Result) -> Figure | None:
    """The three predictions of the near infrared, and the target."""
    if not better.work:
        return None
    scene, titles = paper.work["scene"], method_titles(better, "Cubic upsampling", "rmse_nir", "RMSE {:.4f}")
    images = {title: better.work["images"][name] for name, title in titles.items()} | (
        {"Target": scene.target} if scene.target else {}
    )
    figure, axes = maps.map_panels(
        scene.grid, *((2, 2) if scene.target else (1, 3)), width=5.6 if scene.target else None
    )
    limits = maps.stretch(*(image["nir"] for image in images.values()), percent=1)
    for ax, image in zip(axes, images.values(), strict=True):
        drawn = maps.show_field(ax, scene.grid, image["nir"], None, "gray", limits)
    maps.colour_bar(drawn, axes, f"NIR ({scene.units})")
    style.titles(axes, *images)
    style.legend(figure)
    return figure


def water_maps(result: Result) -> Figure | None:
    """The later image, its water, and how the new water and the plain rule's agree with any reference."""
    if not (layers := result.work.get("water_maps")):
        return None
    scene: Scene = result.work["scene"]
    scored = "new_water_iou" in result.scores
    figure, axes = maps.map_panels(scene.grid, 1 + scored, 2)
    _false_colour(axes[0], scene, scene.after, ("swir1", "nir" if "nir" in scene.after else "green", "green"))
    classes = {1: ("Water", style.SKY), 0: ("Land", style.PALE)}
    if "new_water" in layers:
        classes = {2: ("New water", style.INK)} | classes | {1: ("Water on both dates", style.SKY)}
    maps.show_classes(axes[1], scene.grid, layers["water"] + layers.get("new_water", 0), classes)
    names = ["After", "Water; cloud counts as no data"]
    for ax, name, title in zip(axes[2:], ("new_water", "plain"), ("New water", "Plain MNDWI rule"), strict=False):
        maps.show_agreement(ax, scene.grid, layers[name], scene.truth)
        names.append(f"{title}: IoU {result.scores[f'{name}_iou']:.2f}")
    style.titles(axes, *names)
    style.legend(figure, 4)
    return figure
