"""The map of change against each pixel's history."""

from __future__ import annotations

import math

from matplotlib.figure import Figure

from hazardscope.data.grids import Grid
from hazardscope.display import maps, style
from hazardscope.studies.base import Result

_REACH = 5.0  # of the colour scale, in deviations


def draw(result: Result) -> Figure | None:
    """The departure of the later image and the pixels that it flags; None if ``before`` is no stack."""
    if "history_change" not in result.rasters:
        return None
    grid = Grid.of(result.rasters["history_change"])
    figure, axes = maps.map_panels(grid, 1, 2)
    departure, label = result.layer("history_departure"), "Departure (standard deviations)"
    maps.show_field(axes[0], grid, departure, label, "RdBu_r", (-_REACH, _REACH))
    maps.show_agreement(axes[1], grid, result.layer("history_change"), result.work["history_truth"])
    rate = result.scores["history_stated_percent"]
    style.titles(axes, "Departure from the earlier dates", f"Flagged at a false-alarm rate of {rate:g}%")
    style.legend(figure, 5)
    return figure


def caption(result: Result) -> str:
    """What :func:`draw` shows."""
    found = result.scores
    if "history_dates" not in found:
        return ""
    text = (
        f"The later image against each pixel's own variation over {found['history_dates']} earlier dates. "
        f"{found['history_flagged_percent']:.2f}% of pixels are flagged."
    )
    if math.isnan(control := found["history_control_percent"]):
        return text
    return f"{text} The same test flags {control:.2f}% on the last earlier date, with no event."
