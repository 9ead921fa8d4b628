"""The ledger: for each figure, table and claim of the papers, what a run gives and how far that goes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from urllib.parse import quote

from hazardscope.data.metrics import Metrics
from hazardscope.display import markdown
from hazardscope.studies import STUDIES, claims, get_study
from hazardscope.studies.claims import Row

NOT_RUN = "not run"
_MEANINGS = {
    claims.REPRODUCED: "Recomputed from what the paper prints.",
    claims.SUPPORTED: "Holds on real data of another place, date or sensor.",
    claims.SIMULATED: "Drawn or seen on simulated data, which is no evidence for the paper's numbers. A version "
    "from real data is linked where there is one, but tests nothing.",
    claims.CONTRADICTED: "The paper's own numbers, or real data within its own conditions, go against it under "
    "every reading of its text.",
    claims.AMBIGUOUS: "The text can be read in two ways, and the claim holds under one of them.",
    claims.DOES_NOT_TRANSFER: "It fails on real data that lies outside the paper's conditions. That is a limit for "
    "other users, and no fault of the paper.",
    claims.NEEDS_SCENES: "Only the paper's own data can settle it. What we get is for comparison.",
    claims.NOT_COMPUTABLE: "No computation can give it.",
}


def rows_of(study: str) -> list[Row]:
    """A study's figures, tables and claims."""
    return get_study(study).claims


def file_prefix(item: str) -> str | None:
    """How the files of a figure or table begin; None for a claim.

    >>> file_prefix("Fig. 3"), file_prefix("Fig. 2-1"), file_prefix("Table 1"), file_prefix("The count")
    ('fig03_', 'fig2-1_', 'table1_', None)
    """
    if found := re.fullmatch(r"(Fig\.|Table) ([\d-]+)", item):
        return f"fig{found[2]:0>2}_" if found[1] == "Fig." else f"table{found[2]}_"
    return None


def verdict(study: str, row: Row, runs: Mapping[str, Metrics]) -> tuple[str, str]:
    """What we get, and the verdict."""
    if row.case is None:
        return row.found, row.judge("printed", {})
    run = runs.get(f"{study}/{row.case}")
    prefix = file_prefix(row.item)
    if run is None or (prefix and not any(name.startswith(prefix) for name in run["files"])):
        return "", NOT_RUN
    try:
        return row.found.format(**run["scores"]), row.judge(run["kind"], run["scores"])
    except (KeyError, TypeError):
        return "The run's parameters leave this undefined", NOT_RUN


def ledger(runs: Mapping[str, Metrics], root: str) -> str:
    """The page. ``root`` leads from it to the run's folder."""
    sections, tally = [], Counter[str]()
    for study in STUDIES.values():
        lines = []
        for row in rows_of(study.name):
            found, judged = verdict(study.name, row, runs)
            tally[judged] += 1
            links = _links(study.name, row, runs, root)
            outside = row.outside and f"Unlike the paper: {row.outside}"
            case = row.case or ("the paper's numbers" if row.holds else "none")
            lines.append([row.item, row.printed, ". ".join(filter(None, [found, outside, links])), case, judged])
        sections += [
            f"## {study.title}",
            f"{study.authors}, *{study.paper}*.",
            markdown.table(["Item", "The paper", "What we get", "Case", "Verdict"], lines),
        ]
    meanings = _MEANINGS | ({NOT_RUN: "This run lacks the case or its file."} if tally[NOT_RUN] else {})
    return markdown.page(
        "# What reproduces",
        "Every figure, table and quantitative claim of the papers, with a verdict that is computed from the run. "
        "None of the papers' scenes was used. Ranges in brackets are 95% intervals: Wilson's for buildings, and a "
        "spatial block bootstrap for pixels.",
        *(f"**{study.title}.** {study.summary}" for study in STUDIES.values() if study.summary),
        markdown.table(
            ["Verdict", "Meaning", "Rows"], [(name, text, str(tally[name])) for name, text in meanings.items()]
        ),
        *sections,
    )


def _links(study: str, row: Row, runs: Mapping[str, Metrics], root: str) -> str:
    prefix = file_prefix(row.item)
    links = [
        f"[{markdown.plain(run['case'])}]({root}{quote(label)}/{quote(name)})"
        for label, run in runs.items()
        for name in run["files"]
        if prefix and run["study"] == study and name.startswith(prefix)
    ]
    return f"See {', '.join(links)}" if links else ""
