"""Dotted paths that a release had, and where their names are now. The project itself uses none of them.

``MOVED`` gives, for each old module, the modules to look in. ``module:a b`` stands for only those names of a module.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

STREAMED_STUDIES = ("flood", "tsunami", "landslide", "earthquake")
PRINTED_TABLES = Path(__file__).resolve().parent / "studies" / "earthquake" / "printed"
_SIX = (*STREAMED_STUDIES, "inundation", "shoreline")

MOVED: dict[str, tuple[str, ...]] = {
    "bundle": ("_aliases:PRINTED_TABLES",),
    "data.inputs": ("studies.job:open_inputs",),
    "data.schema": ("data.pins:PinnedFile",),
    "display.improved": (
        "studies.comparison",
        "studies.flood.figures:predictions",
        "studies.earthquake.figures:roc",
        "studies.inundation.figures:depths",
        "studies.shoreline.figures:lines",
    ),
    "display.sweeps": ("studies.sweeps",),
    "explore": (),
    "explore.base": ("studies.sliders",),
    "explore.panel": ("display.panel",),
    "reporting.claims": ("studies.claims",),
    "reporting.markdown": ("display.markdown",),
    "reporting.shores": ("studies.shoreline.validation",),
    "reporting.validation": (
        "studies.trials:METHODS",
        "studies.flood.validation:fusion",
        "studies.tsunami.validation:CHANGE_PAIRS change unchanged",
        "studies.landslide.validation:slides slide_false_alarms",
        "studies.inundation.validation:depth",
        "studies.shoreline.validation:CLOUDY_SCENES shoreline cloudy",
    ),
    "running.job": ("studies.job",),
    "running.metrics": ("data.metrics",),
    "running.tiled": ("tiles:STREAMED_ABOVE_PIXELS", "_aliases:STREAMED_STUDIES"),
    "running.tiled.engine": ("tiles.engine",),
    "running.tiled.seams": ("tiles.seams",),
    "running.whole_scene": ("studies.job:CLOSE_UP_PX",),
    "running.workspace": ("studies.landslide:EXAMPLE",),
    "studies.improved": ("studies.base:compared",),
    **{f"display.{name}": (f"studies.{name}.figures",) for name in _SIX},
    **{f"explore.{name}": (f"studies.{name}.sliders",) for name in _SIX},
    **{f"reporting.claims.{name}": (f"studies.{name}.claims",) for name in _SIX},
    **{f"running.tiled.{name}": (f"studies.{name}.tiles",) for name in STREAMED_STUDIES},
    **{f"simulate.{name}": (f"studies.{name}.simulation",) for name in _SIX},
    **{
        f"studies.{name}": tuple(f"studies.{name}.{file}" for file in ("parameters", "scores", "steps"))
        for name in _SIX
    },
    **{f"studies.improved.{name}": (f"studies.{name}.improved",) for name in _SIX},
}


def _places(module: ModuleType) -> list[tuple[str, list[str]]]:
    entries = (place.partition(":") for place in MOVED[module.__name__.partition(".")[2]])
    return [(f"hazardscope.{path}", names.split()) for path, _, names in entries]


def _names(module: ModuleType) -> list[str]:
    moved = (names or vars(importlib.import_module(path)) for path, names in _places(module))
    return sorted({*vars(module), *(name for names in moved for name in names)})


def _look_up(module: ModuleType, name: str) -> Any:
    if name == "__all__":
        return [name for name in _names(module) if not name.startswith("_")]
    # `from package import file` asks here first, and must go on to import that file.
    if not name.startswith("__") and not PathFinder.find_spec(name, vars(module).get("__path__", [])):
        for path, names in _places(module):
            if (name in names or not names) and name in vars(found := importlib.import_module(path)):
                return vars(found)[name]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _Loader(SourceFileLoader):
    """Runs the module's own file, if it still has one, and sends any other name on to its new place."""

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        vars(module).update(__getattr__=partial(_look_up, module), __dir__=partial(_names, module))


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "hazardscope" or old not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # with no origin, it is a folder that an upgrade left behind
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(name, spec.origin or "")
        return spec


sys.meta_path.insert(0, _Finder())
