"""Scoring the landslide study."""

from __future__ import annotations

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.methods import scores
from hazardscope.notes import note, warn
from hazardscope.studies import viewing
from hazardscope.studies.base import Result, Scores, prefixed
from hazardscope.studies.frames import Frame
from hazardscope.studies.landslide.parameters import Parameters, Scene, Stages

CLASSES = ("landslide", "other")

MAIN_SCORES = {"f1": "F1", "flagged_percent": "Pixels flagged (%)"}
_LARGEST_MEDIAN_DB = 1.0  # a third of the paper's threshold


def score(scene: Scene, called: np.ndarray, p: Parameters) -> Scores:
    """How much a map flags and, if there is a reference, how well."""
    found = {"flagged_percent": 100 * scores.mean(called), "area_m2": np.sum(called == 1) * scene.grid.pixel_area}
    if scene.truth is None:
        note("No `reference`: the maps are not scored.")
        return found
    return found | scores.map_scores(called, scene.truth, p.seed)


def score_stages(scene: Scene, stages: Stages, p: Parameters) -> pd.DataFrame:
    """:func:`score` of several maps, a row each."""
    rows = [score(scene, called, p) for called in stages.values()]
    return pd.DataFrame(rows, pd.Index(stages, name="stage"))


def confusion(scene: Scene, stages: Stages) -> dict[str, pd.DataFrame]:
    """A confusion matrix for each map, if there is a reference."""
    if scene.truth is None:
        return {}
    return {name: scores.confusion(called, scene.truth, CLASSES) for name, called in stages.items()}


def by_region(scene: Scene, stages: Stages) -> pd.DataFrame | None:
    """Percent of each named region that each map flags."""
    if scene.regions is None:
        note("No `regions`: the maps are not broken down by place.")
        return None
    masks = {name: scene.grid.burn(part.geometry) == 1 for name, part in scene.regions.groupby("name", sort=False)}
    table = {stage: [100 * scores.mean(called[mask]) for mask in masks.values()] for stage, called in stages.items()}
    return pd.DataFrame(table, pd.Index(masks, name="region"))


def summarise(
    frame: Frame,
    rows: Mapping[str, Scores],
    matrices: Mapping[str, pd.DataFrame],
    slides: gpd.GeoDataFrame,
    index: np.ndarray,
) -> Result:
    """The scores and tables, from those of each stage. The last stage is called ``slope``."""
    table = pd.DataFrame(rows).T.rename_axis("stage")
    found = dict(rows["slope"]) | {"objects": len(slides), "median_index_db": scores.median(index)} | frame.scores
    for name, row in table.drop("slope").iterrows():
        found |= prefixed(str(name), row.filter(["flagged_percent", "precision", "recall", "f1"]))
    if np.isnan(found["flagged_percent"]):
        note("The two dates share no valid pixel, so the result is empty.")
    elif slides.empty:
        note("No change passes the threshold and the filters, so the result is empty.")
    viewing.warn_of_missing(index)
    if abs(found["median_index_db"]) > _LARGEST_MEDIAN_DB:
        warn(
            f"D_N's median is {found['median_index_db']:+.1f} dB and not 0, so most of the scene changed or one "
            "channel's calibration did; check `bands`, or move `threshold_db` by as much."
        )
    headline = "{flagged_percent:.2f}% of pixels flagged"
    if found.get("recall", np.nan) >= 0:
        headline = "F1 {f1:.2f}, precision {precision:.2f}, recall {recall:.2f}"
    tables = {"scores": table} | {f"confusion_matrix_{name}": matrix for name, matrix in matrices.items()}
    return Result(headline.format(**found), found, vectors={"landslides": slides}, tables=tables)


def pool(series: pd.DataFrame) -> Result:
    """The worst of a series of pairs. With a reference, the headline stays that of the case's own pair."""
    worst = series["flagged_percent"].max()
    headline = "" if "f1" in series else f"at most {worst:.2f}% of pixels flagged, over {len(series)} pairs"
    return Result(headline, {"series_max_flagged_percent": worst})
