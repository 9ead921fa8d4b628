"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np

from hazardscope.methods import fusion
from hazardscope.simulate import fields
from hazardscope.studies.flood import validation


def test_prediction(mirror):
    found = validation.fusion()
    assert (found["improved"] <= [52, 65, 200, 95, 130, 350]).all()
    assert (found["improved_alone"] < found["baseline"]).all()


def test_fusion_recovers_a_change_of_gain_and_offset(rng):
    old = np.array([fields.fractal(rng, (120, 120), 20) for _ in range(2)])
    new = old * [[[0.4]], [[-1.5]]] + 3
    cells = [np.array([fields.block_mean(band, 8) for band in image]) for image in (old, new)]
    rows, columns = (np.indices((120, 120)) + 0.5) / 8 - 0.5
    np.testing.assert_allclose(fusion.fuse(old, *cells, rows, columns), new, atol=1e-3)
