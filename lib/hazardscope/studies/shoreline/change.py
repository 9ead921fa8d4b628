"""Shoreline change over a stack: positions along transects, corrected for the tide, and their rates."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.data.stack_listing import label
from hazardscope.errors import InputError
from hazardscope.methods import cross_shore, rates, scores
from hazardscope.notes import note, warn
from hazardscope.studies.base import Inputs, Result
from hazardscope.studies.shoreline import change_scores, dates, tides
from hazardscope.studies.shoreline.parameters import Parameters

_RATE_COLUMNS = [
    *("rate_m_per_year", "rate_low_m_per_year", "rate_high_m_per_year", "net_movement_m", "envelope_m"),
    *("dates", "outliers", "years", "short_record"),
]


def analyse(inputs: Inputs, grid: Grid, shown: pd.Timestamp, p: Parameters) -> Result:
    """The change over all the dates of ``image``. Transects that must be made stand on the line of ``shown``."""
    lines = dates.waterlines(inputs, grid, p)
    across = _given(inputs["transects"], grid) if "transects" in inputs else _made(lines, shown, p)
    seen, seaward = _distances(across, lines)
    lines["tide_m"] = tides.levels(inputs["tides"], lines.index, grid) if "tides" in inputs else p.tide_m
    if "tides" not in inputs:
        note("No `tides`: the positions are those of the waterline at each image's own tide.")
    slope = _slope(inputs, across, lines, seen * seaward, p)
    rise = np.nan_to_num(lines["tide_m"].to_numpy())[:, None]
    positions = _long(across, lines, seen, seen + seaward * rise / _own_slopes(across, slope), seaward)
    table = _rates(across, positions, seaward)
    found = change_scores.summary(lines, positions, table) | {"beach_slope": slope if rise.any() else np.nan}
    found |= change_scores.against_surveys(inputs, grid, across, lines, seen)
    change_scores.doubt(lines, table, found)
    days = lines.set_axis(pd.Index(map(label, lines.index), name="date"))
    return Result(
        change_scores.headline(found),
        {"change": found},
        vectors={
            "shorelines": days[days["length_m"] > 0].reset_index(),
            "transects": across[["name", "geometry"]].join(table, on="name"),
        },
        tables={
            "positions": _believed(positions, lines),
            "rates": table,
            "dates": pd.DataFrame(days.drop(columns="geometry")),
        },
        work={"change": {"positions": positions}},
    )


def _given(table: gpd.GeoDataFrame, grid: Grid) -> gpd.GeoDataFrame:
    """The user's transects. Without names they are numbered."""
    if table.empty:
        raise InputError("input transects: holds no line; draw some, or leave `transects` out to have them made")
    table = grids.vectors_onto(table, grid, "transects")
    numbers = pd.Series(np.arange(1, len(table) + 1), table.index).astype(str)
    names = table["name"].astype("string").replace("", pd.NA).fillna(numbers) if "name" in table else numbers
    if names.duplicated().any():
        raise InputError(
            f"input transects: two are called {names[names.duplicated()].iloc[0]!r}; rename one, or take the names "
            "from another column with `columns: {name: NAME}`"
        )
    if "slope" in table and (table["slope"] <= 0).any():
        raise InputError("input transects: a `slope` is not above 0; give the beach's rise per metre, such as 0.1")
    return table.assign(name=names.astype(str), near_m=0.0)


