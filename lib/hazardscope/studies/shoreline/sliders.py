"""Exploring the shoreline study."""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hazardscope.display import maps, style
from hazardscope.studies import sliders
from hazardscope.studies.shoreline import coasts, steps
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline.parameters import Parameters


class Explorer(sliders.Explorer):
    """The index, the sea and the reference's stations are computed once."""

    STUDY = "shoreline"
    CHOICES: ClassVar = {
        "jump": sliders.steps(10, 100, 10),
        "max_gap_m": [0.0, 75.0, 150.0, 300.0, 600.0],
        "min_length_m": [0.0, 100.0, 300.0, 1000.0, 3000.0],
    }

    def headline(self, view: sliders.View) -> str:
        """The view's main score, and the share of the reference that it rests on."""
        matched = view.scores.get("matched_percent")
        return super().headline(view) + ("" if matched is None else f", on {int(matched)}% of the reference")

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

    def _view(self, p: Parameters) -> sliders.View:
        scene, index = self.result.work["scene"], self.result.layer("index")
        mixed = self.result.work["mixed"]
        at = self.kept("stations", None, lambda: scoring.stations(scene, index, mixed, "reference"))
        key = p.water_below, p.waters, p.snow_green
        coast = self.kept("coast", key, lambda: coasts.survey(scene, index, p))
        lines = steps.place(scene, index, steps.find_mixed(scene, index, p, coast))
        found = {"length_m": lines["length_m"].sum()}
        if at is not None:
            found |= scoring.error_scores(pd.Series(scoring.line_error(at, lines, p)))

        def draw(ax: Axes) -> None:
            maps.frame(ax, scene.grid, None if at is None else (*(at[0].min(0) - 200), *(at[0].max(0) + 200)))
            maps.show_field(ax, scene.grid, index, "AS", "gray", (0, 200))
            if at is not None:
                ax.plot(*at[0].T, ".", color=style.SKY, markersize=2, label="Reference")
            maps.show_outlines(ax, lines.geometry, "Extracted", style.RED, linewidths=1.3)

        return sliders.View(found, draw)
