"""Class rasters are read by `values`, as the product that they are, or with a warning."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import yaml
from helpers import CRS, box, utm, write_raster

from hazardscope import InputError, notes
from hazardscope.data import grids, roles
from hazardscope.data.rasters import read_raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source

NAN = np.nan


def read(folder, codes, keys="", file="a.tif", role=roles.MASK, dtype="uint8", **options):
    """A row of codes as a mask, and the warnings."""
    write_raster(folder / file, [codes] * 3, dtype=dtype, **options)
    source = Source.model_validate(yaml.safe_load(f"{{path: {file}, {keys}}}"))
    with notes.recorded() as remarks:
        mask = read_raster(source, folder, role, "x")["mask"][0].to_numpy()
    return mask, notes.with_warnings("", remarks)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("{true: [1, 2], false: [0]}", [0, 1, 1, NAN, NAN]),
        ("{true: 2, unknown: 255}", [0, 0, 1, 0, NAN]),
        ("[0, 200]", [1, 0, 0, 1, 0]),
        ("{true: 1..255, false: [0, 2]}", [0, 1, 0, 1, 1]),
    ],
)
def test_values_says_what_each_code_means(tmp_path, values, expected):
    mask, warning = read(tmp_path, [0, 1, 2, 200, 255], f"values: {values}")
    np.testing.assert_array_equal(mask, expected)
    assert not warning


def test_a_code_in_values_overrules_the_files_no_data(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, [1, 255], "values: 1", nodata=255)[0], [1, NAN])
    np.testing.assert_array_equal(read(tmp_path, [1, 255], "values: {true: 1, false: 255}", nodata=255)[0], [1, 0])


@pytest.mark.parametrize(
    ("file", "band", "codes", "expected"),
    [
        ("OPERA_L3_DSWx-HLS_T33UVP_v1.0_B01_WTR.tif", "", [0, 1, 2, 252, 253, 254, 255], [0, 1, 1, *[NAN] * 4]),
        ("OPERA_L3_DSWx-S1_T33UVP_v1.0_B01_WTR.tif", "", [0, 1, 3, 250, 251], [0, 1, 1, NAN, NAN]),
        ("clip.tif", "Binary Water (BWTR)", [0, 1, 253], [0, 1, NAN]),
        ("export.tif", "waterClass", [0, 1, 2, 3], [NAN, 0, 1, 1]),
        ("JRC_MonthlyHistory_2020_07.tif", "water", [0, 1, 2], [NAN, 0, 1]),
        ("extent_10E_50Nv1_4_2021.tif", "", [0, 1, 255], [0, 1, NAN]),
        ("ENSEMBLE_FLOOD_20230517T051203_VV_EU020M.tif", "", [0, 1, 255], [0, 1, NAN]),
        ("REFERENCE_WATER_OUT_S1A.tif", "", [0, 1, 2, 255], [0, 1, 1, NAN]),
        ("S1A_IW_RTC30_G_gpufed_1A2B_WM.tif", "", [0, 1, 255], [0, 1, NAN]),
    ],
)
def test_a_product_that_names_itself_is_read_by_its_own_codes(tmp_path, file, band, codes, expected):
    mask, warning = read(tmp_path, codes, file=file, names=[band])
    np.testing.assert_array_equal(mask, expected)
    assert not warning


@pytest.mark.parametrize(
    ("file", "codes", "expected", "said"),
    [
        ("occurrence_10E_50N.tif", [0, 20, 50, 100, 255], [0, 0, 1, 1, NAN], "half of the time"),
        ("renamed.tif", [0, 1, 2, 253], [0, 1, 1, NAN], "from 250"),
        ("a.tif", [0, 1, 2], [0, 1, 1], "codes 0, 1, 2"),
        ("a.tif", [1, 2], [1, 1], "codes 1, 2"),
        ("a.tif", [1, 255], [0, 1], "above 127"),
        ("B01_WTR.tif", [0, 1, 40], [0, 1, 1], "codes 0, 1, 40"),
        ("a.tif", range(20), [0] + [1] * 19, "from 0 to 19"),
    ],
)
def test_any_other_classes_are_warned_of(tmp_path, file, codes, expected, said):
    mask, warning = read(tmp_path, codes, file=file)
    np.testing.assert_array_equal(mask, expected)
    assert said in warning
    assert "`values" in warning


@pytest.mark.parametrize("codes", [[0, 1], [0, 255], [0, 7], [-1, 0, 1], [0, 0], [1, 1]])
def test_a_plain_mask_raises_no_doubt(tmp_path, codes):
    assert not read(tmp_path, codes, dtype="int16")[1]


def test_a_mask_whose_background_is_no_data(tmp_path):
    assert "`fill: 0`" in read(tmp_path, [1, 255], nodata=255)[1]
    mask, warning = read(tmp_path, [1, 255], "fill: 0", nodata=255)
    assert (mask.tolist(), warning) == ([1, 0], "")


def test_a_rare_code_is_found_in_a_large_file(tmp_path):
    codes = np.zeros((2100, 2100), "uint8")
    codes[:50], codes[2050, 250] = 1, 2
    write_raster(tmp_path / "a.tif", codes, dtype="uint8", compress="deflate")
    with notes.recorded() as remarks:
        read_raster(Source(path="a.tif"), tmp_path, roles.MASK, "x")
    assert "codes 0, 1, 2" in remarks[0]


def test_values_reads_a_palettes_codes_and_not_its_colours(tmp_path):
    path = write_raster(tmp_path / "a.png", [[0, 1, 2]] * 3, dtype="uint8", driver="GTiff")
    with rasterio.open(path, "r+") as file:
        file.write_colormap(1, {0: (255, 255, 255), 1: (0, 0, 255), 2: (0, 255, 0)})
    rasterio.shutil.copy(path, tmp_path / "b.png", driver="PNG")
    assert read_raster(Source(path="b.png", values=1), tmp_path, roles.MASK, "x")["mask"][0].to_numpy().tolist() == [
        0,
        1,
        0,
    ]


@pytest.mark.parametrize(("keys", "file"), [("values: 1", "a.tif"), ("", "B01_WTR.tif")])
def test_a_reference_of_classes_is_no_depth(tmp_path, keys, file):
    role = Role("height", one_of=("depth", "level", "mask"))
    np.testing.assert_array_equal(read(tmp_path, [0, 1], keys, file, role)[0], [0, 1])


def test_values_that_cannot_be_right(tmp_path):
    assert "none of them is true" in read(tmp_path, [0, 1], "values: 3")[1]
    with pytest.raises(InputError, match="numbers, or ranges"):
        read(tmp_path, [0, 1], "values: water")
    with pytest.raises(InputError, match="`values` is for masks"):
        read(tmp_path, [0, 1], "values: 1", role=roles.DEM)
    with pytest.raises(ValueError, match="code 1 is in two"):
        read(tmp_path, [0, 1], "values: {true: 1, false: [0, 1]}")


def test_classified_polygons_keep_their_unknown():
    table = gpd.GeoDataFrame({"mask": [1, NAN]}, geometry=[box(0, 0, 1, 2), box(0, 1, 1, 2)], crs=CRS).to_crs(4326)
    table.attrs["classified"] = True
    grid = grids.Grid(rasterio.CRS.from_string(CRS), utm(), (1, 4))
    np.testing.assert_array_equal(grids.mask_onto(table, grid, "x"), [[1, 1, NAN, 0]])
