"""MODIS surface reflectance in HDF4: MOD09A1 and MOD09GA, and Aqua's MYD09A1 and MYD09GA."""

from __future__ import annotations

import re
from contextlib import ExitStack

import numpy as np
from affine import Affine
from rasterio.crs import CRS

from hazardscope.data.grids import Grid
from hazardscope.data.products import layers, metadata, optics, plans
from hazardscope.data.products.files import Files
from hazardscope.data.products.hdf import Hdf4
from hazardscope.data.products.layers import Layer
from hazardscope.data.products.plans import Plan, Request
from hazardscope.errors import InputError

_STATES = (optics.MODIS_STATE, "state_1km_1")
_STATE_FILL = 65535
_SINUSOIDAL = "+proj=sinu +lon_0=0 +x_0=0 +y_0=0 +R=6371007.181 +units=m"


def plan(files: Files, request: Request, stack: ExitStack) -> Plan:
    """Surface reflectance on the sinusoidal 500 m grid. Of a day's observations, the first layer is read."""
    hdf = Hdf4(files.get(files.head), stack)
    codes = optics.MODIS_BANDS
    found = {band: next((n for n in (code, f"{code}_1") if n in hdf.shapes), None) for band, code in codes.items()}
    if not any(found.values()):
        raise InputError(f"{hdf.file}: holds no MODIS surface reflectance; give a MOD09A1 or MOD09GA file")
    chosen, notes = plans.choose(files, request, found, codes)
    cloud = None
    if request.cloud_mask:
        state = next((name for name in _STATES if name in hdf.shapes), None)
        if state is None:
            raise plans.no_cloud_flags(files, " or ".join(_STATES))
        cloud = hdf.layer(state, _grid(hdf, state))[0].without(_STATE_FILL).flags(optics.modis_clouds)
    return plans.optical({band: _reflectance(hdf, name) for band, name in chosen.items()}, cloud, notes)


def _reflectance(hdf: Hdf4, name: str) -> Layer:
    stored, attributes = hdf.layer(name, _grid(hdf, name))
    scale = metadata.number(attributes.get("scale_factor"), f"scale_factor for {name}", hdf.file, positive=True)
    gain = 1 / scale if scale > 1 else scale  # MOD09GA stores the divisor
    low, high = attributes.get("valid_range", (-np.inf, np.inf))
    valid = stored.without(attributes.get("_FillValue", optics.MODIS_FILL))
    valid = valid.map(lambda values: np.where((values >= low) & (values <= high), values, np.nan))
    return valid.scaled(gain, -gain * attributes.get("add_offset", 0))


def _grid(hdf: Hdf4, name: str) -> Grid:
    rows, columns = hdf.shapes[name]
    for block in str(hdf.attributes.get("StructMetadata.0", "")).split("GridName=")[1:]:
        fields = dict(re.findall(r"(\w+)=\(?([^\s)]*)", block))
        if (fields.get("YDim"), fields.get("XDim")) != (str(rows), str(columns)):
            continue
        if fields.get("Projection") != "GCTP_SNSOID":
            raise InputError(f"{hdf.file}: is not on the sinusoidal grid; give the original tile, or a GeoTIFF")
        west, north, east, south = (
            metadata.number(value, key, hdf.file)
            for key in ("UpperLeftPointMtrs", "LowerRightMtrs")
            for value in fields.get(key, "").partition(",")[::2]
        )
        transform = Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
        return layers.grid_of(hdf.file, CRS.from_proj4(_SINUSOIDAL), transform, (rows, columns))
    raise metadata.lacking(f"grid for {name} in StructMetadata.0", hdf.file)
