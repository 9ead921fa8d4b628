"""Stacks: every way to give the dates, and what happens to a bad one."""

import logging
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import rasterio
import stac_server
import xarray as xr
from helpers import CRS, NORTH, WEST, need, slide_case, utm, write_case, write_raster
from rasterio import warp

from hazardscope.data import inputs
from hazardscope.data.dating import date_in
from hazardscope.data.downloads import sha256
from hazardscope.data.manifest import read_case_file
from hazardscope.data.rasters import Raster
from hazardscope.data.roles import Role
from hazardscope.errors import InputError

OPTICAL = Role("optical", bands=("green",), optional=("swir1",), stack=True)
RADAR = Role("radar", bands=("co", "cross"), stack=True)
DAYS = ["2021-12-30", "2022-01-29", "2022-03-05"]
LEVELS = dict(zip(DAYS, (0.01, 0.02, 0.03), strict=True))


def scene(path, level, shape=(6, 8), **tags):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_raster(path, np.full(shape, level), names=["green"])
    with rasterio.open(path, "r+") as file:
        file.update_tags(**tags)
    return path


@pytest.fixture
def folder(tmp_path):
    for day, level in LEVELS.items():
        scene(tmp_path / "scenes" / f"{day}.tif", level)
    return tmp_path


def case_of(folder, **keys):
    return read_case_file(write_case(folder, "shoreline", {"image": keys}))


def stack_of(folder, role=OPTICAL, **keys):
    return inputs.open_files(case_of(folder, **keys), {"image": role})["image"]


def levels(stack, band="green"):
    means = stack.each(lambda _, raster: float(raster.read()[band].mean()))
    return {f"{date:%Y-%m-%d}": round(mean, 4) for date, mean in means}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("2022-01-04-00-06-04_S2_NARRA_ms.tif", "2022-01-04 00:06:04"),
        ("LC08_L2SP_089083_20220104_20220113_02_T1", "2022-01-04"),
        ("OPERA_L2_RTC-S1_T009-019294-IW2_20240123T084748Z_20240123T162136Z_S1A_30", "2024-01-23 08:47:48"),
        ("20220104_231502_45_2262_3B_AnalyticMS_SR.tif", "2022-01-04 23:15:02"),
        ("HLS.S30.T56HLH.2022035T000604.v2.0.B03.tif", "2022-02-04 00:06:04"),
        ("MOD09A1.A2011265.h28v07.061.2021200091511.hdf", "2011-09-22"),
        ("median_2022-01-04_2022-01-10.tif", "2022-01-04"),
        ("beach_2022_01_04_987654.tif", "2022-01-04"),
        ("scene 2022-01-04T10:30.tif", "2022-01-04 10:30"),
        ("20221399.tif", None),
        ("export-0000012288-0000020101.tif", None),
    ],
)
def test_dates_in_names(name, expected):
    assert date_in(name) == (expected and pd.Timestamp(expected))


@pytest.mark.parametrize(
    "keys",
    [
        {"stack": "scenes/*.tif"},
        {"stack": "scenes"},
        {"stack": "**/*.tif"},
        {"stack": [f"scenes/{day}.tif" for day in reversed(DAYS)]},
        {"stack": ["scenes/2021*", "scenes/*"]},
        {"stack": True, "path": "scenes/*.tif"},
        {"stack": True, "bands": {"green": "scenes/*.tif"}},
    ],
)
def test_patterns_folders_and_lists_give_the_dates_in_order(folder, keys):
    (folder / "scenes" / "2021-12-30.tif.aux.xml").write_text("<PAMDataset/>")
    stack = stack_of(folder, **keys)
    assert list(levels(stack).items()) == list(LEVELS.items())
    assert not stack.skipped


