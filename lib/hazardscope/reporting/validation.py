"""The papers' methods, the improved ones and baselines: ``python -m hazardscope.reporting.validation``.

It runs every comparison afresh and writes docs/validation.md. The tests hold the scores of the same functions.
"""

from __future__ import annotations

from pathlib import Path

from hazardscope.display import markdown
from hazardscope.studies import STUDIES


def validation() -> str:
    """The page."""
    return markdown.page(
        "# Validation",
        "Each paper's method is scored beside our improved one and the strongest simple baseline. A real case is run "
        "as a newcomer would run it, with no parameter of the method set, and no method sees its reference. A "
        "simulated score is the mean and the range over ten seeds on which no constant was chosen. `make validation` "
        "makes this page.",
        "RMSE is the root of the mean squared error. Precision is the share of what is flagged that is true, recall "
        "the share of what is true that is flagged, and F1 their harmonic mean. IoU is the area that a map and its "
        "reference share, over the area that either covers. Kappa is agreement beyond chance, from 0 to 1. AUC is the "
        "chance that an index ranks a true pixel above a false one, where 0.5 is guessing.",
        *(block for study in STUDIES.values() for block in study.validation()),
    )


if __name__ == "__main__":
    Path("docs/validation.md").write_text(validation(), encoding="utf-8", newline="\n")
