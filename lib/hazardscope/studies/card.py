"""A study's card: all that shared code may ask of it. Reading a card imports nothing heavy."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

if TYPE_CHECKING:
    import pandas as pd

    from hazardscope.data.grids import Grid
    from hazardscope.data.roles import Role
    from hazardscope.display.overview import Look
    from hazardscope.studies.base import BaseParameters, Estimates, Inputs, Result
    from hazardscope.studies.claims import Row
    from hazardscope.studies.history import Signal
    from hazardscope.studies.sliders import Explorer
    from hazardscope.tiles.engine import Stream

T = TypeVar("T")


class _Part(Generic[T]):
    """A name in one of the study's files, imported when it is first asked for. With a default, it may be absent."""

    def __init__(self, file: str, name: str, *default: T) -> None:
        self._file, self._name, self._default = file, name, default

    def __get__(self, study: Study | None, owner: type) -> T:
        if study is None:
            return self  # type: ignore[return-value]
        return getattr(importlib.import_module(f".{self._file}", study.module.__name__), self._name, *self._default)


@dataclass(frozen=True)
class Study:
    """The facts that a study's ``__init__`` states, and the typed parts that its other files hold."""

    name: str  # of its folder too
    notebook: str
    title: str
    authors: str
    paper: str
    cover: str  # how the name of its most telling figure begins
    streamed: tuple[str, ...] = ()  # the inputs that its tiles need, the first setting the grid; empty with no tiles
    bytes_per_pixel: int = 150  # what its work in one piece takes at the peak, beside the inputs
    cover_case: str = "simulated"  # the case whose map stands for the study on the front pages
    cover_text: str = ""  # what that map shows
    example: str = ""  # a case file for a working copy

    parameters: ClassVar[_Part[type[BaseParameters]]] = _Part("parameters", "Parameters")
    inputs: ClassVar[_Part[Mapping[str, Role]]] = _Part("parameters", "INPUTS")
    required: ClassVar[_Part[Sequence[Sequence[str]]]] = _Part("parameters", "REQUIRED")
    paper_choices: ClassVar[_Part[Mapping[str, Any]]] = _Part("parameters", "PAPER_CHOICES")
    from_scene: ClassVar[_Part[Callable[[Inputs, Any], Estimates] | None]] = _Part("steps", "from_scene", None)
    steps: ClassVar[_Part[Callable[[Inputs, Any], Result]]] = _Part("steps", "analyse")
    signal: ClassVar[_Part[Callable[[Any], Signal] | None]] = _Part("steps", "history_signal", None)
    main_scores: ClassVar[_Part[Mapping[str, str]]] = _Part("scores", "MAIN_SCORES")
    pool: ClassVar[_Part[Callable[[pd.DataFrame], Result] | None]] = _Part("scores", "pool", None)
    improved: ClassVar[_Part[Callable[[Result, Any], Result]]] = _Part("improved", "improve")
    simulation: ClassVar[_Part[Callable[..., dict[str, Any]]]] = _Part("simulation", "simulate")
    figures: ClassVar[_Part[Mapping[str, Look]]] = _Part("figures", "LOOKS", {})
    sliders: ClassVar[_Part[type[Explorer]]] = _Part("sliders", "Explorer")
    _tiles: ClassVar[_Part[Callable[[Stream, Inputs, Any], Result]]] = _Part("tiles", "stream")
    survey: ClassVar[_Part[Callable[[Stream, Inputs, Any], Any] | None]] = _Part("tiles", "survey", None)
    from_whole: ClassVar[_Part[Callable[[Inputs, Grid, Any], Estimates] | None]] = _Part("tiles", "from_whole", None)
    claims: ClassVar[_Part[list[Row]]] = _Part("claims", "ROWS")
    summary: ClassVar[_Part[str]] = _Part("claims", "SUMMARY", "")
    validation: ClassVar[_Part[Callable[[], list[str]]]] = _Part("validation", "section")

    @property
    def module(self) -> ModuleType:
        """The study's package."""
        return importlib.import_module(f"..{self.name}", __name__)

    def tiles(self, run: Stream, inputs: Inputs, parameters: Any) -> Result:
        """The study in tiles and, if ``before`` is a stack, the change against its dates."""
        result = self._tiles(run, inputs, parameters)
        if "earlier" not in inputs:
            return result
        from hazardscope.studies import history, history_tiles

        signal = self.signal(parameters) if self.signal else history.Signal(parameters.speckle_window_px)
        added = history_tiles.stream(run, inputs, signal, parameters)
        # As in one piece, the stack's part of the headline stands between the paper's and the improved method's.
        result.headline, mark, rest = result.headline.partition("; improved")
        result |= added
        result.headline += mark + rest
        return result

    def analyse(self, inputs: Inputs, parameters: Any) -> Result:
        """The paper's method and, unless it is switched off, the improved one."""
        result = self.steps(inputs, parameters)
        return result | self.improved(result, parameters) if parameters.improved else result
