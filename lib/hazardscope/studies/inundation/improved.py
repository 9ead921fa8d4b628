"""Robust levels with their uncertainty, a flow that conserves mass, and discharge."""

from __future__ import annotations

import math
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage
from skimage.measure import block_reduce

from hazardscope.methods import flow, kriging, scores, water
from hazardscope.notes import note, silenced, warn
from hazardscope.studies.base import Result, Scores, compared
from hazardscope.studies.inundation import _doubts, _levels, steps
from hazardscope.studies.inundation import scores as scoring
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene

_MAX_FLOW_CELLS = 120_000

Velocity = tuple[np.ndarray, np.ndarray]


@dataclass
class _Surface:
    """The layers of :func:`surfaces`, the ground's error, and the outline's displacement as scores."""

    layers: np.ndarray
    noise_m: float
    displacement: Scores


def _surface(scene: Scene, edges: np.ndarray, wet: np.ndarray, ground: np.ndarray) -> _Surface:
    layers, (down, across) = np.full((5, *scene.grid.shape), np.nan, np.float32), scene.grid.spacing
    found, weights = [], []
    for _, box, inside, own in steps.by_zone(scene, edges):
        if not len(own):
            continue
        shore = _levels.Edges.of(own[:, :2], np.where(inside, wet[box], np.nan), ground[box], scene.grid.pixel_size)
        move = shore.best_move()
        if (spline := shore.spline(move, rough=False)) is None:
            continue
        south, east = np.gradient(spline.level, down * spline.lattice.spacing, across * spline.lattice.spacing)
        deviation = np.hypot(spline.deviation, move.doubt * spline.steepness)
        for layer, values in zip(layers, (spline.level, deviation, east, -south), strict=False):
            np.copyto(layer[box], spline.lattice.on_grid(values), where=inside)
        # The baseline gets the same screening and the same move.
        layers[4][box][inside] = np.median(shore.outline.moved(move)[shore.likeness(move) > 0].heights(ground[box]))
        growth = move.growth * shore.stride * scene.grid.pixel_size
        found.append([spline.noise_m, -move.shift[1] * across, move.shift[0] * down, -growth])
        weights.append(len(own))
    noise, *moved = np.average(found, 0, weights) + 0.0 if found else np.full(4, np.nan)
    return _Surface(
        layers, noise, dict(zip(("outline_east_m", "outline_north_m", "outline_outward_m"), moved, strict=True))
    )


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


def _with_hidden_water(flood: Flood, ground: np.ndarray) -> Flood:
    """The flood, with unknown depth in each dry patch that lies mostly below the level, so that flow may cross it."""
    patches = ndimage.label(flood.wet == 0)[0]
    below = np.bincount(patches.ravel(), (ground < flood.surface).ravel()) > 0.8 * np.bincount(patches.ravel())
    return replace(flood, depth=np.where(below[patches] & (patches > 0), np.nan, flood.depth))


def conserve_mass(scene: Scene, flood: Flood, velocity: Velocity) -> Velocity:
    """The flow corrected for continuity. A large flood is solved on blocks of cells, and clouds are bridged."""
    factor = max(1, math.ceil(math.sqrt(np.sum(flood.depth > 0) / _MAX_FLOW_CELLS)))

    def blocks(layer: np.ndarray) -> np.ndarray:
        return block_reduce(np.nan_to_num(layer), factor, np.sum)

    known = blocks(np.isfinite(flood.depth))
    depth, *fluxes = (
        blocks(layer) / np.where(known > 0, known, np.nan)
        for layer in (flood.depth, *(flood.depth * part for part in velocity))
    )
    if (holes := ndimage.binary_fill_holes(known > 0) & (known == 0)).any():
        nearest = tuple(ndimage.distance_transform_edt(known == 0, return_distances=False, return_indices=True))
        depth, *fluxes = (np.where(holes, layer[nearest], layer) for layer in (depth, *fluxes))
    east, north = (flux / np.where(depth > 0, depth, np.nan) for flux in fluxes)
    down, across = scene.grid.spacing
    rows, columns = scene.grid.shape
    east, north = (
        np.where(flood.depth > 0, part.repeat(factor, 0).repeat(factor, 1)[:rows, :columns], np.nan).astype(np.float32)
        for part in flow.conserve_mass(depth, east, north, (down * factor, across * factor))
    )
    return east, north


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


