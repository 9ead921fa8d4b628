"""The three kinds of ground that mislead the layers which the paper rejects."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazardscope.methods import scores, seas, shoreline
from hazardscope.studies.base import Scores
from hazardscope.studies.shoreline.parameters import Scene
from hazardscope.studies.shoreline.scores import ndvi

MISLEADS = {"nir": "surf", "swir2": "vegetation", "ndvi": "sand"}
_SURF_ZONE_M, _BEACH_M, _COAST_M = 200, 100, 400


def values_of(scene: Scene, name: str) -> np.ndarray | None:
    """A band, or the NDVI; None if the image lacks it."""
    return ndvi(scene) if name == "ndvi" else scene.bands.get(name)


def rough_split(scene: Scene) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """AS, the open sea and the land, at the neutral index."""
    index = shoreline.as_index(scene.bands["green"], scene.bands[scene.infrared])
    sea = seas.open_water(seas.filled(index)[0] < shoreline.NEUTRAL) & np.isfinite(index)
    return index, sea, index >= shoreline.NEUTRAL


def ground(scene: Scene, sea: np.ndarray, land: np.ndarray, kind: str) -> np.ndarray:
    """Likely pixels of one kind, from the image alone.

    Surf is the tenth of the inshore sea that is brightest in green, sand the tenth of the land near the sea that is
    brightest in the infrared, and vegetation the tenth of the coastal land with the highest NDVI.
    """
    size = scene.grid.pixel_size
    if kind == "surf":
        inshore = seas.within(land, round(_SURF_ZONE_M / size)) & ~seas.within(land, 1)
        among, by = sea & inshore, values_of(scene, "green")
    elif kind == "sand":
        among, by = land & seas.within(sea, max(round(_BEACH_M / size), 2)), values_of(scene, scene.infrared)
    else:
        among, by = land & seas.within(sea, max(round(_COAST_M / size), 2)), ndvi(scene)
    if by is None or not np.isfinite(by[among]).any():
        return np.zeros_like(sea)
    return among & (by >= np.nanpercentile(by[among], 90))


def likeness(scene: Scene, index: np.ndarray, sea: np.ndarray, land: np.ndarray) -> Scores:
    """Where each kind lies between the sea (0) and bright land (100), in the layer that it misleads and in AS.

    Bright land is the land's 90th percentile; the others are medians.
    """
    found = {}
    for name, kind in MISLEADS.items():
        values = values_of(scene, name)
        if values is None or not (pixels := ground(scene, sea, land, kind)).any():
            continue
        for label, layer in ((name, values), ("as", index)):
            low, own = scores.median(layer[sea]), scores.median(layer[pixels])
            high = pd.Series(layer[land]).quantile(0.9)
            found[f"{kind}_in_{label}"] = 100 * scores.ratio(own - low, high - low)
    return found
