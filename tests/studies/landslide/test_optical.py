"""The fall in NDVI, as the landslide study's optical baseline."""

import numpy as np
import pytest
from helpers import write_case, write_raster

import hazardscope
from hazardscope.studies.landslide import optical

STRIPPED, SPECK = np.s_[10:16, 20:30], np.s_[30:32, 5:7]


def analysed(folder, rng, later, dates=("before", "after")):
    """Forest with an NDVI of 0.8, and then the red and near-infrared bands ``later``."""
    forest = np.ones((2, 40, 40)) * np.array([0.04, 0.36])[:, None, None]
    inputs = {}
    for date, bands in (("before", forest), ("after", later)):
        write_raster(folder / f"{date}.tif", rng.gamma(30, 0.1 / 30, (2, 40, 40)), names=["hh", "hv"])
        write_raster(folder / f"optical_{date}.tif", bands, names=["red", "nir"])
        inputs[date] = {"path": f"{date}.tif", "units": "power"}
    inputs |= {f"optical_{date}": f"optical_{date}.tif" for date in dates}
    return hazardscope.analyse(write_case(folder, "landslide", inputs))


def later_with(red, nir):
    return np.ones((2, 40, 40)) * np.array([red, nir])[:, None, None]


def test_the_season_is_taken_out_and_the_size_filter_applies(tmp_path, rng):
    later = later_with(0.06, 0.34)  # 0.7
    later[:, *STRIPPED] = later[:, *SPECK] = np.array([0.2, 0.3])[:, None, None]  # 0.2
    later[:, :2] = np.nan
    result = analysed(tmp_path, rng, later)
    assert result.layer("ndvi_fall")[STRIPPED] == pytest.approx(0.5, abs=1e-5)
    expected = np.zeros((40, 40))
    expected[STRIPPED], expected[:2] = 1, np.nan
    np.testing.assert_array_equal(result.layer("landslides_ndvi"), expected)
    assert "fall in NDVI: 3.95% of pixels flagged" in result.headline
    assert optical.draw(result).axes


def test_an_unmasked_cloud_over_the_scene_is_warned_of(tmp_path, rng):
    assert "NDVI of the whole scene moved by -0.80" in analysed(tmp_path, rng, later_with(0.5, 0.5)).headline


def test_one_optical_date_gives_no_baseline(tmp_path, rng):
    result = analysed(tmp_path, rng, later_with(0.06, 0.34), dates=["after"])
    assert "ndvi_fall" not in result.rasters
    assert optical.draw(result) is None
