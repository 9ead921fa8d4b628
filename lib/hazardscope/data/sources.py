"""From what a case names to a plain file: a data set's download, a catalogue's mosaic, a product's conversion."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from hazardscope import bundle
from hazardscope.data import addresses, products, stac
from hazardscope.data.downloads import fetch, sha256
from hazardscope.data.manifest import load_manifest
from hazardscope.data.products.naming import NAMINGS
from hazardscope.data.roles import Role
from hazardscope.data.schema import Case, Source
from hazardscope.errors import InputError, UnavailableError
from hazardscope.notes import note

_POLARISATIONS = ("hh", "vv", "hv", "vh")


@dataclass(frozen=True)
class Resolved:
    """A source whose paths are absolute and plain. ``origins`` are the user's or the data set's own files."""

    source: Source
    origins: list[Path]
    items: list[str] = field(default_factory=list)

    def hashes(self) -> dict[str, str]:
        """SHA-256 by file name, and the ids of a catalogue's items."""
        found = {path.name: sha256(path) for path in self.origins if path.is_file()}
        found |= {path.name: _folder_hash(path) for path in self.origins if path.is_dir()}
        return {"mosaic": next(iter(found.values())), "items": " ".join(self.items)} if self.items else found


def _folder_hash(folder: Path) -> str:
    """One SHA-256 for a store of many files: that of their names and their own hashes."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    lines = (f"{sha256(path)}  {path.relative_to(folder).as_posix()}\n" for path in files)
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def folder_of(case: Case) -> Path:
    """What a case's paths are relative to. The manifest's licensed scenes are looked for in the working folder."""
    if case.file:
        return case.file.parent
    return bundle.STUDY_FOLDERS / case.study / "printed" if case.kind == "printed" else Path.cwd()


def locate_files(case: Case, name: str, source: Source) -> Source:
    """The source with absolute paths that exist, after downloading its data set if it has one."""
    folder = fetch(source.dataset, load_manifest().datasets[source.dataset]) if source.dataset else folder_of(case)

    def found(file: str) -> str:
        place = addresses.find(file, folder)
        if place or source.order:
            archive = addresses.packed(Path(place) if place else folder / file)
            if place := str(archive) if archive else place:
                return place
        if source.order:
            raise UnavailableError(f"input {name} is not at hand: get {source.order}, and put it at {folder / file}")
        missing = folder / addresses.Address.parse(file).file
        raise InputError(f"input {name}: {missing} does not exist; paths are relative to the case file")

    def is_file(place: int | str) -> bool:
        return isinstance(place, str) and (place in source.files or (folder / place).is_file())

    bands = {band: found(str(place)) if is_file(place) else place for band, place in source.bands.items()}
    return source.model_copy(update={"path": source.path and found(source.path), "bands": bands})


def product_of(source: Source, role: Role) -> str | None:
    """The product that a located source is. One that says how to read its bands is an ordinary raster."""
    if role.quantity is None or source.path is None or source.product == "none":
        return None
    described = source.bands or source.member or source.units or source.scale is not None
    described = described or addresses.is_zarr(Path(source.path))
    return source.product or (None if described else products.identify(Path(source.path)))


def resolve(case: Case, name: str, role: Role) -> Resolved:
    """Fetch and convert one input as far as it needs."""
    source = case.sources[name]
    if source.stac is not None:
        if role.quantity is None:
            raise InputError(f"input {name}: is a vector or a table, which `stac` cannot give")
        fetched = stac.fetch(source.stac, role.band_names, source.cloud_mask)
        return Resolved(_converted(name, source, fetched, role), [fetched.path], list(fetched.items))
    source = locate_files(case, name, source)
    if product := product_of(source, role):
        _check_sort(name, role, NAMINGS[product].quantity, f"a {product} product")
        options = {"cloud_mask": source.cloud_mask, "calibration_db": source.calibration_db, "required": role.bands}
        prepared = products.prepare(Path(str(source.path)), product, role.band_names, **options)  # type: ignore[arg-type]
        return Resolved(_converted(name, source, prepared, role), list(prepared.sources))
    paths = [path for file in source.files for path in addresses.files_behind(file)]
    shapefile_parts = [path.with_suffix(end) for path in paths if path.suffix == ".shp" for end in (".dbf", ".prj")]
    return Resolved(source, paths + shapefile_parts)


def viewing_geometry(case: Case, role: Role) -> dict[str, object]:
    """Incidence, heading, look side and looks, as far as the earlier image's product gives them.

    If that is a stack, the later image is asked.
    """
    name = "after" if "before" in case.sources and case.sources["before"].stack is not None else "before"
    source = case.sources.get(name)
    if source is None or role.quantity != "radar" or source.dataset or source.stack is not None:
        return {}
    if source.stac is not None:
        return dict(stac.fetch(source.stac, role.band_names, source.cloud_mask).geometry)
    source = locate_files(case, name, source)
    return dict(products.geometry(Path(str(source.path)), product)) if (product := product_of(source, role)) else {}


def _check_sort(name: str, role: Role, held: str, what: str) -> None:
    if held != (needed := "optical" if role.quantity == "picture" else role.quantity):
        raise InputError(f"input {name}: needs {needed} data, but was given {held} data ({what})")


def _converted(name: str, source: Source, made: stac.Fetched | products.Prepared, role: Role) -> Source:
    """The source that reads a converted GeoTIFF."""
    for remark in made.notes:
        note(f"input {name}: {remark}")
    is_radar, is_height = made.bands[0] in _POLARISATIONS, made.bands[0] == "elevation"
    _check_sort(name, role, "radar" if is_radar else "height" if is_height else "optical", ", ".join(made.bands))
    if is_radar and "cross" in role.bands and not {"hv", "vh"} & set(made.bands):
        raise InputError(f"input {name}: has only {', '.join(made.bands)}; a cross-polarised band is needed too")
    return Source(path=str(made.path), bands=source.bands, block=source.block, fill=source.fill)
