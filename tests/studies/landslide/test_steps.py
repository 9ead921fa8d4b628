"""The whole study, from files, on scenes whose answer is known."""

import geopandas as gpd
import numpy as np
import pytest
from helpers import CRS, band, box, slide_case, write_raster

import hazardscope


def test_landslide_stages(tmp_path):
    write_raster(tmp_path / "dem.tif", np.minimum(np.arange(50), 25) * 5.0 * np.ones((40, 1)))
    gpd.GeoDataFrame(geometry=[box(10, 20, 10, 10)], crs=CRS).to_file(tmp_path / "slide.geojson")
    case = slide_case(tmp_path, inputs={"dem": "dem.tif", "reference": "slide.geojson"})
    result = hazardscope.analyse(case)
    assert band(result, "index")[15, 25] == pytest.approx(8, abs=1e-4)
    assert result.tables["scores"]["recall"][["threshold", "size", "slope"]].tolist() == [1, 1, 0.6]
    assert result.vectors["landslides"]["area_m2"].tolist() == [6000]
    assert hazardscope.analyse(case, min_area_m2=10_000).vectors["landslides"].empty
