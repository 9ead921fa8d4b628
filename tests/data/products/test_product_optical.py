"""Optical products, against values worked out here from the stored numbers and the metadata."""

import json
import math
import re
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from affine import Affine
from helpers import NORTH, WEST, utm
from product_samples import LANDSAT_8, OPTICAL, convert, copy, image, load, same, sample, stored, truncate

from hazardscope.data.products import geometry, identify, prepare
from hazardscope.data.products.aster_bands import true_transform
from hazardscope.data.rasters import read_raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.errors import InputError

TM, OLI = (1, 2, 3, 4, 5, 7), (2, 3, 4, 5, 6, 7)


def bits(values, first, count=1):
    return values.astype(int) // 2**first % 2**count


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("LC08_L1TP_090084_20160121_20170405_01_T1", OLI),
        ("LC08_L1TP_090084_20160121_20200907_02_T1", OLI),
        (LANDSAT_8, OLI),
        ("LC09_L1TP_112081_20220209_20220209_02_T1.tar", OLI),
        ("LE07_L1TP_104078_20130429_20161124_01_T1.tar", TM),
        ("LE07_L1TP_107068_20220310_20220405_02_T1", TM),
        ("LE07_L2SP_090084_20210331_20210426_02_T1", TM),
        ("LT05_L1TP_090085_19970406_20161231_01_T1.tar.gz", TM),
        ("LT05_L2SP_090084_19980308_20200909_02_T1", TM),
    ],
)
def test_landsat_reflectance_and_clouds(name, numbers, tmp_path):
    folder = path = sample(f"landsat/{name}")
    if path.is_file():
        with tarfile.open(path) as archive:
            archive.extractall(folder := tmp_path, filter="data")
    scene = name.partition(".")[0]
    mtl = (folder / f"{scene}_MTL.txt").read_text()

    def value(key):
        return float(re.search(rf"{key} = (\S+)", mtl)[1])

    if "_02_" in name:
        cloud = bits(stored(folder / f"{scene}_QA_PIXEL.TIF"), 1, 4) > 0
    else:
        qa = stored(folder / f"{scene}_BQA.TIF")
        cloud = (bits(qa, 4) == 1) | (bits(qa, 7, 2) == 3) | (bits(qa, 11, 2) == 3)
    plain, clear, profile = convert(path, "landsat", cloud_mask=False)
    prepared, masked, _ = convert(path, "landsat")
    seen = np.zeros_like(cloud)
    for band, number in zip(OPTICAL, numbers, strict=True):
        if "L2SP" in name:
            dn = stored(folder / f"{scene}_SR_B{number}.TIF")
            expected = dn * 2.75e-5 - 0.2
        else:
            dn = stored(folder / f"{scene}_B{number}.TIF")
            expected = dn * value(f"REFLECTANCE_MULT_BAND_{number}") + value(f"REFLECTANCE_ADD_BAND_{number}")
            expected /= math.sin(math.radians(value("SUN_ELEVATION")))
        expected[dn == 0] = np.nan
        seen |= dn > 0
        same(clear[band], expected)
        same(masked[band], np.where(cloud, np.nan, expected))
    assert f"{cloud[seen].mean():.1%} of the pixels are masked" in prepared.notes[-1]
    assert not any("masked" in line for line in plain.notes)
    assert profile["units"] == ("reflectance",) * 6
    assert (profile["dtype"], profile["tiled"], math.isnan(profile["nodata"])) == ("float32", True, True)
    assert prepared.sources == (path,) if path.is_file() else len(prepared.sources) == 8


def test_landsat_collection_1_surface_reflectance(tmp_path):
    mtl = copy("landsat/LC08*_01_T1/*_MTL.txt", tmp_path)
    scene = mtl.name.removesuffix("_MTL.txt")
    image(tmp_path / f"{scene}_sr_band4.tif", [[1234, -9999, 20000, 0, 500, 500]], "int16")
    image(tmp_path / f"{scene}_pixel_qa.tif", [[322, 1, 322, 324, 328, 480]])
    same(convert(tmp_path, "landsat", ["red"])[1]["red"], [[0.1234, np.nan, np.nan, 0, np.nan, np.nan]])


