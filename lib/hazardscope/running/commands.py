"""What the commands do and print. Those that can end badly without raising return the exit status."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from hazardscope import notes
from hazardscope.data import cache as stored
from hazardscope.data import downloads, memory, sources, stac
from hazardscope.data.manifest import find_case, load_manifest, select_cases
from hazardscope.data.roles import Role
from hazardscope.data.schema import KIND_LABELS, Case, Source
from hazardscope.data.stack_listing import list_dates
from hazardscope.errors import InputError, UnavailableError, unknown
from hazardscope.studies import get_study

if TYPE_CHECKING:
    from hazardscope.running.execute import Outcome
    from hazardscope.studies.job import Job


def run(
    studies: Sequence[str], choice: str | None, overrides: Mapping[str, object], out: Path, strict: bool, check: bool
) -> int:
    """Execute the chosen notebooks, and report on each."""
    from hazardscope.data import metrics
    from hazardscope.reporting.gallery import write_gallery
    from hazardscope.reporting.glance import glance
    from hazardscope.running import execute

    notes.Notes(_print_note)
    cases = select_cases(studies, choice)
    jobs, outcomes = execute.gather_inputs(execute.prepare_jobs(cases, overrides))
    drifted = []
    if check:
        with tempfile.TemporaryDirectory() as scratch:
            outcomes += _execute(jobs, Path(scratch))
            for label in (outcome.case.label for outcome in outcomes if outcome.state == "done"):
                drifted += [f"{label}: {line}" for line in metrics.drift(out / label, Path(scratch) / label)]
    else:
        outcomes += _execute(jobs, out)
        if any(outcome.state == "done" for outcome in outcomes):
            write_gallery(out)
            if picture := glance(out, metrics.read_runs(out)):
                (out / "at_a_glance.png").write_bytes(picture)
    _summarise(sorted(outcomes, key=lambda outcome: cases.index(outcome.case)))
    states = {outcome.state for outcome in outcomes}
    for line in drifted:
        print(f"drift: {line}", file=sys.stderr)
    if "done" in states and not check:
        print(f"Results are in {out}")
    elif "done" in states and not drifted:
        within = f"{metrics.RELATIVE_TOLERANCE:.1%} or {metrics.ABSOLUTE_TOLERANCE}"
        print(f"The numbers of the cases that ran agree with those in {out}, to within {within}.")
    if "bad input" in states:
        return 2
    return int("failed" in states or bool(drifted) or (strict and "skipped" in states))


@memory.explained()
def apply(choice: str, overrides: Mapping[str, object], out: Path | None, scheduler: str | None) -> None:
    """Write one case's result files."""
    from hazardscope.studies.job import Job

    case = find_case(choice)
    out = out or Path("results", case.study, case.name)
    job = Job.prepare(case, overrides)
    result = job.apply(out, _print_note, scheduler)
    table = _table("parameter", "value", "set by")
    for name, origin in job.origins().items():
        table.add_row(name, "unset" if (value := getattr(job.parameters, name)) is None else str(value), origin)
    _console().print(table)
    print(f"{case.label} ({case.kind}): {result.headline}\nResults are in {out}")


@memory.explained()
def sweep(study: str, choice: str, lists: Mapping[str, str], out: Path | None) -> None:
    """Sweep a case, and print its main score."""
    from hazardscope.running.sweep import sweep

    notes.Notes(_print_note)
    case = find_case(choice, study)
    out = out or Path("results", case.study, case.name)
    print(f"{case.label} ({case.kind})\n{sweep(case, lists, out).to_string(index=False)}\nResults are in {out}")


def report(run: Path, out: Path) -> None:
    """Build the site."""
    from hazardscope.reporting.site import build_site

    notes.Notes(_print_note)
    build_site(run, out)
    print(f"Open {out / 'index.html'}")


def list_cases(studies: Sequence[str]) -> None:
    """Print the cases and the state of their data."""
    table = _table("study", "case", "kind", "data", "what")
    for case in select_cases(studies, kinds=KIND_LABELS):
        table.add_row(case.study, case.name, case.kind, _data_state(case), case.title)
    _console().print(table)


