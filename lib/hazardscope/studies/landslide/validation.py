"""The landslide study's section of the validation page."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
from scipy import ndimage

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.display import markdown
from hazardscope.studies import radar_errors
from hazardscope.studies.base import Inputs
from hazardscope.studies.landslide import real_trials, simulation
from hazardscope.studies.trials import METHODS, SCORING_SEEDS, analysed, by_method, three

_METHODS = {"paper": "The paper's", "improved": "Improved", "baseline": "HV alone"}
_CLIP_PX = 80


@cache
def slides() -> pd.DataFrame:
    """F1 of each landslide map, by simulated seed."""
    return pd.DataFrame([by_method(analysed("landslide/simulated", seed=seed), "f1") for seed in SCORING_SEEDS])


@cache
def slide_false_alarms() -> pd.DataFrame:
    """Percent flagged by each landslide map, on each consecutive pair of ``enga``."""
    series = analysed("landslide/enga").tables["series"]
    return pd.DataFrame({method: series[f"comparison.{method}.flagged_percent"] for method in METHODS})


def _other_shares(inputs: Inputs) -> Iterator[tuple[str, Inputs]]:
    """The scene with less of it changed, by blanking the slides outside a strip, and with more, by clipping it."""
    grid, dates = Grid.of(inputs["before"]), ("before", "after")
    slid = grids.mask_onto(inputs["reference"], grid, "reference") == 1
    # The slides run west, so a strip of rows keeps sources and run-out alike.
    beyond_middle = np.cumsum(slid.sum(axis=1)) - slid.sum() / 2
    blank = slid & (np.abs(beyond_middle) > 0.005 * slid.size)[:, None]
    after = grid.scene({band: np.where(blank, np.nan, array) for band, array in inputs["after"].items()}, "power")
    yield "About 1% of the scene slid", {**inputs, "after": after}

    share = ndimage.uniform_filter(slid.astype(np.float32), _CLIP_PX, mode="constant")
    centre = np.unravel_index(np.abs(share - 0.6).argmin(), grid.shape)
    clip = grid.part(*(slice(int(middle) - _CLIP_PX // 2, int(middle) + _CLIP_PX // 2) for middle in centre))
    yield "A clip of which about 60% slid", {**inputs, **{date: grids.onto(inputs[date], clip, date) for date in dates}}


def _conditions(seed: int) -> Iterator[tuple[str, Inputs]]:
    inputs, with_looks = simulation._island(seed)
    del inputs["regions"]
    yield from radar_errors.with_errors(inputs)
    yield "1 look", with_looks(1)
    yield "20 looks", with_looks(20)
    yield from _other_shares(inputs)


def _trials() -> pd.DataFrame:
    rows = []
    for seed in SCORING_SEEDS:
        for name, inputs in _conditions(seed):
            result, warned = radar_errors.as_a_newcomer("landslide", inputs)
            found = {"condition": name, "warned": warned, "slope": result.scores["slope_alone_f1"]}
            rows.append(found | by_method(result, "f1").to_dict())
    return pd.DataFrame(rows)


def section() -> list[str]:
    """The blocks of Markdown."""
    trials, alarms = _trials(), slide_false_alarms()
    means = trials.groupby("condition", sort=False).mean()
    behind = "; ".join(means.index[means["improved"] <= means["baseline"]]).lower()
    more_alarms = alarms["improved"].mean() > alarms["baseline"].mean()
    return [
        "## Landslide",
        "On the only real slides scored, which are small and seen in C-band, no radar method here works. "
        "The baseline, *HV alone*, is the fall in cross-polarised backscatter, with its "
        "calibration offset removed and the paper's two filters. It beats the paper's index in "
        f"{np.sum(means['baseline'] > means['paper'])} of the {len(means)} simulated conditions."
        + (f" The improved method does not beat it in these: {behind}." if behind else ""),
        "The table is **simulated**. It gives F1, which is 1 for a perfect map and counts every missed and every "
        "falsely flagged pixel, as the mean and range over ten islands with no parameter set. The images have 2.5 m "
        "pixels and 4 and 6 looks, and the two sensors differ by little more than an offset, which favours HV alone. "
        "A clip may hold only flat run-out, which the slope filter removes.",
        radar_errors.trial_table(trials, _METHODS | {"slope": "Slope alone"}, ".2f"),
        f"False alarms are measured on `enga`: {len(alarms)} real Sentinel-1 pairs from before a slide. Those images "
        "are already despeckled, which flatters every method, so expect more on your own."
        + (" The improved method raises more of them than HV alone." if more_alarms else ""),
        markdown.table(
            ["Pixels flagged (%)", *_METHODS.values()],
            [("Mean", *three(alarms.mean(), ".2f")), ("Worst pair", *three(alarms.max(), ".2f"))],
        ),
        *real_trials.stacks(),
        *real_trials.real_slides(),
    ]
