"""Coasts of known position, with the traits of users' images, analysed with nothing set."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import CRS
from scipy import ndimage

from hazardscope import notes
from hazardscope.data.grids import Grid
from hazardscope.errors import InputError
from hazardscope.methods import seas
from hazardscope.studies.shoreline import improved, scores, steps
from hazardscope.studies.shoreline.parameters import Parameters

CENTRE, SIDE = np.array([500_000, 4_000_000]), 2040
# Reflectance in green, NIR and SWIR.
WATER, SAND, FIELDS = (0.05, 0.02, 0.01), (0.2, 0.3, 0.36), (0.07, 0.3, 0.17)
SNOW, FOAM, CLOUD = (0.8, 0.75, 0.08), (0.4, 0.3, 0.07), (0.5, 0.5, 0.45)


def beach(size=30, azimuth=90, strips=((60, SAND),), sea=WATER, shore_at=0, blur_m=0, paint=None):
    """Inputs for a wavy shore. ``strips`` are (metres inland at which it ends, ground); ``paint`` adds patches."""
    grid = Grid.covering(CRS, (*(CENTRE - SIDE / 2), *(CENTRE + SIDE / 2)), size)
    fine, turn = Grid.covering(CRS, grid.bounds, size / 4), np.exp(-1j * np.radians(azimuth))
    local = (fine.x - CENTRE[0] + 1j * (fine.y[:, None] - CENTRE[1])) / turn
    inland = shore_at + 50 * np.sin(local.real / 200) - local.imag
    ground = np.full((*fine.shape, 3), FIELDS)
    for end, kind in [*reversed(strips), (0, sea)]:
        ground[inland < end] = kind
    for where, kind in paint(inland, local.real) if paint else ():
        ground[where] = kind
    ground = ndimage.gaussian_filter(ground, (4 * blur_m / size,) * 2 + (0,))
    pixels = ground.reshape(grid.shape[0], 4, grid.shape[1], 4, 3).mean((1, 3))
    pixels += np.random.default_rng(0).normal(0, 0.002, pixels.shape)
    along = np.linspace(-900, 900, 200)
    line = (along + 1j * (shore_at + 50 * np.sin(along / 200))) * turn
    return {
        "image": grid.scene(
            dict(zip(("green", "nir", "swir1"), np.moveaxis(pixels, -1, 0), strict=True)), "reflectance"
        ),
        "reference": gpd.GeoDataFrame(geometry=[shapely.LineString(np.c_[line.real, line.imag] + CENTRE)], crs=CRS),
    }


def run(inputs, **values):
    """The scores of the paper's line and the improved one, the warnings, and the result."""
    with notes.recorded() as remarks:
        estimates = steps.from_scene(inputs, Parameters(**values))
        p = Parameters(**{name: value for name, (value, _) in estimates.items()} | values)
        result = steps.analyse(inputs, p)
        result |= improved.improve(result, p)
    return result.tables["comparison_improved"].loc[["paper", "improved"]], notes.with_warnings("", remarks)[1:], result


def assert_right(found, within_m=15, longest_m=2400):
    assert (found["matched_percent"] >= 95).all()
    assert (found["rmse_m"] < within_m).all()
    assert (found["length_m"] < longest_m).all()


@pytest.mark.parametrize("azimuth", [0, 70, 135, 200, 290])
@pytest.mark.parametrize("size", [10, 20, 30, 34])
def test_a_blurred_beach_is_found_at_any_pixel_size_facing_any_way(size, azimuth):
    found, warnings, _ = run(beach(size, azimuth, blur_m=15))
    assert_right(found, within_m=scores.HALF_PIXEL_M, longest_m=3400)
    assert not warnings


@pytest.mark.parametrize("azimuth", [0, 90, 180, 270])
def test_a_lagoon_larger_than_the_sea_is_left_out_unless_asked_for(azimuth):
    inputs = beach(azimuth=azimuth, strips=((60, SAND), (250, FIELDS), (1500, WATER)), shore_at=750)
    found, warnings, _ = run(inputs)
    assert_right(found)
    assert "waters: all" in warnings
    assert run(inputs, waters="all")[2].scores["lines"] == 3


def test_a_lagoon_behind_an_inlet_is_left_out():
    def lagoon(inland, along):
        basin = (inland > 250) & (inland < 700) & (np.abs(along) < 700)
        return [(basin | ((np.abs(along) < 20) & (inland < 300)), WATER)]

    assert_right(run(beach(10, paint=lagoon))[0], longest_m=2900)


def test_the_sea_on_both_sides_of_a_headland_and_a_lone_lake_are_open_water():
    rows, columns = np.indices((60, 60))
    two_bays = (rows + columns < 40) | (rows + 59 - columns < 15)
    np.testing.assert_array_equal(seas.open_water(two_bays), two_bays)
    lake, pond = np.hypot(rows - 30, columns - 30) < 20, rows + columns < 3
    np.testing.assert_array_equal(seas.open_water(lake | pond), lake)


@pytest.mark.parametrize("width", [450, 5000])
def test_snow_is_land(width):
    found, warnings, _ = run(beach(strips=((width, SNOW),)))
    assert_right(found)
    assert "snow" in warnings


def test_dull_snow_is_warned_of_and_the_key_mends_it():
    inputs = beach(strips=((450, (0.45, 0.4, 0.06)),))
    assert "lower `snow_green`" in run(inputs)[1]
    assert_right(run(inputs, snow_green=0.3)[0])


def test_surf_is_neither_snow_nor_cloud():
    found, warnings, _ = run(beach(10, paint=lambda inland, _: [((inland < 0) & (inland > -150), FOAM)]))
    assert_right(found)
    assert not warnings


