"""A schematic Uradome: a sandy bay between rocky headlands, seen by ASTER on a day of surf, and surveyed."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

from hazardscope.data.grids import Grid
from hazardscope.simulate import fields, optical, terrain
from hazardscope.simulate.optical import SPECTRA, mix

BOUNDS = (436_500, 3_937_700, 441_900, 3_940_700)
BEACH, GROIN, SEAWALL = (438_400, 439_900), 438_700, (439_600, 439_800)  # eastings, from the paper
FORESHORE_SLOPE = 1 / 40
# The tide in metres, and how far the beach's own shape stands from that of the day of the image.
SURVEYS = {"2004-08-30": (0.3, 7.0), "2004-12-01": (0.1, 3.0), "2004-12-10": (0.2, 0.0)}
_PIXEL_M = 5


def simulate(seed: int) -> dict[str, Any]:
    """ASTER's bands at 30 m on 10 December, that day's survey, and all three surveys."""
    rng = np.random.default_rng(seed)
    fine, sensor = Grid.covering(32653, BOUNDS, _PIXEL_M), Grid.covering(32653, BOUNDS, 30)
    x = fine.x
    sandy = fields.smoothstep(x, BEACH[0] - 160, BEACH[0] - 40) * (
        1 - fields.smoothstep(x, BEACH[1] + 40, BEACH[1] + 160)
    )
    free = 1 - fields.smoothstep(x, SEAWALL[0] - 20, SEAWALL[0]) * (
        1 - fields.smoothstep(x, SEAWALL[1], SEAWALL[1] + 20)
    )
    # Northing of the waterline: east-west, then turning 30° to the north-east, with sand held by the groin.
    bay = np.interp(
        x,
        [436_500, 437_300, 437_950, 438_350, 439_150, 439_950, 440_500, 441_100, 441_900],
        [100, 560, 420, 0, 0, 462, 1050, 900, 1250],
    )
    shore = 3_938_850 + ndimage.gaussian_filter1d(bay, 14) + 4 * free * fields.wiggle(rng, len(x), 10)
    shore += 14 * np.exp(-np.abs(x - GROIN) / 70) * (x < GROIN)
    seaward = (fine.y[:, None] - shore) * np.cos(np.arctan(np.gradient(ndimage.gaussian_filter1d(shore, 8), x)))
    seaward = (seaward + 85 * (1 - sandy) * fields.fractal(rng, fine.shape, 110, 3.5)).astype(np.float32)

    image = _sea(rng, _land(rng, fine, seaward, sandy, free), seaward, sandy, x)
    image, masked = optical.add_cloud(rng, image, 0.012, 160, fields.smoothstep(-seaward, 500, 700))
    # Geolocation is good to a few metres at best.
    image = ndimage.shift(image, (0, *rng.normal(0, 3 / _PIXEL_M, 2)), order=1, mode="nearest")

    walked = (x >= BEACH[0]) & (x <= BEACH[1])
    lines = []
    for tide, change in SURVEYS.values():
        moved = (SURVEYS["2004-12-10"][0] - tide) / FORESHORE_SLOPE + change * (0.5 + fields.wiggle(rng, len(x), 22))
        # The surveyor judges the middle of the swash by eye.
        lines.append(
            shapely.LineString(np.column_stack([x, shore + free * (moved + fields.wiggle(rng, len(x), 3))])[walked])
        )
    surveys = gpd.GeoDataFrame({"date": list(SURVEYS)}, geometry=lines, crs=fine.crs)
    return {
        "image": optical.sense(rng, image, fine, sensor, 30, optical.BANDS, 0.002, masked),
        "reference": surveys.tail(1),
        "surveys": surveys,
    }


def _land(rng: np.random.Generator, grid: Grid, seaward: np.ndarray, sandy: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Wooded hills down to the rocks; behind the beach a pine belt, a village and winter fields."""
    shape = grid.shape
    lowland = fields.smoothstep(
        np.abs(grid.x - 439_250) + 130 * fields.fractal(rng, shape, 160, 3.5) + 0.35 * np.maximum(-seaward - 400, 0),
        1150,
        700,
    )
    rise = fields.block_mean(fields.smoothstep(-seaward, 0, 420) * (1 - lowland), 3)
    hills, _ = terrain.erode(
        rng, 110 * rise * np.exp(0.05 * fields.fractal(rng, rise.shape, 40)), 0.08, 26, rise < 0.002, 2.5 * rise
    )
    height = fields.enlarge(hills, 3)
    rough = fields.fractal(rng, shape, 30, 2.4)
    image = mix(SPECTRA["conifer"], "leafless", 0.6 * fields.smoothstep(fields.fractal(rng, shape, 70, 2.6), 0, 2))
    plots = fields.parcels(rng, shape, 9, 110)
    farmed = mix(
        mix(SPECTRA["stubble"], "wet soil", fields.per_parcel(rng, plots)), "crop", fields.per_parcel(rng, plots) > 0.8
    )
    image = mix(image, farmed, (height < 4) * (lowland > 0.5) * (seaward < -130))
    image = mix(image, "town", (height < 6) * (lowland > 0.5) * (seaward < -110) * (seaward + 70 * rough > -380) * 0.85)
    image = mix(image, "rock", (seaward + 6 * rough > -14) * 0.8)
    image = mix(image, "sand", sandy * (seaward + 5 * rough > -62))
    image = mix(image, "wet sand", sandy * fields.smoothstep(seaward, -16, -6))
    image = mix(image, "town", (1 - free) * (seaward > -30))
    return image * optical.texture(rng, shape, 30) * optical.sunlight(height, _PIXEL_M, 60, 165)


def _sea(
    rng: np.random.Generator, land: np.ndarray, seaward: np.ndarray, sandy: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """Shallows, swell, two lines of breakers on bars, swash at the moment of the image, and the groin."""
    shape = seaward.shape
    patchy, bars = fields.fractal(rng, shape, 14, 2.6), 14 * fields.fractal(rng, shape, 70, 4)
    water = mix(SPECTRA["clear water"], "muddy water", 0.22 * sandy * np.exp(-np.maximum(seaward, 0) / 170))
    water = water + 0.001 * np.sin(seaward / 13 + bars / 5) + 0.0007 * fields.fractal(rng, shape, 200)
    breakers = sum(np.exp(-(((seaward + bars - distance) / width) ** 2)) for distance, width in ((62, 13), (155, 18)))
    breaking = fields.smoothstep(fields.fractal(rng, shape, 60, 3.5), -1.3, 0.6)
    foam = 0.75 * sandy * breakers * breaking + 0.4 * np.exp(-np.maximum(seaward, 0) / 10)
    water = mix(water, "foam", np.clip(foam * (1 + 0.35 * patchy), 0, 1))
    swash = 4 * sandy * fields.wiggle(rng, len(x), 7)
    image = mix(land, water, np.clip((seaward + swash) / _PIXEL_M + 0.5, 0, 1))
    return mix(image, "rock", (np.abs(x - GROIN) < 6) * (seaward > -20) * (seaward < 35))
