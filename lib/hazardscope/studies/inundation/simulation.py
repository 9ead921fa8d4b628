"""A schematic Cambodian floodplain at the height of a flood, seen by MODIS and by SRTM.

Positions are in kilometres from the south-west corner.
"""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from rasterio import warp
from scipy import ndimage
from scipy.interpolate import make_interp_spline

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.simulate import fields, optical, terrain
from hazardscope.simulate.optical import SPECTRA, mix

BOUNDS = (465_000, 1_243_000, 565_000, 1_333_000)
_SINUSOIDAL = "+proj=sinu +R=6371007.181 +units=m"
# Course, and half the width in metres.
_RIVERS = {
    "Mekong": (
        [
            (91, 92),
            (86, 82),
            (78, 76),
            (64, 77),
            (50, 73),
            (39, 63),
            (33, 50),
            (29, 36),
            (40, 30),
            (54, 20),
            (64, 6),
            (67, -2),
        ],
        550,
    ),
    "Tonle Sap": ([(10, 92), (13, 76), (17, 62), (24, 48), (29, 36)], 250),
    "Bassac": ([(29, 36), (31, 26), (37, 16), (39, 6), (42, -2)], 220),
    "Tonle Touch": ([(78, 76), (75, 66), (70, 57), (68, 46), (70, 35), (67, 24), (68, 14), (64, 6)], 70),
}
_HIGHWAY_8 = [(33, 50), (50, 47), (68, 45), (85, 41), (102, 40)]
_TOWNS = {"Kampong Cham": (78, 76), "Phnom Penh": (29, 36), "Neak Luong": (64, 6)}
_ROAD_6 = [(33, 50), (29, 62), (30, 76), (33, 92)]
_WESTERN_DIVIDE = [(29, 36), (-2, 33)]
# A point in each zone, its gauge's place, and the paper's window (i, j) in kilometres.
_ZONES = {
    "1": ((50, 85), (44, 74), (30, 30)),
    "2": ((20, 70), (22, 57), (30, 30)),
    "3": ((15, 15), (31, 17), (50, 20)),
    "4": ((48, 10), (47, 19), (50, 50)),
    "5": ((80, 60), (76, 68), (15, 15)),
}


def simulate(seed: int) -> dict[str, Any]:
    """An 8-day composite, a noisy surface model, five zones with gauges, a profile line, names, and the true depth."""
    rng = np.random.default_rng(seed)
    grid = Grid.covering(32648, BOUNDS, 100)
    rivers = {name: _meander(rng, course, width) for name, (course, width) in _RIVERS.items()}
    highway, road, divide = (shapely.LineString(_metres(points)) for points in (_HIGHWAY_8, _ROAD_6, _WESTERN_DIVIDE))
    zones = _zones([*(rivers[name] for name in ("Mekong", "Tonle Sap", "Bassac")), road, divide], grid)
    level, plain = _water_surface(rng, grid, zones)
    ground, channel, levee = _ground(rng, grid, plain, level, rivers, [highway, road])
    depth = np.maximum(level - ground, 0)

    trees = fields.smoothstep(fields.fractal(rng, grid.shape, 12, 2.4) + 1.2 * levee, 0.9, 2.4) * (depth < 1)
    x, y = _metres([gauge for _, gauge, _ in _ZONES.values()] + [(66, 8)]).T
    datum = rng.uniform(-1.2, 0.4, len(x)).round(2)
    stage = (grid.sample(level, x, y) - datum + rng.normal(0, 0.05, len(x))).round(2)
    gauges = {"name": [f"G{number}" for number in range(1, len(x) + 1)], "level": stage, "datum": datum}
    landmarks = rivers | {"Highway 8": highway} | {name: shapely.Point(_metres(at)) for name, at in _TOWNS.items()}
    return {
        "dem": _srtm(rng, grid, ground + 3 * trees, channel),
        "image": _modis(rng, grid, depth, channel, trees, rivers["Mekong"]),
        "zones": zones,
        "gauges": gpd.GeoDataFrame(gauges, geometry=gpd.points_from_xy(x, y), crs=grid.crs),
        "profile": gpd.GeoDataFrame(
            geometry=[shapely.LineString(_metres([(77, 71), (72, 57), (70, 46), (72, 35), (69, 17)]))], crs=grid.crs
        ),
        "landmarks": gpd.GeoDataFrame({"name": list(landmarks)}, geometry=list(landmarks.values()), crs=grid.crs),
        "reference": grid.scene({"depth": depth}, "m"),
    }


def _metres(points: Any) -> np.ndarray:
    return np.array(points, float) * 1000 + BOUNDS[:2]


def _meander(rng: np.random.Generator, course: list[tuple[int, int]], half_width: float) -> shapely.LineString:
    along = np.linspace(0, len(course) - 1, 60 * (len(course) - 1) + 1)
    line = make_interp_spline(range(len(course)), _metres(course), k=3)(along)
    bends = np.column_stack([fields.wiggle(rng, len(along), 3 + half_width / 70) for _ in "xy"])
    # The bends vanish at the given points, so that confluences meet.
    return shapely.LineString((line + 750 * bends * np.abs(np.sin(np.pi * along))[:, None]).round(1))


def _distance(grid: Grid, line: shapely.Geometry) -> np.ndarray:
    return ndimage.distance_transform_edt(grid.burn([line]) == 0).astype(np.float32) * 100


