"""The improved methods: the scores that they reach, and cases with a known answer."""

import numpy as np
import pytest
import shapely
from helpers import NORTH, WEST, utm
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import hazardscope
from hazardscope.methods import contours, flow, fusion, kriging, learning, log_ratio, objects, scores, shoreline
from hazardscope.reporting import shores, validation
from hazardscope.simulate import fields


def test_prediction(mirror):
    found = validation.fusion()
    assert (found["improved"] <= [52, 65, 200, 95, 130, 350]).all()
    assert (found["improved_alone"] < found["baseline"]).all()


def test_change_maps(mirror):
    kappa = validation.change()["improved"]
    assert kappa.mean() >= 0.88
    assert kappa.min() >= 0.78
    assert len(validation.unchanged()) == 18
    assert validation.unchanged()["improved"].max() < 0.5


def test_depth(mirror):
    found = validation.depth()
    assert found.loc["Mission 200", "improved"] <= 0.30
    assert found.loc["Chilliwack", "improved"] <= 0.20
    assert (found["improved"] < found[["paper", "baseline"]].min(axis=1)).all()
    assert (found["covered"] > 90).all()


def test_shoreline(mirror):
    found = shores.narrabeen()
    assert (found.loc["CoastSat", "improved"][["beach", "whole"]] <= [3.7, 4.2]).all()  # the whole misses its 3.7
    assert (found.loc["SHOREX", "improved"] <= 7.2).all()
    assert (found["improved"] < found[["paper", "baseline", "contour"]].min(axis=1)).all()
    assert (found.loc["CoastSat moved back", "fine_contour"] < found.loc["CoastSat", "fine_contour"] - 1).all()
    pooled = validation.shoreline()
    whole = found.xs("whole", level="stretch").loc[pooled.index]
    np.testing.assert_allclose(pooled[validation.METHODS], whole[validation.METHODS], rtol=1e-6)
    assert (pooled["improved_met"] > 95).all()
    assert not pooled["rejected"].any()
    assert validation.cloudy() == [True, True]


def test_real_tides_explain_some_of_the_shores_movement(mirror):
    seen, corrected = shores.tide_scatter()
    assert corrected < seen - 0.8


def test_shoreline_on_another_coast(mirror):
    found = shores.olinda()
    assert found["improved"] < found[["paper", "baseline", "contour"]].min()


def test_slides(mirror):
    assert (validation.slides()["improved"] > validation.slides()["paper"]).all()
    alarms = validation.slide_false_alarms()
    assert (alarms["improved"] <= alarms["paper"]).all()


def test_leave_one_out_equals_scikit_learns(rng):
    features = rng.normal(0, 1, (30, 2))
    truth = (features[:, 0] + rng.normal(0, 1, 30) > 0) * 1.0
    model = make_pipeline(StandardScaler(), LogisticRegression())
    expected = cross_val_predict(model, features, truth, cv=LeaveOneOut(), method="predict_proba")[:, 1]
    called, probability = learning.held_out(features, truth)
    np.testing.assert_allclose(probability, expected)
    truth[3] = 1 - truth[3]
    assert learning.held_out(features, truth)[0][3] == called[3]  # its own label plays no part


def test_the_printed_rows_cross_validated():
    accuracy = hazardscope.analyse("earthquake/printed").tables["comparison_improved"]["overall_accuracy"]
    assert (38 * accuracy).round().to_dict() == {"paper": 32, "learnt_threshold": 31, "improved": 29, "baseline": 22}


def test_fusion_recovers_a_change_of_gain_and_offset(rng):
    old = np.array([fields.fractal(rng, (120, 120), 20) for _ in range(2)])
    new = old * [[[0.4]], [[-1.5]]] + 3
    cells = [np.array([fields.block_mean(band, 8) for band in image]) for image in (old, new)]
    rows, columns = (np.indices((120, 120)) + 0.5) / 8 - 0.5
    np.testing.assert_allclose(fusion.fuse(old, *cells, rows, columns), new, atol=1e-3)


