"""A shoreline from the AS index and its mixed pixels (Deguchi, Araki, Nakaue, Shimizu and Hattori)."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.methods import shoreline, transects
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result, Scores, prefixed
from hazardscope.studies.shoreline.parameters import Mixed, Parameters, Scene
from hazardscope.studies.shoreline.scores import _fixed_line_error, contrasts, error_scores, line_error, score, stations


def align(inputs: Inputs, p: Parameters) -> Scene:
    """Put the image on the working grid. Pixels are averaged if that is coarser."""
    grid = grids.working_grid(inputs["image"], p.pixel_size_m, inputs.get("area"))
    image = grids.onto(inputs["image"], grid, "image")
    inside = grids.mask_onto(inputs["area"], grid, "area") == 1 if "area" in inputs else True
    bands = {str(name): np.where(inside, band, np.nan) for name, band in image.data_vars.items()}
    names = [name for name in ("reference", "second_reference", "surveys") if name in inputs]
    return Scene(
        grid,
        image["green"].attrs["units"],
        bands,
        {name: grids.vectors_onto(inputs[name], grid, name) for name in names},
    )


def as_index(scene: Scene) -> np.ndarray:
    """AS (eq. 1)."""
    return shoreline.as_index(scene.bands["green"], scene.bands["swir1"])


def find_mixed(scene: Scene, index: np.ndarray, p: Parameters) -> Mixed:
    """Find the mixed pixels, put them in order along the shore, and split them into terciles."""
    size = scene.grid.pixel_size
    sea, candidates = shoreline.sea_and_mixed(index, p.jump)
    chains = shoreline.trace(sea, candidates, max(p.max_gap_m / size, 1.5))
    chains = [
        chain
        for chain in chains
        if len(chain) > 1 and np.hypot(*np.diff(chain, axis=0).T).sum() * size >= p.min_length_m
    ]
    mask = np.zeros_like(sea)
    for chain in chains:
        mask[tuple(chain.T)] = True
    if not chains:
        if np.isnan(index).all():
            cause = "the image has no valid pixel"
        elif not sea.any():
            cause = "the image shows no sea"
        else:
            cause = "no pixels beside the sea rise by `jump` for `min_length_m` (all sea, or cloud?)"
        note(f"The shoreline is empty: {cause}.")
    return Mixed(sea, chains, mask, shoreline.terciles(index[mask]))


def place(scene: Scene, index: np.ndarray, mixed: Mixed, subpixel: bool = True) -> gpd.GeoDataFrame:
    """Join the points of the mixed pixels into lines; without ``subpixel``, join the pixels' centres."""
    pixels = np.concatenate([np.empty((0, 2), int), *mixed.chains])
    rows, columns = (pixels + subpixel * shoreline.offsets(index, mixed.sea, pixels, mixed.limits) + 0.5).T
    owner = np.repeat(np.arange(len(mixed.chains)), [len(chain) for chain in mixed.chains])
    lines = shapely.linestrings(*(scene.grid.transform @ (columns, rows)), indices=owner) if len(owner) else []
    return line_table(scene.grid, lines)


def line_table(grid: Grid, lines: Sequence[shapely.LineString]) -> gpd.GeoDataFrame:
    """Lines with their lengths, the longest first."""
    table = gpd.GeoDataFrame(geometry=lines, crs=grid.crs)
    return table.assign(length_m=table.length).sort_values("length_m", ascending=False, ignore_index=True)


def measure(scene: Scene, index: np.ndarray, mixed: Mixed, p: Parameters) -> pd.DataFrame | None:
    """The error at each station of the paper's line, of the pixel centres, and of a line that ignores the image."""
    if (at := stations(scene, index, mixed, "reference")) is None:
        return None
    points, along = at[0], at[0] @ transects.main_axis(at[0])
    table = pd.DataFrame({"alongshore_m": along - along.min(), "x": points[:, 0], "y": points[:, 1]})
    for name, subpixel in (("thirds", True), ("centres", False)):
        table[name] = line_error(at, place(scene, index, mixed, subpixel), p)
    table["fixed"] = _fixed_line_error(scene, *at, p)
    return table.sort_values("alongshore_m", ignore_index=True)


def collect(
    scene: Scene, index: np.ndarray, mixed: Mixed, lines: gpd.GeoDataFrame, errors: pd.DataFrame | None, p: Parameters
) -> Result:
    """Score the line against each reference, and gather the result."""
    found: Scores = {"lines": len(lines), "length_m": lines["length_m"].sum(), "mixed_pixels": mixed.mask.sum()}
    found |= {"lower_tercile": mixed.limits[0], "upper_tercile": mixed.limits[1]}
    found["contrast"] = contrasts(scene, index, mixed)
    result = Result(
        f"{found['length_m'] / 1000:.1f} km of shoreline",
        found,
        {"index": scene.grid.scene({"as": index}, "1")},
        {"shoreline": lines},
    )
    result.work = {"scene": scene, "mixed": mixed}
    if errors is not None:
        table = score(errors)
        found |= (
            table.loc["thirds"].to_dict()
            | prefixed("centres", table.loc["centres"])
            | prefixed("fixed", table.loc["fixed"])
        )
        result.headline = "RMSE {rmse_m:.1f} m (a fixed line: {fixed_rmse_m:.1f} m)".format(**found)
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
