"""An explorer's sliders, with a map and a score that follow them."""

from __future__ import annotations

import gc
import html
import io
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from PIL import Image

from hazardscope.display import maps, style
from hazardscope.display.render import render
from hazardscope.errors import InputError

_RESULT_ALONE = "none"
# A button's icon → its name, its magnification, and its step east and north in widths of the view.
_MOVES = {
    "search-plus": ("Zoom in", 2, (0, 0)),
    "search-minus": ("Zoom out", 0.5, (0, 0)),
    "arrow-left": ("Pan west", 1, (-0.4, 0)),
    "arrow-right": ("Pan east", 1, (0.4, 0)),
    "arrow-up": ("Pan north", 1, (0, 0.4)),
    "arrow-down": ("Pan south", 1, (0, -0.4)),
    "expand": ("Show all", 0, (0, 0)),
}
_MOST_ZOOM = 64
_COPY = "navigator.clipboard.writeText(this.nextSibling.innerText)"


@dataclass
class View:
    """What one setting gives: its scores, a way to draw it, and a confusion matrix if there is a reference.

    ``draw`` makes the whole picture. ``marks`` draws only the result, over a background that is there already.
    """

    scores: dict[str, Any]
    draw: Callable[[Axes], object]
    matrix: pd.DataFrame | None = None
    marks: Callable[[Axes], object] | None = None


