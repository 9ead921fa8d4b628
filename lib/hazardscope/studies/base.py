"""What every study shares: the common parameters, how values are resolved, and the result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, get_args

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from hazardscope.errors import InputError, unknown

Inputs = Mapping[str, Any]
Scores = dict[str, Any]
Estimates = dict[str, tuple[Any, str]]  # parameter → its value, and what in the scene gave it

_BOUNDS = {"greater_than_equal": ("ge", "below the least"), "less_than_equal": ("le", "above the greatest")}


class BaseParameters(BaseModel):
    """Parameters of every study. Bounds are inclusive, so that a nearest valid value always exists."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    pixel_size_m: float | None = Field(
        None, ge=0.05, le=10_000, description="Working pixel size; unset keeps the first input's grid"
    )
    seed: int = Field(0, ge=0, le=2**32 - 1, description="Seed of the simulation and of every random step")
    improved: bool = Field(True, description="Also run the improved method")
    figure_format: Literal["png", "pdf", "svg"] = Field("png", description="Format of the saved figures")

    @field_validator("*", mode="before")
    @classmethod
    def _read_words(cls, value: object) -> object:
        # In a notebook None means "not chosen here", so unsetting a case's value takes a word.
        return None if isinstance(value, str) and value.lower() in {"none", "null"} else value

    @field_validator("*")
    @classmethod
    def _pixel_windows_are_odd(cls, value: Any, info: Any) -> Any:
        if info.field_name.endswith("window_px") and value % 2 == 0:
            raise ValueError(f"a window needs a centre pixel; the nearest valid value is {value + 1}")
        return value

    def is_set(self, name: str) -> bool:
        """Whether the user, the case or the product gave a value, which then is not taken from the scene."""
        return name in self.model_fields_set and getattr(self, name) is not None

    @classmethod
    def resolve(cls, *layers: Mapping[str, object]) -> Self:
        """Lay values over the paper's defaults, later layers winning, and check them."""
        values = {name: value for layer in layers for name, value in layer.items()}
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(cls._explain(error.errors()[0])) from None

    @classmethod
    def _explain(cls, problem: Mapping[str, Any]) -> str:
        reason = problem["msg"].removeprefix("Value error, ")
        if not problem["loc"]:
            return f"parameters: {reason}"
        name, value = str(problem["loc"][0]), problem["input"]
        if name not in cls.model_fields:
            return unknown("parameter", name, cls.model_fields)
        if problem["type"] == "literal_error":
            choices = get_args(cls.model_fields[name].annotation)
            return f"parameter {name}: {unknown('value', value, choices)}"
        if problem["type"] in _BOUNDS:
            key, side = _BOUNDS[problem["type"]]
            reason = f"{side} allowed; the nearest valid value is {problem['ctx'][key]:.10g}"
            return f"parameter {name}: {value} is {reason}"
        return f"parameter {name}: {value!r} is not valid: {reason[0].lower()}{reason[1:]}"


class TiledParameters(BaseParameters):
    """Parameters of the studies that can stream a whole scene."""

    tile_px: int | None = Field(
        None, ge=8, le=16_384, description="Work in tiles of this side; unset, large scenes only"
    )


@dataclass
class Result:
    """What a study found. The keys of ``rasters``, ``vectors`` and ``tables`` are the file stems."""

    headline: str
    scores: Scores
    rasters: dict[str, xr.Dataset] = field(default_factory=dict)
    vectors: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    work: dict[str, Any] = field(default_factory=dict, repr=False)  # intermediate values; not a stable interface

    def layer(self, name: str) -> np.ndarray:
        """The first band of a raster, as an array."""
        return next(iter(self.rasters[name].data_vars.values())).values

    def __or__(self, other: Result) -> Result:
        """Both results as one."""
        parts = {name: getattr(self, name) | getattr(other, name) for name in vars(self) if name != "headline"}
        return Result("; ".join(filter(None, [self.headline, other.headline])), **parts)


def prefixed(prefix: str, scores: Mapping[str, Any]) -> Scores:
    """Name a group of scores.

    >>> prefixed("size", {"f1": 0.5})
    {'size_f1': 0.5}
    """
    return {f"{prefix}_{name}": value for name, value in scores.items()}


def compared(rows: Mapping[str, Scores], headline: str = "") -> Result:
    """A result that sets methods side by side. ``headline`` is filled from the improved row, if it has the scores.

    The rows are paper, improved and baseline. No improved method sees a reference, and its files end in ``_improved``.
    """
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"))
    try:
        headline = headline.format(**rows["improved"])
    except KeyError:
        headline = ""
    return Result(
        headline and f"improved: {headline}", {"comparison": dict(rows)}, tables={"comparison_improved": table}
    )
