"""Captions that state what each figure shows in the case at hand."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.studies.base import Result
from hazardscope.studies.shoreline import lookalikes
from hazardscope.studies.shoreline.parameters import Mixed, Scene
from hazardscope.studies.shoreline.scores import HALF_PIXEL_M, PIXEL_M, error_scores, survey_offsets, with_coverage

_LAYERS = {"nir": "Fig. 3. The near infrared", "swir2": "Fig. 4. SWIR near 2.2 µm", "ndvi": "Fig. 5. The NDVI"}


def surveys(scene: Scene) -> str:
    """Fig. 2."""
    offsets = survey_offsets(scene)
    if offsets is None or offsets.shape[1] < 2:
        return "Fig. 2. The surveyed shoreline."
    spread = (offsets.max(axis=1) - offsets.min(axis=1)).where(offsets.count(axis=1) > 1)
    return f"Fig. 2. These shores differ by up to {spread.max():.0f} m (median {spread.median():.0f} m)."


def layer(scene: Scene, name: str) -> str:
    """Figs. 3 to 5."""
    kind, found = lookalikes.MISLEADS[name], lookalikes.likeness(scene, *lookalikes.rough_split(scene))
    if f"{kind}_in_{name}" not in found:
        return f"{_LAYERS[name]}."
    return (
        f"{_LAYERS[name]}. On a scale from the sea (0) to bright land (100), {kind} (circled) lies at "
        f"{found[f'{kind}_in_{name}']:.0f}; in AS it lies at {found[f'{kind}_in_as']:.0f}."
    )


def histogram(mixed: Mixed) -> str:
    """Fig. 8."""
    if not mixed.chains:
        return "Fig. 8. There are no mixed pixels."
    return "Fig. 8. The AS values {:.0f} and {:.0f} split the mixed pixels into equal thirds.".format(*mixed.limits)


def region(number: int, name: str, part: pd.DataFrame) -> str:
    """Figs. 12 and 13."""
    found = error_scores(part["thirds"])
    if not found["matched_percent"]:
        return f"Fig. {number}. In region {name} no line is near the reference."
    side = "landward" if found["bias_m"] > 0 else "seaward"
    return (
        f"Fig. {number}. In region {name} the line lies {abs(found['bias_m']):.1f} m {side} of the reference on "
        f"average; its RMSE is {with_coverage(found)}."
    )


def alongshore(number: int, name: str, part: pd.DataFrame) -> str:
    """Figs. 14 and 15."""
    return f"Fig. {number}. In region {name}, {_within(part['thirds'], 20)} of the stations have an error under 20 m."


def error_histogram(errors: pd.DataFrame) -> str:
    """Fig. 16."""
    return f"Fig. 16. {_within(errors['thirds'], PIXEL_M)} of the stations are within the paper's pixel of {PIXEL_M} m."


def cumulative(errors: pd.DataFrame) -> str:
    """Fig. 17."""
    ours, centres, fixed = (_within(errors[name], HALF_PIXEL_M) for name in ("thirds", "centres", "fixed"))
    return (
        f"Fig. 17. {ours} of the stations are within {HALF_PIXEL_M} m, against {centres} for the pixels' centres and "
        f"{fixed} for a fixed line. A station with no line counts as a miss."
    )


def comparison(better: Result) -> str:
    """The three lines side by side."""
    rows, text = better.scores["comparison"], "The panels show a part of each of the three lines, close up."
    errors = [rows[name].get("rmse_m", np.nan) for name in ("improved", "paper", "baseline")]
    if np.isnan(errors).any():
        return text
    return f"The improved line is {'' if errors[0] < min(errors[1:]) else 'not '}the nearest to the reference. {text}"


def _within(errors: pd.Series, distance: float) -> str:
    return f"{int(100 * (errors.abs() <= distance).mean() + 1e-9)}%"
