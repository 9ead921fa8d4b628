"""What a check tells a student."""

import numpy as np
import pytest
from scipy import ndimage

from hazardscope.running.exercises import check

IMAGE = np.random.default_rng(1).uniform(1, 9, (30, 40))
RIGHT = ndimage.uniform_filter(IMAGE, 3)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "No answer yet"),
        ("text", "is a str"),
        (RIGHT.T, "Rows and columns may be swapped"),
        (-RIGHT, "sign is reversed"),
        (np.radians(RIGHT), "degrees and radians"),
        (7 * RIGHT, "7 times the right one. Check the units"),
        (10 ** (RIGHT / 10), "decibels are expected"),
        (RIGHT + 3, "off by +3"),
        (ndimage.uniform_filter(IMAGE, 3, mode="constant"), "Only the edges are wrong, up to 1 pixels"),
        (np.where(IMAGE > 8, np.nan, RIGHT), "no data"),
        (IMAGE, "You did not average"),
        (RIGHT[::-1], "values differ. At index [0, 0]"),
    ],
)
def test_a_wrong_answer_is_told_what_is_off(answer, words):
    verdict = check(answer, RIGHT, {"You did not average.": IMAGE})
    assert not verdict
    assert words in repr(verdict)


def test_right_answers_pass_whatever_their_type():
    assert check(RIGHT.astype("float32").tolist(), RIGHT)
    assert check(RIGHT > 5, (RIGHT > 5) * 1.0)
    assert check([0.5, np.nan], [0.5, np.nan])
    assert not check(RIGHT <= 5, RIGHT > 5)
    assert not check(0.51, 0.5)
