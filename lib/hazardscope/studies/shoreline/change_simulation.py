"""A simulated beach that retreats at a known speed, seen through tides, storms, surf and cloud."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
import yaml

from hazardscope.data import writers
from hazardscope.data.grids import Grid
from hazardscope.simulate import fields, optical
from hazardscope.simulate.optical import SPECTRA, mix

_CENTRE, _CRS, _HALF_SIDE_M, _FINE_M = np.array([500_000, 4_000_000]), 32654, 600, 5
_START = pd.Timestamp("2016-01-01 01:20")
_ALONG_M = np.array([-360, -180, 0, 180, 360])
_BEHIND_M = 200  # from a transect's first point to the beach's mean line at the start
_TIDES = ((0.6, 12.4206), (0.2, 12.0), (0.15, 23.9345))  # amplitude in metres and period in hours: M2, S2 and K1
_STORMS_M, _STORM_MEMORY_YEARS, _SEASON_M = 3.0, 0.15, 3.0


def retreating_coast(
    folder: Path,
    seed: int,
    dates: int = 40,
    years: float = 6,
    pixel_m: float = 10,
    facing_deg: float = 110,
    slope: float = 0.06,
    cloudy: float = 0.2,
    shift_px: float = 0.3,
) -> tuple[Path, pd.Series, pd.DataFrame]:
    """Write the scenes, transects, tides and case file of a beach whose sea lies toward ``facing_deg``.

    A share ``cloudy`` of the dates has cloud that no mask marks, and each is misplaced by about ``shift_px``.
    Returns the case file, each transect's true rate in metres a year, and the true distances to the line of zero tide.
    """
    rng = np.random.default_rng(seed)
    bounds = (*(_CENTRE - _HALF_SIDE_M), *(_CENTRE + _HALF_SIDE_M))
    fine, sensor = Grid.covering(_CRS, bounds, _FINE_M), Grid.covering(_CRS, bounds, pixel_m)
    seaward = np.array([np.sin(np.radians(facing_deg)), np.cos(np.radians(facing_deg))])
    alongshore = seaward[::-1] * [1, -1]
    offsets = np.stack(np.meshgrid(fine.x, fine.y), -1) - _CENTRE
    days = np.sort(rng.choice(round(years * 365), dates, replace=False))
    texture = optical.texture(rng, fine.shape, 30)
    (folder / "scenes").mkdir(parents=True)
    truth = {}
    for day, swing in zip(days, _swings(rng, days / 365.25), strict=True):
        time = _START + pd.Timedelta(days=day)
        truth[time] = _BEHIND_M + _shore(_ALONG_M, day / 365.25) + swing
        seen = offsets + rng.normal(0, shift_px * pixel_m, 2)
        out = seen @ seaward - _shore(seen @ alongshore, day / 365.25) - swing + _tide(time) / slope
        image = _image(rng, out, texture)
        if rng.random() < cloudy:
            image = optical.add_cloud(rng, image, rng.uniform(0.1, 0.7), 60)[0]
        scene = optical.sense(rng, image, fine, sensor, pixel_m, ("green", "swir1"), 0.002, haze=rng.uniform(0.5, 3))
        _write(scene, folder / "scenes", f"{time:%Y%m%dT%H%M%S}")
    names = [f"P{number}" for number in range(1, len(_ALONG_M) + 1)]
    starts = _CENTRE + _ALONG_M[:, None] * alongshore - _BEHIND_M * seaward
    lines = shapely.linestrings(np.stack([starts, starts + 2 * _BEHIND_M * seaward], 1))
    gpd.GeoDataFrame({"name": names}, geometry=lines, crs=_CRS).to_file(folder / "transects.gpkg")
    hours = pd.DatetimeIndex([time.floor("h") + pd.Timedelta(hours=step) for time in truth for step in range(-1, 3)])
    pd.DataFrame({"time": hours, "level": _tide(hours).round(3)}).to_csv(folder / "tides.csv", index=False)
    inputs = {"image": {"stack": "scenes/*.tif"}, "transects": "transects.gpkg", "tides": "tides.csv"}
    case = {"study": "shoreline", "kind": "simulated", "title": "A simulated beach in retreat", "inputs": inputs}
    (folder / "retreat.yaml").write_text(yaml.safe_dump(case), encoding="utf-8")
    return folder / "retreat.yaml", pd.Series(_rate(_ALONG_M), names), pd.DataFrame(truth, names).T


def _rate(along: np.ndarray) -> np.ndarray:
    """Metres a year: from −6 at the first transect to 0 at the last."""
    return -3 + along / 120


def _shore(along: np.ndarray, years: float) -> np.ndarray:
    return 12 * np.sin(along / 130) + _rate(along) * years


def _swings(rng: np.random.Generator, years: np.ndarray) -> np.ndarray:
    """How far the whole beach stands from its trend: a season, and storms from which it slowly recovers."""
    storms = [rng.normal()]
    for kept in np.exp(-np.diff(years) / _STORM_MEMORY_YEARS):
        storms.append(kept * storms[-1] + np.sqrt(1 - kept**2) * rng.normal())
    return _STORMS_M * np.array(storms) + _SEASON_M * np.sin(2 * np.pi * (years + rng.random()))


def _tide(time: pd.Timestamp | pd.DatetimeIndex) -> np.ndarray:
    hours = np.asarray((time - _START) / pd.Timedelta(hours=1))
    return np.sum([height * np.cos(2 * np.pi * hours / period + 1) for height, period in _TIDES], 0)


def _image(rng: np.random.Generator, out: np.ndarray, texture: np.ndarray) -> np.ndarray:
    """Scrub, dry and wet sand, swash and a line of breakers. ``out`` is the distance seaward of the waterline."""
    land = mix(mix(SPECTRA["broadleaf"], "sand", out > -60), "wet sand", fields.smoothstep(out, -12, -4)) * texture
    waves = rng.uniform(0.2, 1) * (1 + 0.35 * fields.fractal(rng, out.shape, 14, 2.6))
    foam = 0.7 * np.exp(-(((out - 60) / 13) ** 2)) + 0.4 * np.exp(-np.maximum(out, 0) / 10)
    sea = mix(SPECTRA["clear water"], "foam", np.clip(waves * foam, 0, 1))
    return mix(land, sea, np.clip(out / _FINE_M + 0.5, 0, 1))


def _write(scene: xr.Dataset, folder: Path, name: str) -> None:
    with writers.RasterWriter(folder, Grid.of(scene)) as writer:
        writer.write(name, scene)
