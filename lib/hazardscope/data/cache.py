"""What the cache holds. Anything else in its folder is someone's own, and is neither listed nor removed."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from hazardscope.data.downloads import cache_folder
from hazardscope.data.manifest import load_manifest
from hazardscope.data.products import PRODUCTS
from hazardscope.errors import InputError, unknown

_PARTS = ("products", "stac", "datasets")


@dataclass(frozen=True)
class Entry:
    """A converted product, the result of a catalogue query, or a downloaded data set."""

    part: str
    name: str
    files: list[Path]

    @property
    def size(self) -> int:
        """Its bytes."""
        return sum(file.stat().st_size for file in self.files)

    @property
    def days(self) -> float:
        """Days since it was last read, or written if the file system does not record reading."""
        return (time.time() - max(max(file.stat().st_atime, file.stat().st_mtime) for file in self.files)) / 86_400


def _everything() -> Iterator[Entry]:
    root = cache_folder()
    for product in PRODUCTS:
        yield from (Entry("products", path.stem, [path]) for path in sorted(root.glob(f"products/{product}-*.tif")))
    for record in sorted(root.glob("stac/*.json")):
        if record.with_suffix(".tif").is_file() and b'"request"' in record.read_bytes():
            yield Entry("stac", record.stem, [record, record.with_suffix(".tif")])
    for name, dataset in load_manifest().datasets.items():
        if files := [root / name / file for file in dataset.files if (root / name / file).is_file()]:
            yield Entry("datasets", name, files)


def entries(chosen: Sequence[str] = (), days: float = 0) -> list[Entry]:
    """The entries that have lain unused for ``days``, of the chosen parts or names, or of all."""
    found = list(_everything())
    for name in chosen:
        if name not in (valid := [*_PARTS, *(entry.name for entry in found)]):
            raise InputError(unknown("part of the cache", name, valid))
    wanted = [entry for entry in found if not chosen or entry.part in chosen or entry.name in chosen]
    return [entry for entry in wanted if not days or entry.days >= days]
