"""The inundation study on a whole scene: the levels are fitted to the edges, and the maps are made tile by tile."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from hazardscope.data.grids import Window
from hazardscope.methods import flow, profiles, scores
from hazardscope.methods._layers import Mask
from hazardscope.studies.base import Inputs, Result, Scores
from hazardscope.studies.inundation import _continuity, _doubts, _levels, _results, _scene, improved, steps
from hazardscope.studies.inundation import scores as scoring
from hazardscope.studies.inundation._continuity import Continuity, Velocity
from hazardscope.studies.inundation._survey import Survey
from hazardscope.studies.inundation._survey import survey as survey
from hazardscope.studies.inundation._zoned import Zoned
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene
from hazardscope.tiles.engine import Stream, Tile, corner


@dataclass
class _Paper:
    """The paper's level and its rises."""

    found: Survey
    level: Zoned
    rises: Zoned
    manning_n: float

    def on(self, window: Window) -> tuple[Scene, np.ndarray, Flood, Velocity]:
        """A part of the scene, with its ground, its flood and its flow."""
        ground = self.found.ground[window]
        flood = steps._flood(self.level.on(1, window)[0], self.found.wet[window], ground)
        east, north = self.rises.on(2, window)
        return (
            _scene.part(self.found.scene, window),
            ground,
            flood,
            improved._manning(flood, east, north, self.manning_n),
        )


@dataclass
class _Ours:
    """The improved surface, its corrected flow, and the sections."""

    surface: improved._Surface
    continuity: Continuity
    cuts: dict[str, shapely.LineString]


def _fluxes(
    found: Survey, layers: Zoned, hidden: Mask, continuity: Continuity, manning_n: float, tile: Tile
) -> np.ndarray:
    level, east, north = layers.on(3, tile.window)
    flood = steps._flood(level, found.wet[tile.window], found.ground[tile.window])
    depth = np.where(hidden[tile.window], np.nan, flood.depth)
    return continuity.sums(tile.window, depth, improved._manning(flood, east, north, manning_n))


def _improve(run: Stream, found: Survey, profile: pd.DataFrame, p: Parameters) -> _Ours:
    scene, some = found.scene, scores.overview(run.grid.shape)
    surface = improved._surface(scene, found.edges, found.wet, found.ground)
    level = surface.layers.first()
    continuity = Continuity(run.grid, steps._flood(level[some], found.wet[some], found.ground[some]).depth)
    hidden = _continuity.hidden_water(found.wet, found.ground, level)
    for tile, sums in run.here("Flow", 0, partial(_fluxes, found, surface.layers, hidden, continuity, p.manning_n)):
        continuity.add(tile.window, sums)
    continuity.solve()
    return _Ours(surface, continuity, improved.sections(scene, profile))


def _maps(
    paper: _Paper, ours: _Ours | None, cells: np.ndarray, tile: Tile
) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    """A tile's rasters, and its part of each sum. ``cells`` holds the row and the column nearest to each shore."""
    scene, ground, flood, velocity = paper.on(tile.window)
    (rows, columns), wet = tile.window, flood.wet == 1
    own = (cells[0] >= rows.start) & (cells[0] < rows.stop) & (cells[1] >= columns.start) & (cells[1] < columns.stop)
    misses = paper.found.shores[own, 2] - flood.surface[cells[0, own] - rows.start, cells[1, own] - columns.start]
    zones, count = scene.zones[wet], len(scene.zone_table) + 1
    *reach, deepest = steps._reach(flood)
    sums = {
        "depth": scoring._depth_sums(scene, flood),
        "reach": np.array(reach),
        "misses": np.array(scoring._moments(misses)),
        "zones": np.array([np.bincount(zones, of, count)[1:] for of in (None, np.fmax(flood.depth[wet], 0))]),
        "deepest": deepest,
        "gauges": scoring._at_gauges(scene, flood),
    }
    if scene.true_wet is not None:
        sums["extent"] = scores.block_counts(
            scoring._under_water(flood), scene.true_wet, corner(tile), tile.whole.shape
        )
    rasters = _results.rasters(tile.grid, flood, velocity)
    if ours is None:
        return rasters, sums
    maps = improved._Maps.of(ours.surface.layers.on(5, tile.window), flood, ground, paper.manning_n)
    corrected, box = ours.continuity.on(tile.window, maps.floods["improved"].depth), shapely.box(*tile.grid.bounds)
    sums["improved"] = maps.sums(scene, ours.surface.noise_m)
    sums["discharges"] = pd.DataFrame(
        {
            name: [
                flow.discharge(*layers, line, tile.whole.transform, corner(tile)) if line.dwithin(box, 1) else 0.0
                for line in ours.cuts.values()
            ]
            for name, layers in maps.flows(velocity, corrected).items()
        },
        list(ours.cuts),
    )
    return rasters | maps.rasters(tile.grid, corrected, ours.surface.noise_m), sums


