"""The whole study, from files, on scenes whose answer is known."""

import numpy as np
import pytest
from helpers import CRS, band, utm, write_case, write_raster
from rasterio import warp

import hazardscope
from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import find_case
from hazardscope.simulate import fields
from hazardscope.studies.job import Job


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


def fields_case(folder, rng, gain=1.0, cell_px=8, clouded_rows=0, flooded=True, **extra):
    """Three covers through a change of season, and a block of buried crops. Returns the case and that block."""
    classes = rng.integers(3, size=(16, 16)).repeat(6, 0).repeat(6, 1)
    old, new = (
        np.moveaxis(np.array(table)[classes], -1, 0)
        for table in ([[0.04, 0.15], [0.15, 0.2], [0.03, 0.3]], [[0.04, 0.3], [0.04, 0.45], [0.03, 0.35]])
    )
    buried = np.zeros(classes.shape, bool)
    buried[60:80, 20:50] = flooded
    after = np.where(buried, np.array([0.13, 0.14])[:, None, None], new) + rng.normal(0, 0.005, new.shape)
    after[:, :clouded_rows] = np.nan
    write_raster(folder / "before.tif", gain * old, names=["red", "nir"])
    write_raster(folder / "after.tif", gain * after, names=["red", "nir"])
    cells = [fields.block_mean(gain * layer, cell_px) for layer in new]
    write_raster(folder / "coarse.tif", cells, utm(10 * cell_px), names=["red", "nir"])
    write_raster(folder / "truth.tif", buried)
    units = "reflectance" if gain == 1 else "dn"
    inputs = {name: {"path": f"{name}.tif", "units": units} for name in ("before", "after", "coarse")}
    return write_case(folder, "flood", inputs | extra), buried


@pytest.mark.parametrize(("gain", "cell_px"), [(1, 8), (400, 8), (10_000, 4)])
def test_with_nothing_set_the_map_is_right_in_any_units_and_cell_size(tmp_path, rng, gain, cell_px):
    case, buried = fields_case(tmp_path, rng, gain, cell_px, reference="truth.tif")
    result = hazardscope.analyse(case)
    np.testing.assert_array_equal(band(result, "flood"), buried)
    np.testing.assert_array_equal(band(result, "flood_improved"), buried)
    assert min(result.scores["red_alone_f1"], result.scores["ndvi_alone_f1"]) > 0.99
    assert Job.prepare(find_case(str(case)), {}).parameters.window_m == 70 * cell_px
    assert "Warning" not in result.headline


@pytest.mark.parametrize(
    ("scene", "parameters", "words"),
    [
        ({"clouded_rows": 48}, {}, "50% of the scene is cloud or no data"),
        ({"cell_px": 48}, {}, "only 4 coarse cells determine 2 classes"),
        ({}, {"threshold": 0.002}, "of the scene is flagged"),
        ({"flooded": False, "target": "after.tif"}, {}, "0.0% false alarms"),
    ],
)
def test_the_headline_says_what_the_map_rests_on(tmp_path, rng, scene, parameters, words):
    case, _ = fields_case(tmp_path, rng, **scene)
    assert words in hazardscope.analyse(case, improved=False, **parameters).headline
