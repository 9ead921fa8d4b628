"""Washed-away buildings from a radar pair (Iwami, Yorozuya and Kwak, section 2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from hazardscope.data import grids, roles
from hazardscope.data.grids import Grid
from hazardscope.data.roles import Role
from hazardscope.methods import change, objects, radar, scores
from hazardscope.methods.change import DEBRIS, REMAINING, WASHED_AWAY, Summary
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result, Scores, prefixed
from hazardscope.studies.frames import Frame, RadarParameters
from hazardscope.studies.pairs import LookSide, Pair, align_pair, read_labels

INPUTS = {
    "before": roles.RADAR,
    "after": roles.RADAR,
    "footprints": Role(geometry=("Polygon",)),
    "dem": roles.DEM,
    "optical_before": roles.PICTURE,
    "optical_after": roles.PICTURE,
    "reference": roles.MASK,
}
REQUIRED = [("before", "after")]
CLASSES = ("changed", "unchanged")
PRINTED_LAYOVER_M = (10.0, 5.0)  # 4 pixels east and 2 north, at 2.5 m
FATES = {
    "washed away": ("washed", "destroyed", "collapsed", "lost", "1", "true", "yes", "流失", "流出"),
    "remaining": ("intact", "survived", "standing", "none", "minor", "major", "0", "false", "no", "残存"),
}
PAPER_SCENES = pd.DataFrame(
    [
        ("COSMO-SkyMed", "before", "2010-05-22 08:37", "2.5"),
        ("COSMO-SkyMed", "after", "2011-03-22 08:33", "2.5"),
        ("GeoEye-1", "before", "2010-07-23 10:32", "0.41 panchromatic, 1.64 colour"),
        ("GeoEye-1", "after", "2011-03-13 10:19", "0.41 panchromatic, 1.64 colour"),
    ],
    columns=["sensor", "date", "time_as_printed", "resolution_m"],
)

Dates = tuple[np.ndarray, np.ndarray]

MAIN_SCORES = {
    "footprints_f1": "F1 by footprint",
    "kappa": "Kappa of the changed pixels",
    "changed_percent": "Pixels changed (%)",
}
PAPER_CHOICES = {"nci_threshold": -0.0188, "speckle_window_px": 3, "building_height_m": 10.0, "incidence_deg": 40.12}


class Parameters(RadarParameters):
    """The defaults are the paper's, with its two errata mended."""

    speckle_window_px: int = Field(3, ge=1, le=101, description="Side of the sigma filter")
    sigmas: float = Field(2.0, ge=0, le=10, description="Reach of the sigma filter, in local deviations")
    c: float = Field(1.0, ge=0, le=5, description="Deviations between the mean and the building threshold")
    building_rule: Literal["plus", "minus"] = Field("plus", description="μ + cσ, or the printed μ − cσ")
    nci_threshold: float = Field(-0.0188, ge=-1, le=1, description="NCI that marks a loss")
    nci_rule: Literal["below", "above"] = Field("below", description="Side that is flagged; the text says above")
    nci_units: Literal["power", "amplitude", "db"] = Field("power", description="Units of the images in eq. 3")
    layover: Literal["derived", "printed"] = Field("derived", description="From the geometry, or 10 m E and 5 m N")
    building_height_m: float = Field(10.0, ge=0, le=500, description="Height assumed for every building")
    incidence_deg: float = Field(40.12, ge=5, le=85, description="Incidence angle")
    heading_deg: float = Field(191.0, ge=-360, le=360, description="Flight direction, clockwise from north")
    look_side: LookSide = Field("right", description="Side that the radar looks to")
    max_elevation_m: float = Field(20.0, ge=-500, le=9000, description="Higher ground is left out")
    min_area_m2: float = Field(12.5, ge=0, le=1e9, description="Patches of this area or less are no building")


@dataclass
class Scene(Pair):
    """The pair, with the ground's height and the true change where the case has them."""

    elevation: np.ndarray | None
    truth: np.ndarray | None


def align(inputs: Inputs, p: Parameters, frame: Frame | None = None) -> Scene:
    """Put every input on the working grid."""
    pair = align_pair(inputs, frame or Frame.of(inputs, p))
    return Scene(
        **vars(pair),
        elevation=grids.band_onto(inputs["dem"], pair.grid, "dem") if "dem" in inputs else None,
        truth=grids.mask_onto(inputs["reference"], pair.grid, "reference") if "reference" in inputs else None,
    )


