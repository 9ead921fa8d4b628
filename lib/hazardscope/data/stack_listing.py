"""From the keys of a stack to an ordinary input for each of its dates."""

from __future__ import annotations

import glob
import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from hazardscope.data import addresses, archives, cubes, products
from hazardscope.data.dating import date_of
from hazardscope.data.downloads import fetch
from hazardscope.data.layers import close_files
from hazardscope.data.manifest import load_manifest
from hazardscope.data.roles import Role
from hazardscope.data.schema import Case, Source
from hazardscope.data.sources import folder_of
from hazardscope.data.stac import dates
from hazardscope.data.stac.request import Request
from hazardscope.data.stack_keys import Entry, Reading, span
from hazardscope.errors import InputError

_SIDECARS = (".xml", ".ovr", ".tfw", ".prj", ".hdr", ".msk", ".json", ".txt", ".csv", ".yaml", ".data")


@dataclass(frozen=True)
class _Image:
    """A dated file. ``time`` is the date's number in a cube."""

    path: Path
    entry: Entry = field(compare=False)
    time: int | None = None


def list_dates(
    case: Case, name: str, role: Role, mirror: Path | None = None
) -> tuple[dict[pd.Timestamp, Source], dict[str, str]]:
    """The source of each date in the period, in order, and the reason for each file or date that is left out."""
    source = case.sources[name]
    plain = source.model_copy(update={"stack": None, "period": None, "since": {}, "dataset": None})
    if source.stac is not None:
        found, skipped = _of_catalogue(source, plain, role, mirror), {}
    else:
        files = _Files(case, name)
        found, skipped = files.sources(plain), files.skipped
        close_files()
    if not found:
        cause = next(iter(skipped.values()), "`period` leaves none of its dates; widen it")
        raise InputError(f"input {name}: the stack has no date to read: {cause}")
    return dict(sorted(found.items())), skipped


def label(date: pd.Timestamp) -> str:
    """A date as text, with its time if that is known."""
    return f"{date:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")


def _of_catalogue(source: Source, plain: Source, role: Role, mirror: Path | None) -> dict[pd.Timestamp, Source]:
    assert source.stac is not None
    query, (start, end) = source.stac, span(source.period)
    if query.datetime or source.period:
        own = (query.datetime or "1900/2200").split("/")
        first, last = max(start, pd.Timestamp(own[0])), min(end, pd.Timestamp(own[-1]))
        if first.normalize() > last:
            return {}
        query = query.model_copy(update={"datetime": f"{first:%Y-%m-%d}/{last:%Y-%m-%d}"})
    queries = dates.by_date(Request.of(query, role.band_names, source.cloud_mask), mirror)
    found = {pd.Timestamp(time): plain.model_copy(update={"stac": own}) for time, own in queries.items()}
    return {date: own for date, own in found.items() if start <= date <= end}


