"""From an address to its layers, whatever holds them: a file, a cube, SNAP's format, a folder or an archive."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from hazardscope.data import addresses, archives, band_names, cubes
from hazardscope.data.addresses import Address
from hazardscope.data.layers import Layer, file_layers
from hazardscope.data.mosaics import mosaic
from hazardscope.data.schema import Source
from hazardscope.errors import InputError

_SNAP_TIFF_TAG = 65000


def layers_at(text: str, folder: Path, source: Source, name: str, is_mask: bool = False) -> list[Layer]:
    """The layers at a path, a pattern or a subdataset's name, in the order in which ``bands`` counts them."""
    address = Address.parse(text)
    path = folder / address.file
    if source.member:
        return file_layers(path, source.member, name)
    if files := addresses.gathered(path):
        parts = [(file.name, _of_file(Address(str(file)), source, name)) for file in files]
    elif archives.is_archive(path) and (members := _packed_rasters(path)):
        parts = [(Path(member).name, file_layers(path, member, name)) for member in members]
    else:
        return _of_file(replace(address, file=str(path)), source, name)
    return _joined(parts, f"input {name} ({path.name})", is_mask)


def _packed_rasters(path: Path) -> list[str]:
    return sorted(name for name in archives.members(path) if name.lower().endswith(addresses.RASTER_SUFFIXES))


def _of_file(address: Address, source: Source, name: str) -> list[Layer]:
    path = Path(address.file)
    is_cube = cubes.is_cube(path) or address.driver == "NETCDF"
    if is_cube and (layers := cubes.cube_layers(path, address.part, source, name)):
        return layers
    if source.time is not None:
        raise InputError(f"input {name} ({path.name}): `time` picks a date of a NetCDF or Zarr cube, and this is none")
    if path.suffix.lower() == ".dim" and (layers := _of_dimap(path, name)):
        return layers
    try:
        layers = file_layers(path, None, name, str(address) if address.driver else None)
    except InputError:
        if not path.is_dir() or is_cube:  # a few of GDAL's formats are folders
            raise
        held = ", ".join(sorted(entry.name for entry in path.iterdir())[:4])
        raise InputError(f"input {name}: {path} holds no tiles and no known product, but {held}; name a file") from None
    if path.suffix.lower() in (".tif", ".tiff") and not any(layer.title for layer in layers):
        header = _snap_header(path)
        return layers if header is None else [_described(layer, header, n) for n, layer in enumerate(layers)]
    return layers


def _joined(parts: Sequence[tuple[str, list[Layer]]], label: str, is_mask: bool) -> list[Layer]:
    """Several files as one image. They are tiles of it, its bands if their names say so, or both."""
    if len(parts) == 1:
        return parts[0][1]
    tiles: dict[tuple[str, int], list[Layer]] = defaultdict(list)
    for file, layers in parts:
        titles = [layer.title for layer in layers]
        if len(layers) == 1:  # its description may be no band's name, but the tile's own
            titles = [band_names.in_file_name(file) or band_names.in_file_name(titles[0] + ".")]
        for index, (title, layer) in enumerate(zip(titles, layers, strict=True)):
            tiles[title, titles[:index].count(title)].append(replace(layer, title=title or layer.title))
    if any(title for title, _ in tiles) and all(len(layers) == 1 for _, layers in parts):
        # Beside named bands, the other files are quality flags, angles and the like.
        tiles = {key: layers for key, layers in tiles.items() if key[0] or len(layers) == 1}
    elif len({len(layers) for layers in tiles.values()}) > 1:
        raise InputError(f"{label}: its files do not all have the same bands; name one file, or a narrower pattern")
    return [mosaic(layers, label, is_mask) for layers in tiles.values()]


def _of_dimap(path: Path, name: str) -> list[Layer]:
    """The bands of SNAP's own format: a header, and a folder of ENVI files. Other DIMAP files give none."""
    try:
        header = ElementTree.parse(path).getroot()
    except (ParseError, DefusedXmlException):
        raise InputError(f"input {name}: {path} is not a whole DIMAP header; copy or export it again") from None
    files = {
        entry.findtext("BAND_INDEX", "").strip(): link.get("href", "").replace("\\", "/")
        for entry in header.iterfind("Data_Access/Data_File")
        for link in entry.iterfind("DATA_FILE_PATH")
    }
    layers = []
    for index in sorted((index for index in files if index.isdigit() and files[index].endswith(".hdr")), key=int):
        image = (path.parent / files[index]).with_suffix(".img")
        if not image.is_file():
            raise InputError(f"input {name}: {path.name} needs {image}, which is missing; copy its .data folder too")
        layer = file_layers(image, None, name)[0]
        origin = f"{path.name} {header.findtext('Production/PRODUCT_TYPE', '')}"
        layers.append(_described(replace(layer, path=path, title=image.stem, origin=origin), header, int(index)))
    return layers


def _snap_header(path: Path) -> Element | None:
    """The DIMAP header that SNAP puts in a private tag of its GeoTIFFs, whose bands have no descriptions."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
            tags = ImageFileDirectory_v2(start if start[2] == 43 else start[:8])  # 43 marks a BigTIFF
            file.seek(tags.next)
            tags.load(file)
            return ElementTree.fromstring(tags[_SNAP_TIFF_TAG].strip("\0 \n")) if _SNAP_TIFF_TAG in tags else None
    except (OSError, SyntaxError, ValueError, TypeError, OverflowError, struct.error):
        return None


def _described(layer: Layer, header: Element, index: int) -> Layer:
    """A layer with the name, unit, scale and no-data value that a DIMAP header gives it."""
    for band in header.iterfind("Image_Interpretation/Spectral_Band_Info"):
        told = {entry.tag: (entry.text or "").strip() for entry in band}
        if told.get("BAND_INDEX") != str(index):
            continue
        layer = replace(layer, title=told.get("BAND_NAME", layer.title), unit=told.get("PHYSICAL_UNIT", layer.unit))
        try:
            if layer.path.suffix.lower() == ".dim":  # a GeoTIFF's numbers are read as GDAL reads them
                scale, offset = told.get("SCALING_FACTOR", layer.scale), told.get("SCALING_OFFSET", layer.offset)
                layer = replace(layer, scale=float(scale), offset=float(offset))
            if told.get("NO_DATA_VALUE_USED") == "true":
                layer = replace(layer, nodata=float(told.get("NO_DATA_VALUE", "nan")))
        except ValueError:
            raise InputError(f"{layer.path}: the header of band {layer.title} is damaged; export it again") from None
    return layer