@pytest.mark.parametrize("swir", [0.42, 0.52])
def test_wide_white_sand_is_land_and_not_cloud(swir):
    found, warnings, _ = run(beach(strips=((200, (0.45, 0.55, swir)),)))
    assert_right(found)
    assert not warnings


def test_digital_numbers_whose_land_is_below_neutral():
    inputs = beach(strips=((5000, (0.09, 0.1, 0.075)),), sea=(0.06, 0.02, 0.012))
    inputs["image"] = Grid.of(inputs["image"]).scene({n: 1000 * b.values for n, b in inputs["image"].items()}, "dn")
    assert_right(run(inputs)[0])


def test_water_that_is_black_in_both_bands_is_still_water():
    found, warnings, _ = run(beach(sea=(0.001, 0, 0)))
    assert_right(found, within_m=20)
    assert not warnings


@pytest.mark.parametrize("fill", [np.nan, 0])
def test_scan_gaps_lose_only_the_shore_that_they_hide(fill):
    inputs = beach(shore_at=700)
    whole = run(inputs)[0]["length_m"]
    rows, columns = np.indices(inputs["image"]["green"].shape)
    gaps = (rows + columns // 6) % 12 < 4
    for band in inputs["image"].values():
        band.values[gaps] = fill
    found, warnings, result = run(inputs)
    np.testing.assert_allclose(found["length_m"] / whole, 2 / 3, atol=0.05)
    assert (found["rmse_m"] < 15).all()
    assert result.scores["no_data_percent"] == pytest.approx(33, abs=6)
    assert "no data" in warnings


def test_cloud_on_a_part_costs_only_that_part():
    inputs = beach()
    grid = Grid.of(inputs["image"])
    cover = np.exp(-(((grid.y[:, None] - CENTRE[1] - 800) / 450) ** 2)) * np.ones(grid.shape)
    for band, cloud in zip(inputs["image"].values(), CLOUD, strict=True):
        band.values[:] += cover * (cloud - band.values)
    found, warnings, result = run(inputs)
    assert "cloud" in warnings
    assert found["matched_percent"].between(50, 85).all()
    points = shapely.points(shapely.get_coordinates(result.vectors["shoreline_improved"].geometry))
    inner = points[np.abs(shapely.get_y(points) - CENTRE[1]) < 900]
    assert shapely.distance(inner, inputs["reference"].geometry[0]).max() < 45


def test_a_line_around_cloud_that_passes_for_water_is_warned_of():
    def cloud(inland, along):
        return [(np.hypot(inland + 1000, along) < 300, (0.5, 0.5, 0.4))]

    found, warnings, _ = run(beach(10, shore_at=-500, paint=cloud))
    assert found.loc["paper", "length_m"] > 3500
    assert_right(found.loc[["improved"]])
    assert "from any land" in warnings


def test_with_no_swir_nir_is_offered_with_its_cost():
    inputs = beach()
    inputs["image"] = inputs["image"].drop_vars("swir1")
    with pytest.raises(InputError, match=r"SWIR.*infrared: nir.*surf"):
        run(inputs)
    found, warnings, _ = run(inputs, infrared="nir")
    assert_right(found)
    assert "NIR stands in" in warnings


@pytest.mark.parametrize(
    ("inputs", "values", "cause"),
    [
        (beach(10, blur_m=20), {"jump": 60}, "lower `jump`"),
        (beach(shore_at=-5000), {}, "no land"),
        (beach(shore_at=5000), {}, "no sea"),
    ],
)
def test_an_empty_line_is_a_warning_with_its_cause(inputs, values, cause):
    _, warnings, result = run({"image": inputs["image"]}, **values)
    assert result.vectors["shoreline"].empty
    assert "empty" in warnings
    assert cause in warnings


def test_a_series_gives_its_coverage_and_names_its_doubtful_scenes():
    inputs = beach(10, blur_m=20)
    members = [run(inputs, **values)[2].scores for values in ({}, {"jump": 60}, {"jump": 70})]
    with notes.recorded() as remarks:
        headline = scores.pool(pd.json_normalize(members).set_axis(["a", "b", "c"])).headline
    assert "on 33% of the reference, in 1 of 3 scenes" in headline
    assert "2 of 3 scenes (b, c)" in remarks[0]


@pytest.mark.parametrize(("edge_m", "lines"), [(150, 1), (1, 2)], ids=["cloud", "white cay"])
def test_a_grey_patch_at_sea_has_a_shore_only_if_its_edge_is_sharp(edge_m, lines):
    inputs = beach(10, shore_at=-500)
    grid = Grid.of(inputs["image"])
    beyond = np.maximum(np.hypot(grid.x - CENTRE[0] - 400, grid.y[:, None] - CENTRE[1]) - 100, 0)
    for band, grey in zip(inputs["image"].values(), (0.2, 0.22, 0.22), strict=True):
        band.values[:] += np.exp(-((beyond / edge_m) ** 2)) * (grey - band.values)
    found, warnings, result = run(inputs)
    assert_right(found, longest_m=3200)
    assert len(result.vectors["shoreline"]) == len(result.vectors["shoreline_improved"]) == lines
    assert ("cloud" in warnings) == (lines == 1)


@pytest.mark.parametrize("rows", [3, 12])
@pytest.mark.parametrize("fill", [np.nan, 0, 0.1, None])
def test_a_tiny_or_blank_image_gives_a_result(rows, fill, rng):
    grid = Grid.covering(CRS, (0, 0, 90, 30 * rows), 30)
    bands = {name: rng.random(grid.shape) if fill is None else np.full(grid.shape, fill) for name in ("green", "swir1")}
    _, warnings, result = run({"image": grid.scene(bands, "reflectance")})
    assert result.vectors["shoreline"].empty == ("empty" in warnings)
    assert fill is None or result.vectors["shoreline_improved"].empty
