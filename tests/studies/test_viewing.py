"""What is read from a radar pair, on simulated scenes whose looks and viewing geometry are known."""

import geopandas as gpd
import numpy as np
import pytest
from scipy import ndimage

from hazardscope import notes
from hazardscope.data.grids import Grid
from hazardscope.methods.registration import measure_shift
from hazardscope.methods.viewing import equivalent_looks
from hazardscope.simulate import radar, towns
from hazardscope.studies import get_study, viewing
from hazardscope.studies.frames import Frame, RadarParameters

KNOWN = {"incidence_deg": 39.5, "heading_deg": 350}


def town(heading=350, width=16.0, pixel=2.0, echo_gain=1.0):
    """36 free-standing buildings, 12 m high and turned every way, on two dates."""
    rng = np.random.default_rng(0)
    grid, view = Grid.covering(32645, (0, 0, 420, 420), pixel), radar.View(39.5, heading, "right")
    x, y = (place.ravel() for place in np.meshgrid(*[np.arange(60.0, 420, 60)] * 2))
    shapes = towns.rectangles(x, y, np.full(36, width), np.full(36, width), rng.uniform(0, np.pi, 36))
    heights = np.full(36, 12.0)
    echo, lit = radar.image_buildings(
        grid, radar.building_scatterers(rng, shapes, heights, view), shapes, heights, view
    )
    ground = 0.05 * (lit if echo_gain else np.ones(grid.shape))
    dates = {
        date: grid.scene({"sigma0": radar.observe(rng, ground, echo_gain * echo, 3, 0.5, -25)}, "power")
        for date in ("before", "after")
    }
    return dates | {"footprints": gpd.GeoDataFrame({"height": heights}, geometry=shapes, crs=grid.crs)}


def read(inputs, study="earthquake", **given):
    with notes.recorded() as lines:
        found = viewing.from_scene(inputs, get_study(study).parameters.resolve(given))
    return {name: value for name, (value, _) in found.items()}, notes.with_warnings("", lines)


@pytest.mark.parametrize("looks", [1, 4, 20])
def test_looks_are_found_under_texture_and_change(rng, looks):
    ground = np.exp(rng.normal(0, 1, (160, 160)))
    before, after = ground * rng.gamma(looks, 1 / looks, (2, 160, 160))
    after[:70] *= 0.1
    after[:, :20] = np.nan
    assert equivalent_looks(before, after) == pytest.approx(looks, rel=0.1)


@pytest.mark.parametrize("value", [0.0, 1.0, np.nan])
def test_a_blank_scene_gives_no_estimate(value):
    inputs = town()
    for date in ("before", "after"):
        inputs[date]["sigma0"].values[:] = value
    assert read(inputs, window_px=11)[0] == {}


@pytest.mark.parametrize("study", ["earthquake", "tsunami"])
@pytest.mark.parametrize("heading", [350, 190, 80])
def test_the_heading_is_read_from_the_layover(study, heading):
    found, warnings = read(town(heading), study, incidence_deg=39.5)
    assert found["heading_deg"] == pytest.approx(heading, abs=10)
    assert not warnings


def test_what_is_assumed_is_said_where_it_matters():
    unseen = town(echo_gain=0)
    found, warnings = read(unseen)
    assert "heading_deg" not in found
    assert "set `heading_deg` and `incidence_deg`" in warnings
    assert "set `incidence_deg`" in read(town())[1]
    assert not read(unseen, **KNOWN)[1]
    assert not read({date: unseen[date] for date in ("before", "after")})[1]
    assert not read(unseen | {"footprints": unseen["footprints"].assign(height=1.0)})[1]


def test_a_heading_that_the_image_belies_is_warned_of():
    assert "check `heading_deg`" in read(town(190), **KNOWN)[1]
    assert not read(town(170), **KNOWN, look_side="left")[1]


def test_small_buildings_narrow_the_window_or_are_warned_of():
    found, warnings = read(town(width=10), **KNOWN)
    assert (found["window_px"], warnings) == (5, "")
    assert "lower `window_px`" in read(town(width=10), **KNOWN, window_px=11)[1]
    assert "100% of the buildings are under two pixels" in read(town(width=10, pixel=6), "tsunami", **KNOWN)[1]


def test_dates_that_lie_apart_are_coregistered():
    inputs = town()
    assert "coregister" not in read(inputs)[0]
    inputs["after"]["sigma0"].values[:] = ndimage.shift(inputs["after"]["sigma0"], (0, 0.5), order=1, mode="nearest")
    assert read(inputs)[0]["coregister"] is True
    assert "coregister" not in read(inputs, coregister=False)[0]


def test_a_far_shift_is_measured_but_left_to_the_user():
    inputs = town()
    inputs["after"]["sigma0"].values[:] = np.roll(inputs["after"]["sigma0"], 8, axis=1)
    assert "coregister" not in read(inputs)[0]
    with notes.recorded() as lines:
        assert Frame.of(inputs, RadarParameters()).shift == pytest.approx((0, 8), abs=0.2)
    assert "set `coregister`" in notes.with_warnings("", lines)


def test_lost_streets_are_not_taken_for_a_shift(rng):
    rows, columns = np.indices((200, 200))
    houses = 10.0 * ((rows % 20 < 4) & (columns % 10 < 4))
    before, after = houses * (rows < 150), houses * (rows >= 40)
    shift = measure_shift(*(image + rng.normal(0, 1, image.shape) for image in (before, after)))
    assert not np.hypot(*shift) > 0.3
