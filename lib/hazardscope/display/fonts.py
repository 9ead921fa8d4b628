"""Fonts for users' text. DejaVu Sans has the alphabets, and Noto Sans CJK has Japanese, Korean and Chinese."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from hazardscope.notes import note

_MAIN = "DejaVu Sans"


@cache
def families() -> tuple[str, ...]:
    """The fonts that are installed with the package, in the order in which a character is looked for."""
    try:
        from noto_cjk_sans_jp_regular import FONT_PATH
    except ImportError:
        return (_MAIN,)
    regular = font_manager.ttfFontProperty(FT2Font(str(FONT_PATH)))
    # It comes in one weight. Listing that as bold too spares a complaint about each bold label.
    font_manager.fontManager.ttflist += [regular, replace(regular, weight=700)]
    return _MAIN, regular.name


@contextmanager
def covering(figure: Figure, *more: str) -> Iterator[None]:
    """While a figure is drawn, add the machine's fonts for any other script in it or in ``more``, or say so."""
    texts = figure.findobj(Text)
    written = "".join([*more, *(text.get_text() for text in texts)])
    beyond = _lacking({character for character in written if character.isprintable()}, _path(_MAIN))
    missing, chosen = beyond, list(families())
    for family in chosen[1:]:
        missing = _lacking(missing, _path(family))
    for font in sorted(font_manager.fontManager.ttflist if missing else (), key=lambda font: font.name):
        # Matplotlib's last resort has every character, but only as a box.
        if missing and "Last" not in font.name and (rest := _lacking(missing, font.fname)) != missing:
            missing, chosen = rest, [*chosen, font.name]
    if missing:
        note(
            f"No font on this machine has {''.join(sorted(missing)[:8])}, so the figures show boxes. Install one, such "
            f"as Noto Sans for that script, and delete the font list in {mpl.get_cachedir()}."
        )
    if not beyond:
        yield
        return
    for text in texts:
        text.set_fontfamily(chosen)
    # A PDF's font type 42 is for TrueType outlines, which not every font has.
    with mpl.rc_context({"font.family": chosen, "pdf.fonttype": 3}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _path(family: str) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[family]))


def _lacking(characters: set[str], path: str) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # listed once, but since removed or damaged
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}
