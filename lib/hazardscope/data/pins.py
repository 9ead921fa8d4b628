"""The manifest's data sets: public files, each pinned by its address and its hash."""

from __future__ import annotations

from collections.abc import Mapping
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

    A file is ``name: hash``, and lies at ``base`` plus its name. If the files are kept in a ``folder`` that the
    address lacks, their names leave it out. A file that lies elsewhere is ``name: {url: …, sha256: …}``.
    """

    title: str
    credit: str
    licence: str
    base: str = ""
    folder: str = ""
    files: dict[str, PinnedFile] = Field(min_length=1)

    @classmethod
    def _expand(cls, value: Any) -> Any:
        if not (isinstance(value, Mapping) and value.get("base") and isinstance(value.get("files"), Mapping)):
            return value
        base, folder = str(value["base"]).rstrip("/"), PurePosixPath(str(value.get("folder") or ""))
        files = {
            str(folder / str(name)): pin
            if isinstance(pin, Mapping)
            else {"url": f"{base}/{quote(name)}", "sha256": pin}
            for name, pin in value["files"].items()
        }
        return {**value, "files": files}

    @field_validator("files")
    @classmethod
    def _stay_inside(cls, files: dict[str, PinnedFile]) -> dict[str, PinnedFile]:
        for name in files:
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or "\\" in name:
                raise ValueError(f"{name!r} must be a path inside the data set's folder")
        return files
