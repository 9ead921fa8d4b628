"""Change against each pixel's history, tile by tile."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from hazardscope.data import grids
from hazardscope.data.inputs import read_inputs
from hazardscope.methods import variation
from hazardscope.notes import note, silenced
from hazardscope.studies import history
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.frames import Frame, RadarParameters
from hazardscope.tiles.engine import Stream, Tile, map_matrix, map_scores

_FITTED_PX = 1200


def _judge(inputs: Inputs, frame: Frame, fit: history._Fit, tile: Tile) -> tuple[Any, ...]:
    seen, near = variation.Variation(tile.grid.shape), tile.read(inputs, "after", "reference")
    for date in fit.dates.values():
        seen.add(date.level(tile.grid, fit.signal))
    departure = tile.core(fit.departure(seen, fit.signal.level(frame.on(tile.grid).image(near, "after"))))
    changed = fit.flag(departure)
    truth = tile.core(grids.mask_onto(near["reference"], tile.grid, "reference")) if "reference" in near else None
    return history._rasters(tile.core_grid, departure, changed), tile.counts(changed, truth)


def stream(run: Stream, inputs: Inputs, signal: history.Signal, p: RadarParameters) -> Result:
    """Fit the test in the middle of the scene, and then judge each tile. ``run`` has been started by the study."""
    with silenced():
        frame = Frame.of(inputs, p)
    middle = frame.grid.middle(_FITTED_PX)
    after = signal.level(frame.on(middle).image(read_inputs({"after": inputs["after"]}, middle), "after"))
    fit, _, control = history._fit(inputs["earlier"], middle, after, signal, p)
    note(f"The stack's offsets, usual variation and control are those of the middle {_FITTED_PX:,} pixels a side.")

    needed = {name: inputs[name] for name in ("after", "reference") if name in inputs}
    if hasattr(needed.get("reference"), "geometry"):
        needed["reference"] = grids.vectors_onto(needed["reference"], frame.grid, "reference")
    counts: Any = 0
    halo = signal.window_px // 2 + frame.reach
    for tile, (rasters, own_counts) in run.each("History", halo, partial(_judge, needed, frame, fit)):
        run.write(tile, rasters, shown=False)
        counts = counts + own_counts
    percent, accuracy = map_scores(np.asarray(counts), p.seed)
    return history._summarise(fit, percent, control, accuracy, map_matrix(counts, history._CLASSES))
