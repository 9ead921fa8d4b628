"""Telling products from their files' names, and finding the files that belong together."""

from __future__ import annotations

import mmap
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from hazardscope.data import archives
from hazardscope.errors import InputError

MAX_DEPTH = 6

POLARISATION = r"(?<![a-z])(?:hh|hv|vv|vh)(?![a-z])"
_TIFF = r"\.tiff?"
_LANDSAT_ID = r"L[COTEM]0\d_L[12]\w\w_\d{6}_\d{8}_\d{8}_\d\d_\w\w"
_MOSAIC = r"[NS]\d\d[EW]\d{3}_\d{2,4}"
_SENTINEL2_IMAGE = r"(?:T\w{5}_\d{8}T\d{6}_|L2A_\w+_)?(?:B\d\d|SCL)(?:_\d\dm)?\.(?:jp2|tiff?)"
_HYP3 = r"S1[A-D]_\w\w_\d{8}T\d{6}_\w{3}_RTC\d+_\w_[a-z]{6}_\w{4}"
_ANY_POLARISED = rf"(?P<scene>.*){POLARISATION}(?P<tail>.*{_TIFF})"
_HDF4, _HDF5 = b"\x0e\x03\x13\x01", b"\x89HDF"


@dataclass(frozen=True)
class Naming:
    """How the files of a product family are named. Patterns match whole names, in either case.

    Attributes
    ----------
    expected
        What the head is, for messages.
    heads
        The file that stands for a product. Heads in one folder with equal groups are one product.
    parts
        The paths of the product's files from the head's folder. ``<scene>`` and ``<tail>`` are the head's groups.
    member
        Other files that may be named for the product, when its head is there.
    depth
        How many folders below the head's its files can lie.
    beside
        Metadata that must lie beside a head that is a plain image, for it to count as the product.
    forced
        Heads that count only when the user says which product it is.
    signature
        Suffixes, first bytes and contained bytes of a head that was renamed.
    tiled
        Whether all the heads in a folder or archive make one mosaic.
    """

    title: str
    quantity: str
    expected: str
    heads: tuple[str, ...]
    parts: str = ""
    member: str = ""
    depth: int = 0
    beside: str = ""
    forced: tuple[str, ...] = ()
    signature: tuple[tuple[str, ...], bytes, tuple[bytes, ...]] | None = None
    tiled: bool = False

    def groups(self, name: str, forced: bool = False) -> dict[str, str] | None:
        """The groups of a head's name; None if it is no head."""
        for pattern in self.heads + (self.forced if forced else ()):
            if match := matches(pattern, PurePosixPath(name).name):
                return match.groupdict("")
        return None

    def fill(self, template: str, head: str) -> str:
        """A pattern with the head's groups put in."""
        groups = self.groups(head, forced=True) or {}
        return re.sub(r"<(scene|tail)>", lambda found: re.escape(groups.get(found[1], "")), template)


