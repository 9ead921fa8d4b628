"""The shoreline study's section of the validation page: every line's error, station by station."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from skimage.measure import find_contours

from hazardscope import notes
from hazardscope.data import downloads
from hazardscope.data.manifest import find_case, load_manifest
from hazardscope.display import markdown
from hazardscope.methods import scores
from hazardscope.methods.shoreline import NEUTRAL
from hazardscope.studies.base import Result
from hazardscope.studies.job import Job
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline import steps
from hazardscope.studies.shoreline.improved import on_map, trace
from hazardscope.studies.shoreline.parameters import Parameters, Scene
from hazardscope.studies.shoreline.scores import Stations
from hazardscope.studies.trials import METHODS, analysed, met, open_case

LINES = ["paper", "improved", "baseline", "contour", "fine_contour"]
# CoastSat's convert_pix2world gives a pixel's centre the coordinates of its top left corner.
HALF_PIXEL_BACK_M = 5, -5
BEACH_SLOPE = 0.1  # as in CoastSat's example
COARSER = 3.4  # as Narrabeen's 34 m is to its 10 m


def _plain_contour(scene: Scene, p: Parameters) -> gpd.GeoDataFrame:
    """MNDWI = 0, by straight interpolation between the pixels' centres."""
    return on_map(scene.grid, find_contours(steps.as_index(scene), NEUTRAL), p)


def _lines(job: Job) -> tuple[Result, dict[str, gpd.GeoDataFrame]]:
    """A job's result, its three lines, and the plain contours of its working pixels and of the image's own."""
    loaded, p = job.load(), job.parameters
    result, fine = job.analyse(loaded), steps.align(loaded, p.model_copy(update={"pixel_size_m": None}))
    contours = {"contour": _plain_contour(result.work["scene"], p), "fine_contour": _plain_contour(fine, p)}
    return result, result.work["lines"] | contours


def _stations(result: Result, against: str) -> Stations | None:
    return scoring.stations(result.work["scene"], result.layer("index"), result.work["mixed"], against)


def _errors(at: Stations, lines: dict[str, gpd.GeoDataFrame], p: Parameters) -> pd.DataFrame:
    return pd.DataFrame({name: scoring.line_error(at, lines[name], p) for name in LINES})


def _summary(errors: pd.DataFrame) -> pd.Series:
    return errors[LINES].apply(lambda column: scores.rmse(column.to_numpy()))


def _scenes() -> list[Job]:
    return list(Job.prepare(find_case("shoreline/narrabeen"), {}).members().values())


@cache
def _folder() -> Path:
    return downloads.fetch("narrabeen", load_manifest().datasets["narrabeen"])


def _on_beach(at: Stations, crs: object) -> np.ndarray:
    """Which stations lie between the first and the last of Narrabeen's five survey transects."""
    transects = gpd.read_file(_folder() / "NARRA_transects.geojson").to_crs(crs)
    ends = shapely.get_y(shapely.get_point(transects.geometry.to_numpy(), 0))
    return (at[0][:, 1] >= ends.min()) & (at[0][:, 1] <= ends.max())


@cache
def narrabeen() -> pd.DataFrame:
    """RMSE in metres of each line, by (reference, stretch)."""
    found = []
    with notes.silenced():
        for job in _scenes():
            result, lines = _lines(job)
            for name, against, shift in (
                ("CoastSat", "reference", (0, 0)),
                ("SHOREX", "second_reference", (0, 0)),
                ("CoastSat moved back", "reference", HALF_PIXEL_BACK_M),
            ):
                if (at := _stations(result, against)) is not None:
                    table = _errors((at[0] + shift, at[1]), lines, job.parameters)
                    found += [
                        table[_on_beach(at, lines["paper"].crs)].assign(reference=name, stretch="beach"),
                        table.assign(reference=name, stretch="whole"),
                    ]
    return pd.concat(found).groupby(["reference", "stretch"], sort=False).apply(_summary)


