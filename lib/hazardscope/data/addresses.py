"""What a path in a case may stand for: a file, a subdataset of one, a pattern, a folder, or an archive left packed."""

from __future__ import annotations

import glob
import os
import re
from dataclasses import dataclass
from pathlib import Path

from hazardscope.data import archives, products

RASTER_SUFFIXES = (".tif", ".tiff", ".img", ".jp2", ".hgt", ".asc", ".bil", ".dem", ".dt1", ".dt2", ".nc")

_SUBDATASET = re.compile(r'(netcdf|zarr|hdf5|gpkg):"?(.+?)"?:([^:"]+)', re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """A file, and for one of GDAL's subdataset names its driver and the part that is meant.

    >>> Address.parse('NETCDF:"scene.nc":green')
    Address(file='scene.nc', driver='NETCDF', part='green')
    """

    file: str
    driver: str = ""
    part: str = ""

    @classmethod
    def parse(cls, text: str) -> Address:
        """Read a path or a subdataset's name."""
        match = _SUBDATASET.fullmatch(text)
        return cls(match[2], match[1].upper(), match[3]) if match else cls(text)

    def __str__(self) -> str:
        return f'{self.driver}:"{self.file}":{self.part}' if self.driver else self.file


def find(text: str, folder: Path) -> str | None:
    """The address with its file, or its pattern, made absolute; None if nothing is there."""
    address = Address.parse(text)
    for spelling in (address.file, address.file.replace("\\", "/")):
        own = os.path.expanduser(spelling)  # noqa: PTH111  (pathlib's raises on an unknown ~name)
        path = folder / own
        if os.path.exists(path) and (not path.is_dir() or any(path.iterdir())):  # noqa: PTH110
            return str(Address(str(path), address.driver, address.part))
        if re.search(r"[*?[]", own) and _matching(pattern := Path(glob.escape(str(folder))) / own):
            return str(pattern)
    return None


def packed(path: Path) -> Path | None:
    """The archive that stands for a folder: the only one in a folder of nothing else to read, or one of its name."""
    if path.is_dir() and any(path.iterdir()):
        held = [entry for entry in _visible(path) if archives.is_archive(entry)]
        is_alone = len(held) == 1 and not is_zarr(path) and not _rasters_in(path) and not products.identify(path)
        return held[0] if is_alone else None
    beside = (Path(f"{path}{suffix}") for suffix in (".zip", ".tar", ".tar.gz", ".tgz"))
    return next((archive for archive in beside if os.path.isfile(archive)), None)  # noqa: PTH113  (never raises)


def is_zarr(path: Path) -> bool:
    """Whether a path is the folder of a Zarr store."""
    return path.is_dir() and any((path / name).is_file() for name in (".zgroup", "zarr.json"))


def gathered(path: Path) -> list[Path] | None:
    """The rasters that a folder holds or a pattern matches; None if the path is one data set."""
    if not path.exists():
        files = _matching(path)
        return [file for file in files if file.suffix.lower() in RASTER_SUFFIXES] or files or None
    if not path.is_dir() or is_zarr(path):
        return None
    return _rasters_in(path) or [file for inner in _visible(path) for file in _rasters_in(inner)] or None


def files_behind(text: str) -> list[Path]:
    """The files, or the Zarr store, that a located address reads."""
    path = Path(Address.parse(text).file)
    if path.suffix.lower() == ".dim":
        return [path, *_rasters_in(path.with_suffix(".data"))]
    return gathered(path) or [path]


def _matching(pattern: Path) -> list[Path]:
    return sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207  (pathlib's must be relative)


def _visible(folder: Path) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if not entry.name.startswith(".")) if folder.is_dir() else []


def _rasters_in(folder: Path) -> list[Path]:
    return [entry for entry in _visible(folder) if entry.suffix.lower() in RASTER_SUFFIXES and entry.is_file()]
