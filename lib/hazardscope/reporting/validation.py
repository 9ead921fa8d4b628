"""The improved methods beside the papers' and plain baselines: ``python -m hazardscope.reporting.validation``.

It runs every comparison afresh and writes docs/validation.md. The tests hold the scores of the same functions.
"""

from __future__ import annotations

from pathlib import Path

from hazardscope.display import markdown
from hazardscope.studies import STUDIES


def validation() -> str:
    """The page."""
    return markdown.page(
        "# Validation of the improved methods",
        "Made by `make validation`. Each improved method has one setting for all data and never sees its reference. "
        "Peers' figures are quoted from trials outside this project, and were not rerun.",
        *(block for study in STUDIES.values() for block in study.validation()),
    )


if __name__ == "__main__":
    Path("docs/validation.md").write_text(validation(), encoding="utf-8", newline="\n")
