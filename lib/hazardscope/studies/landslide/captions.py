"""Captions that say what each figure of the landslide study finds in the case at hand."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import scores
from hazardscope.studies.base import Result
from hazardscope.studies.landslide.parameters import TEST_OFFSET_DB, Scene

COMPOSITES = "Fig. 1. The two polarisations. Forest is green or grey; where it is lost, the green fades to magenta."


def calibration(offsets: pd.DataFrame) -> str:
    """The effect of a calibration offset."""
    given, darker = offsets["cross"]
    return (
        f"With the later date {-TEST_OFFSET_DB:g} dB darker, the uncorrected HV drop flags {darker:.1f}% of pixels in "
        f"place of {given:.1f}%. The standardised difference does not move, because eq. 1 cancels the offset."
    )


def detection(scene: Scene, index: np.ndarray, large: np.ndarray, steep: np.ndarray) -> str:
    """Fig. 2."""
    text = (
        f"Fig. 2. The standardised difference has a median of {scores.median(index):z.1f} dB. "
        f"{scores.mean(large):.2%} of pixels pass the threshold and the size filter"
    )
    return text + ("." if scene.elevation is None else f", and {scores.mean(steep):.2%} the slope filter too.")


def stages(table: pd.DataFrame) -> str:
    """The scores after each stage."""
    if "precision" not in table:
        return ""
    first, last = table.iloc[0], table.iloc[-1]
    return (
        f"The filters take precision from {first['precision']:.2f} to {last['precision']:.2f}, and recall from "
        f"{first['recall']:.2f} to {last['recall']:.2f}."
    )


def series(table: pd.DataFrame) -> str:
    """The pairs of a series."""
    if table.empty:
        return ""
    return (
        f"No pair has more than {table['flagged_percent'].max():.2f}% of its pixels flagged. If nothing slid between "
        "a pair's dates, these are false alarms. Images that were already filtered for speckle give fewer of them."
    )


def comparison(better: Result) -> str:
    """The three methods' maps."""
    rows = better.scores["comparison"]
    text = "Each method's map. The baseline, HV alone, is the corrected fall in HV with the paper's two filters."
    if not rows["paper"].get("recall", np.nan) >= 0:
        return text
    rank = "above" if rows["baseline"]["f1"] > rows["paper"]["f1"] else "no more than"
    return f"{text} It scores {rank} the paper's map."
