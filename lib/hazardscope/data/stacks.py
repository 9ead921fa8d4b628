"""A stack: an input with an image for each of many dates, which are read one at a time."""

from __future__ import annotations

import logging
import os
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import pandas as pd
from tqdm import tqdm

from hazardscope import notes
from hazardscope.data import addresses, plausibility, stac
from hazardscope.data.bands import close_files
from hazardscope.data.rasters import Raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Case, Source
from hazardscope.data.sources import Resolved, resolve
from hazardscope.data.stack_listing import label, list_dates
from hazardscope.errors import InputError

T = TypeVar("T")

# From this day on, Sentinel-2's stored numbers have 1000 added, which files clipped from them seldom record.
_ADDED_SINCE, _ADDED = pd.Timestamp("2022-01-25"), 0.1
_DARKEST_WITH_IT = 0.09, 0.14
_DATES_ASKED = 6


@dataclass(frozen=True)
class Stack:
    """The dates of an input. It holds no pixels, so its size does not depend on theirs.

    Attributes
    ----------
    sources
        How to read each date, in order. Times are UTC, and midnight means that only the day is known.
    skipped
        Why each bad date or file is left out. It grows as dates are read.
    """

    name: str
    case: Case
    role: Role
    sources: dict[pd.Timestamp, Source]
    skipped: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case, name: str, role: Role) -> Stack:
        """Find the dates of a case's input. A role that takes no stack accepts one whose period holds a single date."""
        if role.quantity is None:
            raise InputError(f"input {name}: is a vector or a table, which cannot be a `stack`; give `path`")
        stack = cls(name, case, role, *list_dates(case, name, role))
        if len(stack) > 1 and not role.stack:
            raise InputError(
                f"input {name}: takes one image in the {case.study} study, but its `stack` has {len(stack)} dates; "
                f"give `path`, or a `period` of one date, such as {stack.dates[-1]:%Y-%m-%d}"
            )
        return stack

    @property
    def dates(self) -> list[pd.Timestamp]:
        """The dates in order, less those that have been found bad."""
        return [date for date in self.sources if label(date) not in self.skipped]

    def __len__(self) -> int:
        return len(self.dates)

    def open(self, date: pd.Timestamp) -> Raster:
        """One date, checked but not read. Dates need not share a grid."""
        source = self._resolved(date).source
        if source.pixel_size is None:
            sizes = (other.pixel_size for other in self.case.sources.values())
            source = source.model_copy(update={"pixel_size": next(filter(None, sizes), None)})
        raster = Raster.open(source, Path(), self.role, self.name)
        plausibility.check_inputs({self.name: raster.bands})
        return raster

    def harmonised(self) -> Stack:
        """The stack with Sentinel-2's offset taken out, if nobody gave one and its later dates plainly carry it."""
        later = {
            date: source.model_copy(update={"offset": -_ADDED})
            for date, source in self.sources.items()
            if date >= _ADDED_SINCE and source.scale == 1e-4 and source.offset is None
        }
        darkest = []
        for date in list(later)[:: len(later) // _DATES_ASKED + 1] if self.role.quantity == "optical" else ():
            with suppress(InputError, OSError), notes.silenced():
                bands = self.open(date).bands.values()
                darkest += [band.percentiles[1] for band in bands if band.percentiles and not band.offset]
        if not _DARKEST_WITH_IT[0] < min(darkest, default=0) < _DARKEST_WITH_IT[1]:
            return self
        notes.warn(
            f"from {_ADDED_SINCE:%Y-%m-%d} on, the stack `{self.name}` is nowhere darker than {min(darkest):.2f}, so "
            f"Sentinel-2's {_ADDED} is taken off; `since: {{{_ADDED_SINCE:%Y-%m-%d}: {{offset: -{_ADDED}}}}}` confirms "
            "that, and `offset: 0` undoes it."
        )
        return replace(self, sources=self.sources | later)

    def latest(self) -> tuple[pd.Timestamp, Raster]:
        """The last date that can be opened."""
        for date in reversed(self.dates):
            with self._skipping(date):
                return date, self.open(date)
        raise self._nothing_left()

    def only(self) -> Raster:
        """The raster of a stack of one date."""
        raster = self.latest()[1]
        self.report()
        return raster

    def each(
        self, work: Callable[[pd.Timestamp, Raster], T], progress: bool = True
    ) -> Iterator[tuple[pd.Timestamp, T]]:
        """Give each date to ``work`` in turn, and yield the date with what ``work`` returns.

        A date is skipped, with a warning at the end, if opening it or ``work`` raises ``InputError``. A damaged file
        may fail only when it is read, so read within ``work``.
        """
        remarks: list[str] = []
        for date in tqdm(self.dates, self.name, file=sys.stdout, unit="date", disable=not progress, mininterval=0.5):
            done = []
            with self._skipping(date):
                with _held_back(remarks):
                    raster = self.open(date)
                done.append(work(date, raster))
            close_files()
            if done:
                yield date, done.pop()
        if not self.dates:
            raise self._nothing_left()
        _say_once(remarks, len(self))
        self.report()

    def __iter__(self) -> Iterator[tuple[pd.Timestamp, Raster]]:
        """Each date that can be opened, with its raster."""
        return self.each(lambda _, raster: raster)

    def report(self) -> None:
        """Tell the user of what is skipped."""
        for what, reason in self.skipped.items():
            notes.note(f"input {self.name}: {what} is skipped: {reason.rstrip('.')}.")
        if self.skipped:
            first, more = next(iter(self.skipped)), len(self.skipped) - 1
            which = f"{first} and {more} more are" if more else f"{first} is"
            notes.warn(f"of the stack `{self.name}`, {which} skipped, leaving {len(self)} dates; the notes say why.")

    @property
    def origins(self) -> list[Path]:
        """The files behind all the dates."""
        return list(dict.fromkeys(path for date in self.sources for path in self._behind(date).origins))

    def hashes(self) -> dict[str, str]:
        """SHA-256 of each file by its place in the stack's folder; for a catalogue, each date's mosaic and items."""
        if self.case.sources[self.name].stac is not None:
            found = {label(date): self._behind(date).hashes() for date in self.sources}
            return {f"{date}/{key}": value for date, own in found.items() for key, value in own.items()}
        files, source = self.origins, self.case.sources[self.name]
        root = os.path.commonpath([path.parent for path in files]) if files else ""
        return {
            path.relative_to(root).as_posix(): digest
            for path in files
            for digest in Resolved(source, [path]).hashes().values()
        }

    def _resolved(self, date: pd.Timestamp) -> Resolved:
        case = self.case.model_copy(update={"inputs": {self.name: self.sources[date]}})
        return resolve(case, self.name, self.role)

    def _behind(self, date: pd.Timestamp) -> Resolved:
        """What a date was read from. A download that failed is not tried again."""
        source = self.sources[date]
        if source.stac is None or stac.locate(source.stac, self.role.band_names, source.cloud_mask):
            with suppress(InputError), notes.silenced():
                return self._resolved(date)
        return Resolved(source, [path for file in source.files for path in addresses.files_behind(file)])

    @contextmanager
    def _skipping(self, date: pd.Timestamp) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self.skipped[label(date)] = str(error).removeprefix(f"input {self.name}").lstrip(": ")

    def _nothing_left(self) -> InputError:
        date = label(next(iter(self.sources)))
        return InputError(f"input {self.name}: no date of the stack can be used; of {date}: {self.skipped[date]}")


@contextmanager
def _held_back(remarks: list[str]) -> Iterator[None]:
    """Put the notes in a list, and show none."""

    def keep(record: logging.LogRecord) -> bool:
        remarks.append(record.getMessage())
        return False

    filters = logging.getLogger("hazardscope").filters
    filters.insert(0, keep)
    try:
        yield
    finally:
        filters.remove(keep)


def _say_once(remarks: list[str], dates: int) -> None:
    """Give one note for all those that differ only in their file and their numbers.

    Any archive has a few cloudy or odd dates, so a warning stays one only if a third of the dates earn it.
    """
    alike = defaultdict(list)
    for remark in remarks:
        alike[re.sub(r"\(.*?\)|[\d.]+", "", remark)].append(remark)
    for first, *others in alike.values():
        first = first if 3 * (len(others) + 1) >= dates else first.removeprefix("Warning: ")
        notes.note(f"{first.rstrip('.')} (and {len(others)} more like it)." if others else first)
