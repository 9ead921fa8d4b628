"""What a pass over the tiles hands to the next: arrays that wait on disk, and patches joined across the seams."""

from __future__ import annotations

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hazardscope.methods import objects
from hazardscope.tiles.engine import Stream, Tile, corner
from hazardscope.tiles.seams import Rim, Seams

State = dict[str, Any]
Reduction = Literal["sum", "max"]


def _reduce(how: Reduction, groups: np.ndarray, values: np.ndarray | None) -> np.ndarray:
    if how == "sum":
        return np.bincount(groups, values).astype(float)
    assert values is not None
    found = np.full(groups.max(initial=-1) + 1, -np.inf)
    np.maximum.at(found, groups, values.astype(float))
    return found


@dataclass
class Patches:
    """The patches of a tile's mask, with a value each. Once carried, the values are those of the whole patches."""

    shape: tuple[int, ...]
    pixels: np.ndarray  # the mask's flat indices
    labels: np.ndarray  # the patch of each, from 0
    rim: Rim
    how: Reduction
    values: np.ndarray

    @classmethod
    def of(cls, mask: np.ndarray, how: Reduction = "sum", layer: np.ndarray | None = None) -> Patches:
        """Each patch with the sum or the maximum of a layer over it, or with its number of pixels."""
        numbered, pixels = objects.number_patches(mask)[0], np.flatnonzero(mask).astype(np.int32)
        labels = numbered.ravel()[pixels] - 1
        values = _reduce(how, labels, None if layer is None else layer.ravel()[pixels])
        return cls(mask.shape, pixels, labels, Rim.of(numbered), how, values)

    def layer(self, values: np.ndarray) -> np.ndarray:
        """A map of a value for each patch, which is 0 or false between them."""
        found = np.zeros(self.shape, values.dtype)
        found.ravel()[self.pixels] = values[self.labels]
        return found


class Carry:
    """Keeps a state for each tile. It is the ``extra`` of the next pass, which takes each state once."""

    def __init__(self, run: Stream) -> None:
        # The system's temporary folder may itself be in memory.
        self._folder = Path(run.enter_context(tempfile.TemporaryDirectory(prefix=".carry-", dir=run.folder)))
        self._seams: dict[str, Seams] = defaultdict(Seams)
        self._cut: dict[tuple[str, Reduction], list[np.ndarray]] = defaultdict(list)
        self._whole: dict[str, np.ndarray] = {}

    def keep(self, tile: Tile, state: Mapping[str, Any]) -> None:
        """Put a tile's state aside."""
        pieces = {}
        for name, value in state.items():
            if isinstance(value, Patches):
                pieces[name] = self._seams[name].add(tile, value.rim)
                self._cut[name, value.how].append(value.values[value.rim.cut - 1])
        with self._path(corner(tile)).open("wb") as file:
            pickle.dump((dict(state), pieces), file, pickle.HIGHEST_PROTOCOL)

    def joined(self) -> Carry:
        """Join the patches' pieces, once every tile's state is kept."""
        for (name, how), values in self._cut.items():
            patch = self._seams.pop(name).patches()
            self._whole[name] = _reduce(how, patch, np.concatenate(values))[patch]
        self._cut.clear()
        return self

    def __getitem__(self, at: tuple[int, int]) -> State:
        with self._path(at).open("rb") as file:
            state, pieces = pickle.load(file)
        self._path(at).unlink()
        for name, own in pieces.items():
            state[name].values[state[name].rim.cut - 1] = self._whole[name][own]
        return state

    def _path(self, at: tuple[int, int]) -> Path:
        return self._folder / "{}-{}".format(*at)
