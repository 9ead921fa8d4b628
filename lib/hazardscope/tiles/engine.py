"""Cutting a grid into tiles, running a function on each with dask, and writing what comes back."""

from __future__ import annotations

import gc
import itertools
import math
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol, Self

import dask
import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
import xarray as xr
from rasterio.env import set_gdal_config
from rasterio.errors import NotGeoreferencedWarning
from tqdm import tqdm

from hazardscope import notes
from hazardscope.data import bands, grids, writers
from hazardscope.data.grids import Grid, Window
from hazardscope.data.inputs import read_inputs
from hazardscope.data.rasters import Raster
from hazardscope.errors import InputError
from hazardscope.methods import _layers, scores
from hazardscope.methods._threads import threads

# Low tiles let GDAL's cache hold whole rows of them, which files stored in strips need.
_TILE_SHAPE = 256, 4096
_SQUARE_SHAPE = 768, 1024  # for layers that wait on disk, where a halo costs less around a square
_GDAL_CACHE_BYTES = 300 * 2**20
_MAX_THREADS, _BATCH = 4, 4
_BATCH_PIXELS = 2**21  # finished tiles wait in memory to be written, and may have a dozen bands
_AHEAD = 3  # batches under way, so that no thread idles at the end of one

# rasterio hides this warning about its own scratch files in a way that fails when threads work side by side.
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module=r"rasterio\.(warp|features)")