def _zones(borders: list[shapely.LineString], grid: Grid) -> gpd.GeoDataFrame:
    box = shapely.box(*BOUNDS)
    # The Tonle Sap runs through zone 2, and so is no border.
    pieces = shapely.get_parts(
        shapely.polygonize(shapely.get_parts(shapely.union_all([box.boundary, borders[0], *borders[2:]])))
    )
    shapes = [
        next(piece for piece in pieces if piece.contains(shapely.Point(_metres(inside))))
        for inside, _, _ in _ZONES.values()
    ]
    window = np.array([size for _, _, size in _ZONES.values()]) * 1000.0
    table = {"zone": list(_ZONES), "window_i_m": window[:, 0], "window_j_m": window[:, 1]}
    return gpd.GeoDataFrame(table, geometry=shapes, crs=grid.crs)


def _water_surface(rng: np.random.Generator, grid: Grid, zones: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The level, with backwater and a step at each road; and the smooth trend that the plain was built to."""
    east, north = np.meshgrid((grid.x - BOUNDS[0]) / 1000, (grid.y - BOUNDS[1]) / 1000)
    upstream = (0.8 * north + 0.35 * east) / 100
    trend = 6.2 + 4.5 * upstream + 4 * upstream**3
    level = trend + 0.15 * fields.enlarge(fields.fractal(rng, (90, 100), 30, 5), 10)
    beyond = north - np.interp(east, *np.transpose(_HIGHWAY_8))
    level += np.where(
        beyond > 0, 0.9 * np.exp(-np.abs(beyond) / 11), -0.6 * np.exp(-np.abs(beyond) / 6)
    ) * fields.smoothstep(east, 36, 50)
    # The Tonle Sap runs backward in flood, so zone 2 falls to the north-west.
    backward = (grid.burn(zones.geometry[1:2]) > 0) * fields.smoothstep(north, 36, 60)
    fall = backward * (trend - 8.9 + 0.012 * (north - 40))
    return (level - fall).astype(np.float32), (trend - ndimage.gaussian_filter(fall, 25)).astype(np.float32)


def _ground(
    rng: np.random.Generator,
    grid: Grid,
    plain: np.ndarray,
    level: np.ndarray,
    rivers: dict[str, shapely.LineString],
    roads: list[shapely.LineString],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Back swamps behind breached levees, dissected terraces beyond, and road embankments with bridges."""
    from_bank = {name: _distance(grid, line) - _RIVERS[name][1] for name, line in rivers.items()}
    nearest = np.min(list(from_bank.values()), 0)
    lobes = fields.fractal(rng, grid.shape, 170, 3.4)
    terrace = fields.smoothstep(nearest + 2800 * lobes, 4500, 21_000)
    upland = fields.block_mean(24 * terrace + 0.7 * terrace * fields.fractal(rng, grid.shape, 40), 4)
    upland, _ = terrain.erode(rng, upland, 0.02, 8, fields.block_mean(terrace, 4) == 0)
    breaches = fields.smoothstep(fields.fractal(rng, grid.shape, 14, 3), -1.5, -0.6)
    levee = breaches * np.max(
        [
            np.exp(-np.maximum(bank, 0) / (450 + 1.6 * _RIVERS[name][1])) * (0.7 if name == "Tonle Touch" else 1)
            for name, bank in from_bank.items()
        ],
        0,
    )
    ground = plain - 2.6 + fields.enlarge(upland, 4) + 5 * levee + 1.0 * fields.fractal(rng, grid.shape, 70, 3.2)
    embankment = (grid.burn(roads) > 0) & (fields.fractal(rng, grid.shape, 6) < 1.5)
    ground = np.where(embankment, np.maximum(ground, ndimage.maximum_filter(level, 3) + 1.5), ground)
    return np.where(nearest < 0, plain - 8, ground), nearest < 0, levee


def _srtm(rng: np.random.Generator, grid: Grid, surface: np.ndarray, channel: np.ndarray) -> Any:
    """Whole metres at 3 arc-seconds, with speckle, stripes along the orbit, and a slow tilt. Rivers are flat."""
    stripes = 0.35 * np.sin((grid.x * 0.82 + grid.y[:, None] * 0.57) * 2 * np.pi / 800)
    noise = 1.1 * fields.fractal(rng, grid.shape, 3, 2.5) + stripes + 0.3 * fields.fractal(rng, grid.shape, 400, 4)
    target = Grid.covering(4326, warp.transform_bounds(grid.crs, "EPSG:4326", *BOUNDS), 3 / 3600)
    heights = grids.resample(
        (surface + noise * ~channel).astype(np.float32), grid.crs, grid.transform, target, "nearest"
    )
    return target.scene({"elevation": heights.round()}, "m")


def _modis(
    rng: np.random.Generator,
    grid: Grid,
    depth: np.ndarray,
    channel: np.ndarray,
    trees: np.ndarray,
    mekong: shapely.LineString,
) -> Any:
    """Plants stand out of shallow water, the water is muddiest near the Mekong, and rain wets dry paddies."""
    land = mix(SPECTRA["rice"], "soil", fields.smoothstep(fields.fractal(rng, grid.shape, 50, 2.4), -1, 3))
    land = mix(land, "broadleaf", trees) * optical.texture(rng, grid.shape, 40)
    land = mix(land, "clear water", 0.3 * fields.smoothstep(fields.fractal(rng, grid.shape, 90, 2.6), 0.3, 2.5))
    water = mix(SPECTRA["clear water"], "muddy water", np.exp(-_distance(grid, mekong) / 14_000))
    plants = np.exp(0.8 * fields.fractal(rng, grid.shape, 60, 2.6) - 0.7)
    image = mix(land, water, np.maximum((1 - np.exp(-depth / plants)) * (1 - 0.7 * trees), channel))
    image, masked = optical.add_cloud(rng, image, 0.012, 60)
    sensor = Grid.covering(_SINUSOIDAL, warp.transform_bounds(grid.crs, _SINUSOIDAL, *BOUNDS), 463.3127)
    return optical.sense(rng, image, grid, sensor, 500, ("nir", "swir1", "swir2"), 0.005, masked, haze=0)
