"""Class rasters as masks: which codes are true, which are false, and which are unknown."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from math import nan

import numpy as np

from hazardscope.data.schema import Values
from hazardscope.data.units import Conversion, Evidence, choose_conversion
from hazardscope.errors import InputError
from hazardscope.notes import note, warn

_MOST_CODES = 12  # a raster with more holds measurements


@dataclass(frozen=True)
class _Product:
    """A water product. ``pattern`` finds it in a file's name, tags and band name; ``doubt`` is a choice made for it."""

    title: str
    pattern: str
    true: str
    false: str
    unknown: tuple[str, ...] = ("255",)
    doubt: str = ""

    @property
    def values(self) -> Values:
        return Values(true=(self.true,), false=(self.false,), unknown=self.unknown)


_DSWX = _Product("OPERA DSWx", r"(?<![a-z])b?wtr(?![a-z])|dswx(?!.*(conf|diag))", "1..3", "0", ("250..255",))
_PRODUCTS = (
    _DSWX,
    _Product(
        "JRC's yearly history", r"waterclass|yearly.?(classification|history)|(jrc|gsw).*yearly", "2..3", "1", ("0",)
    ),
    _Product("JRC's monthly history", r"monthly.?(water.?)?history|(jrc|gsw).*monthly", "2", "1", ("0",)),
    _Product("JRC's occurrence", r"occurrence", "50..100", "0..49", doubt="at least half of the time"),
    _Product("JRC's seasonality", r"seasonality", "1..12", "0", doubt="in any month"),
    _Product("JRC's maximum extent", r"max_extent|extent_\d+[ew]_\d+[ns]", "1", "0"),
    _Product("GFM", r"ensemble_flood|ensemble_(obs)?water|(?<![a-z])gfm(?![a-z])", "1", "0"),
    _Product("GFM's reference water", r"reference_water", "1..2", "0"),
    _Product("HyP3", r"_wm\.tif|(_|^)floodmask\.tif", "1", "0"),
)


def is_water_product(description: str) -> bool:
    """Whether a file's name, tags or band name are those of a known product of water classes."""
    return any(re.search(product.pattern, description, re.IGNORECASE) for product in _PRODUCTS)


def is_listed(code: float | None, values: Values | None) -> bool:
    """Whether ``values`` names a code by itself, and not only within a range."""
    return values is not None and code in (*values.true, *(values.false or ()))


def codes_in(strips: Iterable[np.ndarray]) -> list[float]:
    """The distinct values from 0 up. The search ends once there are too many to be classes."""
    codes: list[float] = []
    for strip in strips:
        rest = strip[strip >= 0]
        for code in codes:
            rest = rest[rest != code]
        while rest.size and len(codes) <= _MOST_CODES:
            codes.append(float(rest[0]))
            rest = rest[rest != rest[0]]
        if len(codes) > _MOST_CODES:
            break
    return sorted(codes)


def conversion(band: Evidence, codes: list[float], values: Values | None, description: str) -> Conversion:
    """How a band's codes become 1, 0 and NaN: by ``values``, else as the product that it is, else by their size."""
    present = np.concatenate([np.array(codes, np.float32), band.sample[band.sample >= 0]])
    if values is not None:
        given = _by_values(values, band.label)
        if len(codes) > 1 and not np.any(given(np.concatenate([present, band.sample])) == 1):
            warn(f"{band.label} holds {_listed(codes, present)}, and none of them is true in `values`.")
        return given
    for product in _PRODUCTS:
        if re.search(product.pattern, description, re.IGNORECASE) and _covers(product, present):
            reading = f"{band.label} is read as {product.title}: {product.true} is water"
            if product.doubt and len(codes) > 2:
                warn(f"{reading}, which is water {product.doubt}; `values` sets another range.")
            elif product.doubt:  # it has been made into a mask already
                break
            else:
                note(f"{reading}, {product.false} is not, and the rest is unknown.")
            return _by_values(product.values, band.label)
    if _covers(_DSWX, present) and {0, 1} <= set(codes) and set(codes) & {250, 251, 252, 253, 254}:
        warn(f"{band.label} holds {_listed(codes, present)}; from 250 is taken as unknown, unless `values` is set.")
        return _by_values(_DSWX.values, band.label)
    guess = choose_conversion(Evidence(present, band.dtype, None, band.scaled, band.label), "mask")
    _doubt(band, codes, present, 127 if guess.rule == "grey mask" else 0)
    return guess


def _doubt(band: Evidence, codes: list[float], present: np.ndarray, threshold: int) -> None:
    """Speak up unless the band is plainly a mask: 0 and one other code."""
    if len([code for code in codes if code]) < 2:
        return
    if len(codes) > _MOST_CODES and threshold and np.mean((present < 32) | (present > 223)) > 0.9:
        note(f"{band.label}: is a black and white picture with some grey; above {threshold} is true.")
        return
    if len(codes) > _MOST_CODES:
        example = f"[{present.max() / 2:.3g}..{present.max():g}]"
    else:
        example = f"[{next(code for code in codes if code):g}]"
    warn(
        f"{band.label} holds {_listed(codes, present)}, and all above {threshold} are taken as true; "
        f"say which are, in the form `values: {{true: {example}}}`."
    )


def _listed(codes: list[float], present: np.ndarray) -> str:
    if len(codes) > _MOST_CODES:
        return f"values from {present.min():.3g} to {present.max():.3g}"
    return "the codes " + ", ".join(f"{code:g}" for code in codes)


def _covers(product: _Product, present: np.ndarray) -> bool:
    """Whether every code is one of the product's."""
    known = Values(true=(product.true, product.false, *product.unknown))
    return bool(np.all(_by_values(known, "")(present) == 1) and np.all(present == np.round(present)))


def _by_values(values: Values, label: str) -> Conversion:
    lists = ((values.false or (), 0.0), (values.true, 1.0), (values.unknown, nan))
    codes = [(*_span(code, label), meaning) for listed, meaning in lists for code in listed]
    codes.sort(key=lambda entry: entry[0] == entry[1])  # a code named by itself overrules a range
    return Conversion("class", "codes", codes=tuple(codes), otherwise=0.0 if values.false is None else nan)


def _span(code: float | str, label: str) -> tuple[float, float]:
    lowest, _, highest = str(code).partition("..")
    try:
        return float(lowest), float(highest or lowest)
    except ValueError:
        raise InputError(
            f"{label}: `values` of a raster are numbers, or ranges such as 50..100, not {code!r}"
        ) from None
