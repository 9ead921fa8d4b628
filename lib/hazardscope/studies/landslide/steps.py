"""Landslides from the loss of volume scattering (Liu and Yamazaki): D_N, a size filter, a slope filter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import objects, polarimetry, radar, scores, terrain, windows
from hazardscope.notes import note, silenced, warn
from hazardscope.studies import history, viewing
from hazardscope.studies.base import Estimates, Inputs, Result, prefixed
from hazardscope.studies.frames import Frame
from hazardscope.studies.landslide import optical
from hazardscope.studies.landslide.parameters import TEST_OFFSET_DB, Parameters, Scene, Stages
from hazardscope.studies.landslide.scores import by_region, confusion, score, summarise

_WIDEST_PX = 15
_PAPER_WINDOW_M = 7.5
_DEVIATIONS = 2.0  # of D_N's scatter that the threshold must clear, so that about 2% of pixels reach it by chance


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The shift between the dates, and the narrowest window that lifts the threshold clear of the speckle."""
    found = viewing.from_scene(inputs, p)
    if inputs["before"].attrs.get("polarisation") == "vv":
        warn("VV and VH are probably C-band, where D_N may miss lost forest; the method is for L-band HH and HV.")
    with silenced():
        dates = {date: inputs[date] for date in ("before", "after")}
        scene = align(dates, p.model_copy(update={name: value for name, (value, _) in found.items()}))
    # A pixel as wide as the paper's window may stand alone, if the size filter is there to remove stray ones.
    narrowest = 1 if _PAPER_WINDOW_M**2 <= scene.grid.pixel_area <= p.min_area_m2 / 4 else 3
    for window in [p.window_px] if p.is_set("window_px") else range(narrowest, _WIDEST_PX + 1, 2):
        index = polarimetry.standardised_difference(scene.before, scene.after, window)
        scatter = polarimetry.scatter_of(index, window)
        if not scatter > 0:  # there is no speckle to go by
            return found
        if _DEVIATIONS * scatter <= p.threshold_db:
            break
    if window != p.window_px:
        found["window_px"] = window, "the narrowest in which D_N scatters by under half of the threshold"
    # Chance makes patches of about a window's size, which the size filter removes only if they are small enough.
    if window**2 * scene.grid.pixel_area > p.min_area_m2:
        chance, flagged = special.ndtr(-p.threshold_db / scatter), scores.mean(flag(index, p))
        if chance > max(flagged / 3, 0.005):
            warn(
                f"Speckle alone lifts about {chance:.1%} of pixels over the threshold, in patches too large for the "
                "size filter; raise `window_px` or `min_area_m2`."
            )
    return found


def align(inputs: Inputs, p: Parameters, frame: Frame | None = None) -> Scene:
    """Put every input on the working grid."""
    frame = frame or Frame.of(inputs, p)
    grid = frame.grid

    def in_decibels(date: str) -> tuple[np.ndarray, np.ndarray]:
        bands = frame.image(inputs, date)
        return radar.decibels(bands["co"].values), radar.decibels(bands["cross"].values)

    return Scene(
        frame,
        grid,
        in_decibels("before"),
        in_decibels("after"),
        grids.band_onto(inputs["dem"], grid, "dem") if "dem" in inputs else None,
        grids.mask_onto(inputs["reference"], grid, "reference") if "reference" in inputs else None,
        grids.vectors_onto(inputs["regions"], grid, "regions") if "regions" in inputs else None,
        {
            date: grids.onto(inputs[f"optical_{date}"], grid, f"optical_{date}")
            for date in ("before", "after")
            if f"optical_{date}" in inputs
        },
    )


def change_index(scene: Scene, p: Parameters) -> np.ndarray:
    """D_N in dB (eq. 1)."""
    return polarimetry.standardised_difference(scene.before, scene.after, p.window_px)


def flag(index: np.ndarray, p: Parameters) -> np.ndarray:
    """The pixels whose index reaches the threshold."""
    return scores.as_classes(index >= p.threshold_db, index)


def _remark_on_size(scene: Scene, p: Parameters) -> None:
    if scene.grid.pixel_area > p.min_area_m2 > 0:
        note(f"One pixel ({scene.grid.pixel_area:.0f} m²) exceeds min_area_m2: the size filter removes nothing.")


def _remark_on_slope(flagged: np.ndarray, degrees: np.ndarray | None) -> None:
    if degrees is None:
        note("No `dem`: the slope filter is left out.")
    elif unknown := np.sum((flagged == 1) & np.isnan(degrees)):
        note(f"{unknown:,} flagged pixels lie outside the DEM, and are kept.")


def filter_size(scene: Scene, flagged: np.ndarray, p: Parameters) -> np.ndarray:
    """Drop small objects."""
    _remark_on_size(scene, p)
    return scores.as_classes(objects.drop_small(flagged == 1, scene.grid.pixel_area, p.min_area_m2), flagged)


def slope(scene: Scene) -> np.ndarray | None:
    """Slope in degrees, if there is a DEM."""
    return None if scene.elevation is None else terrain.slope_degrees(scene.elevation, scene.grid.spacing)


