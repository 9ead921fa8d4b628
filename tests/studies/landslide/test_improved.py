"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np

from hazardscope.methods import objects
from hazardscope.studies.landslide import validation


def test_slides(mirror):
    assert (validation.slides()["improved"] > validation.slides()["paper"]).all()
    alarms = validation.slide_false_alarms()
    assert (alarms["improved"] <= alarms["paper"]).all()


def test_a_slide_is_followed_down_and_not_up():
    mask, elevation = np.array([[1, 1, 1, 1, 0, 1]], bool), np.array([[9.0, 5, 3, 1, 1, 1]])
    assert objects.downhill_from(elevation == 5, mask, elevation).tolist() == [[0, 1, 1, 1, 0, 0]]
