"""Flood damage without the season's change (Kojima, Iritani, Tachikawa and Takara)."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import scores, unmixing, windows
from hazardscope.notes import note, silenced, warn
from hazardscope.studies.base import Estimates, Inputs, Result, prefixed
from hazardscope.studies.flood import estimates, water_map
from hazardscope.studies.flood.parameters import BANDS, PAPER_SCENES, Image, Mixture, Parameters, Scene
from hazardscope.studies.flood.scores import (
    band_separability,
    baseline_maps,
    confusion,
    is_control,
    score_maps,
    score_predictions,
    summarise,
    warn_if_doubtful,
)

_ASSUMED_BLOCK = 16  # Landsat pixels in a MODIS cell
_FEWEST_CELLS_A_CLASS = 5
_LEAST_USABLE_SHARE = 0.5


def fine_image(inputs: Inputs, name: str, grid: Grid) -> Image:
    """One input's bands on the grid."""
    scene = grids.onto(inputs[name], grid, name)
    return {band: scene[band].values for band in BANDS if band in scene}


def _check_bands(inputs: Inputs) -> None:
    """Refuse images that lack a band of the map that their case asks for."""
    if "before" not in inputs:
        return
    if "coarse" in inputs:
        needed, why = ("red", "nir"), "the prediction from `coarse` needs red and nir"
    else:
        needed, why = water_map.NEEDED, "with input coarse missing, water is mapped, which needs green and swir1"
    for name in ("before", "after"):
        if missing := [band for band in needed if band not in inputs[name]]:
            raise InputError(f"input {name}: no band {missing[0]!r}; {why}. Say which band is which in `bands`")


def align(inputs: Inputs, p: Parameters, grid: Grid | None = None) -> Scene:
    """Put the fine inputs on the working grid."""
    grid = grid or grids.working_grid(inputs.get("before", inputs["after"]), p.pixel_size_m)
    _check_bands(inputs)
    units = {
        name: next(iter(inputs[name].data_vars.values())).attrs["units"]
        for name in ("after", "before", "coarse", "coarse_before", "target")
        if name in inputs
    }
    if len(set(units.values())) > 1:
        listed = ", ".join(f"{name} is {unit}" for name, unit in units.items())
        raise InputError(f"images in different `units` cannot be subtracted ({listed}); give `scale` to calibrate")
    if units["after"] == "dn" and "coarse" in inputs and p.threshold < 1:
        note("The images are digital numbers, but `threshold` looks like a reflectance.")

    before, target = (fine_image(inputs, name, grid) if name in inputs else None for name in ("before", "target"))
    truth, water = (
        grids.mask_onto(inputs[name], grid, name) if name in inputs else None for name in ("reference", "water")
    )
    elevation = grids.band_onto(inputs["dem"], grid, "dem") if "dem" in inputs else None
    if before is None:
        note("No `before` and `coarse`: the bands are compared, and nothing is predicted.")
    elif "coarse" not in inputs:
        note("No `coarse`: water is mapped on both dates, and nothing is predicted.")
    site = inputs["after"].attrs
    return Scene(
        grid,
        site.get("site", ""),
        units["after"],
        fine_image(inputs, "after", grid),
        before if "coarse" in inputs else None,
        target,
        inputs.get("coarse"),
        inputs.get("coarse_before"),
        elevation,
        truth,
        truth if water is None else water,
        before,
        site.get("dam"),
        grids.mask_onto(site["reservoir"], grid, "reservoir") if "reservoir" in site else None,
    )


def classify(scene: Scene, p: Parameters) -> np.ndarray:
    """Cluster the earlier image, in all of its bands."""
    assert scene.before is not None
    bands = np.array(list(scene.before.values()))
    return unmixing.nearest_class(
        bands, unmixing.cluster(bands[:, *scores.overview(scene.grid.shape)], p.classes, p.seed)
    )


def coarse_cells(coarse: xr.Dataset, grid: Grid) -> xr.Dataset:
    """The coarse cells over the grid. An image that was resampled to the fine pixels is averaged back."""
    coarse = grids.crop(coarse, grid, "coarse")
    own = Grid.of(coarse)
    if grids.pixel_size_in(own, grid.crs) >= 1.5 * grid.pixel_size:
        return coarse
    warn(f"`coarse` is as fine as `before`; cells of {_ASSUMED_BLOCK} pixels are assumed. Give their size as `block`.")
    return grids.onto(coarse, Grid.covering(own.crs, own.bounds, _ASSUMED_BLOCK * own.pixel_size), "coarse")


