"""The whole study, from files, on scenes whose answer is known."""

import geopandas as gpd
import numpy as np
import pytest
from helpers import CRS, NORTH, WEST, band, box, utm, write_case, write_raster

import hazardscope


def test_inundation_of_a_sloping_valley(tmp_path):
    rows, columns = np.indices((200, 120))
    level = 12 - 1e-4 * 50 * rows
    depth = 3 - np.abs(columns - 60.3) * 0.1
    write_raster(tmp_path / "dem.tif", level - depth, utm(50))
    index = 0.7 + 0.05 * depth
    write_raster(
        tmp_path / "image.tif",
        [np.full(depth.shape, 0.1), 0.9 * (1 - index) / (1 + index)],
        utm(50),
        names=["nir", "swir1"],
    )
    (tmp_path / "gauges.csv").write_text(f"name,x,y,level,datum\n=A1,{WEST + 3000},{NORTH - 5025},9.5,2\n")
    inputs = {"dem": "dem.tif", "image": "image.tif", "gauges": {"path": "gauges.csv", "crs": CRS}}
    result = hazardscope.analyse(
        write_case(tmp_path, "inundation", inputs), smoothing_m=0, window_m=8000, gauge_radius_m=2000
    )
    assert result.scores["thresholds"]["zone 1"] == pytest.approx(0.7, abs=0.003)
    np.testing.assert_allclose(band(result, "depth"), np.maximum(depth, 0), atol=0.06)
    speed, east, north = (band(result, "velocity", index)[100, 60] for index in range(3))
    assert (speed, east, north) == pytest.approx(np.array([1, 0, -1]) * 2.97 ** (2 / 3) * 0.01 / 0.03, abs=0.01)
    assert result.scores["volume_km3"] == pytest.approx(3 * 1500 * 10_000 / 1e9, rel=0.04)
    assert result.scores["profile_slope"] == pytest.approx(1e-4, rel=0.03)


def test_inundation_steps_at_a_zone_border(tmp_path):
    rows, columns = np.indices((80, 80))
    ground = np.where(rows < 40, 10, 6) + 0.2 * (np.abs(columns - 39.5) - 20)
    write_raster(tmp_path / "dem.tif", ground)
    gpd.GeoDataFrame(geometry=[box(0, 20, 80, 40)], crs=CRS).to_file(tmp_path / "water.gpkg")
    gpd.GeoDataFrame(geometry=[box(0, 0, 40, 80), box(40, 0, 40, 80)], crs=CRS).to_file(tmp_path / "zones.gpkg")
    case = write_case(tmp_path, "inundation", {"dem": "dem.tif", "water": "water.gpkg", "zones": "zones.gpkg"})
    np.testing.assert_allclose(
        band(hazardscope.analyse(case, smoothing_m=0), "water_level")[[39, 40], 40], [10, 6], atol=1e-4
    )
