"""What lets one method serve both a scene in memory and one that is too large for it.

A *layer* is an array, or a :class:`Lazy` one of which only the parts that are asked for are read. A *mask* is a boolean
array, or :class:`Runs`. The functions here take either kind, and give back the kind that they were given.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np

from hazardscope.methods._runs import Runs, Window
from hazardscope.methods._threads import threads

Layer: TypeAlias = Any
Mask: TypeAlias = Any

BLOCK_PX = 512
_MOST_VALUES = 2**22
_MAX_THREADS = 4


class Lazy:
    """A layer that is read by a window, by rows and columns, or by a mask. Comparing it with a number gives runs.

    Of a mask of more than four million pixels it gives every n-th, which is enough for a median.
    """

    ndim = 2
    __array_ufunc__ = None

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self._compared: dict[tuple[Any, float], Runs] = {}

    def _window(self, rows: slice, columns: slice) -> np.ndarray:
        raise NotImplementedError

    def _points(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def __getitem__(self, key: Runs | tuple[Any, Any]) -> np.ndarray:
        rows, columns = key.pixels(_MOST_VALUES) if isinstance(key, Runs) else key
        if isinstance(rows, slice) and isinstance(columns, slice):
            return self._window(slice(*rows.indices(self.shape[0])), slice(*columns.indices(self.shape[1])))
        return self._points(*np.broadcast_arrays(rows, columns))

    def _compare(self, test: Callable[[Any, Any], Any], value: float) -> Runs:
        if (test, value) not in self._compared:
            self._compared[test, value] = locally(lambda part: test(part, value), Runs.full(self.shape), 0, self)
        return self._compared[test, value]

    def __eq__(self, value: float) -> Runs:  # type: ignore[override]
        return self._compare(operator.eq, value)

    def __lt__(self, value: float) -> Runs:
        return self._compare(operator.lt, value)

    def __ge__(self, value: float) -> Runs:
        return self._compare(operator.ge, value)


class Read(Lazy):
    """The layer that a function of the key gives, be the key a window or rows and columns."""

    def __init__(self, shape: tuple[int, ...], read: Callable[[tuple[Any, Any]], np.ndarray]) -> None:
        super().__init__(shape)
        self._read = read

    def _window(self, rows: Any, columns: Any) -> np.ndarray:
        return self._read((rows, columns))

    _points = _window


def derived(function: Callable[..., np.ndarray], *layers: Layer) -> Layer:
    """A function of each pixel's own values."""
    if isinstance(layers[0], np.ndarray):
        return function(*layers)
    return Read(layers[0].shape, lambda key: function(*(layer[key] for layer in layers)))


def cropped(layer: Layer, box: Window) -> Layer:
    """The part of a layer in a box."""
    shape = tuple(side.stop - side.start for side in box)
    if isinstance(layer, np.ndarray) or shape == layer.shape:
        return layer[box] if shape != layer.shape else layer

    def shifted(at: Any, side: slice) -> Any:
        return slice(at.start + side.start, at.stop + side.start, at.step) if isinstance(at, slice) else at + side.start

    return Read(shape, lambda key: layer[tuple(map(shifted, key, box))])


def like(model: Layer | Mask, mask: Runs) -> Mask:
    """Runs as an array, if the model is one."""
    return mask[:, :] if isinstance(model, np.ndarray) else mask


def padded(window: Window, halo: int, shape: tuple[int, ...]) -> tuple[Window, Window]:
    """A window with its halo, and the window's own place in that."""
    wide = [
        slice(max(0, side.start - halo), min(size, side.stop + halo)) for side, size in zip(window, shape, strict=True)
    ]
    core = [slice(own.start - pad.start, own.stop - pad.start) for own, pad in zip(window, wide, strict=True)]
    return (wide[0], wide[1]), (core[0], core[1])


def each(function: Callable[[Window], Any], windows: Iterable[Window]) -> list[Any]:
    """A function's result for each window, worked on a few threads."""
    with ThreadPoolExecutor(min(threads(), _MAX_THREADS)) as pool:
        return list(pool.map(function, windows))


def locally(test: Callable[..., np.ndarray], among: Mask, halo: int, *layers: Layer | Mask) -> Mask:
    """The pixels ``among`` a mask that pass a test of the layers, which looks at most ``halo`` pixels away.

    Given runs, only the blocks that hold any are read.
    """
    if isinstance(among, np.ndarray):
        return among & test(*layers) if among.any() else among.copy()

    def passing(window: Window) -> Runs:
        wide, core = padded(window, halo, among.shape)
        passed = test(*(layer[wide] for layer in layers))[core]
        return Runs.of(passed, (window[0].start, window[1].start), among.shape)

    return among & Runs.union(among.shape, each(passing, among.blocks(max(BLOCK_PX if halo else 2 * BLOCK_PX, halo))))


def shifted(mask: Mask, down: int, across: int) -> Mask:
    """A mask moved by whole pixels. What comes in over the border is false."""
    if isinstance(mask, Runs):
        return mask.moved(down, across)
    moved = np.zeros(mask.shape, bool)
    target, source = (
        tuple(
            slice(max(0, way * by), max(0, size + min(0, way * by)))
            for by, size in zip((down, across), mask.shape, strict=True)
        )
        for way in (1, -1)
    )
    moved[target] = mask[source]
    return moved


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The patches of a mask that hold a seed."""
    runs = Runs.of(mask)
    return like(mask, runs.patches(runs.overlaps(seeds) > 0))


def beside(mask: Mask) -> Mask:
    """The pixels that have a mask on one of their four sides."""
    return shifted(mask, 1, 0) | shifted(mask, -1, 0) | shifted(mask, 0, 1) | shifted(mask, 0, -1)


def opened(mask: Mask, side: int) -> Mask:
    """The parts of a mask that a square of an odd ``side`` fits into. It may overhang the border."""
    return grown(~grown(~mask, side // 2), side // 2) if mask.any() else mask


def grown(mask: Mask, reach: int) -> Mask:
    """The pixels that are at most ``reach`` rows and columns from a mask."""
    for way in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        mask = smeared(mask, *way, reach)
    return mask


def smeared(mask: Mask, down: int, across: int, reach: int) -> Mask:
    """A mask with its copies at up to ``reach`` steps in one direction. Each round doubles the distance."""
    done = 0
    while done < min(reach, max(mask.shape)):
        step = min(done + 1, reach - done)
        mask, done = mask | shifted(mask, down * step, across * step), done + step
    return mask
