"""Charts of a shoreline's errors."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hazardscope.display import charts, style
from hazardscope.studies.shoreline.scores import HALF_PIXEL_M, PIXEL_M

_LINES = {
    "thirds": ("Thirds and ninths", style.RED),
    "centres": ("Pixel centres", style.SKY),
    "fixed": ("Fixed line", style.GREY),
}


def errors_alongshore(part: pd.DataFrame) -> Figure:
    """Figs. 14 and 15: the error along one region."""
    figure, (ax,) = style.chart_panels(width=5.6, height=2.3)
    ax.axhspan(-HALF_PIXEL_M, HALF_PIXEL_M, color=style.PALE, zorder=0, label=f"±{HALF_PIXEL_M} m")
    ax.plot(part["alongshore_m"], part["thirds"], ".", color=style.RED, label="Station")
    if (missed := part["alongshore_m"][part["thirds"].isna()]).size:
        at_foot = ax.get_xaxis_transform()
        ax.plot(missed, np.full(len(missed), 0.03), "|", color=style.INK, transform=at_foot, label="No line")
    ax.set(
        xlabel="Distance along the shore (m)", ylabel="Reference − extracted (m)\n+ where the line is too far inland"
    )
    style.legend(figure)
    return figure


def error_histogram(errors: pd.DataFrame) -> Figure:
    """Fig. 16: how often each error occurs."""
    figure, (ax,) = style.chart_panels(width=4.4, height=2.5)
    values = errors["thirds"].dropna()
    reach = 4 * np.ceil(max(PIXEL_M, values.abs().max()) / 4)
    ax.hist(
        values,
        np.arange(-reach, reach + 1, 4),
        weights=np.full(len(values), 100 / len(errors)),
        color=style.RED,
        edgecolor="white",
        linewidth=0.5,
    )
    for side in (-1, 1):
        ax.axvline(side * PIXEL_M, color=style.INK, linestyle=":", linewidth=0.8, label=f"±{PIXEL_M} m")
    ax.set(xlabel="Reference − extracted (m), + where the line is too far inland", ylabel="Stations (%)")
    style.legend(figure)
    return figure


def cumulative(errors: pd.DataFrame) -> Figure:
    """Fig. 17: the share of stations within each distance, beside the two baselines."""
    figure, (ax,) = style.chart_panels(width=4.8, height=2.8)
    distance = np.linspace(0, 1.3 * PIXEL_M, 200)
    for name, (label, colour) in _LINES.items():
        ax.plot(distance, 100 * (errors[name].abs().to_numpy() <= distance[:, None]).mean(1), color=colour, label=label)
    _yardsticks(ax)
    ax.plot(HALF_PIXEL_M, 90, "D", color=style.INK, markersize=4, label="The paper's result")
    ax.set(xlabel="Size of the error (m)", ylabel="Stations within it (%)", xlim=(0, distance[-1]), ylim=(0, 102))
    style.legend(figure, 2)
    return figure


def series(table: pd.DataFrame) -> Figure | None:
    """The RMSE of each scene of a series, and the share of its reference that the line meets."""
    if "rmse_m" not in table:
        return None
    figure, (ax,) = style.chart_panels(height=3)
    charts.score_bars(
        ax, table, {"centres_rmse_m": "Pixel centres", "fixed_rmse_m": "Fixed line", "rmse_m": "Thirds and ninths"}
    )
    ax.set(xlabel="Scene", ylabel="RMSE against the reference (m)")
    met = ["" if np.isnan(share) else f"{int(share)}" for share in table["matched_percent"]]
    above = ax.secondary_xaxis("top")
    above.set_ticks(range(len(table)), met)
    above.set_xlabel("Share of the reference met by thirds and ninths (%)")
    style.legend(figure)
    return figure


def _yardsticks(ax: Axes) -> None:
    for distance in (HALF_PIXEL_M, PIXEL_M):
        ax.axvline(distance, color=style.INK, linestyle=":", linewidth=0.8)
        ax.text(distance + 0.4, 4, f"{distance} m", size=7)
