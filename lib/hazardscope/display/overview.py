"""The result rasters of a whole scene, from samples of their pixels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from affine import Affine
from matplotlib.figure import Figure

from hazardscope.data.grids import Grid
from hazardscope.display import maps, style
from hazardscope.methods import scores

# A raster's classes as value → (label, colour), or a field's label and palette. A label may hold ``{band}``. The
# reversed palettes are the diverging ones, and centre on 0.
Look = Mapping[int, tuple[str, str]] | tuple[str, str]


def overview(
    grid: Grid,
    layers: Mapping[str, tuple[str, str, np.ndarray]],
    close_up: Grid,
    looks: Mapping[str, Look] | None = None,
    lines: Mapping[str, Iterable[shapely.Geometry]] | None = None,
) -> Figure:
    """A map of each raster, given as name → (band, unit, sample), with the close-up's place and named lines."""
    step = scores.overview(grid.shape)[0].step
    figure, axes = maps.map_panels(grid, *((2, 2) if len(layers) > 3 else (1, len(layers))), bars=True)
    for ax, (name, (band, unit, values)) in zip(axes, layers.items(), strict=True):
        sampled = Grid(grid.crs, grid.transform @ Affine.scale(step), values.shape)
        look = (looks or {}).get(name, (band, "viridis"))
        if isinstance(look, Mapping):
            maps.show_classes(ax, sampled, values, {**look, 0: ("Other", style.PALE)})
        else:
            (label, colours), (low, high) = look, maps.stretch(values)
            label = label.replace("{band}", band.upper() if band == "nir" else band)
            limits = (min(low, -high), max(high, -low)) if colours.endswith("_r") else (low, high)
            maps.show_field(ax, sampled, values, label + f" ({unit})" * (unit != "1"), colours, limits, below=True)
        for (title, shapes), colour in zip((lines or {}).items(), (style.RED, style.SKY), strict=False):
            maps.show_outlines(ax, shapes, title, colour, linewidths=0.7)
        maps.show_outlines(ax, [shapely.box(*close_up.bounds)], "Close-up", style.GREEN, linewidths=1.4)
    style.titles(axes, *(f"{name}.tif" for name in layers))
    style.legend(figure)
    return figure
