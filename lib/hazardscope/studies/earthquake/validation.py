"""The earthquake study's section of the validation page."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hazardscope.data.grids import Grid
from hazardscope.display import markdown
from hazardscope.studies import radar_errors
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.earthquake import simulation
from hazardscope.studies.earthquake.parameters import DAMAGE
from hazardscope.studies.trials import SCORING_SEEDS, analysed

_GEOMETRY = {"incidence_deg": simulation.VIEW.incidence_deg, "heading_deg": simulation.VIEW.heading_deg}
_RULES = {"paper": "The paper's rule", "improved": "Logistic regression", "difference": "Size of d alone"}


def _other_pass(inputs: Inputs) -> Inputs:
    """The town mirrored from east to west, which is how a descending pass would image its mirror image."""
    grid, footprints = Grid.of(inputs["before"]), inputs["footprints"]
    dates = {
        date: grid.scene({"sigma0": inputs[date]["sigma0"].to_numpy()[:, ::-1].copy()}, "power")
        for date in ("before", "after")
    }
    middle = (grid.bounds[0] + grid.bounds[2]) / 2
    return dates | {"footprints": footprints.set_geometry(footprints.scale(-1, 1, origin=(middle, 0)))}


def _conditions(seed: int) -> Iterator[tuple[str, Inputs, dict[str, Any]]]:
    inputs, with_looks = simulation._town(seed)
    for name, degraded in radar_errors.with_errors(inputs):
        yield name, degraded, _GEOMETRY
    for looks in (4, 20):
        yield f"{looks} looks in place of 1", with_looks(looks), _GEOMETRY
    yield "The other pass, with no angle given", _other_pass(inputs), {}


def _scores(result: Result) -> dict[str, float]:
    found = result.scores
    rules = found["comparison"] | {"difference": found["difference_alone"]}
    return (
        {name: rules[name]["overall_accuracy"] for name in (*_RULES, "baseline")}
        | {grade: means["correlation"] for grade, means in found["class_means"].items()}
        | {"major_found": found["r_major_found"]}
    )


def _trials() -> pd.DataFrame:
    rows = []
    for seed in SCORING_SEEDS:
        for name, inputs, given in _conditions(seed):
            result, warned = radar_errors.as_a_newcomer("earthquake", inputs, **given)
            rows.append({"condition": name, "warned": warned} | _scores(result))
    return pd.DataFrame(rows)


def _printed_table(printed: Result) -> str:
    rules = printed.scores["comparison"] | {"difference": printed.scores["difference_alone"]}
    names = {
        "paper": "The paper's r ≤ 0.16",
        "learnt_threshold": "A learnt threshold on r",
        "improved": "Logistic regression on r and the size of d",
        "difference": "Baseline: a learnt threshold on the size of d",
        "baseline": "Baseline with no image: the commoner class",
    }
    accuracy = "{overall_accuracy:.1%} ({overall_accuracy_low:.0%} to {overall_accuracy_high:.0%})"
    rows = [(label, accuracy.format(**rules[name]), f"{rules[name]['auc']:.2f}") for name, label in names.items()]
    return markdown.table(["Rule", "Overall accuracy", "AUC"], rows)


def section() -> list[str]:
    """The blocks of Markdown."""
    printed, trials = analysed("earthquake/printed"), _trials()
    real, simulated = _scores(printed), trials[trials["condition"] == "As simulated"].mean(numeric_only=True)
    lead = "beats" if real["improved"] > real["paper"] else "does not beat"

    def mean_r(found: Any) -> str:
        return "{:.2f}, {:.2f} and {:.2f}".format(*(found[grade] for grade in DAMAGE))

    return [
        "## Earthquake",
        f"On the only real buildings, the improved method, a logistic regression, {lead} the paper's rule. They are "
        "the paper's 38 printed test buildings, labelled by its authors from a field visit, drone video and the city's "
        "damage map. Here r is the correlation between the dates and d their difference. A learnt rule judges each "
        "building after fitting to the other 45. The brackets are 95% Wilson intervals: so few buildings cannot rank "
        "the rules that use the images. AUC is the chance that a damaged building ranks above an undamaged one.",
        _printed_table(printed),
        "No real pair of images with damage labels has been scored. The next table is **simulated**: the overall "
        "accuracy on 38 test buildings, as the mean and range over ten towns. Only the viewing angles are given, and "
        f"each rule is fitted to labelled buildings. The commoner class gives {simulated['baseline']:.0%}.",
        radar_errors.trial_table(trials, _RULES, ".0%"),
        "These figures show what each error costs, and are no estimate of real accuracy. The simulated buildings that "
        f"stand correlate far better than real ones: for collapse, major damage and minor damage, mean r is "
        f"{mean_r(simulated)}, against {mean_r(real)} in the paper. The paper's rule finds "
        f"{simulated['major_found']:.0%} of the simulated major damage, and {real['major_found']:.0%} of the real. "
        "The share of the town that collapsed is not varied, because each building is judged on its own pixels.",
    ]
