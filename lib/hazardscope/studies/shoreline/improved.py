"""A continuous line, corrected for the tide, from scenes that are clear enough."""

from __future__ import annotations

import pandas as pd

from hazardscope.notes import warn
from hazardscope.studies.base import Result, compared
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline import steps
from hazardscope.studies.shoreline.parameters import Parameters
from hazardscope.studies.shoreline.waterline import cloud_percent as cloud_percent
from hazardscope.studies.shoreline.waterline import on_map as on_map
from hazardscope.studies.shoreline.waterline import trace as trace


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's line, ours, and the pixel centres, against each reference."""
    scene, index, mixed = (paper.work[name] for name in ("scene", "index", "mixed"))
    cloud = cloud_percent(scene, mixed.sea)
    rejected = bool(cloud > p.max_cloud_percent)
    if rejected and p.improved:
        warn(
            f"{cloud:.1f}% of the coast looks like cloud, so it gets no improved line; if that is white sand, "
            "raise `max_cloud_percent`."
        )
    lines = {
        "paper": paper.vectors["shoreline"],
        "improved": steps.line_table(scene.grid, []) if rejected else trace(scene, index, p, mixed.coast),
        "baseline": steps.place(scene, index, mixed, subpixel=False),
    }
    rows = {name: {"length_m": table["length_m"].sum()} for name, table in lines.items()}
    for prefix, against in (("", "reference"), ("second_", "second_reference")):
        if (stations := scoring.stations(scene, index, mixed, against)) is not None:
            for name, table in lines.items():
                found = scoring.error_scores(pd.Series(scoring.line_error(stations, table, p)))
                rows[name] |= {prefix + key: value for key, value in found.items()}
    ours = rows["improved"]
    result = compared(rows, scoring.with_coverage(ours) if "rmse_m" in ours else f"{ours['length_m'] / 1000:.1f} km")
    result.scores |= {"cloud_percent": cloud, "rejected_as_cloudy": rejected}
    result.vectors["shoreline_improved"] = lines["improved"]
    result.work = {"lines": lines}
    return result
