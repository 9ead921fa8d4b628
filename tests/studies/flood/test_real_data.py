"""The paper's method on real imagery."""

import pytest

import hazardscope

pytestmark = pytest.mark.usefixtures("mirror")


def scores(case, **parameters):
    return hazardscope.analyse(case, **parameters).scores


def test_boreas_prediction():
    found = scores("flood/boreas")
    assert found["rmse_red"] <= 0.0100
    assert found["rmse_nir"] <= 0.0310
    assert found["rmse_by_prediction"]["old_image"] == pytest.approx(
        {"green": 0.0058, "red": 0.0150, "nir": 0.0418}, abs=1e-4
    )


def test_unmixing_loses_to_upsampling_on_gwydir():
    errors = hazardscope.analyse("flood/gwydir").tables["prediction_rmse"]
    assert (errors.loc["upsampled"] < errors.loc["global"]).all()


def test_band_ranking_in_spain():
    found = scores("flood/spain_flood")
    ranked = [found[f"water_auc_{band}"] for band in ("red", "green", "nir", "swir1")]
    assert ranked == pytest.approx([0.69, 0.75, 0.94, 0.96], abs=0.015)


def test_new_water_beats_the_plain_rule_on_tiles_that_chose_no_constant():
    found = scores("flood/ombria")
    assert found["pooled_new_water_iou"] > found["pooled_plain_iou"] + 0.03 > found["pooled_all_flooded_iou"] + 0.1


def test_water_in_spain_agrees_with_its_labels():
    assert scores("flood/spain_flood")["water_iou"] > 0.72
