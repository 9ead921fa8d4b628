"""Reading stored ``metrics.json`` files, and comparing a new run with them."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hazardscope.data.folders import METRICS
from hazardscope.errors import InputError

FORMAT_VERSION = 1
RELATIVE_TOLERANCE = 0.005
ABSOLUTE_TOLERANCE = 0.0005
_COMPARED = ("kind", "parameters", "inputs", "scores", "series")

Metrics = dict[str, Any]


def read_metrics(folder: Path) -> Metrics:
    """Read the ``metrics.json`` of a run's folder."""
    path = folder / METRICS
    try:
        metrics = json.loads(path.read_text(encoding="utf-8-sig"))
        stored_version = int(metrics["format_version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a readable metrics file ({error}); run the case again") from None
    if stored_version > FORMAT_VERSION:
        raise InputError(f"{path}: has format version {stored_version}; upgrade hazardscope to read it")
    return metrics


def read_runs(out: Path) -> dict[str, Metrics]:
    """The metrics of every finished run under ``out``, by ``study/case``."""
    folders = {"/".join(path.parts[-3:-1]): path.parent for path in sorted(out.glob(f"[!.]*/[!.]*/{METRICS}"))}
    return {label: read_metrics(folder) for label, folder in folders.items()}


def drift(stored_folder: Path, new_folder: Path) -> list[str]:
    """What a new run changes against a stored one: numbers past the tolerances, and missing figures."""
    if not (stored_folder / METRICS).exists():
        return [f"no {METRICS} in {stored_folder} to compare with"]
    stored, new = read_metrics(stored_folder), read_metrics(new_folder)
    found = [line for key in _COMPARED for line in _differences(key, stored.get(key), new[key])]
    found += [f"{name} is no longer drawn" for name in stored.get("figures", {}) if name not in new["figures"]]
    found += [f"{name} is missing" for name in new["figures"] if not (stored_folder / name).exists()]
    return found


def _differences(name: str, stored: Any, new: Any) -> Iterator[str]:
    if isinstance(stored, Mapping) and isinstance(new, Mapping):
        # What a later release adds is no drift; what it drops is.
        for key in stored:
            yield from _differences(f"{name}.{key}", stored[key], new.get(key, "absent"))
    elif not _agree(stored, new):
        yield f"{name} was {stored}, is now {new}"


def _agree(stored: Any, new: Any) -> bool:
    if all(isinstance(value, int | float) for value in (stored, new)):
        return math.isclose(stored, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return stored == new
