"""The improved methods beside the papers' and plain baselines: ``python -m hazardscope.reporting.validation``.

It runs every comparison afresh and writes docs/validation.md. The tests hold the scores of the same functions.
"""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.data.schema import Case
from hazardscope.reporting import markdown, shores
from hazardscope.running.job import Job
from hazardscope.studies.base import Result
from hazardscope.studies.improved import flood as improved_flood

METHODS = ["paper", "improved", "baseline"]
CHANGE_PAIRS = {
    "san_francisco": ("san_francisco", "san_1.bmp", "san_2.bmp", "san_gt.bmp"),
    "yellow_river A": ("yellow_river", "yellow_A_1.bmp", "yellow_A_2.bmp", "yellow_A_gt.bmp"),
    "yellow_river B": ("yellow_river", "yellow_B_1.bmp", "yellow_B_2.bmp", "yellow_B_gt.bmp"),
}
CLOUDY_SCENES = ("2022-02-13-00-06-02", "2022-03-10-00-06-12")


def _analyse(case: Case | str, **overrides: object) -> Result:
    with notes.silenced():
        job = Job.prepare(find_case(case) if isinstance(case, str) else case, overrides)
        return job.with_series(job.analyse(), job.score_series())


def _compared(result: Result, score: str) -> pd.Series:
    return result.tables["comparison_improved"][score]


def _case(study: str, inputs: Mapping[str, object]) -> Case:
    return Case.model_validate({"study": study, "name": "validation", "kind": "open", "inputs": inputs})


@cache
def fusion() -> pd.DataFrame:
    """RMSE × 10⁴ of each prediction by (data set, band), and the improved one's seconds."""
    tables = {}
    for name in ("boreas", "gwydir"):
        result = _analyse(f"flood/{name}")
        start = time.perf_counter()
        improved_flood.predict(result.work["scene"])
        table = pd.DataFrame({band: 1e4 * _compared(result, f"rmse_{band}") for band in ("green", "red", "nir")}).T
        tables[name] = table.assign(seconds=time.perf_counter() - start)
    return pd.concat(tables)


@cache
def change() -> pd.DataFrame:
    """Kappa of each change map, by data set."""
    cases: dict[str, Case | str] = {"ottawa": "tsunami/ottawa"}
    for label, (dataset, before, after, truth) in CHANGE_PAIRS.items():
        picture = {"dataset": dataset, "pixel_size": 10}  # no score here depends on the size
        dates = {
            date: picture | {"path": path, "units": "amplitude"}
            for date, path in (("before", before), ("after", after))
        }
        cases[label] = _case("tsunami", dates | {"reference": picture | {"path": truth}})
    return pd.DataFrame({label: _compared(_analyse(case), "kappa") for label, case in cases.items()}).T


@cache
def unchanged() -> pd.DataFrame:
    """Percent flagged by each change map, on each consecutive pair of ``enga`` in each polarisation."""
    rows = []
    for member in find_case("landslide/enga").members().values():
        for band in ("co", "cross"):
            dates = {
                date: {"dataset": "enga", "path": source.bands[band], "units": "power"}
                for date, source in member.sources.items()
            }
            rows.append(_compared(_analyse(_case("tsunami", dates)), "changed_percent"))
    return pd.DataFrame(rows)


@cache
def depth() -> pd.DataFrame:
    """Depth RMSE in metres, and the percentage of the improved errors within two stated deviations."""
    mission = find_case("inundation/fraser_mission")
    cases = {
        "Mission 200": mission.model_copy(update={"series": {}}),
        "Mission 1000": mission.members()["event 1000"],
        "Chilliwack": find_case("inundation/fraser_chilliwack"),
        "simulated": find_case("inundation/simulated"),
    }
    results = {label: _analyse(case) for label, case in cases.items()}
    table = pd.DataFrame({label: _compared(result, "depth_rmse_m") for label, result in results.items()}).T
    return table.assign(
        covered=[_compared(result, "within_two_deviations_percent")["improved"] for result in results.values()]
    )


