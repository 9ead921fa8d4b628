"""Rivers with a known level and nothing set, mapped with the faults of real flood maps."""

import numpy as np
import pytest
from helpers import band, utm, write_case, write_raster
from scipy import ndimage

import hazardscope
from hazardscope.methods import scores
from hazardscope.studies.inundation import _errors, _hydraulics

ROWS, COLUMNS = np.indices((100, 160))
ACROSS = ROWS - 50 - 12 * np.sin(COLUMNS / 18)


def valley(level, roughness=0.6):
    """A winding valley, 3 m deep in water, whose banks are uneven."""
    bumps = ndimage.gaussian_filter(np.random.default_rng(4).normal(size=ROWS.shape), 4)
    return level - 3 + 3 * (ACROSS / 25) ** 2 + roughness * bumps / bumps.std()


def analyse(folder, ground, wet, pixel=10, parameters=None, **rasters):
    layers = {"dem": ground, "water": wet * 1.0} | rasters
    for name, layer in layers.items():
        write_raster(folder / f"{name}.tif", layer, utm(pixel))
    case = write_case(folder, "inundation", {name: f"{name}.tif" for name in layers})
    return hazardscope.analyse(case, **parameters or {})


def error(result, level, name="water_level_improved"):
    return scores.rmse(band(result, name) - level)


@pytest.mark.parametrize("rapids", [20, 135])
def test_rapids_are_followed_and_the_profile_runs_down_them(tmp_path, rapids):
    level = 60 + COLUMNS / 200 + 1.25 * np.tanh((COLUMNS - rapids) / 10)
    ground = valley(level)
    result = analyse(tmp_path, ground, ground < level)
    assert error(result, level) < 0.2
    assert error(result, level, "water_level") < 0.3
    assert result.tables["profile"]["x"].is_monotonic_decreasing
    assert np.nanmedian(band(result, "velocity_improved", 1)) < 0


@pytest.mark.parametrize(
    ("kind", "moved", "words"),
    [
        ("Exact", (0, 0, 0), None),
        ("20 m north", (0, 20, 0), "m north"),
        ("20 m east", (20, 0, 0), "m east"),
        ("Eroded 20 m", (0, 0, -20), "short of the shore"),
        ("Dilated 20 m", (0, 0, 20), "too far inland"),
        ("Holes", (0, 0, 0), None),
    ],
)
def test_a_faulty_outline_is_measured_and_mended(tmp_path, kind, moved, words):
    level = 20 - COLUMNS / 200
    ground = valley(level)
    result = analyse(tmp_path, ground, _errors.degrade(kind, (ground < level) * 1.0, ground, 10, 1)[0])
    found = result.scores["comparison"]["improved"]
    assert [found[f"outline_{way}_m"] for way in ("east", "north", "outward")] == pytest.approx(moved, abs=7.5)
    assert error(result, level) < 0.2  # the banks rise 0.5 m in 20 m
    assert words in result.headline if words else "the outline lies" not in result.headline
    assert kind != "Exact" or "Warning" not in result.headline


@pytest.mark.parametrize(
    "left_out",
    [np.abs(ACROSS) < 4, ACROSS > 0, COLUMNS > 110, COLUMNS + ROWS < 90],
    ids=["river", "sea", "clip", "swath"],
)
def test_an_edge_where_the_water_goes_on_is_no_shore(tmp_path, left_out):
    level = 20 - COLUMNS / 400
    ground = valley(level, 0.1)
    if left_out[-1].all():
        ground = np.where(left_out, 16, ground)
    result = analyse(tmp_path, ground, (ground < level) & ~left_out)
    assert error(result, level) < 0.12
    assert error(result, level, "water_level") < 0.15


def test_permanent_water_does_what_screening_would(tmp_path):
    ground, river = valley(20, 0.1), np.abs(ACROSS) < 4
    wet, plain = (ground < 20) & ~river, {"screen_edges": False, "improved": False}
    assert error(analyse(tmp_path, ground, wet, parameters=plain), 20, "water_level") > 1
    result = analyse(tmp_path, ground, wet, parameters=plain, permanent_water=river * 1.0)
    assert error(result, 20, "water_level") < 0.05
    assert result.scores["area_km2"] == pytest.approx(wet.sum() / 1e4)
    assert "are no shores" in analyse(tmp_path, ground, wet, parameters={"improved": False}).headline


def test_a_noisy_dem_is_smoothed_and_its_error_is_stated(tmp_path, rng):
    ground = valley(20)
    noisy = ground + rng.normal(0, 1, ground.shape)
    result = analyse(tmp_path, noisy, ground < 20, 30)
    misses = np.where(ground < 20, band(result, "depth_improved") - (20 - ground), np.nan)
    assert scores.rmse(misses) < 0.5
    assert 0.85 < np.mean((np.abs(misses) < 2 * band(result, "uncertainty_improved", 1))[ground < 20]) < 0.995


@pytest.mark.parametrize(
    ("wet", "words"),
    [
        (np.where(COLUMNS < 96, np.nan, valley(20) < 20), "60% of the area is cloud"),
        (np.hypot(ROWS - 50, COLUMNS - 56) < 3, "rests on only"),
    ],
)
def test_a_result_that_rests_on_little_says_so(tmp_path, wet, words):
    assert words in analyse(tmp_path, valley(20), wet).headline


def test_a_torrent_is_warned_of(tmp_path):
    level = 90 - COLUMNS / 2
    assert "Froude number above 1" in analyse(tmp_path, valley(level), valley(level) < level).headline


def test_velocity_against_the_shallow_water_solver(tmp_path):
    pytest.importorskip("landlab")
    rows, columns = np.indices((25, 50))
    ground = columns * 0.06 + 4 * ((rows - 12 - 3 * np.sin(columns / 6)) / 8) ** 2
    depth, east, north = _hydraulics.solve(ground, 60, 1500, 2.0)[..., 4:-4]
    np.testing.assert_allclose(-60 * (depth * east).sum(0), 1500, rtol=0.1)  # the solver's flow is steady
    result = analyse(tmp_path, ground[:, 4:-4], depth > 0.05, 60)
    found = band(result, "velocity_improved", 1) + 1j * band(result, "velocity_improved", 2)
    ratio = found[depth > 1] / (east + 1j * north)[depth > 1]
    assert np.median(np.abs(ratio)) == pytest.approx(1, abs=0.25)
    assert np.median(np.abs(np.angle(ratio, deg=True))) < 10
