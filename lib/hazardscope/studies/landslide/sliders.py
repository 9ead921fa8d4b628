"""Exploring the landslide study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from matplotlib.axes import Axes

from hazardscope.display import maps, style
from hazardscope.methods import scores
from hazardscope.studies import sliders
from hazardscope.studies.landslide import scores as scoring
from hazardscope.studies.landslide import steps
from hazardscope.studies.landslide.parameters import Parameters


class Explorer(sliders.Explorer):
    """The index follows only the window, and the objects only that, the threshold and the least area."""

    STUDY = "landslide"
    CHOICES: ClassVar = {
        "threshold_db": sliders.steps(1, 6, 0.5),
        "window_px": [1, 3, 5, 7, 9, 11],
        "min_area_m2": [0.0, 100.0, 250.0, 625.0, 1500.0, 5000.0, 20_000.0],
        "min_slope_deg": sliders.steps(0, 30, 2.5),
    }

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """Each date in the colours of Fig. 1, the saved index, and the slope if there is a DEM."""
        scene = self.result.work["scene"]
        co, cross = (maps.stretch(*pair, percent=6) for pair in zip(scene.before, scene.after, strict=True))

        def composite(date: str, ax: Axes) -> None:
            hh, hv = getattr(scene, date)
            maps.frame(ax, scene.grid)
            maps.show_composite(ax, scene.grid, (hh, hv, hh), (co, cross, co))

        found: dict[str, Callable[[Axes], object]] = {date: partial(composite, date) for date in ("after", "before")}
        found["saved index"] = sliders.background(scene.grid, self.result.layer("index"), "D$_N$ (dB)")
        if (slope := self.kept("slope", None, lambda: steps.slope(scene))) is not None:
            found["slope"] = sliders.background(scene.grid, slope, "Slope (°)")
        return found

    def _view(self, p: Parameters) -> sliders.View:
        scene = self.result.work["scene"]
        index = self.kept("index", p.window_px, lambda: steps.change_index(scene, p))
        large = self.kept(
            "large",
            (p.window_px, p.threshold_db, p.min_area_m2),
            lambda: steps.filter_size(scene, steps.flag(index, p), p),
        )
        final = steps.filter_slope(large, self.kept("slope", None, lambda: steps.slope(scene)), p)
        found = {"flagged_percent": 100 * scores.mean(final)}
        if scene.truth is not None:
            found |= scores.class_scores(final, scene.truth)
        matrix = scoring.confusion(scene, {"final": final}).get("final")

        def marks(ax: Axes) -> None:
            maps.show_classes(ax, scene.grid, final, {1: ("Detected slide", style.RED)})

        return sliders.View(found, lambda ax: maps.agreement_panel(ax, scene.grid, final, scene.truth), matrix, marks)
