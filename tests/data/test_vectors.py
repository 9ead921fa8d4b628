"""Vectors and tables as people, GIS programs and spreadsheets save them."""

import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from helpers import CRS, NORTH, WEST

from hazardscope import InputError
from hazardscope.data import writers
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.data.vectors import read_features

GAUGES = Role(geometry=("Point",), columns=("level",), numeric=("level", "datum"))
POLYGONS = Role(geometry=("Polygon",))
CLEAN = "name,longitude,latitude,level\n高田,141.5,39.25,1.5\nB,141.75,39.5,-12.25\n"
SQUARE = shapely.box(WEST, NORTH, WEST + 100, NORTH + 100)


def read(path, role, **keys):
    return read_features(Source(path=path.name, **keys), path.parent, role, "x")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932")),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode(),
        (CLEAN + "Total,283.25,78.75,-10.75\n").encode(),
        CLEAN.upper().replace(",", " , ").encode(),
        ("Gauge level, 2011,,\n,,,\n" + CLEAN.replace("\n", "\n,,,\n\n")).encode(),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.replace("\n", ",,\n").replace("-12", "−12").replace("1.5\n", "１.５\n").encode(),
    ],
)
def test_tables(tmp_path, content):
    (tmp_path / "g.CSV").write_bytes(content)
    table = read(tmp_path / "g.CSV", GAUGES)
    assert (table["name"].tolist(), table["level"].tolist(), table.geometry.y.tolist()) == (
        ["高田", "B"],
        [1.5, -12.25],
        [39.25, 39.5],
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('lon,lat,level\n141,39,"1,234"\n', "line 2: level '1,234' has a comma"),
        ("lon,lat,level\n141,39,2\n141,39,high\n", "line 3: level 'high' is not a number"),
        ("lon,lat,level\n141,39,1,5\n", "line 2: 4 values under 3 columns"),
        ("lon,lat,level\n39,141,2\n", "swapped"),
        ("lon,lat,level\n,39,2\n", "line 2: lon or lat is empty"),
        ("lon,lat,stage\n141,39,2\n", "no column 'level'"),
        ("lon,lat,level,Level\n141,39,2,3\n", "two columns"),
        ("name,level\nA,2\n", "no positions"),
        ("", "no header"),
    ],
)
def test_ambiguous_tables(tmp_path, text, words):
    (tmp_path / "g.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "g.csv", GAUGES)


def test_columns_can_be_renamed(tmp_path):
    (tmp_path / "g.csv").write_text("経度,緯度,水位 (m)\n141,39,2\n", encoding="cp932")
    assert read(tmp_path / "g.csv", GAUGES, columns={"level": "水位 (m)"})["level"].tolist() == [2]


@pytest.mark.parametrize("name", ["a.gpkg", "a b.GEOJSON", "建物.kml", "a.shp"])
def test_vector_formats(tmp_path, name):
    written = tmp_path / name.lower()
    gpd.GeoDataFrame({"Name": ["高田"]}, geometry=[shapely.force_3d(SQUARE, 5)], crs=CRS).to_crs(4326).to_file(written)
    table = read(written.rename(tmp_path / name), POLYGONS).to_crs(CRS)
    assert (table["name"][0], table.has_z.any()) == ("高田", False)
    assert table.area[0] == pytest.approx(10_000, rel=1e-4)


@pytest.mark.parametrize("declared", [True, False])
def test_a_zipped_shift_jis_shapefile_in_a_folder(tmp_path, declared):
    folder = tmp_path / "pack/inner"
    folder.mkdir(parents=True)
    gpd.GeoDataFrame({"被害": ["倒壊"]}, geometry=[SQUARE], crs=CRS).to_file(folder / "a.shp", encoding="cp932")
    if not declared:
        (folder / "a.cpg").unlink()
    shutil.make_archive(tmp_path / "a", "zip", tmp_path / "pack")
    assert read(tmp_path / "a.zip", POLYGONS, columns={"damage": "被害"})["damage"].tolist() == ["倒壊"]


def test_invalid_mixed_and_missing_geometry(tmp_path, caplog):
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    shapes = [bow_tie, shapely.GeometryCollection([SQUARE, shapely.Point(0, 0)]), None, shapely.Point(1, 1)]
    gpd.GeoDataFrame(geometry=shapes, crs=CRS).to_file(tmp_path / "a.gpkg")
    assert read(tmp_path / "a.gpkg", POLYGONS).area.tolist() == [2, 10_000]
    assert "2 features with no Polygon" in caplog.text


def test_several_layers_need_a_choice(tmp_path):
    for layer in ("old", "new"):
        gpd.GeoDataFrame({"age": [layer]}, geometry=[SQUARE], crs=CRS).to_file(tmp_path / "a.gpkg", layer=layer)
    with pytest.raises(InputError, match="`layer`"):
        read(tmp_path / "a.gpkg", POLYGONS)
    assert read(tmp_path / "a.gpkg", POLYGONS, layer="new")["age"].tolist() == ["new"]


def test_text_is_written_so_that_it_is_no_formula(tmp_path):
    table = pd.DataFrame({"@h": ["=1+1"], "value": [-2.5]}, pd.Index(["+x"], name="gauge"))
    writers.write_table(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "gauge,'@h,value\n'+x,'=1+1,-2.5\n"


@pytest.mark.parametrize("crs", [4326, 3857, 32611, 2229, 3413])
def test_a_shift_is_in_ground_metres_whatever_the_crs(tmp_path, crs):
    local = "+proj=aeqd +lon_0=-118 +lat_0=34 +datum=WGS84"
    gpd.GeoDataFrame(geometry=[shapely.box(-5, -5, 5, 5)], crs=local).to_crs(crs).to_file(tmp_path / "a.gpkg")
    moved = read(tmp_path / "a.gpkg", POLYGONS, shift=[30, -12.5]).to_crs(local)
    assert moved.total_bounds == pytest.approx([25, -17.5, 35, -7.5], abs=0.01)
