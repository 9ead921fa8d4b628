"""The shoreline study's section of the validation page."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.display import markdown
from hazardscope.methods import scores
from hazardscope.studies.shoreline import change_validation, trials
from hazardscope.studies.shoreline.trials import (
    BEACH_SLOPE,
    CLOUDY_SCENES,
    COARSER,
    HALF_PIXEL_BACK_M,
    LINES,
    cloudy,
    narrabeen,
    olinda,
    shoreline,
    simulated,
    tide_scatter,
)

__all__ = [
    "BEACH_SLOPE",
    "CLOUDY_SCENES",
    "COARSER",
    "HALF_PIXEL_BACK_M",
    "LINES",
    "cloudy",
    "narrabeen",
    "olinda",
    "section",
    "shoreline",
    "simulated",
    "tide_scatter",
]

_SIZES_M = 10, 20, 30, 34
_TURNS = 45, 110, 200, 290  # degrees; oblique, for a quarter turn gives the same pixels
_COLUMNS = {"paper": "Paper", "improved": "Improved", "baseline": "Pixel centres", "contour": "Plain contour"}


def _cells(*draws: pd.DataFrame) -> list[str]:
    """Each line's RMSE and coverage; of several draws, the RMSE's mean and range, and the least coverage."""
    cells = []
    for line in _COLUMNS:
        errors = [scores.rmse(draw[line].to_numpy()) for draw in draws]
        spread = f" ({min(errors):.1f} to {max(errors):.1f})" if len(draws) > 1 else ""
        cells.append(f"{np.mean(errors):.1f}{spread} on {int(100 * min(draw[line].notna().mean() for draw in draws))}%")
    return cells


def _table(first: str, rows: dict[str, list[pd.DataFrame]]) -> str:
    """The table, after a sentence that names any row in which the improved line is not the best."""
    behind = [
        name
        for name, draws in rows.items()
        if min(_COLUMNS, key=lambda line: sum(scores.rmse(draw[line].to_numpy()) for draw in draws)) != "improved"
    ]
    table = markdown.table([first, *_COLUMNS.values()], [(name, *_cells(*draws)) for name, draws in rows.items()])
    return f"The improved line is not the best for: {'; '.join(behind)}.\n\n{table}" if behind else table


def _clear() -> list[str]:
    errors = {size: trials.series_errors(pixel_size_m=size) for size in _SIZES_M}
    whole = {size: trials.against_coastsat(table) for size, table in errors.items()}
    rows = {f"CoastSat, {size} m": [table] for size, table in whole.items()}
    for size in (10, 34):
        rows[f"CoastSat, the sand only, {size} m"] = [whole[size][trials.on_beach(whole[size]["y"])]]
    rows |= {f"SHOREX, {size} m": [errors[size].query("against == 'second_reference'")] for size in (10, 34)}
    least = min(
        table[["paper", "improved"]].notna().groupby(table["scene"].to_numpy()).mean().min(axis=None)
        for table in whole.values()
    )
    published, moved = narrabeen().xs("whole", level="stretch").loc[["CoastSat", "CoastSat moved back"], "fine_contour"]
    return [
        "The 15 clear Sentinel-2 scenes of `narrabeen` are run with only `pixel_size_m` set. Both references are other "
        "algorithms' lines from the same images, and neither is a survey; 12 scenes have a SHOREX line.",
        _table("Reference and pixel", rows),
        f"On its worst scene and pixel size, either method still meets {int(100 * least)}% of CoastSat's stations. "
        "The sand lies between the first and the last of the site's five survey transects; the whole adds rocks and a "
        f"lagoon's mouth. The improved line's mean error is {whole[10]['improved'].mean():+.1f} m at 10 m and "
        f"{whole[34]['improved'].mean():+.1f} m at 34 m (positive where it lies landward of CoastSat's).",
        "CoastSat's line is moved 5 m east and 5 m south, because its `convert_pix2world` puts a pixel's centre at its "
        f"corner. That brings it from {published:.1f} to {moved:.1f} m of the plain contour of its own 10 m pixels.",
    ]


def _degraded() -> list[str]:
    rows = {}
    for size in (10, 34):
        rows[f"Turned four ways, {size} m"] = [
            trials.series_errors(trials.turned_by(turn), pixel_size_m=size) for turn in _TURNS
        ]
        rows[f"Simulated thin cloud on a third, {size} m"] = [trials.series_errors(trials.hazy, pixel_size_m=size)]
        rows[f"NIR for SWIR, {size} m"] = [trials.series_errors(pixel_size_m=size, infrared="nir")]
        rows[f"The paper's rule alone (`mixed_above: 0`), {size} m"] = [
            trials.series_errors(pixel_size_m=size, mixed_above=0)
        ]
    rows = {name: [trials.against_coastsat(draw) for draw in draws] for name, draws in rows.items()}
    veiled = " and ".join(f"{found['veiled_percent']:.0f}%" for found in trials.cloudy_scores())
    return [
        "The same scenes under harder conditions, against CoastSat. A row of several runs gives the mean RMSE, its "
        "range, and the least coverage.",
        _table("Condition", rows),
        f"In the site's two cloudy scenes, {veiled} of the water's edge is recognised as cloud and gets no line.",
    ]


def _elsewhere() -> list[str]:
    rows = {f"Simulated survey at 34 m, ten seeds, {name}": draws for name, draws in trials.simulated_errors().items()}
    rows["`olinda` at 97 m"] = [trials.olinda_errors()]
    return [
        _table("Another coast", rows),
        "The simulated beach has a wide strip of wet sand, which is dark in SWIR, so lines there lie landward of the "
        "survey. The reference at `olinda` is the longest plain contour of its own 28.5 m pixels. Much of that runs up "
        "creeks which the coarse pixels cannot show, and hence the low coverage.",
    ]


def section() -> list[str]:
    """The blocks of Markdown."""
    return [
        "## Shoreline",
        "A line is scored at stations 10 m apart on a reference. Each cell gives its RMSE in metres, and its coverage: "
        "the share of stations that have a line within 100 m. The baselines are the centres of the mixed pixels "
        "and the plain contour on which SWIR equals green.",
        *_clear(),
        *_degraded(),
        *_elsewhere(),
        "The constants that turn a scene's statistics into `water_below` and `jump`, and the improved line's weights, "
        "were chosen with `narrabeen`, `olinda` and three other seeds of the simulation in view, and the test for "
        "cloud with the two cloudy scenes. So the scores may flatter a little, and none is against a real survey.",
        *change_validation.blocks(),
    ]
