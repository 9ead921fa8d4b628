"""How much memory this process may really have, and refusing work that will not fit in it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from hazardscope.errors import InputError

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# The limit, the use, and the part of the use that is only cached files: in version 2, and in version 1.
_CGROUP_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_REMEDY = "crop the inputs, or raise `pixel_size_m`"


def available() -> int:
    """Bytes that are free on the machine, and within the limits of this process and of its container."""
    return max(0, min(psutil.virtual_memory().available, *_left_by_rlimits(), *_left_by_cgroups(), sys.maxsize))


def _left_by_rlimits() -> Iterator[int]:
    process = psutil.Process()
    if hasattr(process, "rlimit"):
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - taken


def _left_by_cgroups() -> Iterator[int]:
    for line in _OWN_CGROUPS.read_text().splitlines() if _OWN_CGROUPS.exists() else ():
        _, controllers, place = line.split(":", 2)
        own = Path(place.lstrip("/"))
        for folder in (_CGROUPS / controllers / part for part in (own, *own.parents)):
            for limit, used, cached in _CGROUP_FILES:
                with suppress(OSError, ValueError):  # no such file, or a limit of "max"
                    left = int((folder / limit).read_text()) - int((folder / used).read_text())
                    counts = dict(row.split() for row in (folder / "memory.stat").read_text().splitlines())
                    yield left + int(counts.get(cached, 0))


def require(needed: float, what: str, other_remedy: str = "") -> None:
    """Refuse ``what`` if it needs more bytes than there are."""
    if needed > (free := available()):
        raise InputError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free; "
            f"{_REMEDY}{other_remedy}"
        )


@contextmanager
def explained() -> Iterator[None]:
    """Turn running out of memory into an error that names the remedy."""
    try:
        yield
    except MemoryError:
        raise InputError(f"the work does not fit in the memory that this process may have; {_REMEDY}") from None
