"""Planes, edge levels, Manning, slope and smoothing against closed forms and naive loops."""

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import utm
from skimage.draw import line

from hazardscope.methods import planes, profiles, terrain, water


@pytest.mark.parametrize("seed", range(5))
def test_moving_planes_return_a_plane(seed):
    rng = np.random.default_rng(seed)
    a, b, c = rng.normal(0, [5, 0.05, 0.05])
    where = rng.uniform(0, [59, 79], (600, 2))
    fit = planes.moving_planes(np.column_stack([where, a + where @ [b, c]]), (60, 80), rng.uniform(30, 90, 2), 0.96, 10)
    rows, columns = np.indices((60, 80))
    np.testing.assert_allclose(fit.height, a + b * rows + c * columns, atol=1e-6)
    np.testing.assert_allclose([fit.per_row.mean(), fit.per_column.mean()], [b, c], atol=1e-8)


def test_moving_planes_equal_a_loop_over_windows(rng):
    where = rng.uniform(-0.5, [29.5, 39.5], (700, 2))
    heights = np.sin(where[:, 0] / 5) + (where[:, 1] / 20) ** 2 + rng.normal(0, 0.1, len(where))
    rows, columns = np.indices((30, 40))
    total, count = np.zeros((2, 30, 40))
    for centre in np.ndindex(15, 10):  # windows of 10 × 20 cells that overlap by 80% step by 2 × 4
        top, left = centre[0] * 2 - 4.5, centre[1] * 4 - 8.5
        inside = ((where > [top, left]) & (where < [top + 10, left + 20])).all(1)
        a, b, c = np.linalg.lstsq(np.column_stack([np.ones(inside.sum()), where[inside]]), heights[inside])[0]
        covered = (rows > top) & (rows < top + 10) & (columns > left) & (columns < left + 20)
        total += covered * (a + b * rows + c * columns)
        count += covered
    fit = planes.moving_planes(np.column_stack([where, heights]), (30, 40), (10, 20), 0.8, 3)
    np.testing.assert_allclose(fit.height, total / count, atol=1e-5)


def test_one_straight_shore_gives_no_slope_across_it(rng):
    along = np.arange(50.0)
    points = np.column_stack([along, 10 + rng.normal(0, 0.01, 50), 5 - 0.01 * along + rng.normal(0, 0.05, 50)])
    fit = planes.moving_planes(points, (50, 50), (200, 200), 0.96, 10)
    assert np.abs(fit.per_column).max() < 1e-4
    assert fit.per_row.mean() == pytest.approx(-0.01, abs=0.002)


def test_no_points_no_surface():
    assert np.isnan(planes.moving_planes(np.empty((0, 3)), (5, 5), (3, 3), 0.96, 3).height).all()


def test_edge_levels_are_exact_when_the_index_is_linear_in_height(rng):
    ground = rng.uniform(0, 10, (20, 20))
    edges = water.edge_levels(0.1 * (4.2 - ground), ground, np.ones((20, 20), int))
    assert len(edges) > 100
    np.testing.assert_allclose(edges[:, 2], 4.2)


def test_clouds_zone_borders_and_the_frame_are_not_shores():
    excess = np.array([[1, np.nan, -1, -1, 1, 1.0]])
    assert len(water.edge_levels(excess, np.ones((1, 6)), np.array([[1, 1, 1, 1, 2, 2]]))) == 0
    assert len(water.edge_levels(excess, np.ones((1, 6)), np.ones((1, 6), int))) == 1


def test_best_threshold_equals_a_search(rng):
    index = rng.random(300).round(2)
    low = index + rng.normal(0, 0.2, 300) > 0.6
    errors = [np.sum((index >= t) != low) for t in np.unique(index)[1:]]
    assert np.sum((index >= water.best_threshold(index, low)) != low) == min(errors)
    assert np.isnan(water.best_threshold(index, np.ones(300, bool)))


