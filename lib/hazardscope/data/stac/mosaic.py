"""Joining the items into one GeoTIFF, block by block. A pixel comes, in all bands, from the first clear item."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
import shapely
from affine import Affine
from rasterio import features, warp
from rasterio.crs import CRS
from rasterio.windows import Window
from tqdm import tqdm

from hazardscope.data.grids import Grid, resample
from hazardscope.data.stac import calibration, selection, viewing
from hazardscope.data.stac.fetched import Contents
from hazardscope.data.stac.reading import Header, Reader
from hazardscope.data.stac.request import METRES_PER_DEGREE, Request
from hazardscope.data.stac.search import Catalogue, Item
from hazardscope.errors import InputError

BLOCK_TILES = 8
_TILE = 256
_DEGREES = CRS.from_epsg(4326)


def write(request: Request, catalogue: Catalogue, path: Path) -> Contents:
    """Search, read, calibrate and mask; write the result to ``path``."""
    query = request.query
    chosen = selection.select(request, catalogue.items())
    reader = Reader(query.label, catalogue.signer)
    headers = [reader.header(chosen.items[0], request.layout[band].asset) for band in chosen.bands]
    finest = min(headers, key=lambda header: _pixel_m(header, request))
    request.check_size(_pixel_m(finest, request))
    grid = _grid(request, finest)
    mosaic = _Mosaic(request, chosen, reader)
    side = _TILE * max(1, BLOCK_TILES // math.ceil((query.resolution or 1e-9) / _pixel_m(finest, request)))
    height, width = grid.shape
    corners = list(product(range(0, height, side), range(0, width, side)))
    profile = {"height": height, "width": width, "count": len(chosen.bands), "crs": grid.crs, "nodata": np.nan}
    storage = {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "compress": "deflate", "predictor": 3}
    with (
        tqdm(total=len(corners) * len(chosen.items), desc=query.collection, unit="window") as progress,
        rasterio.open(
            path, "w", "GTiff", dtype="float32", transform=grid.transform, bigtiff="if_safer", **profile, **storage
        ) as file,
    ):
        file.descriptions, file.units = chosen.bands, [request.unit] * len(chosen.bands)
        for row, column in corners:
            block = slice(row, min(row + side, height)), slice(column, min(column + side, width))
            file.write(mosaic.block(grid.part(*block), progress), window=Window.from_slices(*block))
    return mosaic.contents()


@dataclass
class _Mosaic:
    """Makes blocks, and counts the pixels of the query's box by their origin."""

    request: Request
    chosen: selection.Selection
    reader: Reader

    def __post_init__(self) -> None:
        self._used: set[str] = set()
        self._pixels: Counter[str] = Counter()

    def block(self, grid: Grid, progress: tqdm) -> np.ndarray:
        """The bands on one block's grid. An item is read only while part of the box is still empty."""
        values = np.full((len(self.chosen.bands), *grid.shape), np.nan, np.float32)
        inside = _inside(self.request, grid)
        empty, seen = np.ones(grid.shape, bool), np.zeros(grid.shape, bool)
        for item in self.chosen.items:
            if (empty & inside).any():
                layers = np.stack([self._band(item, band, grid) for band in self.chosen.bands])
                taken = empty & np.isfinite(layers).all(axis=0)
                seen |= taken
                if taken.any():
                    taken &= ~self._cloud(item, grid)
                if taken.any():
                    self._used.add(item["id"])
                values[:, taken] = layers[:, taken]
                empty &= ~taken
            progress.update()
        for name, pixels in (("box", inside), ("cloud", empty & seen), ("uncovered", ~seen)):
            self._pixels[name] += int((pixels & inside).sum())
        return values

    def contents(self) -> Contents:
        """The record of the finished mosaic."""
        request, pixels, notes = self.request, self._pixels, [*self.chosen.notes, *self.reader.remarks]
        if pixels["uncovered"] == pixels["box"]:
            raise InputError(
                f"{request.query.label}: the items that match hold no data inside the box; widen `datetime` or `bbox`"
            )
        # Under unbroken cloud no item gives a pixel, and the record names those that were tried.
        items = [item for item in self.chosen.items if item["id"] in self._used] or self.chosen.items
        if pixels["cloud"]:
            notes.append(f"{_share(pixels['cloud'], pixels['box'])} of the box is masked as cloud or shadow")
        if pixels["uncovered"]:
            notes.append(f"{_share(pixels['uncovered'], pixels['box'])} of the box has no data in any item")
        if request.cloud_mask and not all(self._flags_cloud(item) for item in items):
            notes.append("the items have no known cloud band, so cloud is not masked")
        if request.sensor.dated and len(days := sorted(set(map(selection.day, items)))) > 1:
            notes.append(f"the pixels come from {len(days)} dates, {days[0]} to {days[-1]}")
        if request.query.collection == "aster-l1t":
            notes.append("the reflectance is at the top of the atmosphere")
        geometry = viewing.geometry(request, items[0])
        if "heading_deg" in geometry:
            notes.append(f"the heading of {geometry['heading_deg']}° is worked out from the nominal orbit")
        name = " ".join(filter(None, (request.query.collection, request.query.datetime)))
        return Contents(
            bands=self.chosen.bands,
            items=[item["id"] for item in items],
            notes=[f"{name}: {text}." for text in notes],
            geometry=geometry,
        )

    def _band(self, item: Item, band: str, grid: Grid) -> np.ndarray:
        place = self.request.layout[band]
        scale, offset, nodata = calibration.terms(self.request, item, place, self.reader)
        read = self.reader.pixels(item, place.asset, place.band, grid)
        if read is None:
            return np.full(grid.shape, np.nan, np.float32)
        stored, transform = read
        if nodata is not None:
            stored = np.where(stored == np.float32(nodata), np.nan, stored)
        values = (stored.astype(float) * scale + offset).astype(np.float32)
        header = self.reader.header(item, place.asset)
        nearest = resample(values, header.crs, transform, grid, "nearest")
        is_aster = self.request.query.collection == "aster-l1t"
        is_interpolated = band == "elevation" or (is_aster and _is_staggered(header, grid))
        how = "average" if self._is_finer(header, grid) else "bilinear" if is_interpolated else None
        if how is None:
            return nearest
        return np.where(np.isnan(nearest), np.nan, resample(values, header.crs, transform, grid, how))

    def _flags_cloud(self, item: Item) -> bool:
        return self.request.clouds is not None and self.request.clouds.asset in item["assets"]

    def _cloud(self, item: Item, grid: Grid) -> np.ndarray:
        """Where the item is cloudy. A pixel that averages several is cloudy if any of them is."""
        clouds = self.request.clouds
        read = self.reader.pixels(item, clouds.asset, 1, grid) if clouds and self._flags_cloud(item) else None
        if clouds is None or read is None:
            return np.zeros(grid.shape, bool)
        header = self.reader.header(item, clouds.asset)
        flagged = clouds.test(np.nan_to_num(read[0]).astype(np.int64)).astype(np.float32)
        how = "average" if self._is_finer(header, grid) else "nearest"
        return resample(flagged, header.crs, read[1], grid, how) > 1e-6

    def _is_finer(self, header: Header, grid: Grid) -> bool:
        return _pixel_m(grid, self.request) > 1.4 * _pixel_m(header, self.request)