class Panel:
    """An explorer's widgets. One figure with a fixed layout is kept and redrawn, which is several times quicker."""

    def __init__(self, explorer: Any, footer: str) -> None:
        self._explorer, self._footer, self._held = explorer, footer, False
        self._values: dict[str, Any] = {}
        self._zoom, self._centre = 1.0, np.array([0.5, 0.5])
        self._figure = style.new_figure(6.0, 4.8, "none")
        self._figure.set_dpi(100)
        self.picture = widgets.Image(format="png", layout={"flex": "3 1 26em", "min_width": "0", "max_width": "600px"})
        self.score, self.flags = widgets.HTML(), widgets.HTML()
        self.score.add_class("hazardscope-score")
        self.sliders = {name: self._slider(name, choices) for name, choices in explorer.CHOICES.items()}
        self._backgrounds: Mapping[str, Callable[[Axes], object]] = explorer.backgrounds()
        self.background = widgets.Dropdown(
            options=[_RESULT_ALONE, *self._backgrounds], description="Background", layout={"width": "auto"}
        )
        self.background.observe(lambda _: self._redraw(), "value")
        self.buttons = {name: self._button(icon) for icon, (name, _, _) in _MOVES.items()}
        self.reset = widgets.Button(description="Reset to the paper's values", layout={"width": "auto"})
        self.reset.on_click(lambda _: self._reset())
        self.update()
        # A full collection of the notebook's objects takes a quarter of a second, and would strike mid-move.
        gc.unfreeze()
        gc.collect()
        gc.freeze()

    def _slider(self, name: str, choices: Any) -> widgets.SelectionSlider:
        current = getattr(self._explorer.p, name)
        extra = {current, self._explorer.reset_value(name)} - set(choices)
        values = sorted([*choices, *extra], key=lambda value: (value is not None, value)) if extra else choices
        self._values[name] = values  # the widget cannot hold None, so it holds only labels
        options = [
            "unset" if value is None else value if isinstance(value, str) else f"{value:.8g}" for value in values
        ]
        slider = widgets.SelectionSlider(
            options=options,
            index=values.index(current),
            description=name,
            tooltip=type(self._explorer.p).model_fields[name].description,
            continuous_update=False,
            style={"description_width": "8.5em"},
            layout={"width": "auto"},
        )
        slider.observe(lambda _: None if self._held else self.update(), "index")
        return slider

    def _button(self, icon: str) -> widgets.Button:
        name, magnification, step = _MOVES[icon]

        def move(_: object) -> None:
            self._zoom = float(np.clip(self._zoom * magnification, 1, _MOST_ZOOM))
            self._centre = np.clip(self._centre + np.divide(step, self._zoom), 0.5 / self._zoom, 1 - 0.5 / self._zoom)
            self._redraw()

        button = widgets.Button(icon=icon, tooltip=name, layout={"width": "auto", "flex": "1 1 0", "padding": "0"})
        button.on_click(move)
        return button

    def _reset(self) -> None:
        self._held = True
        for name, slider in self.sliders.items():
            slider.index = self._values[name].index(self._explorer.reset_value(name))
        self._held = False
        self.update()

    def update(self) -> None:
        """Follow the sliders."""
        values = {name: self._values[name][slider.index] for name, slider in self.sliders.items()}
        flags = " ".join(f"-p {name} {'none' if value is None else value}" for name, value in values.items())
        self.flags.value = (
            f'<div style="line-height:1.4"><button class="jupyter-button" onclick="{_COPY}">Copy</button>'
            f'<code style="user-select:all;margin-left:.5em">{html.escape(flags)}</code></div>'
        )
        try:
            self._view = self._explorer.view(**values)
        except InputError as error:
            self.score.value = html.escape(str(error))
            return
        self._redraw()
        matrix = "" if self._view.matrix is None else self._view.matrix.to_html(border=0)
        headline = html.escape(self._headline())
        self.score.value = f'<b>{headline}</b><div class="jp-RenderedHTMLCommon" style="line-height:1.1">{matrix}</div>'

    def _headline(self) -> str:
        return re.sub(r"\bnan\b", "undefined", self._explorer.headline(self._view))

    def _redraw(self) -> None:
        figure, view = self._figure, self._view
        figure.clear()
        ax = figure.add_axes((0.1, 0.23, 0.86, 0.71))
        maps.magnify(ax, self._zoom, self._centre)
        if self.background.value != _RESULT_ALONE and view.marks:
            self._backgrounds[self.background.value](ax)
            view.marks(ax)
        else:
            view.draw(ax)
        if ax.get_autoscalex_on():  # a chart, and not a map
            west, south, east, north = maps.magnified(ax, ax.viewLim.extents)
            ax.set(xlim=(west, east), ylim=(south, north))
        ax.set_title(self._headline())
        style.legend(figure, 5, bbox_to_anchor=(0.5, 0.07))
        figure.text(0.02, 0.008, textwrap.fill(style.literal(self._footer), 135), size=6, color="#555555")
        figure.canvas.draw()
        buffer = io.BytesIO()
        picture = Image.frombuffer("RGBA", figure.canvas.get_width_height(), figure.canvas.buffer_rgba())
        picture.save(buffer, "png", compress_level=1)
        self.picture.value = buffer.getvalue()

    def cover(self) -> bytes:
        """A PNG of the result over the first background, filling its frame, with no axes."""
        figure = style.new_figure(3.5, 3.0, "none")
        ax = figure.add_axes((0, 0.15, 1, 0.85))
        if self._backgrounds and self._view.marks:
            next(iter(self._backgrounds.values()))(ax)
            for bar in figure.axes[1:]:
                bar.remove()
            ax.set_position((0, 0.15, 1, 0.85))
            self._view.marks(ax)
        else:
            self._view.draw(ax)
        box, (west, south, east, north) = ax.get_position(original=True), ax.viewLim.extents
        shape = 3.5 * box.width / (3.0 * box.height)
        half = min(east - west, (north - south) * shape) / 2 * np.array([-1, 1])
        ax.set(xlim=(west + east) / 2 + half, ylim=(south + north) / 2 + half / shape)
        ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        style.legend(figure, 3)
        return render(figure, "", "", ["png"])["png"]

    def show(self) -> None:
        """Display the widgets. A kernel that nobody can answer, as under papermill, gets only the picture."""
        still = {"image/png": bytes(self.picture.value), "text/plain": "Sliders need a live JupyterLab."}
        kernel = getattr(get_ipython(), "kernel", None)
        if kernel is not None and kernel.get_parent().get("content", {}).get("allow_stdin"):
            controls = [*self.sliders.values(), self.reset, *[self.background] * bool(self._backgrounds)]
            controls += [widgets.HBox(list(self.buttons.values())), self.flags, self.score]
            side = widgets.VBox(controls, layout={"flex": "2 1 23em", "min_width": "0", "max_width": "30em"})
            both = widgets.HBox([self.picture, side], layout={"flex_flow": "row wrap", "align_items": "flex-start"})
            both.add_class("hazardscope-panel")
            still |= both._repr_mimebundle_()
        alt = f"The result with the values in force. In JupyterLab, sliders change {', '.join(self.sliders)}."
        display(still, raw=True, metadata={"image/png": {"alt": alt}})
