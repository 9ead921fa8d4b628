"""One case with its parameters settled: load it, analyse it, and write its result files."""

from __future__ import annotations

import inspect
import math
import platform
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from hazardscope import notes
from hazardscope.data import bands, downloads, folders, grids, inputs, memory, sources, writers
from hazardscope.data.manifest import credit_of
from hazardscope.data.metrics import FORMAT_VERSION
from hazardscope.data.rasters import Raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Case
from hazardscope.errors import InputError, unknown
from hazardscope.studies import Study, get_study
from hazardscope.studies.base import Estimates, Inputs, Result, Scores
from hazardscope.tiles import STREAMED_ABOVE_PIXELS

if TYPE_CHECKING:
    from hazardscope.tiles.engine import Stream

CLOSE_UP_PX = 1200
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
    _kept: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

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
    def given(self) -> Any:
        """The values before the scene is looked at: those chosen, else the case's, the product's or the paper's."""
        return self.card.parameters.resolve(self.from_product, self.case.parameters, self.overrides)

    def from_scene(self, opened: Inputs | None = None) -> Estimates:
        """What the scene gives for the values that nobody set.

        A scene too large to load is asked through the study's ``survey``, if it has one. Else a close-up is asked,
        and the study's ``from_whole`` may overrule it.
        """
        if "estimates" not in self._kept and (estimate := self.card.from_scene):
            at_hand = opened or self.open()
            if not self._is_large(at_hand):
                found = estimate(self.load(at_hand), self.given)
            elif self.card.survey:
                found = self._survey(at_hand).estimates
            else:
                grid = self._grid(at_hand)
                found = estimate(inputs.read_within(at_hand, self.close_up(at_hand, grid), grid), self.given)
                found |= self.card.from_whole(at_hand, grid, self.given) if self.card.from_whole else {}
            if not opened:  # so that they need not be simulated or checked a second time
                self._kept["opened"] = at_hand
            self._kept["estimates"] = self._unset(found)
        return self._kept.get("estimates", {})

    def _unset(self, found: Estimates) -> Estimates:
        return {name: pair for name, pair in found.items() if not self.given.is_set(name)}

    def _survey(self, opened: Inputs, run: Stream | None = None) -> Any:
        """The study's first passes over a whole scene. They are kept, for its tiles go on from them."""
        from hazardscope.tiles.engine import Stream

        assert self.card.survey is not None
        if "survey" not in self._kept:
            with ExitStack() as stack, notes.silenced():
                if run is None:
                    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hazardscope-")))
                    run = stack.enter_context(Stream(folder, self.given.tile_px, None))
                self._kept["survey"] = self.card.survey(run, opened, self.given)
        return self._kept["survey"]

    def close_up(self, opened: Inputs, grid: grids.Grid) -> grids.Grid:
        """The part of a whole scene that stands for it: at the study's focus, else among buildings, else the middle."""
        if self._kept.get("focus") is not None:
            x, y = self._kept["focus"]
        elif len(opened.get("footprints", ())):
            centres = grids.vectors_onto(opened["footprints"], grid, "footprints").centroid.get_coordinates()
            x, y = centres.loc[(centres - centres.median()).abs().sum(axis=1).idxmin()]
        else:
            return grid.middle(CLOSE_UP_PX)
        starts = (
            int(max(0, min(at - CLOSE_UP_PX / 2, size - CLOSE_UP_PX)))
            for at, size in zip(grid.position(x, y), grid.shape, strict=True)
        )
        return grid.part(
            *(slice(start, min(start + CLOSE_UP_PX, size)) for start, size in zip(starts, grid.shape, strict=True))
        )

    @cached_property
    def parameters(self) -> Any:
        """The values in force: those chosen, else the case's, the product's, the scene's or the paper's."""
        estimates = {name: value for name, (value, _) in self.from_scene().items()}
        return self.card.parameters.resolve(self.from_product, self.case.parameters, self.overrides, estimates)

    def origins(self) -> dict[str, str]:
        """Where each value in force comes from."""
        found = {
            name: "paper" if self.card.paper_choices.get(name, "") == value else "default" for name, value in self.given
        }
        for origin, values in (("product", self.from_product), ("case", self.case.parameters), ("you", self.overrides)):
            found |= dict.fromkeys(values, origin)
        return found | {name: f"scene: {reason}" for name, (_, reason) in self.from_scene().items()}

    def open(self) -> Inputs:
        """Simulate the inputs, or check them without reading the rasters."""
        return self._kept.pop("opened", None) or open_inputs(self.case, self.card.inputs, self.given.seed)

    def load(self, opened: Inputs | None = None) -> Inputs:
        """The inputs, in memory. They are not read if the work on them would not fit there."""
        opened = opened or self.open()
        if any(isinstance(value, Raster) for value in opened.values()):
            tiles = ", or use `hazardscope apply`, which works in tiles" if self._can_stream(opened) else ""
            memory.require(self.bytes_needed(opened), f"{self.case.label}, worked in one piece,", tiles)
        try:
            return inputs.read_inputs(opened)
        finally:
            bands.close_files()

    def bytes_needed(self, opened: Inputs) -> float:
        """An estimate of the memory that :meth:`analyse` takes. Inputs that are in memory already do not count."""
        unread = sum(
            4 * len(one.bands) * math.prod(one.grid.shape) for one in opened.values() if isinstance(one, Raster)
        )
        for first in (opened[name] for name in self.card.inputs if name in opened):
            if isinstance(first, Raster | xr.Dataset):
                own = first.grid if isinstance(first, Raster) else first
                grid = grids.working_grid(own, self.given.pixel_size_m, opened.get("area"))
                return unread + self.card.bytes_per_pixel * math.prod(grid.shape)
        return unread

    def analyse(self, opened: Inputs | None = None) -> Result:
        """Run the study in memory, on the case or on its inputs if they are at hand."""
        opened = opened or self.open()
        sampled, loaded = self._is_large(opened) and not self.card.survey, self.load(opened)
        self.from_scene(opened if sampled else loaded)
        return self.card.analyse(loaded, self.parameters)

    def whole_result(self) -> Result:
        """:meth:`analyse`, with the series' scores, and any warnings in the headline."""
        with notes.recorded() as remarks, memory.explained():
            return self.with_series(self.analyse(), self.score_series(), remarks)

    def _can_stream(self, opened: Inputs) -> bool:
        return bool(self.card.streamed) and all(isinstance(opened.get(name), Raster) for name in self.card.streamed)

    def _grid(self, opened: Inputs) -> grids.Grid:
        return grids.working_grid(opened[self.card.streamed[0]].grid, self.given.pixel_size_m, opened.get("area"))

    def _is_large(self, opened: Inputs) -> bool:
        """Whether the case can be worked in tiles, and has many pixels or would not fit in memory in one piece."""
        if not self._can_stream(opened):
            return False
        shapes = opened[self.card.streamed[0]].grid.shape, self._grid(opened).shape
        return max(map(math.prod, shapes)) > STREAMED_ABOVE_PIXELS or self.bytes_needed(opened) > memory.available()

    def streams(self, opened: Inputs, asked: bool = False) -> bool:
        """Whether to work in tiles: if the study and the case can, and the scene is large or tiles are asked for."""
        asked, needed = asked or getattr(self.given, "tile_px", None) is not None, ", ".join(self.card.streamed)
        if asked and not self._can_stream(opened):
            reason = f"streams only from the files {needed}" if needed else "does not stream"
            notes.note(f"This study {reason}: the case is run in memory.")
        return self._can_stream(opened) and (asked or self._is_large(opened))

    def stream(self, opened: Inputs, folder: Path, scheduler: str | None = None) -> Result:
        """Run the study in tiles. The rasters go straight into ``folder``; ``work`` has their overviews."""
        from hazardscope.tiles.engine import Stream

        notes.note("Worked in tiles: the side experiments, which need the scene whole, are left out.")
        downloads.hash_ahead(self.input_paths())
        with Stream(folder, self.given.tile_px, scheduler) as run:
            if self.card.survey:
                opened = {**opened, "survey": self._survey(opened, run)}
                self._kept.setdefault("estimates", self._unset(self._kept.pop("survey").estimates))
            self.from_scene(opened)
            result = self.card.tiles(run, opened, self.parameters)
        self._kept["focus"] = run.focus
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

    def with_series(self, result: Result, series: Mapping[str, Scores], remarks: Iterable[str] = ()) -> Result:
        """Finish a result: add the series' table and any pooled scores, and the warnings among the ``remarks``."""
        if series:
            table = series_table(series)
            pooled = self.card.pool(table) if self.card.pool else Result("", {})
            pooled.tables["series"] = table
            result = replace(result, headline="" if pooled.headline else result.headline) | pooled
        headline = re.sub(r"\+?\bnan\b(%| m\b)?", "undefined", result.headline)
        return replace(result, headline=notes.with_warnings(headline, remarks))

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
            "parameter_origins": self.origins(),
            "notes": remarks,
            "inputs": self._hashes(),
            "figures": dict(captions or {}),
            "files": sorted(entry.name for entry in folder.iterdir()),
            "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        }
        writers.write_json(metrics, folder / folders.METRICS)

    def _hashes(self) -> dict[str, dict[str, str]]:
        with notes.silenced():
            hashes = inputs.input_hashes(self.case, self.card.inputs, self.given.seed)
            for label, member in self.case.members().items():
                own = inputs.input_hashes(member, self.card.inputs, self.given.seed)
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
            result = self.with_series(result, series, remarks.lines)
            self.write(stage, result, series, remarks.lines)
            folders.publish_files(stage, out, self.input_paths())
        return result


def series_table(series: Mapping[str, Scores]) -> pd.DataFrame:
    """The scores of a series, a row a member. A group of scores becomes columns named ``group.score``."""
    return pd.json_normalize(list(series.values())).set_axis(pd.Index(list(series), name="member"))
