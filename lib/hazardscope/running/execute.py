"""Executing the notebooks of several cases side by side."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hazardscope import bundle
from hazardscope.data import folders, writers
from hazardscope.data.metrics import read_metrics
from hazardscope.data.schema import Case
from hazardscope.errors import InputError, UnavailableError, unknown
from hazardscope.studies import get_study
from hazardscope.studies.job import Job

MAX_WORKERS = 4
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


@dataclass(frozen=True)
class Outcome:
    """How one case ended. ``text`` is its headline score, or the reason and the remedy."""

    case: Case
    state: Literal["done", "skipped", "bad input", "failed"]
    text: str
    seconds: float = 0.0


def prepare_jobs(cases: Sequence[Case], overrides: Mapping[str, object]) -> list[Job]:
    """Check every case before any runs. A parameter goes to each chosen study that has it."""
    fields = {case.study: list(get_study(case.study).parameters.model_fields) for case in cases}
    valid = dict.fromkeys(name for names in fields.values() for name in names)
    for name in overrides:
        if name not in valid:
            raise InputError(unknown("parameter", name, valid))
    return [
        Job.prepare(case, {name: value for name, value in overrides.items() if name in fields[case.study]})
        for case in cases
    ]


def gather_inputs(jobs: Sequence[Job]) -> tuple[list[Job], list[Outcome]]:
    """Download what the jobs need. Returns those that can run, and the outcome of the others."""
    ready, left = [], []
    for job in jobs:
        try:
            job.input_paths(), job.given
        except InputError as error:
            state: Literal["skipped", "bad input"]
            state = "skipped" if isinstance(error, UnavailableError) else "bad input"
            left.append(Outcome(job.case, state, str(error)))
        else:
            ready.append(job)
    return ready, left


def execute_all(jobs: Sequence[Job], out: Path, finished: Callable[[Outcome], object]) -> list[Outcome]:
    """Execute each job's notebook into ``out/<study>/<case>``, calling ``finished`` as each one ends."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = max(1, min(cores, MAX_WORKERS, len(jobs)))
    environment = dict.fromkeys(_THREAD_LIMITS, str(max(1, cores // workers))) | dict(os.environ)
    longest_first = sorted(jobs, key=lambda job: not (job.case.is_generated or job.case.series))
    with folders.staging(out) as stage, ThreadPoolExecutor(workers) as pool:
        futures = [pool.submit(_execute, job, stage, out, environment) for job in longest_first]
        try:
            for future in as_completed(futures):
                finished(future.result())
        finally:
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _execute(job: Job, stage: Path, out: Path, environment: Mapping[str, str]) -> Outcome:
    case, started = job.case, time.monotonic()
    notebook = get_study(case.study).notebook
    scratch = stage.absolute() / f".{case.study}-{case.name}"
    scratch.mkdir()
    chosen = job.given.model_dump(mode="json", include=set(job.overrides))
    order = {
        "notebook": str(bundle.NOTEBOOKS / notebook),
        # papermill takes braces in a path for a template.
        "output": str(scratch / notebook).replace("{", "{{").replace("}", "}}"),
        "failure": str(scratch / "failure.json"),
        "parameters": {"case": str(case.file or case.name), "out_dir": str(stage.absolute())}
        | {name: "none" if value is None else value for name, value in chosen.items()},
    }
    worker = subprocess.run(
        [sys.executable, "-P", "-m", "hazardscope.running.worker"],
        input=json.dumps(order),
        capture_output=True,
        text=True,
        errors="replace",
        env=environment,
        check=False,
    )
    seconds = time.monotonic() - started
    if (scratch / "failure.json").exists():
        failure = json.loads((scratch / "failure.json").read_text(encoding="utf-8"))
        if failure["name"] in {InputError.__name__, UnavailableError.__name__}:
            return Outcome(case, "bad input", failure["message"], seconds)
        if failure["name"] == MemoryError.__name__:
            return Outcome(case, "bad input", "the notebook ran out of memory; crop the inputs", seconds)
        cause = f"{notebook}, cell {failure['cell']}: {failure['name']}: {failure['message']}"
        return Outcome(case, "failed", cause, seconds)
    if worker.returncode:
        last_words = worker.stderr.strip().splitlines()[-1:] or [f"exit status {worker.returncode}"]
        return Outcome(case, "failed", f"{notebook}: {last_words[0]}", seconds)
    folder = stage / case.study / case.name
    (scratch / notebook).replace(folder / notebook)
    metrics = read_metrics(folder)
    writers.write_json(metrics | {"files": sorted([*metrics["files"], notebook])}, folder / folders.METRICS)
    try:
        folders.publish_folder(folder, out / case.study / case.name, job.input_paths())
    except InputError as error:
        return Outcome(case, "bad input", str(error), seconds)
    return Outcome(case, "done", metrics["headline"], seconds)