def fetch(studies: Sequence[str], choice: str | None, mirror: Path | None) -> int:
    """Download the chosen cases' data sets and catalogue queries, and say what must be ordered."""
    notes.Notes(_print_note)
    cases = select_cases(studies, choice)
    getters: dict[str, Callable[[], object]] = {}
    # With no choice made, the data sets that only the tests and the validation use come too.
    for name in sorted(
        {name for case in cases for name in case.datasets} if studies or choice else load_manifest().datasets
    ):
        getters[name] = partial(downloads.fetch, name, load_manifest().datasets[name], mirror)
    for case in cases:
        for name, source in case.all_sources:
            if source.stac:
                getters[source.stac.label] = partial(_fetch_query, case, name, source, mirror)
            elif source.order:
                getters[f"{case.label}, {name}"] = partial(_find_licensed, case, name, source)
    status = 0
    for name, get in getters.items():
        try:
            print(f"{name}: ready in {get()}")
        except UnavailableError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 1
    if not getters:
        print("These cases need no download.")
    return status


def cache(parts: Sequence[str], clear: bool, days: float) -> None:
    """Print what the cache holds, or remove some of it."""
    entries = stored.entries(parts, days)
    table = _table("part", "entry", "MB", "days unused")
    for entry in entries:
        table.add_row(entry.part, entry.name, f"{entry.size / 1e6:,.1f}", f"{entry.days:.0f}")
    if entries:
        _console().print(table)
    total = f"{sum(entry.size for entry in entries) / 1e6:,.1f} MB"
    for file in (file for entry in entries for file in entry.files) if clear else ():
        file.unlink()
    print(f"Removed {total} from" if clear else f"{total} in", downloads.cache_folder())


def _role(case: Case, name: str) -> Role:
    roles = get_study(case.study).inputs
    if name not in roles:
        raise InputError(f"{case.file or case.label}: {unknown('input', name, roles)}")
    return roles[name]


def _fetch_query(case: Case, name: str, source: Source, mirror: Path | None) -> str:
    assert source.stac is not None
    if source.stack is not None:
        dated, _ = list_dates(case, name, _role(case, name), mirror)
        paths = [_fetch_query(case, name, own, mirror) for own in dated.values()]
        return f"{len(paths)} files, the last being {paths[-1]}"
    fetched = stac.fetch(source.stac, _role(case, name).band_names, source.cloud_mask, mirror)
    return f"{fetched.path}, from {', '.join(fetched.items)}"


def _find_licensed(case: Case, name: str, source: Source) -> str:
    return ", ".join(sources.locate_files(case, name, source).files)


def _execute(jobs: Sequence[Job], out: Path) -> list[Outcome]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    from hazardscope.running.execute import execute_all

    columns = (TextColumn("Notebooks"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_console(stderr=True), transient=True) as progress:
        task = progress.add_task("", total=len(jobs))

        def finished(outcome: Outcome) -> None:
            progress.advance(task)
            progress.console.print(f"{outcome.case.label}: {outcome.state} in {outcome.seconds:.0f} s")

        return execute_all(jobs, out, finished)


def _summarise(outcomes: Sequence[Outcome]) -> None:
    table = _table("study", "case", "kind", "state", "result")
    for outcome in outcomes:
        case, text = outcome.case, outcome.text if outcome.state == "done" else "see below"
        table.add_row(case.study, case.name, case.kind, outcome.state, text)
    _console().print(table)
    for outcome in outcomes:
        if outcome.state == "skipped":
            print(f"skipped {outcome.case.label}: {outcome.text}")
        elif outcome.state != "done":
            print(f"error: {outcome.case.label}: {outcome.text}", file=sys.stderr)


def _data_state(case: Case) -> str:
    if licensed := [(name, source) for name, source in case.all_sources if source.order]:
        try:
            for name, source in licensed:
                _find_licensed(case, name, source)
        except UnavailableError:
            return "to order"
        return "at hand"
    if queries := [
        (source.stac, _role(case, name).band_names, source.cloud_mask)
        for name, source in case.all_sources
        if source.stac
    ]:
        return "cached" if all(stac.locate(*query) for query in queries) else "not fetched"
    found = [downloads.locate(name, load_manifest().datasets[name]) for name in case.datasets]
    if not found:
        return "built in"
    if not all(found):
        return "not fetched"
    return "mirror" if all(folder and folder.parent == downloads.mirror_folder() for folder in found) else "cached"


def _table(*columns: str) -> Table:
    table = Table(box=None, pad_edge=False)
    for column in columns:
        table.add_column(column, no_wrap=column != columns[-1], overflow="fold")
    return table


def _console(stderr: bool = False) -> Console:
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=160 if piped else None)


def _print_note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)
