"""A study's main score against one parameter or two."""

from __future__ import annotations

import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from hazardscope.display import style
from hazardscope.studies import get_study


def score_of(study: str, available: Collection[str]) -> tuple[str, str]:
    """The name and the label of the best score that the case allows."""
    scores = get_study(study).main_scores
    return next((name, label) for name, label in scores.items() if name in available)


def _choice(study: str, name: str, in_force: Mapping[str, Any]) -> tuple[Any, str]:
    """The value to mark: the paper's if it gives one, else the one that the case runs with."""
    card = get_study(study)
    if name in card.paper_choices:
        return card.paper_choices[name], "The paper's choice"
    return in_force.get(name, card.parameters.model_fields[name].default), "In force (the paper gives none)"


def _label(study: str, name: str) -> str:
    """What a parameter means, over its name, which ends in its unit."""
    meaning = get_study(study).parameters.model_fields[name].description
    return f"{textwrap.fill(meaning.partition(';')[0], 50)}\n({name})" if meaning else name


def chart(study: str, table: pd.DataFrame, names: Sequence[str], in_force: Mapping[str, Any] | None = None) -> Figure:
    """A curve for one parameter; for more, a heat map of the first two, averaged over the others."""
    score, label = score_of(study, table.columns)
    figure, (ax,) = style.chart_panels(width=5.0, height=2.8 if len(names) == 1 else 3.8)
    marks = [_choice(study, name, in_force or {}) for name in names[:2]]
    if len(names) == 1:
        _curve(ax, study, table, names[0], score, *marks[0])
        ax.set_ylabel(label)
    else:
        label += f", mean over {', '.join(names[2:])}" if names[2:] else ""
        _heat_map(ax, study, table, names[:2], score, label, [value for value, _ in marks])
    style.legend(figure)
    return figure


def _curve(ax: Axes, study: str, table: pd.DataFrame, name: str, score: str, choice: Any, label: str) -> None:
    numeric = table[name].dtype.kind in "if" and table[name].notna().all()
    table = table.sort_values(name) if numeric else table.assign(**{name: table[name].map(_text)})
    ax.plot(table[name], table[score].astype(float), "o-" if numeric else "o")
    if numeric and table[name].min() > 0 and table[name].max() > 30 * table[name].min():
        ax.set_xscale("log")
    if choice is not None if numeric else _text(choice) in set(table[name]):
        ax.axvline(
            choice if numeric else _text(choice), color=style.RED, linestyle="--", label=f"{label}: {_text(choice)}"
        )
    ax.set_xlabel(_label(study, name))


def _heat_map(
    ax: Axes, study: str, table: pd.DataFrame, names: Sequence[str], score: str, label: str, marks: Sequence[Any]
) -> None:
    x, y = (table[name].map(_text) for name in names)
    cells = table[score].astype(float).groupby([y, x]).mean().unstack().loc[y.unique(), x.unique()]
    image = ax.imshow(cells, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=label)
    for (row, column), value in np.ndenumerate(cells) if cells.size <= 64 else ():
        ax.text(
            column,
            row,
            f"{value:.3g}",
            ha="center",
            va="center",
            size=7,
            color="white" if image.norm(value) < 0.6 else "black",
        )
    ax.set_xticks(range(cells.shape[1]), cells.columns)
    ax.set_yticks(range(cells.shape[0]), cells.index)
    ax.set(xlabel=_label(study, names[0]), ylabel=_label(study, names[1]))
    ax.grid(False)
    across, up = map(_text, marks)
    mark = f"The paper's choice, else the value in force: {across}, {up}"
    if across in cells.columns and up in cells.index:
        place = cells.columns.get_loc(across) - 0.5, cells.index.get_loc(up) - 0.5
        ax.add_patch(Rectangle(place, 1, 1, fill=False, edgecolor=style.RED, linewidth=2.5, label=mark))
    else:
        style.swatch(ax, f"{mark} (not swept)", "none", filled=False)


def _text(value: Any) -> str:
    return "unset" if pd.isna(value) else str(value) if isinstance(value, str | bool | np.bool_) else f"{value:g}"
