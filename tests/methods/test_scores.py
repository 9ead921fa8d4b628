"""Scores and objects against other libraries."""

import numpy as np
import pytest
import shapely
from helpers import NORTH, WEST, utm
from rasterio import features
from scipy import ndimage, stats
from sklearn import metrics

from hazardscope.data.grids import Grid
from hazardscope.methods import change, objects, scores


@pytest.mark.parametrize("seed", range(3))
def test_class_scores_equal_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    truth = (rng.random((30, 40)) < 0.3) * 1.0
    called = np.where(rng.random(truth.shape) < 0.8, truth, 1 - truth)
    called[0], truth[1] = np.nan, np.nan
    pair = truth[2:].ravel(), called[2:].ravel()
    expected = {
        "precision": metrics.precision_score(*pair),
        "recall": metrics.recall_score(*pair),
        "f1": metrics.f1_score(*pair),
        "overall_accuracy": metrics.accuracy_score(*pair),
        "kappa": metrics.cohen_kappa_score(*pair),
    }
    assert scores.class_scores(called, truth) == pytest.approx(expected)
    assert {name: scores.map_scores(called, truth)[name] for name in expected} == pytest.approx(expected)
    np.testing.assert_array_equal(
        scores.confusion(called, truth, ["a", "b"]), metrics.confusion_matrix(*pair, labels=[1, 0]).T
    )
    values = (pair[0] + rng.normal(0, 1, len(pair[0]))).round(1)
    assert scores.auc(values, pair[0]) == pytest.approx(metrics.roc_auc_score(pair[0], values))


@pytest.mark.parametrize(("successes", "trials"), [(32, 38), (0, 5), (10, 10)])
def test_wilson_equals_scipys(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert scores.wilson(successes, trials) == pytest.approx(tuple(expected), abs=1e-6)


def test_block_bootstrap_widens_only_when_errors_cluster(rng):
    truth = np.ones((200, 200))
    clustered = (ndimage.gaussian_filter(rng.standard_normal(truth.shape), 8) > 0) * 1.0

    def width(called):
        found = scores.map_scores(called, truth)
        return found["recall_high"] - found["recall_low"]

    binomial = 2 * 1.96 * 0.5 / 200
    assert width(rng.permutation(clustered.ravel()).reshape(truth.shape)) == pytest.approx(binomial, rel=0.3)
    assert width(clustered) > 5 * binomial


def test_means_within_overlapping_polygons_equal_rasterios_masks(rng):
    layer = rng.random((30, 30))
    layer[10:13] = np.nan
    shapes = shapely.buffer(shapely.points(rng.uniform(0, 300, (40, 2)) * [1, -1] + [WEST, NORTH]), 35)
    expected = [np.nanmean(layer[features.geometry_mask([shape], layer.shape, utm(), invert=True)]) for shape in shapes]
    np.testing.assert_allclose(objects.means_within([layer], shapes, utm())[:, 0], expected)


def test_tiny_and_distant_polygons():
    layer = np.arange(9.0).reshape(3, 3)
    shapes = [shapely.box(WEST + 11, NORTH - 12, WEST + 12, NORTH - 11), shapely.box(0, 0, 50, 50)]
    np.testing.assert_array_equal(objects.means_within([layer], shapes, utm())[:, 0], [4, np.nan])


def test_outlines_are_valid_and_have_their_patches_areas(rng):
    mask = rng.random((25, 25)) < 0.35
    shapes = objects.outlines(mask, utm())
    assert shapely.is_valid(shapes).all()
    np.testing.assert_allclose(shapely.area(shapes), 100 * objects.label_patches(mask)[1])


@pytest.mark.parametrize("share", [0, 0.003, 0.02, 0.3])
def test_outlines_burn_back_to_their_patches_whether_packed_or_not(rng, share):
    mask = ndimage.binary_dilation(rng.random((90, 140)) < share, iterations=2) & (rng.random((90, 140)) < 0.85)
    labels, shapes = objects.label_patches(mask)[0], objects.outlines(mask, utm())
    assert shapely.is_valid(shapes).all()
    np.testing.assert_array_equal(Grid(None, utm(), mask.shape).burn(shapes, range(1, len(shapes) + 1)), labels)


@pytest.mark.parametrize(("pixels", "kept"), [(100, False), (101, True)])
def test_the_size_filter_drops_the_papers_100_pixels(pixels, kept):
    assert objects.drop_small(np.ones((1, pixels), bool), 2.5**2, 625).any() == kept


def test_nci_ignores_calibration_but_not_one_bright_scatterer(rng):
    before, after = rng.uniform(1, 2, (2, 10, 10))

    def nci(*images):
        return change.normalised_change(*images, [change.Summary.of(image).peak for image in images])

    np.testing.assert_allclose(nci(before, 7 * after), nci(before, after), atol=1e-12)
    after[0, 0] = 100
    assert (nci(before, after)[1:] < -0.9).all()
