"""A paper's method, the improved one and a baseline, drawn side by side."""

from __future__ import annotations

from matplotlib.figure import Figure

from hazardscope.display import maps, style
from hazardscope.studies.base import Result


def method_titles(better: Result, baseline: str, score: str, form: str) -> dict[str, str]:
    """Each method's name, with its score if it has one."""
    names = {"paper": "The paper's", "improved": "Improved", "baseline": baseline}
    rows = better.scores["comparison"]
    return {
        key: name + (f"\n{form.format(rows[key][score])}" if score in rows[key] else "") for key, name in names.items()
    }


def class_maps(paper: Result, better: Result, baseline: str, score: str) -> Figure:
    """Three maps of 1 and 0, against the reference if there is one."""
    scene, titles = paper.work["scene"], method_titles(better, baseline, score, score.capitalize() + " {:.2f}")
    figure, axes = maps.map_panels(scene.grid, 1, 3)
    for ax, name in zip(axes, titles, strict=True):
        maps.show_agreement(ax, scene.grid, better.work["maps"][name], scene.truth)
    style.titles(axes, *titles.values())
    style.legend(figure, 5)
    return figure
