"""Damage grades as Copernicus EMS and UNOSAT write them, brought to collapsed, major and minor."""

from __future__ import annotations

import re
import unicodedata

import pandas as pd

from hazardscope.data.schema import Source
from hazardscope.errors import InputError
from hazardscope.notes import note, warn

_WORDS: dict[str | None, tuple[str, ...]] = {
    "collapsed": (
        *("destroyed", "completely destroyed", "totally destroyed", "destroyed (demolition zone)", "destruction"),
        *("washed away", "collapsed"),
    ),
    "major": (
        *("damaged", "highly damaged", "severe damage", "severely damaged", "major damage", "heavy damage"),
        *("very heavy damage", "substantial to heavy damage", "major"),
    ),
    "minor": (
        *("moderately damaged", "moderate damage", "possibly damaged", "possible damage", "minor damage"),
        "possible damage from adjacent impact, debris",
        *("negligible to slight damage", "not affected", "no visible damage", "no damage", "not damaged", "minor"),
    ),
    None: (
        *("", "unknown", "not applicable", "not analysed", "not analyzed", "not assessed", "un classified"),
        *("unclassified", "no data", "n/a", "na", "null", "nan", "?", "9999", "999", "不明"),
        *("impact crater (damage to road)", "impact crater (damage to field)"),
    ),
}
GRADES = {word: grade for grade, words in _WORDS.items() for word in words}

_EMS_COLUMNS = ("damage_gra", "damage_grade", "grading")
_UNOSAT_COLUMN = re.compile(r"main_damage_site_class(_\d+)?|main_damag|main_dmg|main_dam_\d+|dmgcls(_\d+)?")
_UNOSAT_CODES = {
    "1": "destroyed",
    "2": "severe damage",
    "3": "moderate damage",
    "4": "possible damage",
    "5": "impact crater (damage to road)",
    "6": "no visible damage",
    "7": "impact crater (damage to field)",
    "8": "destroyed",
    "11": "possible damage",
}


def words(column: pd.Series) -> pd.Series:
    """Labels in one spelling: lower case, single spaces, and empty where there is none.

    >>> words(pd.Series(["Not_Affected ", 1.0, None])).tolist()
    ['not affected', '1', '']
    """
    text = column.astype("string").fillna("")
    plain = {cell: re.sub(r"[_\-\s]+", " ", unicodedata.normalize("NFKC", cell).lower()) for cell in text.unique()}
    return text.map({cell: word.strip().removesuffix(".0") for cell, word in plain.items()}).astype(object)


def columns_of(table: pd.DataFrame) -> list[str]:
    """The columns that are named as those services name their grades."""
    return [heading for heading in table if heading in _EMS_COLUMNS or _UNOSAT_COLUMN.fullmatch(heading)]


def with_damage(table: pd.DataFrame, origins: dict[str, str], source: Source, label: str) -> pd.DataFrame:
    """Fill ``damage`` from ``labels``, UNOSAT's codes or a service's own column, whose heading joins ``origins``."""
    found = columns_of(table)
    heading = origins.get("damage", "damage") if "damage" in table else next(iter(found), None)
    if heading is None or table.empty:
        if heading is None and source.labels:
            raise InputError(f"{label}: has `labels`, but no damage column; name it with `columns: {{damage: NAME}}`")
        return table
    text = words(table["damage" if "damage" in table else heading])
    meaning = dict(zip(words(pd.Series(list(source.labels))), source.labels.values(), strict=True))
    for word, as_yaml_reads_it in (("yes", "true"), ("no", "false")):
        if as_yaml_reads_it in meaning:
            meaning.setdefault(word, meaning[as_yaml_reads_it])
    # A column of 0 and 1 says "collapsed or not", whatever its name.
    if _UNOSAT_COLUMN.fullmatch(heading) and "0" not in set(text) and set(text) - set(meaning) & set(_UNOSAT_CODES):
        note(f"{label}: {heading} is read as UNOSAT's codes, 1 destroyed to 4 possible damage; else give `labels`.")
        meaning = _UNOSAT_CODES | meaning
    text = text.map(lambda word: meaning.get(word, word))
    if "damage" in table:
        return table.assign(damage=text) if meaning else table
    if strange := sorted(set(text) - set(GRADES) - set(source.labels.values())):
        warn(f"{label}: {heading} is not used, for its grade {strange[0]!r}; say what that means with `labels`.")
        return table
    if len(found) > 1:
        warn(f"{label}: of {len(found)} columns of grades, {heading} is used; choose with `columns: {{damage: NAME}}`.")
    else:
        note(f"{label}: the damage is read from {heading}.")
    origins["damage"] = heading
    return table.assign(damage=text)
