"""Water and new water from a pair, on scenes whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from helpers import band, metrics_of, read_raster, write_case, write_raster

import hazardscope
from hazardscope.errors import InputError
from hazardscope.studies.flood import water_map

NAMES = ["green", "nir", "swir1"]
CROP, SAND, RIVER, MUDDY, CLOUD, SNOW = np.array(
    [
        [0.08, 0.34, 0.20],
        [0.25, 0.35, 0.45],
        [0.05, 0.02, 0.01],
        [0.14, 0.10, 0.02],
        [0.55, 0.58, 0.45],
        [0.80, 0.70, 0.08],
    ]
)[..., None, None]
COLUMNS = np.indices((60, 90))[1]
IN_RIVER, IN_FLOOD = abs(COLUMNS - 45) < 4, abs(COLUMNS - 45) < 20


def valley():
    """A river between crops, which turns muddy as it floods."""
    return np.where(IN_RIVER, RIVER, CROP), np.where(IN_FLOOD, MUDDY, CROP)


def pair_case(folder, before, after, names=NAMES, extra=None, **keys):
    for date, image in (("before", before), ("after", after)):
        write_raster(folder / f"{date}.tif", [image[NAMES.index(name)] for name in names], names=names)
    inputs = {date: {"path": f"{date}.tif"} | keys for date in ("before", "after")}
    return write_case(folder, "flood", inputs | (extra or {}))


@pytest.mark.parametrize(
    ("names", "gain", "offset"), [(NAMES, 1, 0), (["green", "swir1"], 1, 0), (NAMES, 300, 0), (NAMES, 1e4, 1000)]
)
def test_new_water_is_the_flood_less_the_river_in_any_units(tmp_path, rng, names, gain, offset):
    dates = [image + rng.normal(0, 0.003, image.shape) for image in valley()]
    dates[1][:, 5:15, 20:40], dates[1][:, 50:, :5], dates[0][:, 30:35, 30:35] = CLOUD, np.nan, np.nan
    for image in dates:
        image[:, 20:40, 75:] = SAND
    units = "reflectance" if gain == 1 else "dn"
    result = hazardscope.analyse(pair_case(tmp_path, *(gain * image + offset for image in dates), names, units=units))
    water, new = IN_FLOOD.astype(float), (IN_FLOOD & ~IN_RIVER).astype(float)
    for expected in (water, new):
        expected[5:15, 20:40] = expected[50:, :5] = np.nan
    new[30:35, 30:35] = np.nan
    np.testing.assert_array_equal(band(result, "water"), water)
    np.testing.assert_array_equal(band(result, "new_water"), new)
    assert result.scores["new_water_km2"] == pytest.approx(np.nansum(new) * 1e-4)
    assert "Warning" not in result.headline


def test_a_shifted_river_a_harvest_and_snow_are_not_new_water(tmp_path):
    before = valley()[0]
    after = np.roll(before, 1, 2)
    after[:, :20, :30], after[:, 40:, :30] = SAND / 2, SNOW
    new = band(hazardscope.analyse(pair_case(tmp_path, before, after)), "new_water")
    assert np.nansum(new) == 0
    assert np.isnan(new[40:, :30]).all()


def test_a_scene_that_is_all_flood_is_mapped_though_its_swir_is_negative(tmp_path):
    after = np.broadcast_to(np.array([0.03, 0.002, -0.04])[:, None, None], (3, 60, 90))
    result = hazardscope.analyse(pair_case(tmp_path, np.broadcast_to(CROP, after.shape), after))
    assert (band(result, "new_water") == 1).all()


@pytest.mark.parametrize(
    ("cover", "rows", "words"),
    [
        (CLOUD, 36, "60% of the scene is unknown"),
        (np.nan, 60, "100% of the scene is unknown"),
        (0.4 * CLOUD, 45, "haze"),
    ],
)
def test_a_map_that_rests_on_little_says_so(tmp_path, cover, rows, words):
    before, after = valley()
    after[:, :rows] = cover
    assert words in hazardscope.analyse(pair_case(tmp_path, before, after)).headline


def test_flood_under_cloud_counts_as_missed_and_series_pool_their_pixels(tmp_path):
    before, after = valley()
    after[:, :15] = CLOUD
    write_raster(tmp_path / "truth.tif", IN_FLOOD & ~IN_RIVER)
    found = hazardscope.analyse(pair_case(tmp_path, before, after, extra={"reference": "truth.tif"})).scores
    assert (found["new_water_iou"], found["new_water_iou_where_seen"]) == (0.75, 1)
    assert found["all_flooded_iou"] == pytest.approx(32 / 90)
    perfect = {"water_counts": found["water_counts"] | {"new_water_hits": 3 * 60 * 32, "new_water_misses": 0}}
    pooled = water_map.pool(pd.json_normalize([found, perfect])).scores
    assert pooled["pooled_new_water_iou"] == pytest.approx(3.75 / 4)


def test_a_pair_with_neither_swir_nor_a_coarse_image_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no band 'swir1'.*coarse"):
        hazardscope.analyse(pair_case(tmp_path, *valley(), ["green", "nir"]))


def test_tiles_give_the_maps_and_scores_of_the_whole(tmp_path, main, rng):
    write_raster(tmp_path / "truth.tif", IN_FLOOD & ~IN_RIVER)
    dates = (image + rng.normal(0, 0.06, image.shape) for image in valley())
    case = pair_case(tmp_path, *dates, extra={"reference": "truth.tif"})
    assert main("apply", case, "--out", tmp_path / "whole")[0] == 0
    assert main("apply", case, "-p", "tile_px", "23", "--out", tmp_path / "tiled")[0] == 0
    for name in ("water.tif", "water_before.tif", "new_water.tif"):
        np.testing.assert_array_equal(read_raster(tmp_path / "tiled" / name), read_raster(tmp_path / "whole" / name))
    tiled, whole = (metrics_of(tmp_path / name) for name in ("tiled", "whole"))
    assert tiled["scores"]["water_counts"] == whole["scores"]["water_counts"]
    assert tiled["headline"].endswith(whole["headline"].partition("; ")[2])


def test_new_water_gives_the_inundation_study_its_depth(tmp_path, main):
    rows, columns = np.indices((120, 120))
    level = 12 - 0.004 * rows
    ground = level - 3 + 0.1 * abs(columns - 60 - 8 * np.sin(rows / 15))
    case = pair_case(tmp_path, np.where(ground < level - 2.6, RIVER, CROP), np.where(ground < level, MUDDY, CROP))
    assert main("apply", case, "--out", tmp_path / "water")[0] == 0
    write_raster(tmp_path / "dem.tif", ground)
    inputs = {"dem": "dem.tif", "water": "water/new_water.tif", "permanent_water": "water/water_before.tif"}
    chained = write_case(tmp_path, "inundation", inputs, "depth")
    assert main("apply", chained, "--out", tmp_path / "depth")[0] == 0
    errors = (read_raster(tmp_path / "depth/depth_improved.tif") - (level - ground))[abs(level - ground - 1.3) < 1.2]
    assert np.sqrt(np.mean(errors**2)) < 0.1
