"""The flood study, tile by tile."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import scores, unmixing
from hazardscope.studies.base import Inputs, Result, prefixed
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood import steps
from hazardscope.studies.flood.parameters import Image, Parameters
from hazardscope.tiles.engine import Stream, Tile, map_scores


def _before(inputs: Inputs, tile: Tile) -> dict[str, np.ndarray]:
    return steps.fine_image(tile.read(inputs, "before"), "before", tile.grid)


def _classes_and_cells(image: Image, centres: np.ndarray, coarse: Grid, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
    return unmixing.nearest_class(np.array(list(image.values())), centres), grids.cell_of_each_pixel(tile.grid, coarse)


def _counts(inputs: Inputs, centres: np.ndarray, coarse: Grid, tile: Tile) -> np.ndarray:
    return unmixing.class_counts(
        *_classes_and_cells(_before(inputs, tile), centres, coarse, tile), coarse.shape, len(centres)
    )


def _maps(
    inputs: Inputs, p: Parameters, centres: np.ndarray, coarse: Grid, bands: list[str], solution: np.ndarray, tile: Tile
) -> tuple[Any, ...]:
    scene = steps.align(tile.read(inputs, "before", "after", "coarse", "target", "reference"), p, tile.grid)
    assert scene.before is not None
    predicted = dict(
        zip(bands, unmixing.paint(*_classes_and_cells(scene.before, centres, coarse, tile), solution), strict=True)
    )
    changes = steps.differences(scene, predicted)
    floods = steps.flood_maps(changes, p)
    errors = {
        band: (predicted[band] - values).astype(float)
        for band, values in (scene.target or {}).items()
        if band in predicted
    }
    squares = pd.DataFrame({band: [np.nansum(error**2), np.isfinite(error).sum()] for band, error in errors.items()})
    counts = np.array([tile.counts(flood, scene.truth) for flood in floods.values()])
    return steps.rasters(scene, predicted, changes, floods), counts, squares


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """A sample for the clustering, the classes' fractions, and then the prediction and the maps."""
    grid = grids.working_grid(inputs["before"].grid, p.pixel_size_m)
    inputs = run.start(grid, inputs)
    for tile, image in run.each("Sample", 0, partial(_before, inputs)):
        run.sample(tile, "before", image)
    centres = unmixing.cluster(np.array(list(run.overviews["before"].values())), p.classes, p.seed)

    coarse = steps.coarse_cells(inputs["coarse"].near(grid), grid)
    counts = sum(found for _, found in run.each("Fractions", 0, partial(_counts, inputs, centres, Grid.of(coarse))))
    mixed = steps.mixture_of(grid, coarse, np.asarray(counts), np.empty(0, int), p)
    solutions = steps.solve(mixed, p)

    totals, squares = np.array(0), []
    maps = partial(_maps, inputs, p, centres, mixed.grid, mixed.bands, solutions[p.unmixing])
    for tile, (rasters, own_totals, own_squares) in run.each("Maps", 0, maps):
        run.write(tile, rasters)
        totals = totals + own_totals
        squares.append(own_squares)
    rows, matrices = {}, {}
    for name, total in zip(("conventional", "predicted"), totals, strict=True):
        percent, found = map_scores(total, p.seed)
        rows[name] = {"flagged_percent": percent} | found
        if found:
            matrices[name] = scores.matrix(total[2:].reshape(-1, 4).sum(0), scoring.CLASSES)
    errors = {band: np.sqrt(scores.ratio(*column)) for band, column in sum(squares[1:], squares[0]).items()}
    return scoring.summarise(
        pd.DataFrame(rows).T.rename_axis("difference"),
        matrices,
        steps.class_table(mixed, solutions),
        prefixed("rmse", errors),
    )
