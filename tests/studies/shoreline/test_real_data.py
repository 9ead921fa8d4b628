"""The paper's method on real imagery."""

import pytest

import hazardscope

pytestmark = pytest.mark.usefixtures("mirror")


def test_narrabeen():
    result = hazardscope.analyse("shoreline/narrabeen")
    assert len(result.tables["series"]) == 15
    assert result.scores["series_rmse_m"] <= 7.5
    assert result.scores["series_matched_percent"] > 95
    assert not result.tables["series"]["doubtful"].any()
    assert "% of the reference, in 15 of 15 scenes" in result.headline
    assert (
        result.scores["series_rmse_m"] < result.scores["series_centres_rmse_m"] < result.scores["series_fixed_rmse_m"]
    )
    assert result.scores["series_second_rmse_m"] < 10.5
