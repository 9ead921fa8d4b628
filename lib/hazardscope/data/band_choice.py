"""Which layer of an input's files is which band of a study."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

import numpy as np

from hazardscope.data import band_names, classes
from hazardscope.data.containers import layers_at
from hazardscope.data.layers import Layer
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.errors import InputError, unknown
from hazardscope.notes import note, warn

_ALIASES = {"hh": "co", "vv": "co", "hv": "cross", "vh": "cross"}
_IMAGE_BANDS = {"blue", "green", "red", "nir", "swir1", "swir2", "co", "cross"}
_LONG_NAMES = {"swir1": "shortwave infrared (SWIR)", "nir": "near infrared", "cross": "a cross-polarised band"}
_GLANCE_PX = 512
_MOST_LISTED = 16


def choose_bands(source: Source, folder: Path, role: Role, name: str) -> dict[str, tuple[Layer, int]]:
    """The layer of each band and its number in its file, from ``bands`` or else from the file's own names."""

    @cache
    def layers(address: str) -> list[Layer]:
        return layers_at(address, folder, source, name, role.quantity == "mask" or "mask" in source.bands)

    given = dict(source.bands)
    if len(given) == 1 and len(role.band_names) == 1:
        given = {role.band_names[0]: next(iter(given.values()))}
    elif not given:
        given = {**_named_in(layers(str(source.path)), role, source, name)}
    wanted = {_canonical(band, role): place for band, place in reversed(given.items())}  # of two, the first is taken
    missing = [band for band in role.bands if band not in wanted]
    if role.one_of and not set(role.one_of) & set(wanted):
        missing.append(role.one_of[0])
    if missing:
        strange = [band for band in wanted if band not in role.band_names]
        hint = f" ({unknown('band', strange[0], role.band_names)})" if strange else ""
        advice = _advice(layers(source.path) if source.path else [], role, missing)
        where = Path(source.path).name if source.path else "its files"
        raise InputError(f"input {name}: no band {missing[0]!r} in {where}{hint}; {advice}")
    found = {}
    for band in (band for band in role.band_names if band in wanted):
        place = wanted[band]
        is_file = isinstance(place, str) and place in source.files
        held = layers(str(place if is_file else source.path))
        number = _number_in(held, _own_band(held, band) if is_file else place, name)
        found[band] = held[number - 1], number
    if source.bands and source.path:
        _check_names(found, layers(source.path), name)
    return found


def _canonical(band: str, role: Role) -> str:
    band = band if band in role.band_names else _ALIASES.get(band, band)
    return "sigma0" if band == "co" and "sigma0" in role.band_names else band


def _meanings(layers: list[Layer]) -> list[str]:
    return band_names.meanings([layer.title for layer in layers], layers[0].origin) if layers else []


def _own_band(layers: list[Layer], band: str) -> int:
    """In a file that is given for one band: the layer of that name, else the first."""
    meanings = _meanings(layers)
    return meanings.index(band) + 1 if band in meanings else 1


def _number_in(layers: list[Layer], place: int | str, name: str) -> int:
    titles = [layer.title.lower() for layer in layers]
    if isinstance(place, str) and place.lower() in titles:
        return titles.index(place.lower()) + 1
    if isinstance(place, int) and place <= len(layers):
        return place
    label = f"input {name} ({layers[0].path.name})" if layers else f"input {name}"
    raise InputError(f"{label}: has no band {place}, only {_listed(layers)}; correct `bands`")


def _named_in(layers: list[Layer], role: Role, source: Source, name: str) -> dict[str, int]:
    """The bands that a file's own names give. One unnamed band, or a grey picture, is the role's first choice."""
    found: dict[str, int] = {}
    for number, layer in enumerate(layers, 1):
        title = (layer.title or layer.colour).lower()
        if (band := _canonical(title, role)) in role.band_names:
            found.setdefault(band, number)
    data = [number for number, layer in enumerate(layers, 1) if (layer.title or layer.colour).lower() != "alpha"]
    if role.one_of and not role.bands and not found and (len(data) == 1 or (len(data) == 3 and _is_grey(layers))):
        is_classes = source.values or classes.is_water_product(f"{layers[0].origin} {layers[0].title}")
        return {"mask" if is_classes and "mask" in role.one_of else role.one_of[0]: data[0]}
    meanings = [_canonical(meaning, role) for meaning in _meanings(layers)]
    for band in (band for band in role.band_names if band in meanings and band not in found):
        numbers = [number for number, meaning in enumerate(meanings, 1) if meaning == band]
        # A coregistered stack holds each polarisation once a date, and only the user knows which is meant.
        dates = {tuple(re.findall(r"\d{2,}|mst|slv\d*", layers[number - 1].title)) for number in numbers}
        if len(dates) == 1 or role.quantity != "radar":
            found[band] = numbers[0]
    if any(layers[number - 1].title.lower() not in ("", band, *_ALIASES) for band, number in found.items()):
        pairs = ", ".join(f"{band} is {layers[number - 1].title}" for band, number in found.items())
        note(f"input {name}: by the bands' names, {pairs}.")
    return found


