"""Which edges of a mapped flood are shores, and how far the map is displaced against the terrain.

A shore is a contour of the ground, with the land rising away from the water. Distances are in *strides*: one cell,
or several where the cells are finer than any mapped outline is accurate. Costs follow the number of edges.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from hazardscope.methods._layers import Layer
from hazardscope.methods._runs import Runs

_NEIGHBOURS = 15  # edges that are judged together
_REACH = 3  # strides: the largest displacement that is looked for
_MATCHED_EDGES = 1000
_MOST_CLIPS = 30


def sample(layer: Layer, places: np.ndarray) -> np.ndarray:
    """Bilinear values at places whose last axis is (row, column). Beyond the border, the border's value holds."""
    if isinstance(layer, np.ndarray):
        return ndimage.map_coordinates(layer, np.moveaxis(places, -1, 0), np.float64, order=1, mode="nearest")
    low, share = np.divmod(places, 1)
    rows, columns = (
        np.clip([low[..., axis], low[..., axis] + 1], 0, layer.shape[axis] - 1).astype(int) for axis in (0, 1)
    )
    corners = layer[rows[:, None], columns]
    sides = corners[0] * (1 - share[..., 0]) + corners[1] * share[..., 0]
    return sides[0] * (1 - share[..., 1]) + sides[1] * share[..., 1]


@dataclass(frozen=True)
class Outline:
    """Points on a flood's edge as (row, column), and the vector one stride long from each toward dry land."""

    places: np.ndarray
    outward: np.ndarray

    @classmethod
    def of(cls, places: np.ndarray, wet: Layer, stride: float = 1.0) -> Outline:
        """Find the directions from a map of 1 (wet), 0 (dry) and NaN."""
        angles = np.arange(8) * np.pi / 4
        toward = np.zeros_like(places)
        for radius, way in itertools.product((0.75, 1.5, 2.5), np.column_stack([np.sin(angles), np.cos(angles)])):
            toward += np.nan_to_num(0.5 - sample(wet, places + way * radius * stride))[:, None] * way
        return cls(places, stride * toward / np.maximum(np.hypot(*toward.T), 1e-6)[:, None])

    def __getitem__(self, which: np.ndarray | slice) -> Outline:
        return Outline(self.places[which], self.outward[which])

    def moved(self, move: Move) -> Outline:
        """Shifted and grown."""
        return replace(self, places=self.places + move.shift + move.growth * self.outward)

    def heights(self, ground: Layer, strides: float = 0.0) -> np.ndarray:
        """The ground at the edge, or some strides toward the land."""
        return sample(ground, self.places + strides * self.outward)

    def steepness(self, ground: Layer) -> np.ndarray:
        """By how many metres a level is wrong if the edge is one stride out of place."""
        here = self.heights(ground)
        slopes = np.array([(self.heights(ground, far) - here) / far for far in (-2, -1, 1, 2)])
        return np.sqrt(np.nansum(slopes**2, 0) / np.maximum(np.isfinite(slopes).sum(0), 1))

    def facing(self, ground: Layer, strides: float) -> np.ndarray:
        """The cosine between the way uphill and the way to the land: 1 on a shore, −1 on a coast, and 0 on the flat."""
        along = replace(self, outward=self.outward[:, ::-1] * [1, -1])
        rise, tilt = (way.heights(ground, strides) - way.heights(ground, -strides) for way in (self, along))
        return np.nan_to_num(rise / np.maximum(np.hypot(rise, tilt), 1e-6))


def dry_patches(places: np.ndarray, wet: Layer) -> tuple[np.ndarray, np.ndarray]:
    """The number of the dry patch behind each edge, and whether water surrounds that patch within the grid."""
    dry = Runs.of(wet == 0)
    patch = np.maximum(*(dry.painted(tuple(side(places).astype(int).T), dry.labels) for side in (np.floor, np.ceil)))
    return patch, ~np.isin(patch, dry.frame())


