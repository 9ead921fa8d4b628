"""The paper's method on real imagery."""

import pandas as pd
import pytest

import hazardscope
from hazardscope.simulate.radar import L_BAND

pytestmark = pytest.mark.usefixtures("mirror")


def test_false_alarms_on_every_pair_of_enga():
    flagged = hazardscope.analyse("landslide/enga").tables["series"]["flagged_percent"]
    assert len(flagged) == 9
    assert (flagged <= 0.25).all()


def test_simulated_l_band_levels_are_the_samples(mirror):
    table = pd.read_csv(next((mirror / "myanmar_lband").glob("*.csv")))
    for code, levels in L_BAND.items():
        rows = table[table["LC_TYPE"] == code]
        ratio = rows["HH"] - rows["HV"]
        assert levels == pytest.approx((rows["HH"].median(), ratio.median(), ratio.std()), abs=0.006)
