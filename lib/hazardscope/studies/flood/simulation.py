"""Schematic mountain valleys of Korea, seen by Landsat out of season and after a flood, and by AVHRR."""

from __future__ import annotations

from typing import Any

import numpy as np
from rasterio import warp
from scipy import ndimage

from hazardscope.data.grids import Grid
from hazardscope.errors import InputError, unknown
from hazardscope.simulate import fields, optical, terrain
from hazardscope.simulate.optical import SPECTRA, mix

# South-west corner in UTM 52N, side in metres, and the season of the earlier image.
SITES = {"muju": ((368_000, 3_976_000), 18_000, "november"), "kangnung": ((484_000, 4_168_000), 12_000, "april")}
# The sun's zenith angle, the share of broadleaf trees in leaf, and what paddies and dry fields look like.
_SEASONS = {
    "april": (31, 0.45, ("wet soil", "soil"), ("soil", "stubble")),
    "september": (37, 1.0, ("rice", "crop"), ("crop", "broadleaf")),
    "november": (58, 0.0, ("stubble", "wet soil"), ("soil", "stubble")),
}
_LANDSAT_BANDS = ("green", "red", "nir", "swir1")


def simulate(seed: int, site: str = "muju") -> dict[str, Any]:
    """Landsat before and after at 30 m, AVHRR of the September before, the DEM, and what flooded."""
    if site not in SITES:
        raise InputError(unknown("site", site, SITES))
    (west, south), side, season = SITES[site]
    rng = np.random.default_rng([seed, list(SITES).index(site)])
    bounds = (west, south, west + side, south + side)
    grid, fine = Grid.covering(32652, bounds, 30), Grid.covering(32652, bounds, 15)
    land = _Landscape(rng, grid, coastal=site == "kangnung")
    earlier, usual = land.surface(season), land.surface("september")
    flooded, damaged, water = land.flood(land.surface("september"))
    flooded, masked = optical.add_cloud(rng, flooded, 0.012, 90, land.height > np.median(land.height))

    degrees = warp.transform_bounds(grid.crs, "EPSG:4326", *bounds)
    avhrr = Grid.covering(4326, degrees, 0.01)

    def landsat(image: np.ndarray, mask: np.ndarray | None = None) -> Any:
        return optical.sense(rng, image, fine, grid, 30, _LANDSAT_BANDS, 0.003, mask, haze=0.5)

    def coarse(image: np.ndarray) -> Any:
        # Its broad bands read low, it looks through more air, and it is placed about 200 m off.
        # The land is mirrored beyond the scene, for the cells at its edge.
        wider = np.pad(image, ((0, 0), (109, 91), (90, 110)), mode="reflect")
        return optical.sense(
            rng,
            wider,
            Grid.covering(32652, (west - 1500, south - 1500, west + side + 1500, south + side + 1500), 15),
            avhrr,
            1100,
            ("red", "nir"),
            0.002,
            gain=0.95,
        )

    facts: dict[str, Any] = {"site": site.title()}
    if land.dam is not None:
        facts["dam"] = float(grid.x[land.dam[1]]), float(grid.y[land.dam[0]])
        facts["reservoir"] = grid.scene({"mask": fields.block_mean(land.lake, 2) > 0.5}, "class")
    return {
        "before": landsat(earlier),
        "after": landsat(flooded, masked).assign_attrs(facts),
        "target": landsat(usual),
        "coarse": coarse(usual),
        "coarse_before": coarse(earlier),
        "dem": grid.scene({"elevation": fields.block_mean(land.height, 2)}, "m"),
        "reference": grid.scene({"mask": fields.block_mean(damaged, 2) > 0.5}, "class"),
        "water": grid.scene({"mask": fields.block_mean(water, 2) > 0.5}, "class"),
    }


