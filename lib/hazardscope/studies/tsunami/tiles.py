"""The tsunami study, tile by tile."""

from __future__ import annotations

from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.data import writers
from hazardscope.methods import change, change_patches, objects, scores
from hazardscope.methods.change import Summary
from hazardscope.methods.sampling import Blocks
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.frames import Frame
from hazardscope.studies.tsunami import doubts, improved, steps
from hazardscope.studies.tsunami import scores as scoring
from hazardscope.studies.tsunami.parameters import FATES, Parameters, Scene, layover_m
from hazardscope.tiles.carry import Carry, Patches, State
from hazardscope.tiles.engine import Stream, Tile, corner, extent_px, map_matrix, map_scores
from hazardscope.tiles.seams import Rim, Seams

_WRITTEN_AT_A_TIME = 2_500_000  # bounds memory; the first batch is the quickest, for its index is built in bulk

_Survey = tuple[change_patches.Statistics, float]


def _summaries(inputs: Inputs, frame: Frame, p: Parameters, blocks: Blocks, tile: Tile) -> tuple[list[Summary], list]:
    scene = steps.align(tile.read(inputs, "before", "after"), p, frame.on(tile.grid))
    sampled = (scene.before, scene.after) if p.improved else ()
    pieces = [list(blocks.pieces(tile.core(image), corner(tile))) for image in sampled]
    return [Summary.of(tile.core(image)) for image in steps.despeckle(scene, p)], pieces


def _statistics(
    run: Stream, inputs: Inputs, frame: Frame, p: Parameters, halo: int
) -> tuple[list[Summary], _Survey | None]:
    """Each date's summary, and what the improved map needs to know of the whole scene."""
    blocks, found = Blocks.of(frame.grid.shape), []
    before, after = np.empty((2, *blocks.shape), np.float32)
    for _, (summaries, pieces) in run.each("Statistics", halo, partial(_summaries, inputs, frame, p, blocks)):
        found.append(summaries)
        for sample, own in zip((before, after), pieces, strict=False):
            for place, values in own:
                sample[place] = values
    dates = [sum(date, Summary()) for date in zip(*found, strict=True)]
    return dates, improved.survey(before, after, blocks, p) if p.improved else None


def _candidates(
    scene: Scene, statistics: change_patches.Statistics, otsu_db: float, p: Parameters, tile: Tile
) -> State:
    """The improved map's candidate patches, each with its number of core pixels, and what scoring them needs."""
    ratio = statistics.ratio(scene.before, scene.after)
    sides = change_patches.candidates(scene.before, scene.after, statistics, ratio=ratio)
    state: State = {
        name: Patches.of(tile.core(edge), "sum", tile.core(core))
        for name, (edge, core) in zip(("brighter", "darker"), sides, strict=True)
    }
    low = None if scene.elevation is None else ~(tile.core(scene.elevation) > p.max_elevation_m)
    truth = None if scene.truth is None else tile.core(scene.truth)
    ratio = tile.core(ratio)
    baseline = np.abs(ratio) > otsu_db
    counts = tile.counts(scores.as_classes(baseline if low is None else baseline & low, ratio), truth)
    return state | {"known": np.isfinite(ratio), "low": low, "truth": truth, "baseline": counts}


def _changed(state: State, tile: Tile) -> tuple[dict[str, Any], np.ndarray, int]:
    brighter, darker = (state[name].layer(state[name].values > 0) for name in ("brighter", "darker"))
    mask = (brighter | darker) & state["known"]
    changed = np.where(state["known"], mask if state["low"] is None else mask & state["low"], np.float32(np.nan))
    counts = np.array([tile.counts(changed, state["truth"]), state["baseline"]])
    return improved.rasters(tile.core_grid, changed), counts, int(np.count_nonzero(mask))


def _improve(
    run: Stream, carry: Carry, statistics: change_patches.Statistics, paper: np.ndarray, p: Parameters
) -> Result:
    """Keep the patches that hold a core in any tile. ``paper`` has the counts of the paper's map."""
    counts, flagged = np.array(0), 0
    for tile, (rasters, own_counts, own_flagged) in run.each("Improved", 0, _changed, carry.joined()):
        run.write(tile, rasters)
        counts, flagged = counts + own_counts, flagged + own_flagged
    rows = {}
    for name, total in zip(("paper", "improved", "baseline"), (paper, *counts), strict=True):
        percent, found = map_scores(total, p.seed)
        rows[name] = {"changed_percent": percent} | found
    matrix = map_matrix(counts[0], scoring.CLASSES)
    return improved.summarise(rows, matrix, statistics, scores.ratio(flagged, counts[0, 1]), p)


