"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np
import pytest

import hazardscope
from hazardscope.data.grids import Grid
from hazardscope.methods import objects
from hazardscope.studies.landslide import validation
from hazardscope.studies.radar_errors import as_a_newcomer


def test_the_simulated_slides_are_found_better_than_by_a_fair_baseline():
    found = hazardscope.analyse("landslide/simulated").scores
    f1 = {name: row["f1"] for name, row in found["comparison"].items()}
    assert f1["improved"] > f1["baseline"] > f1["paper"] > max(found["cross_f1"], found["slope_alone_f1"])


def test_no_more_false_alarms_than_the_papers_method(mirror):
    alarms = validation.slide_false_alarms()
    assert (alarms["improved"] <= alarms["paper"]).all()


@pytest.mark.parametrize("rows", [8, 36])
def test_the_offset_is_removed_whatever_share_slid(rng, rows):
    grid = Grid.covering(32654, (0, 0, 150, 150), 2.5)
    slid = np.indices(grid.shape)[0] < rows
    levels = {"before": (-7, -12), "after": (-9 - 4 * slid, -14 - 10 * slid)}
    inputs = {
        date: grid.scene({"co": 10 ** (co / 10) * speckle[0], "cross": 10 ** (cross / 10) * speckle[1]}, "power")
        for (date, (co, cross)), speckle in zip(levels.items(), rng.gamma(20, 1 / 20, (2, 2, 60, 60)), strict=True)
    }
    result, warned = as_a_newcomer("landslide", inputs | {"reference": grid.scene({"mask": slid}, "class")})
    assert min(result.scores["comparison"][name]["f1"] for name in ("improved", "baseline")) > 0.9
    assert warned == (rows > 30)


def test_a_slide_is_followed_down_and_not_up():
    mask, elevation = np.array([[1, 1, 1, 1, 0, 1]], bool), np.array([[9.0, 5, 3, 1, 1, 1]])
    assert objects.downhill_from(elevation == 5, mask, elevation).tolist() == [[0, 1, 1, 1, 0, 0]]
