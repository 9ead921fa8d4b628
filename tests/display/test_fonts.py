"""Names in any script are drawn as text, or the user is told why not."""

import io

import pytest
from matplotlib import font_manager

from hazardscope.display import fonts, style
from hazardscope.display.render import render


def labelled(text):
    figure = style.new_figure(2, 1)
    ax = figure.subplots()
    ax.set(title=text, xticks=[], yticks=[])
    return figure


@pytest.mark.filterwarnings("error:Glyph")
def test_japanese_korean_and_chinese_are_drawn_as_text(caplog):
    names = "陸前高田 ひがし 강릉 长江大桥 濁水溪"
    labelled(names).savefig(io.BytesIO())  # as a notebook shows a figure
    files = render(labelled(names), names, "", ["svg", "pdf"])
    assert b"NotoSansCJK" in files["svg"]
    assert b"LastResort" not in files["svg"]
    assert b"/Type3" in files["pdf"]
    assert not caplog.text


@pytest.mark.filterwarnings("error:Glyph")
def test_other_scripts_take_a_font_of_the_machine_or_a_note(caplog, monkeypatch):
    known = [font for font in font_manager.fontManager.ttflist if font.name in (*fonts.families(), "STIXGeneral")]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", known)
    assert b"STIXGeneral" in render(labelled("\N{MATHEMATICAL FRAKTUR CAPITAL A}"), "", "", ["svg"])["svg"]
    assert not caplog.text
    render(labelled("ក"), "", "", ["svg"])
    assert "No font on this machine has ក" in caplog.text
