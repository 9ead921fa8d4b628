"""A layer is one two-dimensional array as a file stores it. These are the layers of the files that GDAL opens."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from hazardscope.data.grids import Window
from hazardscope.errors import InputError

_KEPT_OPEN = 16
_CONTROL_POINTS_FIT_PX = 0.5
_TELLING_TAGS = ("PRODUCT_ID", "PRODUCT_TYPE", "SPACECRAFT_NAME", "SPACECRAFT_ID", "SENSOR", "LANDSAT_PRODUCT_ID")

_lock = threading.RLock()  # guards the table; each file has a lock of its own, so that two can be decoded at once
_open_files: dict[tuple, tuple[rasterio.DatasetReader, threading.RLock]] = {}


@contextmanager
def opened(
    path: Path, member: str | None, name: str, subdataset: str | None = None
) -> Iterator[rasterio.DatasetReader]:
    """A file, for one thread at a time. It stays open, so that neighbouring tiles share its decoded blocks."""
    status = path.stat()
    key = (path, member, subdataset, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    packing = "tar" if path.name.lower().endswith((".tar", ".tar.gz", ".tgz")) else "zip"
    address = subdataset or (f"/vsi{packing}/{{{path}}}/{member.removeprefix('./')}" if member else path)
    try:
        # With several threads, GDAL's JPEG 2000 driver can lose the error of a truncated file.
        with rasterio.Env(GDAL_NUM_THREADS="1"):
            while True:
                file, own_lock = _kept_open(key, address)
                with own_lock:
                    if not file.closed:  # another thread may have closed it while this one waited
                        yield file
                        return
    except RasterioError as error:
        raise InputError(
            f"input {name}: {path} cannot be read as a raster ({error.__cause__ or error}); it may be "
            "truncated or of another format, so copy or export it again"
        ) from None


def _kept_open(key: tuple, address: str | Path) -> tuple[rasterio.DatasetReader, threading.RLock]:
    if key not in _open_files and len(_open_files) >= _KEPT_OPEN:
        close_files()
    with _lock:
        if key not in _open_files:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                _open_files[key] = rasterio.open(address), threading.RLock()
        return _open_files[key]


def close_files() -> None:
    """Close the files that :func:`opened` keeps."""
    with _lock:
        kept = list(_open_files.values())
        _open_files.clear()
    for file, own_lock in kept:
        with own_lock:
            file.close()


@dataclass(frozen=True)
class Layer:
    """One stored array, and what its file says about it.

    Attributes
    ----------
    read
        Gives a window of the stored numbers as float32, with NaN where the file's own mask hides them.
    transform
        The identity if the file does not place the layer.
    placing
        What there is to say of a file that has no transform of its own.
    title, colour
        The layer's name in the file, and its part in a colour picture. Either may be empty.
    origin
        The file's name and the tags that tell which sensor or product it is from.
    greys
        For a picture with a palette, the brightness of each stored number.
    """

    path: Path
    read: Callable[[Window], np.ndarray] = field(compare=False)
    shape: tuple[int, int]
    dtype: str
    crs: CRS | None
    transform: Affine
    title: str = ""
    colour: str = ""
    origin: str = ""
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    nodata: float | None = None
    greys: tuple[int, ...] = ()
    placing: str = ""


def file_layers(path: Path, member: str | None, name: str, subdataset: str | None = None) -> list[Layer]:
    """The bands of a file in their order, or those of its subdatasets if it has none of its own."""
    with opened(path, member, name, subdataset) as file:
        inner = [] if file.count or subdataset else _subdatasets(file)
        crs, transform, placing = _place(file)
        tags = file.tags()
        origin = " ".join([Path(member or path).name, *(tags[key] for key in _TELLING_TAGS if key in tags)])
        layers = []
        for index, number in enumerate(file.indexes):
            has_palette = file.colorinterp[index] == ColorInterp.palette and file.driver != "GTiff"
            own_tags = file.tags(number)
            layer = Layer(
                path,
                partial(_read, path, member, name, subdataset, number),
                file.shape,
                file.dtypes[index],
                crs,
                transform,
                title=(file.descriptions[index] or "").strip(),
                colour=file.colorinterp[index].name,
                origin=origin,
                unit=file.units[index] or own_tags.get("units") or tags.get("units", ""),
                scale=file.scales[index],
                offset=file.offsets[index],
                nodata=file.nodata,
                greys=tuple(colour[0] for colour in file.colormap(number).values()) if has_palette else (),
                placing=placing,
            )
            layers.append(layer)
    for address in inner:
        title = address.rpartition(":")[2].rpartition("/")[2]
        held = file_layers(path, member, name, address)
        layers += [replace(held[0], title=title)] if len(held) == 1 else held
    return layers


def _subdatasets(file: rasterio.DatasetReader) -> list[str]:
    """GDAL's own names for them, which keep their quotes."""
    return [address for key, address in file.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]


def _read(path: Path, member: str | None, name: str, subdataset: str | None, number: int, window: Window) -> np.ndarray:
    place = tuple((part.start, part.stop) for part in window)
    with opened(path, member, name, subdataset) as file, np.errstate(over="ignore"):
        values = file.read(number, window=place).astype(np.float32, copy=False)
        if file.colorinterp[-1] == ColorInterp.alpha and number < file.count:
            values[file.read(file.count, window=place) == 0] = np.nan
        elif MaskFlags.per_dataset in file.mask_flag_enums[number - 1]:
            values[file.read_masks(number, window=place) == 0] = np.nan
    return values


def _place(file: rasterio.DatasetReader) -> tuple[CRS | None, Affine, str]:
    """A file's CRS and transform, which ground control points give if they lie on a regular grid."""
    points, crs = file.gcps
    if not file.transform.is_identity or not (points or file.rpcs):
        return file.crs, file.transform, ""
    if not points:
        return None, file.transform, "is placed only by a sensor model (RPCs); geocode it, as `gdalwarp -rpc` does"
    pixels = np.array([(point.col, point.row, 1) for point in points])
    ground = np.array([(point.x, point.y) for point in points])
    if crs and crs.is_geographic:
        ground[:, 0] = np.unwrap(ground[:, 0], period=360)
    terms, _, rank, _ = np.linalg.lstsq(pixels, ground - ground[0])
    terms[np.abs(terms) < 1e-9 * np.abs(terms[:2]).max()] = 0
    fitted = Affine.translation(*ground[0]) @ Affine(*terms.T.ravel())
    if rank < 3 or fitted.is_degenerate:
        fault = "which are too few or lie on one line"
    elif (miss := np.abs(np.transpose(~fitted @ ground.T) - pixels[:, :2]).max()) > _CONTROL_POINTS_FIT_PX:
        fault = f"which stray up to {miss:.1f} pixels from a regular grid"
    else:
        return crs, fitted, "is placed by its ground control points, with no correction for terrain"
    remedy = "geocode it, with SNAP's terrain correction or `gdalwarp -tps`"
    return None, file.transform, f"is placed only by {len(points)} ground control points, {fault}; {remedy}"