def _made(lines: gpd.GeoDataFrame, shown: pd.Timestamp, p: Parameters) -> gpd.GeoDataFrame:
    """Transects at right angles to one date's line, long enough to meet the others.

    None is kept where that line followed something that did not last, such as a bar or a channel in an inlet.
    """
    base = shown if lines["length_m"].get(shown, 0) > 0 else lines["length_m"].idxmax()
    smoothing = max(p.transect_spacing_m / 2, 3 * lines["pixel_size_m"][base])
    points, seaward = cross_shore.stations(shapely.get_parts(lines.geometry[base]), p.transect_spacing_m, smoothing)
    reach = p.search_m
    if len(points):
        some = shapely.points(points[:: len(points) // 100 + 1])
        moved = [np.median(shapely.distance(some, line)) for line in lines.geometry[lines["quality"] == "clear"]]
        reach += round(2 * np.percentile(moved or [0], 90), -1)
    shapes = shapely.linestrings(np.stack([points - reach * seaward, points + reach * seaward], 1))
    met = (
        cross_shore.crossings(shapes, lines.geometry.to_numpy()).query("to_sea").groupby("transect")["shore"].nunique()
    )
    shapes = shapes[met.index[2 * met > met.max()]]
    note(
        f"No `transects`: {len(shapes)} are made, {p.transect_spacing_m:g} m apart, reaching {reach:g} m to each side "
        f"of the line of {label(base)}; {len(points) - len(shapes)} more are left out, as most dates do not cross them."
    )
    names = [f"T{number:0{len(str(len(shapes)))}}" for number in range(1, len(shapes) + 1)]
    return gpd.GeoDataFrame({"name": pd.Series(names, dtype=str), "near_m": reach}, geometry=shapes, crs=lines.crs)


def _distances(across: gpd.GeoDataFrame, lines: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The distance to each line as (date, transect), and for each transect 1 if it points seaward, else −1."""
    found = cross_shore.crossings(across.geometry.to_numpy(), lines.geometry.to_numpy())
    to_sea = found.groupby("transect")["to_sea"].mean().reindex(range(len(across)), fill_value=1).to_numpy(float)
    # A transect that also crosses a spit or a lagoon has crossings both ways, and is not taken as reversed.
    reversed_ = (to_sea < 0.2) & (across["near_m"].to_numpy() == 0)
    if reversed_.any():
        warn(
            f"{reversed_.sum()} of the `transects` ({across['name'][reversed_].iloc[0]} is one) are drawn from sea to "
            "land, so their distances grow landward; their rates are still positive seaward."
        )
    near = np.where(reversed_, across.length, across["near_m"])
    found = cross_shore.one_a_shore(found[found["to_sea"] != reversed_[found["transect"]]], near)
    distances = np.full((len(lines), len(across)), np.nan)
    distances[found["shore"], found["transect"]] = found["distance"]
    return distances, np.where(reversed_, -1, 1)


def _slope(inputs: Inputs, across: gpd.GeoDataFrame, lines: gpd.GeoDataFrame, seen: np.ndarray, p: Parameters) -> float:
    """The slope for the transects that have none of their own."""
    if p.is_set("beach_slope") or "tides" not in inputs or lines["tide_m"].isna().all():
        return p.beach_slope
    if np.isfinite(own := _own_slopes(across, np.nan)).all():
        return scores.median(own)
    return tides.slope(dates.years(lines.index), seen, lines["tide_m"].to_numpy())


def _own_slopes(across: gpd.GeoDataFrame, otherwise: float) -> np.ndarray:
    return across["slope"].fillna(otherwise).to_numpy() if "slope" in across else np.full(len(across), otherwise)


def _long(
    across: gpd.GeoDataFrame, lines: gpd.GeoDataFrame, seen: np.ndarray, corrected: np.ndarray, seaward: np.ndarray
) -> pd.DataFrame:
    """A row for each date and transect that meet. A position within two pixels of the others is no outlier."""
    years, known = dates.years(lines.index), np.isfinite(seen)
    odd = np.zeros_like(known)
    for column, rows in enumerate(known.T):
        odd[rows, column] = rates.outliers(years[rows], corrected[rows, column], 2 * lines["pixel_size_m"].median())
    date, transect = np.nonzero(known)
    columns = {"date": lines.index[date], "transect": across["name"].to_numpy()[transect]}
    columns |= {"distance_m": corrected[known].round(2), "waterline_m": seen[known].round(2)}
    columns |= {"tide_m": lines["tide_m"].to_numpy()[date].round(3), "outlier": odd[known], "years": years[date]}
    return pd.DataFrame(columns)


def _believed(positions: pd.DataFrame, lines: gpd.GeoDataFrame) -> pd.DataFrame:
    """The positions as they are written. An outlier of a clear date may be a storm's work, but the others are cloud."""
    clouded = positions["outlier"] & (positions["date"].map(lines["quality"]) != "clear")
    if clouded.any():
        note(f"{clouded.sum()} outliers on partly hidden dates are taken for cloud, and left out of positions.csv.")
    kept = positions[~clouded].drop(columns="years").reset_index(drop=True)
    return kept.assign(date=[label(date) for date in kept["date"]])


def _rates(across: gpd.GeoDataFrame, positions: pd.DataFrame, seaward: np.ndarray) -> pd.DataFrame:
    """A row a transect. Movement is positive seaward, and outliers have no part in it."""
    rows, groups = [], dict(list(positions.groupby("transect")))
    for name, sign in zip(across["name"], seaward, strict=True):
        own = groups.get(name, positions.iloc[:0])
        kept = own[~own["outlier"]]
        years, metres = kept["years"].to_numpy(), sign * kept["distance_m"].to_numpy()
        line, moves = rates.trend(years, metres), len(kept) > 1
        span = np.ptp(years) if moves else 0.0
        rows.append(
            {"rate_m_per_year": line.rate, "rate_low_m_per_year": line.low, "rate_high_m_per_year": line.high}
            | {"net_movement_m": metres[-1] - metres[0] if moves else np.nan}
            | {"envelope_m": np.ptp(metres) if moves else np.nan}
            | {"dates": len(kept), "outliers": len(own) - len(kept), "years": span}
            | {"short_record": bool(span < change_scores.SHORTEST_YEARS or len(kept) < change_scores.FEWEST_DATES)}
        )
    return pd.DataFrame(rows, pd.Index(across["name"], name="transect"), _RATE_COLUMNS)
