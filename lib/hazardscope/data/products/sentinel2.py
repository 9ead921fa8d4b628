"""Sentinel-2 MSI, Levels 1C and 2A."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from hazardscope.data.grids import Grid
from hazardscope.data.products import layers, metadata, optics, plans
from hazardscope.data.products.files import File, Files
from hazardscope.data.products.layers import Layer
from hazardscope.data.products.plans import Plan, Request
from hazardscope.errors import InputError

_CODES = optics.SENTINEL2_BANDS
_BAND_IDS = {"blue": 1, "green": 2, "red": 3, "nir": 7, "swir1": 11, "swir2": 12}
_SATURATED = 65535


def plan(files: Files, request: Request, stack: ExitStack) -> Plan:
    """Reflectance on the grid of the finest band wanted."""
    file = files.get(files.head)
    root = metadata.read_xml(file)
    surface = "2A" in (metadata.text(root, "PRODUCT_TYPE") or file.path.name.upper())
    found = {band: _finest(files, code) for band, code in _CODES.items()}
    chosen, notes = plans.choose(files, request, found, _CODES)
    flags = None
    if request.cloud_mask:
        flags = _finest(files, "SCL") if surface else files.first(r"MSK_CL(ASSI|OUDS)_B00\.\w+")
        if not flags:
            raise plans.no_cloud_flags(files, "SCL" if surface else "MSK_CLASSI_B00.jp2 or MSK_CLOUDS_B00.gml")
    fetched = files.fetch([*chosen.values(), flags])

    keys = ("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE") if surface else ("QUANTIFICATION_VALUE",)
    given = next(filter(None, (metadata.text(root, key) for key in keys)), None)
    full_scale = metadata.number(given, keys[0], file, positive=True)
    bands = {
        band: layers.raster(fetched[name], stack)
        .without(optics.SENTINEL2_FILL, _SATURATED)
        .scaled(1 / full_scale, _offset(root, band, surface, file) / full_scale)
        for band, name in chosen.items()
    }
    if not surface:
        notes.append("Level 1C gives reflectance at the top of the atmosphere.")
    cloud = None
    if flags and surface:
        cloud = layers.raster(fetched[flags], stack).flags(optics.sentinel2_clouds)
    elif flags and flags.lower().endswith(".gml"):
        finest = min((layer.grid for layer in bands.values()), key=lambda grid: grid.pixel_area)
        cloud = _outlines(fetched[flags], finest)
    elif flags:
        opaque, cirrus = (layers.raster(fetched[flags], stack, band).flags(lambda flag: flag > 0) for band in (1, 2))
        cloud = replace(opaque, read=lambda *window: opaque.read(*window) + cirrus.read(*window))
    return plans.optical(bands, cloud, notes)


def _finest(files: Files, code: str) -> str | None:
    names = files.find(rf"(?!MSK_)(.*_)?{code}(_\d\dm)?\.\w+")
    if len({PurePosixPath(name).name.upper().partition(code)[0] for name in names}) > 1:
        raise InputError(f"{files.path}: holds {code} of several tiles or dates; keep each product in its own folder")
    return min(names, key=lambda name: PurePosixPath(name).name.lower(), default=None)


def _offset(root: Element, band: str, surface: bool, file: File) -> float:
    key = "BOA_ADD_OFFSET" if surface else "RADIO_ADD_OFFSET"
    baseline = metadata.optional_number(metadata.text(root, "PROCESSING_BASELINE")) or 0
    # Sen2Cor, run by a user, writes the baseline 99.99 whatever the product's is.
    if root.find(f".//{key}") is None and not optics.SENTINEL2_FIRST_BASELINE_WITH_OFFSET <= baseline < 99:
        return 0.0
    return metadata.number(metadata.text(root, f"{key}[@band_id='{_BAND_IDS[band]}']"), key, file)


def _outlines(file: File, grid: Grid) -> Layer:
    """The cloud polygons of a Level-1C product before baseline 04.00, which are in the tile's CRS."""
    polygons = []
    for polygon in metadata.read_xml(file).iter("Polygon"):
        try:
            shell, *holes = (
                np.array((ring.text or "").split(), float).reshape(-1, int(ring.get("srsDimension", 2)))[:, :2]
                for ring in polygon.iter("posList")
            )
            polygons.append(shapely.Polygon(shell, holes))
        except (ValueError, shapely.errors.ShapelyError):
            raise metadata.lacking("cloud outline", file) from None
    tree = shapely.STRtree(polygons)

    def read(rows: slice, columns: slice) -> np.ndarray:
        block = grid.part(rows, columns)
        return block.burn(polygons[index] for index in tree.query(shapely.box(*block.bounds)))

    return Layer(grid, read, file.label)
