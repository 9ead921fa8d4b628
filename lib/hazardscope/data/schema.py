"""The schema of the manifest and of case files."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    FiniteFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from hazardscope.data.model import Lower, LowerKeys, Model
from hazardscope.data.pins import Dataset
from hazardscope.data.products import PRODUCTS
from hazardscope.data.stac import Query
from hazardscope.data.stack_keys import Date, Entry, Period, Reading, spelt_out
from hazardscope.errors import InputError, unknown

Kind = Literal["printed", "simulated", "open", "original", "user"]
_Units = Literal["db", "power", "amplitude", "reflectance", "dn", "m", "dm", "cm", "mm", "ft", "us-ft"]

KIND_LABELS: dict[str, str] = {
    "printed": "Printed case: recomputed from the paper's own tables",
    "simulated": "Simulated data: a forward model, not an observation",
    "open": "Open case: real public data, not the paper's scenes",
    "original": "Original case: the paper's own scenes",
    "user": "User's case",
}


class Values(Model):
    """Which codes of a class raster, or of a ``column`` of polygons, are true, false and unknown.

    If ``false`` is given, a code in no list is unknown. If it is not, such a code is false.
    """

    true: tuple[float | str, ...] = Field(min_length=1)
    false: tuple[float | str, ...] | None = None
    unknown: tuple[float | str, ...] = ()
    column: str | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        """A code or a list alone is what is true. YAML reads the keys ``true`` and ``false`` as booleans."""
        lists = value if isinstance(value, Mapping) else {"true": value}
        return {str(key): codes for key, codes in lists.items()}

    @field_validator("true", "false", "unknown", mode="before")
    @classmethod
    def _as_list(cls, codes: Any) -> Any:
        return codes if isinstance(codes, list | tuple) else [codes]

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        codes = [*set(self.true), *set(self.false or ()), *set(self.unknown)]
        if twice := [code for code in codes if codes.count(code) > 1]:
            raise ValueError(f"the code {str(twice[0]).removesuffix('.0')} is in two of true, false and unknown")
        return self


class Source(Model):
    """Where one input is and how to read it. docs/cases.md describes each key."""

    path: str | None = None
    dataset: str | None = None
    stac: Query | None = None
    product: Annotated[str | None, Lower] = None
    cloud_mask: bool = True
    calibration_db: float | None = None
    order: str | None = None
    member: str | None = None
    bands: Annotated[dict[str, PositiveInt | str], LowerKeys] = {}
    units: Annotated[_Units | None, Lower] = None
    scale: float | None = Field(None, allow_inf_nan=False)
    offset: float | None = Field(None, allow_inf_nan=False)
    nodata: float | None = None
    fill: float | None = Field(None, allow_inf_nan=False)
    pixel_size: float | None = Field(None, gt=0, allow_inf_nan=False)
    block: PositiveInt = 1
    box: tuple[float, float, float, float] | None = None
    crs: str | None = None
    layer: str | None = None
    encoding: str | None = None
    columns: Annotated[dict[str, str], LowerKeys] = {}
    where: Annotated[dict[str, str], LowerKeys] = {}
    values: Values | None = None
    labels: dict[str, str] = {}
    shift: tuple[FiniteFloat, FiniteFloat] | None = None
    sheet: PositiveInt | str | None = None
    time: PositiveInt | str | None = None
    stack: tuple[Entry, ...] | None = None
    period: Period | None = None
    since: dict[Date, Reading] = {}

    @classmethod
    def _expand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else spelt_out(value)

    @field_validator("bands")
    @classmethod
    def _quoted_numbers(cls, bands: dict[str, int | str]) -> dict[str, int | str]:
        numbered = {name: int(place) if str(place).lstrip("-").isdigit() else place for name, place in bands.items()}
        if any(isinstance(place, int) and place < 1 for place in numbered.values()):
            raise ValueError("bands are numbered from 1")
        return numbered

    @field_validator("time", mode="before")
    @classmethod
    def _date_as_text(cls, time: Any) -> Any:
        return time.isoformat() if isinstance(time, datetime.date) else time

    @field_validator("labels", mode="before")
    @classmethod
    def _words(cls, labels: Any) -> Any:
        """Both sides as lower-case text, though YAML may have read them as numbers or booleans."""
        if not isinstance(labels, Mapping):
            return labels
        return {str(theirs).strip().lower(): str(ours).strip().lower() for theirs, ours in labels.items()}

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        numbered = any(isinstance(band, int) for band in self.bands.values())
        if self.product not in (None, "none", *PRODUCTS):
            raise ValueError(unknown("product", self.product, ("none", *PRODUCTS)))
        if self.stac is not None:
            if self.files or self.dataset:
                raise ValueError("give `stac` or a file, not both")
        elif self.box is not None:
            if self.box[0] >= self.box[2] or self.box[1] >= self.box[3]:
                raise ValueError("`box` is [west, south, east, north]")
        elif self.path is None and not self.stack and (numbered or not self.bands):
            raise ValueError("give `path`, or a file for each of `bands`")
        if self.scale == 0:
            raise ValueError("`scale` cannot be 0")
        return self

    @property
    def files(self) -> list[str]:
        """Every file that the source names. Beside a ``path``, a band's plain word is a name within that file."""
        own = [band for band in self.bands.values() if isinstance(band, str)]
        own = [band for band in own if not (self.path or self.stack) or re.search(r"[./\\]", band)]
        return own if self.path is None else [self.path, *own]


