"""The paper's method on real imagery."""

import numpy as np
import pandas as pd
import pytest

import hazardscope
from hazardscope.data.manifest import find_case
from hazardscope.methods import variation
from hazardscope.simulate.radar import L_BAND
from hazardscope.studies.job import Job
from hazardscope.studies.landslide import real_trials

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


def test_emilia_is_beyond_the_radar_and_within_reach_of_ndvi():
    """The data set's AUCs were also worked out straight from its files: 0.60, 0.64 and 0.875."""
    job = Job.prepare(find_case("landslide/emilia"), {"improved": False})
    found = job.analyse().scores
    assert (found["auc"], found["history_auc"], found["ndvi_auc"]) == pytest.approx((0.60, 0.64, 0.875), abs=0.02)
    assert found["history_dates"] == 10
    control = job.members()["ascending control"].analyse().scores
    assert (control["auc"], control["ndvi_auc"]) == pytest.approx((0.5, 0.5), abs=0.08)


def test_a_stack_keeps_nearer_to_the_stated_rate_on_enga_than_a_pair():
    departures, _ = real_trials._departures("2024-05-22")
    for name, signal in real_trials._SIGNALS.items():
        stack, pair = (
            np.nanmean(variation.unusual(departures[name, method], 0.01, signal.rises_only))
            for method in ("stack", "pair")
        )
        assert 0.003 < stack < 0.02
        assert abs(stack - 0.01) < abs(pair - 0.01)
