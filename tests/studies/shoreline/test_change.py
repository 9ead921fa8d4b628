"""Shoreline change: transects, tides and rates, against closed forms, a simulated coast and CoastSat."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import CRS, NORTH, WEST, metrics_of, utm, write_case, write_raster
from scipy import signal

import hazardscope
from hazardscope.data.grids import Grid
from hazardscope.display.render import render
from hazardscope.errors import InputError
from hazardscope.methods import cross_shore, rates
from hazardscope.studies.shoreline import change_figures, tides
from hazardscope.studies.shoreline.change_simulation import retreating_coast

TIMES = pd.date_range("2015-03-01 01:30", periods=8, freq="200D")
YEARS = ((TIMES - TIMES[0]).days / 365.25).to_numpy()
SHORE_M = 300 - 8 * YEARS  # east of the images' western edge
HALF_PIXEL_M = 5
LEVELS = np.array([0.5, -0.6, 0.1, 0.8, -0.3, -0.7, 0.6, 0.0])


def beach(path, shore_m, cloud=False):
    """A straight beach with the sea to its east. A pixel mixes sand and water by area."""
    sand = np.clip((shore_m - 10 * np.arange(60)) / 10, 0, 1) * np.ones((50, 1))
    bands = [0.05 + 0.14 * sand, 0.01 + 0.35 * sand]
    write_raster(path, np.full((2, 50, 60), [[[0.56]], [[0.45]]]) if cloud else bands, names=["green", "swir1"])


def archive(folder, shores=SHORE_M, lines=None, **inputs):
    for time, shore in zip(TIMES, shores, strict=False):
        beach(folder / f"{time:%Y%m%dT%H%M%S}.tif", shore)
    lines = lines or {"A": [(100, 150), (500, 150)], "B": [(50, 350), (500, 350)]}
    shapes = [shapely.LineString([(WEST + x, NORTH - y) for x, y in points]) for points in lines.values()]
    gpd.GeoDataFrame({"name": list(lines)}, geometry=shapes, crs=CRS).to_crs(4326).to_file(folder / "transects.gpkg")
    return write_case(folder, "shoreline", {"image": {"stack": "*.tif"}, "transects": "transects.gpkg"} | inputs)


def distances(result, transect, column="distance_m"):
    return result.tables["positions"].query("transect == @transect")[column].to_numpy()


def test_the_rate_is_the_median_of_all_pairs_and_shrugs_off_outliers(rng):
    times = np.sort(rng.uniform(0, 10, 30))
    positions = 100 - 2 * times + rng.normal(0, 1, 30)
    positions[[3, 17, 29]] += 80
    pairs = [(positions[i] - positions[j]) / (times[i] - times[j]) for i in range(30) for j in range(i)]
    assert rates.trend(times, positions).rate == pytest.approx(np.median(pairs)) == pytest.approx(-2, abs=0.25)
    assert np.flatnonzero(rates.outliers(times, positions, 5)).tolist() == [3, 17, 29]


def test_a_lasting_step_is_no_outlier(rng):
    times = np.arange(30.0)
    assert not rates.outliers(times, rng.normal(0, 1, 30) + 60 * (times > 24), 5).any()


@pytest.mark.parametrize(("memory", "dates"), [(0, 60), (0.7, 60), (0, 3), (0, 8)])
def test_the_interval_holds_the_true_rate_though_the_beach_remembers(memory, dates, rng):
    times = np.linspace(0, 10, dates)
    noises = signal.lfilter([1], [1, -memory], rng.normal(0, 5, (300, 80)))[:, -dates:]
    lines = [rates.trend(times, noise - 2 * times) for noise in noises]
    assert 0.88 <= np.mean([line.low <= -2 <= line.high for line in lines]) <= 0.99


def test_crossings_agree_with_shapely_on_bent_transects(rng):
    transects = np.array([shapely.LineString(np.cumsum(rng.uniform([1, -2], [9, 2], (4, 2)), 0)) for _ in range(6)])
    shore = shapely.LineString(np.column_stack([12 + rng.normal(0, 2, 15), np.linspace(-9, 9, 15)]))
    found = cross_shore.crossings(transects, np.array([shore]))
    assert len(found) > 3
    for number, line in enumerate(transects):
        points = shapely.points(shapely.get_coordinates(line.intersection(shore)))
        own = found.loc[found["transect"] == number, "distance"]
        np.testing.assert_allclose(np.sort(own), np.sort(shapely.line_locate_point(line, points)))


def test_made_transects_point_out_of_an_island():
    island = shapely.Point(0, 0).buffer(500, 64).exterior.reverse()  # anticlockwise, so the sea is on the right
    points, seaward = cross_shore.stations([island], 100, 50)
    assert len(points) == 31
    assert np.sum(seaward * points / 500, 1).min() > 0.99


def test_a_piece_that_no_other_date_shows_is_dropped():
    shore, islet, cloud = [(0, 0), (0, 900)], [(400, 0), (400, 200)], [(900, 500), (900, 800)]
    shores = np.array([shapely.MultiLineString([shore, islet, *[cloud] * (date == 2)]) for date in range(6)])
    assert shapely.length(cross_shore.without_strays(shores, 100)).tolist() == [1100] * 6


def test_apply_writes_positions_and_rates_and_loses_only_the_bad_dates(tmp_path, main):
    case = archive(tmp_path)
    beach(tmp_path / "20160101.tif", 0, cloud=True)
    (tmp_path / "20170101.tif").write_text("damaged")
    write_raster(tmp_path / "20180101.tif", np.full((2, 9, 9), 0.05), utm(10, WEST + 9000), names=["green", "swir1"])
    status, printed, errors = main("apply", case, "--out", out := tmp_path / "out")
    assert status == 0, errors
    assert "11/11" in printed
    positions, table = pd.read_csv(out / "positions.csv"), pd.read_csv(out / "rates.csv", index_col="transect")
    for name, start in (("A", 100), ("B", 50)):
        own = positions[positions["transect"] == name]
        assert pd.to_datetime(own["date"]).tolist() == list(TIMES)
        np.testing.assert_allclose(own["distance_m"], SHORE_M - start, atol=HALF_PIXEL_M)
    np.testing.assert_allclose(table["rate_m_per_year"], -8, atol=0.5)
    np.testing.assert_allclose(table[["net_movement_m", "envelope_m"]], [[-8 * YEARS[-1], 8 * YEARS[-1]]] * 2, atol=2)
    assert gpd.read_file(out / "shorelines.gpkg")["quality"].tolist() == ["clear"] * 8
    assert pd.read_csv(out / "dates.csv", index_col="date").loc["2016-01-01", "quality"] == "cloudy"
    metrics = metrics_of(out)
    assert "2017-01-01 and 1 more are skipped" in metrics["headline"]
    assert "too short" not in metrics["headline"]
    assert len(metrics["inputs"]["image"]) == 11


def test_tides_move_the_positions_by_a_slope_that_is_given_or_found(tmp_path):
    local = (TIMES + pd.Timedelta(hours=9)).strftime("%Y-%m-%dT%H:%M+09:00")
    pd.DataFrame({"dates": local, "Tide (cm)": 100 * LEVELS}).to_csv(tmp_path / "tides.csv", index=False)
    case = archive(tmp_path, SHORE_M - LEVELS / 0.04, tides="tides.csv")
    found = hazardscope.analyse(case)
    assert found.scores["change"]["beach_slope"] == pytest.approx(0.04, rel=0.1)
    np.testing.assert_allclose(distances(found, "A"), SHORE_M - 100, atol=HALF_PIXEL_M)
    given = hazardscope.analyse(case, beach_slope=0.1)
    np.testing.assert_allclose(distances(given, "A") - distances(given, "A", "waterline_m"), LEVELS / 0.1, atol=0.02)


def test_levels_between_high_and_low_water_by_the_day_and_beyond_the_table(caplog):
    grid = Grid.covering(32654, (WEST, NORTH, WEST + 100, NORTH + 100), 10)  # 141° east: 10:30 is 01:06 UTC
    hours = pd.date_range("2020-01-01", periods=12, freq="6h")
    table = pd.DataFrame({"date": hours.strftime("%Y/%m/%d"), "time": hours.strftime("%H:%M"), "level": [1, -1] * 6})
    found = tides.levels(table, pd.DatetimeIndex(["2020-01-01 08:00", "2020-01-02", "2020-02-01 01:00"]), grid)
    np.testing.assert_allclose(found, [*np.cos(np.pi * np.array([8, 1.1]) / 6), np.nan], atol=0.03)
    assert "10:30 local" in caplog.text
    assert "no level for 1 of 3 dates" in caplog.text
    daily = pd.DataFrame({"time": ["2020-01-01", "2020-03-01"], "level": [0.3, -0.2]})
    assert tides.levels(daily, pd.DatetimeIndex(["2020-01-01 01:06", "2020-03-01"]), grid).tolist() == [0.3, -0.2]
    with pytest.raises(InputError, match="write the year first"):
        tides.levels(daily.assign(time="02/03/2020 10:00"), TIMES, grid)


def test_a_date_that_will_not_fit_in_memory_is_refused_with_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setattr("hazardscope.data.memory.available", lambda: 1000)
    with pytest.raises(InputError, match=r"one date of the stack.*smaller `area`"):
        hazardscope.analyse(archive(tmp_path, SHORE_M[:3], {"A": [(100, 150), (500, 150)]}))


def test_reversed_and_lost_transects_and_a_short_record_are_in_the_headline(tmp_path):
    lines = {"back": [(500, 150), (100, 150)], "inland": [(10, 300), (90, 300)]}
    result = hazardscope.analyse(archive(tmp_path, SHORE_M[:3], lines))
    np.testing.assert_allclose(distances(result, "back"), 500 - SHORE_M[:3], atol=HALF_PIXEL_M)
    assert result.tables["rates"].loc["back", "rate_m_per_year"] == pytest.approx(-8, abs=2)
    for words in ("from sea to land", "(inland is one) meet no shoreline", "too short for a trend"):
        assert words in result.headline
    for figure in (change_figures.rate_map(result), change_figures.series(result)):
        assert render(figure, "", "", ["png"])["png"]


@pytest.mark.parametrize("cloud", [False, True])
def test_one_date_gives_no_rate(tmp_path, cloud, main):
    beach(tmp_path / "2020-01-01.tif", 300, cloud)
    case = write_case(tmp_path, "shoreline", {"image": {"stack": "*.tif"}})
    status, printed, errors = main("apply", case, "--out", tmp_path / "out")
    assert status == 0, errors
    assert ("only 0 of 1 dates give a line" if cloud else "too short for a trend") in printed
    assert len(pd.read_csv(tmp_path / "out/positions.csv")) == (0 if cloud else 5)
    assert pd.read_csv(tmp_path / "out/rates.csv")["rate_m_per_year"].isna().all()


def test_no_transect_is_made_on_a_shore_that_only_the_shown_date_has(tmp_path):
    archive(tmp_path, SHORE_M[:3])
    sand = np.zeros((50, 60))
    sand[:, :29], sand[20:30, :55] = 1, 1  # a spit 260 m long
    write_raster(tmp_path / "2017-01-01.tif", [0.05 + 0.14 * sand, 0.01 + 0.35 * sand], names=["green", "swir1"])
    result = hazardscope.analyse(write_case(tmp_path, "shoreline", {"image": {"stack": "*.tif"}}))
    assert result.vectors["transects"].centroid.x.max() < WEST + 400
    assert len(result.tables["rates"]) >= 3


def test_a_set_threshold_holds_for_every_date_and_the_shown_date_can_be_chosen(tmp_path):
    case = archive(tmp_path, SHORE_M[:3])
    result = hazardscope.analyse(case, water_below=100, shown_date="2015-03-01")
    assert result.tables["dates"]["water_below"].tolist() == [100] * 3
    assert "on 2015-03-01 alone" in result.headline
    with pytest.raises(InputError, match="the stack has no date 2001"):
        hazardscope.analyse(case, shown_date=2001)


def test_a_simulated_coast_retreats_at_its_known_speed(tmp_path):
    case, speeds, truth = retreating_coast(tmp_path, 5, dates=30, years=12, pixel_m=15, facing_deg=250)
    result = hazardscope.analyse(case)
    table, positions = result.tables["rates"], result.tables["positions"]
    np.testing.assert_allclose(table["rate_m_per_year"], speeds, atol=1)
    assert speeds.between(table["rate_low_m_per_year"], table["rate_high_m_per_year"]).sum() >= 4
    errors = positions["distance_m"] - [
        truth.loc[pair] for pair in zip(positions["date"], positions["transect"], strict=True)
    ]
    assert len(errors) > 0.75 * truth.size
    assert np.sqrt(np.mean(errors[~positions["outlier"]] ** 2)) < 7.5  # half a pixel
    assert "Warning" not in result.headline


def test_narrabeen_follows_coastsat(mirror):
    result = hazardscope.analyse("shoreline/narrabeen_change")
    found = result.scores["change"]
    assert (found["dates"], found["pairs"]) == (18, 17 * 5)
    assert found["matched_percent"] >= 90
    assert found["rmse_m"] < 4 < found["fixed_rmse_m"]
    assert "too short for a trend" in result.headline
    assert (
        result.tables["dates"].query("quality != 'clear'").index.str[:10].isin(["2022-02-13", "2022-03-10"]).sum() == 2
    )
