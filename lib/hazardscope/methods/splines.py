"""A water surface and its uncertainty: a robust thin-plate spline over the flood, through the levels at its edge.

The spline lives on a coarse lattice that covers the flood alone, so a long river keeps its detail, separate waters
keep their own levels, and the cost does not grow with the raster.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from hazardscope.methods import scores
from hazardscope.methods._layers import Layer
from hazardscope.methods.shores import sample

_NODES = 900  # about so many lie in and around the water
_MOST_NODES = 2**19  # in all, wet or dry; this limits the detail of a tiny flood in a huge scene
_STIFFNESSES = 10.0 ** np.linspace(0, 4, 6)  # against an edge of average weight
_FIRST_STIFFNESS = 100.0
_FOLDS, _BLOCK = 3, 4  # cross-validation leaves out blocks of this many nodes a side
_FINEST_M = 0.03  # no level is trusted beyond this
_BANK = 100.0  # the weight of a slope toward the banks
_TENSION_NODES = 2.0  # a local slope dies away over about this distance
_LEVELLING = 0.003  # keeps the tilt flat in a direction of which the edges say nothing
_NEAR_EDGES = 60
_UNLIKE_A_SHORE = 15  # how much more a low miss counts against an edge that is nothing like a shore
_ROUGHEST_M = 0.15  # how much a water surface may bend from node to node; noisier edges need a stiffer plate


class Lattice:
    """Nodes every ``spacing`` cells, of which those in or near water are numbered.

    The unknowns of a fit are the level at each such node, and then the two components of an overall tilt.
    """

    def __init__(self, wet: Layer, places: np.ndarray) -> None:
        self.shape = wet.shape
        self.spacing = max(2.0, math.sqrt((wet == 1).sum() / _NODES), math.sqrt(math.prod(wet.shape) / _MOST_NODES))
        thinning = max(scores.overview(wet.shape)[0].step, int(self.spacing / 4))
        seen = wet[::thinning, ::thinning]
        wet_cells, dry_cells = (np.argwhere(seen == value) * thinning for value in (1, 0))
        while True:
            water = self._count(wet_cells)
            self.active = ndimage.maximum_filter(water + self._count(places) > 0, 3)
            if self.active.sum() <= 2 * _NODES:
                break
            self.spacing *= 1.2
        # A water with no edge of its own takes the level of the nearest that has one.
        waters = ndimage.label(self.active)[0]
        self.active = np.isin(waters, waters[self._count(places) > 0])
        known = water + self._count(dry_cells)
        self.wet_share = _spread(water / np.maximum(known, 1), known > 0)
        self.size = int(self.active.sum())
        self.number = np.where(self.active, np.cumsum(self.active).reshape(self.active.shape) - 1, -1)

    def _count(self, cells: np.ndarray) -> np.ndarray:
        shape = tuple(int(size / self.spacing) + 2 for size in self.shape)
        nodes = np.ravel_multi_index(tuple(np.round(cells / self.spacing).astype(int).T), shape, mode="clip")
        return np.bincount(nodes, minlength=math.prod(shape)).reshape(shape)

    def reading(self, places: np.ndarray) -> sparse.csr_array:
        """The matrix that interpolates the nodes' values at the places."""
        corner, share = np.divmod(np.clip(places, 0, np.subtract(self.shape, 1)) / self.spacing, 1)
        corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])[:, None]
        nodes = self.number[tuple(np.moveaxis(corner.astype(int) + corners, -1, 0))]
        weights = np.where(corners, share, 1 - share).prod(-1)
        rows = np.tile(np.arange(len(places)), 4)
        return sparse.csr_array((weights.ravel(), (rows, nodes.ravel())), (len(places), self.size + 2))

    def _stencil(self, terms: dict[tuple[int, int], float | np.ndarray]) -> sparse.csr_array:
        """A row for each node: a weighted sum of its neighbours, or nothing if one of them is missing."""
        padded, (rows, columns) = np.pad(self.number, 1, constant_values=-1), np.nonzero(self.active)
        nodes = np.array([padded[rows + 1 + down, columns + 1 + across] for down, across in terms])
        weights = np.array([np.broadcast_to(weight, self.size) for weight in terms.values()])
        whole = np.broadcast_to((nodes >= 0).all(0), nodes.shape)
        return sparse.csr_array((weights[whole], (np.nonzero(whole)[1], nodes[whole])), (self.size, self.size + 2))

    def bending(self) -> sparse.csr_array:
        """The energy of a thin plate under tension. Far from any edge, tension brings its slope back to the tilt."""
        twist = math.sqrt(2)
        parts = [
            self._stencil({(-1, 0): 1, (0, 0): -2, (1, 0): 1}),
            self._stencil({(0, -1): 1, (0, 0): -2, (0, 1): 1}),
            self._stencil({(0, 0): twist, (0, 1): -twist, (1, 0): -twist, (1, 1): twist}),
        ]
        for axis, way in enumerate([(1, 0), (0, 1)]):
            slope = self._stencil({(0, 0): -1, way: 1})
            rows = np.unique(slope.nonzero()[0])
            tilt = sparse.csr_array((np.ones(len(rows)), (rows, np.full(len(rows), self.size + axis))), slope.shape)
            parts += [(slope - tilt) / _TENSION_NODES, tilt * _LEVELLING]
        return sum(part.T @ part for part in parts)

    def toward_banks(self) -> sparse.csr_array:
        """The surface's slope toward the banks. No water flows through a bank, so it should be small."""
        down, across = (part[self.active] / 2 for part in np.gradient(ndimage.gaussian_filter(self.wet_share, 1)))
        return self._stencil({(1, 0): down, (-1, 0): -down, (0, 1): across, (0, -1): -across})

    def layer(self, values: np.ndarray) -> np.ndarray:
        """The nodes' values on the whole lattice."""
        return _spread(values[self.number], self.active)

    def on_grid(
        self, layer: np.ndarray, rows: np.ndarray | None = None, columns: np.ndarray | None = None
    ) -> np.ndarray:
        """A layer of the lattice, interpolated to every cell, or to where some rows and columns cross."""
        (left, across), (top, down) = (
            np.divmod((np.arange(size) if cells is None else cells) / self.spacing, 1)
            for cells, size in ((columns, self.shape[1]), (rows, self.shape[0]))
        )
        near, left, top = layer[int(top.min()) : int(top.max()) + 2], left.astype(int), (top - top.min()).astype(int)
        lines = near[:, left] * (1 - across) + near[:, left + 1] * across
        rises = np.diff(lines, axis=0).astype(np.float32).take(top, 0)
        rises *= down.astype(np.float32)[:, None]
        return np.add(rises, lines.astype(np.float32).take(top, 0), rises)


