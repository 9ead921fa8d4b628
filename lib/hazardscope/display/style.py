"""The look shared by all figures, and how a figure is laid out."""

from __future__ import annotations

from string import ascii_lowercase

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hazardscope.display import fonts

WIDTH = 7.2  # inches: two columns of a journal
DPI = 140

# The Okabe-Ito palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
GREY, PALE, INK, NO_DATA = "#808080", "#EDEDED", "#222222", "#D8C4EA"

_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=PALETTE),
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "grid.color": "#DDDDDD",
    "grid.linewidth": 0.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "hazardscope",
}


def literal(text: object) -> str:
    """Keep a user's text from being typeset as mathematics."""
    return str(text).replace("$", r"\$")


def new_figure(width: float, height: float, layout: str = "compressed") -> Figure:
    """An empty figure in the shared style. It is unknown to pyplot, so it is never shown twice or leaked."""
    mpl.rcParams.update(_STYLE | {"font.family": list(fonts.families())})
    figure = Figure((width, height), DPI, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def chart_panels(
    rows: int = 1, columns: int = 1, width: float = WIDTH, height: float = 2.8
) -> tuple[Figure, list[Axes]]:
    """A figure of charts, and its axes in reading order."""
    figure = new_figure(width, height, "constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(True)
    return figure, axes


def titles(axes: list[Axes], *texts: str) -> None:
    """Title the panels, lettered if there are several."""
    for letter, ax, text in zip(ascii_lowercase, axes, texts, strict=False):
        ax.set_title(f"({letter}) {text}" if len(axes) > 1 else text)


def swatch(ax: Axes, label: str, colour: str, filled: bool = True) -> None:
    """Add a colour to the figure's legend."""
    style = {"facecolor": colour, "edgecolor": GREY} if filled else {"facecolor": "none", "edgecolor": colour}
    keys(ax).append(Patch(label=label, linewidth=0.5 if filled else 1.2, **style))


def keys(ax: Axes) -> list[Artist]:
    """Legend entries of a panel that stand for no artist of its own."""
    return vars(ax).setdefault("_hazardscope_keys", [])


def legend(figure: Figure, columns: int = 4, only: list[Axes] | None = None, **options: object) -> None:
    """One legend below the figure, for everything labelled in any panel, or in ``only`` those."""
    entries: dict[str, Artist] = {}
    for ax in only or figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= {str(key.get_label()): key for key in keys(ax)} | dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="lower center", ncols=columns, columnspacing=1.4, **options)
