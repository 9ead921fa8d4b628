"""Scoring the inundation study."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import scores
from hazardscope.notes import note
from hazardscope.studies.base import Scores, prefixed
from hazardscope.studies.inundation.parameters import Flood, Parameters, Scene

MAIN_SCORES = {"depth_rmse_m": "Depth RMSE (m)", "negative_depth_percent": "Wet cells above the level (%)"}
_NO_REFERENCE = "No `reference` with a depth or a level: depth is not scored."


def gauge_errors(scene: Scene, flood: Flood) -> pd.DataFrame | None:
    """The fitted level against each gauge."""
    return _against_gauges(scene, _at_gauges(scene, flood))


def _at_gauges(scene: Scene, flood: Flood) -> np.ndarray:
    return (
        np.empty(0)
        if scene.gauges is None
        else scene.grid.sample(flood.surface, *scene.gauges.get_coordinates().T.to_numpy())
    )


def _against_gauges(scene: Scene, fitted: np.ndarray) -> pd.DataFrame | None:
    if scene.gauges is None:
        note("No `gauges`: the level is not checked against any.")
        return None
    table = pd.DataFrame({"gauge": scene.gauges["name"], "gauge_m": scene.gauges["height"], "fitted_m": fitted})
    return table.assign(error_m=fitted - table["gauge_m"]).set_index("gauge")


def depth_error(scene: Scene, flood: Flood) -> np.ndarray | None:
    """Depth minus the reference's, in the cells that are wet in both."""
    if scene.true_depth is None:
        note(_NO_REFERENCE)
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


def _moments(values: np.ndarray) -> list[float]:
    """The number of the finite values, their sum, and the sum of their squares."""
    finite = values[np.isfinite(values)].astype(float)
    return [len(finite), finite.sum(), np.square(finite).sum()]


def _depth_sums(scene: Scene, flood: Flood) -> np.ndarray:
    """What :func:`score_depth` needs. The sums of a scene's tiles add up."""
    depths = flood.depth[flood.wet == 1]
    count = np.count_nonzero(np.isfinite(depths))
    sums = [count, np.nansum(depths, dtype=float), count and count * flood.negative_percent]
    if scene.true_depth is not None and (error := depth_error(scene, flood)) is not None:
        sums += [np.count_nonzero(scene.true_wet == 1), *_moments(error)]
    return np.array(sums, float)


def _depth_scores(sums: np.ndarray, pixel_area: float) -> Scores:
    count, depth, negative, *of_error = sums
    found: Scores = {
        "volume_km3": depth * pixel_area / 1e9,
        "mean_depth_m": scores.ratio(depth, count),
        "negative_depth_percent": scores.ratio(negative, count),
    }
    if not of_error:
        note(_NO_REFERENCE)
        return found
    truly_wet, scored, error, squared = of_error
    return found | {
        "depth_rmse_m": np.sqrt(scores.ratio(squared, scored)),
        "depth_bias_m": scores.ratio(error, scored),
        "depth_scored_percent": 100 * scores.ratio(scored, truly_wet),
    }


def score_depth(scene: Scene, flood: Flood) -> Scores:
    """The flood's volume and mean depth, and its error against the reference."""
    return _depth_scores(_depth_sums(scene, flood), scene.grid.pixel_area)


def _fit_scores(
    count: int, edge_rmse_m: float, gauges: pd.DataFrame | None, extent: np.ndarray | None, p: Parameters
) -> Scores:
    """``count`` is the number of edges, and ``extent`` holds the confusion matrices of the map's blocks."""
    found: Scores = {"edges": count, "edge_rmse_m": edge_rmse_m}
    if gauges is not None:
        found["gauge_rmse_m"] = scores.rmse(gauges["error_m"].to_numpy())
    return found if extent is None else found | prefixed("extent", scores.block_scores(extent, p.seed))


def score(scene: Scene, flood: Flood, edges: np.ndarray, p: Parameters) -> Scores:
    """The depth's scores, how the surface fits its own edges and the gauges, and the extent's scores."""
    misses = edges[:, 2] - flood.surface[tuple(np.round(edges[:, :2]).astype(int).T)]
    extent = None if scene.true_wet is None else scores.block_counts(_under_water(flood), scene.true_wet)
    return score_depth(scene, flood) | _fit_scores(
        len(edges), scores.rmse(misses), gauge_errors(scene, flood), extent, p
    )
