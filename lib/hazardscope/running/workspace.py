"""A student's working copy of the notebooks."""

from __future__ import annotations

import json
from pathlib import Path

from hazardscope import bundle
from hazardscope.errors import InputError
from hazardscope.studies import STUDIES


def _notebook(name: str, solutions: bool) -> bytes:
    content = (bundle.NOTEBOOKS / name).read_bytes()
    if solutions:
        return content
    notebook = json.loads(content)
    notebook["cells"] = [cell for cell in notebook["cells"] if "solution" not in cell["metadata"].get("tags", [])]
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode() + b"\n"


def initialise(folder: Path, solutions: bool = True) -> dict[str, bool]:
    """Put the notebooks and an example case in ``folder``. Returns, by name, whether each was new."""
    files = {study.notebook: _notebook(study.notebook, solutions) for study in STUDIES.values()}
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
