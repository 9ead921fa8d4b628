"""Figures of shoreline change. Each is None for a result that has no stack behind it."""

from __future__ import annotations

import matplotlib as mpl
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from hazardscope.display import maps, style
from hazardscope.methods import rates
from hazardscope.studies.base import Result

_MOST_PANELS = 12


def rate_map(result: Result) -> Figure | None:
    """The shoreline of each date, and the transects coloured by their rates."""
    if "change" not in result.work or result.vectors["transects"].empty:
        return None
    scene, lines, across = result.work["scene"], result.vectors["shorelines"], result.vectors["transects"]
    west, south, east, north = across.total_bounds
    margin = max(0.06 * max(east - west, north - south), 10 * scene.grid.pixel_size)
    width, height = east - west + 2 * margin, north - south + 2 * margin
    middle = (west + east) / 2, (south + north) / 2
    bounds = maps.close_up(scene.grid, middle, max(width, height / 3), max(height, width / 3))
    wide = width > 1.3 * height
    figure, axes = maps.map_panels(scene.grid, 1 + wide, 2 - wide, bounds, style.WIDTH)
    for ax in axes:
        band = scene.bands[scene.infrared]
        maps.show_field(ax, scene.grid, band, None, "gray", maps.stretch(band))
        ax.images[-1].set_alpha(0.55)
    _show_dates(axes[0], lines)
    _show_rates(axes[1], across)
    style.titles(axes, "Waterlines, by date", "Rates")
    style.legend(figure)
    return figure


def series(result: Result) -> Figure | None:
    """Each transect's positions against time, with its trend. Of more than twelve, twelve evenly spread ones."""
    if "change" not in result.work or result.work["change"]["positions"].empty:
        return None
    positions, table = result.work["change"]["positions"], result.tables["rates"]
    names = _spread(table.index[table["dates"] > 0])
    columns = 1 if len(names) < 3 else 2 if len(names) < 7 else 3
    rows = -(-len(names) // columns)
    figure, axes = style.chart_panels(rows, columns, height=1.45 * rows + 0.5)
    shown = [positions[positions["transect"] == name] for name in names]
    half = 0.6 * max(5, *(np.ptp(own.loc[~own["outlier"], "distance_m"]) for own in shown))
    for ax, own, name in zip(axes, shown, names, strict=False):
        _show_series(ax, own, half)
        rate, low, high = table.loc[name, ["rate_m_per_year", "rate_low_m_per_year", "rate_high_m_per_year"]]
        words = f"{rate:+.1f} m/yr" * bool(np.isfinite(rate)) + f" ({low:+.1f} to {high:+.1f})" * bool(np.isfinite(low))
        ax.set_title(f"{style.literal(name[:16])}  {words.replace('-', '−')}", size=7.5)
        if ax is not axes[0]:
            ax.sharex(axes[0])
    for ax in axes[len(names) :]:
        ax.remove()
    locator = AutoDateLocator(minticks=3, maxticks=7)
    axes[0].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes[(rows - 1) // 2 * columns].set_ylabel("Distance along the transect (m)")
    style.legend(figure)
    return figure


def _spread(names: pd.Index) -> pd.Index:
    return names[np.linspace(0, len(names) - 1, min(len(names), _MOST_PANELS)).round().astype(int)]


def _show_dates(ax: Axes, lines: pd.DataFrame) -> None:
    if lines.empty:
        return
    days = mpl.dates.date2num(pd.to_datetime(lines["date"], format="ISO8601"))
    colours = mpl.cm.ScalarMappable(mpl.colors.Normalize(days.min() - 1, days.max() + 1), "viridis")
    for line, day in zip(lines["geometry"], days, strict=True):
        maps.show_outlines(ax, [line], None, colours.to_rgba(day), linewidths=0.5)
    bar = ax.figure.colorbar(colours, ax=ax, shrink=0.85, pad=0.02, aspect=25)
    locator = AutoDateLocator(minticks=3, maxticks=7)
    bar.locator, bar.formatter = locator, mpl.dates.DateFormatter("%Y-%m" if np.ptp(days) > 120 else "%Y-%m-%d")
    bar.outline.set_linewidth(0.5)


def _show_rates(ax: Axes, across: pd.DataFrame) -> None:
    known = across["rate_m_per_year"].notna()
    limit = max(np.percentile(np.abs(across.loc[known, "rate_m_per_year"]), 95), 0.1) if known.any() else 1
    colours = mpl.cm.ScalarMappable(mpl.colors.Normalize(-limit, limit), "RdBu")
    width = float(np.clip(100 / len(across), 0.8, 3.5))
    maps.show_outlines(ax, across["geometry"][known], None, style.INK, linewidths=width + 0.6)
    parts, owner = shapely.get_parts(across["geometry"][known].to_numpy(), return_index=True)
    rate = across["rate_m_per_year"][known].to_numpy(float)[owner]
    maps.show_outlines(ax, parts, None, colours.to_rgba(rate), linewidths=width)
    if not known.all():
        maps.show_outlines(ax, across["geometry"][~known], "No rate", style.INK, linestyles=":")
    named = across[across["name"].isin(_spread(pd.Index(across["name"][across["dates"] > 0])))]
    room = 0.06 * max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    placed: list[np.ndarray] = []
    for name, line in zip(named["name"], named["geometry"], strict=True):
        start, end = shapely.get_coordinates(line)[[0, -1]]
        if any(np.hypot(*(end - other)) < room for other in placed):
            continue
        placed.append(end)
        maps.annotate(ax, end[0], end[1], name[:16], xytext=11 * (end - start) / np.hypot(*(end - start)), size=6.5)
    maps.colour_bar(colours, [ax], "Rate (m a year; negative is retreat)")


def _show_series(ax: Axes, own: pd.DataFrame, half: float) -> None:
    """All panels span as many metres. An outlier beyond that is drawn at the edge."""
    kept, odd = own[~own["outlier"]], own[own["outlier"]]
    middle = (kept["distance_m"].min() + kept["distance_m"].max()) / 2
    ax.set_ylim(middle - half, middle + half)
    if (own["distance_m"] != own["waterline_m"]).any():
        ax.plot(
            kept["date"], kept["waterline_m"], ".", color="#B0B0B0", markersize=3, label="Before the tide's correction"
        )
    ax.plot(kept["date"], kept["distance_m"], "o", color=style.BLUE, markersize=2.8, label="Position")
    if len(odd):
        edge = odd["distance_m"].clip(middle - 0.93 * half, middle + 0.93 * half)
        ax.plot(odd["date"], edge, "x", color=style.RED, label="Outlier (at the edge if beyond it)")
    line = rates.trend(kept["years"].to_numpy(), kept["distance_m"].to_numpy())
    ax.plot(kept["date"], line.start + line.rate * kept["years"], color=style.ORANGE, label="Trend")
