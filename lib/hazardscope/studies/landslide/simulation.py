"""The western flank of Izu-Oshima, seen by an airborne L-band radar thirteen years apart.

The volcano, the town and the airport are schematic, and closer together than on the island.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from rasterio import features
from scipy import ndimage

from hazardscope.data.grids import Grid
from hazardscope.simulate import fields, radar, terrain, towns

BOUNDS = (349_200, 3_844_600, 352_400, 3_848_000)
VIEW = radar.View(incidence_deg=45, heading_deg=190, look_side="left")  # the paper gives only the side
FOREST, SHRUB, BARE, BUILT, SEA = range(5)
_LEVELS = np.array([radar.L_BAND[code] for code in ("FOR", "SHB", "BSG", "BUA", "WTR")], np.float32)
_SUMMIT, _TOWN, _AIRPORT = (3100, 700), (520, 1350), (720, 2800)  # metres from the south-west corner


def simulate(seed: int) -> dict[str, Any]:
    """Both dates in HH and HV at 2.5 m, a 5 m DEM, the slides' outlines, and the regions of note."""
    return _island(seed)[0]


def _island(seed: int) -> tuple[dict[str, Any], Callable[[float], dict[str, Any]]]:
    """The inputs, and a function that images both dates again with another number of looks."""
    rng = np.random.default_rng(seed)
    coarse, medium, grid = (Grid.covering(32654, BOUNDS, size) for size in (10, 5, 2.5))
    rough, drainage = _volcano(rng, coarse)
    dem = fields.enlarge(rough, 2, order=3)
    dem = np.maximum(dem + 0.25 * fields.fractal(rng, dem.shape, 12) * (dem > 1), 0)
    height = fields.enlarge(dem, 2)

    before, after, old_houses, new_houses, growth = _land_cover(rng, grid, height)
    slides = _debris_flows(rng, grid, rough, drainage, fields.block_mean(before == BARE, 4) > 0.5)
    # Trees and driftwood survive in a part of each scar, and houses stay standing in the mud.
    stripped = slides & (fields.fractal(rng, grid.shape, 10) < 1.3)
    after = np.where(stripped, BARE, after)

    scatterers = radar.building_scatterers(rng, new_houses, np.full(len(new_houses), 6.0), VIEW)
    gain = radar.terrain_gain(height, grid.pixel_size, VIEW)
    texture = (fields.fractal(rng, grid.shape, 25, 2), fields.fractal(rng, grid.shape, 30, 2.5))
    scenes, sensors = {}, {}
    for name, cover, count, looks, blur, error_db in (
        ("before", before, len(old_houses), 4, 0.7, (0.0, 0.0)),
        # The newer sensor is sharper. Its calibration is lower in both channels, and not quite equally so.
        ("after", after, len(new_houses), 6, 0.45, (-2.4, -2.6)),
    ):
        standing = scatterers[scatterers.owner < count]
        echo, lit = radar.image_buildings(grid, standing, new_houses[:count], np.full(count, 6.0), VIEW)
        sensors[name] = partial(_observe, rng, grid, cover, gain * lit, echo, texture, blur=blur, error_db=error_db)
        scenes[name] = sensors[name](looks)

    regions = {
        "new building by the airport": growth,
        "slides on bare ground": slides & (before == BARE) & (height > 300),
        "run-out in the flat town": slides & (height < 35),
        "slides in forest": slides & (before == FOREST) & (height >= 35),
    }
    inputs = scenes | {
        "dem": medium.scene({"elevation": dem}, "m"),
        "reference": gpd.GeoDataFrame(geometry=list(_outline(grid, slides).geoms), crs=grid.crs),
        "regions": gpd.GeoDataFrame(
            {"name": list(regions)}, geometry=[_outline(grid, mask) for mask in regions.values()], crs=grid.crs
        ),
    }
    return inputs, lambda looks: inputs | {date: sensor(looks) for date, sensor in sensors.items()}


