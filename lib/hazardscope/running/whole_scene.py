"""A notebook's view of a scene too large to load: the streamed result, its overview, and a close-up to work on."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import rasterio
import shapely
from matplotlib.figure import Figure

from hazardscope.data import bands, grids
from hazardscope.data.grids import Grid
from hazardscope.data.rasters import Raster
from hazardscope.display.overview import overview
from hazardscope.studies.base import Inputs
from hazardscope.studies.job import Job

CLOSE_UP_PX = 1200


class WholeScene:
    """Streams a job into a temporary folder, from which :meth:`copy_to` takes the files."""

    def __init__(self, job: Job, opened: Inputs) -> None:
        self._folder, self._opened = tempfile.TemporaryDirectory(prefix="hazardscope-"), opened
        self._looks = job.card.figures
        self.result = job.stream(opened, Path(self._folder.name))
        self._grid: Grid = self.result.work["grid"]
        self._close = self._grid.middle(CLOSE_UP_PX)

    def close_up(self) -> dict[str, Any]:
        """The inputs in the middle of the scene. One that does not reach there is left out."""
        near, box = {}, shapely.box(*self._close.bounds)
        for name, value in self._opened.items():
            if isinstance(value, Raster):
                near[name] = value.near(self._close)
            elif isinstance(value, gpd.GeoDataFrame):
                table = grids.vectors_onto(value, self._grid, name)
                if (inside := table.intersects(box)).any():
                    near[name] = table[inside].reset_index(drop=True)
        bands.close_files()
        return near

    def figure(self) -> Figure:
        """An overview of each result raster's first band, with the close-up's place."""
        layers = {}
        for name, samples in self.result.work["overviews"].items():
            if (path := Path(self._folder.name) / f"{name}.tif").exists():
                with rasterio.open(path) as written:
                    layers[name] = written.descriptions[0], written.units[0], samples[written.descriptions[0]]
        return overview(self._grid, layers, self._close, self._looks)

    def copy_to(self, stage: Path) -> None:
        """Put the streamed files into a run's folder."""
        for path in Path(self._folder.name).iterdir():
            shutil.copyfile(path, stage / path.name)
