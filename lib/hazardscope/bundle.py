"""Where the manifest and the notebooks are: in the checkout, or inside an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]

MANIFEST = _ROOT / "data_manifest.yaml"
NOTEBOOKS = _ROOT / "notebooks"
STUDY_FOLDERS = _PACKAGE / "studies"
