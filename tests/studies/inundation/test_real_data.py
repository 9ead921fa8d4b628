"""The paper's method on real imagery."""

import pytest

import hazardscope

pytestmark = pytest.mark.usefixtures("mirror")


def scores(case, **parameters):
    return hazardscope.analyse(case, **parameters).scores


def test_depth_on_the_fraser():
    found = scores("inundation/fraser_chilliwack")
    assert found["depth_rmse_m"] <= 0.45
    assert found["depth_scored_percent"] > 99
    assert scores("inundation/fraser_mission")["depth_rmse_m"] == pytest.approx(1.43, abs=0.05)


def test_cambodias_poor_fit_is_warned_of(caplog):
    assert 35 < scores("inundation/cambodia")["negative_depth_percent"] < 60
    assert "fits the DEM badly" in caplog.text
