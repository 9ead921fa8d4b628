"""The forward model."""

from hazardscope.studies.shoreline import simulation


def test_the_seed_decides_the_scene():
    first, again, other = (simulation.simulate(seed)["image"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
