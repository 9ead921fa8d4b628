"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np
import pytest

from hazardscope.methods import log_ratio, scores
from hazardscope.studies.tsunami import validation


def test_change_maps(mirror):
    kappa = validation.change()["improved"]
    assert kappa.mean() >= 0.88
    assert kappa.min() >= 0.78
    assert len(validation.unchanged()) == 18
    assert validation.unchanged()["improved"].max() < 0.5


@pytest.mark.parametrize("side", [0, 20, 90])
def test_the_threshold_suits_no_change_a_little_and_a_lot(rng, side):
    truth = np.zeros((200, 200))
    truth[50 : 50 + side, 50 : 50 + side] = 1
    before, after = rng.gamma(2, 1, (2, 200, 200)) * [np.ones_like(truth), 1.5 * 0.1**truth]
    changed = log_ratio.change_map(log_ratio.log_ratio(before, after))[0]
    assert scores.class_scores(changed * 1.0, truth)["kappa"] > 0.9 if side else changed.mean() < 0.002
