"""Reading vectors and tables, and checking them against what a study needs."""

from __future__ import annotations

import io
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from hazardscope.data import attributes, cells, codepages, grades, outlines, positions
from hazardscope.data.archives import zip_members
from hazardscope.data.bands import parse_crs
from hazardscope.data.headings import column_key, split_unit
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.data.tables import WORKBOOK_SUFFIXES, read_table
from hazardscope.data.text import read_text
from hazardscope.errors import InputError, unknown
from hazardscope.notes import note, warn

TABLE_SUFFIXES = {".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES}
VECTOR_SUFFIXES = {".gpkg", ".geojson", ".json", ".shp", ".kml", ".kmz", ".fgb", ".gml", ".gdb", ".zip"}

_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}
_BUILDINGS, _AREA = "footprints", "area"
_STAND_IN_SIDE_M = 12


def read_features(source: Source, folder: Path, role: Role, name: str) -> pd.DataFrame:
    """Read the vector or table input called ``name``. Column names come back in lower case."""
    if source.box is not None and "Polygon" in role.geometry and not role.columns:
        box = gpd.GeoDataFrame(geometry=[shapely.box(*source.box)], crs="EPSG:4326")
        return _clean(box, source, role, f"input {name}")
    if source.path is None:
        raise InputError(f"input {name}: give `path`")
    path = folder / source.path
    label = f"input {name} ({path.name})"
    if path.suffix.lower() in TABLE_SUFFIXES or not role.geometry:
        expected = {*role.columns, *role.numeric, *map(column_key, source.columns.values())}
        places = attributes.PLACES if role.geometry else ()
        table = read_table(path, expected.union(places), source.encoding, source.sheet)
    else:
        table = _read_vector(path, source, label)
    table, origins = attributes.adopt(table, source, role, label)
    table = attributes.select(table, source, label)
    is_mask = role.quantity is not None or name == _AREA
    if name == _BUILDINGS or not role.geometry or source.labels:
        table = grades.with_damage(table, origins, source, label)
    for column in role.columns:
        if column not in table:
            raise InputError(
                f"{label}: has no column {column!r} (it has {', '.join(table.columns)}); add it, or name "
                f"it with `columns: {{{column}: NAME}}`"
            )
    table = attributes.with_numbers(table, origins, source, role, label)
    if role.numeric or name == _BUILDINGS:
        attributes.name_ignored(table, origins, source, role, label)
    if role.geometry:
        located = table if isinstance(table, gpd.GeoDataFrame) else _locate(table, origins, label)
        table = _clean(located, source, role, label, buildings=name == _BUILDINGS)
    if is_mask or (source.values and role.geometry):
        table = outlines.true_polygons(table, source, label, name == _AREA)
    return table.reset_index(drop=True)


