"""Exploring the flood study."""

from __future__ import annotations

from typing import ClassVar

from hazardscope.display import maps
from hazardscope.methods import scores
from hazardscope.studies import sliders
from hazardscope.studies.base import Result
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood import steps
from hazardscope.studies.flood.parameters import Parameters


class Explorer(sliders.Explorer):
    """The classes stay as they are: clustering again is too slow for a slider."""

    STUDY = "flood"
    CHOICES: ClassVar = {
        "threshold": sliders.steps(0.02, 0.24, 0.02),
        "unmixing": ["global", "window"],
        "ridge": [0.0, 0.001, 0.01, 0.1, 1.0, 10.0],
    }

    def __init__(self, result: Result, p: Parameters) -> None:
        super().__init__(result, p)
        if result.work["scene"].units == "dn":
            thresholds = [round(share * p.threshold, 3) for share in sliders.steps(0.2, 2.4, 0.2)]
            self.CHOICES = {**self.CHOICES, "threshold": thresholds}  # type: ignore[misc]

    def _view(self, p: Parameters) -> sliders.View:
        scene, classes, mixed = (self.result.work[name] for name in ("scene", "classes", "mixed"))
        predicted = self.kept("predicted", p.ridge, lambda: steps.predict(classes, mixed, steps.solve(mixed, p)))[
            p.unmixing
        ]
        flood = steps.flood_maps(steps.differences(scene, predicted), p)["predicted"]
        found = scoring.score_maps(scene, {"predicted": flood}, p).iloc[0].to_dict()
        found = {name: value for name, value in found.items() if name in ("f1", "flagged_percent")}
        matrix = None if scene.truth is None else scores.confusion(flood, scene.truth, scoring.CLASSES)
        return sliders.View(found, lambda ax: maps.agreement_panel(ax, scene.grid, flood, scene.truth), matrix)
