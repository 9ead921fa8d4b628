"""What each paper prints, and the test that decides its verdict. Each study's ``claims`` has its ``ROWS``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

REPRODUCED = "reproduced from the paper's numbers"
SUPPORTED = "supported on other real data"
SIMULATED = "shown in simulation only"
CONTRADICTED = "contradicted"
AMBIGUOUS = "ambiguous"
DOES_NOT_TRANSFER = "does not transfer"
NEEDS_SCENES = "needs the original scenes"
NOT_COMPUTABLE = "not computable"


@dataclass(frozen=True)
class Row:
    """A figure, a table or a claim.

    Attributes
    ----------
    item
        "Fig. 3", "Table 2-1", or the subject of a claim. The files of a figure or table are found by its number.
    printed
        What the paper shows or says, in our words.
    case
        The case whose scores are the evidence. None for the paper's own arithmetic.
    found
        What we get: a template filled from those scores.
    holds
        Whether the scores bear the paper out.
    verdict
        Set only where no run could change it.
    other_reading
        Where the text allows a second reading: whether the scores bear the paper out under that one.
    outside
        How the evidence departs from the paper's own conditions, if it does. A failure then contradicts nothing.
    """

    item: str
    printed: str
    case: str | None = "simulated"
    found: str = ""
    holds: Callable[[dict[str, Any]], bool] | None = None
    verdict: str | None = None
    other_reading: Callable[[dict[str, Any]], bool] | None = None
    outside: str = ""

    def judge(self, kind: str, scores: dict[str, Any]) -> str:
        """The verdict, given the kind of the evidence. A simulation can neither reproduce nor contradict."""
        if self.verdict:
            return self.verdict
        holds = self.holds is None or self.holds(scores)
        if self.other_reading is not None and self.other_reading(scores) != holds:
            return AMBIGUOUS
        if kind == "simulated":
            return SIMULATED if holds else NEEDS_SCENES
        if self.holds is None:
            raise ValueError(f"{self.item}: a verdict from real or printed data needs a test")
        if not holds:
            return DOES_NOT_TRANSFER if self.outside else CONTRADICTED
        return REPRODUCED if kind == "printed" else SUPPORTED


def arithmetic(item: str, printed: str, found: str, holds: bool) -> Row:
    """A claim that the paper's own numbers settle."""
    return Row(item, printed, None, found, lambda _: holds)
