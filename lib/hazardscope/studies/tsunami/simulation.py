"""A schematic Rikuzentakata, seen by an X-band radar in May 2010 and eleven days after the tsunami."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage, special

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.simulate import aerial, fields, radar, terrain, towns

BOUNDS = (553_400, 4_317_200, 556_600, 4_319_600)
CLOSE_UP = (554_700, 4_318_200, 555_220, 4_318_680)
VIEW = radar.View(incidence_deg=40.12, heading_deg=191, look_side="right")
RUN_UP_M = 14.0
_MAST_PIXEL, _MAST_DB = (80, 900), 32.0  # on a hill

WATER, SAND, FOREST, PADDY, FIELD, YARD, ROAD, MUD = range(8)
# By cover: X-band σ⁰ in dB in May (paddies are flooded for planting) and in March, then its colour.
_COVER = np.array(
    [
        [-22, -19, 0.08, 0.16, 0.20],
        [-16, -16, 0.70, 0.66, 0.55],
        [-9.5, -10.5, 0.12, 0.22, 0.12],
        [-19, -12, 0.27, 0.42, 0.20],
        [-11, -12, 0.40, 0.45, 0.27],
        [-12, -12, 0.42, 0.44, 0.36],
        [-19, -19, 0.42, 0.42, 0.44],
        [-14, -14, 0.36, 0.38, 0.30],
    ],
    np.float32,
)
_ROOFS = np.array([[0.33, 0.34, 0.38], [0.58, 0.26, 0.20], [0.22, 0.36, 0.56], [0.72, 0.72, 0.70], [0.42, 0.33, 0.27]])


def simulate(seed: int, mast: bool = True) -> dict[str, Any]:
    """Both dates at 2.5 m, a 10 m DEM, footprints with their fate, and optical close-ups.

    The paper's two maxima agree within 0.4 dB, and its NCI needs them to. So a steel ``mast`` outshines every house on
    both dates. Without it each maximum is that of some house, which the wave may take.
    """
    rng = np.random.default_rng(seed)
    coarse, grid = Grid.covering(32654, BOUNDS, 10), Grid.covering(32654, BOUNDS, 2.5)
    dem, inland, river = _coast(rng, coarse)
    height, inland, river = (fields.enlarge(layer, 4) for layer in (dem, inland, river))
    before, footprints, heights = _town(rng, grid, height, inland, river)

    # The wave loses height as it crosses the plain, and runs higher up some valleys than others.
    level = RUN_UP_M * np.exp(-np.maximum(inland, 0) / 3500) * (1 + 0.15 * fields.fractal(rng, grid.shape, 400, 4))
    depth = level - height + 0.5 * fields.fractal(rng, grid.shape, 80)
    washed = _washed_away(rng, grid, depth, footprints, heights)
    ragged = fields.fractal(rng, grid.shape, 50, 2.6)
    scoured = (depth > 0.3) & (before != WATER) & ((before != ROAD) | (ragged > 0))
    after = np.where(scoured, np.where(height + 0.5 * ragged < 1.2, WATER, MUD), before)
    # Wreckage strands along the limit of the flood, and lies in patches behind it.
    stranded = np.exp(-(((depth - 1) / 1.2) ** 2)) * 2.2 + fields.fractal(rng, grid.shape, 22, 2.4)
    debris = fields.smoothstep(stranded, 1.5, 2.8) * scoured * (after == MUD)

    scatterers = radar.building_scatterers(rng, footprints, heights, VIEW)
    gain = radar.terrain_gain(height, grid.pixel_size, VIEW)
    texture = 1.3 * fields.fractal(rng, grid.shape, 14, 2)
    plots = fields.parcels(rng, grid.shape, 14, 220)
    roofs = _ROOFS[rng.integers(len(_ROOFS), size=len(heights))] * rng.uniform(0.8, 1.2, (len(heights), 1))
    inputs: dict[str, Any] = {}
    for date, (name, cover, standing, rubble, error_db) in enumerate(
        (("before", before, np.ones_like(washed), 0 * debris, 0.0), ("after", after, ~washed, debris, 0.7))
    ):
        points = radar.weathered(rng, scatterers[standing[scatterers.owner]], 1.5)
        echo, lit = radar.image_buildings(grid, points, footprints[standing], heights[standing], VIEW)
        if mast:
            echo[_MAST_PIXEL] += radar.power(_MAST_DB)
        tilth = np.isin(cover, (PADDY, FIELD)) * 5 * (fields.per_parcel(rng, plots) - 0.5)
        ground = radar.power(
            _COVER[cover, date] + texture * (cover != WATER) + tilth + 0.8 * fields.fractal(rng, grid.shape, 120)
        )
        heaps = rubble * radar.power(rng.normal(-4, 4.5, grid.shape))
        sigma0 = radar.observe(rng, ground * gain * lit + heaps, echo, 3, 0.5, -24, error_db)
        inputs[name] = grid.scene({"sigma0": sigma0}, "power")

        near = Grid.covering(grid.crs, CLOSE_UP, 0.8)
        tint = _COVER[cover, 2:] * (1 + 0.1 * texture + 0.06 * tilth)[..., None] * ([1.15, 0.92, 0.95] if date else 1)
        *colours, wreckage = (
            grids.resample(layer.astype(np.float32), grid.crs, grid.transform, near, "bilinear")
            for layer in (*np.moveaxis(tint, -1, 0), rubble)
        )
        inputs[f"optical_{name}"] = aerial.picture(
            rng,
            near,
            np.dstack(colours),
            footprints[standing],
            heights[standing],
            roofs[standing],
            wreckage,
            (26, 47)[date],
        )
    fate = pd.DataFrame({"damage": np.where(washed, "washed away", "remaining"), "height": heights})
    return inputs | {
        "dem": coarse.scene({"elevation": dem + rng.normal(0, 0.3, dem.shape)}, "m"),
        "footprints": gpd.GeoDataFrame(fate, geometry=footprints, crs=grid.crs),
    }


def _washed_away(
    rng: np.random.Generator, grid: Grid, depth: np.ndarray, footprints: np.ndarray, heights: np.ndarray
) -> np.ndarray:
    """Which buildings the flow takes. The numbers are plausible, and are not fitted to a survey.

    Height alone does not decide it. Strong frames and sheltered streets survive on low ground, while jets and
    floating wreckage take wooden houses at the margin, where the water is shallow.
    """
    flow = np.maximum(np.nan_to_num(towns.where(grid, depth, footprints)), 0.01)
    exposure = np.exp(0.5 * np.nan_to_num(towns.where(grid, fields.fractal(rng, grid.shape, 100), footprints)))
    framed = rng.random(len(flow)) < 0.2  # steel or concrete
    withstood_m = np.select([heights > 10, framed], [14, 9], 2.2)
    struck = (flow > 0.5) & (flow < 2) & ~framed & (rng.random(len(flow)) < 0.25)
    return struck | (rng.random(len(flow)) < special.ndtr(np.log(flow * exposure / withstood_m) / 0.45))


def _coast(rng: np.random.Generator, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A bay-head plain between dissected hills. Also the distances from the shore and from the river."""
    east, north = np.meshgrid(grid.x - BOUNDS[0], grid.y - BOUNDS[1])
    inland = north - 520 + 300 * ((east - 1700) / 1600) ** 2 + 8 * fields.fractal(rng, grid.shape, 60, 4)
    river = np.abs(east - 620 + 0.12 * north - 70 * fields.wiggle(rng, grid.shape[0], 22)[:, None])
    foothills = np.maximum(north - 1640 + 0.5 * np.maximum(east - 2300, 0), 330 - east) + 110 * fields.fractal(
        rng, grid.shape, 70, 3.6
    )
    hills = 115 * fields.smoothstep(foothills, -80, 800) * fields.smoothstep(river, 90, 520)
    hills *= 1 + 0.07 * fields.fractal(rng, grid.shape, 25, 3)
    plain = (
        1.2 + 0.0035 * inland + 1.5 * np.exp(-(((inland - 60) / 50) ** 2)) + 0.35 * fields.fractal(rng, grid.shape, 40)
    )
    plain += (
        13
        * fields.smoothstep(north + 70 * fields.fractal(rng, grid.shape, 90, 4.5), 1150, 1750)
        * fields.smoothstep(river, 60, 500)
    )  # alluvial fans
    wet = (inland < 0) | (river < 45)
    relief, _ = terrain.erode(rng, hills + 0.002 * np.maximum(inland, 0), 0.035, 24, wet, uplift=0.014 * hills)
    height = ndimage.gaussian_filter(np.where(wet, 0, np.maximum(plain + relief - 0.002 * inland, 0.4)), 0.7)
    return height, inland, river