def _is_staggered(header: Header, grid: Grid) -> bool:
    """Whether the edges of the file's pixels miss those of the grid.

    ASTER's 15 m and 30 m grids share pixel centres, not edges. Taking the nearest pixel would move a band by 7.5 m.
    """
    columns = (header.transform.c - grid.transform.c) / grid.transform.a
    return header.crs != grid.crs or abs(columns - round(columns)) > 1e-3


def _pixel_m(raster: Header | Grid, request: Request) -> float:
    """The side of a square with the area of a pixel in the query's box."""
    assert raster.crs is not None
    size = math.sqrt(abs(raster.transform.determinant))
    if raster.crs.is_geographic:
        _, south, _, north = request.query.bbox
        return size * METRES_PER_DEGREE * math.sqrt(math.cos(math.radians((south + north) / 2)))
    return size * raster.crs.linear_units_factor[1]


def _grid(request: Request, header: Header) -> Grid:
    """Whole pixels around the box: the file's own, or with ``resolution`` those of the local UTM zone."""
    query, crs, t = request.query, header.crs, header.transform
    if query.resolution or not (t.b == t.d == 0 and t.e < 0 < t.a):
        west, south, east, north = query.bbox
        crs = CRS.from_epsg((32601 if south + north >= 0 else 32701) + int(((west + east) / 2 + 180) // 6))
        size = query.resolution or _pixel_m(header, request)
        t = Affine.scale(size, -size)
    west, south, east, north = warp.transform_bounds(_DEGREES, crs, *query.bbox)
    left, top = (math.floor(round(index, 6)) for index in ~t @ (west, north))
    right, bottom = (math.ceil(round(index, 6)) for index in ~t @ (east, south))
    return Grid(crs, t @ Affine.translation(left, top), (max(1, bottom - top), max(1, right - left)))


def _inside(request: Request, grid: Grid) -> np.ndarray:
    """The pixels that touch the query's box, which is no rectangle on a projected grid."""
    box = shapely.box(*request.query.bbox)
    outline = warp.transform_geom(_DEGREES, grid.crs, shapely.segmentize(box, box.length / 200))
    return features.geometry_mask([outline], grid.shape, grid.transform, all_touched=True, invert=True)


def _share(part: int, whole: int) -> str:
    """A percentage that is never rounded to all or nothing.

    >>> _share(1, 4), _share(1, 10_000), _share(9_999, 10_000), _share(5, 5)
    ('25.0%', 'under 0.1%', '99.9%', '100.0%')
    """
    share = part / whole
    return "under 0.1%" if share < 0.001 else f"{share if part == whole else min(share, 0.999):.1%}"
