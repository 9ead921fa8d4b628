"""The whole study, from files, on scenes whose answer is known."""

import numpy as np
import pytest
from helpers import CRS, band, utm, write_case, write_raster
from rasterio import warp

import hazardscope
from hazardscope.data import grids
from hazardscope.data.grids import Grid


@pytest.mark.parametrize("unmixing", ["global", "window"])
def test_flood_with_a_coarse_grid_in_degrees(tmp_path, rng, unmixing):
    classes = rng.integers(3, size=(20, 20)).repeat(10, 0).repeat(10, 1)
    old, new = (
        np.moveaxis(np.array(table)[classes], -1, 0)
        for table in ([[0.1, 0.1], [0.15, 0.2], [0.03, 0.3]], [[0.1, 0.1], [0.04, 0.45], [0.03, 0.3]])
    )
    after = new.copy()
    after[1, 50:70, 50:90] -= 0.15
    fine = Grid(grids.CRS.from_string(CRS), utm(30), classes.shape)
    coarse = Grid.covering(4326, warp.transform_bounds(CRS, 4326, *fine.bounds), 0.006)
    cells = [grids.resample(layer.astype("float32"), fine.crs, fine.transform, coarse, "average") for layer in new]
    for name, values in (("before", old), ("after", after)):
        write_raster(tmp_path / f"{name}.tif", values, fine.transform, names=["red", "nir"])
    write_raster(tmp_path / "coarse.tif", cells, coarse.transform, coarse.crs, names=["red", "nir"])
    case = write_case(tmp_path, "flood", {name: f"{name}.tif" for name in ("before", "after", "coarse")})
    result = hazardscope.analyse(case, classes=3, unmixing=unmixing)
    np.testing.assert_allclose(band(result, "predicted", 1), new[1], atol=0.01)
    np.testing.assert_array_equal(band(result, "flood"), after[1] != new[1])
    assert result.scores["conventional_flagged_percent"] > 25
