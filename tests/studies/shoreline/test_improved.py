"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np
import pytest

from hazardscope.methods import contours, scores, shoreline
from hazardscope.studies.shoreline import trials, validation


@pytest.mark.parametrize(("size", "paper_m", "improved_m"), [(10, 3.5, 2.8), (34, 7.2, 4.3)])
def test_every_clear_scene_is_found_with_nothing_set(mirror, size, paper_m, improved_m):
    errors = trials.against_coastsat(trials.series_errors(pixel_size_m=size))
    rmse = errors[trials.LINES].pow(2).mean() ** 0.5
    assert rmse["paper"] < min(paper_m, rmse["baseline"])
    assert rmse["improved"] < min(improved_m, rmse["paper"], rmse["contour"])
    assert abs(errors["improved"].mean()) < 2
    assert (errors[["paper", "improved"]].notna().groupby(errors["scene"].to_numpy()).mean() >= 0.95).all(axis=None)


def test_real_cloud_is_recognised(mirror):
    assert validation.cloudy() == [True, True]
    assert all(found["doubtful"] for found in trials.cloudy_scores())


def test_shoreline_on_another_coast(mirror):
    found = validation.olinda()
    assert found["improved"] < found[["paper", "baseline", "contour"]].min()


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
