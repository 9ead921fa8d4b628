"""Exploring a study's key parameters, with sliders and with a curve.

Each study's ``Explorer`` caches its steps by the parameters that they depend on, so that a change recomputes only
what it touches. A test holds its score equal to that of the study's ``analyse``.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hazardscope import notes
from hazardscope.data.grids import Bounds, Grid
from hazardscope.display import maps
from hazardscope.display.panel import View
from hazardscope.studies import get_study, sweeps
from hazardscope.studies.base import Result

T = TypeVar("T")


class Explorer(ABC):
    """The paper's method on one case, for any values of the parameters in ``CHOICES``."""

    STUDY: ClassVar[str]
    CHOICES: ClassVar[Mapping[str, Sequence[Any]]]

    def __init__(self, result: Result, p: Any) -> None:
        self.result, self.p = result, p
        self._kept: dict[str, tuple[object, Any]] = {}

    @abstractmethod
    def _view(self, p: Any) -> View: ...

    def view(self, **values: object) -> View:
        """The view with some parameters changed."""
        with notes.silenced():
            return self._view(self.p.model_copy(update=values))

    def backgrounds(self) -> dict[str, Callable[[Axes], object]]:
        """What can lie under a view's ``marks``, by name. Each frames the map and draws its image."""
        return {}

    def reset_value(self, name: str) -> Any:
        """The paper's value of a parameter; if the paper gives none, the one in force."""
        return get_study(self.STUDY).paper_choices.get(name, getattr(self.p, name))

    def headline(self, view: View) -> str:
        """The view's main score, in words."""
        name, label = sweeps.score_of(self.STUDY, view.scores)
        return f"{label}: {view.scores[name]:.4g}"

    def kept(self, step: str, key: object, compute: Callable[[], T]) -> T:
        """A step's result, computed again only when ``key`` differs from the last."""
        if step not in self._kept or self._kept[step][0] != key:
            self._kept[step] = key, compute()
        return self._kept[step][1]

    def sweep(self, name: str, values: Iterable[object] | None = None) -> Figure | None:
        """The score against one parameter, with the paper's choice marked; None if the score does not move."""
        rows = [
            {name: value} | self.view(**{name: value}).scores
            for value in values or self.CHOICES[name]
            if value is not None
        ]
        table = pd.DataFrame(rows)
        score, label = sweeps.score_of(self.STUDY, table.columns)
        if table[score].nunique() < 2:
            notes.note(f"{name} does not change this case's score ({label}), so no sweep is drawn.")
            return None
        return sweeps.chart(self.STUDY, table, [name], dict(self.p))


def background(grid: Grid, values: np.ndarray, label: str, bounds: Bounds | None = None) -> Callable[[Axes], object]:
    """A grey image, for :meth:`Explorer.backgrounds`."""
    limits = maps.stretch(values)

    def draw(ax: Axes) -> None:
        maps.frame(ax, grid, bounds)
        maps.show_field(ax, grid, values, label, "gray", limits)

    return draw


def steps(start: float, stop: float, step: float) -> list[float]:
    """Evenly spaced values, both ends included.

    >>> steps(0, 0.3, 0.1)
    [0.0, 0.1, 0.2, 0.3]
    """
    return [round(start + index * step, 6) for index in range(round((stop - start) / step) + 1)]
