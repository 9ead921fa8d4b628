"""A student's working copy of the notebooks."""

from __future__ import annotations

from pathlib import Path

from hazardscope import bundle
from hazardscope.errors import InputError
from hazardscope.studies import STUDIES


def initialise(folder: Path) -> dict[str, bool]:
    """Put the notebooks and an example case in ``folder``. Returns, by name, whether each was new."""
    files = {study.notebook: (bundle.NOTEBOOKS / study.notebook).read_bytes() for study in STUDIES.values()}
    files["my_event.yaml"] = next(study.example for study in STUDIES.values() if study.example).encode()
    created = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}); choose another") from None
    for name, content in files.items():
        try:
            with (folder / name).open("xb") as file:
                file.write(content)
            created[name] = True
        except FileExistsError:
            created[name] = False
    return created
