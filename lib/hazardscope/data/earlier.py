"""A stack given as ``before``: its latest date makes the pair with ``after``, and all its dates are the history."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hazardscope.data import cubes
from hazardscope.data.dating import date_in, date_of
from hazardscope.data.sources import folder_of, locate_files
from hazardscope.data.stack_listing import list_dates
from hazardscope.data.stacks import Stack
from hazardscope.errors import InputError
from hazardscope.notes import note, silenced


def split_before(inputs: dict[str, Any]) -> dict[str, Any]:
    """The inputs with one image as ``before`` and, if it was a stack of several dates, that stack as ``earlier``."""
    stack = inputs.get("before")
    if not isinstance(stack, Stack):
        return inputs
    if (day := _day_of_after(stack)) is None:
        note("`after` has no date in its metadata or its name, so all dates of `before` are taken to be earlier.")
    else:
        earlier = {date: source for date, source in stack.sources.items() if date < day}
        if not earlier:
            raise InputError(
                f"input before: no date of the stack is earlier than `after`, which is of {day:%Y-%m-%d}; "
                "check its `stack` and `period`"
            )
        stack = replace(stack, sources=earlier)
    date, latest = stack.latest()
    note(f"The paper's method takes {date:%Y-%m-%d} as `before`: the stack's latest date before `after`.")
    if len(stack) > 1:
        return inputs | {"before": latest, "earlier": stack}
    stack.report()
    return inputs | {"before": latest}


def _day_of_after(stack: Stack) -> pd.Timestamp | None:
    """The first day that ``after`` may be of, if anything tells it."""
    case, source = stack.case, stack.case.sources["after"]
    with silenced():
        if source.stack is not None:
            return min(list_dates(case, "after", stack.role)[0]).normalize()
        if source.stac is not None:
            date = date_in(source.stac.datetime or "")
            return date and date.normalize()
        source = locate_files(case, "after", source)
        path = Path(source.files[0])
        times = cubes.cube_times(path, "after") if cubes.is_cube(path) and path.exists() else []
        if isinstance(source.time, int):
            times = times[source.time - 1 :]
        elif source.time:
            times = [time for time in times if time.isoformat().startswith(source.time.replace(" ", "T")[:19])]
        date = times[0] if times else date_of(path, folder_of(case), "after")
    return date and date.normalize()
