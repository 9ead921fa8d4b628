"""Radar products, against values worked out here from the stored numbers and the metadata."""

import math
import shutil
import sys
import tarfile

import h5py
import numpy as np
import pytest
import rasterio
from affine import Affine
from helpers import utm
from product_samples import convert, copy, geocoded_cosmo, image, load, same, sample, truncate

from hazardscope.data.products import geometry, identify, prepare
from hazardscope.errors import InputError

DN = np.array([[0, 100, 250], [1000, 40000, 65535]])
SQUARED = np.where(DN, DN.astype(float) ** 2, np.nan)
HYP3 = "S1A_IW_20180128T161201_DVP_RTC30_G_{}uned_FD6A"


@pytest.mark.parametrize("place", ["S01/SBI", "MBI"])
def test_cosmo_skymed_calibration_and_grid(place, tmp_path):
    path = geocoded_cosmo(tmp_path, DN, place)
    _, bands, profile = convert(path, "cosmo_skymed")
    same(bands["hh"], SQUARED * 2.24798e-5, rtol=1e-5)
    assert (profile["crs"], profile["units"]) == ("EPSG:32635", ("power",))
    with rasterio.open(f'HDF5:"{path}"://{place}') as by_gdal:
        assert profile["transform"] == by_gdal.transform == utm(2.5, 480000, 4510000)
    assert identify(path.rename(tmp_path / "地震 後.H5")) == "cosmo_skymed"


@pytest.mark.parametrize(
    ("key", "value", "change"),
    [
        ("Range Spreading Loss Compensation Geometry", np.bytes_("NONE"), 780000.0**-3),
        ("Incidence Angle Compensation Geometry", np.bytes_("NONE"), 1 / math.sin(math.radians(40))),
        ("Calibration Constant Compensation Flag", 1, 2.04456e22),
    ],
)
def test_cosmo_skymed_terms_follow_their_flags(key, value, change, tmp_path):
    bands = convert(geocoded_cosmo(tmp_path, DN, **{key: value}), "cosmo_skymed")[1]
    same(bands["hh"], SQUARED * 2.24798e-5 * change, rtol=1e-5, atol=0)


def test_cosmo_skymed_two_polarisations_in_the_south(tmp_path):
    path = geocoded_cosmo(tmp_path, DN, **{"Map Projection False East-North": [5e5, 1e7], "Map Projection Zone": 19})
    with h5py.File(path, "r+") as file:
        file.copy("S01", "S02")
        file["S01"].attrs.update({"Polarisation": "HV", "Calibration Constant": 2 * 2.04456e22})
    prepared, bands, profile = convert(path, "cosmo_skymed")
    assert (prepared.bands, profile["crs"]) == (("hh", "hv"), "EPSG:32719")
    same(bands["hv"], bands["hh"] / 2)


def test_cosmo_skymed_geometry():
    # The heading is that from the scene's first line (40.3457 N, 26.8164 E) to its last (40.7087 N, 26.7299 E).
    heading = 360 - math.degrees(math.atan2(0.0865 * math.cos(math.radians(40.53)), 0.363))
    assert geometry(sample("cosmo_skymed/*.h5"), "cosmo_skymed") == {
        "incidence_deg": pytest.approx((36.0401 + 38.7687) / 2),
        "heading_deg": pytest.approx(heading, abs=0.3),
        "look_side": "right",
        "looks": 1,
    }


def test_cosmo_skymed_refusals(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"slant-range complex data \(SCS_B\).*order the GEC or GTC.*SNAP"):
        convert(sample("cosmo_skymed/*.h5"), "cosmo_skymed")
    path = geocoded_cosmo(tmp_path, DN)
    truncate(path)
    with pytest.raises(InputError, match=r"\.h5: .*truncated"):
        convert(path, "cosmo_skymed")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r'h5py; run `pip install "\.\[products\]"`'):
        convert(path, "cosmo_skymed")


