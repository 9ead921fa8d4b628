"""Six published remote-sensing studies of natural hazards.

docs/contributing.md describes the sub-packages, and what stays stable.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from hazardscope import _aliases  # noqa: F401  (keeps released paths importable)
from hazardscope.errors import InputError

if TYPE_CHECKING:
    from pathlib import Path

    from hazardscope.studies.base import Result

__version__ = "0.1.0"
__all__ = ["InputError", "Result", "analyse"]


def analyse(case: str | Path, **parameters: object) -> Result:
    """Run a study on a case and return its result in memory.

    Parameters
    ----------
    case
        A case file, or a case of the manifest as ``"study/name"``.
    **parameters
        Values that override the case's, the scene's and the paper's.
    """
    import rioxarray  # noqa: F401  (gives the result's rasters their .rio accessor)

    from hazardscope.data.manifest import find_case
    from hazardscope.studies.job import Job

    job = Job.prepare(find_case(str(case)), parameters)
    return job.whole_result()


def __getattr__(name: str) -> object:
    # Imported on demand, so that `hazardscope --help` does not wait for the numerical libraries.
    if name == "Result":
        from hazardscope.studies.base import Result

        return Result
    raise AttributeError(f"module 'hazardscope' has no attribute {name!r}")