@dataclass(frozen=True)
class Tile:
    """A window of the ``whole`` grid, and the halo that is worked with it."""

    whole: Grid
    window: Window
    halo: int

    @property
    def padded(self) -> Window:
        """The window with the halo."""
        return _layers.padded(self.window, self.halo, self.whole.shape)[0]

    @property
    def grid(self) -> Grid:
        """The grid with the halo."""
        return self.whole.part(*self.padded)

    @property
    def core_grid(self) -> Grid:
        """The grid without it."""
        return self.whole.part(*self.window)

    def core(self, layer: np.ndarray) -> np.ndarray:
        """A layer less its halo."""
        return layer[_layers.padded(self.window, self.halo, self.whole.shape)[1]]

    def read(self, inputs: Mapping[str, Any], *names: str) -> dict[str, Any]:
        """Those of the named inputs that the case has, around the tile. Polygons come as a mask."""
        near = {name: inputs[name] for name in names if name in inputs}
        for name, value in near.items():
            if isinstance(value, gpd.GeoDataFrame):
                shapes = value[value.intersects(shapely.box(*self.grid.bounds))]
                near[name] = self.grid.scene({"mask": grids.burn_mask(shapes, self.grid)}, "class")
        return read_inputs(near, self.grid)

    def counts(self, called: np.ndarray, truth: np.ndarray | None) -> np.ndarray:
        """What :func:`map_scores` needs of a core map of 1, 0 and NaN. These add up over the tiles."""
        corner = self.window[0].start, self.window[1].start
        blocks = (
            np.zeros((100, 4), int) if truth is None else scores.block_counts(called, truth, corner, self.whole.shape)
        )
        return np.append([np.count_nonzero(called == 1), called.size - np.count_nonzero(np.isnan(called))], blocks)

    def holds(self, shapes: gpd.GeoSeries) -> np.ndarray:
        """Which shapes belong to this tile. Each belongs to one: that of its box's centre, or the nearest."""
        west, south, east, north = shapely.bounds(shapes.to_numpy()).T
        return self.holds_points((west + east) / 2, (south + north) / 2)

    def holds_points(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Which map points belong to this tile. One outside the scene belongs to the nearest."""
        places = self.whole.position(x, y)
        rows, columns = (
            np.clip(np.floor(place + 0.5), 0, size - 1) for place, size in zip(places, self.whole.shape, strict=True)
        )
        return (
            (rows >= self.window[0].start)
            & (rows < self.window[0].stop)
            & (columns >= self.window[1].start)
            & (columns < self.window[1].stop)
        )


def map_scores(counts: np.ndarray, seed: int) -> tuple[float, dict[str, float]]:
    """From summed :meth:`Tile.counts`: the percentage flagged, and the scores if there was a reference."""
    blocks = counts[2:].reshape(-1, 4)
    return 100 * scores.ratio(counts[0], counts[1]), scores.block_scores(blocks, seed) if blocks.any() else {}


def extent_px(shapes: gpd.GeoSeries, grid: Grid) -> int:
    """A halo that holds any of the shapes whole, from its centre."""
    sizes = np.diff(shapely.bounds(shapes.to_numpy()).reshape(-1, 2, 2), axis=1)
    return int(sizes.max(initial=0) / 2 / min(grid.spacing)) + 2


def map_matrix(counts: np.ndarray, names: Sequence[str]) -> pd.DataFrame | None:
    """From summed :meth:`Tile.counts`: the confusion matrix, if there was a reference."""
    cells = counts[2:].reshape(-1, 4).sum(0)
    return scores.matrix(cells, names) if cells.any() else None


class _ByCorner(Protocol):
    def __getitem__(self, at: tuple[int, int], /) -> Any: ...


def _work(function: Callable[..., Any], tile: Tile) -> Any:
    set_gdal_config("GDAL_CACHEMAX", _GDAL_CACHE_BYTES)  # for a cluster's workers; the default is 5% of all memory
    return function(tile)


class Stream(ExitStack):
    """One tiled run into ``folder``. It keeps an overview of each raster that it writes.

    Working files go into ``scratch``. A study may set ``focus`` to the map point that a close-up should show.
    """

    def __init__(self, folder: Path, tile_px: int | None, scheduler: str | None) -> None:
        super().__init__()
        self.folder, self._tile_px, self._address = folder, tile_px, scheduler
        self.overviews: dict[str, dict[str, np.ndarray]] = {}
        self.scratch = folder.parent  # the system's temporary folder may itself be in memory
        self.focus: Sequence[float] | None = None

    def __enter__(self) -> Self:
        pixels = self._tile_px**2 if self._tile_px else math.prod(_TILE_SHAPE)
        self._batch = max(1, min(_BATCH, _BATCH_PIXELS // pixels))
        pool = self.enter_context(ThreadPoolExecutor(min(threads(), _MAX_THREADS)))
        self._own = self._shared = self._batch, {"scheduler": "threads", "pool": pool}
        if self._address:
            client = self.enter_context(_connect(self._address))
            batch = max(self._batch, min(sum(client.nthreads().values()), 8 * self._batch))
            self._shared = batch, {"scheduler": client}
        self.enter_context(rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES))
        self.callback(bands.close_files)
        self.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(700)  # Python's own, so that finished tiles are freed promptly
        return self

    def start(self, grid: Grid, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """Fix the grid, and return the inputs checked against it, with vectors in its CRS."""
        self.grid, self._writer = grid, self.enter_context(writers.RasterWriter(self.folder, grid))
        for name, value in inputs.items():
            if isinstance(value, Raster):
                grids.check_overlap(value.grid.crs, value.grid.bounds, grid, name)
        return {
            name: grids.vectors_onto(value, grid, name) if isinstance(value, gpd.GeoDataFrame) else value
            for name, value in inputs.items()
        }

    def tiles(self, halo: int, usual: tuple[int, int] = _TILE_SHAPE) -> list[Tile]:
        """The tiles, in reading order."""
        height, width = (self._tile_px or side for side in usual)
        rows, columns = (
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for step, size in zip((height, width), self.grid.shape, strict=True)
        )
        return [Tile(self.grid, window, halo) for window in itertools.product(rows, columns)]

    def each(
        self,
        label: str,
        halo: int,
        function: Callable[[Tile], Any] | Callable[..., Any],
        extra: _ByCorner | None = None,
    ) -> Iterator[tuple[Tile, Any]]:
        """Each tile and its result, in order. ``extra`` holds a first argument for each tile, by its corner.

        The next few tiles are computed while the caller deals with the last few, and no more, which bounds memory.
        """
        return self._worked(label, self.tiles(halo), function, extra, *self._shared)

    def here(self, label: str, halo: int, function: Callable[[Tile], Any]) -> Iterator[tuple[Tile, Any]]:
        """:meth:`each`, but never on a cluster: for a function that reads this machine's working files."""
        return self._worked(label, self.tiles(halo, _SQUARE_SHAPE), function, None, *self._own)

    def _worked(
        self,
        label: str,
        tiles: list[Tile],
        function: Callable[..., Any],
        extra: _ByCorner | None,
        size: int,
        options: dict[str, Any],
    ) -> Iterator[tuple[Tile, Any]]:
        def compute(batch: list[Tile]) -> list[tuple[Tile, Any]]:
            calls = [function if extra is None else partial(function, extra[corner(tile)]) for tile in batch]
            tasks = [
                dask.delayed(partial(_work, call, tile), name="tile", pure=False)()
                for call, tile in zip(calls, batch, strict=True)
            ]
            return list(zip(batch, dask.compute(*tasks, **options), strict=True))

        batches = [tiles[start : start + size] for start in range(0, len(tiles), size)]
        with (
            notes.silenced(),
            ThreadPoolExecutor(_AHEAD) as ahead,
            tqdm(desc=label, total=len(tiles), unit="tile", file=sys.stdout, mininterval=1) as bar,
        ):
            pending = deque(ahead.submit(compute, batch) for batch in batches[:_AHEAD])
            for number in range(len(batches)):
                done = pending.popleft().result()
                pending.extend(ahead.submit(compute, batch) for batch in batches[number + _AHEAD :][:1])
                while done:
                    yield done.pop(0)
                    bar.update()

    def write(self, tile: Tile, rasters: Mapping[str, xr.Dataset], shown: bool = True) -> None:
        """Write a tile's core rasters. Those that are ``shown`` get an overview."""
        for name, scene in rasters.items():
            self._writer.write(name, scene)
            if shown:
                self.sample(tile, name, {str(band): values.to_numpy() for band, values in scene.data_vars.items()})

    def sample(self, tile: Tile, name: str, layers: Mapping[str, np.ndarray]) -> None:
        """Keep the pixels of a tile's core layers that belong to the scene's overview."""
        step = scores.overview(self.grid.shape)[0].step
        target = tuple(slice(-(-part.start // step), -(-part.stop // step)) for part in tile.window)
        for band, values in layers.items():
            if band not in self.overviews.setdefault(name, {}):
                self.overviews[name][band] = np.full([-(-size // step) for size in self.grid.shape], np.nan, np.float32)
            self.overviews[name][band][target] = values[
                tuple(slice(-part.start % step, None, step) for part in tile.window)
            ]

    def overview(self, name: str) -> np.ndarray:
        """The overview of a raster's first band."""
        return next(iter(self.overviews[name].values()))


def corner(tile: Tile) -> tuple[int, int]:
    """A tile's first row and column."""
    return tile.window[0].start, tile.window[1].start


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs dask.distributed; run `pip install ".[cluster]"`') from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"--scheduler {address}: no dask scheduler answers there; check the address") from None
    try:
        client.wait_for_workers(1, timeout=60)
    except TimeoutError:
        client.close()
        raise InputError(f"--scheduler {address}: it has no workers; start one with `dask worker {address}`") from None
    return client
