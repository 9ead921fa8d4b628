"""The base of every mapping in a case file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    FiniteFloat,
    ValidationError,
    model_validator,
)

from hazardscope.errors import InputError, unknown


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _lower_keys(value: object) -> object:
    if value is None:
        return {}
    return {_lower(key): item for key, item in value.items()} if isinstance(value, Mapping) else value


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("cannot be 0")
    return scale


Scale = Annotated[FiniteFloat, AfterValidator(_not_zero)]
Lower = BeforeValidator(_lower)
LowerKeys = BeforeValidator(_lower_keys)


class Model(BaseModel):
    """A strict mapping whose keys may come in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        value = _lower_keys(cls._expand(value))
        if isinstance(value, dict):
            for key in value:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
            return {key: item for key, item in value.items() if item is not None}  # a key left empty is not given
        return value

    @classmethod
    def _expand(cls, value: Any) -> Any:
        """Turn a model's short form into a mapping."""
        return value

    @classmethod
    def parse(cls, content: Mapping[str, Any], origin: Path) -> Self:
        """Validate the content of a file, with one plain message for the first fault."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            problem = error.errors()[0]
            where = ".".join(map(str, problem["loc"]))
            reason = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"{origin}: {where + ': ' if where else ''}{reason}") from None
