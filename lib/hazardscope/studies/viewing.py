"""What a radar pair tells of how it was taken, and warnings of what it cannot tell."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import radar, scores, viewing, windows
from hazardscope.notes import silenced, warn
from hazardscope.studies.base import Estimates, Inputs
from hazardscope.studies.frames import _LEAST_SHIFT_PX, _MOST_SHIFT_PX, Frame

_USUAL_INCIDENCE_DEG = (25.0, 50.0)
_TURNED_BY_WALLS_DEG = 20.0  # oblique walls can turn the measured direction this far, so a usual pass is preferred
_LEAST_WINDOW_PX = 5  # a correlation of fewer than 25 pixels is mostly chance
_MANY = 0.25  # the share of the buildings that is worth a warning


def from_scene(inputs: Inputs, p: Any) -> Estimates:
    """Estimates of the radar's own parameters, for those that the study has.

    They are ``coregister``, ``looks`` and, with footprints, ``heading_deg`` and a ``window_px`` that suits the
    buildings. A warning says what had to be assumed, and whether the buildings are too small to judge.
    """
    fields = type(p).model_fields
    with silenced():
        frame = Frame.of(inputs, p.model_copy(update={"coregister": False}))
    found: Estimates = {}
    if not p.is_set("coregister") and _LEAST_SHIFT_PX <= (shift := np.hypot(*frame.shift)) <= _MOST_SHIFT_PX:
        found["coregister"] = True, f"the dates lie {shift:.1f} pixels apart"

    def power(date: str) -> np.ndarray:
        return next(iter(frame.image(inputs, date).data_vars.values())).values

    if "looks" in fields and not p.is_set("looks"):
        looks = viewing.equivalent_looks(power("before"), power("after"))
        if np.isfinite(looks):
            found["looks"] = float(f"{looks:.2g}"), "the strength of the speckle"
    if "heading_deg" not in fields or "footprints" not in inputs:
        return found
    buildings = _buildings(inputs["footprints"], frame.grid, p)
    if buildings.empty:
        return found
    if getattr(p, "layover", "derived") == "derived":
        found |= _geometry(radar.decibels(power("before")), frame.grid, buildings, p)
    return found | _window(buildings["width"], frame.grid.pixel_size, p)


def warn_of_missing(layer: np.ndarray) -> None:
    """Warn if most of a result's map is empty. A slanted swath alone can leave nearly half of its grid so."""
    if (share := np.isnan(layer[scores.overview(layer.shape)]).mean()) > 0.5:
        warn(f"{share:.0%} of the scene lacks data on one date or both; check the images' overlap and `nodata`.")


def _buildings(footprints: gpd.GeoDataFrame, grid: Grid, p: Any) -> gpd.GeoDataFrame:
    """The footprints on the grid, each with its ``width``, that of a square of its area, and its ``height``."""
    table = grids.vectors_onto(footprints, grid, "footprints")
    heights = pd.to_numeric(table.get("height", pd.Series(np.nan, table.index)), errors="coerce")
    table = table.assign(width=np.sqrt(table.area), height=heights.fillna(p.building_height_m).clip(lower=0))
    return table[table["width"] > 0]


def _geometry(level_db: np.ndarray, grid: Grid, buildings: gpd.GeoDataFrame, p: Any) -> Estimates:
    """The heading, if the layover shows it. What stays assumed is warned of, if it could move the footprints."""
    height = buildings["height"].median()
    length = radar.layover_length(height, p.incidence_deg)
    harmless = max(grid.pixel_size, buildings["width"].median() / 4)
    reach = np.maximum(radar.layover_length(buildings["height"].to_numpy(float), p.incidence_deg), grid.pixel_size)
    azimuth = viewing.sensor_azimuth(level_db, grid.transform, buildings.geometry.to_numpy(), reach)
    seen = (azimuth + (90 if p.look_side == "right" else -90)) % 360

    found: Estimates = {}
    assumed, error = {}, 0.0
    if not p.is_set("heading_deg") and np.isfinite(seen):
        passes = [usual for usual in (p.heading_deg, 180 - p.heading_deg) if _apart(seen, usual) < _TURNED_BY_WALLS_DEG]
        heading = float(round(passes[0] if passes else seen) % 360)
        found["heading_deg"] = heading, f"the buildings lay over toward {azimuth:.0f}°"
    elif not p.is_set("heading_deg") and 2 * length > harmless:
        assumed["heading_deg"], error = f"heading of {p.heading_deg:g}°", 2 * length
    elif _apart(seen, p.heading_deg) > 90 and 2 * length > harmless:
        warn(
            f"The buildings lay over toward {azimuth:.0f}°, against the viewing geometry given; "
            "check `heading_deg`, `look_side` and the footprints' position."
        )
    doubt = max(abs(radar.layover_length(height, angle) - length) for angle in _USUAL_INCIDENCE_DEG)
    if not p.is_set("incidence_deg") and doubt > harmless:
        assumed["incidence_deg"], error = f"incidence of {p.incidence_deg:g}°", max(error, doubt)
    if assumed:
        warn(
            f"The paper's {' and '.join(assumed.values())} {'are' if len(assumed) > 1 else 'is'} assumed, which may "
            f"misplace the buildings by {error:.0f} m; set {' and '.join(f'`{key}`' for key in assumed)}."
        )
    return found


def _apart(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)


def _window(widths: pd.Series, pixel_size: float, p: Any) -> Estimates:
    """A window no wider than the usual building, and a warning if many are too small for it or for the pixel."""
    found: Estimates = {}
    window = getattr(p, "window_px", 1)
    fitting = max(windows.odd_pixels(widths.median(), pixel_size), _LEAST_WINDOW_PX)
    if fitting < window and not p.is_set("window_px"):
        window = fitting
        found["window_px"] = window, f"the usual building is {widths.median() / pixel_size:.1f} pixels wide"
    if (share := np.mean(widths < 2 * pixel_size)) > _MANY:
        warn(
            f"{share:.0%} of the buildings are under two pixels ({2 * pixel_size:.3g} m) wide, too small to judge one "
            f"by one; {'lower `pixel_size_m` or ' if p.pixel_size_m else ''}use finer images."
        )
    elif (share := np.mean(widths < window * pixel_size / 2)) > _MANY:
        remedy = "lower `window_px`" if window > _LEAST_WINDOW_PX else "use finer images"
        warn(
            f"{share:.0%} of the buildings are under half as wide as the window ({window * pixel_size:.3g} m), so "
            f"their surroundings decide their calls; {remedy}."
        )
    return found