@pytest.mark.parametrize("kept", ["xml", "json"])
def test_landsat_metadata_in_its_other_forms(kept, tmp_path):
    folder = copy("landsat/LT05_L2SP*", tmp_path)
    for file in folder.glob("*_MTL.*"):
        if file.suffix != f".{kept}":
            file.unlink()
    dn = stored(next(folder.glob("*_SR_B4.TIF")))
    same(convert(folder, "landsat", ["nir"], cloud_mask=False)[1]["nir"], np.where(dn, dn * 2.75e-5 - 0.2, np.nan))


def test_landsat_by_any_of_its_names_and_through_the_raster_reader(tmp_path):
    folder = copy(f"landsat/{LANDSAT_8}", tmp_path / "被災 地域")
    for file in folder.iterdir():
        file.rename(file.with_suffix(file.suffix.swapcase()))
    archive = tmp_path / "画像 1.ZIP"
    shutil.move(shutil.make_archive(tmp_path / "packed", "zip", folder.parent), archive)
    expected = convert(sample(f"landsat/{LANDSAT_8}"), "landsat", ["nir", "red"])[1]
    for path in (folder, folder.parent, archive, folder / f"{LANDSAT_8}_MTL.TXT", folder / f"{LANDSAT_8}_SR_B2.tif"):
        prepared, found, _ = convert(path, "landsat", ["nir", "red"])
        assert prepared.bands == ("nir", "red")
        same(found["nir"], expected["nir"])
    scene = read_raster(Source(path=str(prepared.path)), tmp_path, Role("optical", bands=("red", "nir")), "image")
    same(scene["red"], expected["red"])
    assert geometry(folder, "landsat") == {}


def test_a_missing_band_is_an_error_only_if_it_is_needed(tmp_path):
    folder = copy(f"landsat/{LANDSAT_8}", tmp_path)
    (folder / f"{LANDSAT_8}_SR_B6.TIF").unlink()
    prepared = prepare(folder, "landsat", ["green", "swir1"])
    assert prepared.bands == ("green",)
    assert "swir1 (*_SR_B6.TIF) is missing" in prepared.notes[0]
    for bands, required in ((["green", "swir1"], ["swir1"]), (["swir1"], [])):
        with pytest.raises(InputError, match=r"band swir1 \(\*_SR_B6.TIF\) is missing; copy"):
            prepare(folder, "landsat", bands, required=required)
    with pytest.raises(InputError, match="Landsat has no band sigma0"):
        prepare(folder, "landsat", ["sigma0"])


def test_missing_cloud_flags_name_the_switch(tmp_path):
    folder = copy(f"landsat/{LANDSAT_8}", tmp_path)
    (folder / f"{LANDSAT_8}_QA_PIXEL.TIF").unlink()
    with pytest.raises(InputError, match=r"QA_PIXEL.*cloud_mask: false"):
        prepare(folder, "landsat", ["red"])
    assert prepare(folder, "landsat", ["red"], cloud_mask=False).bands == ("red",)