def _depths(
    scene: Scene, theirs: Flood, ground: np.ndarray, edges: np.ndarray
) -> tuple[_Surface, dict[str, Flood], dict[str, Scores]]:
    """The improved surface, and each method's flood and scores."""
    if scene.mask is not None:  # a displaced shore may have been screened out, so every edge is looked at again
        edges = water.edge_levels(theirs.wet - 0.5, ground, scene.zones)
    surface = _surface(scene, edges, theirs.wet, ground)
    level, deviation, _, _, flat = surface.layers
    with silenced():
        floods = {"paper": theirs} | {
            name: steps.flood_under(layer, theirs.wet, ground)
            for name, layer in (("improved", level), ("baseline", flat))
        }
        rows = {name: scoring.score_depth(scene, flood) for name, flood in floods.items()}
        error = scoring.depth_error(scene, floods["improved"])
    rows["improved"] |= {"median_deviation_m": scores.median(deviation[theirs.wet == 1])} | surface.displacement
    if error is not None:
        # Against a reference level, the ground's error cancels.
        stated = deviation if scene.reference_is_level else np.hypot(deviation, surface.noise_m)
        rows["improved"]["within_two_deviations_percent"] = 100 * scores.mean(
            scores.as_classes(np.abs(error) <= 2 * stated, error)
        )
    return surface, floods, rows


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's depth, ours, and that under one flat level a zone."""
    scene, theirs, ground, edges = (paper.work[name] for name in ("scene", "flood", "ground", "edges"))
    surface, floods, rows = _depths(scene, theirs, ground, edges)
    ours, (_, deviation, east, north, _) = floods["improved"], surface.layers
    deviation = np.where(np.isfinite(ours.level), deviation, np.nan)
    depth_deviation = np.hypot(deviation, np.float32(surface.noise_m))
    manning = water.manning(np.where(ours.wet == 1, ours.depth, np.nan), east, north, p.manning_n)
    corrected = conserve_mass(scene, _with_hidden_water(ours, ground), manning)
    with nullcontext() if p.improved else silenced():
        _doubts.of_improvement(scene, theirs, ours, surface.displacement)
        rows["improved"] |= _doubts.of_flow(ours, corrected, "the improved", "check `manning_n` and the `dem`")
        _doubts.of_fall(ours, rows["improved"]["median_deviation_m"], corrected)
        before = scores.median(np.hypot(*manning)[ours.depth > 0])
        if before > _doubts.BRISK_M_S and scores.median(np.hypot(*corrected)) < 0.1 * before:
            warn("conserving mass removes nearly all the flow; `water` may be ponds with no way through.")
    flows = {
        "paper": (theirs.depth, *paper.work["flow"]),
        "manning": (ours.depth, *manning),
        "conserved": (ours.depth, *corrected),
    }
    cuts = sections(scene, paper.tables["profile"])
    discharges = {
        f"{name}_m3_s": [flow.discharge(h, u, v, line, scene.grid.transform) for line in cuts.values()]
        for name, (h, u, v) in flows.items()
    }

    headline = "mean depth {mean_depth_m:.2f} m" if scene.true_depth is None else "{depth_rmse_m:.2f} m"
    result = compared(rows, headline if len(edges) else "")
    result.tables["discharge_improved"] = pd.DataFrame(discharges, pd.Index(cuts, name="section"))
    result.rasters = {
        "water_level_improved": scene.grid.scene({"level": ours.level}, "m"),
        "depth_improved": scene.grid.scene({"depth": ours.depth}, "m"),
        "uncertainty_improved": scene.grid.scene(
            {"standard deviation of the level": deviation, "standard deviation of the depth": depth_deviation}, "m"
        ),
        "velocity_improved": steps.velocity_scene(scene.grid, corrected),
    }
    result.work = {"floods": floods, "flow": corrected, "manning": manning}
    return result
