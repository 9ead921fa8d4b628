"""A shoreline from the AS index and its mixed pixels (Deguchi, Araki, Nakaue, Shimizu and Hattori)."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope import notes
from hazardscope.data.stack_listing import label
from hazardscope.data.stacks import Stack
from hazardscope.methods import _layers, shoreline, transects
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._runs import Runs
from hazardscope.studies.base import Estimates, Inputs, Result, Scores, prefixed
from hazardscope.studies.shoreline import change, coasts, dates, doubts, lookalikes, scenes
from hazardscope.studies.shoreline.parameters import Coast, Mixed, Parameters, Scene
from hazardscope.studies.shoreline.scenes import as_index as as_index
from hazardscope.studies.shoreline.scenes import line_table as line_table
from hazardscope.studies.shoreline.scores import (
    _fixed_line_error,
    contrasts,
    error_scores,
    line_error,
    score,
    stations,
    with_coverage,
)


def align(inputs: Inputs, p: Parameters) -> Scene:
    """Put the image on the working grid. Pixels are averaged if that is coarser. A stack gives one clear date."""
    if not isinstance(inputs["image"], Stack):
        doubts.of_unused(inputs)
        return scenes.align(inputs, p)
    shown = dates.clear_date(inputs, p)
    return replace(scenes.align(dates.of_date(inputs, shown, p.pixel_size_m), p), stacked=inputs, date=shown)


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The thresholds and lengths that suit this image or, of a stack, the date that is shown."""
    with notes.silenced():
        scene = align({name: inputs[name] for name in ("image", "area", "transects") if name in inputs}, p)
    found = coasts.thresholds(scene, as_index(scene), p) | coasts.lengths(scene)
    if scene.date is not None:
        found["shown_date"] = label(scene.date), "the latest clear date"
        found["water_below_by_date"] = not p.is_set("water_below"), "whether `water_below` is unset"
    return found


def find_mixed(scene: Scene, index: np.ndarray, p: Parameters, coast: Coast | None = None) -> Mixed:
    """Find the mixed pixels, put them in order along the shore, and split them into terciles."""
    coast = coast or coasts.survey(scene, index, p)
    return put_in_order(scene, coast, *shoreline.sea_and_mixed(coast.index, p.jump, coast.sea, p.mixed_above), p)


def put_in_order(scene: Scene, coast: Coast, sea: Mask, candidates: Mask, p: Parameters) -> Mixed:
    """Chain the ``candidates`` along the edge of the ``sea``, and keep those of long lines that can be seen."""
    size = scene.grid.pixel_size
    # A line is traced through gaps in the image and cut afterwards, so that its pieces are not dropped as short.
    outlined = shoreline._less_specks(sea, coast.water, p.min_length_m / size)
    traced = shoreline.trace(outlined, candidates | ~coast.known, max(p.max_gap_m / size, 1.5))
    long = [chain for chain in traced if np.hypot(*np.diff(chain, axis=0).T).sum() * size >= p.min_length_m]
    seen = coast.seen
    chains = [piece for chain in long for piece in _pieces(chain, seen)]
    mask = _layers.like(sea, Runs.at(sea.shape, np.concatenate([np.empty((0, 2), int), *chains])))
    return Mixed(sea & coast.known, chains, mask, shoreline.terciles(coast.index[mask]), coast)


def _pieces(chain: np.ndarray, seen: Mask) -> list[np.ndarray]:
    """The runs of two or more pixels of a chain that are seen."""
    ends = np.flatnonzero(np.diff(seen[tuple(chain.T)], prepend=False, append=False)).reshape(-1, 2)
    return [chain[start:stop] for start, stop in ends if stop - start > 1]


def place(
    scene: Scene, index: np.ndarray, mixed: Mixed, subpixel: bool = True, shifts: np.ndarray | None = None
) -> gpd.GeoDataFrame:
    """Join the points of the mixed pixels into lines; without ``subpixel``, join the pixels' centres.

    ``shifts`` replaces the paper's rule. It holds, for each row and column, the point's offset down and to the right.
    """
    pixels = np.concatenate([np.empty((0, 2), int), *mixed.chains])
    graded = mixed.coast.index if mixed.coast else index
    moves = shoreline.offsets(graded, mixed.sea, pixels, mixed.limits) if shifts is None else shifts[tuple(pixels.T)]
    points = pixels + subpixel * moves
    parts = np.split(points, np.cumsum([len(chain) for chain in mixed.chains]))[:-1]
    lines = _to_gaps(parts, mixed.chains, index)
    on_map = [np.column_stack(scene.grid.transform @ tuple(line[:, ::-1].T + 0.5)) for line in lines]
    return line_table(scene.grid, [shapely.LineString(line) for line in on_map])


