"""The paper's method on a scene for which nothing is set, and the scores of its count."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from helpers import utm, write_case, write_raster

import hazardscope
from hazardscope.data.manifest import find_case
from hazardscope.studies import claims
from hazardscope.studies.job import Job
from hazardscope.studies.tsunami import figures, scores
from hazardscope.studies.tsunami.claims import ROWS


def town(rng, lost=0):
    """Four-look ground with 10 × 10 houses, of which the first ``lost`` rows vanish."""
    before, after = np.full((2, 200, 200), 0.05)
    for row in range(10):
        for column in range(10):
            top, left = 20 * np.array([row, column]) + rng.integers(2, 13, 2)
            house = np.s_[top : top + 5, left : left + 5]
            before[house], after[house] = 2, 0.05 if row < lost else 2
    return np.array([before, after]) * rng.gamma(4, 1 / 4, (2, 200, 200))


def case_of(folder, pair, pixel_m=2.5, dem=None):
    inputs = {}
    for name, values in zip(("before", "after"), pair, strict=True):
        write_raster(folder / f"{name}.tif", values, utm(pixel_m))
        inputs[name] = {"path": f"{name}.tif", "units": "power"}
    if dem is not None:
        write_raster(folder / "dem.tif", np.full(pair[0].shape, dem), utm(pixel_m))
        inputs["dem"] = "dem.tif"
    return write_case(folder, "tsunami", inputs)


def test_a_sound_scene_is_counted_with_no_warning(tmp_path, rng):
    result = hazardscope.analyse(case_of(tmp_path, town(rng, lost=4)))
    assert result.scores["washed_away"] == pytest.approx(40, abs=2)
    assert result.scores["layover_m"] == 0
    assert "Warning" not in result.headline


@pytest.mark.parametrize(("date", "word"), [(0, "earlier"), (1, "later")])
def test_one_bright_scatterer_is_named_and_does_not_change_the_count(tmp_path, rng, date, word):
    pair = town(rng, lost=4)
    pair[date, 100:103, 100:103] = 1e4
    case = case_of(tmp_path, pair)
    result, paper = hazardscope.analyse(case), hazardscope.analyse(case, nci_threshold=-0.0188)
    assert result.scores["washed_away"] == pytest.approx(40, abs=3)
    assert f"bright scatterer raises the {word} maximum" in result.headline
    assert paper.scores["nci_flagged_percent"] == pytest.approx(100 * date, abs=0.1)
    assert "set `nci_scale` to mean" in paper.headline


def test_a_count_of_speckle_is_called_so(tmp_path, rng):
    case = case_of(tmp_path, rng.gamma(4, 0.02, (2, 200, 200)))
    result, paper = hazardscope.analyse(case), hazardscope.analyse(case, nci_threshold=-0.0188, nci_scale="mean")
    assert "mostly speckle" in result.headline
    assert "mostly speckle" in paper.headline
    assert result.scores["washed_away"] < paper.scores["washed_away"] / 10
    assert result.scores["changed_percent"] < 5  # two tails of two deviations


def test_a_result_that_rests_on_little_gives_the_share(tmp_path, rng):
    pair = town(rng, lost=4)
    assert "100% of the scene lies above 20 m" in hazardscope.analyse(case_of(tmp_path, pair, dem=300.0)).headline
    pair[1, 60:] = np.nan
    assert "70% of the scene has no data" in hazardscope.analyse(case_of(tmp_path, pair)).headline


def test_values_follow_the_scene_unless_they_are_set(tmp_path, rng):
    case = find_case(str(case_of(tmp_path, town(rng), pixel_m=10)))
    names = [name for name, _ in figures.class_names(Job.prepare(case, {}).parameters).values()]
    assert names == ["Bright before only", "Still bright", "Bright after only"]
    assert Job.prepare(case, {"heading_deg": 349}).parameters.building_height_m == 10
    in_db = Job.prepare(case, {"nci_units": "db"}).parameters
    assert (in_db.nci_rule, in_db.nci_threshold) == ("above", -0.0188)


def houses(fates):
    shapes = [shapely.box(14 * number, 0, 14 * number + 10, 10) for number in range(len(fates))]
    damage = ["washed away" if lost else "remaining" for lost in fates]
    return gpd.GeoDataFrame({"damage": damage, "called_washed": 1.0}, geometry=shapes)


def test_points_and_houses_are_paired_one_to_one():
    # The first point lies between two lost houses, and must leave the first to the next two, which cannot share it.
    points = np.array([[11, 5], [2, 5], [3, 5], [33, 5], [500, 5]])
    found = scores.score_count(points, houses([1, 1, 0, 1]), 2.5)
    assert (found["count_precision"], found["count_recall"]) == (2 / 5, 2 / 3)
    assert scores.score_count(points[:0], houses([1, 0]), 2.5)["count_recall"] == 0


def test_the_terrain_baseline_takes_the_best_contour():
    found = scores.score_terrain(np.array([1.0, 2, 3, 4, 5, 6]), houses([1, 0, 1, 1, 0, 0]))
    assert found == pytest.approx({"all_lost_f1": 6 / 9, "terrain_f1": 6 / 7, "terrain_contour_m": 4})


def test_the_side_of_the_nci_threshold_is_ambiguous():
    (row,) = (row for row in ROWS if row.item == "Side of the NCI threshold")
    assert row.judge("printed", {}) == claims.AMBIGUOUS