def _distance(grid: Grid, point: tuple[float, float], squeeze: float = 1) -> np.ndarray:
    east, north = grid.x - BOUNDS[0] - point[0], grid.y[:, None] - BOUNDS[1] - point[1]
    return np.hypot(east * squeeze, north).astype(np.float32)


def _volcano(rng: np.random.Generator, grid: Grid) -> tuple[np.ndarray, terrain.Drainage]:
    """A concave cone with a caldera rim, a gentle apron and a sea cliff, cut by radial gullies."""
    radius = _distance(grid, _SUMMIT) + 55 * fields.fractal(rng, grid.shape, 120, 4)
    cone = np.interp(
        radius, [0, 450, 650, 1000, 1500, 2000, 2500, 3200, 4500], [555, 550, 590, 410, 200, 85, 38, 20, 10]
    )
    inland = grid.x - BOUNDS[0] - 170 - 45 * fields.fractal(rng, grid.shape, 90, 3.5)
    height = ndimage.gaussian_filter(cone, 4) * (1 + 0.03 * fields.fractal(rng, grid.shape, 22, 3.5))
    height *= fields.smoothstep(inland, 0, 160)
    erodibility = 0.016 * fields.smoothstep(height, 15, 160) + 0.0008
    height, drainage = terrain.erode(rng, height, erodibility, 20, inland <= 0, uplift=height * 0.004)
    return np.where(inland <= 0, 0, ndimage.gaussian_filter(height, 0.6)), drainage


def _land_cover(rng: np.random.Generator, grid: Grid, height: np.ndarray) -> tuple[np.ndarray, ...]:
    """Cover and houses of both dates, and where forest was cleared near the airport in between."""
    ragged = fields.fractal(rng, grid.shape, 150, 2.8)
    gentle = terrain.steepness(ndimage.gaussian_filter(height, 4), grid.pixel_size) < 7
    plots = fields.parcels(rng, grid.shape, 15, 130)
    use, change = fields.per_parcel(rng, plots), fields.per_parcel(rng, plots)
    town = (_distance(grid, _TOWN, 1.1) + 70 * ragged < 560) & gentle & (height > 4)
    before = np.select(
        [
            height < 0.3,
            (height + 22 * ragged > 455) | (height < 4),
            height + 22 * ragged > 415,
            town,
            gentle & (use + 0.16 * ragged < 0.08),
            gentle & (use + 0.16 * ragged < 0.25),
        ],
        [SEA, BARE, SHRUB, BUILT, BARE, SHRUB],
        FOREST,
    )

    def apron(east: float, north: float, length: float, width: float) -> np.ndarray:
        x, y = BOUNDS[0] + _AIRPORT[0] + east, BOUNDS[1] + _AIRPORT[1] + north
        return grid.burn(towns.rectangles(*np.array([[x], [y], [length], [width], [1.2]]))) > 0

    before[apron(0, 0, 620, 70)] = BARE
    airport = apron(40, 100, 900, 130) | apron(150, -20, 260, 150)
    growth = airport & (before == FOREST)
    cleared = gentle & (use + 0.16 * ragged < 0.6) & (change < 0.025) & (before == FOREST)
    after = np.where(
        airport | cleared, BARE, np.where(gentle & (change > 0.9) & (use < 0.16) & (before == BARE), SHRUB, before)
    )

    blocks = towns.street_blocks(rng, (BOUNDS[0], BOUNDS[1] + 600, BOUNDS[0] + 1400, BOUNDS[3]), 420, 75)
    houses = towns.houses(rng, blocks, 19, 6, 0.62)
    old = (towns.where(grid, town, houses) == 1) & (rng.random(len(houses)) < 0.8)
    new = towns.where(grid, cleared & ~airport | apron(190, -30, 220, 60), houses) == 1
    return before, after, houses[old], np.append(houses[old], houses[new & ~old]), growth


