"""Between pixels and objects: connected patches, their outlines, and means inside polygons."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np
import shapely
from affine import Affine
from rasterio import features
from scipy import ndimage

from hazardscope.methods.kernels import compiled


def number_patches(mask: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the patches of a boolean mask from 1, joining pixels that touch at a corner too, and count them."""
    return ndimage.label(mask, np.ones((3, 3)), np.int32)


def label_patches(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels of :func:`number_patches`, and each patch's pixel count."""
    labels, _ = number_patches(mask)
    return labels, np.bincount(labels[mask])[1:]


@compiled
def patch_totals(labels: np.ndarray, count: int, marked: np.ndarray, corner: tuple[int, int]) -> np.ndarray:
    """Each of ``count`` patches' pixels, marked pixels, Σrow and Σcolumn, with the first pixel at ``corner``."""
    totals = np.zeros((count, 4))
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            label = labels[row, column]
            if label > 0:
                totals[label - 1, 0] += 1
                totals[label - 1, 1] += marked[row, column]
                totals[label - 1, 2] += row + corner[0]
                totals[label - 1, 3] += column + corner[1]
    return totals


def drop_small(mask: np.ndarray, pixel_area_m2: float, min_area_m2: float) -> np.ndarray:
    """Remove the patches of ``min_area_m2`` or less.

    >>> drop_small(np.array([[1, 1, 0, 1]], bool), 100, 100).tolist()
    [[True, True, False, False]]
    """
    labels, counts = label_patches(mask)
    return np.append(False, large_enough(counts, pixel_area_m2, min_area_m2))[labels]


def large_enough(counts: np.ndarray, pixel_area_m2: float, min_area_m2: float) -> np.ndarray:
    """Whether patches of so many pixels exceed an area."""
    return counts * pixel_area_m2 > min_area_m2 * (1 + 1e-9)


def outlines(mask: np.ndarray, transform: Affine) -> list[shapely.MultiPolygon]:
    """One valid outline for each patch of :func:`label_patches`, in the order of its labels."""
    return list(outlines_of(number_patches(mask)[0], transform))


def outlines_of(labels: np.ndarray, transform: Affine) -> np.ndarray:
    """The same, of patches that are labelled already."""
    packed, moved = _packed(labels)
    found = sorted(features.shapes(packed, packed > 0), key=lambda part: part[1])
    if not found:
        return np.empty(0, object)
    polygons = [shape["coordinates"] for shape, _ in found]
    rings = list(chain.from_iterable(polygons))
    corners = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), float).reshape(-1, 2)
    sizes = list(map(len, rings)), list(map(len, polygons)), np.bincount([int(label) - 1 for _, label in found])
    offsets = tuple(np.append(0, np.cumsum(size)) for size in sizes)
    corners -= moved.repeat(np.diff(offsets[0][offsets[1][offsets[2]]]), 0)
    placed = np.column_stack(transform @ tuple(corners.T))
    return shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, placed, offsets)


def _packed(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The patches' boxes side by side on shelves, if that is smaller, and how far each moved in (column, row).

    GDAL takes as long to trace empty ground as patches, and most of a map is empty.
    """
    boxes = ndimage.find_objects(labels)
    corner, end = (
        np.array([[(c.start, r.start), (c.stop, r.stop)] for r, c in boxes], int).reshape(-1, 2, 2).swapaxes(0, 1)
    )
    size, place, left, top, bottom = end - corner, corner.copy(), 0, 0, 1
    for number in np.argsort(size[:, 1]):
        if left + size[number, 0] > labels.shape[1]:
            left, top = 0, bottom
        place[number] = left, top
        left, bottom = left + size[number, 0], top + size[number, 1]
        if bottom >= len(labels):
            return labels, np.zeros_like(corner)
    packed = np.zeros((bottom, labels.shape[1]), labels.dtype)
    for label, (box, (left, top), (width, height)) in enumerate(zip(boxes, place, size, strict=True), 1):
        packed[top : top + height, left : left + width][labels[box] == label] = label
    return packed, place - corner


def means_within(layers: Sequence[np.ndarray], polygons: Sequence, transform: Affine) -> np.ndarray:
    """The mean of each layer over each polygon, as an array of (polygon, layer).

    A pixel counts when its centre is inside, and may count for several polygons. A polygon that holds no
    centre takes the pixel under it. The mean is NaN where there is no valid pixel.
    """
    shapes = np.asarray(polygons, object)
    rows, columns = layers[0].shape
    means = np.full((len(shapes), len(layers)), np.nan)
    if not len(shapes):
        return means
    west, south, east, north = shapely.bounds(shapes).T
    left, top = (np.floor(edge).astype(int) for edge in ~transform @ (west, north))
    right, bottom = (np.ceil(edge).astype(int) for edge in ~transform @ (east, south))
    (left, right), (top, bottom) = np.clip([left, right], 0, columns), np.clip([top, bottom], 0, rows)
    width, sizes = right - left, (right - left) * (bottom - top)
    owner = np.repeat(np.arange(len(shapes)), sizes)
    offset = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    row, column = top[owner] + offset // width[owner], left[owner] + offset % width[owner]
    shapely.prepare(shapes)
    inside = shapely.contains_xy(shapes[owner], *(transform @ (column + 0.5, row + 0.5)))
    owner, row, column = owner[inside], row[inside], column[inside]

    tiny = np.setdiff1d(np.arange(len(shapes)), owner)
    points = shapely.get_coordinates(shapely.point_on_surface(shapes[tiny]))
    under_column, under_row = (np.floor(index).astype(int) for index in ~transform @ tuple(points.T))
    on_grid = (under_row >= 0) & (under_row < rows) & (under_column >= 0) & (under_column < columns)
    owner = np.append(owner, tiny[on_grid])
    row, column = np.append(row, under_row[on_grid]), np.append(column, under_column[on_grid])

    for index, layer in enumerate(layers):
        values = layer[row, column]
        valid = np.isfinite(values)
        count = np.bincount(owner[valid], minlength=len(shapes))
        total = np.bincount(owner[valid], values[valid], len(shapes))
        means[:, index] = total / np.where(count > 0, count, np.nan)
    return means


def touching(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The patches of a mask that hold a seed.

    >>> touching(np.array([[1, 1, 0, 1]], bool), np.array([[1, 0, 0, 0]], bool)).tolist()
    [[True, True, False, False]]
    """
    labels, _ = label_patches(mask)
    return np.isin(labels, labels[seeds & mask])


def downhill_from(sources: np.ndarray, mask: np.ndarray, elevation: np.ndarray | None) -> np.ndarray:
    """The parts of a mask that are joined to a source, and no higher than their patch's highest source."""
    if elevation is not None:
        labels, counts = label_patches(mask)
        top = np.full(len(counts) + 1, -np.inf)
        np.maximum.at(top, labels[sources], np.nan_to_num(elevation[sources], nan=np.inf))
        mask = mask & ~(elevation > top[labels])
    return touching(mask, sources)
