"""The tsunami study's section of the validation page."""

from __future__ import annotations

from functools import cache

import pandas as pd

from hazardscope.data.manifest import find_case
from hazardscope.data.schema import Case
from hazardscope.display import markdown
from hazardscope.studies.trials import analysed, by_method, met, open_case, three

CHANGE_PAIRS = {
    "san_francisco": ("san_francisco", "san_1.bmp", "san_2.bmp", "san_gt.bmp"),
    "yellow_river A": ("yellow_river", "yellow_A_1.bmp", "yellow_A_2.bmp", "yellow_A_gt.bmp"),
    "yellow_river B": ("yellow_river", "yellow_B_1.bmp", "yellow_B_2.bmp", "yellow_B_gt.bmp"),
}


@cache
def change() -> pd.DataFrame:
    """Kappa of each change map, by data set."""
    cases: dict[str, Case | str] = {"ottawa": "tsunami/ottawa"}
    for label, (dataset, before, after, truth) in CHANGE_PAIRS.items():
        picture = {"dataset": dataset, "pixel_size": 10}  # no score here depends on the size
        dates = {
            date: picture | {"path": path, "units": "amplitude"}
            for date, path in (("before", before), ("after", after))
        }
        cases[label] = open_case("tsunami", dates | {"reference": picture | {"path": truth}})
    return pd.DataFrame({label: by_method(analysed(case), "kappa") for label, case in cases.items()}).T


@cache
def unchanged() -> pd.DataFrame:
    """Percent flagged by each change map, on each consecutive pair of ``enga`` in each polarisation."""
    rows = []
    for member in find_case("landslide/enga").members().values():
        for band in ("co", "cross"):
            dates = {
                date: {"dataset": "enga", "path": source.bands[band], "units": "power"}
                for date, source in member.sources.items()
            }
            rows.append(by_method(analysed(open_case("tsunami", dates)), "changed_percent"))
    return pd.DataFrame(rows)


def section() -> list[str]:
    """The blocks of Markdown."""
    kappa, worst = change(), unchanged().max()
    rows = [
        (
            f"`{name}`",
            *three(row, ".2f"),
            f"0.78: {met(row['improved'] >= 0.78)}",
            "DDNet 0.94" if name == "ottawa" else "",
        )
        for name, row in kappa.iterrows()
    ]
    rows.append(("Mean", *three(kappa.mean(), ".2f"), f"0.88: {met(kappa['improved'].mean() >= 0.88)}", ""))
    rows.append(
        (
            "Unchanged `enga`: most flagged (%) of 18 pairs",
            *three(worst, ".1f"),
            f"under 0.5: {met(worst['improved'] < 0.5)}",
            "",
        )
    )
    found = analysed("tsunami/simulated", improved=False).scores
    return [
        "## Tsunami: the change map",
        "Kappa against the change maps published with each pair; none of the change is building damage. The baseline "
        "is a log-ratio with Otsu's threshold. The improved method's constants were chosen on these four pairs, so "
        "expect less on others.",
        markdown.table(["Data", "Paper", "Improved", "Baseline", "Target", "Peers (quoted)"], rows),
        "Washed-away buildings are scored one by one in simulation only. The paper's method has a precision and a "
        "recall of {footprints_precision:.2f} and {footprints_recall:.2f} by count, and "
        "{footprints_area_precision:.2f} "
        "and {footprints_area_recall:.2f} by area.".format(**found),
    ]