class Variant(Model):
    """The part of a case that a member of its series may replace."""

    inputs: Annotated[dict[str, Source | None], LowerKeys] = {}
    parameters: Annotated[dict[str, Any], LowerKeys] = {}
    simulation: Annotated[dict[str, Any], LowerKeys] = {}


class Each(Model):
    """A series as a table. ``inputs`` is written once, and each row fills in its ``{label}`` and ``{column}`` marks.

    An input that is given a null is left out of that row's member. The case's own inputs are those of ``shown``.
    """

    inputs: dict[str, Any]
    columns: list[str]
    rows: dict[str, list[Any]]
    shown: str

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if self.shown not in self.rows:
            raise ValueError(f"`shown`: {unknown('row', self.shown, self.rows)}")
        for label, row in self.rows.items():
            if len(row) != len(self.columns):
                raise ValueError(f"row {label} needs a value for each of {', '.join(self.columns)}")
        return self

    def member(self, label: str) -> dict[str, Any]:
        """The variant of one row."""
        inputs = {}
        for name, source in self.inputs.items():
            text: str | None = json.dumps(source)
            for column, cell in zip(["label", *self.columns], [label, *self.rows[label]], strict=True):
                if text and (mark := f"{{{column}}}") in text:
                    text = None if cell is None else text.replace(mark, json.dumps(str(cell))[1:-1])
            inputs[name] = text and json.loads(text)
        return {"inputs": inputs}


class Case(Variant):
    """One set of inputs for one study."""

    study: Annotated[str, Lower]
    name: str
    kind: Annotated[Kind, Lower] = "user"
    title: str = ""
    credit: str = ""
    series: dict[str, Variant] = {}
    _file: Path | None = None

    @classmethod
    def _expand(cls, value: Any) -> Any:
        """Spell out ``each``: a member of the series for every row of its table."""
        if not isinstance(value, Mapping) or "each" not in value:
            return value
        case = dict(value)
        table = Each.model_validate(case.pop("each"))
        members = {label: table.member(label) for label in table.rows}
        inputs = case.get("inputs") or {}
        if "series" in case or not isinstance(inputs, Mapping):
            raise ValueError("`each` stands in place of `series`, and beside `inputs` that are a mapping")
        return case | {"inputs": {**inputs, **members[table.shown]["inputs"]}, "series": members}

    @field_validator("name")
    @classmethod
    def _folder_name(cls, name: str) -> str:
        if not name.strip() or name.startswith(".") or re.search(r"[/\\:\x00-\x1f]", name):
            raise ValueError(f"{name!r} cannot name a folder: it must not start with a dot or hold / \\ :")
        return name

    @model_validator(mode="after")
    def _simulated_is_labelled(self) -> Self:
        if self.simulation and not self.is_generated:
            raise ValueError("`simulation` needs `kind: simulated` and no `inputs`")
        return self

    @property
    def file(self) -> Path | None:
        """The case file, or None for a case of the manifest."""
        return self._file

    @property
    def label(self) -> str:
        """``study/name``."""
        return f"{self.study}/{self.name}"

    @property
    def sources(self) -> dict[str, Source]:
        """The inputs that are given."""
        return {name: source for name, source in self.inputs.items() if source is not None}

    @property
    def is_generated(self) -> bool:
        """Whether the inputs come from the study's forward model."""
        return self.kind == "simulated" and not self.inputs

    @property
    def all_sources(self) -> list[tuple[str, Source]]:
        """The inputs of the case and of its series, each with its name."""
        return [pair for case in (self, *self.members().values()) for pair in case.sources.items()]

    @property
    def datasets(self) -> list[str]:
        """The manifest's data sets that the case and its series read."""
        return sorted({source.dataset for _, source in self.all_sources if source.dataset})

    def members(self) -> dict[str, Case]:
        """The series, each member as a case of its own."""
        return {
            label: self.model_copy(
                update={key: getattr(self, key) | getattr(variant, key) for key in Variant.model_fields}
                | {"series": {}}
            )
            for label, variant in self.series.items()
        }


class Manifest(Model):
    """The one list of data sets and cases."""

    format_version: Literal[1]
    datasets: dict[Annotated[str, Field(pattern=r"^\w+$")], Dataset]
    cases: list[Case]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        labels = [case.label for case in self.cases]
        for case in self.cases:
            if labels.count(case.label) > 1:
                raise ValueError(f"case {case.label} is listed twice")
            self.check_sources(case)
        return self

    @property
    def studies(self) -> list[str]:
        """The studies, each of which has a case here."""
        return list(dict.fromkeys(case.study for case in self.cases))

    def check_sources(self, case: Case) -> None:
        """Refuse a case that names a data set or a file that is not pinned here."""
        for variant in [case, *case.members().values()]:
            for source in variant.sources.values():
                if source.dataset is None:
                    continue
                if source.dataset not in self.datasets:
                    raise InputError(f"{case.label}: {unknown('data set', source.dataset, self.datasets)}")
                pinned = self.datasets[source.dataset].files
                for name in [*source.files, *(entry.path for entry in source.stack or ())]:
                    if name not in pinned and not any(fnmatchcase(file, name) for file in pinned):
                        raise InputError(f"{case.label}: {unknown('file', name, pinned)}")