def despeckle(scene: Scene, p: Parameters) -> Dates:
    """Both dates after the sigma filter, in linear power."""
    before, after = (radar.sigma_filter(image, p.speckle_window_px, p.sigmas) for image in (scene.before, scene.after))
    return before, after


def limits_of(dates: Sequence[Summary], p: Parameters) -> pd.DataFrame:
    """Eq. 2 for each date, under both signs."""
    index = pd.MultiIndex.from_product([("plus", "minus"), ("before", "after")], names=["rule", "date"])
    return pd.DataFrame({"threshold_db": [date.threshold_db(c) for c in (p.c, -p.c) for date in dates]}, index)


def thresholds(images: Dates, p: Parameters) -> pd.DataFrame:
    """The thresholds of two images, and the percentage of pixels that each keeps."""
    limits, levels = limits_of([Summary.of(image) for image in images], p), [*map(radar.decibels, images)] * 2
    kept = [
        scores.as_classes(level >= limit, level) for level, limit in zip(levels, limits["threshold_db"], strict=True)
    ]
    return limits.assign(kept_percent=[100 * scores.mean(mask) for mask in kept])


def building_pixels(images: Dates, limits: pd.DataFrame, p: Parameters) -> Dates:
    """The pixels at or above each date's threshold."""
    limit = limits.to_dict()["threshold_db"]
    before, after = (float(limit[p.building_rule, date]) for date in ("before", "after"))
    return radar.decibels(images[0]) >= before, radar.decibels(images[1]) >= after


def change_index(images: Dates, p: Parameters, dates: Sequence[Summary] = ()) -> np.ndarray:
    """The NCI (eq. 3). For a tile, ``dates`` summarise the whole images."""

    def convert(power: np.ndarray) -> np.ndarray:
        return (
            power if p.nci_units == "power" else np.sqrt(power) if p.nci_units == "amplitude" else radar.decibels(power)
        )

    peaks = np.array([date.peak for date in dates or map(Summary.of, images)], np.float32)
    return change.normalised_change(convert(images[0]), convert(images[1]), convert(peaks).tolist())


def _flagged(nci: np.ndarray, threshold: float, rule: str) -> np.ndarray:
    return nci <= threshold if rule == "below" else nci >= threshold


def classify(bright: Dates, nci: np.ndarray, p: Parameters) -> np.ndarray:
    """Washed away, remaining, debris or other, where the radar images them."""
    classes = change.damage_classes(*bright, _flagged(nci, p.nci_threshold, p.nci_rule))
    return scores.as_classes(classes, nci)


def layover_m(p: Parameters) -> tuple[float, float]:
    """How far east and north of its footprint a roof is imaged."""
    if p.layover == "printed":
        return PRINTED_LAYOVER_M
    length = float(radar.layover_length(p.building_height_m, p.incidence_deg))
    east, north = radar.toward_sensor(p.heading_deg, p.look_side)
    return length * east, length * north


def correct_layover(scene: Scene, classes: np.ndarray, p: Parameters) -> np.ndarray:
    """Move the classes back from where roofs are imaged to where buildings stand."""
    east, north = layover_m(p)
    return change.move(classes, -east, -north, scene.grid.spacing)


def limit_to_low_ground(scene: Scene, classes: np.ndarray, p: Parameters) -> np.ndarray:
    """Clear the classes on ground that no wave reached."""
    if scene.elevation is None:
        note("No `dem`: high ground is not left out.")
        return classes
    return classes * ~(scene.elevation > p.max_elevation_m)


def patch_sums(classes: np.ndarray, corner: tuple[int, int] = (0, 0)) -> tuple[np.ndarray, np.ndarray]:
    """The patches of earlier building pixels: their labels, and each one's pixels, lost pixels, Σrow and Σcolumn."""
    lost = classes == WASHED_AWAY
    labels, count = objects.number_patches(lost | (classes == REMAINING))
    return labels, objects.patch_totals(labels, count, lost, corner)