class _Landscape:
    """Terrain, rivers and land cover on a grid twice as fine as Landsat's."""

    def __init__(self, rng: np.random.Generator, grid: Grid, coastal: bool) -> None:
        self._rng, self._coastal = rng, coastal
        height, sea = self._mountains(grid.shape[0] // 2)
        drainage = terrain.Drainage(rng, height, sea if coastal else self._outlet(height.shape))
        catchment_km2 = drainage.area * grid.pixel_area / 1e6
        river = (catchment_km2 > 2.2) & ~sea
        distance, nearest = ndimage.distance_transform_edt(~river, return_indices=True)
        size = ndimage.gaussian_filter(np.sqrt(catchment_km2[tuple(nearest)]), 3)
        level = ndimage.gaussian_filter(height[tuple(nearest)], 3)
        # Alluvium buries the valley sides, more widely along the larger rivers.
        width = (1.5 + 1.1 * size) * np.exp(0.35 * fields.fractal(rng, grid.shape, 60, 3.5))
        hillside = fields.smoothstep(distance / width, 0.8, 2.6)
        above = 0.5 + 0.3 * distance + hillside * np.maximum(height - level, 0)
        layers = (np.where(sea, 0, level + above), above, ndimage.gaussian_filter(distance, 0.6) * 30, size, sea)
        self.height, self._above, self._distance, self._size, self._sea = (fields.enlarge(a, 2) for a in layers)

        shape = self.height.shape
        slope = terrain.steepness(self.height, 15)
        plots = fields.parcels(rng, shape, 3.5, 45)
        self._plots, use = plots, fields.per_parcel(rng, plots)
        self._rough = fields.fractal(rng, shape, 30, 2.6)
        self._paddy = (slope < 5) & (self._above < 14) & (use < 0.85)
        self._field = (slope + 2 * self._rough < 11) & (self._above < 60) & (use > 0.3) & ~self._paddy
        self._town = (slope < 7) & (self._above < 25) & (fields.fractal(rng, shape, 70, 3) > 1.5)
        northness = -terrain.gradient(self.height, 15)[1]
        self._conifer = fields.smoothstep(
            fields.fractal(rng, shape, 70, 2.6) - 1.2 * northness + 0.4 * coastal, -0.7, 1.1
        )
        self._texture = optical.texture(rng, shape, 30)
        self._half_width = 9 + 3.2 * self._size
        self.dam: tuple[int, int] | None = None  # its row and column in Landsat's grid
        self.lake, self._surge = self._reservoir(drainage, catchment_km2, height, nearest)

    def _outlet(self, shape: fields.Shape) -> np.ndarray:
        outlet = np.zeros(shape, bool)
        outlet[0, shape[1] * 2 // 3 :] = True
        return outlet

    def _mountains(self, cells: int) -> tuple[np.ndarray, np.ndarray]:
        """Uplift against erosion on 60 m cells, then interpolated to 30 m. Also the sea."""
        rng, shape = self._rng, (cells, cells)
        south, east = np.indices(shape) / cells
        rolling = fields.fractal(rng, shape, 60, 3.2)
        if self._coastal:
            rise = np.clip(0.88 - east + 0.12 * south + 0.012 * rolling, 0, None)
            outlet, uplift = rise == 0, 14 * rise**1.4 + 1.2 * (rise > 0)
        else:
            rise, outlet, uplift = np.hypot(south, east - 0.8), self._outlet(shape), 6 + 5 * south
        start = (110 * rise + 9 * rolling * np.minimum(6 * rise, 1)) * ~outlet
        height, _ = terrain.erode(rng, start, 0.11, 40, outlet, 1.5 * uplift * np.exp(0.1 * rolling) * ~outlet)
        height = fields.enlarge(height, 2, order=3) + (0 if self._coastal else 180)
        sea = (ndimage.gaussian_filter(fields.enlarge(outlet, 2), 3) > 0.4) & self._coastal
        return height + 0.6 * fields.fractal(rng, height.shape, 8), sea

    def _reservoir(
        self, drainage: terrain.Drainage, catchment_km2: np.ndarray, height: np.ndarray, nearest: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lake behind a dam that will fail, and the extra flood height below it. Only Kangnung has one."""
        if not self._coastal:
            return np.zeros(self.height.shape, bool), np.zeros(self.height.shape)
        rows, columns = np.indices(height.shape)
        off_centre = np.hypot(rows - height.shape[0] / 2, columns - height.shape[1] / 2.2)
        dam = np.unravel_index(np.argmin(off_centre + 1e3 * (catchment_km2 < 6)), height.shape)
        self.dam = int(dam[0]), int(dam[1])
        at_dam = (rows == dam[0]) & (columns == dam[1])
        from_dam = fields.enlarge(np.hypot(rows - dam[0], columns - dam[1]) * 30, 2)
        upstream = fields.enlarge(drainage.relax(at_dam, ~at_dam), 2) > 0.5
        below = fields.enlarge(ndimage.gaussian_filter(drainage.gather(at_dam)[tuple(nearest)], 2), 2)
        lake = upstream & (self.height < self.height[2 * dam[0], 2 * dam[1]] + 14) & (from_dam < 1100)
        return lake, 7 * below * ~upstream * np.exp(-from_dam / 3500)

    def surface(self, season: str) -> np.ndarray:
        """Sunlit reflectance in a season. Each call is another year, with its own growth in each field."""
        rng, shape = self._rng, self.height.shape
        zenith, in_leaf, paddy, field = _SEASONS[season]
        leaves = in_leaf if season != "april" else np.clip(in_leaf + (150 - self.height) / 900, 0, 1)
        image = mix(mix(SPECTRA["leafless"], "broadleaf", leaves), "conifer", self._conifer)
        state = fields.per_parcel(rng, self._plots) ** 2
        for mask, (usual, other) in ((self._paddy, paddy), (self._field, field)):
            image = mix(image, mix(SPECTRA[usual], other, state), mask)
        image = mix(image, "town", self._town * np.clip(0.8 + 0.2 * self._rough, 0, 1))
        image = mix(image, "sand", 0.8 * (self._distance + 8 * self._rough < 1.5 * self._half_width))
        image = mix(image, "sand", ndimage.gaussian_filter(self._sea, 3) > 0.12)
        image *= self._texture * np.exp(0.025 * fields.fractal(rng, shape, 200, 2.5))
        image *= optical.sunlight(self.height, 15, zenith)
        return mix(image, "clear water", self._river(1) | self.lake | (self._sea > 0.5))

    def _river(self, swell: float) -> np.ndarray:
        return self._distance < swell * self._half_width

    def flood(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The surface days after the peak, the land that was damaged, and all open water."""
        rng, shape = self._rng, self.height.shape
        stage = (0.5 + 0.2 * self._size) * np.exp(0.45 * fields.fractal(rng, shape, 160, 3.5)) + self._surge
        depth = (stage - self._above + 0.25 * self._rough) * (self._sea < 0.5)
        # Shallow water only silts the rice; deeper water buries it, and some stays in the hollows.
        buried = np.maximum(fields.smoothstep(depth, 0, 0.7), self.lake)
        ponded = (depth > 0.5) & (fields.fractal(rng, shape, 22, 3) > 0.9)
        water = (ponded | self._river(1.3)) & (self._sea < 0.5)
        # Days after a typhoon the sediment is still wet, but for patches that have drained.
        deposit = mix(SPECTRA["wet sand"], "sand", np.clip(0.1 + 0.12 * fields.fractal(rng, shape, 50), 0, 1))
        image = mix(mix(image, deposit, buried), "muddy water", water)
        damaged = ((buried > 0.3) | water) & ~self._river(1) & (self._sea < 0.5)
        return image, damaged, water | (self._sea > 0.5)
