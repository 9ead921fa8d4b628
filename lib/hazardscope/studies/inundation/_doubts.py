"""The checks that need no reference, and the warnings that they put in the headline."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy import constants, ndimage

from hazardscope.methods import scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Scores
from hazardscope.studies.inundation.parameters import Flood, Scene

IMPLAUSIBLE_DEPTH_M = 30.0
BRISK_M_S = 0.3  # the direction of slower water is mostly noise, and matters little
_FEW_EDGES = 50


def of_coverage(scene: Scene, excess: np.ndarray) -> None:
    """Warn if much of the area was not seen, or much of the water has no ground."""
    inside, grounded = scene.zones > 0, np.isfinite(scene.elevation)
    if (unseen := scores.mean(np.isnan(excess[inside & grounded]))) > 1 / 3:
        key = "image" if scene.mask is None else "water"
        warn(f"{unseen:.0%} of the area is cloud or no data in `{key}`, and is not counted; narrow it with `area`.")
    if (groundless := scores.mean(~grounded[inside & (excess >= 0)])) > 0.1:
        warn(f"{groundless:.0%} of the water has no data in `dem`, and is not counted.")


def of_false_edges(share: float) -> None:
    """Say what share of the edges was screened out."""
    if share >= 0.01:
        (warn if share > 1 / 3 else note)(
            f"{share:.0%} of the edges are no shores (a coast, a river left out, a clip or holes) and were not used; "
            "`permanent_water` can mark the sea or the river."
        )


def of_depth(wet: int, unreached: int, negative_percent: float, deepest_m: float) -> None:
    """Say if no cell is ``wet``, if some are ``unreached`` by the planes, and if the depths are unlikely."""
    if not wet:
        note("No clear cell is water, so the result is empty.")
    elif unreached:
        (warn if unreached / wet > 0.1 else note)(
            f"{unreached / wet:.1%} of the wet cells have no shore within a window, and so no level; "
            "widen `window_m`, or the `area` to take in dry land."
        )
    if negative_percent > 25:
        warn(
            f"{negative_percent:.0f}% of the wet cells lie above the fitted level, so the extent fits the DEM badly; "
            "try a finer `dem`, or give `permanent_water`."
        )
    if deepest_m > IMPLAUSIBLE_DEPTH_M:
        warn(f"depths reach {deepest_m:.0f} m; check that the extent fits the DEM.")


def of_support(scene: Scene, edges: np.ndarray, profile: pd.DataFrame) -> None:
    """Warn if the level rests on few edges, or rises downstream."""
    if 0 < len(edges) < _FEW_EDGES:
        warn(f"the level rests on only {len(edges)} edges; use a wider `area` or a smaller `pixel_size_m`.")
    levels = profile["level_m"].dropna().to_numpy()
    if len(levels) > 1 and (rise := levels[-1] - levels[0]) > 0.3:
        remedy = "try another `window_m`" if scene.line is None else "the `profile` line may be drawn upstream"
        warn(f"the paper's level rises {rise:.1f} m along the profile, which should run downstream; {remedy}.")


def _into_banks(flood: Flood, flow: tuple[np.ndarray, np.ndarray]) -> float:
    """The share of the banks where brisk water heads more across the bank than along it.

    Banks are taken at the scale of the whole flood, so that islets and inlets do not count.
    """
    step = max(1, max(flood.wet.shape) // 200)
    wet, east, north = (layer[::step, ::step] for layer in (flood.wet, *flow))
    if min(wet.shape) < 2:
        return math.nan
    known = ndimage.gaussian_filter(np.isfinite(wet) * 1.0, 4)
    south_rise, east_rise = np.gradient(ndimage.gaussian_filter((wet == 1) * 1.0, 4) / np.maximum(known, 1e-9))
    size, speed = np.hypot(south_rise, east_rise), np.hypot(east, north)
    bank = (size > 0.05) & np.isfinite(speed)  # half the steepness at a straight bank
    across = np.abs(east * east_rise - north * south_rise) > speed * size * math.sqrt(0.5)
    return scores.mean((across & (speed > BRISK_M_S))[bank])


def of_flow(flood: Flood, flow: tuple[np.ndarray, np.ndarray], whose: str, remedy: str) -> Scores:
    """How much of a flow is supercritical (a Froude number above 1) or crosses the banks, with a warning if much."""
    some = scores.overview(flood.depth.shape)
    depth, speed = flood.depth[some], np.hypot(flow[0][some], flow[1][some])
    deep = (depth > 0.1) & np.isfinite(speed)
    fast, across = scores.mean(speed[deep] ** 2 > constants.g * depth[deep]), _into_banks(flood, flow)
    faults = [f"has a Froude number above 1 in {fast:.0%} of the flood"] * (fast > 0.1)
    faults += [f"crosses {across:.0%} of the banks"] * (across > 1 / 3)
    if faults:
        warn(f"{whose} velocity {' and '.join(faults)}, which is unlikely; {remedy}.")
    return {"supercritical_percent": 100 * fast, "across_banks_percent": 100 * across}


def of_improvement(scene: Scene, theirs: Flood, ours: Flood, displacement: Scores) -> None:
    """Warn if the outline is out of place, or if the two levels disagree."""
    east, north, outward = displacement.values()
    least = max(scene.grid.pixel_size, 10.0)
    ways = [(east, "east", "west"), (north, "north", "south"), (outward, "too far inland", "short of the shore")]
    if moves := [f"{abs(far):.0f} m {plus if far > 0 else minus}" for far, plus, minus in ways if abs(far) >= least]:
        warn(f"against the DEM the outline lies {' and '.join(moves)}; only the improved level corrects for that.")
    elif (apart := scores.rmse(theirs.level - ours.level)) > 1:
        warn(f"the paper's level and the improved one differ by {apart:.1f} m (RMS); check the edges and `window_m`.")


def of_fall(flood: Flood, deviation_m: float, flow: tuple[np.ndarray, np.ndarray]) -> None:
    """Warn if a brisk flow rests on a fall that the level's own error could make."""
    some = scores.overview(flood.level.shape)
    speed = np.hypot(flow[0][some], flow[1][some])
    if scores.mean((speed > BRISK_M_S)[np.isfinite(speed)]) > 0.25:
        fall = np.ptp(np.nanpercentile(flood.level[some], [2, 98]))
        if fall < 2 * math.sqrt(2) * deviation_m:
            warn(f"the level falls {fall:.1f} m, within its error, so velocity is a guess; map a longer reach.")
