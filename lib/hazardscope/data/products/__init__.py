"""Sensor products, named by file, folder or archive.

A product is converted once to a cached GeoTIFF in physical units, which is then read like any raster.
Importing this package and identifying a product load none of the libraries that read pixels.
"""

from __future__ import annotations

import importlib
import math
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from hazardscope.data.products.naming import NAMINGS, Prepared, identify
from hazardscope.errors import InputError, unknown

__all__ = ["PRODUCTS", "Prepared", "geometry", "identify", "prepare"]

PRODUCTS = tuple(NAMINGS)


def geometry(path: Path, product: str) -> dict[str, float | str]:
    """Those of ``incidence_deg``, ``heading_deg``, ``look_side`` and ``looks`` that the metadata gives."""
    from hazardscope.data.products import cache
    from hazardscope.data.products.files import Files

    reader = _reader(path, product)
    if NAMINGS[product].quantity != "radar":
        return {}
    with cache.scratch() as folder:
        found = reader.geometry(Files(path, product, folder))
    return {key: value for key, value in found.items() if value is not None}


def prepare(
    path: Path,
    product: str,
    bands: Sequence[str],
    *,
    cloud_mask: bool = True,
    calibration_db: float | None = None,
    required: Sequence[str] = (),
) -> Prepared:
    """Convert a product, or find it converted.

    Parameters
    ----------
    bands
        The optical bands wanted; those that the product has are converted. Radar products give all
        their polarisations, co-polarised first, and heights give ``elevation``.
    cloud_mask
        Whether pixels that the product flags as cloud or shadow become no data.
    calibration_db
        Replaces JAXA's calibration factor.
    required
        Optical bands whose absence is an error.
    """
    from hazardscope.data.products import cache
    from hazardscope.data.products.plans import Request

    reader = _reader(path, product)
    if calibration_db is not None:
        if product != "jaxa":
            raise InputError(f"{path}: `calibration_db` is for JAXA products, and this is {product}; remove it")
        if not (math.isfinite(calibration_db) and -150 <= calibration_db <= 50):
            raise InputError(f"{path}: `calibration_db` must lie between -150 and 50, as PALSAR's -83 does")
    if NAMINGS[product].quantity == "optical":
        request = Request(tuple(dict.fromkeys([*bands, *required])), tuple(required), cloud_mask)
    else:
        request = Request(calibration_db=calibration_db)
    return cache.converted(path, product, request, reader.plan)


def _reader(path: Path, product: str) -> ModuleType:
    if product not in PRODUCTS:
        raise InputError(f"{path}: {unknown('product', product, PRODUCTS)}")
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; check the path")
    return importlib.import_module(f"{__name__}.{product}")
