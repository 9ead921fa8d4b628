"""The improved change map: real pairs with a reference, and scenes whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from helpers import utm, write_case, write_raster

import hazardscope
from hazardscope.methods import change_patches, log_ratio, scores
from hazardscope.methods.change_patches import Constants
from hazardscope.studies.tsunami import calibration, validation


def square(rng, side, looks=2, change_db=-10, gain_db=0):
    truth = np.zeros((160, 160))
    truth[10 : 10 + side, 10 : 10 + side] = 1
    before, after = rng.gamma(looks, 1 / looks, (2, 160, 160))
    return before, after * 10 ** ((gain_db + change_db * truth) / 10), truth


def mapped(before, after):
    return change_patches.changed(before, after, change_patches.measure(before, after))


def kappa(called, truth):
    return scores.class_scores(called, truth)["kappa"]


def test_real_pairs_are_mapped_well_and_unchanged_ones_stay_empty(mirror):
    found = validation.change()
    assert found["improved"].mean() >= 0.88
    assert found["improved"].min() >= 0.78
    assert len(validation.unchanged()) == 18
    assert validation.unchanged()["improved"].max() < 0.5


def test_real_pairs_hold_under_every_error(mirror):
    found = {key: calibration.kappas(pair, [change_patches.CHOSEN])[0] for key, pair in calibration.pairs().items()}
    assert min(found.values()) > 0.7
    for (_, error), (_, _, truth) in calibration.pairs().items():
        if error.endswith("% changed"):
            assert np.nanmean(truth) == pytest.approx(int(error.partition("%")[0]) / 100, rel=0.15)


def test_a_pair_has_no_part_in_the_choice_of_its_own_constants():
    rows = pd.MultiIndex.from_product([["a", "b", "c"], ["none"]], names=["pair", "error"])
    columns = pd.MultiIndex.from_tuples([(1, 0.1, 0.5, 0.9), (2, 0.1, 0.5, 0.9)])
    table = pd.DataFrame([[0.9, 0.1], [0.5, 0.6], [0.7, 0.8]], rows, columns)
    assert calibration.best(table) == Constants(1, 0.1, 0.5, 0.9)
    assert calibration.left_out(table).tolist() == [0.1, 0.5, 0.7]


@pytest.mark.parametrize("looks", [1, 20])
@pytest.mark.parametrize("gain_db", [-2, 2])
@pytest.mark.parametrize("side", [0, 16, 70, 124])  # none, 1%, 19% and 60%
def test_the_map_suits_no_change_a_little_and_most_of_the_scene(rng, side, gain_db, looks):
    before, after, truth = square(rng, side, looks, gain_db=gain_db)
    assert change_patches.measure(before, after).gain_db == pytest.approx(gain_db, abs=0.3)
    assert kappa(mapped(before, after), truth) > 0.9 if side else mapped(before, after).mean() < 0.002


def test_dates_in_quite_different_units_are_mapped_alike(rng):
    before, after, _ = square(rng, 50)
    assert np.mean(mapped(before, after) != mapped(1e-3 * before, 1e2 * after)) < 1e-3


def test_noisier_images_are_smoothed_more(rng):
    widths = [change_patches.measure(*square(rng, 50, looks)[:2]).smoothing_px for looks in (20, 4, 1)]
    assert widths[0] < widths[1] < widths[2]


def test_a_few_bright_ships_do_not_hide_a_flood(rng):
    before, after, truth = square(rng, 80, 4, -7)
    for column in (20, 60, 100):
        after[130:133, column : column + 3] = 1e3
    assert kappa(mapped(before, after), truth) > 0.93


def test_given_the_statistics_the_candidates_are_local(rng):
    before, after, _ = square(rng, 70, 1)
    found = change_patches.measure(before, after)
    whole = np.array(change_patches.candidates(before, after, found))
    part = np.array(change_patches.candidates(before[: 78 + found.reach_px], after[: 78 + found.reach_px], found))
    np.testing.assert_array_equal(part[:, :, :78], whole[:, :, :78])


@pytest.mark.parametrize("image", [np.full((9, 9), np.nan), np.ones((9, 9)), np.ones((1, 1)), np.zeros((9, 9))])
def test_an_empty_or_flat_pair_has_no_change(image):
    assert not mapped(image, image).any()


@pytest.mark.parametrize("side", [0, 20, 90])
def test_a_given_ratio_finds_its_own_threshold(rng, side):
    before, after, truth = square(rng, side, gain_db=1.8)
    changed = log_ratio.change_map(log_ratio.log_ratio(before, after))[0]
    assert kappa(changed, truth) > 0.9 if side else changed.mean() < 0.002


def case_of(folder, before, after):
    for name, values in (("before", before), ("after", after)):
        write_raster(folder / f"{name}.tif", values, utm(10))
    return write_case(
        folder, "tsunami", {name: {"path": f"{name}.tif", "units": "power"} for name in ("before", "after")}
    )


def test_a_faint_change_is_warned_of_and_can_be_left_out(tmp_path, rng):
    case = case_of(tmp_path, *square(rng, 60, 4, -4)[:2])
    assert "larger `change_db`" in hazardscope.analyse(case).headline
    assert not hazardscope.analyse(case, change_db=10).layer("change_improved").any()


def test_a_mostly_changed_scene_says_what_it_took_for_unchanged_and_can_be_told(tmp_path, rng):
    before, after, truth = square(rng, 124, 4, gain_db=9)  # so the changed ground looks the more alike
    case = case_of(tmp_path, before, after)
    assert "set `gain_db`" in hazardscope.analyse(case).headline
    told = hazardscope.analyse(case, gain_db=9)
    assert "`gain_db`" not in told.headline
    assert kappa(told.layer("change_improved"), truth) > 0.95
