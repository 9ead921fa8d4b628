"""The validation page's part on shoreline change."""

from __future__ import annotations

import io
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from hazardscope.data.manifest import find_case, read_case_file
from hazardscope.data.schema import Case
from hazardscope.display import markdown
from hazardscope.methods import scores
from hazardscope.studies.base import Result
from hazardscope.studies.shoreline.change_simulation import retreating_coast
from hazardscope.studies.trials import SCORING_SEEDS, analysed

_SLOPE, _DATES, _YEARS = 0.06, 30, 6
_METHODS = {"ours": "Theil-Sen, as in `rates.csv`", "least squares": "Least squares", "ends": "First and last date"}


def _analysed(case: Case | str, **values: object) -> Result:
    with redirect_stdout(io.StringIO()):  # the progress bars are no part of the page
        return analysed(case, improved=False, **values)


def _narrabeen() -> list[str]:
    case = find_case("shoreline/narrabeen_change")
    made = case.model_copy(update={"inputs": case.inputs | {"transects": None}})
    runs = {
        "The site's five, 10 m": _analysed(case),
        "The site's five, 30 m": _analysed(case, pixel_size_m=30),
        "Made, 10 m": _analysed(made),
    }
    form = "{pairs}", "{matched_percent:.0f}%", "{rmse_m:.1f}", "{bias_m:+.1f}", "{fixed_rmse_m:.1f}"
    rows = [(name, *(cell.format(**run.scores["change"]) for cell in form)) for name, run in runs.items()]
    return [
        "All 18 scenes of `narrabeen_change` are run as one stack, with no method parameter set. A pair is a date and "
        "a transect that CoastSat's line, moved back as above, crosses. The baseline is a line that never moves: the "
        "mean of CoastSat's other dates. The made transects also cover rocks and a lagoon's mouth; the rule that "
        "keeps only those which most dates cross was chosen with this site in view.",
        markdown.table(["Transects and pixel", "Pairs", "Found", "RMSE (m)", "Bias (m)", "Fixed line (m)"], rows),
    ]


def _trial(seed: int, pixel_m: float) -> tuple[pd.DataFrame, float]:
    """Each method's error in each transect's rate and whether its interval holds the truth; and the slope found."""
    with tempfile.TemporaryDirectory() as folder:
        file, truth, _ = retreating_coast(Path(folder), seed, _DATES, _YEARS, pixel_m, 37.0 * seed % 360, _SLOPE)
        result = _analysed(read_case_file(file))
    rows = []
    for name, own in result.work["change"]["positions"].groupby("transect"):
        years, metres = own["years"].to_numpy(), own["distance_m"].to_numpy()
        fit = stats.linregress(years, metres)
        half = stats.t.ppf(0.975, len(years) - 2) * fit.stderr
        found = {
            "ours": result.tables["rates"].loc[name].iloc[:3].tolist(),
            "least squares": (fit.slope, fit.slope - half, fit.slope + half),
            "ends": ((metres[-1] - metres[0]) / np.ptp(years), np.nan, np.nan),
        }
        for method, (rate, low, high) in found.items():
            rows.append((seed, method, rate - truth[name], low <= truth[name] <= high, high - low))
    return pd.DataFrame(rows, columns=["seed", "method", "error", "holds", "width"]), result.scores["change"][
        "beach_slope"
    ]


def _simulated() -> list[str]:
    rows, slopes = [], []
    for pixel_m in (10, 30):
        tables, found = zip(*(_trial(seed, pixel_m) for seed in SCORING_SEEDS), strict=True)
        slopes.append(f"{np.median(found):.3f} ({min(found):.3f} to {max(found):.3f}) at {pixel_m} m")
        for method, own in pd.concat(tables).groupby("method", sort=False):
            errors = own.groupby("seed")["error"].apply(lambda column: scores.rmse(column.to_numpy()))
            interval = (f"{own['holds'].mean():.0%}", f"{own['width'].median():.1f}")
            cell = f"{errors.mean():.2f} ({errors.min():.2f} to {errors.max():.2f})"
            rows.append((f"{_METHODS[method]}, {pixel_m} m", cell, *(interval if method != "ends" else ("", ""))))
    return [
        f"Rates are scored on a simulated beach that retreats by 0 to 6 m a year at five transects, seen on {_DATES} "
        f"dates in {_YEARS} years. It has tides, seasons, storms and surf; a fifth of the dates have unmasked cloud, "
        "and each is misplaced by about 0.3 pixel. Each of ten seeds faces another way. The two baselines are fitted "
        "to the same positions, outliers included. The table gives the mean and the range over the seeds. A seed's "
        "transects share its storms, so the share of intervals that hold rests on only about ten draws.",
        markdown.table(
            ["Rate and pixel", "RMSE (m a year)", "95% intervals that hold", "Their width (m a year)"], rows
        ),
        f"The beach's slope of {_SLOPE} is not given. The slope used is {' and '.join(slopes)}; 0.1 is the value "
        "taken where the dates do not show one. Neither the rates nor the tide's correction has been scored on a real "
        "beach: Narrabeen's scenes span half a year, and the tide table that comes with them repeats one month.",
    ]


def blocks() -> list[str]:
    """The blocks of Markdown."""
    return ["### Shoreline change", *_narrabeen(), *_simulated()]
