"""The improved water level: screen the edges, lay the outline on the terrain, and fit a spline through it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.spatial import KDTree

from hazardscope.methods import shores, splines
from hazardscope.methods._layers import Layer
from hazardscope.notes import note
from hazardscope.studies.inundation.parameters import Scene

_FINEST_OUTLINE_M = 10.0  # Sentinel's pixel: on a finer grid, an outline is still judged in steps of this length
_MOST_EDGES = 8000
_CLEAR_FALL_M = 0.3  # a smaller one is within the error of a level


def _stride(pixel_m: float) -> float:
    """The step, in cells, in which an outline is judged and moved."""
    return max(1.0, _FINEST_OUTLINE_M / pixel_m)


@dataclass
class Edges:
    """An even sample of a flood's edges, with the maps that they are judged against."""

    wet: Layer
    ground: Layer
    stride: float
    outline: shores.Outline
    patches: tuple[np.ndarray, np.ndarray]
    _judged: dict[tuple, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, places: np.ndarray, wet: Layer, ground: Layer, pixel_m: float) -> Edges:
        """From places as (row, column) on the edge of a map of 1, 0 and NaN."""
        stride = _stride(pixel_m)
        # The neighbours that an edge is judged with should span as many strides on a fine grid as on a coarse one.
        count = min(_MOST_EDGES, int(np.ceil(len(places) / stride)))
        places = places[np.random.default_rng(0).permutation(len(places))[:count]]
        return cls(wet, ground, stride, shores.Outline.of(places, wet, stride), shores.dry_patches(places, wet))

    def likeness(self, move: shores.Move) -> np.ndarray:
        """How much each edge is like a shore after a move; 0 where it then has no ground."""
        if (key := (move.shift, move.growth)) not in self._judged:
            outline = self.outline.moved(move)
            grounded = np.isfinite(outline.heights(self.ground))
            self._judged[key] = shores.shore_likeness(outline, self.ground, *self.patches) * grounded
        return self._judged[key]

    def spline(self, move: shores.Move, rough: bool) -> splines.Spline | None:
        """The surface through the moved edges, if any is left."""
        trust = self.likeness(move)
        if not trust.any():
            return None
        kept = trust > 0
        moved = self.outline.moved(move)[kept]
        levels, steepness = moved.heights(self.ground), moved.steepness(self.ground)
        return splines.fit(self.wet, self.outline.places[kept], levels, steepness, trust[kept], rough)

    def best_move(self) -> shores.Move:
        """The outline's displacement. A second look uses the level and the edges that the first one gave."""
        move = shores.Move()
        for _ in range(2):
            if (guess := self.spline(move, rough=True)) is None:
                return shores.Move()
            matched = self.outline[self.likeness(move) > 0]
            move = shores.displacement(matched, self.ground, guess.at(matched.places), guess.noise_m, self.stride)
            if max(*np.abs(move.shift) / self.stride, abs(move.growth)) < 0.5:
                break
        return move


def are_shores(places: np.ndarray, wet: Layer, ground: Layer, pixel_m: float) -> np.ndarray:
    """Whether each edge is at all like a shore. It takes the verdict of the nearest one that was judged."""
    edges = Edges.of(places, wet, ground, pixel_m)
    likeness = shores.shore_likeness(edges.outline, ground, *edges.patches)
    return likeness[KDTree(edges.outline.places).query(places)[1]] > 0


def downstream(
    line: shapely.LineString, scene: Scene, wet: Layer, ground: Layer, places: np.ndarray
) -> shapely.LineString:
    """The line, turned to run the way that a robust surface through the edges at ``places`` falls."""
    if line.is_empty or not len(places):
        return line
    spline = Edges.of(places, wet, ground, scene.grid.pixel_size).spline(shores.Move(), rough=True)
    if spline is None:
        return line
    columns, rows = ~scene.grid.transform @ tuple(shapely.get_coordinates(line).T)
    first, last = spline.at(np.column_stack([rows, columns])[[0, -1]] - 0.5)
    if abs(first - last) < _CLEAR_FALL_M:
        note(
            f"The level falls only {abs(first - last):.2f} m along the flood, so downstream is a guess; give `profile`."
        )
    return line if first >= last else line.reverse()
