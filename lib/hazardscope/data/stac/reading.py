"""Reading windows of remote assets, on their own grids. A read succeeds in full or raises."""

from __future__ import annotations

import datetime as dt
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

import numpy as np
import odc.stac
import pystac
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio import warp
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from hazardscope.data import downloads
from hazardscope.data.grids import Grid
from hazardscope.data.products import aster_bands
from hazardscope.data.stac import network
from hazardscope.data.stac.search import Item
from hazardscope.data.stac.signing import Signer
from hazardscope.errors import InputError

_PROJECTION = "https://stac-extensions.github.io/projection/v2.0.0/schema.json"
_MARGIN_PIXELS = 2
_REDUCED_SHAPE = (300, 300)

T = TypeVar("T")


@dataclass(frozen=True)
class Header:
    """What a file says of itself. An item's own account of it may be absent or rounded."""

    crs: CRS
    transform: Affine
    shape: tuple[int, int]
    scales: tuple[float, ...]
    offsets: tuple[float, ...]

    def window(self, grid: Grid) -> tuple[slice, slice] | None:
        """The rows and columns under a grid, with a margin for resampling; None if there are none."""
        west, south, east, north = warp.transform_bounds(grid.crs, self.crs, *grid.bounds)
        spans = [(west, east)] if west < east else [(west, 180), (-180, east)]
        for left, right in spans:
            x, y = ~self.transform @ (np.array([left, right, left, right]), np.array([south, south, north, north]))
            rows, columns = (
                slice(max(0, math.floor(v.min()) - _MARGIN_PIXELS), min(size, math.ceil(v.max()) + _MARGIN_PIXELS))
                for v, size in zip((y, x), self.shape, strict=True)
            )
            if rows.start < rows.stop and columns.start < columns.stop:
                return rows, columns
        return None


class Reader:
    """Reads the assets of one query. An address is signed anew for each attempt, and never leaves this class."""

    def __init__(self, label: str, signer: Signer) -> None:
        self._label, self._signer = label, signer
        self._headers: dict[tuple[str, str], Header] = {}
        self._texts: dict[tuple[str, str], str] = {}
        self._reduced: dict[tuple[str, str], np.ndarray] = {}
        self.remarks: list[str] = []

    def remark(self, text: str) -> None:
        """Keep a note for the query's record, once."""
        if text not in self.remarks:
            self.remarks.append(text)

    def header(self, item: Item, asset: str) -> Header:
        """The grid and the scaling of a raster asset. ASTER's grid is the true one, where the file's is stretched."""
        header = self._own_header(item, asset)
        if item.get("collection") == "aster-l1t" and (
            true := aster_bands.true_transform(header.transform, header.shape)
        ):
            self.remark(aster_bands.RESTORED)
            return replace(header, transform=true)
        return header

    def reduced(self, item: Item, asset: str) -> np.ndarray:
        """A sample of the stored values of a whole asset, always of one shape. It comes from the file's overviews."""
        if (item["id"], asset) not in self._reduced:
            self._reduced[item["id"], asset] = self._transfer(item, asset, _reduced)
        return self._reduced[item["id"], asset]

    def _own_header(self, item: Item, asset: str) -> Header:
        if (item["id"], asset) not in self._headers:
            self._headers[item["id"], asset] = self._transfer(item, asset, _header)
        return self._headers[item["id"], asset]

    def text(self, item: Item, asset: str) -> str:
        """The content of a metadata asset."""
        if (item["id"], asset) not in self._texts:
            self._texts[item["id"], asset] = self._transfer(item, asset, lambda url: network.get(url).text)
        return self._texts[item["id"], asset]

    def pixels(self, item: Item, asset: str, band: int, grid: Grid) -> tuple[np.ndarray, Affine] | None:
        """The stored values under a grid, as float32 with NaN for the file's nodata, and their transform."""
        header = self.header(item, asset)
        window = header.window(grid)
        if window is None:
            return None
        own = self._own_header(item, asset)
        values = self._transfer(item, asset, lambda url: _load(url, own, band, window))
        return values, header.transform @ Affine.translation(window[1].start, window[0].start)

    def _transfer(self, item: Item, asset: str, action: Callable[[str], T]) -> T:
        own = next((link["href"] for link in item.get("links", ()) if link.get("rel") == "self"), "")
        href = urljoin(own, item["assets"][asset]["href"])
        what = f"{self._label}: asset {asset} of item {item['id']}"
        if urlsplit(href).scheme not in {"http", "https"}:
            raise InputError(f"{what} is not at an http or https address; choose another catalogue")
        options = {
            "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
            "GDAL_HTTP_MAX_RETRY": 0,
            "GDAL_HTTP_CONNECTTIMEOUT": math.ceil(downloads.STALL_SECONDS),
            "GDAL_HTTP_LOW_SPEED_TIME": math.ceil(downloads.STALL_SECONDS),
            "GDAL_HTTP_LOW_SPEED_LIMIT": 100,
            "GTIFF_IGNORE_READ_ERRORS": False,
            # GDAL would otherwise answer the next attempt with its memory of the failed one.
            "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",
        }

        def attempt() -> T:
            with rasterio.Env(**options), warnings.catch_warnings():
                warnings.simplefilter("error", NotGeoreferencedWarning)
                url = self._signer.sign(href)
                try:
                    return action(url)
                except (RasterioError, CPLE_BaseError):
                    network.probe(url)
                    raise
                except NotGeoreferencedWarning:
                    raise network.TransferError("the file came without georeferencing") from None

        return network.retried(attempt, f"{what}: reading it", self._signer.forget)


def _header(url: str) -> Header:
    with rasterio.open(url, sharing=False) as file:
        if not file.crs:
            raise network.TransferError("the file came without georeferencing")
        return Header(file.crs, file.transform, file.shape, file.scales, file.offsets)


def _reduced(url: str) -> np.ndarray:
    with rasterio.open(url, sharing=False) as file:
        return file.read(1, out_shape=_REDUCED_SHAPE)


def _load(url: str, header: Header, band: int, window: tuple[slice, slice]) -> np.ndarray:
    """Load one band of one file. Resampling waits until fill and cloud are masked, so none is asked for here."""
    wkt = header.crs.to_wkt()
    fields = {
        "proj:wkt2": wkt,
        "proj:shape": list(header.shape),
        "proj:transform": list(header.transform)[:6],
        "raster:bands": [{"data_type": "float32"} for _ in header.scales],
    }
    item = pystac.Item("window", None, None, dt.datetime.now(dt.UTC), {}, stac_extensions=[_PROJECTION])
    item.add_asset("data", pystac.Asset(url, media_type=pystac.MediaType.GEOTIFF, extra_fields=fields))
    geobox = GeoBox(header.shape, header.transform, wkt)[window]
    (values,) = odc.stac.load([item], [f"data.{band}"], geobox=geobox, fail_on_error=True).data_vars.values()
    return values.to_numpy()[0]
