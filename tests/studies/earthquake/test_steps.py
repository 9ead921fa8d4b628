"""The whole study, from files, on scenes whose answer is known."""

import geopandas as gpd
import pytest
from helpers import CRS, box, utm, write_case, write_raster

import hazardscope


def test_earthquake_reads_a_building_in_its_layover(tmp_path, rng):
    before = rng.normal(-8, 4, (60, 100))
    after = before.copy()
    after[15:45, 10:38] = rng.normal(-12, 4, (30, 28))
    write_raster(tmp_path / "before.tif", before, utm(1))
    write_raster(tmp_path / "after.tif", after, utm(1))
    gpd.GeoDataFrame({"height": [30, 30]}, geometry=[box(25, 48, 10, 10, 1), box(25, 85, 10, 10, 1)], crs=CRS).to_file(
        tmp_path / "f.gpkg"
    )
    case = write_case(
        tmp_path,
        "earthquake",
        {name: {"path": f"{name}.tif", "units": "db"} for name in ("before", "after")} | {"footprints": "f.gpkg"},
    )
    geometry = {"incidence_deg": 45, "heading_deg": 0, "speckle_window_px": 1}
    table = hazardscope.analyse(case, **geometry).vectors["buildings"]
    assert table["collapsed_by_r"].tolist() == table["collapsed_by_z"].tolist() == [1, 0]
    assert table["difference_db"].tolist() == pytest.approx([-4, 0], abs=0.8)
    assert hazardscope.analyse(case, **geometry, look_side="left").vectors["buildings"]["collapsed_by_r"][0] == 0
