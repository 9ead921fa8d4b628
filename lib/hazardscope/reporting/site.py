"""A static site from a run: a front page, the gallery, the ledger, and every executed notebook."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from html import escape
from pathlib import Path
from urllib.parse import quote

from hazardscope.data import folders, writers
from hazardscope.data.metrics import Metrics, read_runs
from hazardscope.errors import InputError
from hazardscope.notes import note
from hazardscope.reporting import html
from hazardscope.reporting.gallery import gallery, ordered
from hazardscope.reporting.ledger import ledger
from hazardscope.studies import STUDIES, Study

_COPIED = {".png", ".svg", ".pdf", ".csv", ".json"}
_MARKER = "site.json"


def build_site(run: Path, out: Path) -> None:
    """Write the site into ``out``, whole or not at all. Files of your own there are kept."""
    runs = ordered(read_runs(run))
    if not runs:
        raise InputError(f"{run}: holds no finished run; make one with `hazardscope run --out {run}`")
    if (out / "index.html").exists() and not (out / _MARKER).exists():
        raise InputError(f"{out}: holds an index.html that is not a hazardscope site; choose another --out")
    with folders.staging(out) as stage:
        for label in runs:
            _copy_case(run / label, stage / label, runs[label])
        if without := [label for label in runs if not (stage / label / "index.html").exists()]:
            note(f"{len(without)} cases have no executed notebook here; `hazardscope run` makes them.")
        cards = "".join(_card(study, runs, stage) for study in STUDIES.values())
        pages = {
            "index.html": html.page("hazardscope", f'{_INTRODUCTION}<div class="cards">{cards}</div>'),
            "gallery.html": html.page("Gallery", html.from_markdown(gallery(runs))),
            "ledger.html": html.page("What reproduces", html.from_markdown(ledger(runs, ""))),
            "site.css": html.stylesheet(),
        }
        for name, text in pages.items():
            (stage / name).write_text(text, encoding="utf-8")
        writers.write_json({"cases": list(runs)}, stage / _MARKER)
        for path in [path for path in stage.rglob("*") if path.is_file()]:
            (out / path.relative_to(stage)).parent.mkdir(parents=True, exist_ok=True)
            path.replace(out / path.relative_to(stage))


_INTRODUCTION = """<h1>Six studies of natural hazards, from space</h1>
<p>Each published method is a notebook, run on several cases. Only a <b>printed</b> or an <b>original</b> case uses a
paper's own data. An <b>open</b> case is real data from elsewhere, and a <b>simulated</b> one is no observation at all.
The <a href="ledger.html">ledger</a> says how far each figure and claim reproduces.</p>
"""


def _copy_case(source: Path, target: Path, metrics: Metrics) -> None:
    target.mkdir(parents=True)
    for path in source.iterdir():
        if path.suffix in _COPIED and path.name in (*metrics["files"], folders.METRICS):
            shutil.copyfile(path, target / path.name)
    study = STUDIES[metrics["study"]]
    if (source / study.notebook).exists():
        banner = f"<p><b>Case {escape(metrics['case'])}</b> ({metrics['kind']}): {escape(metrics['headline'])}</p>"
        text = html.page(
            f"{study.title} ({metrics['case']})", banner + html.from_notebook(source / study.notebook), "../../"
        )
        (target / "index.html").write_text(text, encoding="utf-8")


def _card(study: Study, runs: Mapping[str, Metrics], site: Path) -> str:
    own = {label: run for label, run in runs.items() if run["study"] == study.name}
    pictures = [
        f'<img src="{quote(label)}/{quote(name)}" alt="{escape(caption)} Case {escape(label)} ({run["kind"]}).">'
        f"<p><small>Picture: case {escape(run['case'])} ({run['kind']})</small></p>"
        for label, run in own.items()
        for name, caption in run["figures"].items()
        if name.startswith(study.cover) and not name.endswith(".pdf")
    ]
    if (site / (label := f"{study.name}/{study.cover_case}") / "cover.png").exists():
        source = f"case {study.cover_case} ({own[label]['kind']}). {own[label]['credit']}"
        picture = f'<img src="{label}/cover.png" alt="{escape(study.title)}: {escape(study.cover_text)}.">'
        pictures.insert(0, f"{picture}<p><small>Picture: {escape(source)}</small></p>")
    items = []
    for label, run in own.items():
        name = escape(run["case"])
        name = f'<a href="{quote(label)}/index.html">{name}</a>' if (site / label / "index.html").exists() else name
        items.append(f"<li>{name} ({run['kind']}): {escape(run['headline'])}</li>")
    listing = f"<ul>{''.join(items)}</ul>" if items else "<p>Not in this run.</p>"
    return (
        f'<section class="card"><h2>{study.title}</h2>{"".join(pictures[:1])}<p>{study.authors}</p>{listing}</section>'
    )
