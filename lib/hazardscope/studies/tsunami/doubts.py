"""Reasons to doubt the tsunami study's count. A run in memory and one in tiles weigh the same sample of pixels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hazardscope.methods import change, log_ratio, scores, windows
from hazardscope.methods.change import Summary
from hazardscope.methods.radar import decibels
from hazardscope.notes import note, warn
from hazardscope.studies.base import Scores
from hazardscope.studies.tsunami.parameters import SKEWED_DB, Parameters, Scene

WINDOW_PX = 5
_FAR_SKEWED_DB = 10.0
_FEW_PIXELS = 50  # a share of fewer says little


def evidence(scene: Scene, change_pixels: np.ndarray, nci: np.ndarray, p: Parameters) -> dict[str, np.ndarray]:
    """The layers that :func:`weigh` needs. None of them looks beyond ``WINDOW_PX``."""
    difference = decibels(scene.after) - decibels(scene.before)
    high = np.zeros(nci.shape, bool) if scene.elevation is None else scene.elevation > p.max_elevation_m
    flagged = change.flagged(nci, p.nci_threshold, p.nci_rule)
    return {
        "around_db": windows.window_mean(difference, WINDOW_PX),
        "flagged": scores.as_classes(flagged, difference),
        "lost": scores.as_classes(flagged & (change_pixels == 1), difference),
        "high": scores.as_classes(high, difference),
    }


def weigh(layers: Mapping[str, np.ndarray], dates: Sequence[Summary], p: Parameters) -> Scores:
    """Warn of what makes the count doubtful, and return the figures behind that. ``layers`` are overviews."""
    around = layers["around_db"]
    centre, noise = log_ratio.background(around)
    falls = centre - around[layers["lost"] == 1]
    found = {
        "no_data_percent": 100 * np.isnan(layers["flagged"]).mean(),
        "high_ground_percent": 100 * scores.mean(layers["high"]),
        "nci_flagged_percent": 100 * scores.mean(layers["flagged"]),
        "maxima_skew_db": change.skew_db(*dates),
        "clear_loss_percent": 100 * scores.ratio(np.sum(falls > 2 * noise), falls.size),
    }
    if found["no_data_percent"] > 50:
        warn(
            f"{found['no_data_percent']:.0f}% of the scene has no data on one date or both; "
            "check the overlap of `before` and `after`, and their `nodata`."
        )
    if found["high_ground_percent"] > 90:
        warn(
            f"{found['high_ground_percent']:.0f}% of the scene lies above {p.max_elevation_m:g} m and is left out; "
            "away from the coast, raise `max_elevation_m`."
        )
    if falls.size >= _FEW_PIXELS and found["clear_loss_percent"] < 25:
        remedy = "unset `nci_threshold`" if found["nci_flagged_percent"] > 25 else "raise `speckle_window_px`"
        warn(
            f"Only {found['clear_loss_percent']:.0f}% of the lost pixels lie where the ground darkened beyond its "
            f"noise, so the count may be mostly speckle; {remedy}."
        )
    _weigh_maxima(found["maxima_skew_db"], found["nci_flagged_percent"], p)
    return found


def _weigh_maxima(skew_db: float, flagged_percent: float, p: Parameters) -> None:
    if not abs(skew_db) > SKEWED_DB or p.nci_units == "db":
        return
    cause = f"A bright scatterer raises the {'later' if skew_db > 0 else 'earlier'} maximum by {abs(skew_db):.0f} dB"
    if p.nci_scale == "mean":
        say = warn if abs(skew_db) > _FAR_SKEWED_DB else note
        say(f"{cause}, so the NCI is scaled by each date's mean; the paper's rule is `nci_scale: maximum`.")
    else:
        warn(f"{cause} and shifts every NCI, so {flagged_percent:.0f}% of pixels are flagged; set `nci_scale` to mean.")
