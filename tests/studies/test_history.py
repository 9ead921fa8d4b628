"""A stack as ``before``: each pixel's own variation, and the rate of false alarms."""

import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import CRS, NORTH, WEST, box, metrics_of, read_raster, write_case, write_raster
from scipy import ndimage, stats

from hazardscope import notes
from hazardscope.data.manifest import read_case_file
from hazardscope.errors import InputError
from hazardscope.methods import variation
from hazardscope.studies import history_figure
from hazardscope.studies.job import Job

STUDIES = "tsunami", "landslide", "earthquake"
SIDE = 128
DAYS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2023-01-05", periods=30, freq="12D")]
CALM, RESTLESS = np.s_[40:60, 20:40], np.s_[:, 96:]


def seen_in(layers):
    seen = variation.Variation(layers[0].shape)
    for layer in layers:
        seen.add(layer)
    return seen


def test_the_running_sums_are_numpys_with_gaps(rng):
    layers = rng.normal(-12, 2, (7, 20, 30))
    layers[2:][rng.random((5, 20, 30)) < 0.3] = np.nan
    layers[0, :5] = np.nan
    seen = seen_in(layers)
    np.testing.assert_allclose(seen.mean, np.nanmean(layers, 0), rtol=1e-5)
    np.testing.assert_allclose(seen.squares / seen.count, np.nanvar(layers, 0), atol=1e-4)


@pytest.mark.parametrize("dates", [2, 4, 12])
@pytest.mark.parametrize("rises_only", [False, True])
def test_the_prior_is_recovered_and_the_stated_rate_holds(rng, dates, rises_only):
    shape = 300, 300
    deviation = np.sqrt(stats.invgamma(3, scale=3 * 0.49).rvs(shape, random_state=rng))
    *earlier, after = rng.normal(-10, 4, shape) + deviation * rng.normal(size=(dates + 1, *shape))
    seen = seen_in(earlier)
    prior = seen.prior()
    assert prior.variance == pytest.approx(0.49, rel=0.08)
    assert prior.degrees == pytest.approx(6, rel=0.25)
    for rate in (0.05, 0.005):
        assert variation.unusual(seen.departure(after, prior), rate, rises_only).mean() == pytest.approx(rate, rel=0.25)


