"""The flood study's section of the validation page."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.display import markdown
from hazardscope.methods import scores
from hazardscope.simulate import fields
from hazardscope.studies.base import Inputs
from hazardscope.studies.flood import improved, steps, water_map
from hazardscope.studies.flood import scores as scoring
from hazardscope.studies.flood.parameters import Parameters, Scene
from hazardscope.studies.flood.simulation import simulate
from hazardscope.studies.job import Job
from hazardscope.studies.trials import SCORING_SEEDS, analysed, by_method

_EXACT = "As given"
_GAPS, _GAP_CELLS = 0.2, 3
_VALLEY_M, _VALLEY_FLOOR_M = 600, 5
_BANDS = ("green", "red", "nir")
_MAPS = {
    "predicted": "Paper: NIR of predicted − after",
    "conventional": "NIR of before − after",
    "red_alone": "Baseline: red of predicted − after",
    "ndvi_alone": "Baseline: NDVI of the later image",
    "terrain": f"Baseline: ground within {_VALLEY_FLOOR_M} m of the lowest in a square of {_VALLEY_M} m",
    "improved": "Improved: fall in NDVI",
}


@cache
def fusion() -> pd.DataFrame:
    """RMSE × 10⁴ of each prediction, by (data set, band)."""
    tables = {}
    for name in ("boreas", "gwydir"):
        result = analysed(f"flood/{name}")
        tables[name] = pd.DataFrame({band: 1e4 * by_method(result, f"rmse_{band}") for band in _BANDS}).T
    return pd.concat(tables)


def _shifted(image: xr.Dataset) -> xr.Dataset:
    """Half a pixel to the east."""
    return image.copy(
        data={name: (band + np.hstack([band[:, :1], band[:, :-1]])) / 2 for name, band in _arrays(image).items()}
    )


def _arrays(image: xr.Dataset) -> dict[Any, np.ndarray]:
    return {name: band.to_numpy() for name, band in image.items()}


def _degraded(inputs: Inputs, other: str, gap_px: float, seed: int) -> Iterator[tuple[str, Inputs]]:
    """The inputs as given, and with each error. The gain and the gaps are those of the input named ``other``."""
    image, bands = inputs[other], _arrays(inputs[other])
    cloud = fields.fractal(np.random.default_rng(seed), next(iter(bands.values())).shape, gap_px)
    clear = cloud < np.quantile(cloud, 1 - _GAPS)
    gained = image.copy(data={name: 1.05 * band for name, band in bands.items()})
    holed = image.copy(data={name: np.where(clear, band, np.nan) for name, band in bands.items()})
    yield _EXACT, inputs
    yield "`after` shifted half a pixel", {**inputs, "after": _shifted(inputs["after"])}
    yield f"5% gain on `{other}`", {**inputs, other: gained}
    yield f"{_GAPS:.0%} of `{other}` in cloud gaps", {**inputs, other: holed}


def _unset(inputs: Inputs) -> tuple[Scene, Parameters]:
    """The scene, and the values that it gives when nothing is set."""
    p = Parameters.resolve({name: value for name, (value, _) in steps.from_scene(inputs, Parameters()).items()})
    return steps.align(inputs, p), p


def _simulated_f1(seed: int) -> Iterator[dict[str, Any]]:
    """Each map's F1 under each error. Damage where a map has no answer is missed, unless the later image hides it."""
    classes = None
    for error, inputs in _degraded(simulate(seed), "coarse", _GAP_CELLS, seed):
        scene, p = _unset(inputs)
        assert scene.elevation is not None and scene.truth is not None
        classes = steps.classify(scene, p) if classes is None or classes.max() + 1 != p.classes else classes
        mixed = steps.mixture(scene, classes, p)
        changes = steps.differences(scene, steps.predict(classes, mixed, steps.solve(mixed, p))[p.unmixing])
        maps = steps.flood_maps(changes, p) | scoring.baseline_maps(scene, changes)
        maps["improved"] = improved.flood_map(improved.predict(scene), scene.after, p)
        lowest = ndimage.minimum_filter(scene.elevation, round(_VALLEY_M / scene.grid.pixel_size))
        maps["terrain"] = (scene.elevation - lowest < _VALLEY_FLOOR_M).astype(float)
        truth = scores.as_classes(scene.truth == 1, scene.after["nir"])
        yield {"error": error} | {name: scores.class_scores(np.nan_to_num(maps[name]), truth)["f1"] for name in _MAPS}


