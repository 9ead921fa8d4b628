"""Exploring the shoreline study."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import ClassVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hazardscope.data.grids import Bounds
from hazardscope.display import maps, style
from hazardscope.studies import sliders
from hazardscope.studies.shoreline import coasts, figures, steps
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline.parameters import Parameters


class Explorer(sliders.Explorer):
    """The index, the sea and the reference's stations are computed once."""

    STUDY = "shoreline"
    CHOICES: ClassVar = {
        "jump": sliders.steps(10, 100, 10),
        "mixed_above": sliders.steps(0, 120, 20),
        "max_gap_m": [0.0, 75.0, 150.0, 300.0, 600.0],
        "min_length_m": [0.0, 100.0, 300.0, 1000.0, 3000.0],
    }

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """The image in false colour, the index, and each band."""
        scene, bounds = self.result.work["scene"], self._bounds()

        def in_colour(ax: Axes) -> None:
            maps.frame(ax, scene.grid, bounds)
            maps.show_composite(ax, scene.grid, *self.kept("colours", None, lambda: figures._false_colour(scene)[:2]))

        layers = {"AS": self.result.layer("index")} | scene.bands
        grey = {name: sliders.background(scene.grid, layer, name, bounds) for name, layer in layers.items()}
        return {"false colour": in_colour} | grey

    def headline(self, view: sliders.View) -> str:
        """The view's main score, and the share of the reference that it rests on."""
        matched = view.scores.get("matched_percent")
        if matched is None:
            return f"{view.scores['length_m'] / 1000:.1f} km of shoreline"
        return f"{super().headline(view)}, on {int(matched)}% of the reference"

    def sweep(self, name: str, values: Iterable[object] | None = None) -> Figure | None:
        """The score against one parameter, with the share of the reference met written over each point."""
        values = list(values or self.CHOICES[name])
        if (figure := super().sweep(name, values)) is None:
            return None
        met = [self.view(**{name: value}).scores.get("matched_percent") for value in values]
        if None not in met and all(isinstance(value, int | float) for value in values):
            above = figure.axes[0].secondary_xaxis("top")
            above.set_ticks(np.array(values), [f"{int(share or 0)}" for share in met])
            above.set_xlabel("Share of the reference met (%)")
        return figure

    def _stations(self) -> scoring.Stations | None:
        scene, index, mixed = self.result.work["scene"], self.result.layer("index"), self.result.work["mixed"]
        return self.kept("stations", None, lambda: scoring.stations(scene, index, mixed, "reference"))

    def _bounds(self) -> Bounds | None:
        """The surroundings of the reference, if there is one."""
        if (at := self._stations()) is None:
            return None
        west, south, east, north = figures._around(at[0], 200)
        middle = (west + east) / 2, (south + north) / 2
        return maps.close_up(self.result.work["scene"].grid, middle, east - west, north - south)

    def _view(self, p: Parameters) -> sliders.View:
        scene, index = self.result.work["scene"], self.result.layer("index")
        at = self._stations()
        key = p.water_below, p.waters, p.snow_green
        coast = self.kept("coast", key, lambda: coasts.survey(scene, index, p))
        lines = steps.place(scene, index, steps.find_mixed(scene, index, p, coast))
        found = {"length_m": lines["length_m"].sum()}
        if at is not None:
            found |= scoring.error_scores(pd.Series(scoring.line_error(at, lines, p)))

        def marks(ax: Axes) -> None:
            if at is not None:
                ax.plot(*at[0].T, ".", color=style.SKY, markersize=2, zorder=1, label="Reference")
            maps.show_outlines(ax, lines.geometry, None, style.INK, linewidths=2)
            maps.show_outlines(ax, lines.geometry, "Extracted shoreline", style.YELLOW, linewidths=1.1)

        def draw(ax: Axes) -> None:
            maps.frame(ax, scene.grid, self._bounds())
            maps.show_field(ax, scene.grid, index, "AS", "gray", (0, 200))
            ax.set_anchor("C")  # a narrow map would otherwise hug its colour bar, and lose the end of its title
            marks(ax)

        return sliders.View(found, draw, marks=marks)
