"""Masks as runs, layers on disk and lines in blocks, against plain arrays, scipy and scikit-image."""

import numpy as np
import pytest
from scipy import ndimage, signal
from skimage.measure import find_contours

from hazardscope.methods import _layers, _lines, log_ratio, planes, seas, shoreline, shores
from hazardscope.methods._runs import Runs
from hazardscope.tiles import _stored


@pytest.fixture(params=range(40))
def masks(request):
    """Two masks of one shape: from one pixel up, from empty to full, and from speckled to smooth."""
    rng = np.random.default_rng(request.param)
    shape = tuple(int(size) for size in rng.choice([1, 2, 7, 30, 45], 2))
    fields = (ndimage.gaussian_filter(rng.normal(size=shape), rng.choice([0, 2])) for _ in range(2))
    return [field > rng.choice([-9, -0.1, 0, 0, 0.1, 0.5, 9]) for field in fields]


def same(runs, expected):
    """Equal, and in the one form that a mask has: no run is empty, and none touches the next."""
    np.testing.assert_array_equal(runs[:, :], expected)
    np.testing.assert_array_equal(runs.starts, Runs.of(expected).starts)


def test_runs_behave_as_a_boolean_array(masks):
    a, b = masks
    one, other = map(Runs.of, masks)
    same(one & ~other, a & ~b)
    same(a | other, a | b)
    same(Runs.at(a.shape, np.argwhere(a)[::-1]), a)
    assert (one.sum(), one.any(), one.all()) == (a.sum(), a.any(), a.all())
    np.testing.assert_array_equal(one.pixels(), np.nonzero(a))
    np.testing.assert_array_equal(one.pixels(5), np.array(np.nonzero(a))[:, :: 1 if a.sum() <= 5 else a.sum() // 5 + 1])
    for key in (np.s_[1:20:3, 2:29:4], np.s_[5:, :9], np.nonzero(b)):
        np.testing.assert_array_equal(one[key], a[key])
    held = {(row // 8 * 8, column // 8 * 8) for row, column in np.argwhere(a)}
    assert {(rows.start, columns.start) for rows, columns in one.blocks(8)} == held


@pytest.mark.parametrize("corners", [False, True])
def test_patches_are_scipys(masks, corners):
    a, b = masks
    labels, count = ndimage.label(a, np.ones((3, 3)) if corners else None)
    runs = Runs(a.shape, Runs.of(a).starts, Runs.of(a).stops, corners)
    np.testing.assert_array_equal(runs.painted(np.s_[:, :], runs.labels), labels)
    np.testing.assert_array_equal(runs.overlaps(b), np.bincount(labels[a & b], minlength=count + 1))
    assert set(runs.frame()) == {*labels[[0, -1]].ravel(), *labels[:, [0, -1]].ravel()}


@pytest.mark.parametrize("kind", [np.asarray, Runs.of])
def test_growing_and_opening_are_scipys(masks, kind):
    a, b = masks
    for reach in (0, 1, 2, 5, 60):
        same(Runs.of(_layers.grown(kind(a), reach)), ndimage.maximum_filter(a, 2 * reach + 1, mode="nearest"))
    same(Runs.of(_layers.opened(kind(a), 5)), ndimage.grey_opening(a, 5, mode="nearest"))
    same(Runs.of(seas.edge(kind(a))), ndimage.binary_dilation(a) & ~a)
    same(Runs.of(_layers.touching(kind(a), kind(b))), ndimage.binary_propagation(a & b, mask=a))
    between = [
        (a[: r + 1, c].any() and a[r:, c].any()) or (a[r, : c + 1].any() and a[r, c:].any())
        for r, c in np.ndindex(a.shape)
    ]
    same(Runs.of(seas.enclosed(kind(a))), np.reshape(between, a.shape))


@pytest.mark.parametrize("seed", range(8))
def test_outlines_joined_across_blocks_are_those_of_one_piece(seed, monkeypatch):
    monkeypatch.setattr(_layers, "BLOCK_PX", 14)
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(43, 50)), seed % 4)
    expected = find_contours((field > 0).astype(np.uint8), 0.5, fully_connected="low")
    found = shoreline._outlines(Runs.of(field > 0))
    assert sorted(line.tolist() for line in found) == sorted(line.tolist() for line in expected)
    smooth = _lines.traced(lambda part: find_contours(part, 0), Runs.full(field.shape), 2, field)
    lengths = (
        sorted(np.hypot(*np.diff(line, axis=0).T).sum() for line in own) for own in (smooth, find_contours(field, 0))
    )
    np.testing.assert_allclose(*lengths)


def test_filling_the_specks_loses_no_long_shore(rng):
    sea = rng.random((150, 150)) > 0.3

    def long(mask):
        chains = shoreline.trace(mask, ~sea, 1.5)
        return [chain.tolist() for chain in chains if np.hypot(*np.diff(chain, axis=0).T).sum() >= 12]

    filled = shoreline._less_specks(sea, sea, 12)
    assert ndimage.label(~filled)[1] < 0.7 * ndimage.label(~sea)[1]
    assert long(filled) == long(sea) != []


@pytest.mark.parametrize("classes", [False, True])
def test_a_stored_layer_reads_as_its_array(tmp_path, rng, monkeypatch, classes):
    monkeypatch.setattr(_stored, "_MAPPED_BYTES", 3000)
    monkeypatch.setattr(_stored, "_MOST_BLOCKS", 5)
    values = (rng.integers(2, size=(101, 77)) if classes else rng.normal(size=(101, 77))).astype(np.float32)
    values[rng.random(values.shape) < 0.05] = np.nan
    layer = _stored.Stored(values.shape, tmp_path, classes)
    for window in Runs.full(values.shape).blocks(30):
        layer.put(window, values[window])
    assert list(tmp_path.iterdir()) == []
    for key in (np.s_[:, :], np.s_[7:90:4, 3::5], np.s_[9:9, :], tuple(rng.integers(77, size=(2, 6, 40)))):
        np.testing.assert_array_equal(layer[key], values[key])
    same(layer >= 0.5, values >= 0.5)
    box, places = np.s_[10:80, 5:60], rng.uniform(-4, 75, (300, 2))
    places[:100] = places[:100].round()
    np.testing.assert_allclose(
        shores.sample(_layers.cropped(layer, box), places), shores.sample(values[box], places), atol=1e-12
    )


def test_planes_fitted_as_needed_are_those_fitted_at_once(rng, monkeypatch):
    points = rng.uniform(0, [199, 120, 5], (900, 3))
    expected = planes.moving_planes(points, (200, 160), (20, 31), 0.8, 6)
    monkeypatch.setattr(planes, "_MOST_BLOCKS", 50)
    found = planes.Planes(points, (200, 160), (20, 31), 0.8, 6).on(np.arange(13, 200, 2), np.arange(70, 160))
    assert 0.2 < np.isfinite(found.height).mean() < 0.9
    for name in ("height", "per_row", "per_column"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name)[13::2, 70:], atol=1e-9)


def test_clear_peaks_are_scipys(rng):
    for curve in (*rng.integers(0, 5, (100, 25)), *rng.random((100, 25)) + 2):
        peaks, shapes = signal.find_peaks(curve, prominence=0)
        expected = peaks[shapes["prominences"] > 0.1 * curve[peaks]]
        np.testing.assert_array_equal(log_ratio._clear_peaks(curve, 0.1), expected)
