"""Robust levels with their uncertainty, a flow that conserves mass, and discharge."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage
from skimage.measure import block_reduce

from hazardscope.methods import flow, kriging, scores, water
from hazardscope.notes import note, silenced
from hazardscope.studies.base import Result, compared
from hazardscope.studies.inundation import scores as scoring
from hazardscope.studies.inundation import steps
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene

_MAX_FLOW_CELLS = 120_000

Velocity = tuple[np.ndarray, np.ndarray]


def surfaces(scene: Scene, edges: np.ndarray) -> np.ndarray:
    """By zone: the kriged level, its deviation, its rise per metre east and north, and one flat median level."""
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


def improve(paper: Result, p: Parameters) -> Result:
    """The paper's depth, ours, and that under one flat level a zone."""
    scene, theirs, ground, edges = (paper.work[name] for name in ("scene", "flood", "ground", "edges"))
    level, deviation, east, north, flat = surfaces(scene, edges)
    with silenced():
        floods = {"paper": theirs} | {
            name: steps.flood_under(surface, theirs.wet, ground)
            for name, surface in (("improved", level), ("baseline", flat))
        }
        rows = {name: scoring.score_depth(scene, flood) for name, flood in floods.items()}
        ours, error = floods["improved"], scoring.depth_error(scene, floods["improved"])
    deviation = np.where(np.isfinite(ours.level), deviation, np.nan)
    rows["improved"]["median_deviation_m"] = scores.median(deviation)
    if error is not None:
        rows["improved"]["within_two_deviations_percent"] = 100 * scores.mean(
            scores.as_classes(np.abs(error) <= 2 * deviation, error)
        )
    manning = water.manning(np.where(ours.wet == 1, ours.depth, np.nan), east, north, p.manning_n)
    corrected = conserve_mass(scene, ours, manning)
    if scores.median(np.hypot(*corrected)) < 0.1 * scores.median(np.hypot(*manning)[ours.depth > 0]):
        note("Warning: conserving mass removes nearly all the flow; the extent may be ponds with no way through.")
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

    result = compared(rows, "{depth_rmse_m:.2f} m")
    result.tables["discharge_improved"] = pd.DataFrame(discharges, pd.Index(cuts, name="section"))
    result.rasters = {
        "water_level_improved": scene.grid.scene({"level": ours.level}, "m"),
        "depth_improved": scene.grid.scene({"depth": ours.depth}, "m"),
        "uncertainty_improved": scene.grid.scene({"standard deviation of the level": deviation}, "m"),
        "velocity_improved": steps.velocity_scene(scene.grid, corrected),
    }
    result.work = {"floods": floods, "flow": corrected}
    return result
