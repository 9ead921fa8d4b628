"""Fetches the real files that the tests read into ``samples/``, and checks their hashes: ``make samples``."""

import sys
from pathlib import Path

from hazardscope import InputError, bundle
from hazardscope.data import downloads
from hazardscope.data.manifest import load_manifest

LISTS = {"data": bundle.MANIFEST, "formats": Path(__file__).with_name("samples.yaml")}


def fetch_all(lists, into):
    """Fetch every data set of each list into its own folder, and return the errors."""
    errors = []
    for folder, manifest in lists.items():
        for name, dataset in load_manifest(manifest).datasets.items():
            try:
                print(downloads.fetch(name, dataset, into / folder))
            except InputError as error:
                errors.append(f"error: {error}")
    return errors


if __name__ == "__main__":
    sys.exit("\n".join(fetch_all(LISTS, Path(__file__).parents[1] / "samples")) or None)
