"""Band names as other tools write them, and the names that the studies use."""

from __future__ import annotations

import re
from collections.abc import Sequence

_POLARISATION = r"(?<![a-z])(?:hh|hv|vv|vh)(?![a-z])"
_NOT_BACKSCATTER = r"^[iq]_|coh|phase|ratio|angle|noise|mask"
_NUMBERED = r"(?:(?i:sr_b|toa_b|sr_band|sur_refl_b)|B|b(?=0|8[aA]))0?(\d\d?|8[aA]|3N)(?:_\d\dm)?"
_WORDS = {
    "blue": "blue",
    "green": "green",
    "red": "red",
    "nir": "nir(08|1|broad|narrow)?|nearinfrared|nearir",
    "swir1": "swir(1|16)?|shortwaveinfrared1?",
    "swir2": "swir(2|22)|shortwaveinfrared2",
    "elevation": "elevation|elev|height|z|dem|dsm|dtm|altitude",
}
_WORDS_AROUND = r"^(band|b)\d+|^(surfacereflectance|reflectance|nbart|nbar|sr|toa)|(reflectance|band)$|\d+(nm|um)$"

# For each sensor: the pattern of its files' names and tags, and its bands' numbers. Of two, the first is preferred.
_SENSORS = {
    "Sentinel-2": (
        r"sentinel.?2|S2[A-D]?|S30|MSI(L[12][AC])?|T\d\d[A-Z]{3}_\d{8}T\d{6}",
        {"2": "blue", "3": "green", "4": "red", "8": "nir", "8A": "nir", "11": "swir1", "12": "swir2"},
    ),
    "Landsat 8 or 9": (
        r"L[CO]0?[89]|L[89]|L30|OLI|landsat.?[89]",
        {"2": "blue", "3": "green", "4": "red", "5": "nir", "6": "swir1", "7": "swir2"},
    ),
    "Landsat 4 to 7": (
        r"L[TE]0?[457]|L[457]|E?TM|landsat.?[457]",
        {"1": "blue", "2": "green", "3": "red", "4": "nir", "5": "swir1", "7": "swir2"},
    ),
    "MODIS": (r"M[OY]D09\w*|MODIS", {"1": "red", "2": "nir", "3": "blue", "4": "green", "6": "swir1", "7": "swir2"}),
    "ASTER": (r"AST|ASTER", {"1": "green", "2": "red", "3N": "nir", "4": "swir1"}),
}


def meanings(titles: Sequence[str], origin: str) -> list[str]:
    """Our name for each of a file's bands, or "" where it is not sure. ``origin`` is the file's name and tags.

    >>> meanings(["Sigma0_VH_db", "Sigma0_VV_db", "angle"], "pair.tif")
    ['cross', 'co', '']
    >>> meanings(["B3", "B8", "B11"], "export.tif"), meanings(["B3", "B5"], "LC08_clip.tif")
    (['green', 'nir', 'swir1'], ['green', 'nir'])
    """
    possible = sensors(titles, origin)
    numbered = by_number(titles, possible[0]) if len(possible) == 1 else [""] * len(titles)
    named = [_by_name(title) for title in titles]
    if any(re.search(r"swir.?3$", title.lower()) for title in titles):  # Digital Earth Australia's Sentinel-2
        named = [{"swir2": "swir1"}.get(name, name) for name in named]
    return [name or number for name, number in zip(named, numbered, strict=True)]


def sensors(titles: Sequence[str], origin: str) -> list[str]:
    """The sensors that bands named by number, such as B3, may be from."""
    numbers = {number for title in titles if (number := _number(title))}
    if not numbers:
        return []
    lowered = [title.lower() for title in titles]
    is_landsat = any(title.startswith(("sr_b", "st_b")) for title in lowered)
    if any(title.startswith("sur_refl") for title in lowered):
        return ["MODIS"]
    if "3N" in numbers:
        return ["ASTER"]
    if numbers & {"8A", "12"}:
        return ["Sentinel-2"]
    told = [
        name for name, (mark, _) in _SENSORS.items() if re.search(rf"(?i)(?<![a-z0-9])({mark})(?![a-z0-9])", origin)
    ]
    if len(told) == 1:
        return told
    if "st_b10" in lowered or (is_landsat and "6" in numbers) or {"10", "11"} <= numbers:
        return ["Landsat 8 or 9"]
    if {"st_b6", "b6_vcid_1"} & set(lowered) or (is_landsat and numbers == set("123457")):
        return ["Landsat 4 to 7"]
    if numbers & {"8", "11"} and not numbers & {"1", "5", "6", "7", "10"} and not is_landsat:
        return ["Sentinel-2"]
    return ["Landsat 8 or 9", "Landsat 4 to 7"] + ([] if is_landsat else ["Sentinel-2"])


def by_number(titles: Sequence[str], sensor: str) -> list[str]:
    """Our name for each band, if the bands are numbered as a sensor's."""
    numbers = [_number(title) for title in titles]
    return ["" if number == "8A" and "8" in numbers else _SENSORS[sensor][1].get(number, "") for number in numbers]


def in_file_name(name: str) -> str:
    """The part of a file's name that says which band it holds, or "".

    >>> [in_file_name(name) for name in ("HLS.L30.T33UVP.B03.tif", "scene_green.tif", "dem-0000-0060.tif")]
    ['B03', 'green', '']
    """
    stem = name.rpartition(".")[0]
    if _by_name(stem) in ("co", "cross"):
        found = re.search(rf"(?i)(amplitude_)?{_POLARISATION}(_db)?", stem)
    else:
        words = "|".join(spellings for band, spellings in _WORDS.items() if band != "elevation")
        found = re.search(rf"(?<![A-Za-z0-9])({_NUMBERED}|(?i:{words}))(?=$|[._-])(?![_-]?edge)", stem)
    return found[0] if found else ""


def co_polarisation(names: Sequence[str]) -> str | None:
    """Which of "hh" and "vv" the first of these names that gives one says."""
    found = (word for name in names for word in re.findall(_POLARISATION, name.lower()) if word in ("hh", "vv"))
    return next(found, None)


def _number(title: str) -> str:
    match = re.fullmatch(_NUMBERED, title)
    return match[1].upper() if match else ""


def _by_name(title: str) -> str:
    title = title.lower()
    polarisations = re.findall(_POLARISATION, title)
    if len(polarisations) == 1 and not re.search(_NOT_BACKSCATTER, title):
        return "co" if polarisations[0] in ("hh", "vv") else "cross"
    word = re.sub(_WORDS_AROUND, "", re.sub(r"[^a-z0-9]", "", title))
    return next((band for band, spellings in _WORDS.items() if re.fullmatch(spellings, word)), "")
