"""Exploring the earthquake study."""

from __future__ import annotations

from typing import Any, ClassVar

from matplotlib.axes import Axes

from hazardscope.display import maps, style
from hazardscope.methods import scores
from hazardscope.studies import sliders
from hazardscope.studies.base import Result
from hazardscope.studies.earthquake import figures, steps
from hazardscope.studies.earthquake import scores as scoring
from hazardscope.studies.earthquake.parameters import Parameters


class Explorer(sliders.Explorer):
    """The maps follow only the window. A case of tables has only the threshold to move."""

    STUDY = "earthquake"
    CHOICES: ClassVar = {
        "r_threshold": [None, *sorted([*sliders.steps(-0.1, 0.9, 0.05), 0.16])],
        "window_px": [3, 5, 7, 9, 11, 15, 21, 31],
    }

    def __init__(self, result: Result, p: Any) -> None:
        super().__init__(result, p)
        if result.work["pair"] is None:
            self.CHOICES = {"r_threshold": self.CHOICES["r_threshold"]}  # type: ignore[misc]

    def _view(self, p: Parameters) -> sliders.View:
        pair, first, buildings = (self.result.work[name] for name in ("pair", "maps", "judged"))
        found = {}
        if pair is not None:
            change = self.kept("maps", p.window_px, lambda: steps.change_maps(first.before, first.after, p))
            buildings = self.kept("buildings", p.window_px, lambda: steps.measure(pair, change, buildings, p))
            found["median_correlation"] = scores.median(change.correlation)
        limits = steps.train(buildings, p)
        judged = steps.judge(buildings, limits)

        def draw(ax: Axes) -> None:
            if pair is None:
                figures.show_scatter(ax, scoring.subset(judged, "test"), "z_factor", limits)
                return
            test = scoring.subset(judged, "test")
            maps.frame(ax, pair.grid, figures.around(test, 20) if len(test) else None)
            maps.show_field(ax, pair.grid, change.correlation, "Correlation r", "gray", (-0.4, 1))
            if judged is not None:
                for call, label, colour in ((1, "Called collapsed", style.RED), (0, "Called standing", style.SKY)):
                    maps.show_outlines(
                        ax, judged["imaged"][judged["collapsed_by_r"] == call], label, colour, linewidths=1.5
                    )

        return sliders.View(found | scoring.score(judged, limits), draw, scoring.confusion(judged).get("r"))
