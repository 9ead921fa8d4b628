"""Turning a figure into files, with its caption and the case's kind and credit beneath it."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image
from scipy.spatial import KDTree

from hazardscope.display import fonts
from hazardscope.display.style import DPI, INK, literal

_MARGIN = 0.08  # inches
_CHARACTER_WIDTH = 0.55  # of the font size, on average
_NO_DATES = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def render(figure: Figure, caption: str, footer: str, formats: Iterable[str]) -> dict[str, bytes]:
    """The figure in each format. The same figure always gives the same bytes."""
    with fonts.covering(figure, caption, footer):
        whole = _lay_out(figure, caption, footer)
        return {extension: _encode(figure, whole, extension) for extension in formats}


def _lay_out(figure: Figure, caption: str, footer: str) -> Bbox:
    """Fix the panels, write the caption and the footer beneath them, and return the bounds of it all."""
    engine = figure.get_layout_engine()
    if engine is not None:
        engine.execute(figure)
    figure.set_layout_engine("none")
    figure.set_layout_engine(None)  # without even the placeholder, saving does not draw twice
    box = _pull_legends_up(figure)
    width, height = figure.get_size_inches()
    bottom, right = box.y0 - _MARGIN, box.x1
    for text, size, colour in ((caption, 8, INK), (footer, 6.5, "#555555")):
        lines = textwrap.fill(literal(text), int(box.width * 72 / size / _CHARACTER_WIDTH))
        label = figure.text(box.x0 / width, bottom / height, lines, size=size, color=colour, va="top")
        extent = label.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
        bottom, right = extent.y0 - _MARGIN / 2, max(right, extent.x1)
    return Bbox.from_extents(box.x0, bottom, right, box.y1).padded(_MARGIN)


def _pull_legends_up(figure: Figure) -> Bbox:
    """Put the legend right under the panels, wherever their shapes left them; return the bounds of both."""
    to_inches = figure.dpi_scale_trans.inverted()
    box = Bbox.union([extent for ax in figure.axes if (extent := ax.get_tightbbox())]).transformed(to_inches)
    width, height = figure.get_size_inches()
    for legend in figure.legends:
        legend.set_loc("upper center")
        legend.set_bbox_to_anchor(((box.x0 + box.x1) / 2 / width, box.y0 / height), figure.transFigure)
        box = Bbox.union([box, legend.get_window_extent().transformed(to_inches)])
    return box


def _encode(figure: Figure, box: Bbox, extension: str) -> bytes:
    buffer = io.BytesIO()
    if extension != "png":
        figure.savefig(buffer, format=extension, dpi=300, bbox_inches=box, metadata=_NO_DATES[extension])
        return buffer.getvalue()
    figure.savefig(buffer, format="png", dpi=DPI, bbox_inches=box, pil_kwargs={"compress_level": 0})
    small = io.BytesIO()
    _to_palette(Image.open(buffer).convert("RGB")).save(small, "png", dpi=(DPI, DPI))
    return small.getvalue()


def _to_palette(image: Image.Image) -> Image.Image:
    """Reduce to 256 colours, which makes imagery three times smaller. PDF and SVG keep every colour.

    A colour weighs as the root of its pixel count, so that a colour bar or a marker is not lost to the page.
    """
    pixels = np.asarray(image).reshape(-1, 3)
    coarse = (pixels >> 2).astype(np.int32)
    cube = coarse[:, 0] << 12 | coarse[:, 1] << 6 | coarse[:, 2]
    counts = np.bincount(cube)
    used = np.flatnonzero(counts)
    colours = np.column_stack([np.bincount(cube, channel)[used] / counts[used] for channel in pixels.T])
    votes = colours.round().astype(np.uint8).repeat(np.sqrt(counts[used]).astype(int), 0)
    chosen = Image.fromarray(votes[None]).quantize(192, Image.Quantize.MEDIANCUT).getpalette() or []
    palette = np.vstack([[255, 255, 255], np.reshape(chosen, (-1, 3))])
    # The remaining entries go to the colours that are served worst.
    miss = KDTree(palette).query(colours)[0]
    while len(palette) < 256 and miss.max() > 2:
        worst = colours[np.argmax(miss * np.minimum(counts[used], 30) ** 0.25)]
        palette, miss = np.vstack([palette, worst]), np.minimum(miss, np.linalg.norm(colours - worst, axis=1))
    entry = np.zeros(64**3, np.uint8)
    entry[used] = KDTree(palette).query(colours)[1]
    entry[-1] = 0
    small = Image.fromarray(entry[cube].reshape(image.height, image.width))
    small.putpalette(palette.round().astype(np.uint8).tobytes())
    return small