def _read_vector(path: Path, source: Source, label: str) -> gpd.GeoDataFrame:
    address = (
        f"/vsizip/{{{path}}}/{source.member or _only_vector(path, label)}"
        if path.suffix.lower() == ".zip"
        else str(path)
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if path.suffix.lower() in (".geojson", ".json") and not _is_utf8(path):
                recoded = io.BytesIO(read_text(path, source.encoding).encode())
                return _keyed(gpd.read_file(recoded, on_invalid="fix"))
            layers = [layer for layer, geometry in pyogrio.list_layers(address) if geometry]
            if source.layer is not None and source.layer not in layers:
                raise InputError(f"{label}: {unknown('layer', source.layer, layers)}")
            if source.layer is None and len(layers) != 1:
                raise InputError(f"{label}: holds {len(layers)} layers {layers}; choose one with `layer`")
            table = _decoded(address, source.layer or layers[0], source.encoding, label)
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        raise InputError(
            f"{label}: cannot be read as a vector file ({error}); export it again, as GeoPackage for example"
        ) from None
    return _keyed(table)


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            while file.read(1 << 20):
                pass
    except UnicodeDecodeError:
        return False
    except OSError:
        pass  # GDAL's message will say why
    return True


def _keyed(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if not isinstance(table, gpd.GeoDataFrame):
        raise DataLayerError("it has no geometry")
    table = table.rename(columns=column_key)
    return table.loc[:, ~table.columns.duplicated()]


def _only_vector(path: Path, label: str) -> str:
    members = [name for name in zip_members(path) if Path(name).suffix.lower() in VECTOR_SUFFIXES]
    if len(members) != 1:
        raise InputError(f"{label}: holds {len(members)} vector files {members}; choose one with `member`")
    return members[0]


def _decoded(address: str, layer: str, encoding: str | None, label: str) -> gpd.GeoDataFrame:
    """Read a layer. A shapefile that names no encoding is tried as UTF-8, and then in its likeliest code page."""
    table = gpd.read_file(address, layer=layer, encoding=encoding, on_invalid="fix")
    if encoding or pyogrio.read_info(address, layer=layer)["encoding"].upper() != "ISO-8859-1":
        return table
    text = "\n".join([*table.columns, *map(str, table.select_dtypes(["object", "str"]).to_numpy().ravel())])
    raw = text.encode("latin-1", "ignore")
    if raw.isascii():
        return table
    try:
        raw.decode("utf-8")
        page: str | None = "utf-8"
    except UnicodeDecodeError:
        page = codepages.detect(raw, label)
    return gpd.read_file(address, layer=layer, encoding=page, on_invalid="fix") if page else table


def _locate(table: pd.DataFrame, origins: dict[str, str], label: str) -> gpd.GeoDataFrame:
    """Give a table the geometry that its columns describe."""
    for x, y, crs in (("longitude", "latitude", "EPSG:4326"), ("x", "y", None)):
        if x in table and y in table:
            east, north = (_coordinate(table[origins[axis]], crs is not None, label) for axis in (x, y))
            if (blank := east.isna() | north.isna()).any():
                raise InputError(
                    f"{label}, line {blank.idxmax()}: {origins[x]} or {origins[y]} is empty; fill or delete the row"
                )
            copies = [axis for axis in attributes.PLACES if origins.get(axis, axis) != axis]
            return gpd.GeoDataFrame(table.drop(columns=copies), geometry=gpd.points_from_xy(east, north), crs=crs)
    for column in ("wkt", "geometry"):
        if column in table:
            shapes = shapely.from_wkt(table[column].fillna("").to_numpy(object), on_invalid="ignore")
            if (bad := shapely.is_missing(shapes)).any():
                raise InputError(f"{label}, line {table.index[bad][0]}: {column} is not valid WKT")
            return gpd.GeoDataFrame(table.drop(columns=column), geometry=shapes)
    raise InputError(f"{label}: has no positions; add columns longitude and latitude, or x and y with `crs`")


def _coordinate(column: pd.Series, in_degrees: bool, label: str) -> pd.Series:
    if not in_degrees:
        return cells.to_numbers(column, label)
    degrees = cells.to_degrees(column, label)
    counts_backward = split_unit(str(column.name))[1].removeprefix("deg").strip("°_") in ("w", "s", "west", "south")
    return -degrees.abs() if counts_backward else degrees


def _clean(
    table: gpd.GeoDataFrame, source: Source, role: Role, label: str, buildings: bool = False
) -> gpd.GeoDataFrame:
    if source.crs:
        table = table.set_crs(parse_crs(source.crs, label), allow_override=True)
    shapes = table.geometry.force_2d().to_numpy()
    if len(table) and table.crs and table.crs.is_geographic:
        if np.abs(table.total_bounds[1::2]).max() > 90:
            raise InputError(
                f"{label}: its latitudes pass 90°; latitude and longitude may be swapped, or its `crs` wrong"
            )
        shapes = positions.joined_at_the_seam(shapes)
    if buildings and len(table) and shapely.get_dimensions(shapes).max() == 0:
        warn(f"{label}: holds points and no outlines, so each building is taken as a square of {_STAND_IN_SIDE_M} m.")
        shapes = positions.squares(shapes, table.crs, _STAND_IN_SIDE_M)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    dimensions = [_DIMENSIONS[kind] for kind in role.geometry]
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        shapes = shapes.copy()
        shapes[index] = shapely.union_all(parts[np.isin(shapely.get_dimensions(parts), dimensions)])
    usable = np.isin(shapely.get_dimensions(shapes), dimensions) & ~shapely.is_empty(shapes)
    wanted = " or ".join(role.geometry)
    if len(table) and not usable.any():
        advice = f"; graded buildings go in `{_BUILDINGS}`" if grades.columns_of(table) and not buildings else ""
        raise InputError(f"{label}: holds no {wanted} geometry, which this input needs{advice}")
    if not usable.all():
        note(f"{label}: {np.sum(~usable)} features with no {wanted} geometry are left out.")
    table = table.set_geometry(shapes, crs=table.crs)[usable]
    return positions.shifted(table, *source.shift) if source.shift else table
