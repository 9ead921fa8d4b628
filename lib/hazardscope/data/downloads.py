"""Getting pinned data sets: from the mirror, else the cache, else the network. Hashes are always checked."""

from __future__ import annotations

import hashlib
import os
import shutil
import threading
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs

from hazardscope.data.pins import Dataset
from hazardscope.errors import InputError, UnavailableError
from hazardscope.notes import note

PROBE_SECONDS = 5.0
STALL_SECONDS = 30.0
RETRIES = 2
_PROBE_LIFETIME_SECONDS = 30.0

_probes: dict[str, tuple[float, bool]] = {}


def sha256(path: Path) -> str:
    """The SHA-256 of a file. It is computed again only if the file has changed."""
    status = path.stat()
    return _digest(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=1024)
def _digest(path: Path, state: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_ahead(paths: Iterable[Path]) -> None:
    """Start on the files' :func:`sha256` in the background, for gigabytes take seconds."""

    def work() -> None:
        for path in paths:
            with suppress(OSError):  # whoever asks for the hash meets the error
                sha256(path)

    threading.Thread(target=work, daemon=True).start()


def cache_folder() -> Path:
    """``HAZARDSCOPE_CACHE``, else the user's cache folder."""
    return (
        Path(os.environ.get("HAZARDSCOPE_CACHE") or platformdirs.user_cache_dir("hazardscope")).expanduser().absolute()
    )


def mirror_folder() -> Path | None:
    """``HAZARDSCOPE_MIRROR``, if set."""
    mirror = os.environ.get("HAZARDSCOPE_MIRROR")
    return Path(mirror).expanduser().absolute() if mirror else None


def locate(name: str, dataset: Dataset) -> Path | None:
    """The folder on this machine that holds the whole data set intact, if there is one."""
    for root in filter(None, (mirror_folder(), cache_folder())):
        if all(_intact(root / name / file, pin.sha256) for file, pin in dataset.files.items()):
            return root / name
    return None


def fetch(name: str, dataset: Dataset, into: Path | None = None) -> Path:
    """Return the data set's folder, downloading what is missing.

    With ``into``, the data set is put in ``into/name`` even when it is elsewhere on this machine.
    """
    if into is None and (found := locate(name, dataset)):
        return found
    folder = (into or cache_folder()) / name
    for file, pin in dataset.files.items():
        if _intact(folder / file, pin.sha256):
            continue
        copies = [root / name / file for root in filter(None, (mirror_folder(), cache_folder()))]
        if good := next((copy for copy in copies if _intact(copy, pin.sha256)), None):
            _copy(good, folder / file)
            continue
        damaged = next((copy for copy in copies if copy.is_file()), None)
        if not reachable(pin.url):
            if damaged:
                raise InputError(
                    f"{damaged}: its SHA-256 hash is not the manifest's, and there is no network to get "
                    f"it again; replace it with {pin.url}"
                )
            raise _unavailable(name, "no network, and no mirror holds it")
        if damaged:
            note(f"{name}/{file} has the wrong hash on this machine, so it is downloaded again.")
        _download(name, dataset, file, folder)
    return folder


def _intact(path: Path, expected: str) -> bool:
    return path.is_file() and sha256(path) == expected


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        shutil.copyfile(source, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _download(name: str, dataset: Dataset, file: str, folder: Path) -> None:
    import pooch  # slow to import, and most runs download nothing
    import requests

    pin = dataset.files[file]
    registry = pooch.create(folder, "", registry={file: pin.sha256}, urls={file: pin.url}, retry_if_failed=RETRIES)
    pooch.get_logger().setLevel("WARNING")
    try:
        registry.fetch(file, downloader=pooch.HTTPDownloader(progressbar=True, timeout=STALL_SECONDS))
    except requests.RequestException as error:
        status = f"HTTP {error.response.status_code}" if error.response is not None else type(error).__name__
        raise _unavailable(name, f"{pin.url} failed {RETRIES + 1} times ({status})") from None
    except ValueError:
        raise InputError(
            f"{name}/{file}: the SHA-256 hash of {pin.url} is not the manifest's, so it was discarded; "
            "put the right file in a folder named by HAZARDSCOPE_MIRROR"
        ) from None


def reachable(url: str) -> bool:
    """Whether the host answers at all. A thread bounds the wait, since name look-ups have no timeout."""
    import requests

    host = urlsplit(url).netloc
    if host in _probes and time.monotonic() - _probes[host][0] < _PROBE_LIFETIME_SECONDS:
        return _probes[host][1]
    answered = threading.Event()

    def probe() -> None:
        for _ in range(RETRIES + 1):
            try:
                requests.head(url, timeout=PROBE_SECONDS)
            except requests.RequestException:
                time.sleep(0.1)
            else:
                answered.set()
                return

    thread = threading.Thread(target=probe, daemon=True)
    thread.start()
    thread.join(PROBE_SECONDS)
    _probes[host] = (time.monotonic(), answered.is_set())
    return answered.is_set()


def _unavailable(name: str, reason: str) -> UnavailableError:
    return UnavailableError(
        f"data set {name}: {reason}; run `hazardscope fetch` when online, or set HAZARDSCOPE_MIRROR to a "
        f"folder that holds {name}/"
    )
