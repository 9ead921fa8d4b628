"""The errors that radar pairs really come with, laid on a pair whose change is known."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from hazardscope.simulate import fields

Labelled = tuple[np.ndarray, np.ndarray, np.ndarray]  # before and after in linear power, and 1 where it changed


def degraded(rng: np.random.Generator, pair: Labelled) -> dict[str, Labelled]:
    """The pair as it is, and under each error in turn."""
    before, after, truth = pair
    return {
        "As published": pair,
        "Later date 2 dB brighter": (before, after * 10**0.2, truth),
        "Later date 2 dB darker": (before, after / 10**0.2, truth),
        "Half a pixel of shift": (before, ndimage.shift(after, (0.35, 0.35), order=1, mode="nearest"), truth),
        **{f"{looks}-look speckle added": _speckled(rng, pair, looks) for looks in (20, 4, 1)},
        **{f"Pixels {factor} times as large": _coarser(pair, factor) for factor in (2, 4)},
        "1% changed": _with_less_change(pair, 0.01),
        "60% changed": _with_more_change(pair, 0.6),
    }


def _speckled(rng: np.random.Generator, pair: Labelled, looks: int) -> Labelled:
    before, after = (image * rng.gamma(looks, 1 / looks, image.shape).astype(np.float32) for image in pair[:2])
    return before, after, pair[2]


def _coarser(pair: Labelled, factor: int) -> Labelled:
    """A large pixel has changed if most of it has. One that is changed by exactly half is not judged."""
    before, after, share = (fields.block_mean(layer, factor) for layer in pair)
    return before, after, np.where(share == 0.5, np.nan, share > 0.5)


def _with_less_change(pair: Labelled, share: float) -> Labelled:
    """Keep the change around the middle of its largest patch, and make the rest of it no data."""
    changed = pair[2] == 1
    middle = np.unravel_index(ndimage.distance_transform_edt(changed).argmax(), changed.shape)
    rows, columns = np.indices(changed.shape)
    distance = np.hypot(rows - middle[0], columns - middle[1])
    reach = np.sort(distance[changed])[: int(share * np.sum(~changed))][-1]
    hidden = ndimage.binary_dilation(changed, iterations=2) & (distance > reach)
    before, after, truth = (np.where(hidden, np.nan, layer) for layer in pair)
    return before, after, truth


def _with_more_change(pair: Labelled, share: float) -> Labelled:
    """Cover the top of the scene with mirrored copies of the largest square that is three quarters changed."""
    truth = pair[2]
    for side in (64, 48, 32, 24, 16, 12, 8, 4):
        shares = ndimage.uniform_filter(truth, side, mode="constant")
        if shares.max() >= 0.75:
            break
    top, left = (max(int(place) - side // 2, 0) for place in np.unravel_index(shares.argmax(), truth.shape))
    copies = [
        np.pad(layer[top : top + side, left : left + side], [(0, size) for size in truth.shape], "symmetric")[
            : truth.shape[0], : truth.shape[1]
        ]
        for layer in pair
    ]
    changed = truth.sum() + np.cumsum((copies[2] - truth).sum(1))
    rows = int(np.abs(changed / truth.size - share).argmin()) + 1
    before, after, truth = (np.vstack([copy[:rows], layer[rows:]]) for copy, layer in zip(copies, pair, strict=True))
    return before, after, truth


def simulated_pair(rng: np.random.Generator, looks: float, share: float, change_db: float, side: int = 200) -> Labelled:
    """Simulated farmland, of which ``share`` changes by about ``change_db``, in patches with ragged edges.

    The rest differs between the dates by 0.7 dB from place to place, as soil moisture and crops do.
    """
    shape = side, side
    ground_db = -14 + 8 * fields.per_parcel(rng, fields.parcels(rng, shape, 14, 80))
    patches = fields.fractal(rng, shape, 40, 3.6)
    truth = patches > np.quantile(patches, 1 - share)
    later_db = ground_db + 0.7 * fields.fractal(rng, shape, 30)
    later_db += truth * change_db * (1 + 0.15 * fields.fractal(rng, shape, 30))
    before, after = (
        (10 ** (level / 10) * rng.gamma(looks, 1 / looks, shape)).astype(np.float32) for level in (ground_db, later_db)
    )
    return before, after, truth.astype(np.float32)
