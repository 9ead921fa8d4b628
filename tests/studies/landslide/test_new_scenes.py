"""Unchanged forest of other sensors, with nothing set: the window that is chosen, and the warnings."""

import re

import numpy as np
import pytest
from scipy import special

from hazardscope import notes
from hazardscope.data.grids import Grid
from hazardscope.methods import polarimetry, radar
from hazardscope.studies.landslide import steps
from hazardscope.studies.landslide.parameters import Parameters


def forest(rng, looks, pixel=10.0):
    grid = Grid.covering(32654, (0, 0, 200 * pixel, 200 * pixel), pixel)
    co, cross = rng.gamma(looks, 1 / looks, (2, 2, *grid.shape))
    dates = enumerate(("before", "after"))
    return {date: grid.scene({"co": 0.2 * co[n], "cross": 0.06 * cross[n]}, "power") for n, date in dates}


def run(inputs, **given):
    with notes.recorded() as lines:
        found = {name: value for name, (value, _) in steps.from_scene(inputs, Parameters(**given)).items()}
        p = Parameters(**found | given)
        result = steps.analyse(inputs, p)
    return p, result.scores, notes.with_warnings("", lines)


@pytest.mark.parametrize(("looks", "window"), [(1, 5), (5, 3)])
def test_the_scatter_is_that_of_speckle_even_if_half_changed(rng, looks, window):
    channels = radar.decibels(rng.gamma(looks, 1 / looks, (4, 300, 300)))
    channels[3, :150] -= 6
    index = polarimetry.standardised_difference(channels[:2], channels[2:], window)
    expected = 10 / np.log(10) * np.sqrt(4 * special.polygamma(1, looks)) / window
    assert polarimetry.scatter_of(index, window) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("looks", "pixel", "window"), [(1, 2.5, 9), (6, 2.5, 3), (80, 2.5, 3), (80, 10, 1), (80, 30, 3)]
)
def test_the_window_follows_the_speckle(rng, looks, pixel, window):
    p, found, warnings = run(forest(rng, looks, pixel))
    assert (p.window_px, warnings) == (window, "")
    assert found["flagged_percent"] < 0.3


def test_speckle_that_outgrows_the_size_filter_is_warned_of(rng):
    _, found, warnings = run(forest(rng, 2, 30), window_px=3)
    assert float(re.search(r"about ([\d.]+)%", warnings)[1]) == pytest.approx(found["flagged_percent"], rel=0.2)
    assert "raise `window_px`" in warnings


def test_one_miscalibrated_channel_is_warned_of(rng):
    inputs = forest(rng, 20)
    inputs["after"]["cross"].values /= 10**0.2
    assert "median is +2.0 dB" in run(inputs)[2]


def test_a_mostly_empty_scene_is_warned_of(rng):
    inputs = forest(rng, 20)
    inputs["after"]["co"].values[:160] = np.nan
    assert "80% of the scene lacks data" in run(inputs)[2]


def test_vv_and_vh_are_warned_of(rng):
    inputs = forest(rng, 20)
    inputs["before"].attrs["polarisation"] = "vv"
    assert "C-band" in run(inputs)[2]
