"""Every notebook, on every case."""

import ast
import re
import subprocess
import sys

import geopandas as gpd
import nbformat
import numpy as np
import pandas as pd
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
def test_the_notebooks_cells_and_the_library_give_the_same(full_run, case, tmp_path):
    """The two are written apart, so rounding may put a rare pixel on the other side of a threshold."""
    Job.prepare(case, {}).apply(tmp_path, lambda _: None)
    folders = tmp_path, full_run / case.label
    ours, theirs = map(metrics_of, folders)
    assert drift(folders[1], tmp_path) == [f"{name} is no longer drawn" for name in theirs["figures"]]
    assert ours["scores"].keys() == theirs["scores"].keys()
    assert re.sub(r"[\d.,]+", "", ours["headline"]) == re.sub(r"[\d.,]+", "", theirs["headline"])
    for name in ours["files"]:
        if name.endswith(".tif"):
            same = np.isclose(*(read_raster(folder / name) for folder in folders), 1e-3, 1e-4, equal_nan=True)
            assert same.mean() > 0.9999, name
        elif name.endswith(".csv"):
            pd.testing.assert_frame_equal(*(pd.read_csv(folder / name) for folder in folders), rtol=5e-3, atol=5e-4)
        elif name.endswith(".gpkg"):
            ours, theirs = (gpd.read_file(folder / name) for folder in folders)
            assert (len(ours), ours.length.sum()) == pytest.approx((len(theirs), theirs.length.sum()), rel=2e-3), name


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