def _town(
    rng: np.random.Generator, grid: Grid, height: np.ndarray, inland: np.ndarray, river: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Land cover before the wave, and the buildings with their heights."""
    gentle = terrain.steepness(ndimage.gaussian_filter(height, 3), grid.pixel_size) < 7
    centre = np.hypot((grid.x - BOUNDS[0] - 1600) / 950, (grid.y[:, None] - BOUNDS[1] - 1380) / 470)
    density = 1 - fields.smoothstep(centre + 0.16 * fields.fractal(rng, grid.shape, 120), 0.7, 1.15)
    density = np.maximum(density, 0.6 * (fields.fractal(rng, grid.shape, 110, 3.5) > 1.1))
    buildable = gentle & (inland > 230) & (river > 80) & (height < 45)
    blocks = towns.street_blocks(rng, BOUNDS, 600, 70)
    blocks = blocks[rng.random(len(blocks)) < towns.where(grid, density * buildable, blocks) * 1.2]
    footprints = towns.houses(rng, blocks, 17, 6, 0.68)
    footprints = footprints[(towns.where(grid, buildable, footprints) == 1) & (rng.random(len(footprints)) < 0.85)]
    large = shapely.area(footprints) > 330
    heights = np.where(large, rng.uniform(8, 16, len(large)), rng.choice([4.5, 7.5], len(large), p=[0.35, 0.65]))
    cover = np.select(
        [
            (inland < 0) | (river < 45),
            (inland < 35) | (river < 62),
            ~gentle | (height > 45) | (inland < 140),  # the last is the pine belt behind the beach
            (grid.burn(shapely.buffer(shapely.boundary(blocks), 2.6)) > 0) | (np.abs(inland - 200) < 6),
            grid.burn(blocks) > 0,
            height < 7,
        ],
        [WATER, SAND, FOREST, ROAD, YARD, PADDY],
        FIELD,
    )
    return cover, footprints, heights