def _write(run: Stream, paper: _Paper, ours: _Ours | None) -> dict[str, Any]:
    """Write the rasters, and return the whole scene's sums."""
    cells = np.round(paper.found.shores[:, :2].T).astype(np.int32, order="C")
    totals: dict[str, Any] = {}
    for tile, (rasters, sums) in run.here("Maps", 0, partial(_maps, paper, ours, cells)):
        for name, raster in rasters.items():
            run.write(tile, {name: raster}, shown=name.startswith(("depth", "velocity")))
        for name, value in sums.items():
            join = np.fmax if name in {"deepest", "gauges"} else np.add
            totals[name] = join(totals[name], value) if name in totals else value
    return totals


def _scores(scene: Scene, edges: int, totals: dict[str, Any], p: Parameters) -> tuple[Scores, dict[str, pd.DataFrame]]:
    """The paper's scores and their tables, from the whole scene's sums."""
    found = scoring._depth_scores(totals["depth"], scene.grid.pixel_area)
    (wet, unreached), (count, _, squares) = totals["reach"], totals["misses"]
    _doubts.of_depth(wet, unreached, found["negative_depth_percent"], totals["deepest"])
    gauges, extent = scoring._against_gauges(scene, totals["gauges"]), totals.get("extent")
    found |= scoring._fit_scores(edges, np.sqrt(scores.ratio(squares, count)), gauges, extent, p)
    matrices = {} if extent is None else {"extent": scores.matrix(extent.sum(0), ("wet", "dry"))}
    return found, _results.checks(matrices, gauges)


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """The planes and the spline, the flow's correction, and then the maps. Medians and the profile use an overview."""
    found: Survey = inputs["survey"]
    grid, shores, some = found.scene.grid, found.shores, scores.overview(found.scene.grid.shape)
    run.start(grid, {})
    # The survey was silent, so these four steps are taken again for their notes.
    scene = _scene.assemble(inputs, grid, found.vectors, found.layers, p)
    settings = steps.zone_settings(scene, p)
    steps.wetness(_scene.part(scene, some), settings)
    _doubts.of_false_edges(1 - scores.ratio(len(shores), len(found.edges)))

    level = steps._planes_by_zone(scene, shores, settings, p)
    rises = steps._rises(scene, np.where(found.wet[some] == 1, level.on(1, some)[0], np.nan), settings, p)
    paper = _Paper(found, level, rises, p.manning_n)
    overview, ground, flood, velocity = paper.on(some)
    axis = profiles.long_axis(flood.level, overview.grid.transform)
    line = scene.line or _levels.downstream(axis, scene, found.wet, found.ground, found.places)
    profile = steps._along(overview, line, flood, ground)
    ours = _improve(run, found, profile, p) if p.improved else None
    totals = _write(run, paper, ours)
    if len(shores):
        column, row = shores[np.abs(shores[:, :2] - np.median(shores[:, :2], 0)).sum(1).argmin(), 1::-1]
        run.focus = grid.transform @ (column + 0.5, row + 0.5)

    scored, checks = _scores(scene, len(shores), totals, p)
    summary = scoring.zone_summary(overview, flood, np.hypot(*velocity), settings)
    summary["area_km2"], summary["volume_km3"] = totals["zones"] * grid.pixel_area / [[1e6], [1e9]]
    result = _results.summarised(scene, settings, shores, flood, velocity, profile, summary, scored)
    result.tables |= checks
    if ours is None:
        return result
    maps = improved._Maps.of(ours.surface.layers.on(5, some), flood, ground, p.manning_n)
    rows = maps.rows(totals["improved"], grid.pixel_area, ours.surface)
    corrected = ours.continuity.on(some, maps.floods["improved"].depth)
    rows["improved"] |= improved._review(scene, ours.surface, maps, corrected, rows["improved"])
    return result | improved._compared(scene, rows, shores, totals["discharges"])