def test_a_date_comes_from_the_entry_the_tags_the_name_the_folder_or_the_time_stamp(tmp_path):
    scene(tmp_path / "s/19990101.tif", 0.01, SENSING_TIME="2020-01-01T21:00:00-05:00")
    scene(tmp_path / "s/2020-02-02.tif", 0.02, TIFFTAG_DATETIME="2025:06:01 12:00:00")
    scene(tmp_path / "s/2020-03-03/image.tif", 0.03, DATE="2020-03-03T09:15:00Z")
    scene(tmp_path / "s/stamped.tif", 0.04, TIFFTAG_DATETIME="2020:04:04 10:30:00")
    scene(tmp_path / "other.tif", 0.05, SENSING_TIME="1999-01-01")
    stack = stack_of(tmp_path, stack=["s/**/*.tif", {"path": "other.tif", "date": "2020-05-05"}])
    expected = ["2020-01-02 02:00", "2020-02-02", "2020-03-03 09:15", "2020-04-04 10:30", "2020-05-05"]
    assert stack.dates == [pd.Timestamp(date) for date in expected]
    assert list(levels(stack).values()) == [0.01, 0.02, 0.03, 0.04, 0.05]
    assert levels(stack_of(tmp_path, stack={"2001-02-03": "other.tif"})) == {"2001-02-03": 0.05}


@pytest.mark.parametrize(
    ("period", "kept"),
    [(2022, [1, 2]), ("2021-12/2022-01", [0, 1]), ([None, "2022-01-29"], [0, 1]), ("2022-01-30/..", [2])],
)
def test_period(folder, period, kept):
    assert list(levels(stack_of(folder, stack="scenes", period=period))) == [DAYS[index] for index in kept]


def test_keys_hold_for_every_date_and_may_change_from_a_date_on_or_for_one_file(folder):
    since = {"2022-01-25": {"offset": 0.01}}
    assert list(levels(stack_of(folder, stack="scenes", scale=2, since=since)).values()) == [0.02, 0.05, 0.07]
    own = ["scenes/2021*", {"path": "scenes/2022-01*", "offset": 0}, "scenes/2022-03*"]
    assert list(levels(stack_of(folder, stack=own, since=since)).values()) == [0.01, 0.02, 0.04]


def test_sentinel_2s_unrecorded_offset_is_taken_off_the_dates_that_carry_it(tmp_path, caplog):
    for folder, added in (("raw", 1000), ("harmonised", 0)):
        for day, level in LEVELS.items():
            scene(tmp_path / folder / f"{day}.tif", level * 10_000 + added * (day > "2022-01-25"))
    assert levels(stack_of(tmp_path, stack="harmonised", scale=0.0001)) == LEVELS
    assert levels(stack_of(tmp_path, stack="raw", scale=0.0001, offset=0))[DAYS[1]] == 0.12
    assert "is taken off" not in caplog.text
    assert levels(stack_of(tmp_path, stack="raw", scale=0.0001)) == LEVELS
    assert "`since: {2022-01-25: {offset: -0.1}}` confirms" in caplog.text


def test_a_band_in_another_folder_is_paired_by_date(folder):
    for day in DAYS[1:]:
        scene(folder / "swir" / f"b11_{day.replace('-', '')}T101500.tif", 2 * LEVELS[day])
    stack = stack_of(folder, stack="scenes", bands={"green": 1, "swir1": "swir/*.tif"})
    assert levels(stack, "swir1") == {day: 2 * LEVELS[day] for day in DAYS[1:]}
    assert "no file of band swir1" in stack.skipped[DAYS[0]]


def test_files_of_one_date_are_its_bands_or_its_tiles(tmp_path):
    for day, level in LEVELS.items():
        for polarisation, gain in (("VV", 5), ("VH", 1)):
            write_raster(tmp_path / f"S1_{day}_{polarisation}.tif", np.full((6, 8), level * gain))
        for tile in (0, 1):
            write_raster(tmp_path / f"t{day}-{tile}.tif", np.full((6, 8), level), utm(10, WEST + 80 * tile))
    assert levels(stack_of(tmp_path, RADAR, stack="S1*", units="power"), "cross") == LEVELS
    assert stack_of(tmp_path, stack="t*", bands={"green": 1}).latest()[1].grid.shape == (6, 16)