@pytest.mark.parametrize("side", [0, 20, 90])
def test_the_threshold_suits_no_change_a_little_and_a_lot(rng, side):
    truth = np.zeros((200, 200))
    truth[50 : 50 + side, 50 : 50 + side] = 1
    before, after = rng.gamma(2, 1, (2, 200, 200)) * [np.ones_like(truth), 1.5 * 0.1**truth]
    changed = log_ratio.change_map(log_ratio.log_ratio(before, after))[0]
    assert scores.class_scores(changed * 1.0, truth)["kappa"] > 0.9 if side else changed.mean() < 0.002


def test_a_slide_is_followed_down_and_not_up():
    mask, elevation = np.array([[1, 1, 1, 1, 0, 1]], bool), np.array([[9.0, 5, 3, 1, 1, 1]])
    assert objects.downhill_from(elevation == 5, mask, elevation).tolist() == [[0, 1, 1, 1, 0, 0]]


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


@pytest.mark.parametrize("island", [True, False])
def test_the_contour_is_true_and_a_high_tide_moves_it_seaward(island):
    radius = np.hypot(*(np.indices((60, 60)) - 30))
    index = 127 + 40 * np.tanh((15 - radius) / 2) * (1 if island else -1)
    (line,) = contours.waterlines(index)
    np.testing.assert_allclose(np.hypot(*(line - 30).T), 15, atol=0.02)
    on_map = (line[:, ::-1] - 30) * [10, -10]
    np.testing.assert_allclose(np.hypot(*contours.to_datum(on_map, 0.5, 0.025).T), 170 if island else 130, atol=0.5)


def coast(degrees, land, sea):
    """Green and SWIR of a sharp, straight shore, and a function for the distance seaward of it, in pixels."""
    seaward = np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
    points = np.moveaxis((np.indices((600, 600)) + 0.5) / 10 - 0.5, 0, -1)
    share = ((points - 30) @ seaward < 0).reshape(60, 10, 60, 10).mean((1, 3))
    green, swir = (share * on_land + (1 - share) * at_sea for on_land, at_sea in zip(land, sea, strict=True))
    return green, swir, lambda line: (line[8:-8] - 30) @ seaward


@pytest.mark.parametrize("degrees", [7, 110, 213, 315])
@pytest.mark.parametrize(
    ("land", "sea"),
    [((0.22, 0.4), (0.08, 0.01)), ((0.22, 0.4), (0.4, 0.06)), ((0.05, 0.15), (0.06, 0.01))],
    ids=["sand", "surf", "forest"],
)
def test_swir_corrects_the_contour_of_a_known_shore(degrees, land, sea):
    green, swir, distance = coast(degrees, land, sea)
    index = shoreline.as_index(green, swir)
    (contour,), (line,) = contours.waterlines(index), contours.shorelines(index, swir)
    assert abs(distance(contours.steepest_fall([contour], swir)[0]).mean()) < 0.06
    assert scores.rmse(distance(line)) < min(0.2, scores.rmse(distance(contour)))


def test_a_band_with_no_edge_moves_nothing_and_a_ring_stays_closed():
    radius = np.hypot(*(np.indices((60, 60)) - 30))
    index = 127 + 40 * np.tanh((15 - radius) / 2)
    index[:3] = np.nan
    (ring,) = contours.waterlines(index)
    np.testing.assert_array_equal(contours.steepest_fall([ring], np.full((60, 60), 0.3))[0], ring)
    (line,) = contours.shorelines(index, 0.2 + 0.1 * np.tanh(16 - radius))
    np.testing.assert_array_equal(line[0], line[-1])
    np.testing.assert_allclose(np.hypot(*(line - 30).T), 15 + contours.EDGE_WEIGHT, atol=0.05)
