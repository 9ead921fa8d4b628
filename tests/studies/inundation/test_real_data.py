"""The paper's method on real imagery."""

import numpy as np
import pytest

import hazardscope
from hazardscope.data.manifest import find_case
from hazardscope.studies.trials import analysed, by_method

pytestmark = pytest.mark.usefixtures("mirror")


@pytest.mark.parametrize(
    ("case", "paper", "improved"), [("fraser_mission", 1.43, 0.3), ("fraser_chilliwack", 0.42, 0.2)]
)
def test_depth_on_the_fraser_with_nothing_set(case, paper, improved):
    result = analysed(find_case(f"inundation/{case}").model_copy(update={"series": {}}))
    found = by_method(result, "depth_rmse_m")
    assert found["paper"] <= paper
    assert found["improved"] <= min(improved, found["paper"], found["baseline"])
    assert result.scores["depth_scored_percent"] > 99
    assert np.diff(result.tables["profile"]["x"].iloc[[0, -1]]) < 0  # the Fraser runs west


def test_cambodias_poor_fit_is_warned_of():
    result = hazardscope.analyse("inundation/cambodia", improved=False)
    assert result.scores["negative_depth_percent"] > 25
    assert "fits the DEM badly" in result.headline