@cache
def shoreline() -> pd.DataFrame:
    """RMSE in metres over Narrabeen's clear scenes against each reference, and the percentage of stations met."""
    result = _analyse("shoreline/narrabeen")
    found, rejected = result.scores, result.tables["series"]["rejected_as_cloudy"].sum()
    rows = {
        name: [found[f"series_{line}{reference}rmse_m"] for line in ("", "improved_", "centres_")]
        + [found[f"series_{line}{reference}matched_percent"] for line in ("", "improved_")]
        for name, reference in (("CoastSat", ""), ("SHOREX", "second_"))
    }
    return pd.DataFrame(rows, [*METHODS, "paper_met", "improved_met"]).T.assign(rejected=rejected)


@cache
def cloudy() -> list[bool]:
    """Whether each of Narrabeen's two cloudy scenes is rejected."""
    rejected = []
    for scene in CLOUDY_SCENES:
        bands = {"green": 2, "swir1": f"S2/swir/{scene}_S2_NARRA_swir.tif"}
        image = {
            "dataset": "narrabeen",
            "path": f"S2/ms/{scene}_S2_NARRA_ms.tif",
            "bands": bands,
            "scale": 1e-4,
            "offset": -0.1,
        }
        rejected.append(_analyse(_case("shoreline", {"image": image}), pixel_size_m=34).scores["rejected_as_cloudy"])
    return rejected


@cache
def slides() -> pd.DataFrame:
    """F1 of each landslide map, by simulated seed."""
    return pd.DataFrame([_compared(_analyse("landslide/simulated", seed=seed), "f1") for seed in range(10)])


@cache
def slide_false_alarms() -> pd.DataFrame:
    """Percent flagged by each landslide map, on each consecutive pair of ``enga``."""
    series = _analyse("landslide/enga").tables["series"]
    return pd.DataFrame({method: series[f"comparison.{method}.flagged_percent"] for method in METHODS})


def _met(holds: bool | pd.Series) -> str:
    return "met" if np.all(holds) else "**missed**"


def _three(row: pd.Series, form: str) -> list[str]:
    return [format(row[method], form) for method in METHODS]


def _flood_section() -> list[str]:
    quoted = {"boreas": "FSDAF 57/82/209; starfm4py 52/81/218", "gwydir": "FSDAF 101/138/365; starfm4py 116/152/426"}
    references = {
        "boreas": "Landsat of the date; real MODIS",
        "gwydir": "Landsat of the date; coarse image simulated from it",
    }
    rows = []
    for name, target in (("boreas", (52, 65, 200)), ("gwydir", (95, 130, 350))):
        found = fusion().loc[name]
        text = {method: "/".join(f"{value:.0f}" for value in found[method]) for method in found}
        goal = (
            f"{'/'.join(map(str, target))}: {_met(found['improved'] <= list(target))}; under 2 s: "
            f"{_met(found['seconds'] < 2)}"
        )
        beats = f"Better than the baseline in every band: {_met(found['improved_alone'] < found['baseline'])}"
        rows += [
            (f"`{name}`", references[name], text["paper"], text["improved"], text["baseline"], goal, quoted[name]),
            (
                f"`{name}`, no `coarse_before`",
                "The same",
                text["paper"],
                text["improved_alone"],
                text["baseline"],
                beats,
                "",
            ),
        ]
    return [
        "## Flood: the prediction",
        "RMSE × 10⁴ in green/red/NIR. The baseline is cubic upsampling. Both references are observations.",
        markdown.table(["Data", "Reference", "Paper", "Improved", "Baseline", "Target", "Peers (quoted)"], rows),
    ]