def _debris_flows(
    rng: np.random.Generator, grid: Grid, height: np.ndarray, drainage: terrain.Drainage, bare: np.ndarray
) -> np.ndarray:
    """Shallow slides that start in steep hollows under the storm, and run out as swarms of random walkers.

    A walker follows the slope with inertia, and stops where the line back to its source is flatter than its
    angle of reach.
    """
    coarse = Grid.covering(grid.crs, BOUNDS, 10)
    rain = np.exp(-((_distance(coarse, (2150, 1150)) / 430) ** 2))
    prone = rain * (terrain.steepness(height, 10) > 22) * (drainage.area > 2) * (drainage.area < 40)
    weights = [prone * ~bare, prone * bare]
    sources = np.concatenate(
        [rng.choice(prone.size, n, p=(w / w.sum()).ravel()) for w, n in zip(weights, (26, 8), strict=True)]
    )
    walkers = 60
    mobility = np.append(rng.choice([12.5, 19, 25], 26, p=[0.4, 0.3, 0.3]), np.full(8, 30.0))
    reach = np.tan(np.radians(mobility.repeat(walkers) + rng.normal(0, 1.2, walkers * len(sources))))
    spread = rng.uniform(0.5, 1.4, len(sources)).repeat(walkers)
    place = (
        np.array(np.unravel_index(sources.repeat(walkers), height.shape)) + rng.normal(0, 1, (2, len(reach))) * spread
    )
    top = ndimage.map_coordinates(height, place, order=1, mode="nearest")
    downhill = [-part for part in np.gradient(ndimage.gaussian_filter(height, 1.2))]
    heading, moving, visits = (np.zeros_like(place), np.ones(len(reach), bool), np.zeros(grid.shape, np.float32))
    for step in range(1, 1000):
        pull = np.array([ndimage.map_coordinates(part, place, order=1, mode="nearest") for part in downhill])
        heading = 0.9 * heading + 0.1 * pull / np.maximum(np.hypot(*pull), 1e-6) + rng.normal(0, 0.07, place.shape)
        place += 0.25 * heading / np.hypot(*heading) * moving
        level = ndimage.map_coordinates(height, place, order=1, mode="nearest")
        moving &= (level > 1) & ((step < 25) | (top - level > reach * step * 2.5))
        rows, columns = np.clip(np.round(place[:, moving] * 4 + 1.5).astype(int).T, 0, np.subtract(grid.shape, 1)).T
        np.add.at(visits, (rows, columns), 1)
    return ndimage.gaussian_filter(np.minimum(visits, 3), 1.6) > 0.55


def _observe(
    rng: np.random.Generator,
    grid: Grid,
    cover: np.ndarray,
    gain: np.ndarray,
    echo: np.ndarray,
    texture: tuple[np.ndarray, np.ndarray],
    looks: float,
    blur: float,
    error_db: tuple[float, float],
) -> Any:
    # In a town the ground is bare or garden; the houses add the rest.
    level, ratio, spread = (_LEVELS[np.where(cover == BUILT, BARE, cover), column] for column in range(3))
    lasting, lasting_ratio = texture
    co = radar.power(level + 1.5 * lasting + 0.8 * fields.fractal(rng, grid.shape, 12, 2)) * gain
    cross = co / radar.power(ratio + spread * (0.6 * lasting_ratio + 0.3 * fields.fractal(rng, grid.shape, 20, 2.5)))
    built_level, built_ratio, _ = _LEVELS[BUILT]
    echo = echo * radar.power(built_level) / echo[cover == BUILT].mean()
    bands = {
        "co": radar.observe(rng, co, echo, looks, blur, -35, error_db[0]),
        "cross": radar.observe(rng, cross, echo / radar.power(built_ratio), looks, blur, -35, error_db[1]),
    }
    return grid.scene(bands, "power")


def _outline(grid: Grid, mask: np.ndarray) -> shapely.MultiPolygon:
    found = features.shapes(mask.astype(np.uint8), mask, transform=grid.transform)
    return shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in found])