def filter_slope(flagged: np.ndarray, degrees: np.ndarray | None, p: Parameters) -> np.ndarray:
    """Drop flat ground. A detection whose slope is unknown is kept."""
    _remark_on_slope(flagged, degrees)
    if degrees is None:
        return flagged
    return scores.as_classes((flagged == 1) & ~(degrees <= p.min_slope_deg), flagged)


def cross_drop(scene: Scene, p: Parameters) -> np.ndarray:
    """The plain fall in cross-polarised backscatter, in dB, which the paper rejects for its calibration error."""
    return windows.window_mean(scene.before[1] - scene.after[1], p.window_px)


def offset_test(scene: Scene, p: Parameters) -> pd.DataFrame:
    """Percent of pixels that D_N and the plain HV drop flag, as given and with the later date 3 dB darker."""
    darker = replace(scene, after=(scene.after[0] + TEST_OFFSET_DB, scene.after[1] + TEST_OFFSET_DB))
    rows = {
        name: {
            label: 100 * scores.mean(flag(method(version, p), p))
            for label, method in (("dn", change_index), ("cross", cross_drop))
        }
        for name, version in (("as_given", scene), ("offset", darker))
    }
    return pd.DataFrame(rows).T.rename_axis("calibration")


def slide_table(grid: Grid, shapes: Sequence | np.ndarray) -> gpd.GeoDataFrame:
    """Outlines with their areas."""
    table = gpd.GeoDataFrame(geometry=shapes, crs=grid.crs)
    return table.assign(area_m2=table.area)


def outlines(grid: Grid, called: np.ndarray) -> gpd.GeoDataFrame:
    """Each flagged object."""
    return slide_table(grid, objects.outlines(called == 1, grid.transform))


def _filtered(scene: Scene, flagged: np.ndarray, name: str, p: Parameters) -> Result:
    """Another detector's map after the paper's two filters, with its scores."""
    with silenced():
        called = filter_slope(filter_size(scene, flagged, p), slope(scene), p)
        found = score(scene, called, p)
    return Result("", prefixed(name, found), {f"landslides_{name}": scene.grid.scene({"landslide": called}, "class")})


def _ratio_db(bands: xr.Dataset) -> np.ndarray:
    return radar.decibels(bands["co"].to_numpy()) - radar.decibels(bands["cross"].to_numpy())


def history_signal(p: Parameters) -> history.Signal:
    """What is followed through a stack: the ratio of eq. 1, which a slide raises."""
    return history.Signal(p.window_px, _ratio_db, rises_only=True)


def _against_history(scene: Scene, p: Parameters) -> Result:
    """If ``before`` is a stack: where the ratio of eq. 1 rose beyond its own variation over the earlier dates."""
    if scene.frame.earlier is None:
        return Result("", {})
    result = history.compare(scene.frame, scene.after[0] - scene.after[1], history_signal(p), p, scene.truth)
    return result | _filtered(scene, result.layer("history_change"), "history_filtered", p)


def _optical_baseline(scene: Scene, p: Parameters) -> Result:
    """With an optical pair: where the NDVI fell."""
    if (fall := optical.ndvi_fall(scene, p)) is None:
        return Result("", {})
    result = _filtered(scene, scores.as_classes(fall >= p.ndvi_fall, fall), "ndvi", p)
    result.rasters["ndvi_fall"] = scene.grid.scene({"ndvi_fall": fall}, "1")
    result.headline = "fall in NDVI: {ndvi_flagged_percent:.2f}% of pixels flagged".format(**result.scores)
    if scene.truth is not None and result.scores["ndvi_recall"] >= 0:
        result.scores["ndvi_auc"] = scores.auc(fall, scene.truth)
        result.headline = "fall in NDVI: F1 {ndvi_f1:.2f}".format(**result.scores)
    return result


def collect(scene: Scene, index: np.ndarray, stages: Stages, p: Parameters) -> Result:
    """Score the stages ``threshold``, ``size`` and ``slope``, and gather the result."""
    grid, final = scene.grid, stages["slope"]
    # The notebook applies the filters in its own cells, so their notes are given here too.
    _remark_on_size(scene, p)
    if scene.elevation is None or np.isnan(scene.elevation).any():
        _remark_on_slope(final, slope(scene))
    rows = {
        name: score(scene, called, p) for name, called in (stages | {"cross": flag(cross_drop(scene, p), p)}).items()
    }
    result = summarise(scene.frame, rows, confusion(scene, stages), outlines(grid, final), index)
    offsets = result.tables["calibration_offset"] = offset_test(scene, p)
    result.scores |= prefixed("offset_flagged_percent", offsets.loc["offset"])
    if (regions := by_region(scene, stages)) is not None:
        result.tables["regions"], result.scores["regions_flagged_percent"] = regions, regions.T.to_dict()
    result.rasters = {
        "index": grid.scene({"d_n": index}, "dB"),
        "landslides": grid.scene({"landslide": final}, "class"),
    }
    if scene.truth is not None:
        result.scores["auc"] = scores.auc(index, scene.truth)
    result.work = {"scene": scene}
    return result | _against_history(scene, p) | _optical_baseline(scene, p)


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    index = change_index(scene, p)
    flagged = flag(index, p)
    large = filter_size(scene, flagged, p)
    steep = filter_slope(large, slope(scene), p)
    return collect(scene, index, {"threshold": flagged, "size": large, "slope": steep}, p)
