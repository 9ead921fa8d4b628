"""The tsunami study's section of the validation page."""

from __future__ import annotations

from dataclasses import asdict
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.display import markdown
from hazardscope.methods import change_patches, log_ratio, scores
from hazardscope.simulate.radar_errors import Labelled, simulated_pair
from hazardscope.studies.job import Job
from hazardscope.studies.trials import SCORING_SEEDS, analysed, by_method, open_case, three
from hazardscope.studies.tsunami import calibration, simulation, steps
from hazardscope.studies.tsunami.calibration import CHANGE_PAIRS as CHANGE_PAIRS

_TOWN_SCORES = {
    "count_precision": "Counted points: precision",
    "count_recall": "Counted points: recall",
    "count_ratio": "Counted points over lost houses",
    "footprints_f1": "Footprints judged by the radar: F1",
    "terrain_f1": "Footprints judged by the best contour, with no image: F1",
    "all_lost_f1": "Every footprint called lost: F1",
}


@cache
def change() -> pd.DataFrame:
    """Kappa of each change map, by data set, with no parameter set."""
    return pd.DataFrame({label: by_method(analysed(case), "kappa") for label, case in calibration.cases().items()}).T


@cache
def unchanged() -> pd.DataFrame:
    """Percent flagged by each change map, on each consecutive pair of ``enga`` in each polarisation."""
    rows = []
    for member in find_case("landslide/enga").members().values():
        for band in ("co", "cross"):
            dates = {
                date: {"dataset": "enga", "path": source.bands[band], "units": "power"}
                for date, source in member.sources.items()
            }
            rows.append(by_method(analysed(open_case("tsunami", dates)), "changed_percent"))
    return pd.DataFrame(rows)


def _baseline_kappa(pair: Labelled) -> float:
    before, after, truth = pair
    ratio = change_patches.measure(before, after).ratio(before, after)
    return scores.class_scores(log_ratio.otsu_baseline(before, after, ratio), truth)["kappa"]


def _spread(values: pd.Series) -> str:
    return f"{values.mean():.2f} ({values.min():.2f} to {values.max():.2f})"


def _real_pairs() -> list[str]:
    kappa, worst = change(), unchanged().max()
    left_out = calibration.left_out(calibration.trials()).xs("As published", level="error")
    rows = [(f"`{name}`", *three(row, ".2f"), f"{left_out[name]:.2f}") for name, row in kappa.iterrows()]
    rows.append(("Mean", *three(kappa.mean(), ".2f"), f"{left_out.mean():.2f}"))
    rows.append((f"Unchanged `enga`: most flagged (%) of {len(unchanged())} pairs", *three(worst, ".2f"), ""))
    chosen = asdict(calibration.best(calibration.trials()))
    return [
        "Where much of a scene changed, the improved change map is no better than Otsu's threshold, and sometimes a "
        "little worse. It gains where little or nothing changed, since Otsu's threshold always splits an image in two.",
        "Kappa against the change map published with each pair, with no parameter set. None of the change is building "
        "damage, and the paper's method looks only for bright things that came or went. The baseline is Otsu's "
        "threshold on the improved method's own calibrated and smoothed log-ratio.",
        markdown.table(["Data", "Paper", "Improved", "Baseline", "Improved, pair left out"], rows),
        f"The improved map has four constants. Of {len(calibration.TRIED)} sets, the best on these pairs under the "
        f"errors below is {', '.join(f'`{name}` {value:g}' for name, value in chosen.items())}. The last column scores "
        "each pair with the set that is best on the other three, and without aligning the dates. The method's form was "
        "designed on all four, so expect less on other pairs. `enga` is already despeckled, which lowers its false "
        "alarms, and the rule that a change must reach 4 dB was checked against it.",
    ]


def _under_errors() -> list[str]:
    improved = calibration.left_out(calibration.trials())
    baseline = pd.Series({key: _baseline_kappa(pair) for key, pair in calibration.pairs().items()})
    rows = [
        (error, _spread(improved.xs(error, level=1)), _spread(baseline.xs(error, level=1)))
        for error in improved.index.unique(1)
    ]
    return [
        "The same pairs under errors, each left out of the choice of constants: the mean kappa, and its range. Speckle "
        "is added to what the images already have. For 1%, the rest of the change is hidden; for 60%, the most changed "
        "square is repeated over part of the scene.",
        markdown.table(["Error", "Improved", "Baseline"], [*rows, ("All", _spread(improved), _spread(baseline))]),
    ]


def _simulated_pairs() -> list[str]:
    shares, cells = (0.01, 0.15, 0.6), {}
    for looks, share in product((1, 4, 20), shares):
        pairs = [simulated_pair(np.random.default_rng(seed), looks, share, -6) for seed in SCORING_SEEDS]
        found = pd.Series([calibration.kappas(pair, [change_patches.CHOSEN])[0] for pair in pairs])
        cells[looks, share] = f"{_spread(found)}; {np.mean([_baseline_kappa(pair) for pair in pairs]):.2f}"
    rows = [(str(looks), *(cells[looks, share] for share in shares)) for looks in (1, 4, 20)]
    return [
        "Simulated farmland darkens by 6 dB in ragged patches, many of a few pixels. Each cell has the improved map's "
        "mean kappa and range over ten seeds, and then the baseline's mean.",
        markdown.table(["Looks", *(f"{share:.0%} changed" for share in shares)], rows),
    ]


def _town_scores(seed: int) -> pd.DataFrame:
    """The simulated town's scores with the paper's values, with its mast hidden, and with the scene's values too."""
    inputs = simulation.simulate(seed)
    # The mast is the brightest pixel, and its side lobes reach some way around it.
    row, column = np.unravel_index(inputs["before"]["sigma0"].to_numpy().argmax(), inputs["before"]["sigma0"].shape)
    hidden = inputs["before"].copy(deep=True)
    hidden["sigma0"][row - 20 : row + 21, column - 20 : column + 21] = np.nan
    no_mast, case = inputs | {"before": hidden}, find_case("tsunami/simulated")
    geometry = {name: case.parameters[name] for name in ("incidence_deg", "heading_deg", "look_side")}
    paper = Job.prepare(case, {"improved": False}).given
    free = Job.prepare(case.model_copy(update={"parameters": geometry}), {"improved": False})
    with notes.silenced():
        found = {
            "Paper's values": steps.analyse(inputs, paper).scores,
            "Paper's values, no mast": steps.analyse(no_mast, paper).scores,
            "Values from the scene, no mast": free.analyse(no_mast).scores,
        }
    table = pd.DataFrame(list(found.values()), list(found))
    return table.assign(count_ratio=table["washed_away"] / table["footprints_truly_washed"])[list(_TOWN_SCORES)]


def _town() -> list[str]:
    table = pd.concat([_town_scores(seed) for seed in SCORING_SEEDS])
    ways = list(table.index.unique())
    rows = [(label, *(_spread(table[name][way]) for way in ways)) for name, label in _TOWN_SCORES.items()]
    return [
        "Washed-away houses are scored in simulation only: the mean and range over ten seeds. A counted point is right "
        "if it can be paired with a lost house of its own within 5 m. Judging given footprints is another and easier "
        "task. The contour is chosen with the labels, which favours it. In the simulated town a steel mast gives both "
        "dates nearly the same maximum, as the paper's images had; without one, the printed threshold is unreliable.",
        markdown.table(["Score", *ways], rows),
    ]


def section() -> list[str]:
    """The blocks of Markdown."""
    return ["## Tsunami", *_real_pairs(), *_under_errors(), *_simulated_pairs(), *_town()]
