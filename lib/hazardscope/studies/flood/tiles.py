"""The flood study, tile by tile."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import scores, unmixing
from hazardscope.studies.base import Inputs, Result, prefixed
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood import steps, water_map
from hazardscope.studies.flood.parameters import Image, Parameters, Scene
from hazardscope.tiles.engine import Stream, Tile, map_scores


def _before(inputs: Inputs, tile: Tile) -> dict[str, np.ndarray]:
    return steps.fine_image(tile.read(inputs, "before"), "before", tile.grid)


def _classes_and_cells(image: Image, centres: np.ndarray, coarse: Grid, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    return unmixing.nearest_class(np.array(list(image.values())), centres), grids.cell_of_each_pixel(tile.grid, coarse)


def _counts(inputs: Inputs, centres: np.ndarray, coarse: Grid, tile: Tile) -> np.ndarray:
    return unmixing.class_counts(
        *_classes_and_cells(_before(inputs, tile), centres, coarse, tile), coarse.shape, len(centres)
    )


def _predict(
    inputs: Inputs, p: Parameters, centres: np.ndarray, coarse: Grid, bands: list[str], solution: np.ndarray, tile: Tile
) -> tuple[Scene, Image]:
    scene = steps.align(tile.read(inputs, "before", "after", "coarse", "target", "reference"), p, tile.grid)
    assert scene.before is not None
    predicted = dict(
        zip(bands, unmixing.paint(*_classes_and_cells(scene.before, centres, coarse, tile), solution), strict=True)
    )
    return scene, predicted


def _baselines(predict: Callable[[Tile], tuple[Scene, Image]], tile: Tile) -> Image:
    scene, predicted = predict(tile)
    return scoring.baseline_layers(scene, steps.differences(scene, predicted))


def _maps(
    predict: Callable[[Tile], tuple[Scene, Image]], p: Parameters, thresholds: dict[str, float], tile: Tile
) -> tuple[Any, ...]:
    scene, predicted = predict(tile)
    changes = steps.differences(scene, predicted)
    floods = steps.flood_maps(changes, p) | scoring.baseline_maps(scene, changes, thresholds)
    errors = {
        band: (predicted[band] - values).astype(float)
        for band, values in (scene.target or {}).items()
        if band in predicted
    }
    squares = pd.DataFrame({band: [np.nansum(error**2), np.isfinite(error).sum()] for band, error in errors.items()})
    counts = np.array([tile.counts(flood, scene.truth) for flood in floods.values()])
    return steps.rasters(scene, predicted, changes, floods), counts, squares, scoring.is_control(scene)


def _water(inputs: Inputs, p: Parameters, tile: Tile) -> tuple[dict[str, Any], pd.Series]:
    scene = steps.align(tile.read(inputs, "before", "after", "coarse", "reference", "water"), p, tile.grid)
    maps = {name: tile.core(layer) for name, layer in water_map.maps(scene, p).items()}
    references = {name: tile.core(layer) for name, layer in water_map.references(scene).items()}
    return water_map.rasters(tile.core_grid, maps), water_map.count(maps, references)


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """The water maps and the paper's method, each if the inputs allow it."""
    grid = grids.working_grid(inputs["before"].grid, p.pixel_size_m)
    inputs = run.start(grid, inputs)
    result, predicts = Result("", {}), "coarse" in inputs
    if set(water_map.NEEDED) <= set(inputs["after"].bands):
        counts = []
        for tile, (rasters, own) in run.each("Water", water_map.reach(grid, p), partial(_water, inputs, p)):
            run.write(tile, rasters)
            counts.append(own)
        result = water_map.summarise(sum(counts[1:], counts[0]), grid, leads=not predicts)
    if not predicts:
        return result
    run.overviews.clear()  # the overview figure shows the paper's four rasters
    return result | _stream_prediction(run, inputs, p)


def _stream_prediction(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """A sample for the clustering, the classes' fractions, and then the prediction and the maps."""
    grid = run.grid
    for tile, image in run.each("Sample", 0, partial(_before, inputs)):
        run.sample(tile, "before", image)
    centres = unmixing.cluster(np.array(list(run.overviews["before"].values())), p.classes, p.seed)

    coarse = steps.coarse_cells(inputs["coarse"].near(grid), grid)
    counts = sum(found for _, found in run.each("Fractions", 0, partial(_counts, inputs, centres, Grid.of(coarse))))
    mixed = steps.mixture_of(grid, coarse, np.asarray(counts), np.empty(0, int), p)
    solutions = steps.solve(mixed, p)

    predict = partial(_predict, inputs, p, centres, mixed.grid, mixed.bands, solutions[p.unmixing])
    thresholds = {}
    if "reference" in inputs:
        for tile, layers in run.each("Baselines", 0, partial(_baselines, predict)):
            run.sample(tile, "baselines", layers)
        thresholds = {name: scoring.otsu(sample) for name, sample in run.overviews["baselines"].items()}

    totals, squares, control = np.array(0), [], True
    maps = partial(_maps, predict, p, thresholds)
    for tile, (rasters, own_totals, own_squares, own_control) in run.each("Maps", 0, maps):
        control &= own_control
        run.write(tile, rasters)
        totals = totals + own_totals
        squares.append(own_squares)
    rows, matrices = {}, {}
    for name, total in zip(("conventional", "predicted", *thresholds), totals, strict=True):
        percent, found = map_scores(total, p.seed)
        rows[name] = {"flagged_percent": percent} | found
        if found and name not in thresholds:
            matrices[name] = scores.matrix(total[2:].reshape(-1, 4).sum(0), scoring.CLASSES)
    errors = {band: np.sqrt(scores.ratio(*column)) for band, column in sum(squares[1:], squares[0]).items()}
    table = pd.DataFrame(rows).T.rename_axis("difference")
    scoring.warn_if_doubtful(table, totals[1, 1] / np.prod(grid.shape))
    return scoring.summarise(table, matrices, steps.class_table(mixed, solutions), prefixed("rmse", errors), control)