def _flood_map() -> list[str]:
    table = pd.DataFrame([row for seed in SCORING_SEEDS for row in _simulated_f1(seed)])
    exact, means = table[table["error"] == _EXACT], table.groupby("error", sort=False).mean().drop(_EXACT)
    rows = [
        (
            label,
            f"{exact[name].mean():.2f} ({exact[name].min():.2f} to {exact[name].max():.2f})",
            *(f"{value:.2f}" for value in (*means[name], means[name].mean(), table[name].min())),
        )
        for name, label in _MAPS.items()
    ]
    return [
        "## Flood: the map of damage (simulated)",
        "The improved map beats the paper's, but not the two optical baselines, which need less. In this simulation "
        "nearly all undamaged land is green, which favours them. No real damage map is at hand.",
        f"F1 on the simulated Muju over {len(SCORING_SEEDS)} seeds, with nothing set: the mean (and range) as given, "
        "then the mean under each error. The two optical baselines are cut at their Otsu thresholds. The improved "
        "prediction leaves gaps in `coarse` unknown, and damage there counts as missed."
        " The simulated coarse sensor reads 5% low, so the gain happens to correct it.",
        markdown.table(["Map", _EXACT, *means.index, "Mean of the errors", "Worst run"], rows),
    ]


def _prediction() -> list[str]:
    rows = []
    for name in ("boreas", "gwydir"):
        for error, inputs in _degraded(Job.prepare(find_case(f"flood/{name}"), {}).load(), "coarse", _GAP_CELLS, 0):
            if "shifted" in error:  # the later image plays no part in a prediction, and the earlier one does
                error, inputs = "`before` shifted half a pixel", {**inputs, "before": _shifted(inputs["before"])}
            p = _unset(inputs)[1]
            paper = steps.analyse(inputs, p)
            scene, images = paper.work["scene"], improved.improve(paper, p).work["images"]
            shown = [images[key] for key in ("paper", "improved", "improved_alone", "baseline")] + [scene.before]
            shared = np.isfinite(sum(image["nir"] for image in shown))
            errors = [
                "/".join(f"{1e4 * scores.rmse((image[band] - scene.target[band])[shared]):.0f}" for band in _BANDS)
                for image in shown
            ]
            rows.append((f"`{name}`", error, *errors, f"{shared.mean():.0%}"))
    methods = ["Paper", "Improved", "Improved, no `coarse_before`", "Cubic upsampling", "The old image"]
    return [
        "## Flood: the prediction",
        "RMSE × 10⁴ in green/red/NIR against a real Landsat image of the coarse date, over the pixels that every "
        "method predicts. `boreas` has real MODIS images. The coarse image of `gwydir` is simulated from Landsat and "
        "postdates a flood, which is outside the paper's conditions. The improved method's constants were chosen with "
        "these two data sets in view, so expect less of it elsewhere.",
        markdown.table(["Data", "Inputs", *methods, "Pixels scored"], rows),
    ]


def _water() -> list[str]:
    pairs: dict[str, list[dict[str, Any]]] = {}
    for seed, job in enumerate(Job.prepare(find_case("flood/ombria"), {}).members().values()):
        for error, inputs in _degraded(job.load(), "before", 40, seed):
            pairs.setdefault(error, []).append(water_map.analyse(*_unset(inputs)).scores)
    rows = []
    for error, members in pairs.items():
        table = pd.json_normalize(members)
        pooled = water_map.pool(table).scores
        keys = ("new_water_iou", "plain_iou", "all_flooded_iou", "new_water_iou_where_seen")
        ahead = f"{(table['new_water_iou'] > table['plain_iou']).sum()} of {len(table)}"
        unknown = f"{pooled['pooled_new_water_unknown_percent']:.0f}%"
        rows.append((error, *(f"{pooled[f'pooled_{key}']:.2f}" for key in keys), unknown, ahead))
    scene, p = _unset(Job.prepare(find_case("flood/spain_flood"), {}).load())
    no_nir = replace(scene, after={band: scene.after[band] for band in water_map.NEEDED})
    ours = water_map.analyse(scene, p).scores["water_iou"]
    plain = water_map.analyse(no_nir, p.model_copy(update={"water_threshold": 0.0})).scores["water_iou"]
    header = ["Inputs", "New water", "Plain MNDWI rule", "All flooded", "New water, where seen", "Unknown"]
    return [
        "## Flood: water from an ordinary pair",
        "Intersection over union (IoU) with the Copernicus EMS masks, pooled over the tiles of `ombria`, with nothing "
        "set. The constants were chosen on 36 other tiles of the same data set, some of them from the same floods. "
        "Flood in a pixel that the map leaves unknown counts as missed, except in the column “where seen”. The plain "
        "rule is an MNDWI above 0 after and not before, smoothed by 1.5 pixels. The masks were not always drawn from "
        "the image that is given, and mark water under cloud, so no map from these images comes near 1."
        " The pooled gain over the plain rule comes from a few tiles: tile by tile, the two are about even.",
        markdown.table([*header, "Tiles where it beats the plain rule"], rows),
        f"On `spain_flood`, which is in reflectance and has water labels, `water.tif` has an IoU of {ours:.2f}, "
        f"against {plain:.2f} for an MNDWI above 0. That scene was in view when the index was chosen.",
    ]


def section() -> list[str]:
    """The blocks of Markdown."""
    with notes.silenced():
        return [*_prediction(), *_flood_map(), *_water()]
