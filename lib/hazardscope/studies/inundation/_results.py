"""Gathering the paper's flood into a result: its rasters, tables, scores and headline."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import xarray as xr

from hazardscope.data.grids import Grid
from hazardscope.methods import profiles
from hazardscope.studies.base import Result, Scores
from hazardscope.studies.inundation import _doubts
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene
from hazardscope.studies.inundation.scores import confusion, gauge_errors, score, zone_summary


def velocity_scene(grid: Grid, flow: tuple[np.ndarray, np.ndarray]) -> xr.Dataset:
    """Speed and its two components."""
    return grid.scene({"speed": np.sqrt(flow[0] ** 2 + flow[1] ** 2), "east": flow[0], "north": flow[1]}, "m/s")


def collect(
    scene: Scene,
    settings: pd.DataFrame,
    ground: np.ndarray,
    edges: np.ndarray,
    flood: Flood,
    flow: tuple[np.ndarray, np.ndarray],
    profile: pd.DataFrame,
    p: Parameters,
) -> Result:
    """Score the flood, and gather the result."""
    summary, found = zone_summary(scene, flood, np.hypot(*flow), settings), score(scene, flood, edges, p)
    result = summarised(scene, settings, edges, flood, flow, profile, summary, found)
    result.tables |= checks(confusion(scene, flood), gauge_errors(scene, flood))
    result.rasters = rasters(scene.grid, flood, flow)
    result.work = {"scene": scene, "flood": flood, "ground": ground, "edges": edges, "flow": flow}
    return result


def rasters(grid: Grid, flood: Flood, flow: tuple[np.ndarray, np.ndarray]) -> dict[str, xr.Dataset]:
    return {
        "water_level": grid.scene({"level": flood.level}, "m"),
        "depth": grid.scene({"depth": flood.depth}, "m"),
        "velocity": velocity_scene(grid, flow),
    }


def checks(matrices: dict[str, pd.DataFrame], gauges: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    tables = {f"confusion_matrix_{name}": matrix for name, matrix in matrices.items()}
    return tables if gauges is None else tables | {"gauge_errors": gauges}


def summarised(
    scene: Scene,
    settings: pd.DataFrame,
    edges: np.ndarray,
    flood: Flood,
    flow: tuple[np.ndarray, np.ndarray],
    profile: pd.DataFrame,
    summary: pd.DataFrame,
    found: Scores,
) -> Result:
    """The headline and the doubts, from the zones' ``summary`` and the scores ``found``. The maps may be overviews."""
    found = {"area_km2": summary["area_km2"].sum()} | found
    found |= {
        "profile_slope": profiles.mean_slope(profile),
        "zones": dict(zip("zone " + summary.index, summary.to_dict("records"), strict=True)),
    }
    found |= _doubts.of_flow(flood, flow, "the paper's", "try another `window_m`")
    _doubts.of_support(scene, edges, profile)
    if "threshold" in settings:
        found["thresholds"] = dict(zip("zone " + settings["zone"], settings["threshold"], strict=True))
    headline = "{area_km2:,.4g} km², {volume_km3:.3g} km³; {negative_depth_percent:.0f}% of wet cells above the level"
    if "depth_rmse_m" in found:
        headline = (
            "depth RMSE {depth_rmse_m:.2f} m, bias {depth_bias_m:+.2f} m, over {depth_scored_percent:.0f}% of the flood"
        )
    tables = {"table3-1_zones": settings, "zone_summary": summary, "profile": profile}
    return Result(
        "no level found" if math.isnan(found["mean_depth_m"]) else headline.format(**found), found, tables=tables
    )
