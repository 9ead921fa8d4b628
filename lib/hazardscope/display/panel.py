"""An explorer's sliders, with a map and a score that follow them."""

from __future__ import annotations

import gc
import html
import io
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from PIL import Image

from hazardscope.display import style
from hazardscope.errors import InputError


@dataclass
class View:
    """What one setting gives: its scores, a way to draw it, and a confusion matrix if there is a reference."""

    scores: dict[str, Any]
    draw: Callable[[Axes], object]
    matrix: pd.DataFrame | None = None


class Panel:
    """An explorer's widgets. One figure with a fixed layout is kept and redrawn, which is several times quicker."""

    def __init__(self, explorer: Any, footer: str) -> None:
        self._explorer, self._footer = explorer, footer
        self._values: dict[str, Any] = {}
        self._figure = style.new_figure(6.0, 4.8, "none")
        self._figure.set_dpi(100)
        self.picture, self.score = widgets.Image(format="png"), widgets.HTML()
        self.score.add_class("hazardscope-score")
        self.sliders = {name: self._slider(name, choices) for name, choices in explorer.CHOICES.items()}
        self.update()
        # A full collection of the notebook's objects takes a quarter of a second, and would strike mid-move.
        gc.unfreeze()
        gc.collect()
        gc.freeze()

    def _slider(self, name: str, choices: Any) -> widgets.SelectionSlider:
        current = getattr(self._explorer.p, name)
        values = choices if current in choices else sorted([*choices, current], key=lambda v: (v is not None, v))
        self._values[name] = values  # the widget cannot hold None, so it holds only labels
        options = [
            "unset" if value is None else value if isinstance(value, str) else f"{value:.8g}" for value in values
        ]
        slider = widgets.SelectionSlider(
            options=options,
            index=values.index(current),
            description=name,
            continuous_update=False,
            style={"description_width": "9em"},
            layout={"width": "28em"},
        )
        slider.observe(lambda _: self.update(), "index")
        return slider

    def update(self) -> None:
        """Follow the sliders."""
        try:
            view = self._explorer.view(
                **{name: self._values[name][slider.index] for name, slider in self.sliders.items()}
            )
        except InputError as error:
            self.score.value = html.escape(str(error))
            return
        self.picture.value = self._draw(view)
        matrix = "" if view.matrix is None else view.matrix.to_html(border=0)
        self.score.value = (
            f'<b>{html.escape(self._explorer.headline(view))}</b><div class="jp-RenderedHTMLCommon">{matrix}</div>'
        )

    def _draw(self, view: View) -> bytes:
        figure = self._figure
        figure.clear()
        ax = figure.add_axes((0.1, 0.23, 0.86, 0.71))
        view.draw(ax)
        ax.set_title(self._explorer.headline(view))
        style.legend(figure, 5, bbox_to_anchor=(0.5, 0.07))
        figure.text(0.02, 0.008, textwrap.fill(style.literal(self._footer), 135), size=6, color="#555555")
        figure.canvas.draw()
        buffer = io.BytesIO()
        Image.frombuffer("RGBA", figure.canvas.get_width_height(), figure.canvas.buffer_rgba()).save(
            buffer, "png", compress_level=1
        )
        return buffer.getvalue()

    def show(self) -> None:
        """Display the widgets. A kernel that nobody can answer, as under papermill, gets only the picture."""
        still = {"image/png": bytes(self.picture.value), "text/plain": "Sliders need a live JupyterLab."}
        kernel = getattr(get_ipython(), "kernel", None)
        if kernel is not None and kernel.get_parent().get("content", {}).get("allow_stdin"):
            side = widgets.VBox([*self.sliders.values(), self.score])
            still |= widgets.HBox(
                [self.picture, side], layout={"flex_flow": "row wrap", "align_items": "flex-start"}
            )._repr_mimebundle_()
        alt = f"The result with the values in force. In JupyterLab, sliders change {', '.join(self.sliders)}."
        display(still, raw=True, metadata={"image/png": {"alt": alt}})
