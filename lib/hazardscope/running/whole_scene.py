"""A notebook's view of a scene too large to load: the streamed result, its overview, and a close-up to work on."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

import rasterio
from matplotlib.figure import Figure

from hazardscope.data.grids import Grid
from hazardscope.data.inputs import read_within
from hazardscope.display.overview import overview
from hazardscope.studies.base import Inputs
from hazardscope.studies.job import Job


class WholeScene:
    """Streams a job into a temporary folder, from which :meth:`copy_to` takes the files."""

    def __init__(self, job: Job, opened: Inputs) -> None:
        self._folder, self._opened = tempfile.TemporaryDirectory(prefix="hazardscope-"), opened
        self._looks, self._required = job.card.figures, {name for names in job.card.required for name in names}
        self.result = job.stream(opened, Path(self._folder.name))
        self._grid: Grid = self.result.work["grid"]
        self._close = job.close_up(opened, self._grid)

    def close_up(self) -> dict[str, Any]:
        """The inputs in a part of the scene. Features that do not reach there are left out, or empty if required."""
        near = read_within(self._opened, self._close, self._grid)
        return {name: self._opened[name][:0] for name in self._required & set(self._opened) - set(near)} | near

    def figure(self) -> Figure:
        """An overview of each result raster's first band, with the close-up's place and any result that is lines."""
        layers = {}
        for name, samples in self.result.work["overviews"].items():
            if (path := Path(self._folder.name) / f"{name}.tif").exists():
                with rasterio.open(path) as written:
                    layers[name] = written.descriptions[0], written.units[0], samples[written.descriptions[0]]
        looks = {f"{name}_improved": look for name, look in self._looks.items()} | dict(self._looks)
        lines = {
            f"{name}.gpkg": table.simplify(max(self._grid.shape) * self._grid.pixel_size / 4000)
            for name, table in self.result.vectors.items()
            if len(table) and (table.geom_type == "LineString").all()
        }
        return overview(self._grid, layers, self._close, looks, lines)

    def copy_to(self, stage: Path) -> None:
        """Put the streamed files into a run's folder."""
        for path in Path(self._folder.name).iterdir():
            shutil.copyfile(path, stage / path.name)
