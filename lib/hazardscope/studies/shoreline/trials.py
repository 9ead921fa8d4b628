"""The trials behind the shoreline's validation: every line's error, station by station."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine
from scipy import ndimage
from skimage.measure import find_contours

from hazardscope import notes
from hazardscope.data import downloads
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import find_case, load_manifest
from hazardscope.methods import scores
from hazardscope.methods.shoreline import NEUTRAL
from hazardscope.studies.base import Inputs, Scores
from hazardscope.studies.job import Job
from hazardscope.studies.shoreline import scores as scoring
from hazardscope.studies.shoreline import steps
from hazardscope.studies.shoreline.improved import on_map, trace
from hazardscope.studies.shoreline.parameters import Mixed, Parameters, Scene
from hazardscope.studies.shoreline.simulation import simulate
from hazardscope.studies.trials import METHODS, SCORING_SEEDS, analysed, open_case

LINES = ["paper", "improved", "baseline", "contour", "fine_contour"]
# CoastSat's convert_pix2world gives a pixel's centre the coordinates of its top left corner.
HALF_PIXEL_BACK_M = 5, -5
BEACH_SLOPE = 0.1  # as in CoastSat's example
COARSER = 3.4  # as Narrabeen's 34 m is to its 10 m


_HAZE = {"green": 0.12, "swir1": 0.08}  # reflectance that a thin cloud adds; it dims the ground by as much


def _plain_contour(scene: Scene, p: Parameters) -> gpd.GeoDataFrame:
    """MNDWI = 0, by straight interpolation between the pixels' centres."""
    return on_map(scene.grid, find_contours(steps.as_index(scene), NEUTRAL), p)


def _lines(inputs: Inputs, **values: object) -> tuple[Scene, Mixed, Parameters, dict[str, gpd.GeoDataFrame]]:
    """Every one of ``LINES``. What is not among the ``values`` comes from the scene, as in a run."""
    estimates = steps.from_scene(inputs, Parameters.resolve(values))
    p = Parameters.resolve({name: value for name, (value, _) in estimates.items()}, values)
    scene = steps.align(inputs, p)
    index = steps.as_index(scene)
    mixed = steps.find_mixed(scene, index, p)
    fine = steps.align({"image": inputs["image"]}, p.model_copy(update={"pixel_size_m": None}))
    lines = {
        "paper": steps.place(scene, index, mixed),
        "improved": trace(scene, index, p, mixed.coast),
        "baseline": steps.place(scene, index, mixed, subpixel=False),
        "contour": _plain_contour(scene, p),
        "fine_contour": _plain_contour(fine, p),
    }
    return scene, mixed, p, lines


def _errors(inputs: Inputs, **values: object) -> pd.DataFrame:
    """Each line's error at each station of each reference, with the station's northing."""
    with notes.silenced():
        scene, mixed, p, lines = _lines(inputs, **values)
        found = []
        for against in ("reference", "second_reference"):
            if (at := scoring.stations(scene, steps.as_index(scene), mixed, against)) is not None:
                errors = {name: scoring.line_error(at, lines[name], p) for name in LINES}
                found.append(pd.DataFrame(errors).assign(against=against, y=at[0][:, 1]))
    return pd.concat(found)


def _summary(errors: pd.DataFrame) -> pd.Series:
    return errors[LINES].apply(lambda column: scores.rmse(column.to_numpy()))


@cache
def _scenes() -> dict[str, Inputs]:
    """Narrabeen's clear scenes by the time they were taken, with CoastSat's line moved back."""
    found = {}
    with notes.silenced():
        for case in find_case("shoreline/narrabeen").members().values():
            sources = {name: source for name, source in case.sources.items() if name != "surveys"}
            sources["reference"] = sources["reference"].model_copy(update={"shift": HALF_PIXEL_BACK_M})
            taken = Path(sources["image"].path or "").name.partition("_")[0]
            found[taken] = Job.prepare(case.model_copy(update={"inputs": sources}), {}).load()
    return found


@cache
def series_errors(change: Callable[[Inputs], Inputs] = dict, **values: object) -> pd.DataFrame:
    """:func:`_errors` of every scene of Narrabeen, after a change to its inputs."""
    return pd.concat(_errors(change(inputs), **values).assign(scene=taken) for taken, inputs in _scenes().items())


def against_coastsat(errors: pd.DataFrame) -> pd.DataFrame:
    return errors[errors["against"] == "reference"]


def as_published(inputs: Inputs) -> Inputs:
    east, north = HALF_PIXEL_BACK_M
    return {**inputs, "reference": inputs["reference"].set_geometry(inputs["reference"].translate(-east, -north))}


def turned_by(degrees: float) -> Callable[[Inputs], Inputs]:
    """Turn the image and CoastSat's line anticlockwise, so that the coast faces another way across the pixels."""

    def change(inputs: Inputs) -> Inputs:
        grid = Grid.of(inputs["image"])
        centre = grid.x.mean(), grid.y.mean()
        turn = Affine.rotation(degrees, centre)
        frame = shapely.affinity.rotate(shapely.box(*grid.bounds), degrees, centre)
        turned = Grid.covering(grid.crs, frame.bounds, grid.pixel_size)
        columns, rows = ~grid.transform @ ~turn @ tuple(np.meshgrid(turned.x, turned.y))
        bands = {
            name: ndimage.map_coordinates(inputs["image"][name], [rows - 0.5, columns - 0.5], order=1, cval=np.nan)
            for name in ("green", "swir1")
        }
        line = inputs["reference"].to_crs(grid.crs)
        return {
            "image": turned.scene(bands, "reflectance"),
            "reference": line.set_geometry(line.rotate(degrees, centre)),
        }

    return change