NAMINGS = {
    "landsat": Naming(
        "Landsat",
        "optical",
        "*_MTL.txt",
        heads=(r"(?P<scene>.+)_MTL\.(?:txt|xml|json)",),
        parts=rf"<scene>_(?:MTL\.(?:txt|xml|json)|(?:(?:SR_)?B\d+|sr_band\d|QA_PIXEL|BQA|pixel_qa){_TIFF})",
        member=rf"{_LANDSAT_ID}_(?:(?:SR_)?B\d+|sr_band\d){_TIFF}",
    ),
    "sentinel2": Naming(
        "Sentinel-2",
        "optical",
        "MTD_MSIL1C.xml or MTD_MSIL2A.xml",
        heads=(r"MTD_MSIL(?:1C|2A)\.xml",),
        parts=rf"(?:GRANULE/.*/|R\d\dm/)?(?:{_SENTINEL2_IMAGE}|MSK_CL(?:ASSI|OUDS)_B00\.(?:jp2|tiff?|gml))",
        member=r"T\w{5}_\d{8}T\d{6}_B\d\d(?:_\d\dm)?\.(?:jp2|tiff?)",
        depth=4,
    ),
    "modis": Naming(
        "MODIS",
        "optical",
        "MOD09A1*.hdf or MOD09GA*.hdf",
        heads=(r"(?P<scene>M[OY]D09(?:A1|GA).*)\.hdf",),
        forced=(r"(?P<scene>.*)\.hdf",),
        signature=((".hdf", ".h4", ".hdf4"), _HDF4, (b"sur_refl_b01",)),
    ),
    "aster": Naming(
        "ASTER L1T",
        "optical",
        "AST_L1T_*.hdf, or its .hdf.xml with the VNIR and SWIR GeoTIFFs",
        heads=(r"(?P<scene>AST_L1T_\d+_\d+)(?:_\d+)?(?:\.hdf|\.hdf\.xml|\.xml)",),
        parts=rf"<scene>(?:_\d+)?(?:\.hdf|\.hdf\.xml|\.xml|[-_.](?:VNIR|SWIR).*{_TIFF})",
        member=rf"AST_L1T_[\d_]+[-_.](?:VNIR|SWIR){_TIFF}",
        forced=(r"(?P<scene>.*)\.hdf",),
        signature=((".hdf", ".h4", ".hdf4"), _HDF4, (b"ImageData", b"UPPERLEFTM")),
    ),
    "cosmo_skymed": Naming(
        "COSMO-SkyMed",
        "radar",
        "CSK*.h5",
        heads=(r"(?P<scene>CS(?:KS\d|G)_.*)\.h5",),
        forced=(r"(?P<scene>.*)\.(?:h5|hdf5)",),
        signature=((".h5", ".hdf5"), _HDF5, (b"Mission ID", b"Reference Slant Range")),
    ),
    "terrasar_x": Naming(
        "TerraSAR-X",
        "radar",
        "TSX1_SAR__*.xml or TDX1_SAR__*.xml",
        heads=(r"(?P<scene>T[SD]X1_SAR__\w+_\d{8}T\d{6})\.xml",),
        parts=rf"(?:IMAGEDATA/)?IMAGE_[HV]{{2}}_\w+{_TIFF}",
        member=rf"IMAGE_[HV]{{2}}_(?:SRA|FWD|AFT)_[a-z]+_\w{{3,4}}(?:{_TIFF}|\.cos)",
        depth=1,
        signature=((".xml",), b"", (b"<level1Product",)),
    ),
    "jaxa": Naming(
        "JAXA L-band",
        "radar",
        "GeoTIFF with HH, HV, VV or VH in its name",
        heads=(
            rf"(?P<scene>{_MOSAIC})_sl_[HV]{{2}}(?P<tail>(?:_[A-Z]\w{{2}}[DQ][AD][RL])?(?:{_TIFF})?)",
            rf"IMG-[HV]{{2}}-(?P<scene>AL(?:OS2|PSR)[\w-]+\d\.\d[A-Z_]{{3}}(?:-[FB]\d)?)(?P<tail>(?:{_TIFF})?)",
        ),
        parts=(r"(?:IMG-[HV]{2}-<scene>|<scene>(?:_sl_)?[HV]{2})<tail>(?:\.hdr)?|<scene>_\w{6}\.xml|summary\.txt"),
        member=rf"{_MOSAIC}_\w{{6}}\.xml|summary\.txt",
        beside=r"<scene>_\w{6}\.xml|<scene>_sl_\w+\.hdr|summary\.txt|(?:LED|LUT-[HV]{2})-<scene>(?:\.txt)?",
        forced=(_ANY_POLARISED,),
    ),
    "sentinel1_rtc": Naming(
        "Sentinel-1 RTC",
        "radar",
        "GeoTIFF with VV, VH, HH or HV in its name",
        heads=(
            rf"(?P<scene>{_HYP3}_)[HV]{{2}}(?P<tail>{_TIFF})",
            rf"(?P<scene>OPERA_L2_RTC-S1_.*_v[\d.]+_)[HV]{{2}}(?P<tail>{_TIFF})",
            rf"(?P<scene>[ie]w-)[hv]{{2}}(?P<tail>\.rtc{_TIFF})",
            rf"s1[a-d]-\w+-(?:grd|slc)-[hv]{{2}}-\d{{8}}t[\w-]+-\d{{3}}{_TIFF}",
        ),
        parts=r"<scene>[HV]{2}<tail>",
        beside=r"<scene>[HV]{2}<tail>\.xml|.*\.README\.md\.txt|OPERA_L2_RTC-S1_.*\.(?:h5|iso\.xml)",
        forced=(_ANY_POLARISED,),
    ),
    "srtm": Naming(
        "SRTM",
        "height",
        "tile named like N35E139.hgt",
        heads=(r".*\.hgt(?:\.zip)?", r"NASADEM_HGT_\w+\.zip"),
        tiled=True,
    ),
    "gsi_dem": Naming(
        "GSI elevation",
        "height",
        "FG-GML-*-DEM*.xml",
        heads=(r"FG-GML-[\d-]+DEM\d+[A-C][\d-]*\.(?:xml|zip)",),
        signature=((".xml",), b"", (b"fgd.gsi.go.jp", b"<DEM")),
        tiled=True,
    ),
}


