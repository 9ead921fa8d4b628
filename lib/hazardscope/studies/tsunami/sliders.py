"""Exploring the tsunami study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np
from matplotlib.axes import Axes

from hazardscope.display import maps, pairs, style
from hazardscope.methods import scores
from hazardscope.methods.change import OTHER, Summary
from hazardscope.methods.radar import decibels
from hazardscope.studies import sliders
from hazardscope.studies.tsunami import scores as scoring
from hazardscope.studies.tsunami import steps
from hazardscope.studies.tsunami.figures import class_names
from hazardscope.studies.tsunami.parameters import Dates, Parameters


class Explorer(sliders.Explorer):
    """The filtered images and the NCI are computed once."""

    STUDY = "tsunami"
    CHOICES: ClassVar = {
        "nci_threshold": sorted([*sliders.steps(-0.9, 0.3, 0.15), -0.0188]),
        "c": sliders.steps(0, 2.5, 0.25),
        "max_elevation_m": [2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 50.0, 100.0],
    }

    def _images(self) -> Dates:
        return self.kept("images", None, lambda: steps.despeckle(self.result.work["scene"], self.p))

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """The two filtered dates on one grey scale, which is dim so that the classes stand out, and the NCI."""
        grid, images = self.result.work["scene"].grid, self._images()
        levels, label = [decibels(image) for image in images], pairs.level_label(images[0])
        low, high = maps.stretch(*levels)

        def show(level: np.ndarray, ax: Axes) -> None:
            maps.frame(ax, grid)
            maps.show_field(ax, grid, level, label, "gray", (low, high + 0.7 * (high - low)))

        return {
            "before": partial(show, levels[0]),
            "after": partial(show, levels[1]),
            "index": sliders.background(grid, self.result.layer("nci"), "NCI"),
        }

    def _view(self, p: Parameters) -> sliders.View:
        scene, images = self.result.work["scene"], self._images()
        dates = self.kept("dates", None, lambda: [Summary.of(image) for image in images])
        bright = self.kept("bright", p.c, lambda: steps.building_pixels(images, steps.limits_of(dates, p), p))
        classes = steps.classify(bright, self.result.layer("nci"), p)
        ground = steps.limit_to_low_ground(scene, steps.correct_layover(scene, classes, p), p)
        changed, judged = steps.change_map(scene, classes, p), steps.judge_footprints(scene, ground)
        found = scoring.score_footprints(judged) | {"changed_percent": 100 * scores.mean(changed)}
        if judged is not None and "damage" in judged:
            patches = steps.building_rows(scene.grid, steps.patch_sums(ground)[1], p)
            points = patches.loc[patches["status"] == "washed away", ["x", "y"]].to_numpy()
            found |= scoring.score_count(points, judged, scene.grid.pixel_size)
        if scene.truth is not None:
            found |= scores.class_scores(changed, scene.truth)

        def draw(ax: Axes) -> None:
            maps.frame(ax, scene.grid)
            maps.show_classes(ax, scene.grid, ground, class_names(p) | {OTHER: ("Other", style.PALE)})

        def marks(ax: Axes) -> None:
            maps.show_classes(ax, scene.grid, ground, class_names(p))

        matrix = next(reversed(scoring.confusion(scene, changed, judged).values()), None)
        return sliders.View(found, draw, matrix, marks)