def building_rows(grid: Grid, sums: np.ndarray, p: Parameters) -> pd.DataFrame:
    """The fate and the centre of each patch that is large enough. It is washed away if most of its pixels are."""
    sums = sums[objects.large_enough(sums[:, 0], grid.pixel_area, p.min_area_m2)]
    share, row, column = sums[:, 1:].T / sums[:, 0]
    x, y = grid.transform @ (column + 0.5, row + 0.5)
    status = pd.Categorical.from_codes(np.where(share > 0.5, 0, 1), pd.Index(list(FATES)))
    return pd.DataFrame(
        {"status": status, "washed_share": share, "area_m2": sums[:, 0] * grid.pixel_area, "x": x, "y": y}
    )


def building_table(grid: Grid, sums: np.ndarray, p: Parameters) -> gpd.GeoDataFrame:
    """:func:`building_rows` as points."""
    table = building_rows(grid, sums, p).astype({"status": str})
    points = gpd.points_from_xy(table.pop("x"), table.pop("y"))
    return gpd.GeoDataFrame(table, geometry=points, crs=grid.crs)


def find_buildings(scene: Scene, classes: np.ndarray, p: Parameters) -> gpd.GeoDataFrame:
    """The buildings' positions and fates."""
    return building_table(scene.grid, patch_sums(classes)[1], p)


def shares_within(grid: Grid, classes: np.ndarray, shapes: gpd.GeoSeries) -> np.ndarray:
    """The washed-away and the remaining share of each footprint's pixels."""
    if shapes.empty:
        return np.empty((0, 2))
    layers = [scores.as_classes(classes == value, classes) for value in (WASHED_AWAY, REMAINING)]
    return objects.means_within(layers, shapes, grid.transform)


def with_calls(footprints: gpd.GeoDataFrame, shares: np.ndarray) -> gpd.GeoDataFrame:
    """Call a footprint washed away if it holds more washed-away pixels than remaining ones."""
    washed, remaining = shares.T
    table = footprints.assign(called_washed=scores.as_classes(washed > remaining, washed), seen=washed + remaining > 0)
    if "damage" in table:
        table["damage"] = read_labels(table["damage"], FATES, "footprints")
    return table


def judge_footprints(scene: Scene, classes: np.ndarray) -> gpd.GeoDataFrame | None:
    """The footprints with their calls, if the case has any."""
    if scene.footprints is None:
        note("No `footprints`: buildings are counted, but not judged one by one.")
        return None
    return with_calls(scene.footprints, shares_within(scene.grid, classes, scene.footprints.geometry))


def _fates(judged: gpd.GeoDataFrame | None) -> Dates | None:
    if judged is None or "damage" not in judged:
        return None
    truth = judged["damage"].map({"washed away": 1.0, "remaining": 0.0})
    return judged["called_washed"].to_numpy(), truth.to_numpy(float)


def change_map(scene: Scene, classes: np.ndarray, p: Parameters) -> np.ndarray:
    """1 where a building pixel on low ground vanished or appeared. It is not moved, so it overlays the NCI."""
    low = limit_to_low_ground(scene, classes, p)
    return scores.as_classes((low == WASHED_AWAY) | (low == DEBRIS), low)


def confusion(scene: Scene, change_pixels: np.ndarray, judged: gpd.GeoDataFrame | None) -> dict[str, pd.DataFrame]:
    """Confusion matrices of the ``pixels`` and of the ``buildings``, for those that have a reference."""
    matrices = {}
    if scene.truth is not None:
        matrices["pixels"] = scores.confusion(change_pixels, scene.truth, CLASSES)
    if fates := _fates(judged):
        matrices["buildings"] = scores.confusion(*fates, list(FATES))
    if not matrices:
        note("No `reference`, and no footprints with `damage`: the result is not scored.")
    return matrices


def compare_rules(scene: Scene, bright: Dates, nci: np.ndarray, p: Parameters) -> pd.DataFrame:
    """What flagging each side of the NCI threshold gives: the count, and kappa of the flag alone."""
    rows = {}
    for rule in ("below", "above"):
        classes = classify(bright, nci, p.model_copy(update={"nci_rule": rule}))
        found = find_buildings(scene, limit_to_low_ground(scene, correct_layover(scene, classes, p), p), p)
        flagged = scores.as_classes(_flagged(nci, p.nci_threshold, rule), nci)
        rows[rule] = {
            "flagged_percent": 100 * scores.mean(flagged),
            "washed_away": np.sum(found.status == "washed away"),
        }
        if scene.truth is not None:
            rows[rule]["kappa"] = scores.class_scores(flagged, scene.truth)["kappa"]
    return pd.DataFrame(rows).T.rename_axis("rule")


