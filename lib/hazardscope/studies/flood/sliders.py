"""Exploring the flood study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from matplotlib.axes import Axes

from hazardscope.display import maps, style
from hazardscope.methods import open_water, scores
from hazardscope.studies import sliders
from hazardscope.studies.base import Result
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood import steps, water_map
from hazardscope.studies.flood.parameters import Image, Parameters, Scene

_WATER_CHOICES = {"water_threshold": sliders.steps(-0.3, 0.3, 0.05), "smoothing_m": [0.0, 7.0, 15.0, 30.0, 60.0]}


class Explorer(sliders.Explorer):
    """The paper's flood map or, with no coarse image, the water map.

    The classes stay as they are: clustering again is too slow for a slider.
    """

    STUDY = "flood"
    CHOICES: ClassVar = {
        "threshold": sliders.steps(0.02, 0.24, 0.02),
        "unmixing": ["global", "window"],
        "ridge": [0.0, 0.001, 0.01, 0.1, 1.0, 10.0],
    }

    def __init__(self, result: Result, p: Parameters) -> None:
        super().__init__(result, p)
        self._scene: Scene = result.work["scene"]
        choices: dict[str, Any] = self.CHOICES
        if self._scene.before is None:
            found = water_map.from_scene(self._scene, p)
            self.p = p.model_copy(update={name: value for name, (value, _) in found.items()})
            choices = _WATER_CHOICES
        elif self._scene.units == "dn":
            thresholds = [round(share * p.threshold, 3) for share in sliders.steps(0.2, 2.4, 0.2)]
            choices = choices | {"threshold": thresholds}
        self.CHOICES = choices  # type: ignore[misc]

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """Both dates in false colour, and the layer that the map is cut from at the values in force."""
        scene = self._scene
        dates = {"after": scene.after, "before": scene.earlier}
        found = {name: self._composite(image) for name, image in dates.items() if image}
        if scene.before is None:
            index = open_water.water_index(water_map.usable_images(scene)[-1])
            return found | {"water index": sliders.background(scene.grid, index, "Water index, after")}
        change = self.result.rasters["difference"]["nir"].to_numpy()
        return found | {"NIR difference": sliders.background(scene.grid, change, f"NIR difference ({scene.units})")}

    def _composite(self, image: Image) -> Callable[[Axes], object]:
        """The paper's colours, with plants red. Under a water map it is SWIR, NIR and green, with water blue."""
        scene = self._scene
        wanted, spare = (("nir", "red", "green"), "red") if scene.before else (("swir1", "nir", "green"), "green")
        bands = [band if band in image and band in scene.after else spare for band in wanted]
        limits = [(0, maps.stretch(scene.after[band], image[band], percent=1)[1]) for band in bands]

        def draw(ax: Axes) -> None:
            maps.frame(ax, scene.grid)
            maps.show_composite(ax, scene.grid, [image[band] for band in bands], limits)

        return draw

    def _view(self, p: Parameters) -> sliders.View:
        if self._scene.before is None:
            return self._water_view(p)
        scene, classes, mixed = (self.result.work[name] for name in ("scene", "classes", "mixed"))
        predictions = self.kept("predicted", p.ridge, lambda: steps.predict(classes, mixed, steps.solve(mixed, p)))
        flood = steps.flood_maps(steps.differences(scene, predictions[p.unmixing]), p)["predicted"]
        found = {"flagged_percent": 100 * scores.mean(flood)}
        matrix = None
        if scene.truth is not None:
            found["f1"] = scores.class_scores(flood, scene.truth)["f1"]
            matrix = scores.confusion(flood, scene.truth, scoring.CLASSES)
        draw = partial(maps.agreement_panel, grid=scene.grid, called=flood, truth=scene.truth)
        marks = partial(maps.show_classes, grid=scene.grid, values=flood, classes={1: ("Flagged", style.YELLOW)})
        return sliders.View(found, draw, matrix, marks)

    def _water_view(self, p: Parameters) -> sliders.View:
        grid, images = self._scene.grid, water_map.usable_images(self._scene)
        threshold, brightness, sigma = p.water_threshold, p.cloud_brightness, p.smoothing_m / grid.pixel_size
        assert threshold is not None and brightness is not None
        looks = self.kept("looks", sigma, lambda: [open_water.look(image, brightness, sigma) for image in images])
        layers = {"water": open_water.water(looks[-1], threshold)}
        if len(looks) == 2:
            layers["new_water"] = open_water.new_water(looks[0], looks[1], threshold, brightness)
        references = water_map.references(self._scene)
        result = water_map.summarise(water_map.count(layers, references), grid, leads=False)
        name, label = ("new_water", "New water") if "new_water" in layers else ("water", "Water")
        draw = partial(maps.agreement_panel, grid=grid, called=layers[name], truth=references.get(name))

        def marks(ax: Axes) -> None:
            maps.show_classes(ax, grid, layers[name], {1: (label, style.SKY)})
            if name == "new_water":
                maps.show_classes(ax, grid, layers["water"] - layers[name], {1: ("Other water", style.BLUE)})

        return sliders.View(result.scores, draw, result.tables.get(f"confusion_matrix_{name}"), marks)
