"""A layer of a whole scene that waits on disk, uncompressed, so that each input is decoded and resampled only once."""

from __future__ import annotations

import tempfile
import threading
import weakref
from pathlib import Path

import numpy as np

from hazardscope.methods._layers import Lazy
from hazardscope.methods._runs import Window

_MAPPED_BYTES = 2**24  # what is mapped counts as the process's memory, so a tall window is read in bands
_BLOCK, _MOST_BLOCKS = 32, 2**15  # scattered pixels are read in squares of this side, and so many are kept
_UNKNOWN = 2


class Stored(Lazy):
    """Is given its windows in reading order, and can then be read. ``classes`` (1, 0, NaN) take a byte a pixel.

    The file lies in ``folder`` but has no name there, so that not even a killed run leaves it behind.
    """

    def __init__(self, shape: tuple[int, ...], folder: Path, classes: bool = False) -> None:
        super().__init__(shape)
        self._folder, self._classes, self._lock = folder, classes, threading.Lock()
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  (it lives as long as the layer does)
        weakref.finalize(self, self._file.close)
        self._slots = np.full([-(-size // _BLOCK) for size in shape], -1, np.int32)
        self._blocks, self._used = np.empty((0, _BLOCK, _BLOCK)), 0

    def put(self, window: Window, values: np.ndarray) -> None:
        """Add the next window."""
        if window[0].start == window[1].start == 0:
            self._dtype = np.dtype(np.uint8) if self._classes else values.dtype
            self._band = np.empty((len(values), self.shape[1]), self._dtype)
        self._band[: len(values), window[1]] = np.fmin(values, _UNKNOWN) if self._classes else values
        if window[1].stop == self.shape[1]:
            try:
                self._file.write(self._band[: len(values)].data)
                self._file.flush()
            except OSError as error:
                raise OSError(
                    f"a working file in {self._folder} could not be written ({error}); is the disk full?"
                ) from None
            if window[0].stop == self.shape[0]:
                del self._band

    def _mapped(self, top: int, bottom: int) -> np.ndarray:
        offset = top * self.shape[1] * self._dtype.itemsize
        return np.memmap(self._file, self._dtype, "r", offset, (bottom - top, self.shape[1])).view(np.ndarray)

    def _decoded(self, values: np.ndarray) -> np.ndarray:
        return np.where(values == _UNKNOWN, np.float32(np.nan), values) if self._classes else values

    def _window(self, rows: slice, columns: slice) -> np.ndarray:
        wanted = range(rows.start, rows.stop, rows.step)
        values = np.empty((len(wanted), len(range(columns.start, columns.stop, columns.step))), self._dtype)
        count = max(1, _MAPPED_BYTES // (self.shape[1] * self._dtype.itemsize * rows.step))
        for first in range(0, len(wanted), count):
            band = wanted[first : first + count]
            values[first : first + count] = self._mapped(band[0], band[-1] + 1)[:: rows.step, columns]
        return self._decoded(values)

    def _points(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values, rows, columns = np.empty(rows.shape, self._dtype), rows.ravel(), columns.ravel()
        with self._lock:
            for first in range(0, len(rows), _MOST_BLOCKS):
                some = slice(first, first + _MOST_BLOCKS)
                (down, row), (across, column) = np.divmod(rows[some], _BLOCK), np.divmod(columns[some], _BLOCK)
                slots = self._loaded(down * self._slots.shape[1] + across)
                values.ravel()[some] = self._blocks[slots, row, column]
        return self._decoded(values)

    def _loaded(self, blocks: np.ndarray) -> np.ndarray:
        """Where each block is among those in memory."""
        slots = self._slots.ravel()
        missing = np.unique(blocks[slots[blocks] < 0])
        if self._used + len(missing) > len(self._blocks):  # make room, by forgetting all
            slots[:], self._used, missing = -1, 0, np.unique(blocks)
            self._blocks = np.empty((min(len(slots), _MOST_BLOCKS), _BLOCK, _BLOCK), self._dtype)
        down, across = np.divmod(missing, self._slots.shape[1])
        slots[missing] = self._used + np.arange(len(missing))
        for row, first, count in zip(*np.unique(down, return_index=True, return_counts=True), strict=True):
            band = self._mapped(row * _BLOCK, min((row + 1) * _BLOCK, self.shape[0]))
            columns = across[first : first + count, None] * _BLOCK + np.arange(_BLOCK)
            self._blocks[self._used : self._used + count, : len(band)] = band.take(columns, 1, mode="clip").swapaxes(
                0, 1
            )
            self._used += count
        return slots[blocks]
