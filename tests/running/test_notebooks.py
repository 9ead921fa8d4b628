"""Every notebook, on every case."""

import ast
import subprocess
import sys

import nbformat
import numpy as np
import papermill
import pytest
from helpers import ROOT, metrics_of, read_raster

from hazardscope import bundle
from hazardscope.data.manifest import select_cases
from hazardscope.data.metrics import drift
from hazardscope.studies import STUDIES
from hazardscope.studies.job import Job

every_case = pytest.mark.parametrize("case", select_cases(), ids=lambda case: case.label)


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_a_notebook_is_clean_and_offers_exactly_its_parameters(study):
    path = bundle.NOTEBOOKS / study.notebook
    offered = papermill.inspect_notebook(str(path))
    assert set(offered) == {"case", "out_dir", *study.parameters.model_fields}
    assert {offered[name]["default"] for name in study.parameters.model_fields} == {"None"}
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    assigned = {
        node.id
        for cell in code[1:]
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(getattr(node, "ctx", None), ast.Store) and isinstance(node, ast.Name)
    }
    assert not assigned & set(offered), "running the cells again would take a variable for a parameter"
    assert max(len(cell.source.splitlines()) for cell in code[1:]) <= 20


@pytest.mark.xdist_group("run")
@every_case
def test_a_run_gives_the_committed_numbers_and_no_warning(full_run, case):
    assert drift(ROOT / "figures" / case.label, full_run / case.label) == []
    cells = nbformat.read(full_run / case.label / STUDIES[case.study].notebook, 4).cells
    assert [out.text for cell in cells for out in cell.get("outputs", []) if out.get("name") == "stderr"] == []


@pytest.mark.xdist_group("run")
@every_case
def test_a_second_run_without_the_notebook_gives_the_same(full_run, case, tmp_path):
    Job.prepare(case, {}).apply(tmp_path, lambda _: None)
    ours, theirs = metrics_of(tmp_path), metrics_of(full_run / case.label)
    for key in ("scores", "series", "parameters", "inputs", "headline"):
        assert ours[key] == theirs[key]
    for name in ours["files"]:
        if name.endswith(".tif"):
            np.testing.assert_array_equal(read_raster(tmp_path / name), read_raster(full_run / case.label / name))
        elif name.endswith(".csv"):
            assert (tmp_path / name).read_bytes() == (full_run / case.label / name).read_bytes()


def plain_papermill(folder, *values):
    notebook = bundle.NOTEBOOKS / STUDIES["earthquake"].notebook
    argv = [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-p", "case", "printed", *values]
    return subprocess.run(argv, cwd=folder, capture_output=True, text=True, check=False)


def test_plain_papermill_takes_parameters_and_refuses_a_misspelt_one(tmp_path):
    assert plain_papermill(tmp_path, "-p", "r_threshold", "0.19").returncode == 0
    assert metrics_of(tmp_path / "results/earthquake/printed")["scores"]["r_threshold"] == 0.19
    failed = plain_papermill(tmp_path, "-p", "r_treshold", "0.19")
    assert failed.returncode != 0
    assert "nearest valid one is 'r_threshold'" in failed.stderr
