"""The cache of converted products. An entry is one GeoTIFF, which gets its name only once it reads back whole."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from hazardscope.data import archives
from hazardscope.data.downloads import cache_folder
from hazardscope.data.products.files import Files
from hazardscope.data.products.naming import Prepared
from hazardscope.data.products.plans import Plan, Request
from hazardscope.errors import InputError

# Raise it with any change to what a reader gives.
READER_VERSION = 2

TILE = 512
BLOCK_COLUMNS = 64 * TILE
_GDAL_CACHE_BYTES = 128 << 20
_ABANDONED_SECONDS = 24 * 3600
_TAG = "HAZARDSCOPE_PRODUCT"


@contextmanager
def scratch() -> Iterator[Path]:
    """A place in the cache for working files, made by whoever writes there and removed afterwards."""
    folder = cache_folder() / "products" / f".partial-{uuid.uuid4().hex}"
    try:
        yield folder
    except (OSError, RasterioError) as error:
        raise InputError(
            f"{folder.parent}: cannot write there ({getattr(error, 'strerror', None) or 'the disk may be full'}); "
            "free some space, or set HAZARDSCOPE_CACHE to another folder"
        ) from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def converted(
    path: Path, product: str, request: Request, plan: Callable[[Files, Request, ExitStack], Plan]
) -> Prepared:
    """The cache's entry for a product, made now if there is none."""
    # With several threads, GDAL's JPEG 2000 driver can lose the error of a truncated file.
    with scratch() as folder, rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES, GDAL_NUM_THREADS="1"), ExitStack() as stack:
        # An archive is not opened for a hit: listing a compressed tar takes as long as unpacking it.
        files = None if archives.is_archive(path) else Files(path, product, folder)
        root = files.root if files else path.parent
        names = files.names if files else [path.name]
        entry = folder.parent / f"{product}-{_key(root, names, request)}.tif"
        prepared = _load(entry, root, path.name)
        if prepared and set(request.required) <= set(prepared.bands):
            return prepared
        _sweep(folder.parent)
        folder.mkdir(parents=True)
        files = files or Files(path, product, folder)
        steps = plan(files, request, stack)
        partial = folder / "converted.partial"
        _write(partial, steps, [source.relative_to(root).as_posix() for source in files.sources()])
        partial.replace(entry)
        prepared = _load(entry, root, path.name)
        if prepared is None:
            raise OSError
        return prepared


def _key(root: Path, names: list[str], request: Request) -> str:
    states = []
    for name in sorted(names):
        try:
            status = (root / name).stat()
        except OSError as error:
            raise InputError(f"{root / name}: cannot be read ({error.strerror}); check the path") from None
        states.append([name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    options = [request.bands, request.cloud_mask, request.calibration_db]
    # The first name is the head, which tells apart products that share files.
    described = json.dumps([READER_VERSION, str(root.resolve()), names[0], states, options])
    return hashlib.sha256(described.encode()).hexdigest()[:24]


def _load(entry: Path, root: Path, name: str) -> Prepared | None:
    if not entry.is_file():
        return None
    try:
        with rasterio.open(entry, driver="GTiff") as image:
            record, bands = json.loads(image.tags()[_TAG]), image.descriptions
    except (RasterioError, KeyError, ValueError):
        return None
    sources = tuple(root / source for source in record["sources"])
    return Prepared(entry, tuple(bands), sources, tuple(f"{name}: {line}" for line in record["notes"]))


def _sweep(folder: Path) -> None:
    """Remove the working files of runs that were killed."""
    for partial in folder.glob(".partial-*"):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(partial)


def _blocks(shape: tuple[int, int]) -> Iterator[tuple[slice, slice]]:
    for top in range(0, shape[0], TILE):
        for left in range(0, shape[1], BLOCK_COLUMNS):
            yield slice(top, min(top + TILE, shape[0])), slice(left, min(left + BLOCK_COLUMNS, shape[1]))


def _write(path: Path, plan: Plan, sources: list[str]) -> None:
    grid, seen, masked, checksum = plan.grid, 0, 0, 0
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "interleave": "band", "bigtiff": "if_safer"}
    packing = {"compress": "zstd", "zstd_level": 1}
    place = {"crs": grid.crs, "transform": grid.transform, "height": grid.shape[0], "width": grid.shape[1]}
    with rasterio.open(
        path, "w", driver="GTiff", dtype="float32", count=len(plan.bands), nodata=np.nan, **place, **layout, **packing
    ) as image:
        image.descriptions, image.units = tuple(plan.bands), (plan.unit,) * len(plan.bands)
        for block in _blocks(grid.shape):
            cloud = plan.cloud.read(*block) > 0 if plan.cloud else np.zeros(grid.part(*block).shape, bool)
            valid = np.zeros_like(cloud)
            for number, layer in enumerate(plan.bands.values(), 1):
                values = layer.read(*block)
                finite = np.isfinite(values)
                valid |= finite
                values[cloud | ~finite] = np.nan
                image.write(values, number, window=Window.from_slices(*block))
                checksum = zlib.crc32(np.ascontiguousarray(values).data, checksum)
            seen += int(np.count_nonzero(valid))
            masked += int(np.count_nonzero(valid & cloud))
        notes = plan.notes + _coverage(seen, masked if plan.cloud else None)
        image.update_tags(**{_TAG: json.dumps({"sources": sources, "notes": notes})})
    _verify(path, checksum)


def _coverage(seen: int, masked: int | None) -> list[str]:
    if not seen:
        return ["every pixel is fill."]
    if masked is None:
        return []
    advice = "; `cloud_mask: false` keeps them, as white sand or surf may be among them" if masked else ""
    return [f"{masked / seen:.1%} of the pixels are masked as cloud or shadow{advice}."]


def _verify(path: Path, checksum: int) -> None:
    """Read the file back, because GDAL does not raise when the disk fills while it closes a file."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
    found = 0
    with rasterio.open(path, driver="GTiff") as image:
        for block in _blocks(image.shape):
            for number in image.indexes:
                found = zlib.crc32(image.read(number, window=Window.from_slices(*block)).data, found)
        if found != checksum or _TAG not in image.tags():
            raise OSError