def mixture(scene: Scene, classes: np.ndarray, p: Parameters) -> Mixture:
    """Each class's share of each coarse cell. A cell that the fine image covers too little is NaN."""
    assert scene.coarse is not None
    coarse = coarse_cells(scene.coarse, scene.grid)
    cells = grids.cell_of_each_pixel(scene.grid, Grid.of(coarse))
    counts = unmixing.class_counts(classes, cells, Grid.of(coarse).shape, max(1, classes.max() + 1))
    return mixture_of(scene.grid, coarse, counts, cells, p)


def mixture_of(fine: Grid, coarse: xr.Dataset, counts: np.ndarray, cells: np.ndarray, p: Parameters) -> Mixture:
    """The mixture, from each cell's count of each class."""
    grid = Grid.of(coarse)
    cell_size = grids.pixel_size_in(grid, fine.crs)
    total = counts.sum(-1, keepdims=True)
    covered = total * fine.pixel_area >= p.min_coverage * cell_size**2 * (1 - 1e-6)
    bands = [band for band in BANDS if band in coarse]
    values = np.dstack([coarse[band] for band in bands]).astype(float)
    usable = int(np.sum(covered[..., 0] & np.isfinite(values).all(-1)))
    if 0 < usable < counts.shape[-1]:
        raise InputError(
            f"only {usable} coarse cells are usable, too few for {counts.shape[-1]} classes; lower `classes` "
            "or `min_coverage`, or give a larger scene"
        )
    if not usable:
        note("No coarse cell is clear and covered by the earlier image, so the result is empty.")
    elif usable < _FEWEST_CELLS_A_CLASS * counts.shape[-1]:
        warn(f"only {usable} coarse cells determine {counts.shape[-1]} classes; lower `classes` or give a larger scene")
    elif (share := usable * cell_size**2 / (np.prod(fine.shape) * fine.pixel_area)) < _LEAST_USABLE_SHARE:
        warn(
            f"the class values rest on {share:.0%} of the scene, the rest being cloud or outside `coarse` or `before`; "
            "see `min_coverage`"
        )
    return Mixture(grid, cells, counts / np.where(covered, total, np.nan), values, bands, cell_size)


def solve(mixed: Mixture, p: Parameters) -> dict[str, np.ndarray]:
    """The class values by eq. 4, both ``global`` and for each moving ``window``."""
    size = max(3, windows.odd_pixels(p.window_m, mixed.cell_size_m))
    return {
        "global": unmixing.unmix(mixed.fractions, mixed.values),
        "window": unmixing.unmix_in_windows(mixed.fractions, mixed.values, size, p.ridge),
    }


def class_table(mixed: Mixture, solutions: dict[str, np.ndarray]) -> pd.DataFrame:
    """Each class's share of the usable cells, and its global values."""
    table = pd.DataFrame(solutions["global"], pd.RangeIndex(1, len(solutions["global"]) + 1, name="class"), mixed.bands)
    if (table < 0).any(axis=None):
        note("A class has a negative value: the cells determine it poorly. Try fewer `classes`.")
    return table.assign(percent=[100 * scores.mean(share) for share in np.moveaxis(mixed.fractions, -1, 0)])


def predict(classes: np.ndarray, mixed: Mixture, solutions: dict[str, np.ndarray]) -> dict[str, Image]:
    """The fine image of the coarse date, from each solution."""
    return {
        name: dict(zip(mixed.bands, unmixing.paint(classes, mixed.cells, solution), strict=True))
        for name, solution in solutions.items()
    }


def differences(scene: Scene, predicted: Image) -> dict[str, Image]:
    """|before − after| (``conventional``, eq. 5 and 6) and |predicted − after| (``predicted``, eq. 7 and 8)."""
    assert scene.before is not None
    return {
        name: {band: np.abs(earlier[band] - scene.after[band]) for band in ("red", "nir")}
        for name, earlier in (("conventional", scene.before), ("predicted", predicted))
    }