def _to_gaps(lines: list[np.ndarray], chains: list[np.ndarray], index: Layer) -> list[np.ndarray]:
    """Carry each end of a line that stops at no data across the rest of its last pixel."""
    ends, inner = (np.reshape([chain[at] for chain in chains], (-1, 2, 2)) for at in ([0, -1], [1, -2]))
    steps = (ends - inner) / np.abs(ends - inner).max(2, keepdims=True, initial=1)
    beyond = np.clip(np.rint(ends + steps).astype(int), 0, np.subtract(index.shape, 1))
    stops = np.isnan(index[beyond[..., 0], beyond[..., 1]]) & (ends[:, :1] != ends[:, 1:]).any(2)
    return [
        np.vstack([line[:first] + step[0] / 2, line, line[len(line) - last :] + step[1] / 2])
        for line, step, (first, last) in zip(lines, steps, stops.astype(int), strict=True)
    ]


def measure(
    scene: Scene, index: np.ndarray, mixed: Mixed, p: Parameters, error: np.ndarray | None = None
) -> pd.DataFrame | None:
    """The error at each station of the paper's line, of the pixel centres, and of a line that ignores the image.

    ``error`` gives the first of these, if it is measured already.
    """
    if (at := stations(scene, index, mixed, "reference")) is None:
        return None
    points, along = at[0], at[0] @ transects.main_axis(at[0])
    table = pd.DataFrame({"alongshore_m": along - along.min(), "x": points[:, 0], "y": points[:, 1]})
    table["thirds"] = line_error(at, place(scene, index, mixed), p) if error is None else error
    table["centres"] = line_error(at, place(scene, index, mixed, subpixel=False), p)
    table["fixed"] = _fixed_line_error(scene, *at, p)
    return table.sort_values("alongshore_m", ignore_index=True)


def collect(
    scene: Scene, index: np.ndarray, mixed: Mixed, lines: gpd.GeoDataFrame, errors: pd.DataFrame | None, p: Parameters
) -> Result:
    """Score the line against each reference, and gather the result. Of a stack, the change is added."""
    result = _scored(scene, index, mixed, lines, errors, p)
    result.rasters["index"] = scene.grid.scene({"as": index}, "1")
    result.scores["contrast"] = contrasts(scene, index, mixed)
    result.scores["likeness"] = lookalikes.likeness(scene, *lookalikes.rough_split(scene))
    if scene.stacked is None:
        return result
    result.headline = f"on {scene.date:%Y-%m-%d} alone: {result.headline}"
    return change.analyse(scene.stacked, scene.grid, scene.date, p) | result


def _scored(
    scene: Scene, index: Layer, mixed: Mixed, lines: gpd.GeoDataFrame, errors: pd.DataFrame | None, p: Parameters
) -> Result:
    """The part of the result that needs only the pixels along the shore."""
    found: Scores = {"lines": len(lines), "length_m": lines["length_m"].sum(), "mixed_pixels": mixed.mask.sum()}
    found |= {"lower_tercile": mixed.limits[0], "upper_tercile": mixed.limits[1]}
    found |= doubts.review(scene, mixed.coast or coasts.survey(scene, index, p), mixed, p)
    result = Result(f"{found['length_m'] / 1000:.1f} km of shoreline", found, vectors={"shoreline": lines})
    result.work = {"scene": scene, "mixed": mixed, "index": index}
    if errors is not None:
        table = score(errors)
        found |= (
            table.loc["thirds"].to_dict()
            | prefixed("centres", table.loc["centres"])
            | prefixed("fixed", table.loc["fixed"])
        )
        result.headline = f"RMSE {with_coverage(found)} (a fixed line: {with_coverage(found, 'fixed_')})"
        result.tables = {"errors": errors, "scores": table}
    if (at := stations(scene, index, mixed, "second_reference")) is not None:
        found |= prefixed("second", error_scores(pd.Series(line_error(at, lines, p))))
    return result


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    index = as_index(scene)
    mixed = find_mixed(scene, index, p)
    return collect(scene, index, mixed, place(scene, index, mixed), measure(scene, index, mixed, p), p)
