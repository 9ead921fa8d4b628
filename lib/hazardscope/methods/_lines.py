"""Lines that are traced block by block, and joined where they pass from one block into the next."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hazardscope.methods import _layers
from hazardscope.methods._layers import Layer, Mask
from hazardscope.methods._runs import Window

# A block's border lies this far before its first pixel's centre: on no pixel's centre or side, where vertices gather.
_BORDER = 0.3137
_SAME_PX = 1.0  # rounding can move a vertex across a border, and then the pieces meet at the next one

# Vertices, whether the line comes from another block, and the next vertex if it goes on into one.
_Piece = tuple[np.ndarray, bool, np.ndarray | None]


def traced(trace: Callable[..., list[np.ndarray]], near: Mask, halo: int, *layers: Layer | Mask) -> list[np.ndarray]:
    """The lines of (row, column) that ``trace`` finds in layers. A vertex may depend on pixels up to ``halo`` away.

    If ``near`` is runs, only the blocks that hold any are read.
    """
    if isinstance(near, np.ndarray):
        return trace(*layers)

    def pieces(window: Window) -> list[_Piece]:
        wide, _ = _layers.padded(window, halo, near.shape)
        low = [side.start - _BORDER if side.start else -np.inf for side in window]
        high = [
            side.stop - _BORDER if side.stop < size else np.inf for side, size in zip(window, near.shape, strict=True)
        ]
        lines = (line + np.array([wide[0].start, wide[1].start]) for line in trace(*(layer[wide] for layer in layers)))
        return [piece for line in lines for piece in _inside(line, ((line >= low) & (line < high)).all(1))]

    return _joined([piece for found in _layers.each(pieces, near.blocks(_layers.BLOCK_PX // 2)) for piece in found])


def _inside(line: np.ndarray, owned: np.ndarray) -> list[_Piece]:
    if owned.all():
        return [(line, False, None)]
    if np.array_equal(line[0], line[-1]):  # a ring is opened outside the block
        order = (np.arange(len(line)) + owned.argmin()) % (len(line) - 1)
        line, owned = line[order], owned[order]
    ends = np.flatnonzero(np.diff(owned, prepend=False, append=False)).reshape(-1, 2)
    return [(line[start:stop], start > 0, line[stop] if stop < len(line) else None) for start, stop in ends]


def _joined(pieces: list[_Piece]) -> list[np.ndarray]:
    from scipy.spatial import KDTree

    entering = {number: line[0] for number, (line, enters, _) in enumerate(pieces) if enters}
    leaving = {number: onward for number, (_, _, onward) in enumerate(pieces) if onward is not None}
    following: dict[int, int] = {}
    followed: set[int] = set()
    if entering and leaving:
        exits, entries = (KDTree(list(ends.values())) for ends in (leaving, entering))
        pairs = np.sort(exits.sparse_distance_matrix(entries, _SAME_PX, output_type="ndarray"), order="v")
        for one, other in zip(np.array(list(leaving))[pairs["i"]], np.array(list(entering))[pairs["j"]], strict=True):
            if one not in following and other not in followed:
                following[one] = other
                followed.add(other)
    lines, used = [], set()
    # Open lines are taken from their first pieces. What is then left over is rings.
    for first in sorted(range(len(pieces)), key=followed.__contains__):
        chain, number = [], first
        while number >= 0 and number not in used:
            used.add(number)
            chain.append(pieces[number][0])
            number = following.get(number, -1)
        if chain:
            lines.append(np.concatenate([*chain, chain[0][: int(number == first)]]))
    return [line for line in lines if len(line) > 1]