def flood_maps(changes: dict[str, Image], p: Parameters) -> dict[str, np.ndarray]:
    """Flood where the NIR difference reaches the threshold: what shows red in a difference image."""
    return {name: scores.as_classes(image["nir"] >= p.threshold, image["nir"]) for name, image in changes.items()}


def cell_outline(scene: Scene, mixed: Mixture, row: int, column: int) -> shapely.Polygon:
    """One coarse cell, in the fine grid's coordinates."""
    corners = [mixed.grid.transform @ (column + x, row + y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    x, y = np.transpose(corners)
    return shapely.Polygon(np.transpose(grids.project(x, y, mixed.grid.crs, scene.grid.crs)))


def rasters(
    scene: Scene, predicted: Image, changes: dict[str, Image], floods: dict[str, np.ndarray]
) -> dict[str, xr.Dataset]:
    """The result rasters."""
    return {
        "predicted": scene.grid.scene(predicted, scene.units),
        "difference": scene.grid.scene(changes["predicted"], scene.units),
        "difference_conventional": scene.grid.scene(changes["conventional"], scene.units),
        "flood": scene.grid.scene({"flood": floods["predicted"]}, "class"),
    }


def collect(
    scene: Scene,
    classes: np.ndarray | None,
    mixed: Mixture | None,
    solutions: dict[str, np.ndarray],
    predictions: dict[str, Image],
    p: Parameters,
    changes: dict[str, Image] | None = None,
    floods: dict[str, np.ndarray] | None = None,
    water: Image | None = None,
) -> Result:
    """Score the chosen prediction and its maps, and gather the result.

    The difference images, the flood maps and the water maps are made here unless they are given.
    """
    result = Result("", {}, tables={"table1_paper_scenes": PAPER_SCENES}, work={"scene": scene})
    if (ranks := band_separability(scene)) is not None:
        result.tables["band_separability"] = ranks
        result.scores |= prefixed("water_auc", ranks["auc"])
        if not predictions:
            result.headline = "AUC for water: " + ", ".join(f"{band} {auc:.2f}" for band, auc in ranks["auc"].items())
    result |= water_map.analyse(scene, p, water)
    if mixed is None:
        return result
    predicted, values = predictions[p.unmixing], class_table(mixed, solutions)
    result.work |= {"classes": classes, "mixed": mixed, "predicted": predicted}
    changes = changes or differences(scene, predicted)
    floods, own_errors = floods or flood_maps(changes, p), {}
    result.rasters = rasters(scene, predicted, changes, floods) | result.rasters
    if (errors := score_predictions(scene, predictions, p)) is not None:
        result.tables["prediction_rmse"] = errors
        own_errors = prefixed("rmse", errors.loc[p.unmixing]) | {"rmse_by_prediction": errors.T.to_dict()}
    table = score_maps(scene, floods | baseline_maps(scene, changes), p)
    warn_if_doubtful(table, np.isfinite(floods["predicted"]).mean())
    return result | summarise(table, confusion(scene, floods), values, own_errors, is_control(scene))


def from_scene(inputs: Inputs, p: Parameters) -> Estimates:
    """The values that depend on the sensor or the site."""
    with silenced():
        scene = align({name: inputs[name] for name in ("before", "after", "coarse") if name in inputs}, p)
        found = water_map.from_scene(scene, p)
        if scene.before is None:
            return found
        cells = mixture(scene, np.where(np.isfinite(sum(scene.before.values())), 0, -1), p)
        found |= estimates.from_cells(cells) | estimates.from_greenness(scene.after)
        if not p.is_set("threshold"):
            p = p.model_copy(update={name: value for name, (value, _) in found.items() if not p.is_set(name)})
            classes = estimates.quick_classes(scene.before, p)
            mixed = mixture(scene, classes, p)
            found |= estimates.from_prediction(predict(classes, mixed, solve(mixed, p))[p.unmixing], scene.after)
    return found


def analyse(inputs: Inputs, p: Parameters) -> Result:
    """The whole method."""
    scene = align(inputs, p)
    if scene.before is None:
        return collect(scene, None, None, {}, {}, p)
    classes = classify(scene, p)
    mixed = mixture(scene, classes, p)
    solutions = solve(mixed, p)
    return collect(scene, classes, mixed, solutions, predict(classes, mixed, solutions), p)
