"""One case with its parameters settled: load it, analyse it, and write its result files."""

from __future__ import annotations

import inspect
import platform
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from hazardscope import notes
from hazardscope.data import bands, downloads, folders, grids, inputs, sources, writers
from hazardscope.data.manifest import credit_of
from hazardscope.data.metrics import FORMAT_VERSION
from hazardscope.data.rasters import Raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Case
from hazardscope.errors import InputError, unknown
from hazardscope.studies import Study, get_study
from hazardscope.studies.base import Inputs, Result, Scores
from hazardscope.tiles import STREAMED_ABOVE_PIXELS

_PACKAGES = ("hazardscope", "numpy", "scipy", "numba", "scikit-learn", "scikit-image", "rasterio", "shapely")


def open_inputs(case: Case, roles: Mapping[str, Role], seed: int) -> dict[str, Any]:
    """A case's inputs: simulated, or its files checked with the rasters not yet read."""
    if not case.is_generated:
        return inputs.open_files(case, roles)
    simulate = get_study(case.study).simulation
    options = list(inspect.signature(simulate).parameters)[1:]
    for option in case.simulation:
        if option not in options:
            raise InputError(f"{case.file or case.label}: {unknown('simulation option', option, options)}")
    return simulate(seed, **case.simulation)


@dataclass(frozen=True)
class Job:
    """A case, and the values chosen over it."""

    case: Case
    overrides: Mapping[str, object]

    @classmethod
    def prepare(cls, case: Case, overrides: Mapping[str, object]) -> Job:
        """Check a case and its parameters, without touching any input."""
        study = get_study(case.study)
        for variant in [case, *case.members().values()]:
            inputs.check_input_names(variant, study.inputs, study.required)
            try:
                study.parameters.resolve(variant.parameters)
            except InputError as error:
                raise InputError(f"{case.file or case.label}: {error}") from None
        study.parameters.resolve(case.parameters, overrides)
        return cls(case, overrides)

    @property
    def study(self) -> ModuleType:
        """The study's package."""
        return self.card.module

    @property
    def card(self) -> Study:
        """The study's card."""
        return get_study(self.case.study)

    @cached_property
    def from_product(self) -> dict[str, object]:
        """The parameters that a radar product's own metadata gives."""
        fields = self.card.parameters.model_fields
        found = sources.viewing_geometry(self.case, self.card.inputs["before"]) if "incidence_deg" in fields else {}
        return {name: value for name, value in found.items() if name in fields}

    @cached_property
    def parameters(self) -> Any:
        """The values in force: those chosen, else the case's, else the product's, else the paper's."""
        return self.card.parameters.resolve(self.from_product, self.case.parameters, self.overrides)

    def open(self) -> Inputs:
        """Simulate the inputs, or check them without reading the rasters."""
        return open_inputs(self.case, self.card.inputs, self.parameters.seed)

    def load(self, opened: Inputs | None = None) -> Inputs:
        """The inputs, in memory."""
        try:
            return inputs.read_inputs(opened or self.open())
        finally:
            bands.close_files()

    def analyse(self, opened: Inputs | None = None) -> Result:
        """Run the study in memory, on the case or on its inputs if they are at hand."""
        return self.card.analyse(self.load(opened), self.parameters)

    def streams(self, opened: Inputs, asked: bool = False) -> bool:
        """Whether to work in tiles: if the study and the case can, and the scene is large or tiles are asked for."""
        needed, p = self.card.streamed, self.parameters
        asked = asked or getattr(p, "tile_px", None) is not None
        if not needed or not all(isinstance(opened.get(name), Raster) for name in needed):
            if asked:
                reason = f"streams only from the files {', '.join(needed)}" if needed else "does not stream"
                notes.note(f"This study {reason}: the case is run in memory.")
            return False
        first = opened[needed[0]]
        shapes = first.grid.shape, grids.working_grid(first.grid, p.pixel_size_m).shape
        return asked or max(rows * columns for rows, columns in shapes) > STREAMED_ABOVE_PIXELS

    def stream(self, opened: Inputs, folder: Path, scheduler: str | None = None) -> Result:
        """Run the paper's method in tiles. The rasters go straight into ``folder``; ``work`` has their overviews."""
        from hazardscope.tiles.engine import Stream

        notes.note("Worked in tiles: the improved method and the side experiments, which need it whole, are left out.")
        downloads.hash_ahead(self.input_paths())
        with Stream(folder, self.parameters.tile_px, scheduler) as run:
            result = self.card.tiles(run, opened, self.parameters)
        return replace(result, work={"overviews": run.overviews, "grid": run.grid})

    def members(self) -> dict[str, Job]:
        """A job for each member of the case's series."""
        return {label: Job.prepare(case, self.overrides) for label, case in self.case.members().items()}

    def score_series(self, loaded: Mapping[str, Inputs] | None = None) -> dict[str, Scores]:
        """The scores of each member of the series. ``loaded`` holds inputs that are at hand already."""
        with notes.silenced():
            return {label: job.analyse((loaded or {}).get(label)).scores for label, job in self.members().items()}

    def input_paths(self) -> list[Path]:
        """Every file that the case reads, fetched if need be."""
        cases = [self.case, *self.case.members().values()]
        with notes.silenced():
            return [path for case in cases for path in inputs.input_files(case, self.card.inputs)]

    def with_series(self, result: Result, series: Mapping[str, Scores]) -> Result:
        """Finish a result: word its headline, and add the series' table and any pooled scores."""
        result = replace(result, headline=re.sub(r"\+?\bnan\b(%| m\b)?", "undefined", result.headline))
        if not series:
            return result
        table = series_table(series)
        pooled = self.card.pool(table) if self.card.pool else Result("", {})
        pooled.tables["series"] = table
        return replace(result, headline="" if pooled.headline else result.headline) | pooled

    def write(
        self,
        folder: Path,
        result: Result,
        series: Mapping[str, Scores],
        remarks: list[str],
        captions: Mapping[str, str] | None = None,
    ) -> None:
        """Write the result files into ``folder``, then ``metrics.json``, which lists all that is there."""
        for name, scene in result.rasters.items():
            with writers.RasterWriter(folder, grids.Grid.of(scene)) as writer:
                writer.write(name, scene)
        writers.check_rasters(folder)
        for name, features in result.vectors.items():
            writers.write_vector(features, folder / f"{name}.gpkg")
        for name, table in result.tables.items():
            writers.write_table(table, folder / f"{name}.csv")
        case = self.case
        metrics = {
            "format_version": FORMAT_VERSION,
            "study": case.study,
            "case": case.name,
            "kind": case.kind,
            "title": case.title,
            "credit": credit_of(case),
            "headline": result.headline,
            "scores": writers.plain(result.scores),
            "series": writers.plain(series),
            "parameters": self.parameters.model_dump(mode="json"),
            "notes": remarks,
            "inputs": self._hashes(),
            "figures": dict(captions or {}),
            "files": sorted(entry.name for entry in folder.iterdir()),
            "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        }
        writers.write_json(metrics, folder / folders.METRICS)

    def _hashes(self) -> dict[str, dict[str, str]]:
        with notes.silenced():
            hashes = inputs.input_hashes(self.case, self.card.inputs, self.parameters.seed)
            for label, member in self.case.members().items():
                own = inputs.input_hashes(member, self.card.inputs, self.parameters.seed)
                hashes |= {f"{label}/{name}": files for name, files in own.items() if files != hashes.get(name)}
        return hashes

    def apply(self, out: Path, show: Callable[[str], object], scheduler: str | None = None) -> Result:
        """Analyse the case and put its result files straight into ``out``."""
        remarks = notes.Notes(show)
        with folders.staging(out) as stage:
            opened = self.open()
            result = (
                self.stream(opened, stage, scheduler) if self.streams(opened, bool(scheduler)) else self.analyse(opened)
            )
            series = self.score_series()
            result = self.with_series(result, series)
            self.write(stage, result, series, remarks.lines)
            folders.publish_files(stage, out, self.input_paths())
        return result


def series_table(series: Mapping[str, Scores]) -> pd.DataFrame:
    """The scores of a series, a row a member. A group of scores becomes columns named ``group.score``."""
    return pd.json_normalize(list(series.values())).set_axis(pd.Index(list(series), name="member"))
