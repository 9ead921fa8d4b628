"""Loading the manifest, and finding cases in it or in files."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path

from hazardscope import bundle
from hazardscope.data.schema import KIND_LABELS, Case, Manifest
from hazardscope.data.text import read_yaml
from hazardscope.errors import InputError, unknown

DEFAULT_KINDS = ("printed", "simulated", "open")


@cache
def load_manifest(path: Path = bundle.MANIFEST) -> Manifest:
    """Read and validate the manifest."""
    return Manifest.parse(read_yaml(path), path)


def read_case_file(path: Path) -> Case:
    """Read a user's case. Its name is the file's stem, and its paths are relative to the file."""
    case = Case.parse(read_yaml(path) | {"name": path.stem}, path)
    case._file = path.absolute()
    if not (bundle.STUDY_FOLDERS / case.study / "__init__.py").is_file() or not case.study.isidentifier():
        raise InputError(f"{path}: study: {unknown('study', case.study, load_manifest().studies)}")
    if case.datasets:
        load_manifest().check_sources(case)
    return case


def select_cases(
    studies: Sequence[str] = (), choice: str | None = None, kinds: Collection[str] = DEFAULT_KINDS
) -> list[Case]:
    """The cases that a command means.

    ``choice`` is a case file, a name, or ``study/name``; without it, all of the given ``kinds``.
    """
    for name in (wanted := list(studies)):
        if name not in load_manifest().studies:
            raise InputError(unknown("study", name, load_manifest().studies))
    if choice is not None and (Path(choice).suffix.lower() in {".yaml", ".yml"} or Path(choice).is_file()):
        case = read_case_file(Path(choice).expanduser())
        if wanted and case.study not in wanted:
            raise InputError(f"{choice}: is a case of {case.study}, not of {' or '.join(wanted)}")
        return [case]
    cases = [case for case in load_manifest().cases if not wanted or case.study in wanted]
    if choice is None:
        return [case for case in cases if case.kind in kinds]
    found = [case for case in cases if choice in (case.name, case.label)]
    if not found:
        names = dict.fromkeys(case.label if "/" in choice else case.name for case in cases)
        raise InputError(unknown("case", choice, names))
    return found


def find_case(choice: str, study: str | None = None) -> Case:
    """The one case that ``choice`` means."""
    found = select_cases([study] if study else [], choice)
    if len(found) > 1:
        labels = ", ".join(case.label for case in found)
        raise InputError(f"several studies have a case {choice!r}; choose one of {labels}")
    return found[0]


def footer_of(case: Case) -> str:
    """What stands under each figure of a case: its kind and its credit."""
    return f"{KIND_LABELS[case.kind]} ({case.label}). {credit_of(case)}".strip()


def credit_of(case: Case) -> str:
    """The credit line of a case: its own, then those of its data sets."""
    credits = [case.credit, *(load_manifest().datasets[name].credit for name in case.datasets)]
    return " ".join(dict.fromkeys(filter(None, credits)))
