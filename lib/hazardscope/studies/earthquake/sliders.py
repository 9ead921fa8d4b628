"""Exploring the earthquake study."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from matplotlib.axes import Axes

from hazardscope.display import maps, pairs, style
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
        test = scoring.subset(result.work["judged"], "test")
        self._bounds = figures.around(test, 20) if len(test) and "imaged" in test else None

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """The two dates together and apart, the saved difference and z-factor, and any optical pictures."""
        pair, change = self.result.work["pair"], self.result.work["maps"]
        if pair is None:
            return {}

        def framed(show: Callable[..., object], *layers: object) -> Callable[[Axes], object]:
            def draw(ax: Axes) -> None:
                maps.frame(ax, pair.grid, self._bounds)
                show(ax, pair.grid, *layers)

            return draw

        level = pairs.level_label(pair.before)
        return {
            "both dates": framed(pairs.show_two_dates, change.before, change.after),
            "before": sliders.background(pair.grid, change.before, level, self._bounds),
            "after": sliders.background(pair.grid, change.after, level, self._bounds),
            "saved difference": sliders.background(pair.grid, change.difference, "Difference d (dB)", self._bounds),
            "saved z-factor": sliders.background(pair.grid, change.z, "z-factor", self._bounds),
        } | {f"optical, {date}": framed(pairs.show_picture, picture) for date, picture in pair.optical.items()}

    def _view(self, p: Parameters) -> sliders.View:
        pair, first, buildings = (self.result.work[name] for name in ("pair", "maps", "judged"))
        found = {}
        if pair is not None:
            change = self.kept("maps", p.window_px, lambda: steps.change_maps(first.before, first.after, p))
            buildings = self.kept("buildings", p.window_px, lambda: steps.measure(pair, change, buildings, p))
            found["median_correlation"] = scores.median(change.correlation)
        limits = steps.train(buildings, p)
        judged = steps.judge(buildings, limits)

        def marks(ax: Axes) -> None:
            if judged is None:
                low = change.correlation <= limits["r"]
                maps.show_classes(ax, pair.grid, low, {1: (f"r ≤ {limits['r']:.2f}", style.ORANGE)})
                return
            for call, label, colour in ((0, "Called standing", style.SKY), (1, "Called collapsed", style.YELLOW)):
                shapes = judged["imaged"][judged["collapsed_by_r"] == call]
                maps.show_outlines(ax, shapes, None, "black", linewidths=2.6)
                maps.show_outlines(ax, shapes, label, colour, linewidths=1.5)

        def draw(ax: Axes) -> None:
            if pair is None:
                figures.show_scatter(ax, scoring.subset(judged, "test"), "z_factor", limits)
                return
            maps.frame(ax, pair.grid, self._bounds)
            maps.show_field(ax, pair.grid, change.correlation, "Correlation r", "gray", (-0.4, 1))
            marks(ax)

        found |= scoring.score(judged, limits)
        return sliders.View(found, draw, scoring.confusion(judged).get("r"), marks if pair else None)
