"""The package's lists of dependencies, and the package installed away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pytest
import yaml
from helpers import ROOT, metrics_of
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import hazardscope
from hazardscope.studies import STUDIES

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_environment_yml_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert f"python{PROJECT['requires-python']}" in conda
    assert pip["pip"] == ["--constraint constraints.txt", *PROJECT["dependencies"], "--editable ."]


def test_every_dependency_is_pinned_within_its_range():
    lines = [line.partition(";")[0].split("==") for line in (ROOT / "constraints.txt").read_text().splitlines()[1:]]
    pins = {canonicalize_name(name): version for name, version in lines}
    extras = [line for group in PROJECT["optional-dependencies"].values() for line in group]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert requirement.name == "hazardscope" or pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_one_version():
    assert (
        PROJECT["version"] == hazardscope.__version__ == yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]
    )


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_elsewhere_it_runs_with_no_kernel_of_its_own(tmp_path, route, monkeypatch):
    def run(*argv, cwd=tmp_path):
        done = subprocess.run(argv, cwd=cwd, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "figures", "results", "site", "__pycache__"))
    (source / "notebooks/results").mkdir()
    for stray in ("results/depth.tif", "01_my_copy.ipynb"):
        (source / "notebooks" / stray).write_text("{}")
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    if route == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *offline, source)
        package = next(tmp_path.glob("*.whl"))
    else:
        for arguments in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-m", "t"],
        ):
            run("git", *arguments, cwd=source)
        package = f"git+{source.as_uri()}"

    # The new environment borrows this one's libraries, but not its link to the checkout.
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    (next(tmp_path.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(python, "-m", "pip", "install", *offline, "--ignore-installed", package)
    shutil.rmtree(source)
    assert run(python, "-c", "from hazardscope import bundle; print(bundle.NOTEBOOKS)").startswith(str(tmp_path))

    shipped = next(tmp_path.glob("env/lib/*/site-packages/hazardscope/bundled/notebooks"))
    assert {path.name for path in shipped.iterdir()} == {study.notebook for study in STUDIES.values()}

    # A registered kernel called python3 that points elsewhere must not be used.
    kernel = tmp_path / "jupyter/kernels/python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "other", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    (tmp_path / "any folder").mkdir()
    run(tmp_path / "env/bin/hazardscope", "run", "--case", "printed", cwd=tmp_path / "any folder")
    assert "84.2%" in metrics_of(tmp_path / "any folder/figures/earthquake/printed")["headline"]
