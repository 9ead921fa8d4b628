"""What the studies' sections of the validation page share."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.data.schema import Case
from hazardscope.studies.base import Result
from hazardscope.studies.job import Job

# Simulations are scored on these seeds, and no constant is chosen on them.
SCORING_SEEDS = range(1000, 1010)
METHODS = ["paper", "improved", "baseline"]


def analysed(case: Case | str, **overrides: object) -> Result:
    with notes.silenced():
        return Job.prepare(find_case(case) if isinstance(case, str) else case, overrides).whole_result()


def by_method(result: Result, score: str) -> pd.Series:
    return result.tables["comparison_improved"][score]


def open_case(study: str, inputs: Mapping[str, object]) -> Case:
    return Case.model_validate({"study": study, "name": "validation", "kind": "open", "inputs": inputs})


def three(row: pd.Series, form: str) -> list[str]:
    return [format(row[method], form) for method in METHODS]
