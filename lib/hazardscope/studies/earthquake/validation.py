"""The earthquake study's section of the validation page."""

from __future__ import annotations

from hazardscope.display import markdown
from hazardscope.studies.trials import analysed


def section() -> list[str]:
    """The blocks of Markdown."""
    names = {
        "paper": "The paper's r ≤ 0.16",
        "learnt_threshold": "A threshold on r, leave-one-out",
        "improved": "Logistic regression on r and the size of d, leave-one-out",
        "baseline": "Baseline: the commoner class",
    }
    table = analysed("earthquake/printed").tables["comparison_improved"]
    accuracy = "{overall_accuracy:.1%} ({overall_accuracy_low:.0%} to {overall_accuracy_high:.0%})"
    return [
        "## Earthquake",
        "The paper's 38 printed test buildings, labelled by its authors from a field visit, drone video and the city's "
        "damage map. Each is judged by a model fitted to the other 45 rows. Intervals are Wilson's.",
        markdown.table(
            ["Rule", "Overall accuracy", "AUC"],
            [
                (label, accuracy.format(**table.loc[name]), f"{table.loc[name, 'auc']:.2f}")
                for name, label in names.items()
            ],
        ),
        "So few buildings cannot tell the first three rules apart. The curve of height error needs images, "
        "and is simulated.",
    ]
