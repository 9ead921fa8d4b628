"""The result rasters of a whole scene, from samples of their pixels."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import shapely
from affine import Affine
from matplotlib.figure import Figure

from hazardscope.data.grids import Grid
from hazardscope.display import maps, style, tsunami
from hazardscope.display.flood import BAND_NAMES
from hazardscope.methods import scores

_CLASSES: dict[str, dict[int, tuple[str, str]]] = {
    "flood": {1: ("Flooded", style.BLUE)},
    "change": {1: ("Changed", style.INK)},
    "classes": tsunami.CLASSES,
    "landslides": {1: ("Landslide", style.BLUE)},
}
# The label and the colours. The reversed palettes are the diverging ones, and centre on 0.
_FIELDS = {
    "nci": ("NCI", "RdBu_r"),
    "index": ("D$_N$", "RdBu_r"),
    "correlation": ("Correlation r", "cividis"),
    "z_factor": ("z-factor", "magma"),
    "predicted": ("Predicted", "gray"),
    "difference": ("Difference", "PuOr_r"),
    "difference_conventional": ("Conventional difference", "PuOr_r"),
}


def overview(grid: Grid, layers: Mapping[str, tuple[str, str, np.ndarray]], close_up: Grid) -> Figure:
    """A map of each raster, given as name → (band, unit, sample), with the close-up's place."""
    step = scores.overview(grid.shape)[0].step
    figure, axes = maps.map_panels(grid, *((2, 2) if len(layers) > 3 else (1, len(layers))), bars=True)
    for ax, (name, (band, unit, values)) in zip(axes, layers.items(), strict=True):
        sampled = Grid(grid.crs, grid.transform @ Affine.scale(step), values.shape)
        if name in _CLASSES:
            maps.show_classes(ax, sampled, values, _CLASSES[name] | {0: ("Other", style.PALE)})
        else:
            (label, colours), (low, high) = _FIELDS[name], maps.stretch(values)
            label += f", {BAND_NAMES[band]}" if band in BAND_NAMES else ""
            if name.startswith("difference") and band in BAND_NAMES:  # the flood study's, which has no sign
                label, colours, low = f"Absolute {label[0].lower()}{label[1:]}", "magma", 0
            limits = (min(low, -high), max(high, -low)) if colours.endswith("_r") else (low, high)
            maps.show_field(ax, sampled, values, label + f" ({unit})" * (unit != "1"), colours, limits, below=True)
        maps.show_outlines(ax, [shapely.box(*close_up.bounds)], "Close-up", style.GREEN, linewidths=1.4)
    style.titles(axes, *(f"{name}.tif" for name in layers))
    style.legend(figure)
    return figure