@pytest.mark.parametrize("name", ["cube.nc", "cube.zarr"])
def test_a_cube_with_a_time_dimension(tmp_path, name, rng):
    values = rng.uniform(0, 0.3, (3, 8, 6)).astype("float32")  # time, x, y
    axes = {"time": pd.to_datetime(DAYS), "x": WEST + 5 + 10.0 * np.arange(8), "y": NORTH - 5 - 10.0 * np.arange(6)}
    cube = xr.Dataset({"green": (("time", "x", "y"), values)}, axes, {"crs": CRS})
    if name.endswith(".nc"):
        cube.to_netcdf(tmp_path / name)
    else:
        cube.to_zarr(tmp_path / name, consolidated=False)
    stack = stack_of(tmp_path, stack=name, period=2022)
    assert stack.dates == list(axes["time"][1:])
    for (_, raster), expected in zip(stack, values[1:], strict=True):
        np.testing.assert_array_equal(raster.read((slice(1, 4), slice(2, 7)))["green"], expected.T[1:4, 2:7])
    assert list(stack.hashes()) == [name]


def test_bad_dates_are_reported_and_lose_nothing_of_the_others(folder, caplog, capsys):
    (folder / "scenes/2022-02-01.tif").write_text("not an image")
    cut = scene(folder / "scenes/2022-02-02.tif", 0.02, (300, 300))
    cut.write_bytes(cut.read_bytes()[:20_000])
    scene(folder / "scenes/undated.tif", 0.02)
    stack = stack_of(folder, stack=["scenes", "2022-02-03.tif"])
    with caplog.at_level(logging.WARNING, "hazardscope"):
        assert levels(stack) == LEVELS
    assert set(stack.skipped) == {"2022-02-01", "2022-02-02", "undated.tif", "2022-02-03.tif"}
    assert all(f"{what} is skipped" in caplog.text for what in stack.skipped)
    assert caplog.text.count("Warning: of the stack") == 1
    assert len(stack) == 3
    printed = capsys.readouterr()
    assert "5/5" in printed.out
    assert "5/5" not in printed.err


def test_a_note_that_every_date_earns_is_given_once(tmp_path, caplog):
    for day in DAYS:
        write_raster(tmp_path / f"{day}.tif", np.full((6, 8), 0.1))
    stack = stack_of(tmp_path, Role("radar", one_of=("sigma0",), stack=True), stack="*.tif")
    assert len(list(stack)) == 3
    assert caplog.text.count("no `units` given") == 1


def test_memory_does_not_grow_with_the_dates(tmp_path):
    for day in range(1, 13):
        scene(tmp_path / f"2020-01-{day:02}.tif", 0.02, (400, 400))
    peaks = []
    for last in ("2020-01-02", "2020-01-12"):
        tracemalloc.start()
        levels(stack_of(tmp_path, stack="*.tif", period=[None, last]))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 400 * 400 * 4


