"""The manifest's data sets: public files, each pinned by its address and its hash."""

from __future__ import annotations

from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from pydantic import Field, field_validator

from hazardscope.data.model import Model


class PinnedFile(Model):
    """A download and its hash."""

    url: str = Field(pattern=r"^https?://\S+$")
    sha256: str = Field(pattern=r"^[0-9a-f]{64}$")


class Dataset(Model):
    """The card of a public data set.

    A file is ``name: hash``, and lies at ``base`` plus its name. ``places`` gives the remote sub-folder of the names
    that match a pattern, and ``folder`` a local one for them all. ``name: {url: …, sha256: …}`` lies anywhere.
    """

    title: str
    credit: str
    licence: str
    base: str = ""
    places: dict[str, str] = Field(default_factory=dict)
    folder: str = ""
    files: dict[str, PinnedFile] = Field(min_length=1)

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if not (isinstance(value, Mapping) and value.get("base") and isinstance(value.get("files"), Mapping)):
            return value
        base, folder = str(value["base"]).rstrip("/"), PurePosixPath(str(value.get("folder") or ""))
        files, places = {}, dict(value.get("places") or {})
        for name, pin in value["files"].items():
            place = next((f"{place}/" for pattern, place in places.items() if fnmatchcase(name, pattern)), "")
            url = f"{base}/{quote(place + name)}"
            files[str(folder / name)] = pin if isinstance(pin, Mapping) else {"url": url, "sha256": pin}
        return {**value, "files": files}

    @field_validator("files")
    @classmethod
    def _stay_inside(cls, files: dict[str, PinnedFile]) -> dict[str, PinnedFile]:
        for name in files:
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or "\\" in name:
                raise ValueError(f"{name!r} must be a path inside the data set's folder")
        return files
