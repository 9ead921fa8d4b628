"""Maps of water, and of new water, from an ordinary pair of images. They put the paper's finding on SWIR to use.

Only :func:`from_scene` looks at a whole scene. The maps are local, and the counts of their parts add up.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import xarray as xr

from hazardscope.data.grids import Grid
from hazardscope.methods import open_water, scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Estimates, Result, Scores
from hazardscope.studies.flood.parameters import NO_CLOUD, Image, Parameters, Scene

NEEDED = ("green", "swir1")
LEAST_SEEN = 0.75

_FILES = ("water", "water_before", "new_water")
_CELLS = ("hits", "false_alarms", "misses", "rejections")
_SCORED = {"water": "water", "new_water": "new_water", "plain": "new_water"}  # each map's reference
_PLAIN_SIGMA_PX = 1.5
_MOST_HAZY = 0.5


def usable_images(scene: Scene) -> list[Image]:
    """The images that can show water, the later last, with the bands that they share."""
    if not set(NEEDED) <= set(scene.after):
        return []
    dates = [image for image in (scene.earlier, scene.after) if image and set(NEEDED) <= set(image)]
    shared = [band for band in (*NEEDED, "nir") if all(band in image for image in dates)]
    return [{band: image[band] for band in shared} for image in dates]


def from_scene(scene: Scene, p: Parameters) -> Estimates:
    """The cloud's brightness and the water's threshold, for those of the two that are not set."""
    if not (dates := usable_images(scene)):
        return {}
    found: Estimates = {}
    if p.cloud_brightness is None:
        if scene.units == "reflectance":
            found["cloud_brightness"] = open_water.CLOUD_REFLECTANCE, "the images are in reflectance"
        elif 0 < (brightness := open_water.cloud_brightness(*dates)) < NO_CLOUD:
            found["cloud_brightness"] = float(f"{brightness:.3g}"), "1.5 times the median SWIR of the land"
        else:
            found["cloud_brightness"] = NO_CLOUD, "no land gives a scale, so no cloud is masked"
    if p.water_threshold is None:
        brightness = p.cloud_brightness if p.cloud_brightness is not None else found["cloud_brightness"][0]
        index = open_water.look(dates[-1], brightness, p.smoothing_m / scene.grid.pixel_size).index
        threshold = round(open_water.water_threshold(index), 3)
        found["water_threshold"] = threshold, "Otsu's, if the later image has both land and water, within ±0.1"
    return found


def reach(grid: Grid, p: Parameters) -> int:
    """How many pixels away a value can change :func:`maps`."""
    return open_water.reach(max(p.smoothing_m / grid.pixel_size, _PLAIN_SIGMA_PX))


def maps(scene: Scene, p: Parameters) -> Image:
    """Layers of 1, 0 and NaN (unknown). There are none without green and SWIR.

    They are ``water``, and ``hazy`` for the part of it that is too bright in SWIR to be sure of. With an earlier image
    there are also ``water_before``, ``new_water`` and the ``plain`` MNDWI rule's new water.
    """
    if not (dates := usable_images(scene)):
        return {}
    p = p.model_copy(update={name: value for name, (value, _) in from_scene(scene, p).items()})
    assert p.cloud_brightness is not None and p.water_threshold is not None
    looks = [open_water.look(image, p.cloud_brightness, p.smoothing_m / scene.grid.pixel_size) for image in dates]
    found = {"water": open_water.water(looks[-1], p.water_threshold)}
    found["hazy"] = found["water"] * open_water.is_hazy(looks[-1], p.cloud_brightness)
    if len(dates) == 2:
        found["new_water"] = open_water.new_water(looks[0], looks[1], p.water_threshold, p.cloud_brightness)
        found["water_before"] = np.where(found["new_water"] == 1, 0, open_water.water(looks[0], p.water_threshold))
        found["plain"] = open_water.plain_new_water(dates[0], dates[1], _PLAIN_SIGMA_PX)
    return found


def references(scene: Scene) -> Image:
    """What ``water`` and ``new_water`` are scored against.

    ``reference`` is new water for a pair and all water for one image. Beside ``coarse`` it is damage, and neither.
    """
    found = {}
    if scene.water is not None and (scene.water is not scene.truth or scene.earlier is None):
        found["water"] = scene.water
    if scene.truth is not None and scene.earlier is not None and scene.coarse is None:
        found["new_water"] = scene.truth
    return found


def rasters(grid: Grid, layers: Image) -> dict[str, xr.Dataset]:
    """The result rasters."""
    return {name: grid.scene({name: layers[name]}, "class") for name in _FILES if name in layers}


def count(layers: Image, truths: Image) -> pd.Series:
    """Pixel counts of each map. Against a reference, water that a map leaves unknown counts as missed."""
    counts = {"pixels": layers["water"].size}
    for name, layer in layers.items():
        counts |= {f"{name}_flagged": np.sum(layer == 1), f"{name}_seen": np.isfinite(layer).sum()}
        if (truth := truths.get(_SCORED.get(name, ""))) is not None:
            cells = scores.confusion(np.nan_to_num(layer), truth, ("1", "0")).to_numpy().ravel()
            counts |= {f"{name}_{cell}": value for cell, value in zip(_CELLS, cells, strict=True)}
            counts[f"{name}_unseen_misses"] = np.sum(np.isnan(layer) & (truth == 1))
    return pd.Series(counts, dtype="int64")


def _score(counts: pd.Series) -> Result:
    """Shares, scores and confusion matrices, from the counts of a scene or of many."""
    found: Scores = {}
    tables = {}
    for name in (name for name in _SCORED if f"{name}_seen" in counts):
        found[f"{name}_percent"] = 100 * scores.ratio(counts[f"{name}_flagged"], counts[f"{name}_seen"])
        found[f"{name}_unknown_percent"] = 100 * (1 - counts[f"{name}_seen"] / counts["pixels"])
        if f"{name}_hits" not in counts:
            continue
        hits, false_alarms, misses, rejections = cells = [counts[f"{name}_{cell}"] for cell in _CELLS]
        union = hits + false_alarms + misses
        found[f"{name}_iou"] = scores.ratio(hits, union)
        found[f"{name}_iou_where_seen"] = scores.ratio(hits, union - counts[f"{name}_unseen_misses"])
        found[f"{name}_precision"] = scores.ratio(hits, hits + false_alarms)
        found[f"{name}_recall"] = scores.ratio(hits, hits + misses)
        if name == "new_water":
            found["all_flooded_iou"] = scores.ratio(hits + misses, union + rejections)
        classes = ("water" if name == "water" else "new water", "other")
        tables[f"confusion_matrix_{name}"] = scores.matrix(np.array(cells), classes)
    return Result("", found, tables=tables)


_PAIR_SCORES = (
    "IoU {new_water_iou:.2f} with {new_water_unknown_percent:.0f}% unknown, against {plain_iou:.2f} for the plain "
    "MNDWI rule and {all_flooded_iou:.2f} for calling everything flooded"
)


def summarise(counts: pd.Series, grid: Grid, leads: bool) -> Result:
    """The scores from :func:`count`. If the water map ``leads``, being the case's only map, it has the headline."""
    result, main = _score(counts), "new_water" if "new_water_seen" in counts else "water"
    found = result.scores
    found["water_counts"] = counts.to_dict()
    found[f"{main}_km2"] = counts[f"{main}_flagged"] * grid.pixel_area / 1e6
    if not leads:
        return result
    if main == "new_water":
        headline = "{new_water_km2:.2f} km² of new water, {new_water_percent:.1f}% of what both dates show"
        headline += "; " + _PAIR_SCORES if "new_water_iou" in found else ""
    else:
        headline = "{water_km2:.2f} km² of water" + (", IoU {water_iou:.2f}" if "water_iou" in found else "")
    result.headline = headline.format(**found)
    if (unknown := found[f"{main}_unknown_percent"]) > 100 * (1 - LEAST_SEEN):
        warn(
            f"{unknown:.0f}% of the scene is unknown: cloud, snow or no data; "
            "if it is bright ground, raise `cloud_brightness`"
        )
    hazy = scores.ratio(counts["hazy_flagged"], counts["water_flagged"])
    if math.isfinite(hazy) and hazy > _MOST_HAZY and found["water_percent"] > 1:
        warn(
            f"{hazy:.0%} of the water is bright in SWIR, and may be haze or thin cloud; lower `cloud_brightness`, "
            "or give the images' `offset` if they have one"
        )
    return result


def analyse(scene: Scene, p: Parameters, own: Image | None = None) -> Result:
    """The water maps and their scores. Layers in ``own`` take the place of those of :func:`maps`."""
    if not (layers := maps(scene, p) | (own or {})):
        note("No green and swir1: water is not mapped.")
        return Result("", {})
    result = summarise(count(layers, references(scene)), scene.grid, leads=scene.before is None)
    result.rasters, result.work = rasters(scene.grid, layers), {"water_maps": layers}
    return result


def pool(series: pd.DataFrame) -> Result:
    """The scores of a series of pairs, from the pixels of all those that have a reference."""
    if "water_counts.new_water_hits" not in series:
        return Result("", {})
    scored = series[series["water_counts.new_water_hits"].notna()].filter(like="water_counts.").dropna(axis=1)
    pooled = _score(scored.rename(columns=lambda name: name.partition(".")[2]).sum().astype("int64"))
    return Result(
        f"New water over {len(scored)} pairs: " + _PAIR_SCORES.format(**pooled.scores),
        {f"pooled_{name}": value for name, value in pooled.scores.items()},
        tables={f"{name}_pooled": matrix for name, matrix in pooled.tables.items()},
    )
