"""Polygons that carry a class or a damage grade, and shapes at the seam of the longitudes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import CRS, NORTH, WEST

from hazardscope import InputError
from hazardscope.data import grids, roles
from hazardscope.data.schema import Source
from hazardscope.data.vectors import read_features
from hazardscope.studies.earthquake import parameters as earthquake
from hazardscope.studies.pairs import read_labels
from hazardscope.studies.tsunami import parameters as tsunami

ROW = grids.Grid.covering(CRS, (WEST, NORTH, WEST + 40, NORTH + 10), 10)
CELLS = [shapely.box(WEST + 10 * n, NORTH, WEST + 10 * n + 10, NORTH + 10) for n in range(4)]
APART = [cell.buffer(-2) for cell in CELLS]
FOOTPRINTS = earthquake.INPUTS["footprints"]


@pytest.fixture
def read(tmp_path):
    def written_and_read(table, shapes=CELLS, role=roles.MASK, name="water", crs=CRS, **keys):
        gpd.GeoDataFrame(table, geometry=shapes, crs=crs).to_file(tmp_path / "a.geojson")
        return read_features(Source(path="a.geojson", **keys), tmp_path, role, name)

    return written_and_read


@pytest.mark.parametrize(
    ("table", "shapes", "keys", "expected", "warned"),
    [
        ({"DN": [0, 1, 1, 0]}, APART, {}, [0, 1, 1, 0], False),
        ({"gridcode": [0.0, 255, 0, 0], "Id": [0, 1, 0, 1]}, APART, {}, [0, 1, 0, 0], False),
        ({"flooded": [True, False, True, True]}, APART, {}, [1, 0, 1, 1], False),
        ({"class": ["Water", "Land", "Land", "water"]}, APART, {}, [1, 0, 0, 1], False),
        ({"b1": [1, 0, 0, 1]}, CELLS, {}, [1, 0, 0, 1], False),
        ({"checked": [1, 0, 0, 1]}, APART, {}, [1, 1, 1, 1], True),
        ({"DN": [0, 1, 2, 255]}, CELLS, {}, [0, 1, 1, 1], True),
        ({"DN": [1, 1, 2, 2]}, CELLS, {}, [1, 1, 1, 1], True),
        ({"DN": [1] * 4, "id": [0, 1, 2, 3], "area": [0, 1, 2.5, 3]}, CELLS, {}, [1, 1, 1, 1], False),
        ({"DN": [0.0, 1.0, 1.0, 0.0]}, CELLS, {"where": {"DN": 0}}, [1, 0, 0, 1], False),
        ({"DN": [0, 1, 2, -1]}, CELLS, {"values": [1]}, [0, 1, 0, 0], False),
        ({"DN": [0, 1, 2, 255]}, CELLS, {"values": {True: [1, 2], "unknown": 255}}, [0, 1, 1, np.nan], False),
        ({"kind": ["Flood", "Trace", "Cloud", "Flood"]}, CELLS, {"values": ["flood"]}, [1, 0, 0, 1], False),
        (
            {"a": [1, 1, 0, 0], "b": [0, 1, 3, 1]},
            CELLS,
            {"values": {True: 1, False: 0, "column": "B"}},
            [0, 1, np.nan, 1],
            False,
        ),
        ({"grading": ["Destroyed", "Not Affected", "Unknown", "Damaged"]}, APART, {}, [1, 0, np.nan, 0], False),
    ],
)
def test_polygons_as_a_mask(read, caplog, table, shapes, keys, expected, warned):
    np.testing.assert_array_equal(grids.mask_onto(read(table, shapes, **keys), ROW, "water")[0], expected)
    assert ("Warning" in caplog.text) == warned
    assert not warned or "`values" in caplog.text


def test_attributes_that_are_lists_are_passed_over(tmp_path):
    table = gpd.GeoDataFrame({"tags": [["a", "b"], ["c"]], "DN": [0, 1]}, geometry=[shapely.box(0, 0, 1, 1)] * 2)
    (tmp_path / "a.geojson").write_text(table.to_json())
    for keys in ({}, {"values": [1]}):
        assert read_features(Source(path="a.geojson", **keys), tmp_path, roles.MASK, "water")["dn"].tolist() == [1]


def test_values_that_fit_two_columns_ask_for_one(read):
    with pytest.raises(InputError, match=r"\(a, b\).*`column: NAME`"):
        read({"a": [1, 1, 0, 0], "b": [0, 1, 0, 1]}, values=[1])


def test_an_area_of_districts_is_kept_whole(read, caplog):
    assert len(read({"coastal": [1, 0, 0, 1]}, role=roles.AREA, name="area")) == 4
    assert not caplog.text


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ({"grading": ["Completely Destroyed", "Highly Damaged", "Negligible to slight damage", "Unknown"]}, {}),
        ({"damage_gra": ["Destroyed", "Damaged", "No visible damage", "Not Analysed"]}, {}),
        ({"Main_Dmg": ["Destroyed", "Severe Damage", "Possible Damage", None]}, {}),
        ({"Main_Damage_Site_Class": [1, 2, 3, None]}, {}),
        ({"g": ["DESTROYED", "severe_damage", "Not Affected", "n/a"]}, {"columns": {"damage": "g"}}),
        ({"damage": [5, 4, 1, 9]}, {"labels": {5: "collapsed", 4: "major", 1: "minor", 9: "unknown"}}),
        ({"damage": ["全壊", "major", "D-1", ""]}, {"labels": {"全壊": "destroyed", "D-1": "intact"}}),
    ],
)
def test_grades_reach_both_studies(read, table, keys):
    damage = read(table, role=FOOTPRINTS, name="footprints", **keys)["damage"]
    assert read_labels(damage, earthquake.DAMAGE, "x").fillna("").tolist() == ["collapsed", "major", "minor", ""]
    assert read_labels(damage, tsunami.FATES, "x").fillna("").tolist() == ["washed away", "remaining", "remaining", ""]


def test_strange_grades_ask_for_labels(read, caplog):
    with pytest.raises(InputError, match=r"`labels: \{'d4': \.\.\., 'd5': \.\.\.\}`, as collapsed, major, minor or"):
        read_labels(pd.Series(["D5", "D4", "minor"], name="damage"), earthquake.DAMAGE, "footprints")
    assert "damage" not in read({"grading": list("ABCD")}, role=FOOTPRINTS, name="footprints")
    assert "Warning: input footprints (a.geojson): grading is not used" in caplog.text


def test_buildings_given_as_points_become_squares_on_the_ground(read, caplog):
    points = gpd.GeoSeries(CELLS, crs=CRS).centroid
    table = read({"grading": ["Destroyed"] * 4}, points.to_crs(4326), FOOTPRINTS, "footprints", 4326).to_crs(CRS)
    np.testing.assert_allclose(table.bounds, points.buffer(6).bounds, atol=0.01, rtol=0)
    assert "Warning" in caplog.text
    with pytest.raises(InputError, match="graded buildings go in `footprints`"):
        read({"grading": ["Destroyed"] * 4}, points)


@pytest.mark.parametrize(
    ("meridian", "west", "east"),
    [(180, 179.99, -179.99), (180, 179.99, 180.01), (0, 359.99, 0.01), (-70, 289.99, 290.01)],
)
def test_longitudes_in_any_convention(read, meridian, west, east):
    shape = shapely.Polygon([(west, -0.01), (east, -0.01), (east, 0.01), (west, 0.01)])
    grid = grids.Grid.covering(f"+proj=tmerc +lon_0={meridian} +datum=WGS84", (-2000, -2000, 2000, 2000), 100)
    wet = grids.mask_onto(read({}, [shape], crs=4326), grid, "water")
    np.testing.assert_array_equal(wet, np.pad(np.ones((22, 22)), 9))
