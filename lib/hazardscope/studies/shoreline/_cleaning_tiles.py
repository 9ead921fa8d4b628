"""Cleaning a whole scene, from disk to disk."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import ndimage

from hazardscope.methods import _layers, scores, seas, shoreline
from hazardscope.methods._layers import Layer
from hazardscope.methods._runs import Runs, Window
from hazardscope.studies.shoreline import _cleaning
from hazardscope.studies.shoreline._cleaning import Clean
from hazardscope.studies.shoreline.parameters import Parameters, Scene
from hazardscope.tiles._stored import Stored
from hazardscope.tiles.engine import Stream, Tile, corner

_NEAR_PX = 48  # a gap takes its nearest known pixel up to this far, and beyond it the nearest one of the overview


class _Filled:
    """Gives a window of the index and the bands with their gaps filled, and says which of its pixels are known."""

    def __init__(self, green: Layer, infrared: Layer) -> None:
        self._bands, self._black = (green, infrared), _cleaning.black_level(green, infrared)
        self._some = scores.overview(green.shape)
        self._far = seas.filled(*self._read(self._some))

    def _read(self, window: Window) -> list[np.ndarray]:
        green, infrared = (band[window] for band in self._bands)
        index = _cleaning.with_black_water(shoreline.as_index(green, infrared), green, infrared, self._black)
        return [index, green, infrared]

    def __call__(self, window: Window) -> tuple[list[np.ndarray], np.ndarray]:
        layers = self._read(window)
        if (known := np.isfinite(layers[0])).all():
            return layers, known
        wide, core = _layers.padded(window, _NEAR_PX, self._bands[0].shape)
        step = self._some[0].step
        rows, columns = ((np.arange(side.start, side.stop) + step // 2) // step for side in window)
        filled = [layer.take(rows, 0, mode="clip").take(columns, 1, mode="clip") for layer in self._far]
        around = self._read(wide)
        if not (missing := np.isnan(around[0])).all():
            nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)[:, *core]
            near = (nearest[0] - np.r_[core[0]][:, None]) ** 2 + (nearest[1] - np.r_[core[1]]) ** 2 <= _NEAR_PX**2
            filled = [np.where(near, own[tuple(nearest)], far) for own, far in zip(around, filled, strict=True)]
        return filled, known


def _filling(filled: _Filled, tile: Tile) -> tuple[list[np.ndarray], Runs, float]:
    layers, known = filled(tile.window)
    return layers, Runs.of(known, corner(tile), tile.whole.shape), (layers[1] + layers[2]).max()


def _melting(index: Layer, green: Layer, snow: Runs, level: float, tile: Tile) -> np.ndarray:
    return tile.core(_cleaning.with_snow_as_land(index[tile.padded], green[tile.padded], snow[tile.padded], level))


def clean(run: Stream, scene: Scene, gaps: Runs, p: Parameters) -> Clean:
    """:func:`_cleaning.clean`, in tiles. The bands are written anew only if they have ``gaps``."""
    shape, bands = scene.grid.shape, list(scene.bands.values())
    stored, known, brightest = [Stored(shape, run.scratch) for _ in range(3 if gaps.any() else 1)], [], []
    for tile, (layers, own, most) in run.here("Cleaning", 0, partial(_filling, _Filled(*bands))):
        for layer, values in zip(stored, layers, strict=False):
            layer.put(tile.window, values)
        known.append(own)
        brightest.append(most)
    index, green, infrared = [*stored, *bands][:3]
    snowy = partial(_cleaning.snowy, scene, p=p)
    snow = _layers.locally(snowy, green >= p.snow_green, _cleaning.snow_px(scene), green, infrared)
    if snow.any():
        melting = partial(_melting, index, green, snow, _cleaning.snow_level(green, snow))
        index = Stored(shape, run.scratch)
        for tile, values in run.here("Snow", _cleaning.SNOW_RIM_PX, melting):
            index.put(tile.window, values)
    return Clean(index, green, infrared, Runs.union(shape, known), snow, np.max(brightest))
