"""The flood study's improved prediction, tile by tile. The coarse images are small, and are worked in one piece."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hazardscope.data import grids
from hazardscope.data.grids import Grid, Window
from hazardscope.methods import fusion, scores
from hazardscope.studies.base import Inputs, Result, prefixed
from hazardscope.studies.flood import improved
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood.parameters import Image, Parameters, Scene
from hazardscope.tiles.engine import Tile, map_scores

Learnt = dict[str, tuple[list[str], fusion.Fusion]]  # by method: its bands, and its fusion


def cell_reach(fine: Grid, cells: Grid) -> int:
    """A halo that holds a whole coarse cell, from its centre."""
    west, south, east, north = grids.bounds_on(cells.middle(1), fine)
    # The cells of another CRS may be larger elsewhere than in the middle.
    spare = 1 if fine.crs == cells.crs else 1.5
    return math.ceil(spare * max(east - west, north - south) / 2 / min(fine.spacing)) + 2


def cell_means(before: Image, cells: Grid, tile: Tile) -> tuple[np.ndarray, np.ndarray, Image]:
    """The rows and columns of the cells whose centres lie in a tile, and the fine image's mean in each."""
    if not (window := cells.around(tile.core_grid, 1)):
        return np.empty(0, int), np.empty(0, int), dict.fromkeys(before, np.empty(0))
    near = cells.part(*window)
    x, y = np.meshgrid(near.x, near.y)
    centres = grids.project(x, y, near.crs, tile.whole.crs)
    rows, columns = np.nonzero(tile.holds_points(*centres))
    means = {band: grids.warp_band(values, tile.grid, near, "1")[rows, columns] for band, values in before.items()}
    return rows + window[0].start, columns + window[1].start, means


def learn(inputs: Inputs, averaged: xr.Dataset, now: xr.Dataset) -> Learnt:
    """The fusions. ``averaged`` is the earlier fine image on the cells."""
    bands, cells = inputs["before"].bands, Grid.of(now)
    if "coarse_before" not in inputs:
        return {"improved": improved.learn(averaged, now, bands)}
    then = grids.onto(inputs["coarse_before"].near(cells), cells, "coarse_before")
    return {"improved": improved.learn(then, now, bands), "improved_alone": improved.learn(averaged, now, bands)}


def around(learnt: Learnt, cells: Grid, tile: Tile) -> Learnt:
    """As much of the fusions as a tile needs."""
    window: Window = cells.around(tile.grid, fusion.REACH_CELLS) or (slice(0, 1), slice(0, 1))
    return {name: (bands, whole.part(*window)) for name, (bands, whole) in learnt.items()}


def squared_errors(image: Image, target: Image | None) -> pd.DataFrame:
    """For each band, the sum of the squared errors and their number. These add up over the tiles."""
    errors = {band: (image[band] - target[band]).astype(float) for band in image if target and band in target}
    return pd.DataFrame({band: [np.nansum(error**2), np.isfinite(error).sum()] for band, error in errors.items()})


def rmse(squares: pd.DataFrame) -> dict[str, float]:
    """The scores, from summed :func:`squared_errors`."""
    return prefixed("rmse", {str(band): math.sqrt(scores.ratio(*column)) for band, column in squares.items()})


@dataclass(frozen=True)
class Tally:
    """What scoring one method needs, added up over the tiles."""

    counts: np.ndarray
    squares: pd.DataFrame

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.counts + other.counts, self.squares + other.squares)


def maps(
    scene: Scene, paper: Image, learnt: Learnt, cells: Grid, p: Parameters, tile: Tile
) -> tuple[dict[str, xr.Dataset], dict[str, Tally]]:
    """A tile's improved rasters, and each method's tally."""
    assert scene.before is not None and scene.coarse is not None
    places = improved.positions(tile.grid, cells)
    images = {"paper": paper} | {name: improved.fused(scene.before, *own, places) for name, own in learnt.items()}
    # With no target to score them against, the baseline's other bands would go unused.
    images["baseline"] = scoring.upsampled(
        scene if scene.target else replace(scene, coarse=scene.coarse[["red", "nir"]])
    )
    floods = improved.flood_maps(scene, images, p)
    tallies = {
        name: Tally(tile.counts(floods[name], scene.truth), squared_errors(image, scene.target))
        for name, image in images.items()
    }
    return improved.rasters(scene, images["improved"], floods["improved"]), tallies


def summarise(tallies: Mapping[str, Tally], p: Parameters) -> Result:
    """The comparison of the methods over the whole scene."""
    rows = {}
    for name, tally in tallies.items():
        percent, found = map_scores(tally.counts, p.seed)
        rows[name] = {"flagged_percent": percent} | found | rmse(tally.squares)
    return improved.summarise(rows, scores.ratio(tallies["improved"].counts[1], tallies["paper"].counts[1]), p)
