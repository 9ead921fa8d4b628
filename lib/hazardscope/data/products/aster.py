"""ASTER L1T: the HDF4 granule, or its VNIR and SWIR GeoTIFFs with the granule's XML."""

from __future__ import annotations

import re
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date

from affine import Affine
from rasterio.crs import CRS

from hazardscope.data.grids import Grid
from hazardscope.data.products import layers, metadata, optics, plans
from hazardscope.data.products.aster_bands import ASTER_BANDS, RESTORED, AsterBand, true_transform
from hazardscope.data.products.files import File, Files
from hazardscope.data.products.hdf import Hdf4
from hazardscope.data.products.layers import Layer
from hazardscope.data.products.plans import Plan, Request
from hazardscope.errors import InputError

_BANDS = {name: ASTER_BANDS[code] for name, code in optics.ASTER_CODES.items()}
_CODES = {name: f"{band.telescope} band {band.code}" for name, band in _BANDS.items()}
_SWIR_FAILED = date(2008, 4, 1)


@dataclass(frozen=True)
class _Acquisition:
    file: File
    day: date
    sun_elevation_deg: float
    gains: dict[str, str]

    @classmethod
    def parse(cls, file: File, day: str, sun_elevation: str, gains: str) -> _Acquisition:
        try:
            when = date.fromisoformat(day)
        except ValueError:
            raise metadata.lacking("calendar date", file) from None
        elevation = metadata.number(sun_elevation, "solar elevation", file)
        if elevation <= 0:
            raise InputError(f"{file}: was taken at night, so it has no reflectance; choose a daytime scene")
        pairs = re.findall(r"(0\d|3N)\W+(HGH|NOR|LO[12W]|OFF)", gains)
        return cls(file, when, elevation, {code.lstrip("0"): gain.replace("LOW", "LO1") for code, gain in pairs})

    def reflectance(self, stored: Layer, band: AsterBand) -> Layer:
        try:
            gain = band.reflectance_per_count(self.gains[band.code], self.day, self.sun_elevation_deg)
        except KeyError:
            raise metadata.lacking(f"gain for band {band.code}", self.file) from None
        return stored.without(optics.ASTER_FILL).scaled(gain, -gain)


def plan(files: Files, request: Request, stack: ExitStack) -> Plan:
    """Top-of-atmosphere reflectance. With a SWIR band, the 15 m bands are averaged to its 30 m."""
    granule = files.first(r".*\.(hdf4?|h4)")
    if granule:
        hdf = Hdf4(files.get(granule), stack)
        values = _objects(hdf)
        sun = values.get("SOLARDIRECTION", "").rpartition(",")[2]
        taken = _Acquisition.parse(hdf.file, values.get("CALENDARDATE", ""), sun, values.get("GAIN", ""))
        images = {name: f"ImageData{band.code}" for name, band in _BANDS.items()}
        found = {name: image if image in hdf.shapes else None for name, image in images.items()}
    else:
        taken = _from_xml(files)
        found = {name: files.first(rf".*[-_.]{band.telescope}.*\.tiff?") for name, band in _BANDS.items()}
    found = {name: None if taken.gains.get(_BANDS[name].code) == "OFF" else place for name, place in found.items()}
    failed = [name for name in request.bands if name.startswith("swir") and taken.day >= _SWIR_FAILED]
    if failed and (
        set(failed) & set(request.required) or not any(found.get(n) for n in set(request.bands) - set(failed))
    ):
        raise InputError(f"{files.path}: ASTER's SWIR bands hold no usable data from April 2008; choose another scene")
    usable = {name: place for name, place in found.items() if name not in failed}
    chosen, notes = plans.choose(files, request, usable, _CODES)
    if granule:
        stored = {name: hdf.layer(image, _grid(hdf, values, image))[0] for name, image in chosen.items()}
    else:
        fetched = files.fetch(chosen.values())
        stored = {name: layers.raster(fetched[file], stack, _BANDS[name].position) for name, file in chosen.items()}
        for name, layer in stored.items():
            if transform := true_transform(layer.grid.transform, layer.grid.shape):
                stored[name] = replace(layer, grid=replace(layer.grid, transform=transform))
                notes = [*dict.fromkeys([*notes, f"{RESTORED}."])]
    if failed:
        notes.append("ASTER's SWIR bands hold no usable data from April 2008 and are left out.")
    notes.append("ASTER L1T gives reflectance at the top of the atmosphere, and has no cloud mask.")
    bands = {name: taken.reflectance(layer, _BANDS[name]) for name, layer in stored.items()}
    return plans.optical(bands, None, notes, average=True)


def _from_xml(files: Files) -> _Acquisition:
    name = files.first(r".*\.xml")
    if name is None:
        raise InputError(f"{files.path}: its gains and sun angle are unknown; put the granule's .hdf.xml beside it")
    file = files.get(name)
    root = metadata.read_xml(file)
    items = {metadata.text(item, "PSAName"): metadata.text(item, "PSAValue") for item in root.iter("PSA")}
    day = metadata.text(root, "CalendarDate")
    return _Acquisition.parse(file, day, items.get("Solar_Elevation_Angle", ""), items.get("ASTERGains", ""))


def _objects(hdf: Hdf4) -> dict[str, str]:
    """The values in the granule's ODL metadata, less quotes and brackets. Those of a repeated name are joined."""
    values: dict[str, list[str]] = {}
    name = ""
    for content in hdf.attributes.values():
        for line in str(content).splitlines():
            key, _, value = (part.strip() for part in line.partition("="))
            if key == "OBJECT":
                name = value.upper()
            elif key == "VALUE":
                values.setdefault(name, []).append(re.sub(r'[()"]', "", value))
    return {name: ", ".join(found) if name == "GAIN" else found[0] for name, found in values.items()}


def _grid(hdf: Hdf4, values: dict[str, str], image: str) -> Grid:
    """The corners are the centres of the corner pixels, northing first, and are the same for every band."""
    north, west, south, east = (
        metadata.number(value, key, hdf.file)
        for key in ("UPPERLEFTM", "LOWERRIGHTM")
        for value in values.get(key, "").partition(",")[::2]
    )
    zone = int(metadata.number(values.get("UTMZONENUMBER"), "UTMZONENUMBER", hdf.file))
    rows, columns = hdf.shapes[image]
    if not 1 <= abs(zone) <= 60 or min(rows, columns) < 2:
        raise metadata.lacking("UTM grid", hdf.file)
    width, height = (east - west) / (columns - 1), (north - south) / (rows - 1)
    transform = Affine(width, 0, west - width / 2, 0, -height, north + height / 2)
    # Southern scenes have negative northings, which belong to the northern zone.
    crs = CRS.from_epsg((32700 if zone < 0 < south else 32600) + abs(zone))
    return layers.grid_of(hdf.file, crs, transform, (rows, columns))
