"""Workbooks, units, placeholders and code pages."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import CRS, NORTH, WEST

from hazardscope import InputError
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.data.vectors import read_features

GAUGES = Role(geometry=("Point",), columns=("level",), numeric=("level", "datum"))
BUILDINGS = Role(geometry=("Polygon",), numeric=("height",))
SQUARE = shapely.box(WEST, NORTH, WEST + 10, NORTH + 10)
NAMES = [
    *[("cp1252", name) for name in ("Pont de la Vallée", "Köln", "Rivière", "São João", "L’Aquila", "Écluse")],
    *[("cp949", name) for name in ("강릉 남대천교", "무주")],
    *[("gbk", name) for name in ("长江大桥水文站", "宜昌站")],
    *[("cp932", name) for name in ("陸前高田", "A地点", "ｱﾀﾞﾁ")],
    ("cp950", "淡水河大橋"),
    ("cp1251", "Москва река"),
    ("cp1250", "Łódź Kraków"),
]


def read(path, role=GAUGES, **keys):
    return read_features(Source(path=path.name, **keys), path.parent, role, "footprints" if role is BUILDINGS else "x")


@pytest.fixture
def gauges(tmp_path):
    def written_and_read(text, saved_as="utf-8", **keys):
        (tmp_path / "g.csv").write_bytes(text.encode(saved_as))
        return read(tmp_path / "g.csv", **keys)

    return written_and_read


def heights(tmp_path, columns, name="b.geojson"):
    table = pd.DataFrame(columns)
    gpd.GeoDataFrame(table, geometry=[SQUARE] * len(table), crs=CRS).to_file(tmp_path / name)
    return read(tmp_path / name, BUILDINGS).get("height")


@pytest.mark.parametrize(
    "text",
    [
        "Lon (deg),Lat (deg),Level (m),Datum (m)\n-70.5,35.225,3.048,12.192",
        "Longitude [°W],Latitude [°N],Water level [cm],Gauge zero (m a.s.l.)\n70.5,35.225,304.8,12.192",
        "lon_dd,lat_dd,level_ft,Datum (ft NAVD88)\n-70.5,35.225,10,40",
        "経度,緯度,水位（ｍ）,零点高(T.P.m)\n-70.5,35.225,3.048,12.192",
        "경도,위도,수위(cm),영점표고(EL.m)\n-70.5,35.225,304.8,12.192",
        "lon,lat,level,datum\n(deg),(deg),(mm),(ft)\n-70.5,35.225,3048,40",
        "lon,lat,level (cm),datum\n70°30′W,35°13′30″ N,10 ft,40'",
        "lon;lat;Level in m;datum\n-70,5;35,225;3,0480 m;1.219,2 cm\nSource: the river office",
    ],
)
def test_units_in_headings_and_values(gauges, caplog, text):
    table = gauges(text)
    found = table.assign(x=table.geometry.x, y=table.geometry.y)[["x", "y", "level", "datum"]]
    np.testing.assert_allclose(found, [[-70.5, 35.225, 3.048, 12.192]])
    assert "Warning" not in caplog.text


def test_a_column_that_the_case_names_keeps_its_unit(gauges):
    table = gauges("E,N,Stage (ft)\n1,2,10", columns={"level": "Stage", "lon": "E", "lat": "N"})
    assert (table["level"][0], table.geometry.y[0]) == (pytest.approx(3.048), 2)


def test_doubtful_and_ignored_columns_are_named(gauges, caplog):
    gauges("lon,lat,level (fathoms),old datum,operator\n1,2,3,4,me")
    assert "Warning: input x (g.csv): the heading level_(fathoms) has no known unit" in caplog.text
    assert "Warning: input x (g.csv): has no datum, and old_datum is not used" in caplog.text
    assert "not used: old_datum, operator." in caplog.text
    with pytest.raises(InputError, match=r"level_\(2019\) and level_\(2020\) could each be the level.*`columns"):
        gauges("lon,lat,level (2019),level (2020)\n1,2,3,4")


def test_placeholders_are_unknown_and_low_levels_are_not(gauges):
    cells = ["-9999", "-999.0", "9999", "-99.99", "n/a", "--", "?", "欠測", "Unknown", "-7", "-430.5", "0"]
    table = gauges("lon,lat,level\n" + "".join(f"1,2,{cell}\n" for cell in cells), nodata=-7)
    np.testing.assert_array_equal(table["level"], [np.nan] * 10 + [-430.5, 0])


@pytest.mark.parametrize("cells", [("1.234", "2,5"), ("1,234", "2.5"), ("1,234", "2"), ("3 furlongs", "2")])
def test_a_value_that_could_be_read_two_ways_is_refused(gauges, cells):
    with pytest.raises(InputError, match=f"line 2: level '{cells[0]}'"):
        gauges("lon;lat;level\n" + "".join(f"1;2;{cell}\n" for cell in cells))


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, suffix):
    path = tmp_path / f"g.{suffix}"
    table = pd.DataFrame({"Name": [7], "Lon": [141.5], "Lat": [39.25], "Level (m)": [1.234]})
    pyogrio.write_dataframe(pd.DataFrame({"About": ["Levels of 2011"]}), path, layer="Notes")
    pyogrio.write_dataframe(table, path, layer="May", append=True)
    assert read(path)[["name", "level"]].to_numpy().tolist() == [["7", 1.234]]
    pyogrio.write_dataframe(table.assign(**{"Level (m)": 2.5}), path, layer="June", append=True)
    assert [read(path, sheet=sheet)["level"][0] for sheet in ("may", 3)] == [1.234, 2.5]
    with pytest.raises(InputError, match=r"'May', 'June'.*`sheet`"):
        read(path)
    with pytest.raises(InputError, match="nearest valid one is 'June'"):
        read(path, sheet="Jun")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="not a readable workbook"):
        read(path)


@pytest.mark.parametrize(("page", "name"), NAMES)
def test_code_pages(gauges, page, name):
    assert gauges(f"name,lon,lat,level\n{name},1,2,3\nOld mill,1,2,3\n", page)["name"][0] == name


def test_bytes_that_fit_two_code_pages_ask_for_the_encoding(gauges, caplog):
    text = "name,lon,lat,level\n汉口,1,2,3\n"
    assert gauges(text, "gbk", encoding="gbk")["name"][0] == "汉口"
    assert not caplog.text
    gauges(text, "gbk")
    assert all(word in caplog.text for word in ("Warning", "汉口", "`encoding`"))
    with pytest.raises(InputError, match="unknown `encoding` 'korean-ish'"):
        gauges(text, encoding="korean-ish")


@pytest.mark.parametrize(("page", "name"), [NAMES[0], NAMES[6], NAMES[8]])
def test_code_pages_of_vector_files(tmp_path, page, name):
    table = gpd.GeoDataFrame({"name": [name]}, geometry=[SQUARE], crs=CRS).to_crs(4326)
    table.to_file(tmp_path / "a.shp", encoding=page)
    (tmp_path / "a.cpg").unlink()
    (tmp_path / "a.geojson").write_bytes(json.dumps(table.to_geo_dict(), ensure_ascii=False).encode(page))
    assert [read(tmp_path / file, BUILDINGS)["name"][0] for file in ("a.shp", "a.geojson")] == [name] * 2


def test_heights_as_openstreetmap_has_them(tmp_path, caplog):
    written = ["6", "12 m", "12,5", "7.5m", "40 ft", "7'4\"", "tall", "-1", "0", None]
    found = heights(tmp_path, {"height": written, "building:levels": ["9"] * 7 + ["2", None, "4"]})
    np.testing.assert_allclose(found, [6, 12, 12.5, 7.5, 12.192, 2.2352, 27, 6, np.nan, 12])
    assert "such as 'tall'" in caplog.text
    assert "3 heights are taken from building:levels" in caplog.text


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("b.shp", {"building:levels": [2, 4]}),
        ("b.gpkg", {"other_tags": ['"building:levels"=>"2"', '"roof:height"=>"1","height"=>"12 m"']}),
        ("b.gpkg", {"HEIGHT_FT": [6 / 0.3048, 12 / 0.3048]}),
    ],
)
def test_heights_as_exports_have_them(tmp_path, name, columns):
    np.testing.assert_allclose(heights(tmp_path, columns, name), [6, 12])
