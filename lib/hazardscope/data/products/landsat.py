"""Landsat TM, ETM+ and OLI: Collections 1 and 2, Levels 1 and 2."""

from __future__ import annotations

import json
import math
from contextlib import ExitStack

from hazardscope.data.products import layers, metadata, optics, plans
from hazardscope.data.products.files import File, Files
from hazardscope.data.products.plans import Plan, Request
from hazardscope.errors import InputError

_TM, _OLI = optics.LANDSAT_TM_BANDS, optics.LANDSAT_OLI_BANDS
_NUMBERS = {"TM": _TM, "ETM": _TM, "OLI": _OLI, "OLI_TIRS": _OLI}

_CLOUDS = {
    "QA_PIXEL": optics.landsat_clouds,
    # Cloud; shadow and cirrus with high confidence.
    "BQA": lambda qa: (qa & 1 << 4 > 0) | (qa >> 7 & 3 == 3) | (qa >> 11 & 3 == 3),
    # Shadow, cloud, and cirrus with high confidence.
    "pixel_qa": lambda qa: (qa & (1 << 3 | 1 << 5) > 0) | (qa >> 8 & 3 == 3),
}
# Collection 1's surface reflectance comes with the Level-1 MTL, which does not describe it.
_SR_SCALE, _SR_FILL, _SR_SATURATED = 1e-4, -9999, 20000

Groups = dict[str, dict[str, str]]


def plan(files: Files, request: Request, stack: ExitStack) -> Plan:
    """Surface reflectance from Level 2, top-of-atmosphere reflectance from Level 1."""
    mtl = files.get(files.first(r".*_MTL\.txt") or files.head)
    groups = _read_mtl(mtl)
    sensor, collection = _value(groups, "SENSOR_ID"), metadata.optional_number(_value(groups, "COLLECTION_NUMBER"))
    if not sensor:
        raise metadata.lacking("SENSOR_ID", mtl)
    if sensor not in _NUMBERS or collection not in (1, 2):
        cause = f"is from {sensor}" if sensor not in _NUMBERS else "is not of Collection 1 or 2"
        raise InputError(f"{mtl}: {cause}; download a TM, ETM+ or OLI scene of Collection 2")
    numbers = _NUMBERS[sensor]
    if collection == 2:
        surface = groups.get("PRODUCT_CONTENTS", {}).get("PROCESSING_LEVEL", "").startswith("L2")
        prefix, quality = "SR_B" if surface else "B", "QA_PIXEL"
    else:
        surface = bool(files.find(r".*_sr_band\d\.tiff?"))
        prefix, quality = ("sr_band", "pixel_qa") if surface else ("B", "BQA")
    codes = {band: f"*_{prefix}{number}.TIF" for band, number in numbers.items()}
    found = {band: files.first(rf".*_{prefix}{number}\.tiff?") for band, number in numbers.items()}
    chosen, notes = plans.choose(files, request, found, codes)
    flags = files.first(rf".*_{quality}\.tiff?") if request.cloud_mask else None
    if request.cloud_mask and not flags:
        raise plans.no_cloud_flags(files, f"*_{quality}.TIF")
    fetched = files.fetch([*chosen.values(), flags])

    bands = {}
    for band, name in chosen.items():
        stored = layers.raster(fetched[name], stack)
        if surface and collection == 1:
            bands[band] = stored.without(_SR_FILL, _SR_SATURATED).scaled(_SR_SCALE)
        else:
            bands[band] = stored.without(optics.LANDSAT_FILL).scaled(*_rescaling(groups, numbers[band], surface, mtl))
    if not surface:
        notes.append("Level 1 gives reflectance at the top of the atmosphere.")
    cloud = layers.raster(fetched[flags], stack).flags(_CLOUDS[quality]) if flags else None
    return plans.optical(bands, cloud, notes)


def _rescaling(groups: Groups, number: int, surface: bool, mtl: File) -> tuple[float, float]:
    """Gain and offset to reflectance. A Level-2 MTL has the same keys for both levels, in different groups."""
    if surface:
        group, sine = groups.get("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS", {}), 1.0
    else:
        group = groups.get("LEVEL1_RADIOMETRIC_RESCALING") or groups.get("RADIOMETRIC_RESCALING", {})
        sine = math.sin(math.radians(metadata.number(_value(groups, "SUN_ELEVATION"), "SUN_ELEVATION", mtl)))
        if sine <= 0:
            raise InputError(f"{mtl}: was taken at night, so it has no reflectance; choose a daytime scene")
    gain, offset = (
        metadata.number(group.get(key), key, mtl)
        for key in (f"REFLECTANCE_MULT_BAND_{number}", f"REFLECTANCE_ADD_BAND_{number}")
    )
    return gain / sine, offset / sine


def _value(groups: Groups, key: str) -> str:
    return next((group[key] for group in groups.values() if key in group), "")


def _read_mtl(file: File) -> Groups:
    suffix = file.path.suffix.lower()
    if suffix == ".xml":
        root = metadata.read_xml(file)
        return {group.tag: {item.tag: (item.text or "").strip() for item in group} for group in root}
    content = metadata.read_text(file)
    if suffix == ".json":
        try:
            (top,) = json.loads(content).values()
            return {name: {key: str(value) for key, value in group.items()} for name, group in top.items()}
        except (ValueError, AttributeError, RecursionError):
            raise file.damaged("not a whole MTL") from None
    groups: Groups = {}
    group: dict[str, str] = {}
    for line in content.splitlines():
        key, _, value = (part.strip().strip('"') for part in line.partition("="))
        if key == "END" or (key == "END_GROUP" and value.endswith("METADATA_FILE")):
            return groups
        if key == "GROUP":
            group = groups.setdefault(value, {})
        else:
            group[key] = value
    raise file.damaged("not a whole MTL")
