"""Window statistics and speckle filters against naive loops."""

import numpy as np
import pytest
from scipy import ndimage

from hazardscope.methods import radar, windows
from hazardscope.methods.range_means import range_means


def loop(function, size, *images):
    """Apply a function to the valid pixels of every window, and to the window's own pixel."""
    half, valid = size // 2, np.isfinite(images).all(0)
    result = np.full(valid.shape, np.nan)
    for row, column in zip(*np.nonzero(valid), strict=True):
        box = np.s_[max(0, row - half) : row + half + 1, max(0, column - half) : column + half + 1]
        result[row, column] = function(
            *(image[box][valid[box]].astype(float) for image in images), images[0][row, column]
        )
    return result


def pearson(b, a, _):
    return np.nan if np.ptp(a) == 0 or np.ptp(b) == 0 else np.corrcoef(a, b)[0, 1]


def awkward(seed):
    """Speckle with holes, an infinity, and a constant patch."""
    rng = np.random.default_rng(seed)
    image = rng.gamma(2, 0.5, (23, 31)).astype(np.float32)
    image[rng.random(image.shape) < 0.1] = np.nan
    image[:13, :14], image[20, 20] = 0.3, np.inf
    return image


@pytest.mark.parametrize("size", [1, 3, 5, 7, 9, 11, 13, 15, 17, 71])
def test_mean(size):
    image = awkward(size)
    np.testing.assert_allclose(windows.window_mean(image, size), loop(lambda w, _: w.mean(), size, image), rtol=1e-6)


@pytest.mark.parametrize("size", [3, 5, 11, 71])
def test_difference_and_correlation(size):
    before, after = awkward(1), awkward(2)
    d, r = windows.difference_and_correlation(before, after, size)
    np.testing.assert_allclose(d, loop(lambda b, a, _: a.mean() - b.mean(), size, before, after), atol=1e-6)
    np.testing.assert_allclose(r, loop(pearson, size, before, after), atol=1e-5)
    assert np.isnan(r[0, 0]) == (size < 20)


def test_correlation_of_bright_nearly_constant_windows(rng):
    before = (1000 + 0.01 * rng.standard_normal((40, 40))).astype(np.float32)
    after = (before + 0.01 * rng.standard_normal(before.shape)).astype(np.float32)
    r = windows.difference_and_correlation(before, after, 11)[1]
    np.testing.assert_allclose(r, loop(pearson, 11, before, after), atol=1e-4)


def test_a_bright_pixel_leaves_no_error_behind_it(rng):
    before, after = rng.gamma(4, 1e-4, (2, 40, 40)).astype(np.float32)
    before[3, 3] = after[3, 3] = 1e7
    r = windows.difference_and_correlation(before, after, 5)[1]
    np.testing.assert_allclose(r, loop(pearson, 5, before, after), atol=1e-4)
    np.testing.assert_allclose(windows.window_mean(before, 3), loop(lambda w, _: w.mean(), 3, before), rtol=1e-5)


def test_threads_and_strips_leave_no_seam(rng):
    image = rng.random((70, 3100), np.float32)
    expected = ndimage.uniform_filter(image.astype(float), 7, mode="constant")
    expected /= ndimage.uniform_filter(np.ones(image.shape), 7, mode="constant")
    np.testing.assert_allclose(windows.window_mean(image, 7), expected, rtol=1e-6)


def test_oblong_sums(rng):
    values = rng.random((9, 14))
    expected = [[values[max(0, r - 1) : r + 2, max(0, c - 3) : c + 4].sum() for c in range(14)] for r in range(9)]
    np.testing.assert_allclose(windows.window_sum(values, (3, 7)), expected)
    with pytest.raises(ValueError, match="odd"):
        windows.window_sum(values, 4)


@pytest.mark.parametrize(("size", "looks"), [(3, 1), (3, 4.4), (7, 2)])
def test_enhanced_lee(size, looks):
    regimes = set()

    def lee(window, pixel):
        ci, cu, cmax = window.std() / window.mean(), looks**-0.5, (1 + 2 / looks) ** 0.5
        regimes.add((ci > cu, ci >= cmax))
        if ci <= cu or ci >= cmax:
            return window.mean() if ci <= cu else pixel
        weight = np.exp(-(ci - cu) / (cmax - ci))
        return window.mean() * weight + pixel * (1 - weight)

    image = awkward(3)
    image[18, 5], image[5, 25] = 200, 7
    np.testing.assert_allclose(radar.enhanced_lee(image, size, looks), loop(lee, size, image), rtol=1e-5)
    assert len(regimes) == 3


@pytest.mark.parametrize(("size", "sigmas"), [(1, 2), (3, 2), (3, 0.7), (5, 1.1), (23, 2), (25, 2), (25, 0), (71, 0.4)])
def test_sigma_filter(size, sigmas):
    image = awkward(4)
    expected = loop(lambda w, pixel: w[np.abs(w - pixel) <= sigmas * w.std()].mean(), size, image)
    np.testing.assert_allclose(radar.sigma_filter(image, size, sigmas), expected, rtol=1e-5)


@pytest.mark.parametrize("size", [25, 101])
def test_the_sweep_across_its_tiles_with_ties_signs_and_a_bright_point(size, rng):
    image = rng.integers(-20, 20, (215, 230)).astype(np.float32)
    image[rng.random(image.shape) < 0.1], image[image == 0], image[100, 100] = np.nan, -0.0, 1e9
    expected = loop(lambda w, pixel: w[np.abs(w - pixel) <= 3].mean(), size, image)
    np.testing.assert_allclose(range_means(image, image - 3, image + 3, size), expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("heading", "side", "expected"),
    [(0, "right", (-1, 0)), (180, "right", (1, 0)), (180, "left", (-1, 0)), (90, "right", (0, 1))],
)
def test_direction_to_the_sensor(heading, side, expected):
    assert radar.toward_sensor(heading, side) == pytest.approx(expected)