@pytest.mark.parametrize("share", [0, 0.03, 0.6])
@pytest.mark.parametrize("part", ["SR_B4.TIF", "QA_PIXEL.TIF", "MTL.txt"])
def test_truncated_landsat(part, share, tmp_path):
    folder = copy(f"landsat/{LANDSAT_8}", tmp_path)
    truncate(folder / f"{LANDSAT_8}_{part}", share)
    with pytest.raises(InputError, match=rf"{part}: .*truncated"):
        prepare(folder, "landsat", ["red"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SUN_ELEVATION = ", "SUN_ELEVATION = -", "at night"),
        ('"OLI_TIRS"', '"MSS"', "is from MSS"),
        ("COLLECTION_NUMBER", "OTHER", "not of Collection 1 or 2"),
        ("REFLECTANCE_MULT_BAND_4", "OTHER", "no valid REFLECTANCE_MULT_BAND_4"),
    ],
)
def test_unusable_landsat(old, new, message, tmp_path):
    mtl = next(copy("landsat/LC08*_01_T1", tmp_path).glob("*_MTL.txt"))
    mtl.write_text(mtl.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        prepare(mtl, "landsat", ["red"])


def sentinel2(folder, pattern, size=8):
    """Real Level-2A metadata with images at the places that it lists."""
    safe = copy(f"sentinel2/{pattern}", folder)
    metadata = (safe / "MTD_MSIL2A.xml").read_text()
    classes = np.full((size // 2, size // 2), 4)
    classes[0, :4] = [3, 8, 9, 10]
    green = np.full((size, size), 1800)
    green[-1, :2] = [0, 65535]
    contents = {
        "B03_10m": green,
        "B03_20m": np.full_like(classes, 7777),
        "B11_20m": 2000 + 4 * np.indices(classes.shape).sum(axis=0),
        "SCL_20m": classes,
    }
    for code, values in contents.items():
        name = re.search(rf">(GRANULE/[^<]*{code})<", metadata)[1] + (".jp2" if "JPEG2000" in metadata else ".tif")
        image(safe / name, values, transform=utm(int(code[-3:-1])))
    return safe


@pytest.mark.parametrize(("pattern", "offset", "size"), [("*N0400*", 1000, 1040), ("*N0214*", 0, 8)])
def test_sentinel2_offset_grid_and_classes(pattern, offset, size, tmp_path):
    safe = sentinel2(tmp_path, pattern, size)
    prepared, bands, profile = convert(safe, "sentinel2", ["green", "swir1"])
    green = np.full((size, size), (1800 - offset) / 1e4)
    green[:2, :8] = green[-1, :2] = np.nan
    same(bands["green"], green)
    # A ramp of 4 a coarse pixel is one of 2 a fine pixel, across the seams between blocks too.
    ramp = 2000 + 2 * (np.indices((size, size)) - 0.5).sum(axis=0)
    same(bands["swir1"][2:-1, 1:-1], (ramp[2:-1, 1:-1] - offset) / 1e4)
    assert profile["transform"] == utm(10)
    assert "swir1 interpolated to the 10 m grid" in prepared.notes[0]
    for path in (shutil.make_archive(tmp_path / "S2", "zip", tmp_path, safe.name), *safe.rglob("*B11*")):
        same(convert(tmp_path / path, "sentinel2", ["green"])[1]["green"], green)


def test_truncated_jpeg_2000(tmp_path, rng):
    safe = sentinel2(tmp_path, "*N0214*")
    truncate(image(next(safe.rglob("*B03_10m.jp2")), rng.integers(1, 9000, (1100, 1100))))
    with pytest.raises(InputError, match=r"B03_10m.jp2: .*truncated"):
        prepare(safe, "sentinel2", ["green"])


@pytest.mark.parametrize("mask", ["raster", "polygons"])
def test_sentinel2_level_1c(mask, tmp_path):
    offsets = '<RADIO_ADD_OFFSET band_id="7">-1000</RADIO_ADD_OFFSET>' if mask == "raster" else ""
    (tmp_path / "MTD_MSIL1C.xml").write_text(
        f"<p><PRODUCT_TYPE>S2MSI1C</PRODUCT_TYPE><QUANTIFICATION_VALUE>10000</QUANTIFICATION_VALUE>{offsets}</p>"
    )
    granule = tmp_path / "GRANULE/L1C_T54SUE"
    image(granule / "IMG_DATA/T54SUE_20200101T010203_B08.jp2", np.full((6, 18), 3000))
    image(granule / "QI_DATA/MSK_DETFOO_B08.jp2", np.ones((6, 18)))
    if mask == "raster":  # opaque cloud, cirrus and snow, in a pixel each
        image(granule / "QI_DATA/MSK_CLASSI_B00.jp2", np.eye(3)[:, None], "uint8", transform=utm(60))
    else:
        ring = " ".join(f"{WEST + x} {NORTH - y}" for x, y in ((0, 0), (120, 0), (120, 60), (0, 60), (0, 0)))
        (granule / "QI_DATA/MSK_CLOUDS_B00.gml").write_text(
            f'<Mask xmlns="http://www.opengis.net/gml/3.2"><Polygon><posList>{ring}</posList></Polygon></Mask>'
        )
    prepared, bands, _ = convert(tmp_path, "sentinel2", ["nir"])
    same(bands["nir"], np.tile([np.nan] * 12 + [0.2 if offsets else 0.3] * 6, (6, 1)))
    assert "66.7%" in prepared.notes[-1]


@pytest.mark.parametrize(
    ("pattern", "suffix", "state", "corner"),
    [
        ("mod09a1/*.zip", "", "sur_refl_state_500m", (753346.477074, 5132114.960978)),
        ("mod09ga/*.hdf", "_1", "state_1km_1", (-4447802.078667, -8895604.157333)),
    ],
)
def test_modis(pattern, suffix, state, corner, tmp_path):
    hdf = path = sample(pattern)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            hdf = archive.extract(path.stem, tmp_path)
    file = pytest.importorskip("pyhdf.SD").SD(str(hdf))
    flags = file.select(state).get()
    flags = np.kron(flags, np.ones((2, 2), int)) if suffix else flags
    cloud = np.isin(bits(flags, 0, 2), [1, 2]) | (bits(flags, 2) + bits(flags, 10) > 0) | (bits(flags, 8, 2) == 3)
    cloud &= flags != 65535
    numbers = {"red": 1, "swir1": 6} if suffix else dict(zip(OPTICAL, (3, 4, 1, 2, 6, 7), strict=True))
    _, clear, profile = convert(path, "modis", numbers, cloud_mask=False)
    masked = convert(path, "modis", numbers)[1]
    for band, number in numbers.items():
        dn = file.select(f"sur_refl_b0{number}{suffix}").get()
        expected = np.where((dn < -100) | (dn > 16000), np.nan, dn / 10000)
        same(clear[band], expected)
        same(masked[band], np.where(cloud, np.nan, expected))
    assert 0.01 < np.nanmedian(clear["red"]) < 1.1
    assert np.isnan(masked["red"]).sum() > np.isnan(clear["red"]).sum()
    same(profile["transform"][:6], (463.312717, 0, corner[0], 0, -463.312717, corner[1]), rtol=1e-8)
    assert profile["crs"].to_dict().items() >= {"proj": "sinu", "R": 6371007.181}.items()


def test_modis_renamed_and_truncated(tmp_path):
    pytest.importorskip("pyhdf")
    path = copy("mod09ga/*.hdf", tmp_path, "洪水 前.HDF")
    assert convert(path, "modis", ["red"], cloud_mask=False)[0].sources == (path,)
    truncate(path)
    with pytest.raises(InputError, match=r"洪水 前.HDF: .*truncated"):
        prepare(path, "modis", ["red"])


def aster_reflectance(dn, band, gain, elevation, day):
    table = json.loads(sample("aster_swir/SOURCE.json").read_text())["calibration"]
    radiance = (np.asarray(dn, float) - 1) * table["ucc_high_normal_low1_low2"][band][gain]
    distance = 1 - 0.01672 * math.cos(math.radians(0.9856 * (day - 4)))
    return math.pi * radiance * distance**2 / (table["esun"][band] * math.sin(math.radians(elevation)))


def test_aster_geotiff_with_the_granules_xml(tmp_path):
    clip = copy("aster_swir/*.tif", tmp_path, "AST_L1T_00305032000040446_20150409135350-SWIR.tif")
    assert identify(clip) is None
    with pytest.raises(InputError, match=r"put the granule's \.hdf\.xml beside it"):
        prepare(clip, "aster", ["swir1"])
    copy("aster_metadata/*.xml", tmp_path)
    prepared, bands, _ = convert(clip, "aster")
    assert prepared.bands == ("swir1", "swir2")
    for band, code, position in (("swir1", "4", 1), ("swir2", "6", 3)):
        dn = stored(clip, position)
        same(bands[band], np.where(dn, aster_reflectance(dn, code, 1, 75.830363, 124), np.nan))


def test_the_planetary_computers_aster_files_get_their_true_grid(tmp_path):
    clip = copy("aster_swir/*.tif", tmp_path, "AST_L1T_00305032000040446_20150409135350_78838.SWIR.tif")
    copy("aster_metadata/*.xml", tmp_path)
    assert identify(clip) == "aster"
    # The clip begins 574 columns and 53 rows into a granule whose first pixel is centred on (414180, 4482360).
    assert convert(clip, "aster")[2]["transform"] == utm(30, 414_180 + 573.5 * 30, 4_482_360 - 52.5 * 30)


def test_asters_true_grids_share_their_corners_and_a_sound_grid_is_left():
    # As the service's item of 6 January 2001 has them.
    west, north = 267209.9999865112, 1747979.999999643
    swir = Affine(29.9892627104264, 0, west, 0, -29.98785425101403, north)
    vnir = Affine(14.997315198305236, 0, west, 0, -14.996962947966118, north)
    for stated, (rows, columns) in ((swir, (2470, 2794)), (vnir, (4939, 5587))):
        true = true_transform(stated, (rows, columns))
        assert true @ (0.5, 0.5) == pytest.approx((west, north), abs=0.01)
        assert true @ (columns - 0.5, rows - 0.5) == pytest.approx(stated @ (columns, rows), abs=0.01)
        assert true_transform(true, (rows, columns)) is None


def aster_granule(path, images, day="20041231"):
    values = [
        ("CALENDARDATE", f'"{day}"'),
        ("SOLARDIRECTION", "(140.5, 52.25)"),
        *(("GAIN", f'("{band}", "{gain}")') for band, gain in (("01", "HGH"), ("3N", "LO1"), ("04", "LO2"))),
        ("UPPERLEFTM", "(-900000.0, 300000.0)"),
        ("LOWERRIGHTM", "(-900090.0, 300120.0)"),
        ("UTMZONENUMBER", "47"),
    ]
    hdf = pytest.importorskip("pyhdf.SD")
    file = hdf.SD(str(path), hdf.SDC.WRITE | hdf.SDC.CREATE)
    odl = "".join(f"  OBJECT = {k}\n    NUM_VAL = 1\n    VALUE = {v}\n  END_OBJECT = {k}\n" for k, v in values)
    file.attr("productmetadata.0").set(hdf.SDC.CHAR, odl)
    for name, pixels in images.items():
        dataset = file.create(f"ImageData{name}", hdf.SDC.UINT8, pixels.shape)
        dataset[:] = pixels.astype(np.uint8)
        dataset.endaccess()
    file.end()
    return path


def test_aster_granule_is_averaged_to_30_m(tmp_path, rng):
    fine, coarse = rng.integers(1, 255, (7, 9)), rng.integers(1, 255, (4, 5))
    path = aster_granule(tmp_path / "AST_L1T_00312312004035_2015_1.hdf", {"1": fine, "3N": fine, "4": coarse})
    prepared, bands, profile = convert(path, "aster", ["green", "swir1"])
    same(bands["swir1"], aster_reflectance(coarse, "4", 3, 52.25, 366))
    # The grids share pixel centres, so a 30 m pixel covers one 15 m pixel, four halves and four quarters.
    mean = (fine[1:4, 3:6] * np.outer([1, 2, 1], [1, 2, 1])).sum() / 16
    same(bands["green"][1, 2], aster_reflectance(mean, "1", 0, 52.25, 366))
    assert (profile["transform"], profile["crs"]) == (utm(30, 299985, -899985), "EPSG:32647")
    assert "green averaged to the 30 m grid" in prepared.notes[-1]
    _, bands, profile = convert(path.rename(tmp_path / "renamed.hdf"), "aster", ["nir"])
    same(bands["nir"], aster_reflectance(fine, "3N", 2, 52.25, 366))
    assert profile["transform"] == utm(15, 299992.5, -899992.5)


def test_aster_swir_after_its_failure(tmp_path):
    path = aster_granule(tmp_path / "late.hdf", {"1": np.ones((7, 9)), "4": np.ones((4, 5))}, "20110319")
    assert load(prepare(path, "aster", ["green", "swir1"]))[0].bands == ("green",)
    with pytest.raises(InputError, match="April 2008"):
        prepare(path, "aster", ["green"], required=["swir1"])
