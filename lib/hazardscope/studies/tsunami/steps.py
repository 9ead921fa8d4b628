"""Washed-away buildings from a radar pair (Iwami, Yorozuya and Kwak, section 2)."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import change, objects, radar, scores
from hazardscope.methods.change import DEBRIS, REMAINING, WASHED_AWAY, Summary
from hazardscope.notes import note, silenced
from hazardscope.studies import history, viewing
from hazardscope.studies.base import Estimates, Inputs, Result
from hazardscope.studies.frames import Frame
from hazardscope.studies.pairs import align_pair, read_labels
from hazardscope.studies.tsunami import doubts, estimates
from hazardscope.studies.tsunami.parameters import FATES, PAPER_CHOICES, Dates, Parameters, Scene, layover_m
from hazardscope.studies.tsunami.scores import confusion, score_count, score_terrain, summarise


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The viewing geometry, the NCI's scale and threshold, and what the bright things are called."""
    found = viewing.from_scene(inputs, p)
    if "footprints" not in inputs:
        found |= estimates.without_footprints(grids.working_grid(inputs["before"], p.pixel_size_m).pixel_size, p)
    if p.nci_units == "db":
        return found | {"nci_rule": ("above", "in dB, a loss mostly raises the NCI")}
    if p.is_set("nci_threshold") or p.nci_rule == "above":
        return found
    aligned = p.model_copy(update={"coregister": p.coregister or "coregister" in found})
    with silenced():
        images = despeckle(align({date: inputs[date] for date in ("before", "after")}, aligned), p)
    return found | estimates.nci_values(images, p)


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

    by_mean = p.nci_scale == "mean" and p.nci_units != "db"
    scales = [10 ** (date.mean_db / 10) if by_mean else date.peak for date in dates or map(Summary.of, images)]
    return change.normalised_change(
        convert(images[0]), convert(images[1]), convert(np.array(scales, np.float32)).tolist()
    )


def classify(bright: Dates, nci: np.ndarray, p: Parameters) -> np.ndarray:
    """Washed away, remaining, debris or other, where the radar images them."""
    classes = change.damage_classes(*bright, change.flagged(nci, p.nci_threshold, p.nci_rule))
    if p.debris_threshold is not None:
        classes[(classes == DEBRIS) & change.flagged(nci, p.debris_threshold, p.nci_rule)] = change.OTHER
    return scores.as_classes(classes, nci)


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


def ground_heights(scene: Scene, shapes: gpd.GeoSeries) -> np.ndarray:
    """The mean elevation under each footprint; NaN where there is none."""
    if scene.elevation is None or shapes.empty:
        return np.full(len(shapes), np.nan)
    return objects.means_within([scene.elevation], shapes, scene.grid.transform)[:, 0]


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


def change_map(scene: Scene, classes: np.ndarray, p: Parameters) -> np.ndarray:
    """1 where a building pixel on low ground vanished or appeared. It is not moved, so it overlays the NCI."""
    low = limit_to_low_ground(scene, classes, p)
    return scores.as_classes((low == WASHED_AWAY) | (low == DEBRIS), low)


def compare_rules(scene: Scene, bright: Dates, nci: np.ndarray, p: Parameters) -> pd.DataFrame:
    """What each reading of the NCI threshold gives: the count, and kappa of the flag alone and of the method.

    The first two rows flag either side of the threshold in force. The last two are the readings of the paper's own
    threshold under which a loss is flagged: below it in linear power, and above it, as printed, in dB.
    """
    images = despeckle(scene, p)
    readings = {rule: (p.model_copy(update={"nci_rule": rule}), nci) for rule in ("below", "above")}
    for rule, units in (("below", "power"), ("above", "db")):
        values = {"nci_threshold": PAPER_CHOICES["nci_threshold"], "nci_scale": "maximum", "debris_threshold": None}
        printed = p.model_copy(update=values | {"nci_rule": rule, "nci_units": units})
        readings[f"paper_{rule}_in_{units}"] = printed, change_index(images, printed)
    rows = {}
    for rule, (reading, index) in readings.items():
        classes = classify(bright, index, reading)
        found = find_buildings(scene, limit_to_low_ground(scene, correct_layover(scene, classes, p), p), p)
        flagged = scores.as_classes(change.flagged(index, reading.nci_threshold, reading.nci_rule), index)
        rows[rule] = {
            "flagged_percent": 100 * scores.mean(flagged),
            "washed_away": np.sum(found.status == "washed away"),
        }
        if scene.truth is not None:
            rows[rule]["kappa"] = scores.class_scores(flagged, scene.truth)["kappa"]
            rows[rule]["method_kappa"] = scores.class_scores(change_map(scene, classes, p), scene.truth)["kappa"]
    return pd.DataFrame(rows).T.rename_axis("rule")


def rasters(grid: Grid, nci: np.ndarray, change_pixels: np.ndarray, ground: np.ndarray) -> dict[str, xr.Dataset]:
    """The result rasters."""
    return {
        "nci": grid.scene({"nci": nci}, "1"),
        "change": grid.scene({"changed": change_pixels}, "class"),
        "classes": grid.scene({"1 remaining, 2 washed away, 3 debris": ground}, "class"),
    }


def collect(
    scene: Scene,
    limits: pd.DataFrame,
    nci: np.ndarray,
    rules: pd.DataFrame,
    change_pixels: np.ndarray,
    ground: np.ndarray,
    p: Parameters,
    buildings: gpd.GeoDataFrame | None = None,
    layover: tuple[float, float] | None = None,
) -> Result:
    """Count and score the buildings of the corrected classes ``ground``, and gather the result.

    A notebook passes the ``buildings`` that it found, and the ``layover`` that it undid, in metres east and north.
    """
    grid, judged = scene.grid, judge_footprints(scene, ground)
    if buildings is None:
        buildings = find_buildings(scene, ground, p)
    totals = {
        "debris_area_m2": np.sum(ground == DEBRIS) * grid.pixel_area,
        "changed_percent": 100 * scores.mean(change_pixels),
    }
    if scene.truth is not None:
        totals |= scores.map_scores(change_pixels, scene.truth, p.seed)
    if judged is not None:
        lost = buildings.geometry[buildings["status"] == "washed away"]
        totals |= score_count(lost.get_coordinates().to_numpy(), judged, grid.pixel_size)
        totals |= score_terrain(ground_heights(scene, judged.geometry), judged)
    layers = doubts.evidence(scene, change_pixels, nci, p)
    dates = [Summary.of(image) for image in despeckle(scene, p)]
    totals |= doubts.weigh({name: layer[scores.overview(grid.shape)] for name, layer in layers.items()}, dates, p)
    matrix = confusion(scene, change_pixels, judged).get("pixels")
    summary = summarise(scene.frame, limits, nci, buildings["status"].value_counts(), totals, matrix, judged, p)
    if layover is not None:
        summary.scores["layover_m"] = np.hypot(*layover)
    maps = rasters(grid, nci, change_pixels, ground)
    result = summary | Result(
        "", {"nci_rules": rules.T.to_dict()}, maps, {"buildings": buildings}, {"nci_rules": rules}, {"scene": scene}
    )
    return result | history.of_pair(scene, p.speckle_window_px, p, scene.truth)


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    images = despeckle(scene, p)
    limits = thresholds(images, p)
    bright, nci = building_pixels(images, limits, p), change_index(images, p)
    classes = classify(bright, nci, p)
    ground = limit_to_low_ground(scene, correct_layover(scene, classes, p), p)
    return collect(scene, limits, nci, compare_rules(scene, bright, nci, p), change_map(scene, classes, p), ground, p)
