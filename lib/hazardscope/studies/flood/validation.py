"""The flood study's section of the validation page."""

from __future__ import annotations

import time
from functools import cache

import pandas as pd

from hazardscope.display import markdown
from hazardscope.studies.flood import improved
from hazardscope.studies.trials import analysed, by_method, met


@cache
def fusion() -> pd.DataFrame:
    """RMSE × 10⁴ of each prediction by (data set, band), and the improved one's seconds."""
    tables = {}
    for name in ("boreas", "gwydir"):
        result = analysed(f"flood/{name}")
        start = time.perf_counter()
        improved.predict(result.work["scene"])
        table = pd.DataFrame({band: 1e4 * by_method(result, f"rmse_{band}") for band in ("green", "red", "nir")}).T
        tables[name] = table.assign(seconds=time.perf_counter() - start)
    return pd.concat(tables)


def section() -> list[str]:
    """The blocks of Markdown."""
    quoted = {"boreas": "FSDAF 57/82/209; starfm4py 52/81/218", "gwydir": "FSDAF 101/138/365; starfm4py 116/152/426"}
    references = {
        "boreas": "Landsat of the date; real MODIS",
        "gwydir": "Landsat of the date; coarse image simulated from it",
    }
    rows = []
    for name, target in (("boreas", (52, 65, 200)), ("gwydir", (95, 130, 350))):
        found = fusion().loc[name]
        text = {method: "/".join(f"{value:.0f}" for value in found[method]) for method in found}
        goal = (
            f"{'/'.join(map(str, target))}: {met(found['improved'] <= list(target))}; under 2 s: "
            f"{met(found['seconds'] < 2)}"
        )
        beats = f"Better than the baseline in every band: {met(found['improved_alone'] < found['baseline'])}"
        rows += [
            (f"`{name}`", references[name], text["paper"], text["improved"], text["baseline"], goal, quoted[name]),
            (
                f"`{name}`, no `coarse_before`",
                "The same",
                text["paper"],
                text["improved_alone"],
                text["baseline"],
                beats,
                "",
            ),
        ]
    return [
        "## Flood: the prediction",
        "RMSE × 10⁴ in green/red/NIR. The baseline is cubic upsampling. Both references are observations.",
        markdown.table(["Data", "Reference", "Paper", "Improved", "Baseline", "Target", "Peers (quoted)"], rows),
    ]
