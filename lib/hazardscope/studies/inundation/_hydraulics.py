"""Simulated floods with a known level and velocity, from landlab's shallow-water solver on real terrain.

They serve the validation page and the tests alone. Like the simulation, they use nothing of ``methods``.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.measure import block_reduce

from hazardscope.data import downloads
from hazardscope.errors import InputError

ROUGHNESS = 0.03
_COARSER = 3  # the solver's cells, in cells of the terrain
_MARGIN = 4  # of the solver's cells at either end, where the water is fed and drained; they are cut off
_WET_M = 0.05


@dataclass(frozen=True)
class Reach:
    """A steady flood that enters in the east and leaves in the west."""

    case: str  # whose terrain it runs over
    window: tuple[int, int, int, int]  # first and last row, first and last column
    discharge_m3_s: float
    tailwater_m: float
    tilt: float = 0.0  # added to the terrain's rise toward the east
    embankment_m: float = 0.0  # the crest of a levee that is laid across the middle, with one opening


REACHES = {
    "Backwater": Reach("fraser_mission", (15, 207, 0, 330), 16_000, 7.0),
    "Steep river": Reach("fraser_mission", (15, 207, 0, 330), 9000, -2.0, tilt=1 / 250),
    "Floodplain": Reach("fraser_chilliwack", (215, 485, 150, 540), 700, 9.5),
    "Levee": Reach("fraser_chilliwack", (215, 485, 150, 540), 500, 9.5, embankment_m=14.0),
}


def terrain_of(reach: Reach, elevation: np.ndarray, pixel_m: float) -> np.ndarray:
    """The reach's ground. Cells of no data take their nearest neighbour's height."""
    top, bottom, left, right = reach.window
    ground = _nearest_known(elevation[top:bottom, left:right].astype(float))
    ground += reach.tilt * pixel_m * np.arange(ground.shape[1])
    if reach.embankment_m:
        middle = ground.shape[1] // 2 // _COARSER * _COARSER
        strip = ground[:, middle : middle + 2 * _COARSER]
        closed = np.abs(np.arange(len(ground)) - strip.mean(1).argmin()) > 8
        strip[closed] = np.maximum(strip[closed], reach.embankment_m)
    return ground


def _nearest_known(layer: np.ndarray) -> np.ndarray:
    return layer[tuple(ndimage.distance_transform_edt(np.isnan(layer), return_distances=False, return_indices=True))]


def solve(ground: np.ndarray, cell_m: float, discharge: float, tailwater: float) -> np.ndarray:
    """Depth, and velocity east and north, once as much leaves in the west as enters at the east's lowest cells."""
    try:
        from landlab import RasterModelGrid
        from landlab.components import OverlandFlow
    except ImportError:
        raise InputError("the simulated floods need landlab: pip install 'hazardscope[validation]'") from None

    grid = RasterModelGrid(ground.shape, xy_spacing=cell_m)
    grid.add_field("topographic__elevation", ground.ravel().copy(), at="node")
    depth = grid.add_zeros("surface_water__depth", at="node").reshape(ground.shape)
    grid.set_closed_boundaries_at_grid_edges(True, True, False, True)
    pools = ndimage.label(ground < tailwater)[0]
    depth[:] = np.where(np.isin(pools, pools[:, 0]), np.maximum(tailwater - ground, 0), 0)
    inlet = 1 + np.flatnonzero(ground[1:-1, -2] <= np.percentile(ground[1:-1, -2], 20))
    solver = OverlandFlow(grid, mannings_n=ROUGHNESS, steep_slopes=True, alpha=0.5)
    for _ in range(60):
        stored, elapsed = depth.sum(), 0.0
        while elapsed < 900:
            step = min(solver.calc_time_step(), 3.0)
            depth[inlet, -2] += discharge * step / cell_m**2 / len(inlet)
            solver.run_one_step(step)
            elapsed += step
        if abs(depth.sum() - stored) * cell_m**2 < 0.02 * discharge * elapsed:
            break
    # Links 0 and 2 of a node lie along its row. Rows count southward here, and northward in landlab.
    flux = np.append(grid.at_link["surface_water__discharge"], 0)[grid.links_at_node].reshape(*ground.shape, 4)
    east, south = ((flux[..., a] + flux[..., b]) / 2 / np.maximum(depth, _WET_M) for a, b in ((0, 2), (1, 3)))
    return np.array([depth, east, -south])


def flood(reach: Reach, elevation: np.ndarray, pixel_m: float) -> np.ndarray:
    """Ground, depth, and velocity east and north, on the terrain's own cells. The solver's part is cached."""
    ground = terrain_of(reach, elevation, pixel_m)
    coarse = block_reduce(ground, _COARSER, np.mean)
    key = hashlib.sha256(coarse.round(3).tobytes() + repr((reach, ROUGHNESS)).encode()).hexdigest()[:16]
    path = downloads.cache_folder() / "solved_floods" / f"{key}.npy"
    if not path.exists():
        solved = solve(coarse, pixel_m * _COARSER, reach.discharge_m3_s, reach.tailwater_m)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path.with_suffix(".part.npy"), solved)
        path.with_suffix(".part.npy").replace(path)
    depth, east, north = np.load(path)
    wet = depth > _WET_M

    def refined(layer: np.ndarray) -> np.ndarray:
        return ndimage.zoom(layer, _COARSER, order=1, mode="nearest", grid_mode=True)

    level, east, north = (
        refined(_nearest_known(np.where(wet, part, np.nan))) for part in (coarse + depth, east, north)
    )
    depth = np.where((refined(wet.astype(float)) > 0) & (level - ground > _WET_M), level - ground, 0)
    return np.array([ground, depth, east, north])[:, _COARSER:-_COARSER, _MARGIN * _COARSER : -_MARGIN * _COARSER]
