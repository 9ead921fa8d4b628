"""The tsunami study, tile by tile."""

from __future__ import annotations

from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.data import writers
from hazardscope.methods import change, objects, scores
from hazardscope.methods.change import Summary
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.frames import Frame
from hazardscope.studies.tsunami import doubts, steps
from hazardscope.studies.tsunami import scores as scoring
from hazardscope.studies.tsunami.parameters import FATES, Parameters, layover_m
from hazardscope.tiles.engine import Stream, Tile, corner, extent_px, map_scores
from hazardscope.tiles.seams import Rim, Seams

_WRITTEN_AT_A_TIME = 2_500_000  # bounds memory; the first batch is the quickest, for its index is built in bulk


def _summaries(inputs: Inputs, frame: Frame, p: Parameters, tile: Tile) -> list[Summary]:
    scene = steps.align(tile.read(inputs, "before", "after"), p, frame.on(tile.grid))
    return [Summary.of(tile.core(image)) for image in steps.despeckle(scene, p)]


def _classes(
    inputs: Inputs,
    frame: Frame,
    p: Parameters,
    dates: list[Summary],
    limits: pd.DataFrame,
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
    return rasters, evidence, counts, rim, sums[rim.cut - 1], whole, shares


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """Each date's mean, deviation and maximum, and then the classes and the buildings."""
    frame = Frame.of(inputs, p)
    grid, inputs = frame.grid, run.start(frame.grid, inputs)
    footprints, halo = inputs.pop("footprints", None), p.speckle_window_px // 2 + frame.reach
    found = [summaries for _, summaries in run.each("Statistics", halo, partial(_summaries, inputs, frame, p))]
    dates = [sum(date, Summary()) for date in zip(*found, strict=True)]
    limits = steps.limits_of(dates, p)

    shapes = gpd.GeoSeries([] if footprints is None else footprints.geometry.to_numpy())
    halo += int(np.abs(layover_m(p)).max() / min(grid.spacing)) + max(extent_px(shapes, grid), doubts.WINDOW_PX // 2)
    own = {corner(tile): shapes[tile.holds(shapes)] for tile in run.tiles(0)}
    seams, counts, pieces, patches, shares = Seams(), np.array(0), [], [], []
    for tile, (rasters, evidence, own_counts, rim, cut, whole, own_shares) in run.each(
        "Classes", halo, partial(_classes, inputs, frame, p, dates, limits), own
    ):
        run.write(tile, rasters)
        run.sample(tile, "evidence", evidence)
        seams.add(tile, rim)
        counts = counts + own_counts
        pieces.append(cut)
        patches.append(whole)
        shares.append(own_shares)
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
    matrix = scores.matrix(counts[3:].reshape(-1, 4).sum(0), scoring.CLASSES) if pixel_scores else None
    return scoring.summarise(frame, limits, run.overview("nci"), fates, totals, matrix, judged, p)
