"""The notebooks in a real JupyterLab, and the static site, in headless Chromium."""

import os
import secrets
import socket
import subprocess
import sys
import time

import pytest
import requests
from playwright.sync_api import expect

from hazardscope.reporting.site import build_site
from hazardscope.running.workspace import initialise
from hazardscope.studies import STUDIES

PATIENCE_MS = 240_000


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A JupyterLab on loopback, in a student's working copy. Yields its folder, its address and its token."""
    folder, home = tmp_path_factory.mktemp("lab"), tmp_path_factory.mktemp("jupyter")
    initialise(folder)
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    token, address = secrets.token_hex(), f"http://127.0.0.1:{port}"
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--expose-app-in-browser"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    own = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")} | {"JUPYTER_TOKEN": token}
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=folder, env=os.environ | own, stderr=subprocess.DEVNULL
    )
    for _ in range(600):
        try:
            requests.get(f"{address}/api", timeout=5)
            break
        except requests.RequestException:
            time.sleep(0.1)
    yield folder, address, token
    server.terminate()
    server.wait(60)


@pytest.mark.xdist_group("lab")
@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_a_notebook_runs_in_jupyterlab_and_its_score_follows_a_slider(lab, page, study):
    folder, address, token = lab
    page.set_default_timeout(PATIENCE_MS)
    page.set_viewport_size({"width": 1280, "height": 800})
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{address}/lab/workspaces/{study.name}/tree/{study.notebook}?token={token}")
    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'")
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')"), "a cell failed"
    assert (folder / "results" / study.name / "simulated/metrics.json").exists()

    expect.set_options(timeout=60_000)
    page.evaluate(
        """() => {
            const notebook = jupyterapp.shell.currentWidget.content;
            const index = notebook.widgets.findIndex(cell => cell.model.sharedModel.source.includes('run.panel'));
            return notebook.scrollToItem(index, 'start');
        }"""
    )
    score, picture = page.locator(".hazardscope-score"), page.locator("img.widget-image")
    panel = page.locator(".hazardscope-panel")
    expect(score).to_contain_text(":")
    page.wait_for_function("document.querySelector('img.widget-image')?.naturalWidth")
    panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
    score_before, picture_before = score.text_content(), picture.get_attribute("src")
    track = page.locator(".widget-slider .noUi-base").first
    track.click(position={"x": track.bounding_box()["width"] * 0.14, "y": 2})
    page.wait_for_function("old => document.querySelector('.hazardscope-score').textContent != old", arg=score_before)
    page.wait_for_function("old => document.querySelector('img.widget-image').src != old", arg=picture_before)
    assert score.text_content().partition(":")[0] == score_before.partition(":")[0]

    def redrawn(action):
        old = picture.get_attribute("src")
        action()
        page.wait_for_function("old => document.querySelector('img.widget-image').src != old", arg=old)

    panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
    for part in (picture, *panel.locator(".widget-slider").all(), panel.locator("code")):
        expect(part).to_be_in_viewport(ratio=0.99)
    panel.get_by_text("Copy").click()
    moved = page.evaluate("navigator.clipboard.readText()")
    assert moved.split()[::3] == ["-p"] * len(study.sliders.CHOICES)
    redrawn(panel.get_by_text("Reset").click)
    expect(panel.locator("code")).not_to_have_text(moved)
    redrawn(panel.get_by_title("Zoom in").click)
    redrawn(panel.get_by_title("Pan east").click)
    redrawn(lambda: panel.locator("select").select_option(index=1))
    if shots := os.environ.get("HAZARDSCOPE_SCREENSHOTS"):
        page.screenshot(path=f"{shots}/lab_{study.name}.png")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")


@pytest.mark.xdist_group("run")
@pytest.mark.parametrize("width", [1280, 375])
def test_the_site_is_whole_offline_and_fits_the_screen(full_run, page, tmp_path, width):
    build_site(full_run, tmp_path)
    pages, asked = sorted(tmp_path.rglob("*.html")), []
    assert len(pages) == 3 + len(list(full_run.glob("*/*/*.ipynb")))
    page.set_viewport_size({"width": width, "height": 800})
    page.on("request", lambda request: asked.append(request.url))
    for path in pages:
        page.goto(path.as_uri())
        found = page.evaluate(
            """async () => {
                const images = [...document.images];
                await Promise.all(images.map(image => { image.loading = 'eager'; return image.decode(); }));
                return {
                    alts: images.map(image => image.alt),
                    overflow: document.documentElement.scrollWidth - innerWidth,
                    cut: [...document.querySelectorAll('.wide')].filter(t => t.scrollWidth > t.clientWidth).length,
                    maths: [...document.querySelectorAll('math')].filter(m => m.getClientRects()[0].width).length,
                    links: [...document.links].map(link => decodeURIComponent(link.pathname)),
                };
            }"""
        )
        assert found["overflow"] <= 0, path
        assert path.parent != tmp_path or not found["cut"], path
        assert all(len(alt) > 10 and "No description" not in alt for alt in found["alts"]), path
        assert all(os.path.exists(link) for link in found["links"]), path  # noqa: PTH110
        assert str(full_run) not in page.content()
        if path.parent != tmp_path:
            assert found["maths"] > 0 and "$$" not in page.inner_text("main"), path
            assert any("sliders change" in alt for alt in found["alts"]) or "spain" in str(path)
    assert all(url.startswith(("file:", "data:")) for url in asked)
