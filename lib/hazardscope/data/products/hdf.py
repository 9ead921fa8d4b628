"""HDF files, whose libraries are an optional extra."""

from __future__ import annotations

import importlib
from contextlib import ExitStack
from types import ModuleType
from typing import Any

import numpy as np

from hazardscope.data.grids import Grid
from hazardscope.data.products.files import File
from hazardscope.data.products.layers import Layer
from hazardscope.errors import InputError


def library(name: str, file: File) -> ModuleType:
    """Import h5py or a module of pyhdf."""
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        conda = ", or on macOS or ARM `conda install -c conda-forge pyhdf`" if package == "pyhdf" else ""
        raise InputError(f'{file}: reading it takes {package}; run `pip install ".[products]"`{conda}') from None


class Hdf4:
    """An HDF4 file, open as long as ``stack``, with its ``attributes`` and the ``shapes`` of its images."""

    def __init__(self, file: File, stack: ExitStack) -> None:
        module = library("pyhdf.SD", file)
        self.file, self._stack, self._errors = file, stack, (module.HDF4Error, ValueError, TypeError)
        try:
            self._content = module.SD(str(file.path))
            stack.callback(self._content.end)
            self.attributes: dict[str, Any] = self._content.attributes()
            listed = self._content.datasets()
        except self._errors as error:
            raise file.damaged(f"not whole HDF4: {error}") from None
        self.shapes = {name: tuple(about[1]) for name, about in listed.items() if len(about[1]) == 2}

    def layer(self, name: str, grid: Grid) -> tuple[Layer, dict[str, Any]]:
        """An image and its attributes."""
        try:
            image = self._content.select(name)
            self._stack.callback(image.endaccess)
            attributes = image.attributes()
        except self._errors as error:
            raise self.file.damaged(f"{name}: {error}") from None

        def read(rows: slice, columns: slice) -> np.ndarray:
            start, count = (rows.start, columns.start), (rows.stop - rows.start, columns.stop - columns.start)
            try:
                return image.get(start, count).astype(np.float32).reshape(count)
            except self._errors as error:
                raise self.file.damaged(f"{name}: {error}") from None

        return Layer(grid, read, f"{self.file}, {name}"), attributes
