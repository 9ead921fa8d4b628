"""The forward model."""

import numpy as np

from hazardscope.data.grids import Grid
from hazardscope.studies.inundation import simulation


def test_the_mekong_is_curved_and_steps_at_the_highway(rng):
    grid = Grid.covering(32648, simulation.BOUNDS, 100)
    level = simulation._water_surface(rng, grid, simulation.simulate(0)["zones"])[0][:, 700]
    assert np.diff(level).min() < -1
    rows = np.arange(len(level))
    assert np.std(level - np.polyval(np.polyfit(rows, level, 1), rows)) > 0.2
