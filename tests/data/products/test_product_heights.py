"""Elevation tiles."""

import re
import zipfile

import numpy as np
import pytest
import rasterio
from product_samples import convert, copy, same, sample, truncate

from hazardscope.errors import InputError


def hgt(path, heights):
    np.asarray(heights, ">i2").tofile(path)
    return path


def test_srtm_tile_agrees_with_gdal(tmp_path, rng):
    heights = rng.integers(-50, 3000, (1201, 1201))
    heights[5, 7] = -32768
    path = hgt(tmp_path / "S09W035.HGT", heights)
    _, bands, profile = convert(path, "srtm")
    same(bands["elevation"], np.where(heights == -32768, np.nan, heights))
    with rasterio.open(path) as by_gdal:
        assert profile["transform"].almost_equals(by_gdal.transform, 1e-10)
    assert (profile["crs"], profile["units"]) == ("EPSG:4326", ("m",))


def test_srtm_tiles_share_their_edges(tmp_path, rng):
    heights = rng.integers(0, 3000, (1201, 2401))
    (folder := tmp_path / "tiles").mkdir()
    hgt(folder / "N35E139.hgt", heights[:, :1201])
    with zipfile.ZipFile(folder / "N35E140.SRTMGL3.hgt.zip", "w") as archive:
        archive.write(hgt(tmp_path / "n35e140.hgt", heights[:, 1200:]), "n35e140.hgt")
    same(convert(folder, "srtm")[1]["elevation"], heights)
    same(convert(folder / "N35E139.hgt", "srtm")[1]["elevation"], heights[:, :1201])
    same(convert(folder / "N35E140.SRTMGL3.hgt.zip", "srtm")[1]["elevation"], heights[:, 1200:])


def test_bad_srtm_tiles(tmp_path):
    with pytest.raises(InputError, match="give it back its name"):
        convert(hgt(tmp_path / "dem.hgt", np.zeros((1201, 1201))), "srtm")
    hgt((tmp_path / "dem.hgt").rename(tmp_path / "S55W070.hgt").with_name("N59E150.hgt"), np.zeros((1201, 1201)))
    with pytest.raises(InputError, match="past the limit"):
        convert(tmp_path, "srtm")
    truncate(tmp_path / "N59E150.hgt")
    with pytest.raises(InputError, match=r"N59E150.hgt: .*truncated"):
        convert(tmp_path / "N59E150.hgt", "srtm")


def cells(text):
    """Longitude, latitude and height of each valid cell that a GSI tile lists."""
    south, west, north, east, right, bottom, left, top = (
        float(value)
        for key in ("lowerCorner", "upperCorner", "high", "startPoint")
        for value in re.search(rf"<gml:{key}>(.*?)<", text)[1].split()
    )
    heights = np.array(re.findall(r",(-?[\d.]+)\s", text), float)
    row, column = divmod(top * (right + 1) + left + np.arange(heights.size), right + 1)
    x, y = west + (column + 0.5) * (east - west) / (right + 1), north - (row + 0.5) * (north - south) / (bottom + 1)
    return np.stack([x, y, heights])[:, heights != -9999]


@pytest.mark.parametrize(("pattern", "shape"), [("*DEM5B.zip", (450, 675)), ("*DEM10B.zip", (750, 1125))])
def test_every_gsi_height_is_in_its_place(pattern, shape):
    path = sample(f"gsi_dem/{pattern}")
    _, bands, profile = convert(path, "gsi_dem")
    with zipfile.ZipFile(path) as archive:
        x, y, heights = np.hstack([cells(archive.read(name).decode()) for name in archive.namelist()])
    columns, rows = ~profile["transform"] @ (x, y)
    same(np.stack([rows, columns]) % 1, 0.5, atol=1e-3)
    same(bands["elevation"][rows.astype(int), columns.astype(int)], heights)
    assert np.isfinite(bands["elevation"]).sum() == heights.size
    assert (bands["elevation"].shape, profile["crs"]) == (shape, "EPSG:6668")


def test_gsi_in_shift_jis_and_in_nested_archives(tmp_path):
    inner = copy("gsi_dem/*DEM10B.zip", tmp_path)
    expected = convert(inner, "gsi_dem")[1]["elevation"]
    with zipfile.ZipFile(inner) as archive:
        text = archive.read(archive.namelist()[0]).decode()
    (old := tmp_path / "標高 10m.XML").write_bytes(text.replace('"UTF-8"', '"Shift_JIS"').encode("cp932"))
    with zipfile.ZipFile(outer := tmp_path / "PackDLMap.zip", "w") as archive:
        archive.write(inner, inner.name)
    for path in (old, outer):
        same(convert(path, "gsi_dem")[1]["elevation"], expected)
    truncate(old)
    with pytest.raises(InputError, match=r"標高 10m.XML: .*truncated"):
        convert(old, "gsi_dem")
    truncate(inner)
    with zipfile.ZipFile(outer, "w") as archive:
        archive.write(inner, inner.name)
    with pytest.raises(InputError, match=r"PackDLMap.zip \(FG-GML-3926-76-DEM10B.zip\): not a whole zip"):
        convert(outer, "gsi_dem")


def gsi_tile(folder, kind, side, heights, prologue=""):
    path = folder / f"FG-GML-5339-00-{kind}-20200101.xml"
    listed = "\n".join(f"地表面,{height}" for height in heights)
    path.write_text(
        f'{prologue}<Dataset><DEM><Envelope srsName="fguuid:jgd2024.bl"><lowerCorner>35 139</lowerCorner>'
        f"<upperCorner>35.01 139.01</upperCorner></Envelope><high>{side - 1} {side - 1}</high>"
        f"<tupleList>{listed}</tupleList></DEM></Dataset>",
        encoding="utf-8",
    )
    return path


def test_better_gsi_tiles_win(tmp_path):
    gsi_tile(tmp_path, "DEM5A", 4, [1, -9999])
    gsi_tile(tmp_path, "DEM5B", 4, [2, 2])
    gsi_tile(tmp_path, "DEM10B", 2, [3] * 4)
    same(convert(tmp_path, "gsi_dem")[1]["elevation"].ravel(), [1, 2] + [3] * 14)


@pytest.mark.parametrize(
    ("side", "heights", "message"),
    [(2, [1] * 5, "more heights than"), (2, ["x"], "list of heights"), (100_000, [1], "25,000,000 cells")],
)
def test_bad_gsi_tiles(side, heights, message, tmp_path):
    with pytest.raises(InputError, match=message):
        convert(gsi_tile(tmp_path, "DEM5A", side, heights), "gsi_dem")


@pytest.mark.parametrize("external", [False, True])
def test_xml_entities_are_refused(external, tmp_path):
    (other := tmp_path / "height.txt").write_text("12")
    value = f'SYSTEM "{other.as_uri()}"' if external else '"12"'
    with pytest.raises(InputError, match="declares XML entities"):
        convert(gsi_tile(tmp_path, "DEM5A", 2, ["&h;"], f"<!DOCTYPE Dataset [<!ENTITY h {value}>]>"), "gsi_dem")
