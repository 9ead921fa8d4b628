"""The landslide study, tile by tile.

Each rule that looks at a whole patch (its size, its highest source, whether it holds a source) ends a pass, for the
patch's pieces must be joined before the rule is applied. Only the first pass reads the images.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hazardscope.data import grids
from hazardscope.methods import objects, terrain
from hazardscope.notes import note
from hazardscope.studies.base import Inputs, Result, Scores
from hazardscope.studies.frames import Frame
from hazardscope.studies.landslide import improved, steps
from hazardscope.studies.landslide import scores as scoring
from hazardscope.studies.landslide.parameters import Parameters
from hazardscope.tiles.carry import Carry, Patches, State
from hazardscope.tiles.engine import Stream, Tile, map_matrix, map_scores
from hazardscope.tiles.outlines import Outlines, trace

_STAGES = ("threshold", "size", "slope")


def _classes(mask: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.where(known, mask, np.float32(np.nan))


def _large(patches: Patches, p: Parameters, tile: Tile) -> np.ndarray:
    return patches.layer(objects.large_enough(patches.values, tile.whole.pixel_area, p.min_area_m2))


def _index(inputs: Inputs, frame: Frame, p: Parameters, tile: Tile) -> tuple[np.ndarray, State]:
    scene = steps.align(tile.read(inputs, "before", "after"), p, frame.on(tile.grid))
    padded = steps.change_index(scene, p)
    index = tile.core(padded)
    state = {"flagged": Patches.of(steps.flag(index, p) == 1), "known": np.isfinite(index)}
    if p.improved:
        drop = steps.cross_drop(scene, p)
        state |= {"drop": tile.core(drop).copy(), "evidence": tile.core(improved.evidence(padded, drop, p)).copy()}
    return index, state


def _filter(inputs: Inputs, p: Parameters, offset: float, state: State, tile: Tile) -> tuple[Any, ...]:
    near, patches, known = tile.read(inputs, "dem", "reference"), state["flagged"], state["known"]
    masks = [patches.layer(patches.values > 0), _large(patches, p, tile)]
    elevation = degrees = None
    if "dem" in near and (p.improved or masks[1].any()):
        padded = grids.band_onto(near["dem"], tile.grid, "dem")
        elevation, degrees = tile.core(padded), tile.core(terrain.slope_degrees(padded, tile.whole.spacing))
    stages = [_classes(mask, known) for mask in masks]
    stages.append(steps.filter_slope(stages[1], degrees, p))
    truth = tile.core(grids.mask_onto(near["reference"], tile.grid, "reference")) if "reference" in near else None
    counts, handed = [tile.counts(stage, truth) for stage in stages], {}
    if p.improved:
        fell = state["drop"] - offset >= p.threshold_db
        agreed, followed = (stages[2] == 1) & fell, improved.may_follow(state["evidence"], offset, p)
        handed = {"agreed": Patches.of(agreed), "fell": Patches.of(fell), "followed": followed}
        handed |= {"known": known, "drop_known": np.isfinite(state["drop"]), "truth": truth}
        if elevation is not None and degrees is not None:
            handed |= {"elevation": elevation.copy(), "flat": degrees <= p.min_slope_deg}
            if truth is not None:
                counts.append(tile.counts(_classes(degrees > p.min_slope_deg, known), truth))
    return stages[2], np.array(counts), trace(stages[2] == 1, tile), handed


def _sources(p: Parameters, state: State, tile: Tile) -> State:
    """The baseline's counts, and the ground that may be followed, each patch with its highest source."""
    baseline = _large(state["fell"], p, tile) & ~state.get("flat", np.False_)
    counts = tile.counts(_classes(baseline, state["drop_known"]), state["truth"])
    sources = _large(state["agreed"], p, tile)
    ground = sources | state["followed"]
    handed = {"known": state["known"], "truth": state["truth"], "baseline": counts}
    if "elevation" not in state:
        return handed | {"reached": Patches.of(ground, "sum", sources)}
    heights = np.full(sources.shape, -np.inf, np.float32)
    heights[sources] = np.nan_to_num(state["elevation"][sources], nan=np.inf)
    along = {"sources": sources, "elevations": state["elevation"][ground]}
    return handed | along | {"ground": Patches.of(ground, "max", heights)}


