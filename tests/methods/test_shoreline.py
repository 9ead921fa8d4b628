"""The shoreline of coasts whose position is known."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from helpers import CRS

from hazardscope.data.grids import Grid
from hazardscope.methods import shoreline, transects
from hazardscope.simulate import fields
from hazardscope.studies.shoreline import steps
from hazardscope.studies.shoreline.parameters import Parameters

CENTRE, SIZE, CELLS = np.array([500_000, 4_000_000]), 30, 80
GRID = Grid.covering(CRS, (*(CENTRE - SIZE * CELLS / 2), *(CENTRE + SIZE * CELLS / 2)), SIZE)


def image(land):
    return GRID.scene({"green": 0.08 + 0.06 * land, "swir1": 0.01 + 0.24 * land}, "reflectance")


def coast(azimuth):
    """The land's share of each pixel, and the true line, for a wavy coast whose sea lies toward ``azimuth``."""
    turn = np.exp(-1j * np.radians(azimuth))
    fine = Grid.covering(CRS, GRID.bounds, SIZE / 10)
    local = (fine.x - CENTRE[0] + 1j * (fine.y[:, None] - CENTRE[1])) / turn
    along = np.linspace(-1000, 1000, 400)
    line = (along + 70j * np.sin(along / 170)) * turn
    land = fields.block_mean(local.imag < 70 * np.sin(local.real / 170), 10)
    return land, shapely.LineString(np.column_stack([line.real, line.imag]) + CENTRE)


def analyse(land, reference=None, **parameters):
    inputs = {"image": image(land)}
    if reference is not None:
        inputs["reference"] = gpd.GeoDataFrame(geometry=[reference], crs=CRS)
    return steps.analyse(inputs, Parameters(**parameters))


def test_eight_directions_give_the_same_accuracy():
    found = [analyse(*coast(azimuth)).scores for azimuth in range(0, 360, 45)]
    assert all(s["lines"] == 1 and s["matched_percent"] == 100 for s in found)
    rmse, bias = (np.array([s[name] for s in found]) for name in ("rmse_m", "bias_m"))
    assert rmse.max() < SIZE / 4
    assert np.ptp(bias) < SIZE / 10
    assert np.ptp(rmse[::2]) < 0.05
    assert np.ptp(rmse[1::2]) < 0.05
    assert all(s["rmse_m"] < s["centres_rmse_m"] for s in found)


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_turning_or_mirroring_the_image_does_the_same_to_the_line(turns, mirror, rng):
    land = np.clip(coast(20)[0] + rng.normal(0, 0.01, GRID.shape), 0, 1)
    x, y = (shapely.get_coordinates(analyse(land).vectors["shoreline"].geometry) - CENTRE).T
    expected = ((-x if mirror else x) + 1j * y) * 1j**turns
    moved = analyse(np.rot90(land[:, ::-1] if mirror else land, turns)).vectors["shoreline"].geometry
    found = (shapely.get_coordinates(moved) - CENTRE) @ [1, 1j]
    assert min(np.abs(found - expected).max(), np.abs(found[::-1] - expected).max()) < 1e-6


@pytest.mark.parametrize("azimuth", [0, 90, 225])
def test_a_reference_further_out_to_sea_is_a_positive_error(azimuth):
    land, line = coast(azimuth)
    seaward = 12 * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    moved = analyse(land, shapely.transform(line, lambda xy: xy + seaward)).scores["bias_m"]
    assert moved - analyse(land, line).scores["bias_m"] == pytest.approx(11.5, abs=1)


def test_shuffled_survey_points_score_as_their_line(rng):
    land, line = coast(30)
    points = shapely.MultiPoint(rng.permutation(shapely.get_coordinates(line)))
    assert analyse(land, points).scores["rmse_m"] == pytest.approx(analyse(land, line).scores["rmse_m"], abs=0.3)


def test_an_island_is_one_closed_line_and_a_pond_is_none():
    radius = np.hypot(*(np.indices((800, 800)) - 400.0))
    (line,) = analyse(fields.block_mean((radius < 250) & (radius > 60), 10)).vectors["shoreline"].geometry
    assert line.is_closed
    assert np.sqrt(shapely.Polygon(line).area / np.pi) == pytest.approx(750, abs=8)


def test_a_cloud_breaks_the_line_and_its_edge_is_no_shore():
    land, truth = coast(0)
    land[30:50, 30:45] = np.nan
    lines = analyse(land).vectors["shoreline"]
    assert len(lines) == 2
    points = shapely.points(shapely.get_coordinates(lines.geometry))
    assert shapely.distance(points[np.abs(shapely.get_x(points) - CENTRE[0]) < 1000], truth).max() < SIZE


@pytest.mark.parametrize(("land", "cause"), [(0.0, "all sea"), (1.0, "no sea"), (np.nan, "no valid pixel")])
def test_an_empty_result_says_why(land, cause, caplog):
    assert analyse(np.full(GRID.shape, land), coast(0)[1]).vectors["shoreline"].empty
    assert cause in caplog.text


@pytest.mark.parametrize(
    ("sides", "bright"), [([(0, 1)], (-1, 0)), ([(0, 1), (1, 0)], (-1, -1)), ([(0, 1), (1, 0), (1, 2)], (-1, 0))]
)
def test_thirds_and_ninths(sides, bright):
    sea = np.zeros((3, 3), bool)
    sea[tuple(np.transpose(sides))] = True
    for value, sign in ((50, -1), (100, 0), (150, 1)):
        found = shoreline.offsets(np.full((3, 3), value), sea, np.array([[1, 1]]), np.array([80, 120]))
        np.testing.assert_allclose(found[0], sign * np.array(bright) / 3)


def test_crossings_equal_shapelys(rng):
    line = shapely.LineString(np.column_stack([np.arange(0, 200, 7), rng.uniform(-9, 9, 29)]))
    points = np.column_stack([rng.uniform(5, 190, 30), np.zeros(30)])
    expected = [line.intersection(shapely.LineString([(x, -20), (x, 20)])).y for x in points[:, 0]]
    np.testing.assert_allclose(
        transects.crossings(points, np.tile([0, 1.0], (30, 1)), transects.segments([line]), 20), expected
    )
