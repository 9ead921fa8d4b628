"""Captions that say what each figure of the earthquake study finds in the case at hand."""

from __future__ import annotations

import pandas as pd

from hazardscope.methods import scores
from hazardscope.studies.base import Result
from hazardscope.studies.earthquake.parameters import Change, Thresholds
from hazardscope.studies.earthquake.scores import subset

LOCATION = "Fig. 1. Where the imaged area lies. The paper's figure also has the fault plane, which is not drawn."
_GRADES = {"collapsed": "collapse", "major": "major damage", "minor": "minor or no damage"}


def _means(rows: pd.DataFrame, column: str, name: str, form: str = "z.2f") -> str:
    means = rows.groupby("damage")[column].mean()
    parts = [f"{means[grade]:{form}} for {words}" for grade, words in _GRADES.items() if grade in means]
    return f"Mean {name} is {', '.join(parts)}."


def composite(change: Change) -> str:
    """Fig. 2."""
    share = scores.mean(scores.as_classes(abs(change.difference) >= 3, change.difference))
    return f"Fig. 2. Before in cyan, after in red. What is unchanged is grey; {share:.0%} changed by 3 dB or more."


def overview(change: Change) -> str:
    """Fig. 3."""
    return (
        f"Fig. 3. The change indices. The median r is {scores.median(change.correlation):.2f}. It is low where a "
        "pattern was lost, and also on open ground, which has none."
    )


def training(buildings: pd.DataFrame | None, y: str, limits: Thresholds) -> str:
    """Fig. 4 (``y`` is ``difference_db``) or Fig. 5."""
    rows = subset(buildings, "training")
    alone = (
        " No standing training building is listed, so none can be compared."
        if (rows["damage"] == "collapsed").all()
        else ""
    )
    if y == "z_factor":
        return f"Fig. 5. Training buildings. {_means(rows, y, 'z')} The threshold is {limits['z']:.2f}.{alone}"
    darker = rows.loc[rows["damage"] == "collapsed", y] < 0
    return (
        f"Fig. 4. Training buildings. {_means(rows, 'correlation', 'r')} "
        f"{darker.sum()} of the {len(darker)} collapses darken the image.{alone}"
    )


BLOCK = (
    "Fig. 6. One training block. A collapse lowers r whether the image becomes darker or brighter. The radar panels "
    "show the moved outlines, and any optical panels show the footprints."
)


def footprints(buildings: pd.DataFrame | None) -> str:
    """Fig. 8."""
    length = subset(buildings, "test").get("layover_m", pd.Series(dtype=float)).median()
    return f"Fig. 8. The test buildings. Layover moves a roof toward the radar, by a median of {length:.0f} m."


def square(buildings: pd.DataFrame | None) -> str:
    """Fig. 9."""
    return f"Fig. 9. The test area, with the moved outlines. {_means(subset(buildings, 'test'), 'correlation', 'r')}"


def tested(judged: pd.DataFrame | None, y: str) -> str:
    """Fig. 10 (``y`` is ``difference_db``) or Fig. 11."""
    number, rule = (11, "z") if y == "z_factor" else (10, "r")
    rows, parts = subset(judged, "test"), []
    for grade, words in _GRADES.items():
        if len(part := rows[rows["damage"] == grade]):
            parts.append(f"{part[f'collapsed_by_{rule}'].sum():.0f} of {len(part)} with {words}")
    return f"Fig. {number}. Test buildings. The threshold on {rule} flags {', '.join(parts)}."


def comparison(better: Result) -> str:
    """The ROC curves."""
    if not better.scores:
        return ""
    paper, improved = (better.scores["comparison"][name] for name in ("paper", "improved"))
    return (
        f"ROC curves of the test buildings. The classifier gets {improved['overall_accuracy']:.0%} right, and the "
        f"paper's rule {paper['overall_accuracy']:.0%} (95% interval {paper['overall_accuracy_low']:.0%} to "
        f"{paper['overall_accuracy_high']:.0%})."
    )
