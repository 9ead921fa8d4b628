"""A schematic old town of Kathmandu, seen by an X-band spotlight radar eighteen months apart."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.simulate import aerial, fields, radar, towns

BOUNDS = (332_700, 3_065_050, 333_800, 3_065_900)
VIEW = radar.View(incidence_deg=39.5, heading_deg=350, look_side="right")

# Open courts with free-standing buildings: block, centre (m from the south-west corner), and how many
# collapsed, were badly damaged, and were not. The counts are the paper's.
_COURTS = (
    ("A", (760, 130), (1, 0, 5)),
    ("B", (900, 400), (3, 0, 6)),
    ("C", (820, 700), (1, 0, 6)),
    ("D", (520, 230), (2, 0, 5)),
    ("E", (190, 170), (1, 0, 6)),
    ("", (330, 580), (5, 11, 22)),
)
_CLEARANCE_M = 31  # between the centres of labelled buildings
_ROOFS = np.array([[0.52, 0.30, 0.22], [0.62, 0.60, 0.56], [0.45, 0.42, 0.40], [0.70, 0.62, 0.52], [0.35, 0.45, 0.55]])


def simulate(seed: int) -> dict[str, Any]:
    """Both dates at 1.25 m, optical pictures, and 36 training and 38 test footprints with estimated heights."""
    return _town(seed)[0]


def _town(seed: int) -> tuple[dict[str, Any], Callable[[float], dict[str, Any]]]:
    """The inputs, and a function that images both dates again with another number of looks."""
    rng = np.random.default_rng(seed)
    grid, fine = Grid.covering(32645, BOUNDS, 1.25), Grid.covering(32645, BOUNDS, 1.0)
    labelled, courts = _courts(rng)
    blocks = towns.street_blocks(rng, BOUNDS, 260, 52)
    park = shapely.box(BOUNDS[0] + 1000, BOUNDS[1] + 40, BOUNDS[2], BOUNDS[1] + 620)
    others = towns.houses(rng, blocks, 11, 5, 0.92)
    others = others[~shapely.intersects(others, shapely.union(courts, park)) & (rng.random(len(others)) < 0.88)]

    # The last building went up between the dates, behind b01, and lays over where b01 used to.
    b01 = labelled.geometry[labelled.name == "b01"].iloc[0].centroid
    site = towns.rectangles(*np.array([[b01.x - 2], [b01.y - 1], [10], [24], [np.radians(10)]]))
    site = shapely.transform(site, lambda xy: xy - 15 * VIEW.to_sensor)
    footprints = np.concatenate([labelled.geometry.to_numpy(), others, site])
    heights = np.concatenate(
        [labelled.height, rng.choice([6, 9, 12, 15, 18], len(others), p=[0.1, 0.3, 0.35, 0.2, 0.05]), [32]]
    )
    damage = np.concatenate(
        [labelled.damage, rng.choice(["collapsed", "major", "minor"], len(others), p=[0.015, 0.04, 0.945]), ["minor"]]
    )
    collapsed, is_new = damage == "collapsed", np.arange(len(heights)) == len(heights) - 1

    intact = radar.building_scatterers(rng, footprints, heights, VIEW)
    intact.loc[is_new[intact.owner], "section"] *= 10  # scaffolding and bare reinforcement are full of corners
    # A damaged building loses part of its facade and roof, perhaps on a side that the radar cannot see.
    lost_share = np.where(damage == "major", rng.uniform(0, 0.9, len(damage)), rng.uniform(0, 0.1, len(damage)))
    rebuilt = radar.building_scatterers(rng, footprints, heights * 0.8, VIEW)
    altered = pd.concat(
        [
            intact[rng.random(len(intact)) > lost_share[intact.owner]],
            rebuilt[rng.random(len(rebuilt)) < lost_share[rebuilt.owner]],
        ]
    )
    heaps = ndimage.gaussian_filter(grid.burn(shapely.buffer(footprints[collapsed], 2.5)), 1)
    heaps += (
        0.5 * grid.burn(shapely.buffer(footprints[damage == "major"], 2)) * (fields.fractal(rng, grid.shape, 14) > 0.3)
    )

    lawn = grid.burn([park]) > 0
    trees = (fields.fractal(rng, grid.shape, 22, 3.2) > np.where(lawn, 0.7, 1.6)) & (grid.burn([courts]) == 0)
    street = grid.burn(shapely.buffer(shapely.boundary(blocks), 2)) > 0
    cover = np.select([trees, lawn, grid.burn([courts]) > 0, street], [0, 1, 2, 3], 4)
    level = np.array([-9, -13, -15, -17, -12])[cover] + 1.5 * fields.fractal(rng, grid.shape, 10, 2)
    colours = np.array(
        [[0.13, 0.24, 0.12], [0.36, 0.44, 0.24], [0.52, 0.46, 0.41], [0.36, 0.35, 0.35], [0.44, 0.39, 0.33]], np.float32
    )
    roofs = _ROOFS[rng.choice(5, len(heights), p=[0.3, 0.25, 0.2, 0.2, 0.05])] * rng.uniform(
        0.8, 1.2, (len(heights), 1)
    )

    def on_fine(layer: np.ndarray) -> np.ndarray:
        return grids.resample(layer.astype(np.float32), grid.crs, grid.transform, fine, "bilinear")

    ground = np.dstack([on_fine(colours[cover, band]) for band in range(3)])
    inputs: dict[str, Any] = {}
    echoes: dict[str, tuple[np.ndarray, np.ndarray, float]] = {}

    def imaged(date: str, looks: float) -> Any:
        diffuse, stable, error_db = echoes[date]
        return grid.scene({"sigma0": radar.observe(rng, diffuse, stable, looks, 0.55, -22, error_db)}, "power")

    for name, points, standing, rubble, error_db, sun in (
        ("before", intact, ~is_new, 0 * heaps, 0.0, 38),
        ("after", altered, ~collapsed, np.minimum(heaps, 1), -0.4, 20),
    ):
        points = radar.weathered(rng, points[standing[points.owner]], 3.5)
        echo, lit = radar.image_buildings(grid, points, footprints[standing], heights[standing], VIEW)
        clutter = (rng.random(grid.shape) < 0.006) * np.isin(cover, (2, 3)) * 1.5  # vehicles, stalls and tents
        diffuse = (
            radar.power(level + fields.fractal(rng, grid.shape, 40))
            + rubble * radar.power(rng.normal(-9, 3.5, grid.shape))
        ) * lit
        # Some of a building's echo is many weak returns a pixel, which fade between the dates like speckle.
        echoes[name] = diffuse + 0.4 * echo, 0.6 * echo + clutter * lit, error_db
        inputs[name] = imaged(name, 1)
        inputs[f"optical_{name}"] = aerial.picture(
            rng, fine, ground, footprints[standing], heights[standing], roofs[standing], on_fine(rubble), sun
        )
    # The analyst's heights are estimates, in steps of 2 m.
    estimated = np.maximum(2 * np.round((labelled.height + rng.normal(0, 1.2, len(labelled))) / 2), 4)
    inputs["footprints"] = labelled.assign(height=estimated).set_crs(grid.crs)
    return inputs, lambda looks: inputs | {date: imaged(date, looks) for date in echoes}


def _scatter(rng: np.random.Generator, count: int) -> np.ndarray:
    """Points around the origin, as complex numbers, at random but clear of each other."""
    points, radius = [0j], _CLEARANCE_M * 0.55 * np.sqrt(count)
    while len(points) < count:
        point, radius = complex(*rng.uniform(-radius, radius, 2)), radius + 0.01
        if np.abs(np.subtract(points, point)).min() > _CLEARANCE_M:
            points.append(point)
    return np.array(points)


def _courts(rng: np.random.Generator) -> tuple[gpd.GeoDataFrame, shapely.Geometry]:
    """The labelled buildings, and the open ground that they stand on."""
    tables = []
    for block, centre, counts in _COURTS:
        count, angle = sum(counts), rng.uniform(-0.35, 0.35)
        place = _scatter(rng, count) + complex(*np.add(BOUNDS[:2], centre))
        length, width = rng.uniform(10, 22, (2, count))
        shapes = towns.rectangles(place.real, place.imag, length, width, angle + rng.normal(0, 0.08, count))
        table = {
            "name": [f"{block.lower() or 't'}{number:02d}" for number in range(1, count + 1)],
            "set": "training" if block else "test",
            "block": block or None,
            "damage": np.repeat(["collapsed", "major", "minor"], counts),
            "height": rng.uniform(7, 13, count),
        }
        tables.append(gpd.GeoDataFrame(table, geometry=shapes))
    courts = shapely.union_all([table.union_all().convex_hull.buffer(11) for table in tables])
    labelled = pd.concat(tables, ignore_index=True)
    labelled.loc[0, "height"] = 40.0  # a01 is a tower
    return labelled, courts