def _classes(
    inputs: Inputs,
    frame: Frame,
    p: Parameters,
    dates: list[Summary],
    limits: pd.DataFrame,
    survey: _Survey | None,
    shapes: gpd.GeoSeries,
    tile: Tile,
) -> tuple[Any, ...]:
    scene = steps.align(tile.read(inputs, "before", "after", "dem", "reference"), p, frame.on(tile.grid))
    images = steps.despeckle(scene, p)
    nci = steps.change_index(images, p, dates)
    classes = steps.classify(steps.building_pixels(images, limits, p), nci, p)
    ground = steps.limit_to_low_ground(scene, steps.correct_layover(scene, classes, p), p)
    shares = pd.DataFrame(steps.shares_within(scene.grid, ground, shapes), shapes.index)
    shares["height"] = steps.ground_heights(scene, shapes)
    changed = steps.change_map(scene, classes, p)
    evidence = {name: tile.core(layer) for name, layer in doubts.evidence(scene, changed, nci, p).items()}
    ground, changed = tile.core(ground), tile.core(changed)
    labels, sums = steps.patch_sums(ground, corner(tile))
    rim = Rim.of(labels)
    whole = np.delete(sums, rim.cut - 1, 0)
    whole = whole[objects.large_enough(whole[:, 0], scene.grid.pixel_area, p.min_area_m2)]
    counts = np.append(
        np.count_nonzero(ground == change.DEBRIS),
        tile.counts(changed, None if scene.truth is None else tile.core(scene.truth)),
    )
    rasters = steps.rasters(tile.core_grid, tile.core(nci), changed, ground)
    return (
        rasters,
        evidence,
        counts,
        rim,
        sums[rim.cut - 1],
        whole,
        shares,
        survey and _candidates(scene, *survey, p, tile),
    )


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """Each date's mean, deviation and maximum, then the classes and the buildings, and the improved map."""
    frame = Frame.of(inputs, p)
    grid, inputs = frame.grid, run.start(frame.grid, inputs)
    footprints, halo = inputs.pop("footprints", None), p.speckle_window_px // 2 + frame.reach
    dates, survey = _statistics(run, inputs, frame, p, halo)
    limits = steps.limits_of(dates, p)

    shapes = gpd.GeoSeries([] if footprints is None else footprints.geometry.to_numpy())
    halo += int(np.abs(layover_m(p)).max() / min(grid.spacing)) + max(extent_px(shapes, grid), doubts.WINDOW_PX // 2)
    if survey:
        halo = max(halo, survey[0].reach_px + 1 + frame.reach)
    own = {corner(tile): shapes[tile.holds(shapes)] for tile in run.tiles(0)}
    seams, counts, pieces, patches, shares = Seams(), np.array(0), [], [], []
    carry = Carry(run)
    for tile, (rasters, evidence, own_counts, rim, cut, whole, own_shares, state) in run.each(
        "Classes", halo, partial(_classes, inputs, frame, p, dates, limits, survey), own
    ):
        run.write(tile, rasters)
        run.sample(tile, "evidence", evidence)
        seams.add(tile, rim)
        counts = counts + own_counts
        pieces.append(cut)
        patches.append(whole)
        shares.append(own_shares)
        if state:
            carry.keep(tile, state)
    patch = seams.patches()
    patches.append(np.column_stack([np.bincount(patch, column) for column in np.concatenate(pieces).T]))

    sums, fates = np.concatenate(patches), pd.Series(0, list(FATES))
    labelled, lost = footprints is not None and "damage" in footprints, [np.empty((0, 2))]
    for start in range(0, len(sums) or 1, _WRITTEN_AT_A_TIME):
        buildings = steps.building_rows(grid, sums[start : start + _WRITTEN_AT_A_TIME], p)
        writers.write_points(buildings, grid.crs, run.folder / "buildings.gpkg", append=start > 0)
        fates = fates.add(buildings["status"].value_counts(), fill_value=0)
        if labelled:
            lost.append(buildings.loc[buildings["status"] == "washed away", ["x", "y"]].to_numpy())

    if "dem" not in inputs:
        note("No `dem`: high ground is not left out.")
    means = pd.concat(shares).sort_index().to_numpy()
    judged = None if footprints is None else steps.with_calls(footprints, means[:, :2])
    percent, pixel_scores = map_scores(counts[1:], p.seed)
    totals = {"debris_area_m2": counts[0] * grid.pixel_area, "changed_percent": percent} | pixel_scores
    totals |= scoring.score_count(np.concatenate(lost), judged, grid.pixel_size)
    totals |= scoring.score_terrain(means[:, 2], judged) | doubts.weigh(run.overviews.pop("evidence"), dates, p)
    matrix = map_matrix(counts[1:], scoring.CLASSES)
    result = scoring.summarise(frame, limits, run.overview("nci"), fates, totals, matrix, judged, p)
    return result | _improve(run, carry, survey[0], counts[1:], p) if survey else result
