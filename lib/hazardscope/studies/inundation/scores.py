"""Scoring the inundation study."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import scores
from hazardscope.notes import note
from hazardscope.studies.base import Scores, prefixed
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene

MAIN_SCORES = {"depth_rmse_m": "Depth RMSE (m)", "negative_depth_percent": "Wet cells above the level (%)"}


def gauge_errors(scene: Scene, flood: Flood) -> pd.DataFrame | None:
    """The fitted level against each gauge."""
    if scene.gauges is None:
        note("No `gauges`: the level is not checked against any.")
        return None
    fitted = scene.grid.sample(flood.surface, scene.gauges.geometry.x, scene.gauges.geometry.y)
    table = pd.DataFrame({"gauge": scene.gauges["name"], "gauge_m": scene.gauges["height"], "fitted_m": fitted})
    return table.assign(error_m=fitted - table["gauge_m"]).set_index("gauge")


def depth_error(scene: Scene, flood: Flood) -> np.ndarray | None:
    """Depth minus the reference's, in the cells that are wet in both."""
    if scene.true_depth is None:
        note("No `reference` with a depth or a level: depth is not scored.")
        return None
    return np.where((flood.wet == 1) & (scene.true_wet == 1), flood.depth - scene.true_depth, np.nan)


def confusion(scene: Scene, flood: Flood) -> dict[str, pd.DataFrame]:
    """The confusion matrix of the extent (the cells with any depth), if there is a reference."""
    if scene.true_wet is None:
        return {}
    return {"extent": scores.confusion(_under_water(flood), scene.true_wet, ("wet", "dry"))}


def _under_water(flood: Flood) -> np.ndarray:
    return scores.as_classes(flood.depth > 0, flood.depth)


def zone_summary(scene: Scene, flood: Flood, speed: np.ndarray, settings: pd.DataFrame) -> pd.DataFrame:
    """Area, volume and speeds by zone."""
    rows = []
    for number, name in settings["zone"].items():
        wet = (scene.zones == number) & (flood.wet == 1)
        rows.append(
            {
                "zone": name,
                "area_km2": wet.sum() * scene.grid.pixel_area / 1e6,
                "volume_km3": np.nansum(flood.depth[wet], dtype=float) * scene.grid.pixel_area / 1e9,
                "median_speed_m_s": scores.median(speed[wet]),
                "faster_than_1_m_s_percent": 100 * scores.mean(scores.as_classes(speed[wet] > 1, speed[wet])),
            }
        )
    return pd.DataFrame(rows).set_index("zone")


def score_depth(scene: Scene, flood: Flood) -> Scores:
    """The flood's volume and mean depth, and its error against the reference."""
    found: Scores = {
        "volume_km3": np.nansum(flood.depth, dtype=float) * scene.grid.pixel_area / 1e9,
        "mean_depth_m": scores.mean(flood.depth[flood.wet == 1]),
        "negative_depth_percent": flood.negative_percent,
    }
    if (error := depth_error(scene, flood)) is not None:
        found |= {
            "depth_rmse_m": scores.rmse(error),
            "depth_bias_m": scores.mean(error),
            "depth_scored_percent": 100 * scores.ratio(np.isfinite(error).sum(), np.sum(scene.true_wet == 1)),
        }
    return found


def score(scene: Scene, flood: Flood, edges: np.ndarray, p: Parameters) -> Scores:
    """The depth's scores, how the surface fits its own edges and the gauges, and the extent's scores."""
    at_edges = flood.surface[tuple(np.round(edges[:, :2]).astype(int).T)]
    found = score_depth(scene, flood) | {"edges": len(edges), "edge_rmse_m": scores.rmse(edges[:, 2] - at_edges)}
    if (gauges := gauge_errors(scene, flood)) is not None:
        found["gauge_rmse_m"] = scores.rmse(gauges["error_m"].to_numpy())
    if scene.true_wet is not None:
        found |= prefixed("extent", scores.map_scores(_under_water(flood), scene.true_wet, p.seed))
    return found