def test_terrasar_x(tmp_path):
    xml = copy("terrasar_x/TDX1*.xml", tmp_path / "津波 後")
    with pytest.raises(InputError, match=r"IMAGEDATA/IMAGE_HH_SRA_strip_016\.tif is missing"):
        convert(xml, "terrasar_x")
    tiff = image(xml.parent / "IMAGEDATA/IMAGE_HH_SRA_strip_016.tif", DN)
    cropped = image(tiff.with_stem(f"{tiff.stem}_crop"), DN[:1])
    archive = tmp_path / shutil.make_archive(tmp_path / "order", "gztar", tmp_path, xml.parent.name)
    for path in (xml, xml.parent, tiff, archive):
        same(convert(path, "terrasar_x")[1]["hh"], 1.088568545e-5 * SQUARED * math.sin(math.radians(47.6728301)))
        assert geometry(path, "terrasar_x") == {
            "incidence_deg": pytest.approx(47.67283),
            "heading_deg": pytest.approx(188.723816),
            "look_side": "right",
            "looks": pytest.approx(2.2000415 * 2.7133813),
        }
    assert identify(cropped) is None


@pytest.mark.parametrize(("pattern", "heading"), [("*20180929*", 191.141238), ("*20210922*", 348.467096)])
def test_terrasar_x_headings(pattern, heading):
    assert geometry(sample(f"terrasar_x/{pattern}"), "terrasar_x")["heading_deg"] == pytest.approx(heading)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">EEC<", ">SSC<", "slant-range complex data.*order the EEC product"),
        (">EEC<", ">MGD<", "not geocoded"),
        (">CALIBRATED<", ">NOTCALIBRATED<", "not calibrated"),
        ("</level1Product>", "", "truncated"),
    ],
)
def test_unusable_terrasar_x(old, new, message, tmp_path):
    xml = copy("terrasar_x/TDX1*.xml", tmp_path)
    xml.write_text(xml.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        convert(xml, "terrasar_x")


def test_palsar_mosaic(tmp_path):
    path = sample("palsar_mosaic/*.tar.gz")
    with tarfile.open(path) as archive:
        archive.extractall(tmp_path, filter="data")
    prepared, bands, _ = convert(path, "jaxa")
    with rasterio.open(next(tmp_path.glob("*_mask_*"))) as file:
        mask = file.read(1)
    assert prepared.bands == ("hh", "hv")
    for band, land_db in (("hh", -11.6), ("hv", -19.4)):
        tiff = next(tmp_path.glob(f"*_sl_{band.upper()}_*"))
        with rasterio.open(tiff) as file:
            dn = file.read(1)[mask > 0].astype(float)
        assert np.array_equal(np.isnan(bands[band]), mask == 0)
        same(10 * np.log10(bands[band][mask > 0]), 20 * np.log10(dn) - 83, atol=1e-4)
        assert 10 * np.log10(np.median(bands[band][mask == 255])) == pytest.approx(land_db, abs=0.1)
    assert "gamma nought" in prepared.notes[0]
    for named in (path, tiff, next(tmp_path.glob("*.xml"))):
        assert identify(named) == "jaxa"
        assert geometry(named, "jaxa") == {"incidence_deg": pytest.approx(36.155), "look_side": "right"}


def test_palsar_mosaic_as_raw_files(tmp_path):
    raw = tmp_path / "N35E139_10_sl_HH"
    image(raw, DN, driver="ENVI")
    same(convert(raw, "jaxa")[1]["hh"], SQUARED * 10**-8.3, atol=0)
    truncate(raw)
    with pytest.raises(InputError, match="truncated"):
        convert(raw, "jaxa")


def test_palsar_2_scene_on_a_rotated_grid(tmp_path):
    rotated = utm(6.25) @ Affine.rotation(10)
    for polarisation, divisor in (("HV", 2), ("HH", 1)):
        tiff = tmp_path / f"IMG-{polarisation}-ALOS2049273700-150422-FBDL1.5RUD.tif"
        image(tiff, DN // divisor, transform=rotated)
    assert identify(tiff) is None
    (tmp_path / "summary.txt").write_text('Img_OffNadirAngle="32.5"\n')
    prepared, bands, profile = convert(tiff, "jaxa")
    assert prepared.bands == ("hh", "hv")
    same(bands["hh"], SQUARED * 10**-8.3, atol=0)
    assert profile["transform"].almost_equals(rotated)
    # The mosaic's XML gives 33.7° to 38.6° for this beam, F2-6.
    assert geometry(tmp_path, "jaxa") == {"incidence_deg": pytest.approx(36.155, abs=0.2), "look_side": "left"}


def test_pi_sar_takes_its_own_factor(tmp_path):
    for polarisation in ("HH", "HV", "VV"):
        tiff = image(tmp_path / f"伊豆大島_{polarisation}_2013.TIF", DN)
    assert identify(tiff) is None
    assert "give `calibration_db`" in prepare(tiff, "jaxa", []).notes[0]
    prepared, bands, _ = load(prepare(tiff, "jaxa", [], calibration_db=-79.882))
    assert (prepared.bands, prepared.notes) == (("hh", "vv", "hv"), ())
    same(bands["hv"], SQUARED * 10**-7.9882, atol=0)
    with pytest.raises(InputError, match="`calibration_db` must lie between"):
        prepare(tiff, "jaxa", [], calibration_db=83)
    with pytest.raises(InputError, match="`calibration_db` is for JAXA"):
        prepare(tiff, "sentinel1_rtc", [], calibration_db=-80)


@pytest.mark.parametrize(
    ("name", "product", "message"),
    [
        ("IMG-HH-ALOS2049273700-150422-FBDR1.1__D", "jaxa", "slant-range complex data.*order level 2.1"),
        ("IMG-HH-ALPSRP123456780-H1.5GUA", "jaxa", "CEOS.*order level 2.1"),
        ("measurement/s1a-iw1-slc-vv-20200101t010203-20200101t010230-0306-0381-004.tiff", "sentinel1_rtc", "SLC.*RTC"),
        ("measurement/s1a-iw-grd-vh-20200101t010203-20200101t010230-0306-0381-002.tiff", "sentinel1_rtc", "GRD.*RTC"),
    ],
)
def test_radar_that_is_not_on_a_map(name, product, message, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"\0" * 100)
    with pytest.raises(InputError, match=message):
        convert(tmp_path, product)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        (HYP3.format("gp") + "_{}.tif", [0, 0.01, 4]),
        (HYP3.format("sa") + "_{}.tif", [0, 0.1, 2]),
        (HYP3.format("gd") + "_{}.tif", [0, -20, 6.0206]),
        ("OPERA_L2_RTC-S1_T069-147170-IW3_20210205T163901Z_20220101T140222Z_S1A_30_v1.0_{}.tif", [np.nan, 0.01, 4]),
        ("iw-{}.rtc.tiff", [-32768, 0.01, 4]),
    ],
)
def test_sentinel1_rtc(name, values, tmp_path):
    for polarisation in ("VH", "VV"):
        image(tmp_path / name.format(polarisation), [values], "float32")
    prepared, bands, _ = convert(tmp_path, "sentinel1_rtc")
    assert prepared.bands == ("vv", "vh")
    same(bands["vv"], [[np.nan, 0.01, 4]], rtol=1e-5)
    assert any("gamma" in line for line in prepared.notes) == ("_sa" not in name)
    assert geometry(tmp_path, "sentinel1_rtc") == {"look_side": "right"}


def test_sentinel1_file_needs_its_metadata_and_linear_values(tmp_path):
    tiff = image(tmp_path / f"{HYP3.format('gp')}_VV.tif", [[-12, -15, 1]], "float32")
    assert identify(tiff) is None
    (tmp_path / f"{HYP3.format('gp')}.README.md.txt").write_text("RTC")
    with pytest.raises(InputError, match="units: db"):
        convert(tiff, "sentinel1_rtc")
