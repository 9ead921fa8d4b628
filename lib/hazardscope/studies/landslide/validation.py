"""The landslide study's section of the validation page."""

from __future__ import annotations

from functools import cache

import pandas as pd

from hazardscope.display import markdown
from hazardscope.studies.trials import METHODS, analysed, by_method, met, three


@cache
def slides() -> pd.DataFrame:
    """F1 of each landslide map, by simulated seed."""
    return pd.DataFrame([by_method(analysed("landslide/simulated", seed=seed), "f1") for seed in range(10)])


@cache
def slide_false_alarms() -> pd.DataFrame:
    """Percent flagged by each landslide map, on each consecutive pair of ``enga``."""
    series = analysed("landslide/enga").tables["series"]
    return pd.DataFrame({method: series[f"comparison.{method}.flagged_percent"] for method in METHODS})


def section() -> list[str]:
    """The blocks of Markdown."""
    f1, alarms = slides(), slide_false_alarms()
    rows = [
        (
            "Mean F1 over ten seeds",
            "Simulation only",
            *three(f1.mean(), ".2f"),
            f"Higher on every seed: {met(f1['improved'] > f1['paper'])}",
        ),
        (
            "Most flagged (%) on `enga`",
            "Real, with no slide",
            *three(alarms.max(), ".2f"),
            f"No more on any pair: {met(alarms['improved'] <= alarms['paper'])}",
        ),
    ]
    return [
        "## Landslide",
        "The baseline is a plain fall in HV. No real slide has been scored.",
        markdown.table(["Score", "Reference", "Paper", "Improved", "Baseline", "Target"], rows),
    ]
