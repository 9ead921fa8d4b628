"""The gallery: every figure of a run on one page, real cases first."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

from hazardscope.data.metrics import Metrics, read_runs
from hazardscope.display import markdown
from hazardscope.display.markdown import plain
from hazardscope.notes import note
from hazardscope.studies import STUDIES

_SECTIONS = {
    "original": "The papers' own scenes",
    "open": "Real data from other places",
    "user": "Your own cases",
    "printed": "From a paper's own tables",
    "simulated": "Simulated data",
}
_COLUMNS = 3


def ordered(runs: Mapping[str, Metrics]) -> dict[str, Metrics]:
    """Runs by kind, real ones first, and then by study."""
    rank = {name: index for index, name in enumerate([*_SECTIONS, *STUDIES])}
    return dict(sorted(runs.items(), key=lambda run: (rank[run[1]["kind"]], rank[run[1]["study"]], run[0])))


def gallery(runs: Mapping[str, Metrics], root: str = "") -> str:
    """The page. ``root`` leads from it to the run's folder."""
    runs = ordered(runs)
    summary = [
        (f"[{plain(label)}](#run-{index})", run["kind"], plain(run["headline"]))
        for index, (label, run) in enumerate(runs.items())
    ]
    blocks = [
        "# Gallery",
        "Figure numbers are the papers'. Only a `printed` or an `original` case uses a paper's own data.",
        markdown.table(["Case", "Kind", "Result"], summary),
    ]
    for index, (label, run) in enumerate(runs.items()):
        if (heading := f"## {_SECTIONS[run['kind']]}") not in blocks:
            blocks.append(heading)
        folder = root + quote(label)
        cells = [
            f"![{plain(caption)}]({folder}/{quote(name)})<br>{plain(caption)}"
            if not name.endswith(".pdf")
            else f"[{plain(caption)}]({folder}/{quote(name)})"
            for name, caption in run["figures"].items()
        ]
        cells += [""] * (-len(cells) % _COLUMNS)
        files = [name for name in run["files"] if name.endswith(".csv")] + ["metrics.json"]
        blocks += [
            f'### <a id="run-{index}"></a>{plain(label)}',
            " ".join(
                plain(text.rstrip(".")) + "."
                for text in (run["title"], f"Result: {run['headline']}", run["credit"])
                if text
            ),
            markdown.table(
                [""] * _COLUMNS, [cells[start : start + _COLUMNS] for start in range(0, len(cells), _COLUMNS)]
            )
            if cells
            else "",
            "Numbers: " + ", ".join(f"[{plain(name)}]({folder}/{quote(name)})" for name in files),
        ]
    return markdown.page(*blocks)


def write_gallery(out: Path) -> None:
    """Write ``README.md`` in a run's folder, unless someone's own file has that name."""
    path = out / "README.md"
    if path.exists() and not path.read_bytes().startswith(markdown.GENERATED.encode()):
        note(f"{path} is not a generated gallery, and is left as it is.")
        return
    partial = path.with_name(".README.partial")
    partial.write_text(gallery(read_runs(out)), encoding="utf-8", newline="\n")
    partial.replace(path)
