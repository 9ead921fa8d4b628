"""Running a case over a grid of parameter values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from hazardscope import notes
from hazardscope.data import folders, memory, writers
from hazardscope.data.manifest import footer_of
from hazardscope.data.schema import Case
from hazardscope.display.render import render
from hazardscope.errors import InputError
from hazardscope.methods import kernels
from hazardscope.studies import sweeps
from hazardscope.studies.base import Inputs, Scores
from hazardscope.studies.job import Job

MAX_COMBINATIONS = 10_000
_MAX_THREADS = 4


def sweep(case: Case, lists: Mapping[str, str], out: Path) -> pd.DataFrame:
    """Write ``sweep.csv`` and its chart. ``lists`` holds each parameter's values, separated by commas."""
    if not lists:
        raise InputError("nothing to sweep; give -p NAME V1,V2,…")
    grid = {name: list(dict.fromkeys(value.strip() for value in text.split(","))) for name, text in lists.items()}
    if math.prod(map(len, grid.values())) > MAX_COMBINATIONS:
        raise InputError(f"more than {MAX_COMBINATIONS:,} combinations; give fewer values")
    alone = case.model_copy(update={"series": {}})
    jobs = [
        Job.prepare(alone, {"improved": False} | dict(zip(grid, values, strict=True)))
        for values in itertools.product(*grid.values())
    ]

    finest = min(jobs, key=lambda job: job.given.pixel_size_m or 0)

    @lru_cache(maxsize=_MAX_THREADS)
    def inputs(seed: int) -> Inputs:
        return Job.prepare(alone, {**finest.overrides, "seed": seed}).load()

    def row(job: Job) -> Scores:
        result = job.analyse(inputs(job.given.seed if case.is_generated else 0))
        return {name: getattr(job.parameters, name) for name in grid} | {
            key: value for key, value in result.scores.items() if key not in grid
        }

    with folders.staging(out) as stage:
        rows = [row(jobs[0])]  # alone, so that its notes are heard and the inputs are read once
        each = finest.bytes_needed(inputs(jobs[0].given.seed if case.is_generated else 0))
        threads = int(max(1, min(kernels.threads(), _MAX_THREADS, memory.available() // (each + 1))))
        # The numerical libraries and the kernels release the interpreter's lock, and threads can share the inputs.
        with notes.silenced(), ThreadPoolExecutor(threads) as pool:
            rows += tqdm(pool.map(row, jobs[1:]), "Sweep", len(jobs), initial=1, unit="run")
        table, extension = pd.json_normalize(rows), jobs[0].parameters.figure_format
        varied = [name for name, values in grid.items() if len(values) > 1] or list(grid)[:1]
        plain = Job.prepare(alone, {})
        with notes.silenced():
            plain.from_scene(inputs(plain.given.seed if case.is_generated else 0))
        figure = sweeps.chart(case.study, table, varied, dict(plain.parameters))
        writers.write_table(table, stage / "sweep.csv")
        (stage / f"sweep.{extension}").write_bytes(
            render(figure, f"The score against {' and '.join(varied)}.", footer_of(case), [extension])[extension]
        )
        for path in stage.iterdir():
            path.replace(out / path.name)
    return table[[*grid, sweeps.score_of(case.study, table.columns)[0]]]
