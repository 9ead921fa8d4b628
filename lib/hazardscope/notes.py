"""One-line remarks to the user: a step left out, an assumption made, a doubtful fit.

They travel through the ``hazardscope`` logger. A notebook or command prints them and stores them
in ``metrics.json``. A warning is repeated in the result's headline.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("hazardscope")
_WARNING = "Warning: "


def note(text: str) -> None:
    """Tell the user something about the run."""
    _LOGGER.warning(text)


def warn(text: str) -> None:
    """Cast doubt on the result, in one short sentence with the likely cause and the key that mends it."""
    note(_WARNING + text)


def with_warnings(headline: str, lines: Iterable[str]) -> str:
    """A headline, followed by the warnings among a run's notes.

    >>> with_warnings("3 km of shore", ["No reference.", "Warning: 80% is cloud."])
    '3 km of shore. Warning: 80% is cloud.'
    """
    warnings = sorted({line.rstrip(".") + "." for line in lines if line.startswith(_WARNING)})
    return " ".join([headline.rstrip(".") + ".", *warnings]) if warnings else headline


@contextmanager
def recorded() -> Iterator[list[str]]:
    """Keep a copy of the notes, which still go wherever they would, each once."""
    lines: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        lines.append(record.getMessage())
        return lines.count(lines[-1]) == 1

    _LOGGER.addFilter(keep)
    try:
        yield lines
    finally:
        _LOGGER.removeFilter(keep)


class Notes(logging.Handler):
    """Collects the notes, each once, and shows them as they come. One collector listens at a time."""

    def __init__(self, show: Callable[[str], object]) -> None:
        super().__init__()
        self.lines: list[str] = []
        self._show = show
        _LOGGER.handlers = [other for other in _LOGGER.handlers if not isinstance(other, Notes)] + [self]

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in self.lines:
            self.lines.append(text)
            self._show(text)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop the notes of repeated runs, which would be taken for notes on the main one."""
    previous, _LOGGER.disabled = _LOGGER.disabled, True
    try:
        yield
    finally:
        _LOGGER.disabled = previous
