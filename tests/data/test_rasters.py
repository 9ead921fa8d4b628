"""Rasters as users have them give the clean result, or a message that names the cause."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from helpers import CRS, NORTH, WEST, slide_case, slide_pair, utm, write_case, write_raster
from rasterio import warp
from scipy import ndimage

import hazardscope
from hazardscope import InputError
from hazardscope.data import grids, roles
from hazardscope.data.grids import Grid
from hazardscope.data.rasters import read_raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source

DUAL = {"bands": {"co": 1, "cross": 2}, "units": "db"}
OPTICAL = Role("optical", bands=("red", "nir"))


def read(path, role, **keys):
    return read_raster(Source(path=path.name, **keys), path.parent, role, "x")


def area(tmp_path, **inputs):
    """The flagged area in pixels of 10 m: 100 for the clean files."""
    return hazardscope.analyse(slide_case(tmp_path, inputs=inputs), window_px=1, threshold_db=4).scores["area_m2"] / 100


@pytest.mark.parametrize(
    ("units", "convert"), [("power", lambda db: 10 ** (db / 10)), ("amplitude", lambda db: 10 ** (db / 20))]
)
def test_units(tmp_path, units, convert):
    write_raster(tmp_path / "a.tif", convert(slide_pair()[1]), names=["HH", "HV"])
    assert area(tmp_path, after={"path": "a.tif", "units": units}) == 100


@pytest.mark.parametrize(("units", "convert"), [("power", lambda db: db), ("db", lambda db: 10 ** (db / 10))])
def test_wrong_units_are_named(tmp_path, units, convert):
    write_raster(tmp_path / "a.tif", convert(slide_pair()[1]))
    with pytest.raises(InputError, match="`units`"):
        area(tmp_path, after=DUAL | {"path": "a.tif", "units": units})


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("fill", [0, -9999, -3.4e38, np.nan, -np.inf])
@pytest.mark.parametrize("units", ["db", "power"])
def test_every_spelling_of_no_data(tmp_path, rng, fill, declared, units):
    values = rng.normal(-9, 2, (20, 20))
    values = values if units == "db" else 10 ** (values / 10)
    values[:4] = fill
    path = write_raster(tmp_path / "a.tif", values, nodata=np.float32(fill) if declared else None)
    assert np.isnan(read(path, roles.RADAR, units=units)["sigma0"]).sum("x").to_numpy().tolist() == [20] * 4 + [0] * 16


def test_an_alpha_band_masks(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[[9, 0, 7]] * 3, [[255, 255, 0]] * 3], dtype="uint8", alpha="YES")
    np.testing.assert_array_equal(read(path, roles.RADAR, units="amplitude")["sigma0"][0], [81, 0.25, np.nan])


def test_scale_comes_from_the_case_or_the_file_or_is_asked_for(tmp_path):
    path = write_raster(
        tmp_path / "a.tif",
        np.array([[[2000, 0, 2000]] * 3, [[4000, 0, 4000]] * 3]),
        names=["Red", "NIR"],
        dtype="uint16",
    )
    with pytest.raises(InputError, match="`scale`"):
        read(path, OPTICAL)
    np.testing.assert_allclose(read(path, OPTICAL, scale=1e-4, offset=-0.1)["nir"][0], [0.3, np.nan, 0.3], rtol=1e-6)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [1e-4] * 2, [-0.1] * 2
    np.testing.assert_allclose(read(path, OPTICAL)["red"][0], [0.1, np.nan, 0.1], rtol=1e-6)


def test_south_up_rotated_and_oddly_named_files(tmp_path):
    after = slide_pair()[1]
    write_raster(tmp_path / "南 up.TIF", after[:, ::-1], Affine(10, 0, WEST, 0, 10, NORTH - 400))
    write_raster(tmp_path / "turned.tif", after.transpose(0, 2, 1), Affine(0, 10, WEST, -10, 0, NORTH))
    assert (
        area(tmp_path, after=DUAL | {"path": "南 up.TIF"}) == area(tmp_path, after=DUAL | {"path": "turned.tif"}) == 100
    )


def test_partial_overlap_and_a_band_a_file_at_another_resolution(tmp_path):
    co, cross = slide_pair()[1]
    write_raster(tmp_path / "hh.tif", co[:, 25:], utm(west=WEST + 250))
    write_raster(tmp_path / "hv.tif", cross.repeat(2, 0).repeat(2, 1), utm(5))
    assert area(tmp_path, after={"bands": {"co": "hh.tif", "cross": "hv.tif"}, "units": "db"}) == 50


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=54 +datum=WGS84 +units=us-ft"])
def test_degrees_feet_and_mercator_are_worked_in_true_metres(tmp_path, crs):
    bounds = warp.transform_bounds(CRS, crs, WEST, NORTH - 400, WEST + 500, NORTH)
    target, inputs = Grid.covering(crs, bounds, (bounds[2] - bounds[0]) / 250), {}
    for date, values in zip(("before", "after"), slide_pair(), strict=True):
        moved = [
            grids.resample(layer.astype("float32"), rasterio.CRS.from_string(CRS), utm(), target, "nearest")
            for layer in values
        ]
        write_raster(tmp_path / f"{date}2.tif", moved, target.transform, crs)
        inputs[date] = DUAL | {"path": f"{date}2.tif"}
    assert area(tmp_path, **inputs) == pytest.approx(100, abs=6)


def test_a_southern_scene_in_a_northern_zone(tmp_path):
    for date, values in zip(("before", "after"), slide_pair(), strict=True):
        write_raster(tmp_path / f"{date}2.tif", values, utm(north=-3_730_000))
    assert area(tmp_path, before=DUAL | {"path": "before2.tif"}, after=DUAL | {"path": "after2.tif"}) == 100


def test_dates_are_aligned_by_their_transforms(tmp_path):
    def scene(shift):
        rows, columns = np.indices((60, 60))
        return -10 + 4 * np.sin((columns + shift) * 0.9) * np.cos(rows * 0.7)

    write_raster(tmp_path / "b.tif", scene(0))
    write_raster(tmp_path / "a.tif", scene(1.6), utm(west=WEST + 16))
    case = write_case(tmp_path, "earthquake", {"before": "b.tif", "after": "a.tif"})
    assert hazardscope.analyse(case).scores["median_correlation"] > 0.97


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_picture_with_no_place_needs_a_pixel_size(tmp_path):
    path = write_raster(tmp_path / "a.png", np.full((3, 5, 5), 9), Affine.identity(), None, dtype="uint8", driver="PNG")
    with pytest.raises(InputError, match="`pixel_size`"):
        read(path, roles.RADAR)
    assert Grid.of(read(path, roles.RADAR, pixel_size=8)).bounds == (0, 0, 40, 40)


@pytest.mark.parametrize(("values", "nodata"), [([0, 255, 0], None), ([0, 1, 0], 0), ([3, 250, 1], None)])
def test_masks(tmp_path, values, nodata):
    path = write_raster(tmp_path / "a.tif", [values] * 3, dtype="uint8", nodata=nodata)
    assert read(path, roles.MASK)["mask"][0].to_numpy().tolist() == [0, 1, 0]


@pytest.mark.parametrize("how", ["nearest", "bilinear"])
def test_resampling_between_parallel_grids_equals_gdals(rng, how):
    values = np.where(rng.random((30, 40)) < 0.1, np.nan, rng.random((30, 40))).astype("float32")
    own, other = Grid(None, utm(10), values.shape), Grid(None, utm(7.3, WEST - 21.1, NORTH + 13.3), (48, 61))
    expected = grids.resample(values, None, own.transform, other, how)
    expected[np.isnan(grids.resample(values, None, own.transform, other, "nearest"))] = np.nan
    np.testing.assert_allclose(grids.warp_band(values, own, other, "m", how), expected, atol=1e-5)


@pytest.mark.parametrize(("shift", "warned"), [((2.3, -1.4), True), ((0.2, 0.0), False)])
def test_misregistration_is_reported_and_can_be_undone(tmp_path, rng, caplog, shift, warned):
    pattern = 12 * ndimage.gaussian_filter(rng.standard_normal((160, 160)), 1)
    for name, moved in (("b", (0, 0)), ("a", shift)):
        write_raster(
            tmp_path / f"{name}.tif", ndimage.shift(pattern, moved, mode="wrap") + rng.normal(-10, 1, pattern.shape)
        )
    case = write_case(tmp_path, "earthquake", {"before": "b.tif", "after": "a.tif"})
    found = hazardscope.analyse(case, coregister=False).scores
    assert (found["shift_south_px"], found["shift_east_px"]) == pytest.approx(shift, abs=0.11)
    assert ("set `coregister`" in caplog.text, found["median_correlation"] < 0.5) == (warned, warned)
    assert hazardscope.analyse(case).scores["median_correlation"] > 0.85


def test_unrelated_images_are_not_moved(tmp_path, rng, caplog):
    for name in "ab":
        write_raster(tmp_path / f"{name}.tif", rng.normal(-10, 3, (100, 100)))
    case = write_case(tmp_path, "earthquake", {"before": "b.tif", "after": "a.tif"})
    assert np.isnan(hazardscope.analyse(case, coregister=True).scores["shift_east_px"])
    assert "share no pattern" in caplog.text
