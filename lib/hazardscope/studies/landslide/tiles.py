"""The landslide study, tile by tile."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import shapely

from hazardscope.data import grids
from hazardscope.methods import objects, scores, terrain
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.frames import Frame
from hazardscope.studies.landslide import scores as scoring
from hazardscope.studies.landslide import steps
from hazardscope.studies.landslide.parameters import Parameters
from hazardscope.tiles.engine import Stream, Tile, corner, map_scores
from hazardscope.tiles.seams import Rim, Seams

_STAGES = ("threshold", "size", "slope")


def _index(inputs: Inputs, frame: Frame, p: Parameters, tile: Tile) -> tuple[Any, ...]:
    index = tile.core(steps.change_index(steps.align(tile.read(inputs, "before", "after"), p, frame.on(tile.grid)), p))
    flagged = steps.flag(index, p) == 1
    labels, sizes = objects.label_patches(flagged)
    rim = Rim.of(labels)
    return tile.core_grid.scene({"d_n": index}, "dB"), np.packbits([flagged, np.isnan(index)]), rim, sizes[rim.cut - 1]


def _filter(inputs: Inputs, p: Parameters, first_pass: tuple[np.ndarray, np.ndarray], tile: Tile) -> tuple[Any, ...]:
    grid, (packed, whole_sizes), near = tile.core_grid, first_pass, tile.read(inputs, "dem", "reference")
    flagged, missing = np.unpackbits(packed, count=2 * grid.shape[0] * grid.shape[1]).view(bool).reshape(2, *grid.shape)
    labels, sizes = objects.label_patches(flagged)
    sizes[Rim.of(labels).cut - 1] = whole_sizes
    large = np.append(False, objects.large_enough(sizes, grid.pixel_area, p.min_area_m2))[labels]
    stages = [np.where(missing, np.float32(np.nan), mask) for mask in (flagged, large)]
    degrees = None
    if "dem" in near and large.any():
        degrees = tile.core(terrain.slope_degrees(grids.band_onto(near["dem"], tile.grid, "dem"), grid.spacing))
    stages.append(steps.filter_slope(stages[1], degrees, p))
    truth = tile.core(grids.mask_onto(near["reference"], tile.grid, "reference")) if "reference" in near else None
    # Outlines are in whole pixels until the pieces are joined, so that their shared borders agree exactly.
    final, _ = objects.number_patches(stages[2] == 1)
    shapes = objects.outlines_of(final, grids.Affine.translation(*corner(tile)[::-1]))
    counts = np.array([tile.counts(stage, truth) for stage in stages])
    return grid.scene({"landslide": stages[2]}, "class"), counts, Rim.of(final), shapes


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """The index and the objects' sizes, and then the filters."""
    frame = Frame.of(inputs, p)
    grid, inputs = frame.grid, run.start(frame.grid, inputs)
    seams, masks, sizes = Seams(), {}, []
    for tile, (index, packed, rim, cut_sizes) in run.each(
        "Index", p.window_px // 2 + frame.reach, partial(_index, inputs, frame, p)
    ):
        run.write(tile, {"index": index})
        masks[corner(tile)] = packed, seams.add(tile, rim)
        sizes.append(cut_sizes)
    patch = seams.patches()
    whole = np.bincount(patch, np.concatenate(sizes))[patch]
    first_pass = {key: (packed, whole[pieces]) for key, (packed, pieces) in masks.items()}

    seams, counts, shapes, pieces = Seams(), 0, [], []
    for tile, (final, own_counts, rim, outlines) in run.each("Filters", 1, partial(_filter, inputs, p), first_pass):
        run.write(tile, {"landslides": final})
        seams.add(tile, rim)
        counts = counts + own_counts
        pieces += list(outlines[rim.cut - 1])
        shapes += list(np.delete(outlines, rim.cut - 1))
    joined: dict[int, list] = {}
    for number, piece in zip(seams.patches(), pieces, strict=True):
        joined.setdefault(number, []).append(piece)
    shapes += [shapely.multipolygons(shapely.get_parts(shapely.union_all(parts))) for parts in joined.values()]
    placed = shapely.transform(np.array(shapes, object), lambda xy: np.column_stack(grid.transform @ tuple(xy.T)))

    if "dem" not in inputs:
        note("No `dem`: the slope filter is left out.")
    rows, matrices = {}, {}
    for name, total in zip(_STAGES, np.asarray(counts), strict=True):
        percent, found = map_scores(total, p.seed)
        rows[name] = {"flagged_percent": percent, "area_m2": total[0] * grid.pixel_area} | found
        if found:
            matrices[name] = scores.matrix(total[2:].reshape(-1, 4).sum(0), scoring.CLASSES)
    return scoring.summarise(frame, rows, matrices, steps.slide_table(grid, placed), run.overview("index"))