def _on_clips(outline: Outline, neighbours: np.ndarray, unlike: np.ndarray, share: float) -> np.ndarray:
    """Whether each edge is on a long ruled line, of which more than ``share`` is ``unlike`` a shore.

    Such a line is a clip from end to end, even where it happens to follow a contour.
    """

    def fitted(places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The middle of points, their variances across and along their line, and those two directions."""
        middle = places.mean(-2, keepdims=True)
        return middle, *np.linalg.eigh((places - middle).swapaxes(-1, -2) @ (places - middle) / places.shape[-2])

    stride = np.hypot(*outline.outward.T).max()
    seeds = unlike & (fitted(outline.places[neighbours])[1][:, 0] < 0.3**2)  # as straight as a grid's steps allow
    clipped = np.zeros(len(unlike), bool)
    for _ in range(_MOST_CLIPS):
        if not seeds.any():
            break
        seed = seeds.argmax()
        run = neighbours[seed]
        seeds[run] = seeds[seed] = False
        for _ in range(3):  # each longer run gives a truer line
            middle, _, axes = fitted(outline.places[run])
            across, along = ((outline.places - middle) @ axes).T
            on_line = np.flatnonzero(np.abs(across) <= max(0.7, np.abs(across[run]).min()))
            on_line = on_line[np.argsort(along[on_line])]
            piece = np.cumsum(np.diff(along[on_line], prepend=-np.inf) > 8 * stride)
            run = on_line[piece == piece[np.abs(along[on_line]).argmin()]]
        seeds[run] = False
        clipped[run] |= np.ptp(along[run]) > 30 * stride and unlike[run].mean() > share
    return clipped


def shore_likeness(outline: Outline, ground: Layer, patch: np.ndarray, enclosed: np.ndarray) -> np.ndarray:
    """How much each edge is like a shore, from 0 to 1, judged with its neighbours and with the dry patch behind it.

    The land falls away behind a coast, or behind the bank of a river that the map leaves out. The border of a clip
    or of a cloud crosses the contours. A hole under trees faces uphill on one side and downhill on the other.
    Noise in the ground blurs all three, so the standard is set by the scene's better edges. If nothing looks like
    a shore, nothing can be told apart, and every edge gets 1.
    """
    count = len(outline.places)
    if count < _NEIGHBOURS:
        return np.ones(count)
    # The short reach sees the face of a narrow dike, and the long one sees through rough ground.
    cosines = np.array([outline.facing(ground, strides) for strides in (1, 3)])
    local = cosines[:, KDTree(outline.places).query(outline.places, _NEIGHBOURS)[1]].mean(2).max(0)
    standard = np.percentile(local, 90)
    if standard < 0.2:
        return np.ones(count)
    whole = np.max([np.bincount(patch, cosine)[patch] for cosine in cosines], 0) / np.bincount(patch)[patch]
    doubted = whole < 0.4 * standard
    # A third coordinate keeps the edges of a doubted patch from counting against a shore beside it.
    apart = np.column_stack([outline.places, 1e6 * doubted])
    neighbours = KDTree(apart).query(apart, min(count, 4 * _NEIGHBOURS))[1]
    near = cosines[:, neighbours]
    facing = np.minimum(near[..., :_NEIGHBOURS].mean(2).max(0), near.mean(2).max(0))
    likeness = np.clip((facing / standard - 0.4) / 0.5, 0, 1)
    # On noisy ground, a good part of a true straight bank is unlike a shore too.
    likeness[_on_clips(outline, neighbours[:, : 2 * _NEIGHBOURS], likeness < 0.5, 0.25 if standard > 0.95 else 0.7)] = 0
    likeness[doubted & (enclosed | (likeness < 0.9))] = 0
    return likeness if likeness.any() else np.ones(count)


@dataclass(frozen=True)
class Move:
    """A shift in (rows, columns), a growth toward the land in strides, and that growth's standard deviation."""

    shift: tuple[float, float] = (0.0, 0.0)
    growth: float = 0.0
    doubt: float = 1.0


def displacement(outline: Outline, ground: Layer, level: np.ndarray, noise_m: float, stride: float) -> Move:
    """The move that lays an outline best along the contours of the water.

    ``level`` is a first guess at each edge, which may be off by a constant in each ninth of the outline, and
    ``noise_m`` is the ground's error. A move is judged by the likelihood of the edges' *positions*. The scatter of
    their heights would not do, for it is least on the flat floor of the flood. A move must earn its length, so
    where the terrain cannot tell, as between even banks, the outline stays.
    """
    some = np.random.default_rng(0).permutation(len(level))[:_MATCHED_EDGES]
    outline, level = outline[some], level[some]
    if len(level) < 3 * _NEIGHBOURS:
        return Move()
    thirds = ((outline.places - outline.places.min(0)) / (np.ptp(outline.places, axis=0) + 1) * 3).astype(int)
    ninth = np.unique(thirds @ [3, 1], return_inverse=True)[1]
    members = np.eye(ninth.max() + 1)[ninth]

    def judged(moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each move's mean log-likelihood, and its cost."""
        tried = Outline(outline.places + moves[:, None, :2] * stride, outline.outward)
        inner, here, outer = (tried.heights(ground, moves[:, 2, None, None] + far) for far in (-0.75, 0, 0.75))
        known = np.isfinite(inner + here + outer)
        rise, miss = np.where(known, outer - inner, 0) / 1.5, np.where(known, here - level, 0)
        variance = noise_m**2 + (0.5 * rise) ** 2
        offset = np.zeros_like(miss)
        for _ in range(4):
            weights = (rise > 0) / (variance + (miss - offset) ** 2) + 1e-9
            offset = ((weights * miss) @ members / (weights @ members))[:, ninth]
        density = np.maximum(rise, 0) / np.sqrt(variance) / (1 + (miss - offset) ** 2 / variance / 3) ** 2
        # Noise in the ground hides a growth, and then steeper banks would be preferred for their own sake.
        blur = np.mean(noise_m**2 / variance, 1) ** 2
        cost = (0.02 + 5 / len(level)) * np.linalg.norm(moves, axis=1) + 0.3 * blur * np.abs(moves[:, 2])
        return np.log(0.1 + density).mean(1), cost

    best = np.zeros(3)
    for step, reach in ((1.0, _REACH - 1), (0.5, 1), (0.5, 1), (0.25, 1)):
        moves = best + step * np.array(list(itertools.product(range(-reach, reach + 1), repeat=3)))
        best = moves[np.subtract(*judged(moves)).argmax()]
    others = np.linspace(-2, 2, 17)
    # Neighbouring edges err together, so the outline is worth a few tens of independent ones.
    odds = np.exp(np.minimum(20 * (judged(best + np.outer(others, [0, 0, 1]))[0] - judged(best[None])[0]), 0))
    doubt = np.sqrt(np.average(others**2, weights=odds * np.exp(-(others**2) / 2)))
    return Move(tuple((best[:2] * stride).tolist()), float(best[2]), float(doubt))
