"""The command line. It only parses; each command imports its work when called, to keep ``--help`` quick."""

from __future__ import annotations

import atexit
import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from hazardscope import __version__
from hazardscope.errors import InputError
from hazardscope.studies import STUDIES

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Studies = Annotated[
    list[str] | None,
    typer.Argument(metavar="[STUDY]...", help=f"Any of {', '.join(STUDIES)}. Default: all.", show_default=False),
]
CaseChoice = Annotated[
    str | None, typer.Option("--case", metavar="NAME_OR_FILE", help="One case, by name or as a YAML file.")
]
Values = Annotated[
    list[str] | None, typer.Option("-p", "--parameter", metavar="NAME VALUE", help="Set a parameter. May be repeated.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hazardscope {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Six published remote-sensing studies of natural hazards, as notebooks that run on real imagery."""


@app.command()
def run(
    studies: Studies = None,
    case: CaseChoice = None,
    values: Values = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Writes DIR/<study>/<case>/.")] = Path("figures"),
    strict: Annotated[bool, typer.Option("--strict", help="Fail if a case is skipped.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Compare with the numbers in DIR, and write nothing over them.")
    ] = False,
) -> None:
    """Execute the notebooks: by default, every printed, simulated and open case."""
    from hazardscope.running import commands

    raise typer.Exit(commands.run(studies or [], case, _pairs(values), out, strict, check))


@app.command()
def apply(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A YAML file, or a listed case as study/name.")],
    values: Values = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/<study>/<case>.", show_default=False)
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the tiles on a dask cluster.")] = None,
) -> None:
    """Write a case's result files and metrics.json, with no notebook. Whole scenes are streamed."""
    from hazardscope.running import commands

    commands.apply(case, _pairs(values), out, scheduler)


@app.command()
def sweep(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="The study.")],
    case: Annotated[str, typer.Option(metavar="NAME_OR_FILE", help="The case.")] = "simulated",
    values: Annotated[
        list[str] | None,
        typer.Option("-p", "--parameter", metavar="NAME V1,V2,...", help="A parameter's values. May be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: results/<study>/<case>.", show_default=False)
    ] = None,
) -> None:
    """Run a case for every combination of values; write sweep.csv and a chart."""
    from hazardscope.running import commands

    commands.sweep(study, case, _pairs(values), out)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")],
    no_solutions: Annotated[bool, typer.Option("--no-solutions", help="Leave out the exercises' answers.")] = False,
) -> None:
    """Make a working copy of the notebooks and an example case file. Nothing is overwritten."""
    from hazardscope.running.workspace import initialise

    for name, is_new in initialise(folder, not no_solutions).items():
        print(f"{'created' if is_new else 'kept your'} {folder / name}")


@app.command()
def report(
    run: Annotated[Path, typer.Argument(metavar="[RUN]", help="The folder that `run` wrote.")] = Path("figures"),
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the site.")] = Path("site"),
) -> None:
    """Build a static site from a run: front page, gallery, ledger and notebooks."""
    from hazardscope.running import commands

    commands.report(run, out)


@app.command("list")
def list_cases(studies: Studies = None) -> None:
    """List the cases, and whether their data is on this machine."""
    from hazardscope.running import commands

    commands.list_cases(studies or [])


@app.command()
def fetch(
    studies: Studies = None,
    case: CaseChoice = None,
    mirror: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Fill DIR, for use as HAZARDSCOPE_MIRROR elsewhere.")
    ] = None,
) -> None:
    """Download the data of the cases, and check its hashes."""
    from hazardscope.running import commands

    raise typer.Exit(commands.fetch(studies or [], case, mirror))


@app.command()
def cache(
    parts: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PART]...", help="products, stac, datasets, or one entry's name. Default: all."),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove them. What is needed again is made again.")] = False,
    days: Annotated[
        float, typer.Option("--unused-for", metavar="DAYS", min=0, help="Only what lay unused so long.")
    ] = 0,
) -> None:
    """Show the downloads and converted products in the cache, or clear them."""
    from hazardscope.running import commands

    commands.cache(parts or [], clear, days)


def _join_pairs(arguments: list[str]) -> list[str]:
    """Turn ``-p NAME VALUE`` into one word, since typer has no repeatable option of two."""
    joined, rest = [], iter(arguments)
    for argument in rest:
        if argument in {"-p", "--parameter"}:
            name = next(rest, "")
            value = "" if "=" in name else next(rest, "--")
            if value.startswith("--") or value == "-p":
                raise InputError(f"-p {name}: a value is missing; write -p NAME VALUE")
            argument = f"--parameter={name}={value}" if "=" not in name else f"--parameter={name}"
        joined.append(argument)
    return joined


def _pairs(values: list[str] | None) -> dict[str, str]:
    return {name: value for name, _, value in (pair.partition("=") for pair in values or [])}


def main() -> None:
    """Run the command line. Exit status: 0 done, 2 bad input, 1 anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack km², or a case's Japanese
    # Importing the numerical libraries makes a million lasting objects. Searching them for garbage, again and again
    # and once more on the way out, would take a third of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app(_join_pairs(sys.argv[1:]), prog_name="hazardscope")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
