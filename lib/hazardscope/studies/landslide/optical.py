"""The optical baseline: a slide strips the plants, so the vegetation index (NDVI) falls."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hazardscope.methods import open_water, scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result
from hazardscope.studies.landslide.parameters import Parameters, Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def ndvi_fall(scene: Scene, p: Parameters) -> np.ndarray | None:
    """NDVI before less NDVI after, less the median of that, which is the season's part. None with no optical pair."""
    if len(scene.optical) < 2:
        if scene.optical:
            note("The fall in NDVI needs both `optical_before` and `optical_after`, so it is left out.")
        return None
    before, after = (
        open_water.normalised_difference(scene.optical[date]["nir"].to_numpy(), scene.optical[date]["red"].to_numpy())
        for date in ("before", "after")
    )
    fall = before - after
    season = scores.median(fall)
    if (hidden := np.isnan(fall).mean()) > 0.5:
        warn(f"{hidden:.0%} of the optical pair is cloud or no data; check `optical_before` and `optical_after`.")
    elif abs(season) > p.ndvi_fall > 0:
        warn(
            f"The NDVI of the whole scene moved by {-season:+.2f}, from cloud, the season or a clip that is mostly "
            "slide; check `optical_before` and `optical_after`."
        )
    return fall - season


def draw(result: Result) -> Figure | None:
    """The radar's index above the fall in NDVI, each beside the map that it gives; None with no optical pair."""
    from hazardscope.display import maps, style  # a run that draws nothing need not import them

    if "ndvi_fall" not in result.rasters:
        return None
    scene: Scene = result.work["scene"]
    figure, axes = maps.map_panels(scene.grid, 2, 2)
    rows = ("index", "$D_N$ (dB)", 6.0, "landslides"), ("ndvi_fall", "Fall in NDVI", 0.6, "landslides_ndvi")
    for left, right, (field, label, reach, called) in zip(axes[::2], axes[1::2], rows, strict=True):
        maps.show_field(left, scene.grid, result.layer(field), label, "RdBu_r", (-reach, reach))
        maps.show_agreement(right, scene.grid, result.layer(called), scene.truth)
    style.titles(axes, "Radar", "The paper's map", "Optical", "The optical map")
    style.legend(figure, 5)
    return figure


def caption(result: Result) -> str:
    """What :func:`draw` shows."""
    text = "The radar's index and the fall in NDVI, each with its map after the same size and slope filters."
    if "ndvi_auc" not in result.scores:
        return text
    return f"{text} F1 is {result.scores['f1']:.2f} by radar and {result.scores['ndvi_f1']:.2f} by NDVI."
