"""Writing result files: GeoTIFF, GeoPackage, CSV and JSON."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import xarray as xr
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.crs import CRS

from hazardscope.data.grids import Grid

CLASS_NODATA = 255
GEOTIFF = {
    "driver": "GTiff",
    "tiled": True,
    "compress": "deflate",
    "zlevel": 1,
    "photometric": "minisblack",
    "bigtiff": "if_safer",
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class RasterWriter(ExitStack):
    """Writes compressed, tiled GeoTIFFs into a folder, whole or tile by tile: classes as bytes, the rest as float32."""

    def __init__(self, folder: Path, grid: Grid) -> None:
        super().__init__()
        self._folder, self._grid = folder, grid
        self._files: dict[str, rasterio.io.DatasetWriter] = {}

    def write(self, name: str, scene: xr.Dataset) -> None:
        """Put a scene that lies on the grid into ``name.tif``."""
        classes = all(band.attrs["units"] == "class" for band in scene.data_vars.values())
        if name not in self._files:
            self._files[name] = self.enter_context(self._create(name, scene, classes))
        window = self._grid.locate(Grid.of(scene))
        assert window is not None
        layers = [band.values for band in scene.data_vars.values()]
        values = layers[0][None] if len(layers) == 1 else np.array(layers)
        if classes:
            values = np.fmin(values, CLASS_NODATA, out=np.empty(values.shape, np.uint8), casting="unsafe")
        self._files[name].write(values, window=tuple((part.start, part.stop) for part in window))

    def _create(self, name: str, scene: xr.Dataset, classes: bool) -> rasterio.io.DatasetWriter:
        file = rasterio.open(
            self._folder / f"{name}.tif",
            "w",
            height=self._grid.shape[0],
            width=self._grid.shape[1],
            count=len(scene),
            crs=self._grid.crs,
            transform=self._grid.transform,
            dtype="uint8" if classes else "float32",
            nodata=CLASS_NODATA if classes else np.nan,
            num_threads="all_cpus",
            **GEOTIFF,
        )
        file.descriptions = [str(band) for band in scene]
        file.units = [band.attrs["units"] for band in scene.data_vars.values()]
        return file


def check_rasters(folder: Path) -> None:
    """Refuse GeoTIFFs with a block missing. GDAL only logs a failure to write one, as on a full disk."""
    for path in folder.glob("*.tif"):
        with rasterio.open(path) as file:
            ends = [
                sum(
                    int(file.get_tag_item(f"BLOCK_{part}_{column}_{row}", "TIFF", 1) or 2**62)
                    for part in ("OFFSET", "SIZE")
                )
                for (row, column), _ in file.block_windows(1)
            ]
        if max(ends) > path.stat().st_size:
            raise OSError(f"{path.name} could not be written in full; is the disk full?")


def write_vector(table: gpd.GeoDataFrame, path: Path, append: bool = False) -> None:
    """Write a GeoPackage with one layer, which may be empty, or add to it."""
    # GeoPackage keeps these names for its own key and geometry.
    table = table.rename(columns={"fid": "source_fid", "geom": "source_geom"})
    with _writing_vectors(path):
        table.to_file(path, driver="GPKG", layer=path.stem, index=False, append=append)


def write_points(table: pd.DataFrame, crs: CRS | None, path: Path, append: bool = False) -> None:
    """The same of a table of ``x``, ``y``, numbers and categories. Passing it as Arrow is four times quicker."""
    import nanoarrow as na

    wkb = np.empty(len(table), [("little_endian", "u1"), ("is_point", "<u4"), ("x", "<f8"), ("y", "<f8")])
    wkb["little_endian"], wkb["is_point"], wkb["x"], wkb["y"] = 1, 1, table["x"], table["y"]
    offsets = np.arange(len(table) + 1, dtype=np.int64) * wkb.itemsize
    columns = {
        name: na.c_array(column.tolist(), na.string())
        if column.dtype == "category"
        else na.c_array(np.array(column, float), na.float64())
        for name, column in table.drop(columns=["x", "y"]).items()
    } | {"geom": na.c_array_from_buffers(na.large_binary(), len(table), [None, offsets, wkb.view(np.uint8)])}
    schema = na.struct({name: column.schema for name, column in columns.items()})
    rows = na.c_array_from_buffers(schema, len(table), [None], children=columns.values())
    with _writing_vectors(path):
        pyogrio.write_arrow(
            na.ArrayStream(rows),
            path,
            layer=path.stem,
            driver="GPKG",
            geometry_name="geom",
            geometry_type="Point",
            crs=crs.to_wkt() if crs else None,
            append=append,
        )


@contextmanager
def _writing_vectors(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            yield
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"{path.name} could not be written ({error}); is the disk full?") from None


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a CSV file, with its index if that is named. Text that looks like a formula is quoted."""
    flat = table.reset_index() if any(table.index.names) else table
    flat = flat.rename(columns=_as_text).apply(
        lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text)
    )
    rounded = flat.map(lambda cell: _rounded(cell) if isinstance(cell, float) else cell)
    rounded.to_csv(path, index=False, lineterminator="\n", float_format="%.10g")


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Write strict JSON."""
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def plain(value: Any) -> Any:
    """Scores as JSON holds them: six significant digits, and null for what is undefined.

    >>> plain({"a": np.float32(0.1), "b": [np.nan, np.int64(2)]})
    {'a': 0.1, 'b': [None, 2]}
    """
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return _rounded(value) if math.isfinite(value) else None
    return value


def _rounded(value: float) -> float:
    """Six significant digits, but never coarser than two decimals, so that coordinates survive."""
    return float(f"{value:.6g}") if abs(value) < 1e4 else round(value, 2)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