@dataclass
class _Files:
    """The files of one stack."""

    case: Case
    name: str
    skipped: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.source = self.case.sources[self.name]
        self.folder, self.pinned = folder_of(self.case), set()
        if self.source.dataset:
            dataset = load_manifest().datasets[self.source.dataset]
            self.folder = fetch(self.source.dataset, dataset)
            self.pinned = {self.folder / file for file in dataset.files}

    def sources(self, plain: Source) -> dict[pd.Timestamp, Source]:
        """Pair each date's image with the files that ``bands`` names for it."""
        source, (start, end) = self.source, span(self.source.period)
        of_bands = {
            band: self._dated([Entry(path=place)])
            for band, place in source.bands.items()
            if isinstance(place, str) and place in source.files
        }
        leading = self._dated(list(source.stack)) if source.stack else next(iter(of_bands.values()))
        if leading and not any(start <= date <= end for date in leading):
            raise InputError(
                f"input {self.name}: `period` holds none of the stack's {len(leading)} dates, which run from "
                f"{label(min(leading))} to {label(max(leading))}; widen it"
            )
        found = {}
        for date, images in leading.items():
            if not start <= date <= end:
                continue
            later = sorted((pd.Timestamp(day), keys) for day, keys in source.since.items())
            keys = _merged([*(keys for day, keys in later if day <= date), images[0].entry])
            try:
                files = {band: self._address(date, _same_date(own, date, band)) for band, own in of_bands.items()}
                path = self._address(date, images) if source.stack else None
            except InputError as error:
                self.skipped[label(date)] = str(error)
                continue
            time = images[0].time and (date.isoformat() if of_bands else images[0].time)
            keys |= {"path": path, "time": time, "bands": source.bands | files | keys.get("bands", {})}
            found[date] = plain.model_copy(update=keys)
        return found

    def _dated(self, entries: list[Entry]) -> dict[pd.Timestamp, list[_Image]]:
        found: dict[pd.Timestamp, list[_Image]] = defaultdict(list)
        for entry in entries:
            for path in self._paths(entry.path):
                try:
                    images = self._images(path, entry)
                except InputError as error:
                    self.skipped[path.name] = str(error)
                    continue
                for date, image in images:
                    if image not in found[date]:
                        found[date].append(image)
        return found

    def _images(self, path: Path, entry: Entry) -> list[tuple[pd.Timestamp, _Image]]:
        if entry.date:
            return [(pd.Timestamp(entry.date), _Image(path, entry))]
        if cubes.is_cube(path) and (times := cubes.cube_times(path, self.name)):
            return [(time, _Image(path, entry, number)) for number, time in enumerate(times, 1) if pd.notna(time)]
        if date := date_of(path, self.folder, self.name):
            return [(date, _Image(path, entry))]
        raise InputError(
            f"{path.name} has no date in its metadata or its name; name it like 2022-01-25.tif, or list it as "
            f"`{{path: {path.name}, date: 2022-01-25}}`"
        )

    def _paths(self, text: str) -> list[Path]:
        """What a name or a pattern matches. A folder that is not itself an image stands for the images in it."""
        place = addresses.find(text, self.folder)
        if place is None:
            self.skipped[text] = f"no file matches {self.folder / text}; paths are relative to the case file"
            return []
        path = Path(place)
        if not path.exists():
            paths = sorted(map(Path, glob.glob(place, recursive=True)))  # noqa: PTH207  (pathlib's must be relative)
        elif path.is_dir() and not addresses.is_zarr(path) and not _is_one_product(path):
            paths = sorted(entry for entry in path.iterdir() if _is_image(entry))
        else:
            return [path]
        paths = [own for own in paths if own.suffix.lower() not in _SIDECARS or products.identify(own)]
        return [own for own in paths if not own.name.startswith(".") and (own in self.pinned or not self.pinned)]

    def _address(self, date: pd.Timestamp, images: list[_Image]) -> str:
        """One address for the files of a date, which are its tiles or its bands. Of products, the first is taken."""
        paths = sorted({image.path for image in images})
        if len(paths) == 1 == len(images):
            return str(paths[0])
        if len(paths) > 1 and all(path.suffix.lower() in addresses.RASTER_SUFFIXES for path in paths):
            names = [str(path) for path in paths]
            head = os.path.commonprefix(names)  # noqa: RUF071  (letters are meant, not folders)
            tail = os.path.commonprefix([name[len(head) :][::-1] for name in names])[::-1]  # noqa: RUF071
            folders = "/*" * names[0][len(head) : len(names[0]) - len(tail)].count(os.sep)
            pattern = f"{glob.escape(head)}*{folders}{glob.escape(tail)}"
            if addresses.gathered(Path(pattern)) == paths:
                return pattern
        self.skipped[f"the second image of {label(date)}"] = (
            f"{len(images)} images have this date, and the first, in {images[0].path.name}, is used; join "
            "them, or narrow `stack`"
        )
        return str(images[0].path)


def _is_image(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in addresses.RASTER_SUFFIXES or archives.is_archive(path)


def _is_one_product(folder: Path) -> bool:
    return bool(re.search(r"\d{8}", folder.name) and products.identify(folder))


def _merged(readings: list[Reading]) -> dict:
    """The keys that any of the readings gives; a later one wins."""
    keys: dict = {}
    for reading in readings:
        keys |= reading.model_dump(include=set(Reading.model_fields), exclude_unset=True)
    return keys


def _same_date(images: dict[pd.Timestamp, list[_Image]], date: pd.Timestamp, band: str) -> list[_Image]:
    """The images of that moment or, where a name gives only the day, of the only moment on that day."""
    same_day = [other for other in images if other.normalize() == date.normalize()]
    if date not in images and len(same_day) != 1:
        raise InputError(f"no file of band {band} has this date; check its pattern in `bands`")
    return images[date if date in images else same_day[0]]