def hazy(inputs: Inputs) -> Inputs:
    """Lay a simulated thin cloud over the middle third of the image."""
    grid = Grid.of(inputs["image"])
    cover = np.exp(-(np.linspace(-3, 3, grid.shape[0])[:, None] ** 4))
    bands = {name: inputs["image"][name].to_numpy() * (1 - cover * add) + cover * add for name, add in _HAZE.items()}
    return {**inputs, "image": grid.scene(bands, "reflectance")}


@cache
def _folder() -> Path:
    return downloads.fetch("narrabeen", load_manifest().datasets["narrabeen"])


def on_beach(northings: np.ndarray | pd.Series) -> np.ndarray:
    """Which stations lie between the first and the last of Narrabeen's five survey transects."""
    crs = Grid.of(next(iter(_scenes().values()))["image"]).crs
    transects = gpd.read_file(_folder() / "NARRA_transects.geojson").to_crs(crs)
    ends = shapely.get_y(shapely.get_point(transects.geometry.to_numpy(), 0))
    return np.asarray((northings >= ends.min()) & (northings <= ends.max()))


@cache
def narrabeen() -> pd.DataFrame:
    """RMSE in metres of each line at 34 m, by (reference, stretch). "CoastSat" is that line as it was published."""
    errors = series_errors(pixel_size_m=34)
    references = {
        "CoastSat": against_coastsat(series_errors(as_published, pixel_size_m=34)),
        "SHOREX": errors[errors["against"] == "second_reference"],
        "CoastSat moved back": against_coastsat(errors),
    }
    rows = {
        (name, stretch): _summary(part)
        for name, table in references.items()
        for stretch, part in (("beach", table[on_beach(table["y"])]), ("whole", table))
    }
    return pd.DataFrame(rows).T.rename_axis(["reference", "stretch"])


@cache
def tide_scatter() -> tuple[float, float]:
    """The deviation in metres of the improved line from date to date along the beach: as seen, and at the datum."""
    tides = pd.read_csv(_folder() / "NARRA_tides.csv")
    levels = tides["tide"].set_axis(pd.to_datetime(tides["dates"], format="ISO8601", utc=True))
    at, positions = None, []
    with notes.silenced():
        for taken, inputs in _scenes().items():
            level = levels.asof(pd.to_datetime(taken, format="%Y-%m-%d-%H-%M-%S", utc=True))
            scene, mixed, p, lines = _lines(inputs, pixel_size_m=34)
            index = steps.as_index(scene)
            at = at or scoring.stations(scene, index, mixed, "reference")
            assert at is not None
            at_datum = trace(scene, index, p.model_copy(update={"tide_m": level, "beach_slope": BEACH_SLOPE}))
            positions.append([scoring.line_error(at, line, p) for line in (lines["improved"], at_datum)])
    assert at is not None
    seen, corrected = np.sqrt(np.nanvar(np.array(positions)[..., on_beach(at[0][:, 1])], 0).mean(1))
    return seen, corrected


@cache
def simulated_errors() -> dict[str, list[pd.DataFrame]]:
    """The errors against the simulated survey on each seed: with nothing set, and by the paper's rule alone."""
    found: dict[str, list[pd.DataFrame]] = {"nothing set": [], "`mixed_above: 0`": []}
    for seed in SCORING_SEEDS:
        inputs = simulate(seed)
        found["nothing set"].append(_errors(inputs, pixel_size_m=34))
        found["`mixed_above: 0`"].append(_errors(inputs, pixel_size_m=34, mixed_above=0))
    return found


def simulated() -> pd.Series:
    """Mean RMSE in metres of each line against the simulated survey, over ten seeds."""
    return pd.DataFrame([_summary(errors) for errors in simulated_errors()["nothing set"]]).mean()


@cache
def olinda_errors() -> pd.DataFrame:
    with notes.silenced():
        inputs = Job.prepare(find_case("shoreline/olinda"), {}).load()
        scene = steps.align(inputs, Parameters())
    reference = _plain_contour(scene, Parameters()).head(1)
    return _errors({**inputs, "reference": reference}, pixel_size_m=COARSER * scene.grid.pixel_size)


def olinda() -> pd.Series:
    """RMSE in metres of each line on coarser pixels of Olinda, against the longest plain contour of its own pixels.

    That contour also runs up creeks too narrow for the coarse pixels, so only stations that every line meets count.
    """
    return _summary(olinda_errors().dropna())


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
def cloudy_scores() -> list[Scores]:
    found = []
    for scene in CLOUDY_SCENES:
        bands = {"green": 2, "swir1": f"S2/swir/{scene}_S2_NARRA_swir.tif"}
        image = {
            "dataset": "narrabeen",
            "path": f"S2/ms/{scene}_S2_NARRA_ms.tif",
            "bands": bands,
            "scale": 1e-4,
            "offset": -0.1,
        }
        found.append(analysed(open_case("shoreline", {"image": image}), pixel_size_m=34, max_cloud_percent=0.5).scores)
    return found


def cloudy() -> list[bool]:
    """Whether each of Narrabeen's two cloudy scenes is rejected with a strict ``max_cloud_percent`` of 0.5."""
    return [found["rejected_as_cloudy"] for found in cloudy_scores()]
