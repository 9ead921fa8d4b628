"""Exploring the inundation study."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from matplotlib.axes import Axes

from hazardscope.display import maps
from hazardscope.studies import sliders
from hazardscope.studies.inundation import scores as scoring
from hazardscope.studies.inundation import steps
from hazardscope.studies.inundation.parameters import Parameters


class Explorer(sliders.Explorer):
    """The smoothed ground is computed once, and the edges follow only the threshold."""

    STUDY = "inundation"
    CHOICES: ClassVar = {
        "window_m": [None, 1000.0, 2000.0, 5000.0, 10_000.0, 15_000.0, 30_000.0, 50_000.0, 100_000.0],
        "threshold": [None, 0.45, 0.55, 0.64, 0.7, 0.74, 0.8, 0.85, 0.9],
    }

    def _view(self, p: Parameters) -> sliders.View:
        scene, ground = self.result.work["scene"], self.result.work["ground"]
        settings = self.kept(
            "settings", p.threshold, lambda: steps.zone_settings(scene, p.model_copy(update={"window_m": None}))
        )
        if p.window_m is not None:
            settings = settings.assign(window_i_m=p.window_m, window_j_m=p.window_m)
        excess = self.kept("excess", p.threshold, lambda: steps.wetness(scene, settings))
        edges = self.kept("edges", p.threshold, lambda: steps.shore_levels(scene, excess, ground))
        flood = steps.fill(scene, excess, ground, edges, settings, p)
        top = self.kept("top", None, lambda: maps.stretch(self.result.layer("depth"))[1])

        def draw(ax: Axes) -> None:
            maps.frame(ax, scene.grid)
            maps.show_field(
                ax,
                scene.grid,
                np.where(flood.wet == 1, flood.depth, np.nan),
                "Depth (m); dry or unknown is white",
                "YlGnBu",
                (0, top),
                overlay=True,
            )

        return sliders.View(scoring.score_depth(scene, flood), draw)
