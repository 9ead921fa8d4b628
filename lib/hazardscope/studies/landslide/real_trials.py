"""The landslide study on real stacks: false alarms on ``enga``, and real slides on ``emilia``."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.display import markdown
from hazardscope.methods import log_ratio, scores, variation, windows
from hazardscope.studies import history
from hazardscope.studies.job import Job
from hazardscope.studies.landslide import steps
from hazardscope.studies.trials import analysed, open_case

_RATES = 0.01, 0.001
_WINDOW_PX = 3
_IMPLANT_DB, _PATCH_PX = 1.0, 8
_SIGNALS = {
    "VV − VH (landslide)": history.Signal(_WINDOW_PX, steps._ratio_db, rises_only=True),
    "VV (tsunami, earthquake)": history.Signal(_WINDOW_PX),
}


def _departures(day: str, implanted: bool = False) -> tuple[dict[tuple[str, str], np.ndarray], np.ndarray]:
    """One date of ``enga`` as standard normal scores, by signal and by method, and where change was implanted."""
    files = {"dataset": "enga", "stack": "tv/*.tif", "units": "power"}
    job = Job.prepare(open_case("landslide", {"before": files, "after": files | {"period": day}}), {})
    p = job.parameters
    scene = steps.align(job.load(), p)
    rows, columns = np.indices(scene.grid.shape) // _PATCH_PX
    patches = (rows % 4 == 1) & (columns % 4 == 1) & implanted
    found = {}
    for name, signal in _SIGNALS.items():
        before, after = (co - cross if signal.rises_only else co for co, cross in (scene.before, scene.after))
        after = after + np.float32(_IMPLANT_DB) * patches
        found[name, "stack"] = history.compare(scene.frame, after, signal, p, None).layer("history_departure")
        difference = windows.window_mean(after - before, _WINDOW_PX)
        difference -= scores.median(difference)
        found[name, "pair"] = difference / (log_ratio._MAD_TO_DEVIATION * scores.median(np.abs(difference)))
    return found, patches


def false_alarms() -> pd.DataFrame:
    """Percent of pixels flagged on each date of ``enga`` that has two or more before it."""
    days = [f"2024-{label[-5:]}" for label in find_case("landslide/enga").members()][1:]
    with notes.silenced():
        rows = [
            (day, name, method, rate, scores.mean(variation.unusual(departure, rate, _SIGNALS[name].rises_only)))
            for day in days
            for (name, method), departure in _departures(day)[0].items()
            for rate in _RATES
        ]
    table = pd.DataFrame(rows, columns=["day", "signal", "method", "rate", "flagged"])
    return table.assign(flagged=100 * table["flagged"])


def _implant_found(day: str) -> dict[tuple[str, str], float]:
    """Percent of the implanted pixels that each method finds, with its threshold set to flag 1% of the others."""
    with notes.silenced():
        departures, patches = _departures(day, implanted=True)
    beside = windows.window_sum(patches, _WINDOW_PX) > 0
    found = {}
    for (name, method), departure in departures.items():
        size = departure if _SIGNALS[name].rises_only else np.abs(departure)
        found[name, method] = 100 * np.mean(size[patches] > np.nanquantile(size[~beside], 0.99))
    return found


def stacks() -> list[str]:
    """The blocks of Markdown on the rate of false alarms."""
    alarms = false_alarms()
    found = _implant_found(alarms["day"].max())
    rows = []
    for name in _SIGNALS:
        for method in ("stack", "pair"):
            own = alarms[(alarms["signal"] == name) & (alarms["method"] == method)]
            shares = (own.loc[own["rate"] == rate, "flagged"] for rate in _RATES)
            cells = [f"{share.mean():.2f} ({share.min():.2f} to {share.max():.2f})" for share in shares]
            rows.append([f"{name}, {method}", *cells, f"{found[name, method]:.0f}"])
    return [
        "### A stack of earlier dates",
        "When `before` is a stack, the three radar studies flag change at a stated `false_alarm_rate`. The table gives "
        f"the percentage of pixels that is really flagged on {alarms['day'].nunique()} dates of `enga`, each against "
        "all those before it, as the mean and range. Nothing is known to have changed, so each is counted as a false "
        "alarm. The single pair takes one deviation for the whole scene from its own difference, and both have a "
        f"window of {_WINDOW_PX} pixels and their offset removed. The last column is **simulated** change: "
        f"{_IMPLANT_DB:g} dB added to patches of the last date, with each threshold set to flag 1% of the rest. No "
        "real stack of a town has been scored.",
        markdown.table(
            ["Signal and method", *(f"Stated {100 * rate:g}%" for rate in _RATES), "Added change found (%)"], rows
        ),
    ]


def real_slides() -> list[str]:
    """The blocks of Markdown on ``emilia``."""
    result = analysed("landslide/emilia")
    series = result.tables["series"]
    ascending = pd.json_normalize(result.scores).iloc[0]
    events = ascending, series.loc["descending"]
    controls = series.loc["ascending control"], series.loc["descending control"]

    def cell(runs: tuple[pd.Series, ...], key: str) -> str:
        if key not in ascending:
            return ""
        return " / ".join(f"{run[key]:.2f}" for run in runs[: 1 if key.startswith(("ndvi", "slope")) else 2])

    keys = {
        "The paper's index": ("auc", "f1"),
        "Improved": ("", "comparison.improved.f1"),
        "HV alone (here VH)": ("", "comparison.baseline.f1"),
        "The index against a stack": ("history_auc", "history_filtered_f1"),
        "The fall in NDVI": ("ndvi_auc", "ndvi_f1"),
        "Slope alone": ("", "slope_alone_f1"),
    }
    rows = [[name, *(cell(runs, key) for key in own for runs in (events, controls))] for name, own in keys.items()]
    return [
        "### Real slides: where the method stops working",
        "`emilia` has 41 real slides, most of a few 10 m pixels, in Sentinel-1's C-band. The paper used L-band at "
        "2.5 m, on large flows. The AUC is the chance that a pixel of a slide has a higher value than another pixel, "
        "so 0.5 is guessing. The *control* is the last pair before the event, scored against the same slides: what it "
        "scores is not detection. Two numbers are the ascending and the descending orbit. F1 is after the paper's two "
        "filters, with no parameter set.",
        markdown.table(["Method", "AUC", "AUC of the control", "F1", "F1 of the control"], rows),
        "The radar does not map these slides, and a clear optical pair finds some of them. This is one patch of "
        "1.3 km, so it cannot rank close methods, and no constant was fitted to it. Its images are not despeckled: at "
        f"a stated 1%, the stack flags {cell(controls, 'history_flagged_percent')}% of the control's pixels.",
    ]