def test_files_hashes_and_pickling(tmp_path):
    files = [scene(tmp_path / day / "image.tif", level) for day, level in LEVELS.items()]
    case, roles = case_of(tmp_path, stack="*/image.tif", period=2022), {"image": OPTICAL}
    assert inputs.input_files(case, roles) == files[1:]
    expected = {f"{file.parent.name}/image.tif": sha256(file) for file in files[1:]}
    assert inputs.input_hashes(case, roles, 0) == {"image": expected}
    assert levels(pickle.loads(pickle.dumps(stack_of(tmp_path, stack="*/image.tif")))) == LEVELS


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stack": "nowhere/*.tif"}, "no file matches"),
        ({"stack": "scenes", "period": 2019}, "run from 2021-12-30 to 2022-03-05"),
        ({"stack": "scenes", "period": [2022, 2021]}, "ends before it starts"),
        ({"stack": "scenes", "period": "last year"}, "is not a date"),
        ({"stack": "scenes", "since": {"2022-01-25": {"ofset": 1}}}, "nearest valid one is 'offset'"),
        ({"stack": "scenes", "path": "scenes"}, "give `stack` alone"),
        ({"stack": "scenes", "bands": {"green": 4}}, "no date of the stack can be used.*has no band 4"),
        ({"path": "scenes/2022-01-29.tif", "period": 2022}, "give `stack` in place of `path`"),
    ],
)
def test_refusals(folder, keys, message):
    with pytest.raises(InputError, match=message):
        levels(stack_of(folder, **keys))


def test_a_role_takes_a_stack_only_if_it_says_so_or_one_date_is_left(folder, main):
    single = Role("optical", bands=("green",))
    assert isinstance(stack_of(folder, single, stack="scenes", period=2021), Raster)
    with pytest.raises(InputError, match="cannot be a `stack`"):
        stack_of(folder, Role(geometry=("Polygon",)), stack="scenes")
    status, _, errors = main("apply", slide_case(folder, inputs={"dem": {"stack": "scenes"}}), "--out", folder / "out")
    assert status == 2
    assert "input dem: takes one image" in errors


def test_a_catalogue_gives_a_date_for_each_pass_and_runs_again_offline(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARDSCOPE_CACHE", str(tmp_path / "cache"))
    (west, east), (north, south) = warp.transform(CRS, "EPSG:4326", [WEST + 20, WEST + 580], [NORTH - 20, NORTH - 580])
    query = {"collection": "landsat-c2-l2", "bbox": [west, south, east, north], "max_cloud_percent": 50}
    with stac_server.running(monkeypatch) as catalogue:
        for day, level in (LEVELS | {"2022-02-10": 0.5, "2023-01-01": 0.04}).items():
            stored = {"green": (level + 0.2) / 2.75e-5, "qa_pixel": 5440}
            assets = {key: np.full((20, 20), round(value), "uint16") for key, value in stored.items()}
            catalogue.add("landsat-c2-l2", day, day, CRS, utm(30), assets, {"eo:cloud_cover": 90 * (level > 0.1)})
        stack = stack_of(tmp_path, stack=query, period=[2021, 2022])
        assert stack.dates[0] == pd.Timestamp("2021-12-30 01:50:57")
        assert levels(stack) == LEVELS
        asked = len(catalogue.log)
        again = stack_of(tmp_path, stack=True, stac=query | {"datetime": "2021-01-01/2022-12-31"})
        assert levels(again) == LEVELS
        assert again.hashes()["2022-01-29 01:50:57/items"] == "2022-01-29"
        assert len(catalogue.log) == asked
        with pytest.raises(InputError, match="a stack needs dates"):
            stack_of(tmp_path, stack=query)


def test_a_folder_of_products(tmp_path):
    need((products := stac_server.FORMATS / "landsat").is_dir(), "no samples of Landsat's products")
    stack = stack_of(tmp_path, stack=str(products), period=["1998", "2021-04"])
    assert [f"{date:%Y-%m-%d}" for date in stack.dates] == ["1998-03-08", "2013-04-29", "2016-01-21", "2021-03-31"]
    assert all(0 < level < 0.5 for level in levels(stack).values())
    assert list(stack.skipped) == ["the second image of 2016-01-21"]


def test_real_archives(tmp_path, mirror):
    enga = stack_of(tmp_path, RADAR, stack=str(mirror / "enga/tv"), units="power")
    assert len(enga) == 10
    with rasterio.open(next((mirror / "enga/tv").glob("*20240123T084748Z*VH*"))) as file:
        np.testing.assert_array_equal(enga.open(enga.dates[0]).read()["cross"], file.read(1))
    bands = {"green": 2, "swir1": "S2/swir/*.tif"}
    narrabeen = stack_of(tmp_path, dataset="narrabeen", stack="S2/ms/*.tif", bands=bands, scale=0.0001)
    assert (len(narrabeen), narrabeen.dates[0]) == (18, pd.Timestamp("2022-01-04 00:06:04"))
    assert len(narrabeen.origins) == 36