def test_manning():
    east, north = water.manning(np.array([2.0, -1, 2]), np.array([3e-4, 3e-4, 0]), np.array([-4e-4, 0, 0]), 0.03)
    speed = 2 ** (2 / 3) * 5e-4**0.5 / 0.03
    np.testing.assert_allclose([east, north], [[-0.6 * speed, 0, 0], [0.8 * speed, 0, 0]])


def test_slope_of_a_plane_with_holes_and_oblong_pixels():
    rows, columns = np.indices((12, 15))
    ground = 0.3 * rows * 5 + 0.4 * columns * 8.0
    ground[4:6, 7] = np.nan
    expected = np.where(np.isnan(ground), np.nan, np.degrees(np.arctan(0.5)))
    np.testing.assert_allclose(terrain.slope_degrees(ground, (5, 8)), expected, rtol=1e-5)


def test_slope_uses_horns_weights(rng):
    (a, b, c), (d, _, f), (g, h, i) = ground = rng.uniform(0, 9, (3, 3))
    gradient = np.hypot(c + 2 * f + i - a - 2 * d - g, g + 2 * h + i - a - 2 * b - c) / 80
    assert terrain.slope_degrees(ground, (10, 10))[1, 1] == pytest.approx(np.degrees(np.arctan(gradient)), rel=1e-5)


@pytest.mark.parametrize("end", [(10, 90), (25, 90), (43, 90), (90, 90), (90, 31)])
def test_smoothing_keeps_an_embankment_and_removes_noise(rng, end):
    truth = np.zeros((100, 100), np.float32)
    bank = line(10, 10, *end)
    truth[bank] = 4
    noisy = truth + rng.normal(0, 1, truth.shape).astype(np.float32)
    noisy[80, 5] = 15  # a clump of trees
    smooth, _ = terrain.smooth_keeping_ridges(noisy, 5)
    assert np.median(smooth[bank]) > 3.3  # a plain mean leaves 0.8
    assert smooth[truth == 0].std() < 0.3
    assert smooth[80, 5] < 1.5


def test_smoothing_leaves_a_bridge_open():
    ground = np.zeros((30, 30), np.float32)
    ground[15] = 4
    ground[15, 12] = 0
    smooth, _ = terrain.smooth_keeping_ridges(ground, 5)
    assert smooth[15, 12] == 0
    assert smooth[15, 20] == pytest.approx(4)


def test_profile_of_a_sloping_strip():
    level = np.where(np.abs(np.arange(60) - 30) < 8, 10 + np.arange(300)[:, None] / 1000, np.nan)
    axis = profiles.long_axis(level, utm())
    assert shapely.get_point(axis, 0).y < shapely.get_point(axis, -1).y  # from the high south to the north
    assert profiles.mean_slope(profiles.along(axis, level, {}, utm())) == pytest.approx(1e-4, rel=0.01)


def test_noise_is_measured_through_a_valley_and_an_embankment(rng):
    rows, columns = np.indices((80, 80))
    ground = 0.01 * (columns - 40) ** 2 + 0.3 * rows + 4 * (rows == 30)
    inner = rows[1:-1, 1:-1].ravel(), columns[1:-1, 1:-1].ravel()
    assert terrain.noise_m(ground, *inner) < 1e-9
    assert terrain.noise_m(ground + rng.normal(0, 0.7, ground.shape), *inner) == pytest.approx(0.7, rel=0.06)


@pytest.mark.parametrize(("knots", "heights"), [([0, 56], [9, 2]), ([0, 22, 34, 56], [14, 12, 12, 8])])
def test_the_reaches_of_a_profile_are_found(knots, heights):
    distance = np.linspace(0, 56, 29)
    found = profiles.reaches(pd.DataFrame({"distance_km": distance, "level_m": np.interp(distance, knots, heights)}))
    np.testing.assert_allclose(found, np.column_stack([knots[:-1], knots[1:], heights[:-1], heights[1:]]), atol=1e-9)
