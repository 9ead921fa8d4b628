"""Exploring the inundation study."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from hazardscope.display import maps, style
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

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """The smoothed ground as shaded relief and as heights, and the MLSWI if the case has an image."""
        scene, ground = self.result.work["scene"], self.result.work["ground"]
        steep = maps.stretch(np.abs(np.diff(ground)), percent=20)[1] / scene.grid.pixel_size

        def relief(ax: Axes) -> None:
            maps.frame(ax, scene.grid)
            maps.show_relief(ax, scene.grid, ground, max(1, 0.15 / steep))  # a plain is too flat to shade as it is

        found = {"relief": relief, "ground": sliders.background(scene.grid, ground, "Ground (m)")}
        return found if scene.index is None else found | {"index": sliders.background(scene.grid, scene.index, "MLSWI")}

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

        depth = np.where(flood.wet == 1, flood.depth, np.nan)

        def draw(ax: Axes) -> None:
            maps.frame(ax, scene.grid)
            maps.show_field(
                ax, scene.grid, depth, "Depth (m); dry or unknown is white", "YlGnBu", (0, top), overlay=True
            )

        def marks(ax: Axes) -> None:
            deep = float(f"{top:.1g}")
            maps.show_field(ax, scene.grid, depth, None, "YlGnBu", (-deep / 2, deep), overlay=True)
            for share, label in ((1 / 3, "0 m deep"), (2 / 3, f"{deep / 2:g} m"), (1.0, f"{deep:g} m or more")):
                style.swatch(ax, label, to_hex(colormaps["YlGnBu"](share)))

        return sliders.View(scoring.score_depth(scene, flood), draw, marks=marks)
