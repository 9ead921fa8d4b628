"""Where a radar pair is worked: the grid, and any shift that brings the later image onto the earlier."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from affine import Affine
from pydantic import Field

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.data.rasters import Raster
from hazardscope.data.stacks import Stack
from hazardscope.methods import radar, registration
from hazardscope.notes import note, warn
from hazardscope.studies.base import Inputs, Scores, TiledParameters

_MATCHED_PX = 512
_LEAST_SHIFT_PX = 0.3  # a smaller shift costs less than the blur of resampling, and is near the error of measuring it
_MOST_SHIFT_PX = 3.0  # a larger one may be the spacing of a regular street plan, so it is warned of and not undone


class RadarParameters(TiledParameters):
    """Parameters of the three radar studies."""

    coregister: bool = Field(False, description="Shift the later image onto the earlier; unset, if they lie apart")
    false_alarm_rate: float = Field(
        0.01, ge=1e-9, le=0.5, description="If `before` is a stack: share of unchanged pixels that may be flagged"
    )


@dataclass(frozen=True)
class Frame:
    """The working grid, the shift that was measured in (rows, columns), and whether it is undone.

    ``earlier`` holds the dates of ``before``, if that was given as a stack.
    """

    grid: Grid
    shift: tuple[float, float] = (math.nan, math.nan)
    undone: bool = False
    earlier: Stack | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, inputs: Inputs, p: RadarParameters) -> Frame:
        """Choose the grid, and measure the shift in its middle."""
        first = inputs["before"]
        grid = grids.working_grid(first.grid if isinstance(first, Raster) else first, p.pixel_size_m)
        middle = grid.middle(_MATCHED_PX)
        images = []
        for date in ("before", "after"):
            scene = inputs[date].near(middle) if isinstance(inputs[date], Raster) else inputs[date]
            own = Grid.of(scene)
            band = next(iter(scene.data_vars.values())).values
            images.append(radar.decibels(grids.warp_band(band, own, middle, "power")))
        shift = registration.measure_shift(*images)
        size, words = np.hypot(*shift), f"{shift[0]:+.2f} pixels south and {shift[1]:+.2f} east of the earlier one"
        if p.coregister and np.isnan(size):
            note("The two dates share no pattern in the middle of the scene, so they were not coregistered.")
        elif p.coregister:
            note(f"The later image lay {words}, and was moved back.")
        elif size > 0.5:
            warn(f"The later image lies {words}; set `coregister` to true to align them.")
        return cls(grid, shift, p.coregister and bool(size > 0), inputs.get("earlier"))

    @property
    def scores(self) -> Scores:
        """The shift, for ``metrics.json``."""
        return {"shift_south_px": self.shift[0], "shift_east_px": self.shift[1]}

    @property
    def reach(self) -> int:
        """How many pixels beyond its own the later image is read from."""
        return math.ceil(max(map(abs, self.shift))) + 1 if self.undone else 0

    def on(self, grid: Grid) -> Frame:
        """The same shift on a part of the grid."""
        return replace(self, grid=grid)

    def image(self, inputs: Inputs, date: str) -> xr.Dataset:
        """One date's pixels, as they lie on the grid."""
        grid = self.grid
        if date == "after" and self.undone:
            grid = replace(grid, transform=grid.transform @ Affine.translation(*self.shift[::-1]))
        return grids.onto(inputs[date], grid, date)
