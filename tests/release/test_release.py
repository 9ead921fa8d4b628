"""What release f995c10 gave its users still works. Its files are kept beside this one, and are never edited."""

import importlib
import json
import operator
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import typer.main
from helpers import command, metrics_of
from interface import arguments

from hazardscope import cli
from hazardscope.data.manifest import load_manifest, read_case_file
from hazardscope.data.metrics import drift, read_runs
from hazardscope.studies.job import Job

RELEASE = Path(__file__).with_name("f995c10")
INTERFACE = (RELEASE / "interface.txt").read_text("utf-8").splitlines()
MODULES = [line for line in INTERFACE if ":" not in line]


def breach(old, new):
    """Why a call written for the ``old`` arguments could fail with the ``new`` ones, or None."""

    def positional(names):
        return [name.rstrip("=") for name in names[: next((i for i, n in enumerate(names) if "*" in n), None)]]

    if positional(new)[: len(positional(old))] != positional(old):
        return "the order changed"
    if lost := [name for name in old if name != "*" and name not in new and f"{name}=" not in new]:
        return f"{lost[0]} is gone, or has lost its default"
    if added := [name for name in new if name not in old and name[-1] != "=" and name[0] != "*"]:
        return f"{added[0]} is newly required"
    return None


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        ("a b= * c=", False),
        ("a= b= d= * e= c=", False),
        ("b= a * c=", True),
        ("a d= b= * c=", True),
        ("a * b= c=", True),
        ("a b * c=", True),
        ("a b=", True),
        ("a b= * c= d", True),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(new, breaks):
    assert bool(breach(["a", "b=", "*", "c="], new.split())) == breaks


def test_the_releases_files_are_all_here():
    counts = [len(list(RELEASE.glob(pattern))) for pattern in ("notebooks/*.ipynb", "cases/*.yaml")]
    assert (len(MODULES), *counts) == (166, 6, 8)


@pytest.mark.parametrize("path", MODULES)
def test_every_name_is_at_its_old_path_and_takes_its_old_arguments(path):
    module = importlib.import_module(path)
    for line in (line for line in INTERFACE if line.startswith(f"{path}:")):
        name, is_called, old = line.partition(":")[2].removesuffix(")").partition("(")
        value = operator.attrgetter(name)(module)
        assert not isinstance(value, type(sys)), f"{name} now gives a module"
        if is_called:
            assert breach(old.replace(",", "").split(), arguments(value)) is None, line


def test_the_commands_keep_their_flags():
    released = {
        "run": "--case -p --parameter --out --strict --check",
        "apply": "-p --parameter --out --scheduler",
        "sweep": "--case -p --parameter --out",
        "fetch": "--case --mirror",
        "report": "--out",
        "init": "",
        "list": "",
    }
    commands = typer.main.get_command(cli.app).commands
    for name, flags in released.items():
        assert set(flags.split()) <= {flag for option in commands[name].params for flag in option.opts}


@pytest.mark.parametrize("notebook", sorted(RELEASE.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_students_copy_of_a_notebook_still_executes(notebook, tmp_path):
    argv = [sys.executable, "-m", "papermill", notebook, "out.ipynb"]
    done = subprocess.run(argv, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    (folder,) = tmp_path.glob("results/*/simulated")
    stored, new = metrics_of(RELEASE / "figures" / folder.parent.name / "simulated"), metrics_of(folder)
    assert set(stored["figures"]) <= set(new["figures"])
    assert {name for name in stored["files"] if name != notebook.name} <= set(new["files"])
    assert set(stored["scores"]) <= set(new["scores"])
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    assert [out.text for cell in cells for out in cell.get("outputs", []) if out.get("name") == "stderr"] == []


@pytest.mark.parametrize("path", sorted(RELEASE.glob("cases/*.yaml")), ids=lambda path: path.stem)
def test_a_case_file_still_loads(path):
    case = Job.prepare(read_case_file(path), {}).case
    assert f"study: {case.study}\n" in path.read_text("utf-8")


def test_the_manifest_still_loads_and_what_it_offered_is_still_offered():
    old, new = load_manifest(RELEASE / "data_manifest.yaml"), load_manifest()
    assert len(old.cases) == 25
    assert {Job.prepare(case, {}).case.label for case in old.cases} <= {case.label for case in new.cases}
    for name, dataset in old.datasets.items():
        assert dataset.files.items() <= new.datasets[name].files.items()


def test_stored_metrics_open_in_report(tmp_path, main):
    status, _, errors = main("report", RELEASE / "figures", "--out", tmp_path)
    assert status == 0, errors
    assert len(json.loads((tmp_path / "site.json").read_text())["cases"]) == 19
    assert "overall accuracy 84.2% by r" in (tmp_path / "gallery.html").read_text("utf-8")
    assert "reproduced" in (tmp_path / "ledger.html").read_text("utf-8").partition("<h2>")[2]


def test_stored_metrics_open_in_check(tmp_path):
    stored = shutil.copytree(RELEASE / "figures", tmp_path / "stored")
    for label, run in read_runs(stored).items():
        for name in run["figures"]:
            (stored / label / name).touch()
        assert drift(stored / label, RELEASE / "figures" / label) == []
    done = command("run", "earthquake", "--case", "printed", "--check", "--out", stored)
    assert (done.returncode, "agree with those in" in done.stdout) == (0, True), done.stderr