def _tsunami_section() -> list[str]:
    kappa, worst = change(), unchanged().max()
    rows = [
        (
            f"`{name}`",
            *_three(row, ".2f"),
            f"0.78: {_met(row['improved'] >= 0.78)}",
            "DDNet 0.94" if name == "ottawa" else "",
        )
        for name, row in kappa.iterrows()
    ]
    rows.append(("Mean", *_three(kappa.mean(), ".2f"), f"0.88: {_met(kappa['improved'].mean() >= 0.88)}", ""))
    rows.append(
        (
            "Unchanged `enga`: most flagged (%) of 18 pairs",
            *_three(worst, ".1f"),
            f"under 0.5: {_met(worst['improved'] < 0.5)}",
            "",
        )
    )
    found = _analyse("tsunami/simulated", improved=False).scores
    return [
        "## Tsunami: the change map",
        "Kappa against the change maps published with each pair; none of the change is building damage. The baseline "
        "is a log-ratio with Otsu's threshold. The improved method's constants were chosen on these four pairs, so "
        "expect less on others.",
        markdown.table(["Data", "Paper", "Improved", "Baseline", "Target", "Peers (quoted)"], rows),
        "Washed-away buildings are scored one by one in simulation only. The paper's method has a precision and a "
        "recall of {footprints_precision:.2f} and {footprints_recall:.2f} by count, and "
        "{footprints_area_precision:.2f} "
        "and {footprints_area_recall:.2f} by area.".format(**found),
    ]


def _inundation_section() -> list[str]:
    found = depth()
    details = {
        "Mission 200": ("A hydraulic model", 0.30, "FLEXTH 0.83"),
        "Mission 1000": ("A hydraulic model", None, ""),
        "Chilliwack": ("A tutorial level, nearly one plane", 0.20, "FLEXTH 1.21"),
        "simulated": ("Simulation: curved, with steps", found.loc["simulated", "paper"], ""),
    }
    rows = [
        (
            name,
            nature,
            *_three(found.loc[name], ".2f"),
            f"{found.loc[name, 'covered']:.0f}%",
            f"{target:.2f}: {_met(found.loc[name, 'improved'] < target)}" if target else "",
            peer,
        )
        for name, (nature, target, peer) in details.items()
    ]
    return [
        "## Inundation: depth",
        "RMSE in metres. The paper's method has 2 km windows on the Fraser; at Chilliwack its table's wider "
        "ones do better. "
        "The baseline is one flat median level a zone. The improved method's weights were chosen with "
        "these four cases in view. Its uncertainty is generous where the extent is exact.",
        markdown.table(
            ["Data", "Reference", "Paper", "Improved", "Baseline", "Errors within 2σ", "Target", "Peers (quoted)"], rows
        ),
        "Discharge and the mass-consistent velocity are tested on flows with a known solution, and have met "
        "no measured flow.",
    ]


