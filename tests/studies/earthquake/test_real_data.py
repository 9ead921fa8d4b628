"""The paper's method on real imagery."""

import pytest

import hazardscope

pytestmark = pytest.mark.usefixtures("mirror")


def scores(case, **parameters):
    return hazardscope.analyse(case, **parameters).scores


def test_koriyama_correlates_once_aligned():
    assert scores("earthquake/koriyama")["median_correlation"] >= 0.65