def score_footprints(judged: gpd.GeoDataFrame | None) -> Scores:
    """Scores building by building: by count with Wilson intervals, and by footprint area."""
    if judged is None:
        return {}
    found = {"called_washed": np.sum(judged["called_washed"] == 1), "seen_percent": 100 * judged["seen"].mean()}
    if fates := _fates(judged):
        called, truth = fates
        area = judged.area.to_numpy() * np.isfinite(called + truth)
        hit = area @ ((called == 1) & (truth == 1))
        found |= scores.item_scores(called, truth) | {
            "truly_washed": np.sum(truth == 1),
            "area_precision": scores.ratio(hit, area @ (called == 1)),
            "area_recall": scores.ratio(hit, area @ (truth == 1)),
        }
    return prefixed("footprints", found)


def rasters(grid: Grid, nci: np.ndarray, change_pixels: np.ndarray, ground: np.ndarray) -> dict[str, xr.Dataset]:
    """The result rasters."""
    return {
        "nci": grid.scene({"nci": nci}, "1"),
        "change": grid.scene({"changed": change_pixels}, "class"),
        "classes": grid.scene({"1 remaining, 2 washed away, 3 debris": ground}, "class"),
    }


def summarise(
    frame: Frame,
    limits: pd.DataFrame,
    nci: np.ndarray,
    fates: pd.Series,
    totals: Scores,
    matrix: pd.DataFrame | None,
    judged: gpd.GeoDataFrame | None,
    p: Parameters,
) -> Result:
    """The scores and tables, from the count of each fate and the totals over the pixels."""
    found = {fate.replace(" ", "_"): int(fates.get(fate, 0)) for fate in FATES} | totals | frame.scores
    found |= {"median_nci": scores.median(nci), "layover_m": np.hypot(*layover_m(p))} | score_footprints(judged)
    found["thresholds"] = {"_".join(key): row for key, row in limits.T.to_dict().items()}
    headline = "{washed_away:,} bright patches lost, {changed_percent:.1f}% of pixels changed"
    result = Result("", found, tables={"table2-1_paper_scenes": PAPER_SCENES, "thresholds": limits})
    if matrix is not None:
        result.tables["confusion_matrix_pixels"], headline = matrix, "kappa {kappa:.2f} for changed pixels"
    if judged is not None:
        result.vectors["judged_footprints"] = judged
    if calls := _fates(judged):
        result.tables["confusion_matrix_buildings"] = scores.confusion(*calls, list(FATES))
        headline = "{washed_away:,} counted of {footprints_truly_washed:,} lost; F1 {footprints_f1:.2f} by footprint"
    if not found["changed_percent"] > 0:
        note("No building pixel vanished or appeared, so the change map is empty.")
    result.headline = headline.format(**found)
    return result


def collect(
    scene: Scene,
    limits: pd.DataFrame,
    nci: np.ndarray,
    rules: pd.DataFrame,
    change_pixels: np.ndarray,
    ground: np.ndarray,
    p: Parameters,
) -> Result:
    """Count and score the buildings of the corrected classes ``ground``, and gather the result."""
    grid, buildings, judged = scene.grid, find_buildings(scene, ground, p), judge_footprints(scene, ground)
    totals = {
        "debris_area_m2": np.sum(ground == DEBRIS) * grid.pixel_area,
        "changed_percent": 100 * scores.mean(change_pixels),
    }
    if scene.truth is not None:
        totals |= scores.map_scores(change_pixels, scene.truth, p.seed)
    matrix = confusion(scene, change_pixels, judged).get("pixels")
    summary = summarise(scene.frame, limits, nci, buildings["status"].value_counts(), totals, matrix, judged, p)
    maps = rasters(grid, nci, change_pixels, ground)
    return summary | Result(
        "", {"nci_rules": rules.T.to_dict()}, maps, {"buildings": buildings}, {"nci_rules": rules}, {"scene": scene}
    )


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    images = despeckle(scene, p)
    limits = thresholds(images, p)
    bright, nci = building_pixels(images, limits, p), change_index(images, p)
    classes = classify(bright, nci, p)
    ground = limit_to_low_ground(scene, correct_layover(scene, classes, p), p)
    return collect(scene, limits, nci, compare_rules(scene, bright, nci, p), change_map(scene, classes, p), ground, p)
