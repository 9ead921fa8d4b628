"""The flood study, tile by tile."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hazardscope.data import grids
from hazardscope.data.bands import close_files
from hazardscope.data.grids import Grid
from hazardscope.methods import scores, unmixing
from hazardscope.methods.sampling import Blocks
from hazardscope.notes import silenced
from hazardscope.studies.base import Estimates, Inputs, Result
from hazardscope.studies.flood import _improved_tiles, steps, water_map
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood.parameters import Image, Parameters, Scene
from hazardscope.tiles.engine import Stream, Tile, corner, map_scores

_BLOCK_PX = 200  # a hundred of them make the sample; each is read on its own


def from_whole(inputs: Inputs, grid: Grid, p: Parameters) -> Estimates:
    """The water map's values, from blocks all over a large scene, whose middle may be all water or all cloud."""
    if not set(water_map.NEEDED) <= set(inputs["after"].bands) or None not in (p.cloud_brightness, p.water_threshold):
        return {}
    blocks, dates = Blocks.of(grid.shape, _BLOCK_PX), {}
    side_by_side = Grid(grid.crs, grid.transform, blocks.shape)
    for date in ("before", "after"):
        image: Image = defaultdict(partial(np.empty, blocks.shape, np.float32))
        for place, window in blocks.windows():
            part = grid.part(*window)
            for band, values in grids.onto(inputs[date].near(part), part, date).data_vars.items():
                image[str(band)][place], units = values.to_numpy(), values.attrs["units"]
        dates[date] = side_by_side.scene(image, units)
        close_files()
    if not set(water_map.NEEDED) <= set(dates["before"]):
        del dates["before"]
    with silenced():
        return water_map.from_scene(steps.align(dates, p, side_by_side), p)


def _before(inputs: Inputs, tile: Tile) -> dict[str, np.ndarray]:
    return steps.fine_image(tile.read(inputs, "before"), "before", tile.grid)


def _earlier(inputs: Inputs, cells: Grid, bands: list[str], tile: Tile) -> tuple[Image, Any]:
    image = _before(inputs, tile)
    means = _improved_tiles.cell_means({band: image[band] for band in bands}, cells, tile) if bands else None
    return {band: tile.core(values) for band, values in image.items()}, means


def _sample(run: Stream, inputs: Inputs, coarse: xr.Dataset, p: Parameters) -> xr.Dataset:
    """Keep an overview of the earlier image, and return its mean in each coarse cell for the improved method."""
    cells, bands = Grid.of(coarse), [band for band in inputs["before"].bands if band in coarse and p.improved]
    averaged = {band: np.full(cells.shape, np.nan, np.float32) for band in bands}
    halo = _improved_tiles.cell_reach(run.grid, cells) if bands else 0
    for tile, (image, means) in run.each("Sample", halo, partial(_earlier, inputs, cells, bands)):
        run.sample(tile, "before", image)
        for band in bands:
            averaged[band][means[:2]] = means[2][band]
    return cells.scene(averaged, "1")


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
    predict: Callable[[Tile], tuple[Scene, Image]],
    p: Parameters,
    thresholds: dict[str, float],
    cells: Grid,
    learnt: _improved_tiles.Learnt,
    tile: Tile,
) -> tuple[Any, ...]:
    scene, predicted = predict(tile)
    changes = steps.differences(scene, predicted)
    floods = steps.flood_maps(changes, p) | scoring.baseline_maps(scene, changes, thresholds)
    squares = _improved_tiles.squared_errors(predicted, scene.target)
    counts = np.array([tile.counts(flood, scene.truth) for flood in floods.values()])
    better, tallies = _improved_tiles.maps(scene, predicted, learnt, cells, p, tile) if learnt else ({}, {})
    return (
        steps.rasters(scene, predicted, changes, floods) | better,
        counts,
        squares,
        scoring.is_control(scene),
        tallies,
    )


def _water(inputs: Inputs, p: Parameters, tile: Tile) -> tuple[dict[str, Any], pd.Series]:
    scene = steps.align(tile.read(inputs, "before", "after", "coarse", "reference", "water"), p, tile.grid)
    maps = {name: tile.core(layer) for name, layer in water_map.maps(scene, p).items()}
    references = {name: tile.core(layer) for name, layer in water_map.references(scene).items()}
    return water_map.rasters(tile.core_grid, maps), water_map.count(maps, references)


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """The water maps and the predictions, each if the inputs allow it."""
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
    run.overviews.clear()  # the overview figure shows the prediction's rasters
    return result | _stream_prediction(run, inputs, p)


def _stream_prediction(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """A sample for the clustering, the classes' fractions, and then the prediction and the maps."""
    grid = run.grid
    coarse = steps.coarse_cells(inputs["coarse"].near(grid), grid)
    cells = Grid.of(coarse)
    averaged = _sample(run, inputs, coarse, p)
    centres = unmixing.cluster(np.array(list(run.overviews.pop("before").values())), p.classes, p.seed)
    counts = sum(found for _, found in run.each("Fractions", 0, partial(_counts, inputs, centres, cells)))
    mixed = steps.mixture_of(grid, coarse, np.asarray(counts), np.empty(0, int), p)
    solutions = steps.solve(mixed, p)

    predict = partial(_predict, inputs, p, centres, mixed.grid, mixed.bands, solutions[p.unmixing])
    thresholds = {}
    if "reference" in inputs:
        for tile, layers in run.each("Baselines", 0, partial(_baselines, predict)):
            run.sample(tile, "baselines", layers)
        thresholds = {name: scoring.otsu(sample) for name, sample in run.overviews["baselines"].items()}

    learnt = _improved_tiles.learn(inputs, averaged, coarse) if p.improved else {}
    near = {corner(tile): _improved_tiles.around(learnt, cells, tile) for tile in run.tiles(0)}
    shown = ("predicted", "difference", "flood", "flood_improved" if learnt else "difference_conventional")
    totals, squares, control = np.array(0), [], True
    tallies: dict[str, _improved_tiles.Tally] = {}
    maps = partial(_maps, predict, p, thresholds, cells)
    for tile, (rasters, own_totals, own_squares, own_control, own_tallies) in run.each("Maps", 0, maps, near):
        control &= own_control
        for name, raster in rasters.items():
            run.write(tile, {name: raster}, name in shown)
        tallies = {name: tallies[name] + own if tallies else own for name, own in own_tallies.items()}
        totals = totals + own_totals
        squares.append(own_squares)
    rows, matrices = {}, {}
    for name, total in zip(("conventional", "predicted", *thresholds), totals, strict=True):
        percent, found = map_scores(total, p.seed)
        rows[name] = {"flagged_percent": percent} | found
        if found and name not in thresholds:
            matrices[name] = scores.matrix(total[2:].reshape(-1, 4).sum(0), scoring.CLASSES)
    errors = _improved_tiles.rmse(sum(squares[1:], squares[0]))
    table = pd.DataFrame(rows).T.rename_axis("difference")
    scoring.warn_if_doubtful(table, totals[1, 1] / np.prod(grid.shape))
    result = scoring.summarise(table, matrices, steps.class_table(mixed, solutions), errors, control)
    return result | _improved_tiles.summarise(tallies, p) if learnt else result
