"""The shared forward models' physics."""

import numpy as np
import pytest
import shapely
from helpers import CRS
from scipy import ndimage

from hazardscope.data.grids import Grid
from hazardscope.simulate import fields, optical, radar, terrain


@pytest.mark.parametrize("looks", [1, 4])
def test_speckle_keeps_the_mean_and_has_about_its_looks(rng, looks):
    image = radar.observe(rng, np.full((300, 300), 0.1), 0.0, looks, 0.5, -60, gain_db=3)
    assert image.mean() == pytest.approx(0.1 * 10**0.3, rel=0.02)
    assert looks < image.mean() ** 2 / image.var() < 1.6 * looks


def test_a_building_lays_over_bounces_and_casts_a_shadow(rng):
    grid, view = Grid.covering(CRS, (0, 0, 200, 100), 1), radar.View(45, 0, "right")  # seen from the west
    house, height = np.array([shapely.box(100, 20, 110, 80)]), np.array([20.0])
    echo, lit = radar.image_buildings(grid, radar.building_scatterers(rng, house, height, view), house, height, view)
    across = echo.sum(0)
    assert across.argmax() == 99
    assert np.flatnonzero(across)[[0, -1]].tolist() == pytest.approx([80, 99], abs=1)
    assert np.flatnonzero(~lit[50])[[0, -1]].tolist() == pytest.approx([100, 129], abs=1)


def test_slopes_that_face_the_radar_or_the_sun_are_brighter():
    ridge = 100 - 3.0 * np.abs(np.arange(21) - 10) * np.ones((5, 1))
    for gain in (radar.terrain_gain(ridge, 10, radar.View(40, 0, "right")), optical.sunlight(ridge, 10, 50, 270)):
        assert gain[2, 5] > 1 > gain[2, 15]


def test_eroded_terrain_drains_and_its_rivers_lie_low(rng):
    dome = 200 - np.hypot(*(np.indices((90, 90)) - 45)) * 3 + 5 * fields.fractal(rng, (90, 90), 10)
    height, drainage = terrain.erode(rng, dome, 0.05, 12)
    assert drainage.area.sum() - drainage.area[1:-1, 1:-1].sum() == height.size
    relief = (height - ndimage.uniform_filter(height, 9))[8:-8, 8:-8]
    area = drainage.area[8:-8, 8:-8]
    assert relief[area > 30].mean() < 0 < relief[area == 1].mean()
