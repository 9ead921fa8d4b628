"""The architecture's rules that import-linter does not hold, and that its own rules can fail."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from helpers import ROOT

from hazardscope._aliases import MOVED
from hazardscope.studies import STUDIES

PACKAGE = ROOT / "lib/hazardscope"
FILES = "__init__ parameters steps scores improved simulation figures sliders claims validation"


def imported(path):
    """The dotted names that a module or a notebook imports."""
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        text = "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code")
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names)


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_every_study_has_the_same_files_and_its_card_finds_them(study):
    assert set(FILES.split()) <= {path.stem for path in (PACKAGE / "studies" / study.name).glob("*.py")}
    assert (PACKAGE / "studies" / study.name / "tiles.py").exists() == bool(study.streamed)
    for part in (study.parameters, study.steps, study.improved, study.simulation, study.sliders, study.validation):
        assert part.__module__.startswith(f"hazardscope.studies.{study.name}.")
    assert {*study.streamed, *(name for names in study.required for name in names)} <= set(study.inputs)
    assert set(study.paper_choices) <= set(study.parameters.model_fields)


def test_shared_code_names_no_study():
    found = []
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).parts
        if (
            parts[0] not in {"methods", "_aliases.py"}
            and path.name != "outlines.py"
            and not (parts[0] == "studies" and len(parts) > 2)
        ):
            # The names are also plain words, which prose may have, and a user's column of classes too.
            code = re.sub(r'""".*?"""|# .*?\n', "", path.read_text("utf-8"), flags=re.S)
            found += [(path.name, name) for name in STUDIES if re.search(rf"\b{name}\b(?! [a-z])", code)]
    assert found == []


def test_methods_touch_no_files_and_draw_nothing():
    names = {name.partition(".")[0] for path in PACKAGE.glob("methods/*.py") for name in imported(path)}
    assert "numpy" in names
    assert not names & {"pathlib", "matplotlib"}


def test_the_project_uses_no_old_path():
    def is_old(name):
        module, _, last = name.rpartition(".")
        if name in MOVED and not any(PACKAGE.glob(f"{name.replace('.', '/')}*")):
            return True
        place = PACKAGE / module.replace(".", "/")
        if module not in MOVED or (place / f"{last}.py").exists():
            return False
        files = [path for path in (place / "__init__.py", place.with_suffix(".py")) if path.exists()]
        return not any(re.search(rf"\b{last}\b", path.read_text("utf-8")) for path in files)

    assert all(map(is_old, ["running.job.Job", "display.flood", "studies.flood.align", "data.inputs.open_inputs"]))
    sources = [path for folder in ("lib", "tests", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    for path in [*sources, *ROOT.glob("notebooks/*.ipynb")]:
        assert [name for name in imported(path) if is_old(name.removeprefix("hazardscope."))] == [], path


def test_import_linter_refuses_each_kind_of_wrong_import(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "hazardscope", ignore=shutil.ignore_patterns("__pycache__"))
    wrong = {
        "data/text.py": "display.style",
        "data/model.py": "data.schema",
        "studies/flood/steps.py": "studies.tsunami.steps",
        "running/sweep.py": "studies.flood.steps",
        "studies/shoreline/simulation.py": "methods.scores",
    }
    for file, module in wrong.items():
        with (tmp_path / "hazardscope" / file).open("a") as source:
            source.write(f"import hazardscope.{module}\n")
    argv = [Path(sysconfig.get_path("scripts"), "lint-imports"), "--no-cache", "--config", ROOT / "pyproject.toml"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(argv, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert "0 kept, 5 broken" in done.stdout


def test_reading_the_cards_imports_nothing_heavy():
    code = "import sys, hazardscope.studies; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
