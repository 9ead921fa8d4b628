"""Robust levels with their uncertainty, a flow that conserves mass, and discharge."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from hazardscope.data.grids import Grid
from hazardscope.methods import _layers, flow, kriging, scores, splines, water
from hazardscope.methods._layers import Layer
from hazardscope.notes import note, silenced, warn
from hazardscope.studies.base import Result, Scores, compared
from hazardscope.studies.inundation import _continuity, _doubts, _levels, _zoned, steps
from hazardscope.studies.inundation import scores as scoring
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene

Velocity = tuple[np.ndarray, np.ndarray]


@dataclass
class _Surface:
    """The fitted layers, the ground's error, and the outline's displacement as scores.

    The layers are the level, its rise per metre east and north, its deviation, and one flat level.
    """

    layers: _zoned.Zoned
    noise_m: float
    displacement: Scores


def _surface(scene: Scene, edges: np.ndarray, wet: Layer, ground: Layer) -> _Surface:
    layers, (down, across) = _zoned.Zoned(scene), scene.grid.spacing

    def evaluate(lattice: splines.Lattice, nodes: list, flat: float, *cells: np.ndarray) -> Iterator:
        yield from (lattice.on_grid(values, *cells) for values in nodes)
        yield flat

    found, weights = [], []
    for number, box, own in _zoned.with_points(scene, edges):
        if not len(own):
            continue
        own_wet, own_ground = _layers.cropped(wet, box), _layers.cropped(ground, box)
        if len(scene.zone_table) > 1:
            own_wet = _layers.derived(partial(_in_zone, number), own_wet, _layers.cropped(scene.zones, box))
        shore = _levels.Edges.of(own[:, :2], own_wet, own_ground, scene.grid.pixel_size)
        move = shore.best_move()
        if (spline := shore.spline(move, rough=False)) is None:
            continue
        south, east = np.gradient(spline.level, down * spline.lattice.spacing, across * spline.lattice.spacing)
        deviation = np.hypot(spline.deviation, move.doubt * spline.steepness)
        # The baseline gets the same screening and the same move.
        flat = np.median(shore.outline.moved(move)[shore.likeness(move) > 0].heights(own_ground))
        layers.add(number, box, partial(evaluate, spline.lattice, [spline.level, east, -south, deviation], flat))
        growth = move.growth * shore.stride * scene.grid.pixel_size
        found.append([spline.noise_m, -move.shift[1] * across, move.shift[0] * down, -growth])
        weights.append(len(own))
    noise, *moved = np.average(found, 0, weights) + 0.0 if found else np.full(4, np.nan)
    return _Surface(
        layers, noise, dict(zip(("outline_east_m", "outline_north_m", "outline_outward_m"), moved, strict=True))
    )


def _in_zone(number: int, wet: np.ndarray, zones: np.ndarray) -> np.ndarray:
    return np.where(zones == number, wet, np.nan)


def surfaces(scene: Scene, edges: np.ndarray) -> np.ndarray:
    """By zone: the robust level, its deviation, its rise per metre east and north, and one flat median level.

    These rest on the edges' levels alone. :func:`improve` also uses the flood's map and the ground around the edges.
    """
    layers, (down, across) = np.full((5, *scene.grid.shape), np.nan, np.float32), scene.grid.spacing
    for _, box, inside, own in steps.by_zone(scene, edges):
        if len(own) and min(inside.shape) > 1:
            level, deviation = kriging.robust_surface(own[:, [0, 1, 2, 4]], inside.shape)
            south, east = np.gradient(level, down, across)
            for layer, values in zip(layers, (level, deviation, east, -south, np.median(own[:, 2])), strict=True):
                np.copyto(layer[box], values, where=inside)
    return layers


def conserve_mass(scene: Scene, flood: Flood, velocity: Velocity) -> Velocity:
    """The flow corrected for continuity. A large flood is solved on blocks of cells, and clouds are bridged."""
    whole = slice(None), slice(None)
    blocks = _continuity.Continuity(scene.grid, flood.depth[scores.overview(scene.grid.shape)])
    blocks.add(whole, blocks.sums(whole, flood.depth, velocity))
    blocks.solve()
    return blocks.on(whole, flood.depth)


def sections(scene: Scene, profile: pd.DataFrame) -> dict[str, shapely.LineString]:
    """The case's sections, else three cuts across the whole grid, square to the profile, with downstream positive."""
    if scene.sections is not None:
        return dict(zip(scene.sections["name"], scene.sections.geometry, strict=True))
    note("No `sections`: discharge is measured across the whole grid, at three places along the profile.")
    points = profile[["x", "y"]].to_numpy()
    if len(points) < 2 or not (length := np.hypot(*(points[-1] - points[0]))):
        return {}
    left = (points[-1] - points[0])[::-1] * [-1, 1] / length * math.dist(scene.grid.bounds[:2], scene.grid.bounds[2:])
    stations = [len(points) * quarter // 4 for quarter in (1, 2, 3)]
    return {
        f"{profile['distance_km'][at]:.3g} km": shapely.LineString([points[at] - left, points[at] + left])
        for at in stations
    }


@dataclass
class _Maps:
    """The improved method's maps, of a scene or of a part of one. The deviation is the level's."""

    floods: dict[str, Flood]
    deviation: np.ndarray
    manning: Velocity

    @classmethod
    def of(cls, layers: np.ndarray, theirs: Flood, ground: np.ndarray, manning_n: float) -> _Maps:
        level, east, north, deviation, flat = layers
        ours = steps._flood(level, theirs.wet, ground)
        floods = {"paper": theirs, "improved": ours, "baseline": steps._flood(flat, theirs.wet, ground)}
        deviation = np.where(np.isfinite(ours.level), deviation, np.nan)
        return cls(floods, deviation, _manning(ours, east, north, manning_n))

    def sums(self, scene: Scene, noise_m: float) -> np.ndarray:
        """For each flood, what its scores need, and how many of its errors are within two of our deviations."""
        within = 0
        if scene.true_depth is not None and (error := scoring.depth_error(scene, self.floods["improved"])) is not None:
            # Against a reference level, the ground's error cancels.
            stated = self.deviation if scene.reference_is_level else np.hypot(self.deviation, noise_m)
            within = int(np.count_nonzero(np.abs(error) <= 2 * stated))
        return np.array([[*scoring._depth_sums(scene, flood), within] for flood in self.floods.values()])

    def rows(self, sums: np.ndarray, pixel_area: float, surface: _Surface) -> dict[str, Scores]:
        """Each method's scores, from the whole scene's :meth:`sums`."""
        with silenced():
            rows = {
                name: scoring._depth_scores(own[:-1], pixel_area) for name, own in zip(self.floods, sums, strict=True)
            }
        rows["improved"] |= {"median_deviation_m": scores.median(self.deviation.ravel())} | surface.displacement
        if "depth_rmse_m" in rows["improved"]:
            *_, scored, _, _, within = sums[1]
            rows["improved"]["within_two_deviations_percent"] = 100 * scores.ratio(within, scored)
        return rows

    def flows(self, theirs: Velocity, corrected: Velocity) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The depth and velocity behind each column of the table of discharges."""
        depth = self.floods["improved"].depth
        return {
            "paper_m3_s": (self.floods["paper"].depth, *theirs),
            "manning_m3_s": (depth, *self.manning),
            "conserved_m3_s": (depth, *corrected),
        }

    def rasters(self, grid: Grid, corrected: Velocity, noise_m: float) -> dict[str, xr.Dataset]:
        """The result rasters."""
        deviations = {
            "standard deviation of the level": self.deviation,
            "standard deviation of the depth": np.sqrt(self.deviation**2 + np.float32(noise_m) ** 2),
        }
        return {
            "water_level_improved": grid.scene({"level": self.floods["improved"].level}, "m"),
            "depth_improved": grid.scene({"depth": self.floods["improved"].depth}, "m"),
            "uncertainty_improved": grid.scene(deviations, "m"),
            "velocity_improved": steps.velocity_scene(grid, corrected),
        }


def _manning(flood: Flood, east: np.ndarray, north: np.ndarray, manning_n: float) -> Velocity:
    return water.manning(np.where(flood.wet == 1, flood.depth, np.nan), east, north, manning_n)


def _depths(
    scene: Scene, theirs: Flood, ground: np.ndarray, edges: np.ndarray, p: Parameters
) -> tuple[_Surface, _Maps, dict[str, Scores]]:
    """The improved surface, its maps, and each method's scores."""
    if scene.mask is not None:  # a displaced shore may have been screened out, so every edge is looked at again
        edges = water.edge_levels(theirs.wet - 0.5, ground, scene.zones)
    surface = _surface(scene, edges, theirs.wet, ground)
    maps = _Maps.of(surface.layers.on(5), theirs, ground, p.manning_n)
    return surface, maps, maps.rows(maps.sums(scene, surface.noise_m), scene.grid.pixel_area, surface)


def _review(scene: Scene, surface: _Surface, maps: _Maps, corrected: Velocity, row: Scores) -> Scores:
    """Warn of what is doubtful, and score the flow. The maps may be overviews."""
    ours = maps.floods["improved"]
    _doubts.of_improvement(scene, maps.floods["paper"], ours, surface.displacement)
    found = _doubts.of_flow(ours, corrected, "the improved", "check `manning_n` and the `dem`")
    _doubts.of_fall(ours, row["median_deviation_m"], corrected)
    before = scores.median(np.hypot(*maps.manning)[ours.depth > 0])
    if before > _doubts.BRISK_M_S and scores.median(np.hypot(*corrected)) < 0.1 * before:
        warn("conserving mass removes nearly all the flow; `water` may be ponds with no way through.")
    return found


def _compared(scene: Scene, rows: dict[str, Scores], edges: np.ndarray, discharges: pd.DataFrame) -> Result:
    headline = "mean depth {mean_depth_m:.2f} m" if scene.true_depth is None else "{depth_rmse_m:.2f} m"
    result = compared(rows, headline if len(edges) else "")
    result.tables["discharge_improved"] = discharges.rename_axis("section")
    return result


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's depth, ours, and that under one flat level a zone."""
    scene, theirs, ground, edges = (paper.work[name] for name in ("scene", "flood", "ground", "edges"))
    surface, maps, rows = _depths(scene, theirs, ground, edges, p)
    ours = maps.floods["improved"]
    hidden = _continuity.hidden_water(ours.wet, ground, ours.surface)
    corrected = conserve_mass(scene, replace(ours, depth=np.where(hidden, np.nan, ours.depth)), maps.manning)
    with nullcontext() if p.improved else silenced():
        rows["improved"] |= _review(scene, surface, maps, corrected, rows["improved"])
    cuts = sections(scene, paper.tables["profile"])
    discharges = {
        name: [flow.discharge(*layers, line, scene.grid.transform) for line in cuts.values()]
        for name, layers in maps.flows(paper.work["flow"], corrected).items()
    }
    result = _compared(scene, rows, edges, pd.DataFrame(discharges, list(cuts)))
    result.rasters = maps.rasters(scene.grid, corrected, surface.noise_m)
    result.work = {"floods": maps.floods, "flow": corrected, "manning": maps.manning}
    return result