def _shoreline_section() -> list[str]:
    found, aims = shores.narrabeen(), {"CoastSat": (3.7, "6.0, 9.4, 3.7"), "SHOREX": (7.8, "9.5, 11.7, 7.8")}
    rows = []
    for (name, stretch), row in zip(found.index.tolist(), found.to_dict("records"), strict=True):
        target, quoted = aims.get(name, (None, ""))
        verdict = f"{target}: {_met(row['improved'] <= target)}" if target else ""
        rows.append((f"{name}, {stretch}", *(f"{row[line]:.1f}" for line in shores.LINES), verdict, quoted))
    rows.append(("`olinda` at 97 m", *(f"{shores.olinda()[line]:.0f}" for line in shores.LINES[:-1]), "", "", ""))
    rows.append(("Simulated survey", *(f"{shores.simulated()[line]:.1f}" for line in shores.LINES[:-1]), "", "", ""))
    met = shoreline().loc["CoastSat"]
    return [
        "## Shoreline",
        "RMSE in metres over the 15 clear scenes of `narrabeen` at 34 m (12 have a SHOREX line), at every 10 m of each "
        "reference. Both references are other algorithms' lines from the same images, not surveys. The baseline is the "
        "mixed pixels' centres, and the contour is MNDWI = 0. The quoted figures are those of the paper's line, the "
        "baseline and the contour in another trial.",
        markdown.table(
            ["Reference", "Paper", "Improved", "Baseline", "Contour", "Contour at 10 m", "Target", "Quoted"], rows
        ),
        "The targets are the contour's scores in that trial, whose stations are not known. The beach, between the "
        "first and the last of the site's five survey transects, is where our contour scores about the same. The whole "
        "adds rocks and a lagoon's mouth; there the paper's line meets "
        f"{met['paper_met']:.0f}% of CoastSat's stations and the improved one {met['improved_met']:.0f}%, and gaps are "
        "not scored.",
        "CoastSat's line lies half a 10 m pixel north-west of its image, for its `convert_pix2world` puts a pixel's "
        "centre at its corner. Moving it back 5 m each way brings it much nearer to the 10 m contour, and leaves "
        "the 34 m lines landward of it. The rows as published flatter that error on this east-facing coast.",
        "The improved line's constants were chosen with `narrabeen` in view. Its averaging over a pixel moves it about "
        "a metre landward, which helps against CoastSat as published. In the simulation, whose wet sand is dark in "
        "SWIR, that hurts, and it is worse than the paper's. `olinda` had no part in the choice: its "
        "reference is the contour of its own 28.5 m pixels, at the stations that every line meets. "
        f"{sum(cloudy())} of the 2 cloudy scenes are rejected, and {met['rejected']:.0f} of the clear ones. "
        "With the site's tide table and a slope of {}, the correction takes the line's deviation over the 15 dates "
        "from {:.1f} to {:.1f} m; the rest includes waves and real change.".format(
            shores.BEACH_SLOPE, *shores.tide_scatter()
        ),
    ]


def _landslide_section() -> list[str]:
    f1, alarms = slides(), slide_false_alarms()
    rows = [
        (
            "Mean F1 over ten seeds",
            "Simulation only",
            *_three(f1.mean(), ".2f"),
            f"Higher on every seed: {_met(f1['improved'] > f1['paper'])}",
        ),
        (
            "Most flagged (%) on `enga`",
            "Real, with no slide",
            *_three(alarms.max(), ".2f"),
            f"No more on any pair: {_met(alarms['improved'] <= alarms['paper'])}",
        ),
    ]
    return [
        "## Landslide",
        "The baseline is a plain fall in HV. No real slide has been scored.",
        markdown.table(["Score", "Reference", "Paper", "Improved", "Baseline", "Target"], rows),
    ]


def _earthquake_section() -> list[str]:
    names = {
        "paper": "The paper's r ≤ 0.16",
        "learnt_threshold": "A threshold on r, leave-one-out",
        "improved": "Logistic regression on r and the size of d, leave-one-out",
        "baseline": "Baseline: the commoner class",
    }
    table = _analyse("earthquake/printed").tables["comparison_improved"]
    accuracy = "{overall_accuracy:.1%} ({overall_accuracy_low:.0%} to {overall_accuracy_high:.0%})"
    return [
        "## Earthquake",
        "The paper's 38 printed test buildings, labelled by its authors from a field visit, drone video and the city's "
        "damage map. Each is judged by a model fitted to the other 45 rows. Intervals are Wilson's.",
        markdown.table(
            ["Rule", "Overall accuracy", "AUC"],
            [
                (label, accuracy.format(**table.loc[name]), f"{table.loc[name, 'auc']:.2f}")
                for name, label in names.items()
            ],
        ),
        "So few buildings cannot tell the first three rules apart. The curve of height error needs images, "
        "and is simulated.",
    ]


def validation() -> str:
    """The page."""
    sections = (
        _flood_section,
        _tsunami_section,
        _landslide_section,
        _earthquake_section,
        _inundation_section,
        _shoreline_section,
    )
    return markdown.page(
        "# Validation of the improved methods",
        "Made by `make validation`. Each improved method has one setting for all data and never sees its reference. "
        "Peers' figures are quoted from trials outside this project, and were not rerun.",
        *(block for section in sections for block in section()),
    )


if __name__ == "__main__":
    Path("docs/validation.md").write_text(validation(), encoding="utf-8", newline="\n")
