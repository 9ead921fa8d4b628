"""Figures of the landslide study."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hazardscope.display import charts, maps, style
from hazardscope.studies.landslide.parameters import TEST_OFFSET_DB, Parameters, Scene

STAGE_NAMES = {"threshold": "D$_N$ threshold", "size": "Size filter", "slope": "Slope filter"}
LOOKS = {"index": ("D$_N$", "RdBu_r"), "landslides": {1: ("Landslide", style.BLUE)}}


def composites(scene: Scene) -> Figure:
    """Fig. 1: HH in red and blue and HV in green, with one stretch for both dates."""
    figure, axes = maps.map_panels(scene.grid, 1, 2)
    co, cross = (maps.stretch(*pair, percent=6) for pair in zip(scene.before, scene.after, strict=True))
    for ax, (hh, hv) in zip(axes, (scene.before, scene.after), strict=True):
        maps.show_composite(ax, scene.grid, (hh, hv, hh), (co, cross, co))
    style.swatch(axes[0], "HH or VV, {:z.0f} to {:z.0f} dB".format(*co), "#FF00FF")
    style.swatch(axes[0], "HV or VH, {:z.0f} to {:z.0f} dB".format(*cross), "#00FF00")
    style.titles(axes, "Before", "After")
    style.legend(figure)
    return figure


def detection(
    scene: Scene, index: np.ndarray, large: np.ndarray, steep: np.ndarray, slope: np.ndarray | None
) -> Figure:
    """Fig. 2: D_N, the detections over slope, and the reference."""
    grid, has_slides = scene.grid, scene.truth is not None and bool(np.any(scene.truth == 1))
    figure, axes = maps.map_panels(grid, 1, 3 if has_slides else 2, bars=True)
    maps.show_field(axes[0], grid, index, "D$_N$ (dB)", "RdBu_r", (-6, 6), below=True)
    classes = {2: ("Detected", style.RED)}
    if slope is None:
        maps.show_field(axes[1], grid, scene.after[1], "Cross-polarised, after (dB)", "gray", below=True)
    else:
        maps.show_field(axes[1], grid, slope, "Slope (°)", "Greys", (0, 50), below=True)
        classes[1] = ("Dropped by the slope filter", style.BLUE)
    maps.show_classes(axes[1], grid, large + steep, classes)
    if has_slides:
        if scene.elevation is not None:
            maps.show_relief(axes[2], grid, scene.elevation)
        maps.show_classes(axes[2], grid, scene.truth, {1: ("Reference slides", style.GREEN)})
    style.titles(axes, "Standardised difference", "Detections", "Reference")
    style.legend(figure)
    return figure


def calibration(index: np.ndarray, drop: np.ndarray, offsets: pd.DataFrame, p: Parameters) -> Figure:
    """Histograms of D_N and of the plain HV drop, and what a calibration offset does to each."""
    figure, axes = style.chart_panels(1, 2)
    names = {"dn": "D$_N$", "cross": "Plain HV drop"}
    for values, colour in zip((index, drop), charts.BAR_COLOURS, strict=False):
        counts, edges = np.histogram(values, np.linspace(-10, 12, 111))
        axes[0].stairs(100 * counts / max(1, np.isfinite(values).sum()), edges, color=colour, linewidth=1.2)
    axes[0].axvline(p.threshold_db, color=style.INK, linestyle="--", linewidth=0.8, label="Threshold")
    axes[0].set(xlabel="Change (dB)", ylabel="Pixels (% per 0.2 dB)")
    charts.score_bars(axes[1], offsets.set_axis(["As given", f"Later date {-TEST_OFFSET_DB:g} dB darker"]), names)
    for bars in axes[1].containers:
        axes[1].bar_label(bars, fmt="%.2f", size=7)
    axes[1].set_ylabel("Pixels flagged (%)")
    style.titles(axes, "Distributions", "Effect of a calibration offset")
    style.legend(figure)
    return figure


def stage_scores(scene: Scene, table: pd.DataFrame, final: np.ndarray) -> Figure | None:
    """The final map against the reference, and the scores after each stage."""
    if scene.truth is None or not np.any(scene.truth == 1):
        return None
    figure, axes = style.chart_panels(1, 2, height=3.9)
    maps.agreement_panel(axes[0], scene.grid, final, scene.truth)
    named = table.rename(index={"threshold": "Threshold", "size": "+ size filter", "slope": "+ slope filter"})
    charts.score_bars(axes[1], named, {"precision": "Precision", "recall": "Recall", "f1": "F1"})
    axes[1].set(ylim=(0, 1.12), ylabel="Score, with 95% interval")
    axes[1].legend(loc="upper left", ncols=3, columnspacing=0.8, handlelength=1)
    style.titles(axes, "Final map against the reference", "After each stage")
    style.legend(figure, only=axes[:1])
    return figure


def series(table: pd.DataFrame) -> Figure | None:
    """The share of pixels flagged on each pair of a series."""
    if table.empty:
        return None
    figure, (ax,) = style.chart_panels(width=5.6, height=3)
    charts.score_bars(ax, table, {"flagged_percent": "Flagged"})
    ax.set(xlabel="Pair", ylabel="Pixels flagged (%)")
    return figure
