"""One picture of all the studies, from the cover that one case of each leaves in its folder."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from pathlib import Path

from PIL import Image

from hazardscope.data.metrics import Metrics
from hazardscope.display import style
from hazardscope.display.render import render
from hazardscope.studies import STUDIES

_COLUMNS = 3


def glance(out: Path, runs: Mapping[str, Metrics]) -> bytes | None:
    """The picture as a PNG, if the run under ``out`` has every study's cover."""
    labels = {f"{study.name}/{study.cover_case}": study for study in STUDIES.values()}
    if not all(label in runs and (out / label / "cover.png").exists() for label in labels):
        return None
    rows = math.ceil(len(labels) / _COLUMNS)
    figure = style.new_figure(10.5, 3.3 * rows, "constrained")
    axes = list(figure.subplots(rows, _COLUMNS, squeeze=False).flat)
    for ax in axes:
        ax.set_axis_off()
    for ax, (label, study) in zip(axes, labels.items(), strict=False):
        ax.imshow(Image.open(io.BytesIO((out / label / "cover.png").read_bytes())).convert("RGB"))
        source = "simulated data" if runs[label]["kind"] == "simulated" else "public data"
        ax.set_title(
            f"{study.name.capitalize()} ({source})\n{study.cover_text[:1].upper()}{study.cover_text[1:]}", size=9
        )
    credits = " ".join(dict.fromkeys(runs[label]["credit"] for label in labels))
    return render(figure, "", f"Cases: {', '.join(labels)}. {credits}", ["png"])["png"]
