"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np
import pytest
import shapely
from helpers import NORTH, WEST, utm

from hazardscope.methods import flow, kriging, scores


def test_kriging_ignores_false_low_edges(rng):
    places = rng.uniform(0, 199, (3000, 2))
    levels = 10 + places[:, 0] / 100 + 0.3 * np.sin(places[:, 1] / 30) + rng.normal(0, 0.1, 3000)
    levels[np.hypot(*(places - 100).T) < 15] -= 6
    level, deviation = kriging.robust_surface(np.column_stack([places, levels, np.full(3000, 0.2)]), (200, 200))
    rows, columns = np.indices((200, 200))
    error = level - (10 + rows / 100 + 0.3 * np.sin(columns / 30))
    assert scores.rmse(error) < 0.06
    assert np.mean(np.abs(error) < 2 * deviation) > 0.95


def test_a_channel_gets_the_one_discharge_that_is_nearest_to_its_speeds():
    # Between banks, continuity leaves one unknown, q; least squares in energy gives q = Σ u / Σ (1 / h).
    x = np.arange(200)
    h, u = 2 + np.sin(x / 25), 1 + 0.5 * np.cos(x / 17)
    depth = np.pad(np.tile(h, (8, 1)), ((1, 1), (0, 0)))
    east, north = flow.conserve_mass(depth, np.tile(u, (10, 1)), np.zeros((10, 200)), (10, 10))
    q = u.sum() / (1 / h).sum()
    np.testing.assert_allclose(east[4], q / h, rtol=2e-3)
    for column in (20, 150):
        northward = shapely.LineString([(WEST + 10 * column + 5, NORTH - 500), (WEST + 10 * column + 5, NORTH + 500)])
        assert flow.discharge(depth, east, north, northward, utm()) == pytest.approx(80 * q, rel=2e-3)


def test_the_correction_removes_a_gradient_and_keeps_an_eddy():
    north_m, east_m = (np.indices((80, 80)) + 0.5) * np.pi / 80
    north_m = np.pi - north_m
    eddy = np.array([np.sin(east_m) * np.cos(north_m), -np.cos(east_m) * np.sin(north_m)])
    gradient = np.array([np.cos(east_m) * np.sin(north_m), np.sin(east_m) * np.cos(north_m)])
    np.testing.assert_allclose(flow.conserve_mass(np.full((80, 80), 3.0), *(eddy + gradient), (5, 5)), eddy, atol=0.025)