def matches(pattern: str, name: str) -> re.Match[str] | None:
    """Match a whole name, in either case."""
    return re.fullmatch(pattern, name, re.IGNORECASE) if pattern else None


def identify(path: Path) -> str | None:
    """The product that a file, folder or archive is; None for an ordinary raster, vector or table."""
    if path.is_dir():
        names = listing(path, MAX_DEPTH)
        # A folder of bands is no raster either, and the product's reader can say what it lacks.
        lacking = (
            product
            for product, naming in NAMINGS.items()
            if not naming.beside and any(matches(naming.member, PurePosixPath(name).name) for name in names)
        )
        return _among(names) or next(lacking, None)
    if archives.is_archive(path):
        if matches(rf"{_LANDSAT_ID}\.tar\.gz", path.name):
            return "landsat"  # listing it would take decompressing it all
        return _among([name.replace("\\", "/") for name in archives.members(path)])
    if not path.is_file():
        return None
    for product, naming in NAMINGS.items():
        if naming.groups(path.name) is not None:
            metadata = naming.fill(naming.beside, path.name)
            if not metadata or any(matches(metadata, name) for name in listing(path.parent, 0)):
                return product
        elif (matches(naming.member, path.name) and head_of(path, naming)) or _has_signature(path, naming):
            return product
    return None


def head_of(path: Path, naming: Naming) -> Path | None:
    """The head of the product that a file is part of."""
    path = path.absolute()
    for folder in path.parents[: naming.depth + 1]:
        relative = path.relative_to(folder).as_posix()
        for name in listing(folder, 0):
            if naming.groups(name) is not None and (
                matches(naming.fill(naming.parts, name), relative) or path.suffix.lower() == ".cos"
            ):
                return folder / name
    return None


def listing(folder: Path, depth: int) -> list[str]:
    """The files in a folder and up to ``depth`` folders below it, less hidden ones."""
    names: list[str] = []
    for parent, folders, files in os.walk(folder):
        relative = Path(parent).relative_to(folder)
        deeper = len(relative.parts) < depth
        folders[:] = [name for name in folders if deeper and not name.startswith((".", "__MACOSX"))]
        names += [(relative / name).as_posix() for name in files if not name.startswith(".")]
        if depth and len(names) > archives.MAX_MEMBERS:
            raise InputError(f"{folder}: holds more than {archives.MAX_MEMBERS:,} files; name the product's own folder")
    return sorted(names)


def _among(names: Iterable[str]) -> str | None:
    for product, naming in NAMINGS.items():
        if any(naming.groups(name) is not None for name in names):
            return product
    return None


def _has_signature(path: Path, naming: Naming) -> bool:
    if naming.signature is None or path.suffix.lower() not in naming.signature[0]:
        return False
    _, start, contained = naming.signature
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            # HDF4 keeps its names at the end of the file, HDF5 and XML near the start.
            end = len(content) if start == _HDF4 else 1 << 20
            return content[: len(start)] == start and all(content.find(part, 0, end) >= 0 for part in contained)
    except (OSError, ValueError):
        return False


@dataclass(frozen=True)
class Prepared:
    """A converted product.

    Attributes
    ----------
    path
        The GeoTIFF: tiled float32, with NaN for no data and a description and a unit on each band.
    bands
        The bands' names, in order.
    sources
        The product's files that were read, or its archive.
    notes
        One-line remarks for the user.
    """

    path: Path
    bands: tuple[str, ...]
    sources: tuple[Path, ...]
    notes: tuple[str, ...]
