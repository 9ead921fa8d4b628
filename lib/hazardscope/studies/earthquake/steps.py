"""Collapsed buildings from radar change within their layover (Bahri, Liu, Yamazaki and Sasagawa)."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import change, objects, radar, scores, windows
from hazardscope.notes import note, warn
from hazardscope.studies import history, viewing
from hazardscope.studies.base import Estimates, Inputs, Result
from hazardscope.studies.earthquake.parameters import DAMAGE, PAPER_CHOICES, Change, Parameters, Thresholds
from hazardscope.studies.earthquake.scores import listing, map_result, recover_constants, with_buildings
from hazardscope.studies.frames import Frame
from hazardscope.studies.pairs import Pair, align_pair, read_labels

_SETS = {"training": ("train",), "test": ("testing", "validation")}
_MANY_UNJUDGED = 0.2


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The shift between the dates, the looks, the heading and the window, as far as the images tell them."""
    return viewing.from_scene(inputs, p) if "before" in inputs else {}


def align(inputs: Inputs, p: Parameters) -> Pair | None:
    """Put the images on the working grid, if the case has images and not only tables."""
    if "before" not in inputs:
        note("No images: the buildings' values are read from the tables.")
        return None
    return align_pair(inputs, Frame.of(inputs, p))


def despeckle(pair: Pair, p: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Both dates, filtered as intensity and then converted to dB."""
    before, after = (radar.enhanced_lee(image, p.speckle_window_px, p.looks) for image in (pair.before, pair.after))
    return radar.decibels(before), radar.decibels(after)


def change_maps(before: np.ndarray, after: np.ndarray, p: Parameters) -> Change:
    """d, r and z (eq. 1 to 3)."""
    d, r = windows.difference_and_correlation(before, after, p.window_px)
    scale = p.z_scale_db or float(np.max(np.abs(d), where=np.isfinite(d), initial=0)) or 1.0
    return Change(before, after, d, r, change.z_factor(d, r, p.weight, scale), scale)


def with_heights(footprints: pd.DataFrame | None, p: Parameters) -> pd.DataFrame | None:
    """A copy of the footprints in which each has a ``height``."""
    if footprints is None:
        note("No `footprints`: the maps are made, but no building is judged.")
        return None
    table = footprints.copy()
    heights = table["height"] if "height" in table else pd.Series(np.nan, table.index)
    if (heights < 0).any():
        raise InputError(f"input footprints: a height is negative ({heights.min():g}); leave unknown ones empty")
    if heights.isna().any():
        note(f"{heights.isna().sum():,} footprints have no `height`; {p.building_height_m:g} m is assumed.")
    table["height"] = heights.fillna(p.building_height_m)
    return table


def lay_over(footprints: pd.DataFrame | None, p: Parameters) -> pd.DataFrame | None:
    """The footprints, each with its ``layover_m`` (eq. 4) and, as ``imaged``, its outline moved by that much."""
    table = with_heights(footprints, p)
    if table is None:
        return None
    table["layover_m"] = radar.layover_length(table["height"], p.incidence_deg)
    shapes = table.geometry.to_numpy()
    shift = np.outer(
        table["layover_m"].repeat(shapely.get_num_coordinates(shapes)), radar.toward_sensor(p.heading_deg, p.look_side)
    )
    return table.assign(imaged=shapely.transform(shapes, lambda corners: corners + shift))


def measure(pair: Pair, maps: Change, outlines: pd.DataFrame | None, p: Parameters) -> pd.DataFrame | None:
    """Mean r and d within each moved outline, and its z."""
    if outlines is None:
        return None
    r, d = objects.means_within([maps.correlation, maps.difference], outlines["imaged"], pair.grid.transform).T
    return with_means(outlines, r, d, maps.scale_db, p)


def with_means(outlines: pd.DataFrame, r: np.ndarray, d: np.ndarray, scale_db: float, p: Parameters) -> pd.DataFrame:
    """Add the means to the buildings. z comes from those two, as in the paper's tables."""
    if np.isnan(r).sum() > _MANY_UNJUDGED * len(r):
        warn(f"{np.isnan(r).mean():.0%} of the buildings lie off the valid pixels, unjudged; check `footprints`.")
    if np.isnan(r).any():
        note(f"{np.isnan(r).sum():,} footprints have no valid correlation, and are not judged.")
    z = change.z_factor(d, r, p.weight, scale_db)
    return _labelled(outlines.assign(correlation=r, difference_db=d, z_factor=z), "footprints")


def from_tables(inputs: Inputs) -> pd.DataFrame:
    """The buildings of a case that gives their values. Training rows with no label are collapsed."""
    training = inputs["training"].assign(set="training", damage=inputs["training"].get("damage", "collapsed"))
    table = pd.concat([training, inputs["test"].assign(set="test")], ignore_index=True)
    return _labelled(table.rename(columns={"building": "name"}), "training or test")


def _labelled(table: pd.DataFrame, origin: str) -> pd.DataFrame:
    table["damage"] = read_labels(table["damage"], DAMAGE, origin) if "damage" in table else None
    table["set"] = read_labels(table["set"], _SETS, origin).fillna("test") if "set" in table else "test"
    return table


def train(buildings: pd.DataFrame | None, p: Parameters, learnt: Thresholds | None = None) -> Thresholds:
    """The largest r and smallest z among the collapsed training buildings, unless a parameter sets them.

    ``learnt`` takes the place of those two extremes. With no such building, the paper's thresholds are used.
    """
    collapsed, chosen = listing(buildings, "training"), {"r": p.r_threshold, "z": p.z_threshold}
    if len(collapsed):
        learnt = learnt or {"r": float(collapsed["correlation"].max()), "z": float(collapsed["z_factor"].min())}
    else:
        learnt = {rule: PAPER_CHOICES[f"{rule}_threshold"] for rule in chosen}
        if buildings is not None and None in chosen.values():
            note("No collapsed building has `set` = training: the paper's thresholds are used.")
        if buildings is not None and p.r_threshold is None:
            _doubt_borrowed_threshold(buildings["correlation"].dropna().to_numpy(), learnt["r"])
    return {rule: learnt[rule] if value is None else value for rule, value in chosen.items()}


def _doubt_borrowed_threshold(r: np.ndarray, limit: float) -> None:
    """Warn where the buildings show that a threshold from other images does not part them.

    Either most lie below it, or many lie above it and yet nearer to it than to the usual building.
    """
    remedy = "set `r_threshold`, or give some collapsed footprints `set` = training."
    called = int(np.sum(r <= limit))
    near = int(np.sum((r > limit) & (r < (limit + scores.median(r)) / 2)))
    if called > max(len(r) / 2, 2):
        warn(
            f"{called / len(r):.0%} of the buildings are called collapsed, so the dates may differ everywhere; {remedy}"
        )
    elif near > max(called, 0.02 * len(r), 2):
        warn(f"{near:,} buildings correlate poorly but pass the paper's threshold, made for other images; {remedy}")


def judge(buildings: pd.DataFrame | None, limits: Thresholds) -> pd.DataFrame | None:
    """Call each building collapsed (1) or not (0) by each rule. Both thresholds are inclusive."""
    if buildings is None:
        return None
    r, z = buildings["correlation"].to_numpy(), buildings["z_factor"].to_numpy()
    return buildings.assign(
        collapsed_by_r=scores.as_classes(r <= limits["r"], r), collapsed_by_z=scores.as_classes(z >= limits["z"], z)
    )


def rasters(grid: Grid, difference: np.ndarray, correlation: np.ndarray, z: np.ndarray) -> dict[str, xr.Dataset]:
    """The result rasters."""
    layers = (("difference", difference, "dB"), ("correlation", correlation, "1"), ("z_factor", z, "1"))
    return {name: grid.scene({name: values}, units) for name, values, units in layers}


def collect(
    pair: Pair | None,
    maps: Change | None,
    judged: pd.DataFrame | None,
    limits: Thresholds,
    p: Parameters,
    matrices: dict[str, pd.DataFrame] | None = None,
) -> Result:
    """Score the calls, and gather the result. ``matrices`` are the confusion matrices, if they are counted already."""
    if pair is None or maps is None:
        result = Result("no test building", recover_constants(judged, p))
    else:
        result = map_result(pair.frame, maps.difference, maps.correlation)
        result.rasters = rasters(pair.grid, maps.difference, maps.correlation, maps.z)
    result.work = {"pair": pair, "maps": maps, "judged": judged}
    result = with_buildings(result, judged, limits, matrices)
    return result | history.of_pair(pair, p.speckle_window_px, p, buildings=judged)


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    pair = align(inputs, p)
    maps = change_maps(*despeckle(pair, p), p) if pair else None
    buildings = measure(pair, maps, lay_over(pair.footprints, p), p) if pair and maps else from_tables(inputs)
    limits = train(buildings, p)
    return collect(pair, maps, judge(buildings, limits), limits, p)
