"""Tiles as one layer. Only the tiles under a window are read."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from affine import Affine

from hazardscope.data import grids
from hazardscope.data.grids import Grid, Window
from hazardscope.data.layers import Layer
from hazardscope.errors import InputError

_SAME_GROUND = 0.9  # of the larger of two tiles


def mosaic(tiles: list[Layer], label: str, is_mask: bool) -> Layer:
    """One layer on the pixels of the finest tile. Where tiles overlap, the first with data is taken."""
    if len(tiles) == 1:
        return tiles[0]
    for tile in tiles:
        t = tile.transform
        if t.b or t.d or t.a < 0 or t.is_identity or (tile.crs is None) != (tiles[0].crs is None):
            raise InputError(
                f"{label}: {tile.path.name} is rotated or not placed, so it cannot be a tile; name one file"
            )
        if tile.unit != tiles[0].unit and tile.unit and tiles[0].unit:
            raise InputError(
                f"{label}: its tiles are in different units, {tiles[0].unit} and {tile.unit}; convert them"
            )
    first = min(tiles, key=lambda tile: round(math.log(grids.pixel_size_in(_grid(tile), tiles[0].crs)), 2))
    base = _grid(first)
    boxes = np.array([grids.bounds_on(_grid(tile), base) for tile in tiles])
    _check_apart(tiles, boxes, label)
    rows, columns = base.position([boxes[:, 0].min(), boxes[:, 2].max()], [boxes[:, 3].max(), boxes[:, 1].min()])
    whole = base.part(*(slice(math.floor(low + 0.51), math.ceil(high + 0.49)) for low, high in (rows, columns)))
    read = partial(_read, tuple(tiles), boxes, first, whole, "nearest" if is_mask else None)
    return replace(first, read=read, shape=whole.shape, transform=whole.transform)


def _grid(tile: Layer) -> Grid:
    t = tile.transform
    return Grid(tile.crs, Affine(t.a, 0, t.c, 0, -abs(t.e), max(t.f, t.f + t.e * tile.shape[0])), tile.shape)


def _check_apart(tiles: list[Layer], boxes: np.ndarray, label: str) -> None:
    """Refuse files of the same ground, which are dates or bands and not tiles."""
    areas = np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)
    for index, box in enumerate(boxes):
        sides = np.minimum(boxes[:index, 2:], box[2:]) - np.maximum(boxes[:index, :2], box[:2])
        shares = np.prod(sides.clip(0), axis=1) / np.maximum(areas[:index], areas[index])
        if np.any(shares > _SAME_GROUND):
            one, other = (tiles[place].origin.split(" ")[0] for place in (int(shares.argmax()), index))
            raise InputError(
                f"{label}: {one} and {other} cover the same ground, so they are not tiles of one image; name one "
                "file, a narrower pattern, or a file for each of `bands`"
            )


def _read(
    tiles: tuple[Layer, ...], boxes: np.ndarray, first: Layer, whole: Grid, how: str | None, window: Window
) -> np.ndarray:
    """The numbers of a window, in the scale of the tile ``first``."""
    target = whole.part(*window)
    numbers = np.full(target.shape, np.nan, np.float32)
    for tile, box in zip(tiles, boxes, strict=True):
        rows, columns = target.window(tuple(box))
        if rows.start >= rows.stop or columns.start >= columns.stop:
            continue
        own, part = _grid(tile), target.part(rows, columns)
        if not (inner := own.locate(part) or own.around(part, 3)):
            continue
        values = _north_up(tile, inner)
        if tile.nodata is not None and not (how == "nearest" and tile.nodata == 0):
            with np.errstate(over="ignore"):
                values[values == np.float32(tile.nodata)] = np.nan
        if (tile.scale, tile.offset) != (first.scale, first.offset):
            values = (values * tile.scale + tile.offset - first.offset) / first.scale
        values = grids.warp_band(values, own.part(*inner), part, "", how)
        there = numbers[rows, columns]
        # Zeros and very low numbers at a tile's edge are often fill that the file does not declare.
        is_free = ~(there > -9999) | ((there == 0) & (values > -9999))
        there[is_free] = values[is_free]
    return numbers


def _north_up(tile: Layer, window: Window) -> np.ndarray:
    rows, columns = window
    if tile.transform.e < 0:
        return tile.read(window)
    return tile.read((slice(tile.shape[0] - rows.stop, tile.shape[0] - rows.start), columns))[::-1]