def _downhill(state: State, tile: Tile) -> State:
    """The ground that is no higher than its patch's highest source, each patch with its number of source pixels."""
    ground, sources = state.pop("ground"), state.pop("sources")
    lower = np.zeros(ground.shape, bool)
    lower.ravel()[ground.pixels] = ~(state.pop("elevations") > ground.values[ground.labels])
    return state | {"reached": Patches.of(lower, "sum", sources)}


def _slides(state: State, tile: Tile) -> tuple[Any, ...]:
    slides = _classes(state["reached"].layer(state["reached"].values > 0), state["known"])
    return slides, np.array([tile.counts(slides, state["truth"]), state["baseline"]]), trace(slides == 1, tile)


def _row(counts: np.ndarray, run: Stream, p: Parameters) -> Scores:
    percent, found = map_scores(counts, p.seed)
    return {"flagged_percent": percent, "area_m2": counts[0] * run.grid.pixel_area} | found


def _hand_on(run: Stream, label: str, step: Callable[[State, Tile], State], carry: Carry) -> Carry:
    following = Carry(run)
    for tile, state in run.each(label, 0, step, carry.joined()):
        following.keep(tile, state)
    return following


def _improve(run: Stream, carry: Carry, paper: np.ndarray, has_dem: bool, p: Parameters) -> Result:
    """``paper`` has the counts of the paper's map and then, if it was scored, of the slope alone."""
    carry = _hand_on(run, "Sources", partial(_sources, p), carry)
    if has_dem:
        carry = _hand_on(run, "Downhill", _downhill, carry)
    outlines, counts = Outlines(), np.array(0)
    for tile, (slides, own_counts, traced) in run.each("Improved", 0, _slides, carry.joined()):
        run.write(tile, {"landslides_improved": tile.core_grid.scene({"landslide": slides}, "class")})
        outlines.add(tile, traced)
        counts = counts + own_counts
    totals = {"paper": paper[0], "improved": counts[0], "baseline": counts[1]}
    rows = {name: _row(total, run, p) for name, total in totals.items()}
    slope_f1 = _row(paper[1], run, p).get("f1") if len(paper) > 1 else None
    table = steps.slide_table(run.grid, outlines.joined(run.grid))
    return improved.summarise(rows, map_matrix(counts[0], scoring.CLASSES), table, slope_f1)


def stream(run: Stream, inputs: Inputs, p: Parameters) -> Result:
    """The index and the objects' sizes, then the filters, and the improved map."""
    frame = Frame.of(inputs, p)
    grid, inputs = frame.grid, run.start(frame.grid, inputs)
    first, halo = Carry(run), (1 + p.improved) * (p.window_px // 2) + frame.reach
    for tile, (index, state) in run.each("Index", halo, partial(_index, inputs, frame, p)):
        run.write(tile, {"index": tile.core_grid.scene({"d_n": index}, "dB")})
        first.keep(tile, state)
        if p.improved:
            run.sample(tile, "drop", {"drop": state["drop"]})
    offset = improved.calibration_offset(run.overview("drop"), run.overview("index"), p) if p.improved else 0.0

    second, outlines, counts = Carry(run), Outlines(), np.array(0)
    filters = partial(_filter, inputs, p, offset)
    for tile, (final, own_counts, traced, state) in run.each("Filters", 1, filters, first.joined()):
        run.write(tile, {"landslides": tile.core_grid.scene({"landslide": final}, "class")})
        outlines.add(tile, traced)
        counts = counts + own_counts
        second.keep(tile, state)

    if "dem" not in inputs:
        note("No `dem`: the slope filter is left out.")
    totals = dict(zip(_STAGES, counts, strict=False))
    rows = {name: _row(total, run, p) for name, total in totals.items()}
    matrices = {name: map_matrix(total, scoring.CLASSES) for name, total in totals.items()}
    scored = {name: matrix for name, matrix in matrices.items() if matrix is not None}
    slides = steps.slide_table(grid, outlines.joined(grid))
    result = scoring.summarise(frame, rows, scored, slides, run.overview("index"))
    return result | _improve(run, second, counts[2:], "dem" in inputs, p) if p.improved else result
