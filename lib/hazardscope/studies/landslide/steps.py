"""Landslides from the loss of volume scattering (Liu and Yamazaki): D_N, a size filter, a slope filter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import objects, polarimetry, radar, scores, terrain, windows
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result, prefixed
from hazardscope.studies.frames import Frame
from hazardscope.studies.landslide.parameters import TEST_OFFSET_DB, Parameters, Scene, Stages
from hazardscope.studies.landslide.scores import by_region, confusion, score, summarise


def align(inputs: Inputs, p: Parameters, frame: Frame | None = None) -> Scene:
    """Put every input on the working grid."""
    frame = frame or Frame.of(inputs, p)
    grid = frame.grid

    def in_decibels(date: str) -> tuple[np.ndarray, np.ndarray]:
        bands = frame.image(inputs, date)
        return radar.decibels(bands["co"].to_numpy()), radar.decibels(bands["cross"].to_numpy())

    return Scene(
        frame,
        grid,
        in_decibels("before"),
        in_decibels("after"),
        grids.band_onto(inputs["dem"], grid, "dem") if "dem" in inputs else None,
        grids.mask_onto(inputs["reference"], grid, "reference") if "reference" in inputs else None,
        grids.vectors_onto(inputs["regions"], grid, "regions") if "regions" in inputs else None,
    )


def change_index(scene: Scene, p: Parameters) -> np.ndarray:
    """D_N in dB (eq. 1)."""
    return polarimetry.standardised_difference(scene.before, scene.after, p.window_px)


def flag(index: np.ndarray, p: Parameters) -> np.ndarray:
    """The pixels whose index reaches the threshold."""
    return scores.as_classes(index >= p.threshold_db, index)


def filter_size(scene: Scene, flagged: np.ndarray, p: Parameters) -> np.ndarray:
    """Drop small objects."""
    if scene.grid.pixel_area > p.min_area_m2 > 0:
        note(f"One pixel ({scene.grid.pixel_area:.0f} m²) exceeds min_area_m2: the size filter removes nothing.")
    return scores.as_classes(objects.drop_small(flagged == 1, scene.grid.pixel_area, p.min_area_m2), flagged)


def slope(scene: Scene) -> np.ndarray | None:
    """Slope in degrees, if there is a DEM."""
    return None if scene.elevation is None else terrain.slope_degrees(scene.elevation, scene.grid.spacing)


def filter_slope(flagged: np.ndarray, degrees: np.ndarray | None, p: Parameters) -> np.ndarray:
    """Drop flat ground. A detection whose slope is unknown is kept."""
    if degrees is None:
        note("No `dem`: the slope filter is left out.")
        return flagged
    if unknown := np.sum((flagged == 1) & np.isnan(degrees)):
        note(f"{unknown:,} flagged pixels lie outside the DEM, and are kept.")
    return scores.as_classes((flagged == 1) & ~(degrees <= p.min_slope_deg), flagged)


def cross_drop(scene: Scene, p: Parameters) -> np.ndarray:
    """The plain fall in cross-polarised backscatter, in dB: the baseline that the paper rejects."""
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


def collect(scene: Scene, index: np.ndarray, stages: Stages, p: Parameters) -> Result:
    """Score the stages ``threshold``, ``size`` and ``slope``, and gather the result."""
    grid, final = scene.grid, stages["slope"]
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
    result.work = {"scene": scene}
    return result


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    index = change_index(scene, p)
    flagged = flag(index, p)
    large = filter_size(scene, flagged, p)
    steep = filter_slope(large, slope(scene), p)
    return collect(scene, index, {"threshold": flagged, "size": large, "slope": steep}, p)
