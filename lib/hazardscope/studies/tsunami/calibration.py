"""How the improved change map's constants are chosen, and scored on a pair that had no part in the choice."""

from __future__ import annotations

from dataclasses import astuple, fields
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.data.schema import Case
from hazardscope.methods import change_patches, scores
from hazardscope.methods.change_patches import Constants
from hazardscope.simulate.radar_errors import Labelled, degraded
from hazardscope.studies.job import Job
from hazardscope.studies.trials import open_case
from hazardscope.studies.tsunami import steps

CHANGE_PAIRS = {
    "san_francisco": ("san_francisco", "san_1.bmp", "san_2.bmp", "san_gt.bmp"),
    "yellow_river A": ("yellow_river", "yellow_A_1.bmp", "yellow_A_2.bmp", "yellow_A_gt.bmp"),
    "yellow_river B": ("yellow_river", "yellow_B_1.bmp", "yellow_B_2.bmp", "yellow_B_gt.bmp"),
}
TRIED = [Constants(*values) for values in product((3.5, 4.5, 5.5), (0.05, 0.1), (0.4, 0.45, 0.5), (0.8, 0.9, 1.0))]


def cases() -> dict[str, Case]:
    """The real pairs that have a reference map."""
    found = {"ottawa": find_case("tsunami/ottawa")}
    for label, (dataset, before, after, truth) in CHANGE_PAIRS.items():
        picture = {"dataset": dataset, "pixel_size": 10}  # no score here depends on the size
        dates = {
            date: picture | {"path": path, "units": "amplitude"}
            for date, path in (("before", before), ("after", after))
        }
        found[label] = open_case("tsunami", dates | {"reference": picture | {"path": truth}})
    return found


@cache
def pairs() -> dict[tuple[str, str], Labelled]:
    """Each real pair under each error."""
    found = {}
    for label, case in cases().items():
        job = Job.prepare(case, {})
        with notes.silenced():
            scene = steps.align(job.load(), job.given)
        assert scene.truth is not None
        for error, pair in degraded(np.random.default_rng(0), (scene.before, scene.after, scene.truth)).items():
            found[label, error] = pair
    return found


def kappas(pair: Labelled, tried: list[Constants]) -> list[float]:
    """Kappa of a pair's change map with each set of constants."""
    before, after, truth = pair

    @cache
    def measured(smoothing: float, floor: float) -> change_patches.Statistics:
        return change_patches.measure(before, after, Constants(smoothing, floor))

    maps = (change_patches.changed(before, after, measured(c.smoothing, c.floor), c) for c in tried)
    return [scores.class_scores(called, truth)["kappa"] for called in maps]


@cache
def trials() -> pd.DataFrame:
    """Kappa, with a row for each pair and error, and a column for each set of constants."""
    columns = pd.MultiIndex.from_tuples(map(astuple, TRIED), names=[field.name for field in fields(Constants)])
    index = pd.MultiIndex.from_tuples(pairs(), names=["pair", "error"])
    return pd.DataFrame([kappas(pair, TRIED) for pair in pairs().values()], index, columns)


def best(table: pd.DataFrame) -> Constants:
    """The constants with the highest mean kappa in a table of :func:`trials`."""
    return Constants(*map(float, table.columns[int(table.mean().argmax())]))


def left_out(table: pd.DataFrame) -> pd.Series:
    """Each pair's kappas, with the constants that are best on the other pairs."""
    names = table.index.get_level_values("pair")
    return pd.concat([table[names == name][astuple(best(table[names != name]))] for name in names.unique()])
