"""The earthquake study, tile by tile."""

from __future__ import annotations

from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.methods import objects
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.earthquake import improved, steps
from hazardscope.studies.earthquake import scores as scoring
from hazardscope.studies.earthquake.parameters import Change, Parameters
from hazardscope.studies.frames import Frame
from hazardscope.studies.pairs import align_pair
from hazardscope.tiles.engine import Stream, Tile, corner, extent_px


def _change(inputs: Inputs, frame: Frame, p: Parameters, tile: Tile) -> Change:
    pair = align_pair(tile.read(inputs, "before", "after"), frame.on(tile.grid))
    return steps.change_maps(*steps.despeckle(pair, p), p)


def _largest_difference(inputs: Inputs, frame: Frame, p: Parameters, tile: Tile) -> float:
    return float(np.nan_to_num(np.abs(tile.core(_change(inputs, frame, p, tile).difference))).max())


def _maps(inputs: Inputs, frame: Frame, p: Parameters, shapes: gpd.GeoSeries, tile: Tile) -> tuple[Any, pd.DataFrame]:
    maps = _change(inputs, frame, p, tile)
    means = objects.means_within([maps.correlation, maps.difference], shapes, tile.grid.transform)
    layers = (tile.core(layer) for layer in (maps.difference, maps.correlation, maps.z))
    return steps.rasters(tile.core_grid, *layers), pd.DataFrame(means, shapes.index)


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """One pass, after another for max|d| if that is the divisor."""
    frame = Frame.of(inputs, p)
    inputs = run.start(frame.grid, inputs)
    outlines = steps.lay_over(inputs.get("footprints"), p)
    images = {date: inputs[date] for date in ("before", "after")}
    halo = p.speckle_window_px // 2 + p.window_px // 2 + frame.reach
    if p.z_scale_db is None:
        largest = max(value for _, value in run.each("Scale", halo, partial(_largest_difference, images, frame, p)))
        p = p.model_copy(update={"z_scale_db": largest or 1.0})
    moved = improved.misjudged(outlines, p) if p.improved and outlines is not None else None
    shapes = gpd.GeoSeries([shape for table in (outlines, moved) if table is not None for shape in table["imaged"]])
    own = {corner(tile): shapes[tile.holds(shapes)] for tile in run.tiles(0)}
    means = []
    for tile, (rasters, found) in run.each(
        "Maps", halo + extent_px(shapes, frame.grid), partial(_maps, images, frame, p), own
    ):
        run.write(tile, rasters)
        means.append(found)
    (r, d), count = pd.concat(means).sort_index().to_numpy().T, 0 if outlines is None else len(outlines)
    buildings = None if outlines is None else steps.with_means(outlines, r[:count], d[:count], p.z_scale_db or 1.0, p)
    limits = steps.train(buildings, p)
    maps = scoring.map_result(frame, run.overview("difference"), run.overview("correlation"))
    judged = steps.judge(buildings, limits)
    result = scoring.with_buildings(maps, judged, limits)
    if not p.improved:
        return result
    better = improved.compare_rules(judged, p)
    if better.scores and moved is not None:
        better.tables["height_error_improved"] = improved.height_errors(moved, r[count:], limits["r"])
    return result | better
