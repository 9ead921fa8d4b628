"""A seventh study is one folder, one notebook and one entry in the manifest."""

import os
import shutil

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, command, metrics_of, read_raster

FOLDER = {
    "__init__": """
from hazardscope.studies.card import Study
CARD = Study("snow", "07_snow.ipynb", "Snow", "No one", "No paper", "fig01")
""",
    "parameters": """
from hazardscope.data import roles
from hazardscope.studies.base import BaseParameters
INPUTS, REQUIRED, PAPER_CHOICES = {"dem": roles.DEM}, [("dem",)], {"line_m": 75.0}
class Parameters(BaseParameters):
    line_m: float = 75.0
""",
    "simulation": """
import numpy as np
from hazardscope.data.grids import Grid
def simulate(seed):
    grid = Grid.covering(32654, (500_000, 0, 501_000, 1000), 100)
    return {"dem": grid.scene({"elevation": np.arange(100).reshape(10, 10)}, "m")}
""",
    "steps": """
from hazardscope.data.grids import Grid
from hazardscope.studies.base import Result
def analyse(inputs, p):
    snow = inputs["dem"]["elevation"].to_numpy() >= p.line_m
    rasters = {"snow": Grid.of(inputs["dem"]).scene({"snow": snow}, "class")}
    return Result(f"{snow.sum()} cells of snow", {"cells": snow.sum()}, rasters)
""",
    "scores": 'MAIN_SCORES = {"cells": "Cells of snow"}',
    "improved": """
from hazardscope.studies.base import Result
def improve(paper, p):
    return Result("", {})
""",
    "claims": """
from hazardscope.studies.claims import Row
ROWS = [Row("The snow line", "High ground is white", found="{cells} cells")]
""",
}
CELLS = """
from hazardscope.running.notebook import Run
from hazardscope.studies.snow import improved as beyond, steps
run = Run("snow", globals())
result = steps.analyse(run.load(), run.parameters)
run.finish(result, beyond.improve(result, run.parameters))
"""


@pytest.fixture
def checkout(tmp_path):
    """Runs a command in a copy of the project that has the new study."""
    shutil.copytree(ROOT / "lib", tmp_path / "lib")
    (folder := tmp_path / "lib/hazardscope/studies/snow").mkdir()
    for name, source in FOLDER.items():
        (folder / f"{name}.py").write_text(source)
    first = nbformat.v4.new_code_cell('case = "simulated"\nout_dir = "results"\nline_m = None')
    first.metadata.tags = ["parameters"]
    notebook = nbformat.v4.new_notebook(cells=[first, nbformat.v4.new_code_cell(CELLS)])
    notebook.metadata.kernelspec = {"name": "python3", "language": "python", "display_name": "Python 3"}
    nbformat.write(notebook, shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks") / "07_snow.ipynb")
    entry = "\ncases:\n  - {study: snow, name: simulated, kind: simulated, title: A ramp}\n"
    manifest = (ROOT / "data_manifest.yaml").read_text("utf-8").replace("\ncases:\n", entry)
    (tmp_path / "data_manifest.yaml").write_text(manifest, "utf-8")

    def run(*arguments):
        done = command(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "lib")})
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_every_command_takes_up_a_new_study(checkout, tmp_path):
    assert "A ramp" in checkout("list", "snow")
    assert "40 cells of snow" in checkout("run", "snow", "-p", "line_m", 60)
    assert "07_snow.ipynb" in metrics_of(tmp_path / "figures/snow/simulated")["files"]
    checkout("apply", "snow/simulated", "--out", "applied")
    assert read_raster(tmp_path / "applied/snow.tif").sum() == 25
    checkout("sweep", "snow", "-p", "line_m", "10,90", "--out", "swept")
    assert pd.read_csv(tmp_path / "swept/sweep.csv")["cells"].tolist() == [90, 10]
    checkout("report")
    assert "High ground is white" in (tmp_path / "site/ledger.html").read_text("utf-8")