def write_dates(folder, study, count, restless_db=0.0, fall_db=0.0, shifts=(), gains=True, fallen=CALM):
    """A speckled scene on ``count`` dates, of which the last is `after`. Its eastern quarter may vary between them."""
    rng = np.random.default_rng(4)
    ground = 10 ** (ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), 1) - 1)
    (folder / "dates").mkdir(parents=True)
    for number, day in enumerate(DAYS[:count]):
        change = np.full((SIDE, SIDE), rng.uniform(-2, 2) * gains)
        change[RESTLESS] += restless_db * rng.normal(size=(SIDE // 8, 4)).repeat(8, 0).repeat(8, 1)
        change[fallen] -= fall_db * (number == count - 1)
        bands = [ground, ground / 4 * 10 ** (change / 10)][study != "landslide" :]
        image = np.array(bands) * rng.gamma(8, 1 / 8, (len(bands), SIDE, SIDE))
        write_raster(folder / "dates" / f"{day}.tif", np.roll(image, dict(shifts).get(number, 0), -1))
    keys = {"units": "power"} | ({"bands": {"co": 1, "cross": 2}} if study == "landslide" else {})
    return {"before": {"stack": "dates/*.tif", **keys}, "after": {"path": f"dates/{DAYS[count - 1]}.tif", **keys}}


def run(folder, study, inputs, **parameters):
    job = Job.prepare(read_case_file(write_case(folder, study, inputs)), {"improved": False, **parameters})
    notes.Notes(lambda _: None)
    return job.whole_result()


@pytest.mark.parametrize("study", STUDIES)
def test_a_stack_adds_its_result_to_that_of_the_latest_pair(tmp_path, study):
    inputs = write_dates(tmp_path, study, 9, fall_db=6)
    result = run(tmp_path, study, inputs)
    pair = run(tmp_path, study, inputs | {"before": inputs["after"] | {"path": f"dates/{DAYS[7]}.tif"}})
    assert not any(name.startswith("history") for name in [*pair.scores, *pair.rasters])
    assert history_figure.draw(pair) is None
    for name in pair.rasters:
        np.testing.assert_array_equal(result.layer(name), pair.layer(name))

    changed = result.layer("history_change")
    assert result.scores["history_dates"] == 8
    assert changed[CALM].mean() > 0.9
    assert 0.005 < changed[64:].mean() < 0.02
    assert 0.5 < result.scores["history_control_percent"] < 2
    assert "against 8 earlier dates" in result.headline
    assert "1%" in history_figure.draw(result).axes[1].get_title("left")


@pytest.mark.parametrize("study", STUDIES)
def test_tiles_give_the_same_map(tmp_path, study):
    inputs = write_dates(tmp_path, study, 5, fall_db=6, shifts={1: 2})
    write_raster(tmp_path / "truth.tif", np.pad(np.ones((20, 20)), ((40, SIDE - 60), (20, SIDE - 40))))
    inputs |= {} if study == "earthquake" else {"reference": "truth.tif"}
    whole = run(tmp_path, study, inputs, improved=True)
    job = Job.prepare(read_case_file(write_case(tmp_path, study, inputs)), {"tile_px": 70})
    job.apply(tmp_path / "tiled", lambda _: None)
    departure = read_raster(tmp_path / "tiled" / "history_departure.tif")
    np.testing.assert_allclose(np.squeeze(departure), whole.layer("history_departure"), atol=1e-3)
    assert metrics_of(tmp_path / "tiled")["headline"] == whole.headline


def test_each_building_gets_its_flagged_share(tmp_path):
    inputs = write_dates(tmp_path, "earthquake", 6, fall_db=8)
    shapes = gpd.GeoDataFrame({"height": [5.0, 5.0]}, geometry=[box(44, 24, 12, 12), box(90, 24, 12, 12)], crs=CRS)
    shapes.to_file(tmp_path / "footprints.gpkg")
    result = run(tmp_path, "earthquake", inputs | {"footprints": "footprints.gpkg"})
    assert result.vectors["history_buildings"]["changed_share"].tolist() == pytest.approx([1, 0], abs=0.08)


def test_ground_that_always_varies_is_not_flagged_for_varying(tmp_path):
    result = run(tmp_path, "landslide", write_dates(tmp_path, "landslide", 13, restless_db=4, fall_db=4), window_px=3)
    by_history, by_pair = result.layer("history_change"), result.layer("index") >= 3
    assert by_pair[RESTLESS].mean() > 0.15
    assert by_history[RESTLESS].mean() < 0.06
    assert by_history[CALM].mean() > 0.8


def test_the_rate_is_the_users(tmp_path):
    result = run(tmp_path, "landslide", write_dates(tmp_path, "landslide", 6), false_alarm_rate=0.1)
    assert result.scores["history_flagged_percent"] == pytest.approx(10, rel=0.15)


def test_a_scene_that_mostly_changed_keeps_its_unchanged_ground(tmp_path):
    inputs = write_dates(tmp_path, "landslide", 6, fall_db=8, fallen=np.s_[:80])
    changed = run(tmp_path, "landslide", inputs).layer("history_change")
    assert changed[:78].mean() > 0.98
    assert changed[82:].mean() < 0.03


def test_a_shifted_date_is_moved_back_unless_that_is_switched_off(tmp_path):
    inputs = write_dates(tmp_path, "landslide", 5, shifts={1: 2})
    shifts = run(tmp_path, "landslide", inputs).tables["history_dates"]["shift_east_px"]
    assert shifts.tolist() == pytest.approx([0, 2, 0, 0], abs=0.1)
    assert not run(tmp_path, "landslide", inputs, coregister=False).tables["history_dates"]["shift_east_px"].any()


def test_an_unusual_last_date_is_warned_of(tmp_path):
    inputs = write_dates(tmp_path, "landslide", 7, fall_db=6, fallen=np.s_[:30])
    (tmp_path / "post.tif").write_bytes((tmp_path / "dates" / f"{DAYS[0]}.tif").read_bytes())
    result = run(tmp_path, "landslide", inputs | {"after": inputs["after"] | {"path": "post.tif"}})
    assert result.scores["history_dates"] == 7
    assert "the stated rate does not hold" in result.headline


def test_a_damaged_date_is_skipped_and_later_ones_are_left_out(tmp_path):
    inputs = write_dates(tmp_path, "landslide", 7)
    (tmp_path / "dates" / f"{DAYS[3]}.tif").write_bytes(b"not an image")
    inputs["after"]["path"] = f"dates/{DAYS[4]}.tif"
    result = run(tmp_path, "landslide", inputs)
    assert [f"{date:%Y-%m-%d}" for date in result.tables["history_dates"].index] == DAYS[:3]
    assert f"{DAYS[3]} is skipped" in result.headline


def test_one_earlier_date_is_a_pair_and_none_is_refused(tmp_path):
    inputs = write_dates(tmp_path, "landslide", 2)
    assert "history_change" not in run(tmp_path, "landslide", inputs).rasters
    inputs["after"]["path"] = f"dates/{DAYS[0]}.tif"
    with pytest.raises(InputError, match="no date of the stack is earlier than `after`, which is of 2023-01-05"):
        run(tmp_path, "landslide", inputs)


def test_copies_of_one_image_are_no_history(tmp_path):
    inputs = write_dates(tmp_path, "landslide", 4)
    for day in DAYS[1:3]:
        (tmp_path / "dates" / f"{day}.tif").write_bytes((tmp_path / "dates" / f"{DAYS[0]}.tif").read_bytes())
    result = run(tmp_path, "landslide", inputs)
    assert "never differ" in result.headline
    assert np.isnan(result.layer("history_change")).all()


@pytest.mark.parametrize("chosen", [{"time": 4}, {"time": DAYS[3]}, {"period": DAYS[3]}])
def test_the_dates_of_a_cube_end_at_that_of_after(tmp_path, rng, chosen):
    places = {"time": pd.to_datetime(DAYS[:5]), "y": NORTH - 10.0 * np.arange(24), "x": WEST + 10.0 * np.arange(24)}
    bands = {band: (tuple(places), rng.gamma(8, 0.01, (5, 24, 24))) for band in ("co", "cross")}
    xr.Dataset(bands, places, {"crs": "EPSG:32654"}).to_netcdf(tmp_path / "cube.nc")
    after = {"stack" if "period" in chosen else "path": "cube.nc", "units": "power", **chosen}
    result = run(tmp_path, "landslide", {"before": {"stack": "cube.nc", "units": "power"}, "after": after})
    assert result.scores["history_dates"] == 3


def test_memory_does_not_grow_with_the_dates(tmp_path):
    peaks = []
    for count in (3, 3, 16):  # the first run also imports
        inputs = write_dates(tmp_path / str(len(peaks)), "landslide", count)
        tracemalloc.start()
        run(tmp_path / str(len(peaks)), "landslide", inputs, coregister=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 6 * 4 * SIDE**2
