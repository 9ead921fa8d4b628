"""The rules by which a scene gives the values of the paper's method, which prints none."""

from __future__ import annotations

import math

import numpy as np

from hazardscope.methods import scores, unmixing
from hazardscope.studies.base import Estimates
from hazardscope.studies.flood.parameters import Image, Mixture, Parameters
from hazardscope.studies.flood.scores import ndvi

_CELLS_A_CLASS, _FEW_CLASSES, _MOST_CLASSES = 25, 4, 8
_WINDOW_CELLS = 7
_DEVIATIONS = 2.5  # about 1% of normal errors are larger
_SAMPLE = 4000


def from_cells(cells: Mixture) -> Estimates:
    """As many classes as the usable coarse cells can determine, and a window that is counted in cells."""
    usable = int(np.sum(np.isfinite(cells.fractions).all(-1) & np.isfinite(cells.values).all(-1)))
    classes = np.clip(max(usable // _CELLS_A_CLASS, min(_FEW_CLASSES, usable // 2)), 1, _MOST_CLASSES)
    window = float(np.clip(round(_WINDOW_CELLS * cells.cell_size_m), 1, 1e6))
    return {
        "classes": (int(classes), f"what {usable} usable coarse cells can determine"),
        "window_m": (window, f"{_WINDOW_CELLS} coarse cells"),
    }


def from_greenness(after: Image) -> Estimates:
    """A fall in NDVI that suits the image's own scale, which haze and digital numbers compress."""
    index = ndvi(after)[scores.overview(after["nir"].shape)]
    if not np.isfinite(index).any():
        return {}
    green = float(np.nanpercentile(index, 95))
    return {"ndvi_fall": (round(max(green / 3, 0.1), 2), f"a third of the NDVI of the greenest land, {green:.2f}")}


def quick_classes(before: Image, p: Parameters) -> np.ndarray:
    """Classes from a small sample: enough to measure the prediction's error."""
    bands = np.array(list(before.values()))
    pixels = bands[:, np.isfinite(bands).all(0)]
    sample = pixels[:, None, :: pixels.shape[1] // _SAMPLE + 1]
    return unmixing.nearest_class(bands, unmixing.cluster(sample, p.classes, p.seed))


def noise(difference: np.ndarray) -> float:
    """The standard deviation of a prediction's error, from the median of its size, which a small flood hardly moves."""
    return 1.4826 * scores.median(np.abs(difference))


def from_prediction(predicted: Image, after: Image) -> Estimates:
    """A threshold above the prediction's own error, in the images' units.

    It stays between a quarter and a half of the typical NIR: burial takes about half of a crop's, and a flood that
    covers most of the scene would otherwise be taken for error.
    """
    typical, error = scores.median(predicted["nir"]), noise(predicted["nir"] - after["nir"])
    if not (typical > 0 and math.isfinite(error)):
        return {}
    threshold = min(float(np.clip(_DEVIATIONS * error, typical / 4, typical / 2)), 65535)
    reason = f"{_DEVIATIONS} times the prediction's error of {error:.3g}, within ¼ to ½ of the typical NIR"
    return {"threshold": (float(f"{threshold:.3g}"), reason)}
