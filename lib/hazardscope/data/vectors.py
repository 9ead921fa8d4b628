"""Reading vectors and tables, and checking them against what a study needs."""

from __future__ import annotations

import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from hazardscope.data.archives import zip_members
from hazardscope.data.bands import parse_crs
from hazardscope.data.positions import shifted
from hazardscope.data.roles import Role
from hazardscope.data.schema import Source
from hazardscope.data.tables import column_key, read_table, rename_columns, to_numbers
from hazardscope.errors import InputError, unknown
from hazardscope.notes import note

TABLE_SUFFIXES = {".csv", ".tsv", ".txt"}
VECTOR_SUFFIXES = {".gpkg", ".geojson", ".json", ".shp", ".kml", ".kmz", ".fgb", ".gml", ".zip"}

_DEGREES = [("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("経度", "緯度")]
_PROJECTED = [("x", "y"), ("easting", "northing")]
_WKT = ["wkt", "geometry"]
_DIMENSIONS = {"Point": 0, "LineString": 1, "Polygon": 2}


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
        places = [column for pair in _DEGREES + _PROJECTED for column in pair] + _WKT
        expected = {*role.columns, *role.numeric, *map(column_key, source.columns.values())}
        table = read_table(path, expected.union(places if role.geometry else ()), source.encoding)
    else:
        table = _read_vector(path, source, label)
    table = _filter(rename_columns(table, source.columns, label), source, label)
    for column in role.columns:
        if column not in table:
            raise InputError(
                f"{label}: has no column {column!r} (it has {', '.join(table.columns)}); add it, or name "
                f"it with `columns: {{{column}: NAME}}`"
            )
    for column in set(role.numeric) & set(table.columns):
        table[column] = to_numbers(table[column], label)
    if role.geometry:
        located = table if isinstance(table, gpd.GeoDataFrame) else _locate(table, label)
        table = _clean(located, source, role, label)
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
    table = table.rename(columns=column_key)
    return table.loc[:, ~table.columns.duplicated()]


def _only_vector(path: Path, label: str) -> str:
    members = [name for name in zip_members(path) if Path(name).suffix.lower() in VECTOR_SUFFIXES]
    if len(members) != 1:
        raise InputError(f"{label}: holds {len(members)} vector files {members}; choose one with `member`")
    return members[0]


def _decoded(address: str, layer: str, encoding: str | None, label: str) -> gpd.GeoDataFrame:
    """Read a layer. A shapefile that names no encoding is tried as UTF-8, and then as Shift_JIS."""
    table = gpd.read_file(address, layer=layer, encoding=encoding, on_invalid="fix")
    if encoding or pyogrio.read_info(address, layer=layer)["encoding"].upper() != "ISO-8859-1":
        return table
    text = "\n".join([*table.columns, *map(str, table.select_dtypes(["object", "str"]).to_numpy().ravel())])
    for candidate in () if text.isascii() else ("utf-8", "cp932"):
        try:
            text.encode("latin-1").decode(candidate)
        except UnicodeError:
            continue
        note(f"{label}: names no encoding, and was read as {candidate}; give `encoding` if that is wrong.")
        return gpd.read_file(address, layer=layer, encoding=candidate, on_invalid="fix")
    return table


def _filter(table: pd.DataFrame, source: Source, label: str) -> pd.DataFrame:
    for column, start in source.where.items():
        if column_key(column) not in table:
            raise InputError(f"{label}: `where`: {unknown('column', column, table.columns)}")
        text = table[column_key(column)].astype(str)
        # A date selects all of that day's time stamps.
        table = table[(text == start) | text.str.startswith((f"{start} ", f"{start}T"))].copy()
        if table.empty:
            raise InputError(f"{label}: no row has {column} {start!r}; correct `where`")
    return table


def _locate(table: pd.DataFrame, label: str) -> gpd.GeoDataFrame:
    """Give a table the geometry that its columns describe."""
    for x, y in _DEGREES + _PROJECTED:
        if x in table and y in table:
            east, north = to_numbers(table[x], label), to_numbers(table[y], label)
            if (blank := east.isna() | north.isna()).any():
                raise InputError(f"{label}, line {blank.idxmax()}: {x} or {y} is empty; fill or delete the row")
            crs = "EPSG:4326" if (x, y) in _DEGREES else None
            return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(east, north), crs=crs)
    for column in _WKT:
        if column in table:
            shapes = shapely.from_wkt(table[column].fillna("").to_numpy(object), on_invalid="ignore")
            if (bad := shapely.is_missing(shapes)).any():
                raise InputError(f"{label}, line {table.index[bad][0]}: {column} is not valid WKT")
            return gpd.GeoDataFrame(table.drop(columns=column), geometry=shapes)
    raise InputError(f"{label}: has no positions; add columns longitude and latitude, or x and y with `crs`")


def _clean(table: gpd.GeoDataFrame, source: Source, role: Role, label: str) -> gpd.GeoDataFrame:
    if source.crs:
        table = table.set_crs(parse_crs(source.crs, label), allow_override=True)
    shapes = table.geometry.force_2d().make_valid(method="structure", keep_collapsed=False).to_numpy()
    dimensions = [_DIMENSIONS[kind] for kind in role.geometry]
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        shapes = shapes.copy()
        shapes[index] = shapely.union_all(parts[np.isin(shapely.get_dimensions(parts), dimensions)])
    usable = np.isin(shapely.get_dimensions(shapes), dimensions) & ~shapely.is_empty(shapes)
    wanted = " or ".join(role.geometry)
    if len(table) and not usable.any():
        raise InputError(f"{label}: holds no {wanted} geometry, which this input needs")
    if not usable.all():
        note(f"{label}: {np.sum(~usable)} features with no {wanted} geometry are left out.")
    table = table.set_geometry(shapes, crs=table.crs)[usable]
    if len(table) and table.crs and table.crs.is_geographic and np.abs(table.total_bounds[1::2]).max() > 90:
        raise InputError(f"{label}: its latitudes pass 90°; latitude and longitude may be swapped, or its `crs` wrong")
    return shifted(table, *source.shift) if source.shift else table
