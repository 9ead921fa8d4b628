"""The studies, a folder each, and the modules that they share. A folder here is found by its card."""

import importlib
import pkgutil

from hazardscope.errors import InputError, unknown
from hazardscope.studies.card import Study

_CARDS = (importlib.import_module(one.name).CARD for one in pkgutil.iter_modules(__path__, f"{__name__}.") if one.ispkg)
STUDIES: dict[str, Study] = {card.name: card for card in sorted(_CARDS, key=lambda card: card.notebook)}


def get_study(name: str) -> Study:
    """Look a study up by name."""
    if name not in STUDIES:
        raise InputError(unknown("study", name, STUDIES))
    return STUDIES[name]