def _spread(layer: np.ndarray, known: np.ndarray) -> np.ndarray:
    return layer[tuple(ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True))]


@dataclass
class Spline:
    """Layers of a lattice: the level, its standard deviation, and the steepness of the banks that it rests on.

    ``noise_m`` is the part of the edges' error that no steepness explains, which is mostly the ground's.
    """

    lattice: Lattice
    level: np.ndarray
    deviation: np.ndarray
    steepness: np.ndarray
    noise_m: float

    def at(self, places: np.ndarray) -> np.ndarray:
        """The level at places given as (row, column)."""
        return sample(self.level, places / self.lattice.spacing)


def _errors(misses: np.ndarray, steepness: np.ndarray) -> tuple[float, float]:
    """The likeliest error of the ground (metres) and of an edge's place (strides), with Student's heavy tails."""
    some = np.s_[:: len(misses) // 500 + 1]
    pairs = np.array(list(itertools.product(_FINEST_M * 1.4 ** np.arange(15), 0.15 * 1.5 ** np.arange(6))))
    variance = pairs[:, :1] ** 2 + (pairs[:, 1:] * steepness[some]) ** 2
    return tuple(pairs[np.sum(np.log(variance) / 2 + 2.5 * np.log1p(misses[some] ** 2 / variance / 4), 1).argmin()])


class _Fit:
    """Least squares whose weights follow the misses of the round before."""

    def __init__(
        self, lattice: Lattice, places: np.ndarray, levels: np.ndarray, steepness: np.ndarray, trust: np.ndarray
    ) -> None:
        self.reading, self.levels, self.trust = lattice.reading(places), levels, trust
        # A false edge on the flat would otherwise outweigh every true one on a bank.
        self.steepness = np.hypot(steepness, 0.7 * np.median(steepness))
        # Edges near one node err together, so their number adds less than it seems to.
        self.crowding = np.sqrt(np.maximum(self.reading @ self.reading.sum(0), 1))
        self.fold = (places / lattice.spacing / _BLOCK).astype(int).sum(1) % _FOLDS
        banks = lattice.toward_banks()
        self.plate, self.fixed = lattice.bending(), _BANK * banks.T @ banks + 1e-8 * sparse.eye_array(banks.shape[1])
        self.nodes = np.zeros(banks.shape[1])
        self.order = reverse_cuthill_mckee((abs(self.plate) + abs(self.fixed)).tocsr()[:-2, :-2], symmetric_mode=True)
        self.rank = np.argsort(self.order)
        # Each edge's peers are the nearest tenth of the outline, thinned.
        thinning = len(places) // 400 + 1
        others = places[::thinning]
        self.peers = thinning * KDTree(others).query(places, np.arange(len(others) // 10 + 1) + 1)[1]

    def solve(self, stiffness: float, weights: np.ndarray) -> np.ndarray:
        """The nodes' equations are banded once they are reordered. The tilt touches them all, and is solved apart."""
        system = (self.reading.T @ (self.reading * weights[:, None]) + stiffness * self.plate + self.fixed).tocsr()
        inner, tilt = system[:-2, :-2].tocoo(), system[-2:].toarray()
        rows, columns = self.rank[inner.row], self.rank[inner.col]
        lower = rows >= columns
        band = np.zeros((np.max(rows - columns) + 1, len(self.rank)), order="F")
        band[(rows - columns)[lower], columns[lower]] = inner.data[lower]
        sides = np.column_stack([(self.reading.T @ (weights * self.levels))[:-2], tilt[:, :-2].T])
        solved = linalg.solveh_banded(band, sides[self.order], overwrite_ab=True, lower=True)[self.rank]
        slopes = np.linalg.solve(tilt[:, -2:] - tilt[:, :-2] @ solved[:, 1:], -tilt[:, :-2] @ solved[:, 0])
        return np.append(solved[:, 0] - solved[:, 1:] @ slopes, slopes)

    def settle(self, stiffness: float, lenient: int, strict: int) -> None:
        """Reweight and solve in rounds. In a lenient one, a true shore keeps its pull however far it is missed."""
        best = self.trust >= np.median(self.trust)
        for leniency in [0.5] * lenient + [0] * strict:
            misses = self.levels - self.reading @ self.nodes
            self.noise, slip = _errors(misses[best], self.steepness[best])
            self.variance = self.noise**2 + (slip * self.steepness) ** 2
            # A false edge lies inside the flood, and so is too low. But a river may truly fall, so being low counts
            # against an edge only where its peers are not low too, and the more the less it is like a shore.
            peers = np.sort(misses[self.peers], 1)[:, int(0.85 * self.peers.shape[1])]
            too_low = np.minimum(misses - np.minimum(peers, 0) + self.noise, 0)
            doubt = misses**2 / 3 + (1 + _UNLIKE_A_SHORE * (1 - self.trust)) * too_low**2
            weights = (0.05 + self.trust) / (self.variance + doubt) / self.crowding
            weights *= (1 + doubt / self.variance) ** (leniency * self.trust**4)
            self.weights = weights / weights.mean()
            self.nodes = self.solve(stiffness, self.weights)

    def left_out(self, stiffness: float) -> np.ndarray:
        """Each edge's miss by a surface that was fitted without its block."""
        guesses = [self.reading @ self.solve(stiffness, self.weights * (self.fold != k)) for k in range(_FOLDS)]
        return self.levels - np.choose(self.fold, guesses)

    def best_stiffness(self) -> float:
        """The stiffest plate that predicts the left-out edges nearly as well as the best one does."""
        allowed = _STIFFNESSES[min((self.noise / _ROUGHEST_M) ** 2, _FIRST_STIFFNESS) <= _STIFFNESSES]
        misses = np.array([self.left_out(stiffness) for stiffness in allowed])
        losses = np.log1p(misses**2 / self.variance / 4) @ (self.trust**2 / self.crowding)
        return allowed[losses <= 1.03 * losses.min()][-1]


@threadpool_limits.wrap(limits=1)  # the matrices are small, and threads only fight over them
def fit(
    wet: Layer,
    places: np.ndarray,
    levels: np.ndarray,
    steepness: np.ndarray,
    trust: np.ndarray,
    rough: bool = False,
) -> Spline:
    """Fit the surface to levels at places (row, column) on the edge of ``wet``, a map of 1, 0 and NaN.

    An edge counts for less the steeper its bank is, the less its ``trust`` (above 0, up to 1), and the farther the
    surface misses it. The plate's stiffness is chosen by leaving out blocks of edges, and the misses of those blocks
    give the deviation. A ``rough`` fit does neither: it is quick and fairly stiff, and its deviation is NaN.
    """
    lattice, centre = Lattice(wet, places), np.median(levels)
    found = _Fit(lattice, places, levels - centre, steepness, trust)
    found.settle(_FIRST_STIFFNESS, 0, 5)
    unseen = np.full(len(levels), np.nan)
    if not rough:
        found.settle(_FIRST_STIFFNESS, 1, 0)
        stiffness = found.best_stiffness()
        found.settle(stiffness, 3, 4)
        unseen = found.left_out(stiffness)
    nodes = np.argwhere(lattice.active) * lattice.spacing
    near = KDTree(places).query(nodes, np.arange(min(len(places), _NEAR_EDGES)) + 1)[1]

    def nearby(values: np.ndarray) -> np.ndarray:
        return lattice.layer(np.average(values[near], 1, found.weights[near]))

    # What the nearby edges miss in common counts in full. Their scatter mostly averages out.
    variance = ndimage.gaussian_filter(nearby(unseen) ** 2 + nearby(unseen**2) / 4, 2) + _FINEST_M**2
    banks = ndimage.gaussian_filter(nearby(steepness), 2)
    return Spline(lattice, centre + lattice.layer(found.nodes), np.sqrt(variance), banks, float(found.noise))
