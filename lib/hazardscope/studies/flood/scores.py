"""Scoring the flood study."""

from __future__ import annotations

import numpy as np
import pandas as pd
from skimage.filters import threshold_otsu

from hazardscope.data import grids
from hazardscope.methods import open_water, scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Result, Scores, prefixed
from hazardscope.studies.flood import water_map
from hazardscope.studies.flood.parameters import BANDS, Image, Parameters, Scene

CLASSES = ("flooded", "other")

MAIN_SCORES = {
    "f1": "F1 of the flood map",
    "new_water_iou": "IoU of the new water",
    "rmse_nir": "RMSE of the predicted NIR",
    "flagged_percent": "Pixels flagged (%)",
    "water_auc_nir": "AUC of NIR",
    "water_iou": "IoU of the water",
    "new_water_percent": "Pixels that are new water (%)",
    "water_percent": "Pixels that are water (%)",
    "water_auc_swir1": "AUC of SWIR1",
}
pool = water_map.pool

_BASELINES = ("red_alone", "ndvi_alone")
_MOST_FLAGGED_PERCENT = 25


def band_separability(scene: Scene) -> pd.DataFrame | None:
    """For each band of the later image, the AUC of "darker means water".

    Where the case has both ``water`` and ``reference``, water is set against the flood's deposits alone. The
    reference of a pair marks new water only, so what was water on the earlier date is left out.
    """
    if scene.water is None:
        note("No `water` or `reference`: the bands are not ranked.")
        return None
    water = scene.water
    if scene.truth is not None and scene.truth is not water:
        water = np.where((water == 1) | (scene.truth == 1), water, np.nan)
    elif scene.coarse is None and scene.earlier is not None and water is scene.truth:
        water = np.where(open_water.water_index(scene.earlier) > 0, np.nan, water)
    areas = {band: scores.auc(-values, water) for band, values in scene.after.items()}
    return pd.DataFrame({"auc": areas}).rename_axis("band")


def upsampled(scene: Scene) -> Image:
    """The coarse image on the fine grid by cubic convolution: the prediction that needs no method."""
    assert scene.coarse is not None
    image = grids.onto(scene.coarse, scene.grid, "coarse", "cubic")
    return {band: image[band].values for band in BANDS if band in image}


def score_predictions(scene: Scene, predictions: dict[str, Image], p: Parameters) -> pd.DataFrame | None:
    """RMSE against the target by band, beside two baselines, over the pixels that are predicted."""
    if scene.target is None or scene.before is None or scene.coarse is None:
        note("No `target`: the prediction is not scored.")
        return None
    images = {"old_image": scene.before, "upsampled": upsampled(scene)} | predictions
    bands = [band for band in predictions["global"] if band in scene.target and band in scene.before]
    shared = np.isfinite(predictions[p.unmixing]["nir"])
    errors = {
        name: {band: scores.rmse((image[band] - scene.target[band])[shared]) for band in bands}
        for name, image in images.items()
    }
    return pd.DataFrame(errors).T.rename_axis("prediction")


def ndvi(image: Image) -> np.ndarray:
    """The normalised difference vegetation index, which is near 0.8 for a crop and 0.2 or less for mud and water."""
    return open_water.normalised_difference(image["nir"], image["red"])


def baseline_layers(scene: Scene, changes: dict[str, Image]) -> Image:
    """Two simple signs of a flood: the red difference (eq. 7) alone, and a low NDVI in the later image alone."""
    unseen = 0 * changes["predicted"]["nir"]  # so that every map is scored on the same pixels
    return dict(zip(_BASELINES, (changes["predicted"]["red"] + unseen, unseen - ndvi(scene.after)), strict=True))


def otsu(sample: np.ndarray) -> float:
    """Otsu's threshold of the finite values."""
    values = sample[np.isfinite(sample)].astype(float)
    return float(threshold_otsu(values)) if values.size else np.inf


def baseline_maps(scene: Scene, changes: dict[str, Image], thresholds: dict[str, float] | None = None) -> Image:
    """The baselines' maps, each cut at its own Otsu threshold. With no reference to score them, there are none."""
    if scene.truth is None:
        return {}
    layers = baseline_layers(scene, changes)
    thresholds = thresholds or {name: otsu(layer[scores.overview(layer.shape)]) for name, layer in layers.items()}
    return {name: scores.as_classes(layer > thresholds[name], layer) for name, layer in layers.items()}


def is_control(scene: Scene) -> bool:
    """Whether the later image is the very one that is predicted, so that whatever is flagged is a false alarm."""
    return scene.target is not None and np.array_equal(scene.target["nir"], scene.after["nir"], equal_nan=True)


def score_maps(scene: Scene, floods: dict[str, np.ndarray], p: Parameters) -> pd.DataFrame:
    """How much each map flags and, if there is a reference, how well."""
    rows: dict[str, Scores] = {name: {"flagged_percent": 100 * scores.mean(flood)} for name, flood in floods.items()}
    if scene.truth is None:
        note("No `reference`: the flood map is not scored.")
    else:
        rows = {name: row | scores.map_scores(floods[name], scene.truth, p.seed) for name, row in rows.items()}
    return pd.DataFrame(rows).T.rename_axis("difference")


def confusion(scene: Scene, floods: dict[str, np.ndarray]) -> dict[str, pd.DataFrame]:
    """A confusion matrix for each map, if there is a reference."""
    if scene.truth is None:
        return {}
    return {name: scores.confusion(flood, scene.truth, CLASSES) for name, flood in floods.items()}


def warn_if_doubtful(table: pd.DataFrame, seen: float) -> None:
    """Doubt a map that sees only the share ``seen`` of its scene, or that flags much of it."""
    if seen < water_map.LEAST_SEEN:
        warn(f"{1 - seen:.0%} of the scene is cloud or no data in `before` or `after`, and is not mapped")
    if (flagged := table.loc["predicted", "flagged_percent"]) > _MOST_FLAGGED_PERCENT:
        warn(
            f"{flagged:.0f}% of the scene is flagged: `coarse` may be of another season or scale than `after`, "
            "or `threshold` too low"
        )


def summarise(
    table: pd.DataFrame, matrices: dict[str, pd.DataFrame], values: pd.DataFrame, errors: Scores, control: bool = False
) -> Result:
    """The scores and tables, from those of the maps and the prediction's errors. See :func:`is_control`."""
    conventional = table.loc["conventional"].filter(["flagged_percent", "precision", "recall", "f1"])
    found = table.loc["predicted"].to_dict() | prefixed("conventional", conventional) | errors
    headline = (
        "RMSE of the prediction: red {rmse_red:.4f}, NIR {rmse_nir:.4f}"
        if errors
        else "{flagged_percent:.1f}% of pixels flagged"
    )
    if control:
        headline += "; {flagged_percent:.1f}% false alarms"
    if matrices:
        headline = "F1 {f1:.2f} by the NIR difference, against {conventional_f1:.2f} for before − after"
    if matrices and set(_BASELINES) <= set(table.index):
        found |= {f"{name}_f1": table.loc[name, "f1"] for name in _BASELINES}
        headline += ", {red_alone_f1:.2f} for the red difference and {ndvi_alone_f1:.2f} for the later NDVI alone"
    if not found["flagged_percent"] > 0:
        note("No difference reaches the threshold, so the flood map is empty.")
    tables = {"class_values": values, "scores": table} | {
        f"confusion_matrix_{name}": matrix for name, matrix in matrices.items()
    }
    return Result(headline.format(**found), found, tables=tables)
