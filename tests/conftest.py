"""Fixtures for all tests. No test reaches the network: anything but loopback goes to a closed local port."""

import os
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
from helpers import SAMPLES, command, need

from hazardscope import cli
from hazardscope.data import downloads


@pytest.fixture(scope="session", autouse=True)
def _sealed(tmp_path_factory):
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        for name in ("http_proxy", "https_proxy", "all_proxy"):
            for spelling in (name, name.upper()):
                patch.setenv(spelling, f"http://127.0.0.1:{closed.getsockname()[1]}")
        for spelling in ("no_proxy", "NO_PROXY"):
            patch.setenv(spelling, "127.0.0.1,localhost")
        patch.setenv("HAZARDSCOPE_CACHE", str(tmp_path_factory.mktemp("cache")))
        if "HAZARDSCOPE_MIRROR" not in os.environ and (SAMPLES / "data").is_dir():
            patch.setenv("HAZARDSCOPE_MIRROR", str(SAMPLES / "data"))
        yield


@pytest.fixture(autouse=True)
def _unprobed():
    """A port that one test found closed may be given to the next one's server."""
    downloads._probes.clear()


@pytest.fixture(scope="session")
def mirror(_sealed):
    folder = os.environ.get("HAZARDSCOPE_MIRROR")
    need(folder and Path(folder).is_dir(), "no real data: run `make samples`")
    return Path(folder)


@pytest.fixture(scope="session")
def full_run(mirror, tmp_path_factory):
    """Every notebook on every case. Tests that use it belong to the xdist group "run"."""
    out = tmp_path_factory.mktemp("run")
    done = command("run", "--strict", "--out", out)
    assert done.returncode == 0, done.stdout + done.stderr
    return out


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def main(monkeypatch, capsys):
    """The command line in this process; returns the exit status, the output and the errors."""

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["hazardscope", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def page():
    """A page in headless Chromium."""
    from playwright.sync_api import sync_playwright

    need(shutil.which("chromium"), "no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport={"width": 1400, "height": 1000})
        browser.close()
