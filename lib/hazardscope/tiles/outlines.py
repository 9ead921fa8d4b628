"""The outlines of a mask's patches, traced tile by tile and joined across the seams."""

from __future__ import annotations

import numpy as np
import shapely
from affine import Affine

from hazardscope.data.grids import Grid
from hazardscope.methods import objects
from hazardscope.tiles.engine import Tile, corner
from hazardscope.tiles.seams import Rim, Seams


def trace(mask: np.ndarray, tile: Tile) -> tuple[Rim, np.ndarray]:
    """The outlines in a tile's core. They are in whole pixels, so that the pieces' shared borders agree exactly."""
    labels, _ = objects.number_patches(mask)
    return Rim.of(labels), objects.outlines_of(labels, Affine.translation(*corner(tile)[::-1]))


class Outlines:
    """Gathers what :func:`trace` gives."""

    def __init__(self) -> None:
        self._seams = Seams()
        self._whole: list[shapely.MultiPolygon] = []
        self._cut: list[shapely.MultiPolygon] = []

    def add(self, tile: Tile, traced: tuple[Rim, np.ndarray]) -> None:
        """Add a tile's outlines."""
        rim, shapes = traced
        self._seams.add(tile, rim)
        self._cut += list(shapes[rim.cut - 1])
        self._whole += list(np.delete(shapes, rim.cut - 1))

    def joined(self, grid: Grid) -> np.ndarray:
        """One outline for each patch of the scene, in map coordinates."""
        patches: dict[int, list] = {}
        for number, piece in zip(self._seams.patches(), self._cut, strict=True):
            patches.setdefault(number, []).append(piece)
        unions = (shapely.union_all(pieces) for pieces in patches.values())
        shapes = self._whole + [shapely.multipolygons(shapely.get_parts(union)) for union in unions]
        self._whole, self._cut = [], []
        return shapely.transform(np.array(shapes, object), lambda xy: np.column_stack(grid.transform @ tuple(xy.T)))