def _check_names(found: dict[str, tuple[Layer, int]], layers: list[Layer], name: str) -> None:
    """Speak up where ``bands`` contradicts the file, and undo a swap of polarisations that the values confirm."""
    meanings = dict(zip(map(id, layers), _meanings(layers), strict=True))
    told = {band: meanings.get(id(layer), "") for band, (layer, _) in found.items()}
    if (told.get("co"), told.get("cross")) == ("cross", "co") and _level(found["co"][0]) < _level(found["cross"][0]):
        found["co"], found["cross"] = found["cross"], found["co"]
        warn(
            f"input {name}: `bands` swaps the polarisations, by their names and their strengths; they are read as "
            f"`bands: {{co: {found['co'][1]}, cross: {found['cross'][1]}}}`."
        )
        return
    for band, meaning in told.items():
        if band in _IMAGE_BANDS and meaning in _IMAGE_BANDS and meaning != band:
            layer, number = found[band]
            remark = f"input {name}: band {number} is given as {band}, but the file calls it {layer.title}"
            if band.startswith("swir") and meaning in ("nir", "swir1", "swir2"):
                note(f"{remark}.")
            else:
                warn(f"{remark}; check `bands`.")


def _advice(layers: list[Layer], role: Role, missing: list[str]) -> str:
    """How to name the bands. A number is offered only where the file itself supports it."""
    needed = [*role.bands, *role.one_of[:1]]
    titles, meanings = [layer.title for layer in layers], [_canonical(band, role) for band in _meanings(layers)]

    def example(names: list[str]) -> str:
        places = (f"{band}: {names.index(band) + 1 if names.count(band) == 1 else '…'}" for band in needed)
        return f"`bands: {{{', '.join(places)}}}`"

    if not layers:
        return f"give a file for each, as in {example([])}"
    held = f"it holds {_listed(layers)}"
    if needed == ["co", "cross"] and len(layers) == 2 and not any(meanings):
        order = ["co", "cross"] if _level(layers[0]) >= _level(layers[1]) else ["cross", "co"]
        return f"{held}, and the stronger is likely to be co-polarised: give {example(order)}"
    if len(sensors := band_names.sensors(titles, layers[0].origin)) > 1:
        readings = {sensor: band_names.by_number(titles, sensor) for sensor in sensors}
        choices = [f"{example(names)} for {sensor}" for sensor, names in readings.items() if set(needed) <= set(names)]
        if choices:
            return f"{held}, and does not say of which sensor; give {', or '.join(choices)}"
    if all(meanings) and not set(missing) & set(meanings):
        return f"{held}, and the method needs {_LONG_NAMES.get(missing[0], missing[0])}; give an image that has it"
    return f"{held}; say which is which by number or name, as in {example(meanings)}"


def _listed(layers: list[Layer]) -> str:
    if not any(layer.title for layer in layers):
        return f"{len(layers)} unnamed band{'s' * (len(layers) != 1)}"
    titles = [f"{number} {layer.title or 'unnamed'}" for number, layer in enumerate(layers[:_MOST_LISTED], 1)]
    return ", ".join(titles) + (", …" if len(layers) > _MOST_LISTED else "")


def _glance(layer: Layer) -> np.ndarray:
    """The middle of a layer."""
    rows, columns = (
        slice(max(0, (size - _GLANCE_PX) // 2), min(size, (size + _GLANCE_PX) // 2)) for size in layer.shape
    )
    return layer.read((rows, columns))


def _level(layer: Layer) -> float:
    """A layer's typical value."""
    if "complex" in layer.dtype:
        return np.nan
    numbers = _glance(layer)
    numbers = numbers[(numbers > -9999) & (numbers != 0) & (numbers != layer.nodata)]
    return float(np.median(numbers)) * layer.scale + layer.offset if numbers.size else np.nan


def _is_grey(layers: list[Layer]) -> bool:
    """Whether a colour picture holds the same value in its three bands."""
    red, green, blue = (_glance(layer) for layer in layers[:3])
    return np.array_equal(red, green, equal_nan=True) and np.array_equal(red, blue, equal_nan=True)
