"""From a case to the inputs of its study, and the hashes that identify them."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely

from hazardscope.data import plausibility
from hazardscope.data.archives import zip_members
from hazardscope.data.bands import close_files
from hazardscope.data.earlier import split_before
from hazardscope.data.grids import Grid, vectors_onto
from hazardscope.data.rasters import Raster
from hazardscope.data.roles import Role
from hazardscope.data.schema import Case, Source
from hazardscope.data.sources import Resolved, resolve
from hazardscope.data.stacks import Stack
from hazardscope.data.vectors import TABLE_SUFFIXES, VECTOR_SUFFIXES, read_features
from hazardscope.errors import InputError, unknown


def check_input_names(case: Case, roles: Mapping[str, Role], required: Sequence[Sequence[str]]) -> None:
    """Refuse unknown inputs and missing ones. ``required`` lists the sets of inputs that suffice."""
    if case.is_generated:
        return
    origin = case.file or case.label
    for name in case.inputs:
        if name not in roles:
            raise InputError(f"{origin}: {unknown('input', name, roles)}")
    closest = max(required, key=lambda names: len(set(names) & set(case.sources)))
    if missing := [name for name in closest if name not in case.sources]:
        choices = "; or ".join(", ".join(names) for names in required)
        raise InputError(f"{origin}: input {missing[0]} is missing; {case.study} needs {choices}")


def open_files(case: Case, roles: Mapping[str, Role]) -> dict[str, Any]:
    """Every input that a case names. Vectors and tables are in memory; a raster is a ``Raster``, not yet read."""
    sizes = [source.pixel_size for source in case.sources.values() if source.pixel_size]
    inputs: dict[str, Any] = {}
    for name in (name for name in roles if name in case.sources):
        if case.sources[name].stack is not None:
            stack = Stack.of(case, name, roles[name])
            inputs[name] = stack.harmonised() if roles[name].stack else stack.only()
            continue
        source = resolve(case, name, roles[name]).source
        if source.pixel_size is None and sizes:
            source = source.model_copy(update={"pixel_size": sizes[0]})
        reader = read_features if _holds_features(source, roles[name]) else Raster.open
        inputs[name] = reader(source, Path(), roles[name], name)
    inputs = split_before(inputs)
    plausibility.check_inputs({name: value.bands for name, value in inputs.items() if isinstance(value, Raster)})
    return inputs


def read_inputs(opened: Mapping[str, Any], near: Grid | None = None) -> dict[str, Any]:
    """Read the rasters, each on its own grid: whole, or only what resampling onto ``near`` needs."""
    return {
        name: (value.near(near) if near else value.read()) if isinstance(value, Raster) else value
        for name, value in opened.items()
    }


def read_within(opened: Mapping[str, Any], part: Grid, whole: Grid) -> dict[str, Any]:
    """The inputs in a part of the working grid. Features that do not reach there are left out."""
    near: dict[str, Any] = {}
    box = shapely.box(*part.bounds)
    for name, value in opened.items():
        if isinstance(value, Raster):
            near[name] = value.near(part)
        elif isinstance(value, Stack):
            near[name] = value
        elif isinstance(value, gpd.GeoDataFrame):
            table = vectors_onto(value, whole, name)
            if (inside := table.intersects(box)).any():
                near[name] = table[inside].reset_index(drop=True)
    close_files()
    return near


def input_files(case: Case, roles: Mapping[str, Role]) -> list[Path]:
    """The files behind a case's inputs, fetched if need be."""
    return [path for name in case.sources for path in _behind(case, name, roles[name]).origins]


def input_hashes(case: Case, roles: Mapping[str, Role], seed: int) -> dict[str, dict[str, str]]:
    """SHA-256 of each input's files. For a simulation: of the recipe that makes them."""
    if case.is_generated:
        recipe = repr((case.study, sorted(case.simulation.items()), seed))
        return {"simulation": {"recipe": hashlib.sha256(recipe.encode()).hexdigest()}}
    return {name: _behind(case, name, roles[name]).hashes() for name in case.sources}


def _behind(case: Case, name: str, role: Role) -> Resolved | Stack:
    return resolve(case, name, role) if case.sources[name].stack is None else Stack.of(case, name, role)


def _holds_features(source: Source, role: Role) -> bool:
    if role.quantity is None or not role.geometry or source.path is None:
        return role.quantity is None or source.box is not None
    path = Path(source.path)
    if source.member is None and path.suffix.lower() == ".zip":
        return any(Path(name).suffix.lower() in VECTOR_SUFFIXES for name in zip_members(path))
    return Path(source.member or path).suffix.lower() in VECTOR_SUFFIXES | TABLE_SUFFIXES
