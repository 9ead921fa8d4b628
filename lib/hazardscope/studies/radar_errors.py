"""A simulated radar pair as real ones come: miscalibrated, shifted or coarse. For the validation page."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from scipy import ndimage

from hazardscope import notes
from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.data.schema import Case
from hazardscope.display import markdown
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.job import Job


def with_errors(inputs: Inputs) -> Iterator[tuple[str, Inputs]]:
    """The inputs as they are, and then with each error in turn, by name."""
    grid, after = Grid.of(inputs["before"]), {band: array.to_numpy() for band, array in inputs["after"].items()}
    yield "As simulated", inputs
    brighter = {band: values * 10**0.2 for band, values in after.items()}
    yield "2 dB of gain on one date", {**inputs, "after": grid.scene(brighter, "power")}
    shifted = {band: ndimage.shift(values, (0, 0.5), order=1, mode="nearest") for band, values in after.items()}
    yield "Half a pixel of shift", {**inputs, "after": grid.scene(shifted, "power")}
    for name, factor in (("Pixels twice as large", 2), ("Pixels four times as large", 4)):
        coarse = grids.working_grid(grid, factor * grid.pixel_size)
        yield name, {**inputs, **{date: grids.onto(inputs[date], coarse, date) for date in ("before", "after")}}


def as_a_newcomer(study: str, inputs: Inputs, **given: Any) -> tuple[Result, bool]:
    """A study's result on inputs in memory with nothing set but ``given``, and whether it carries a warning."""
    job = Job.prepare(Case.model_validate({"study": study, "name": "validation", "kind": "simulated"}), given)
    remarks = notes.Notes(lambda _: None)
    result = job.analyse(inputs)
    return result, bool(notes.with_warnings("", remarks.lines))


def trial_table(trials: pd.DataFrame, columns: Mapping[str, str], form: str) -> str:
    """Markdown of each condition's mean and range over the seeds, and then their mean and the worst of them.

    ``trials`` has a row for each seed and ``condition``, with the scores in ``columns`` and whether it ``warned``.
    """
    conditions = trials.groupby("condition", sort=False)
    rows = [
        [str(name)]
        + [f"{runs[key].mean():{form}} ({runs[key].min():{form}} to {runs[key].max():{form}})" for key in columns]
        + [f"{runs['warned'].sum()} of {len(runs)}"]
        for name, runs in conditions
    ]
    means = conditions[list(columns)].mean()
    for name, values in (("**Mean**", means.mean()), ("**Worst condition**", means.min())):
        rows.append([name, *(format(value, form) for value in values), ""])
    return markdown.table(["Images", *columns.values(), "Runs with a warning"], rows)