@cache
def tide_scatter() -> tuple[float, float]:
    """The deviation in metres of the improved line from date to date along the beach: as seen, and at the datum."""
    tides = pd.read_csv(_folder() / "NARRA_tides.csv")
    levels = tides["tide"].set_axis(pd.to_datetime(tides["dates"], format="ISO8601", utc=True))
    at, positions = None, []
    with notes.silenced():
        for job in _scenes():
            taken = Path(job.case.sources["image"].path or "").name.partition("_")[0]
            level = levels.asof(pd.to_datetime(taken, format="%Y-%m-%d-%H-%M-%S", utc=True))
            result, p = job.analyse(), job.parameters
            at = at or _stations(result, "reference")
            assert at is not None
            at_datum = p.model_copy(update={"tide_m": level, "beach_slope": BEACH_SLOPE})
            lines = result.vectors["shoreline_improved"], trace(result.work["scene"], result.layer("index"), at_datum)
            positions.append([scoring.line_error(at, line, p)[_on_beach(at, line.crs)] for line in lines])
    seen, corrected = np.sqrt(np.nanvar(positions, 0).mean(1))
    return seen, corrected


@cache
def simulated() -> pd.Series:
    """Mean RMSE in metres of each line against the simulated survey, over three seeds."""
    found = []
    with notes.silenced():
        for seed in range(3):
            job = Job.prepare(find_case("shoreline/simulated"), {"seed": seed})
            result, lines = _lines(job)
            at = _stations(result, "reference")
            assert at is not None
            found.append(_summary(_errors(at, lines, job.parameters)))
    return pd.DataFrame(found).mean()


@cache
def olinda() -> pd.Series:
    """RMSE in metres of each line on coarser pixels of Olinda, against the longest plain contour of its own pixels.

    That contour also runs up creeks too narrow for the coarse pixels, so only stations that every line meets count.
    """
    with notes.silenced():
        case = find_case("shoreline/olinda")
        size = COARSER * Job.prepare(case, {}).analyse().work["scene"].grid.pixel_size
        job = Job.prepare(case, {"pixel_size_m": size, "max_gap_m": COARSER * Parameters().max_gap_m})
        result, lines = _lines(job)
        result.work["scene"].shores["reference"] = lines["fine_contour"].head(1)
        at = _stations(result, "reference")
    assert at is not None
    return _summary(_errors(at, lines, job.parameters).dropna())


CLOUDY_SCENES = ("2022-02-13-00-06-02", "2022-03-10-00-06-12")


@cache
def shoreline() -> pd.DataFrame:
    """RMSE in metres over Narrabeen's clear scenes against each reference, and the percentage of stations met."""
    result = analysed("shoreline/narrabeen")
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
        rejected.append(
            analysed(open_case("shoreline", {"image": image}), pixel_size_m=34).scores["rejected_as_cloudy"]
        )
    return rejected


def section() -> list[str]:
    """The blocks of Markdown."""
    found, aims = narrabeen(), {"CoastSat": (3.7, "6.0, 9.4, 3.7"), "SHOREX": (7.8, "9.5, 11.7, 7.8")}
    rows = []
    for (name, stretch), row in zip(found.index.tolist(), found.to_dict("records"), strict=True):
        target, quoted = aims.get(name, (None, ""))
        verdict = f"{target}: {met(row['improved'] <= target)}" if target else ""
        rows.append((f"{name}, {stretch}", *(f"{row[line]:.1f}" for line in LINES), verdict, quoted))
    rows.append(("`olinda` at 97 m", *(f"{olinda()[line]:.0f}" for line in LINES[:-1]), "", "", ""))
    rows.append(("Simulated survey", *(f"{simulated()[line]:.1f}" for line in LINES[:-1]), "", "", ""))
    reached = shoreline().loc["CoastSat"]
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
        f"{reached['paper_met']:.0f}% of CoastSat's stations and the improved one "
        f"{reached['improved_met']:.0f}%, and gaps are not scored.",
        "CoastSat's line lies half a 10 m pixel north-west of its image, for its `convert_pix2world` puts a pixel's "
        "centre at its corner. Moving it back 5 m each way brings it much nearer to the 10 m contour, and leaves "
        "the 34 m lines landward of it. The rows as published flatter that error on this east-facing coast.",
        "The improved line's constants were chosen with `narrabeen` in view. Its averaging over a pixel moves it about "
        "a metre landward, which helps against CoastSat as published. In the simulation, whose wet sand is dark in "
        "SWIR, that hurts, and it is worse than the paper's. `olinda` had no part in the choice: its "
        "reference is the contour of its own 28.5 m pixels, at the stations that every line meets. "
        f"{sum(cloudy())} of the 2 cloudy scenes are rejected, and {reached['rejected']:.0f} of the clear ones. "
        "With the site's tide table and a slope of {}, the correction takes the line's deviation over the 15 dates "
        "from {:.1f} to {:.1f} m; the rest includes waves and real change.".format(BEACH_SLOPE, *tide_scatter()),
    ]
