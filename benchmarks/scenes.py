"""Simulated inputs of any size, written to disk in strips. They are for timing, not for accuracy."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import yaml
from affine import Affine

from hazardscope.data.writers import GEOTIFF
from hazardscope.simulate import fields

CRS, WEST, NORTH = "EPSG:32654", 500_000, 4_000_000
_PERIOD, _STRIP = 2048, 512

Layers = Callable[[np.ndarray, np.ndarray], list[np.ndarray]]


def _write(path: Path, side: int, pixel: float, names: list[str], layers: Layers) -> str:
    transform = Affine(pixel, 0, WEST, 0, -pixel, NORTH)
    profile = {"width": side, "height": side, "count": len(names), "dtype": "float32", "num_threads": "all_cpus"}
    with rasterio.open(path, "w", crs=CRS, transform=transform, **profile, **GEOTIFF) as file:
        file.descriptions = names
        for top in range(0, side, _STRIP):
            rows = np.arange(top, min(top + _STRIP, side))
            file.write(
                np.array(layers(rows[:, None], np.arange(side)), np.float32), window=((top, rows[-1] + 1), (0, side))
            )
    return path.name


def _pattern(rng: np.random.Generator, scale: float, exponent: float) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    field = fields.fractal(rng, (_PERIOD, _PERIOD), scale, exponent)
    return lambda rows, columns: field[rows[:, 0] % _PERIOD][:, columns % _PERIOD]


def write_case(
    folder: Path, study: str, side: int, footprints: int = 0, pair: bool = False, valley: bool = False
) -> Path:
    """A case of ``side`` × ``side`` pixels.

    A flood ``pair`` has the bands of the water map, and no coarse image. An inundation is of one winding ``valley``,
    or else of lakes that cover half the scene.
    """
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    texture, patches, relief = _pattern(rng, 30, 3), _pattern(rng, 150, 4), _pattern(rng, 400, 4)
    inputs: dict[str, object] = {}

    def radar(lost_db: float, count: int) -> Layers:
        def layers(rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
            level, lost = 4 * texture(rows, columns) - 10, lost_db * (patches(rows, columns) > 1.8)
            means = (10 ** ((level - 5 * band - lost * (band + 1)) / 10) for band in range(count))
            return [mean * rng.standard_gamma(4, mean.shape, np.float32) / 4 for mean in means]

        return layers

    def optical(gain: float, step: int = 1) -> Layers:
        def layers(rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
            cover = patches(rows * step, columns * step) + texture(rows, columns) / step
            return [0.1 - 0.01 * gain * cover, 0.3 + 0.04 * gain * cover]

        return layers

    def flooded(level: float) -> Layers:
        def layers(rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
            land, grain = np.clip(20 * (relief(rows, columns) - level), 0, 1), 0.003 * texture(rows, columns)
            return [0.07 + 0.02 * land + grain, 0.03 + 0.27 * land + grain, 0.02 + 0.18 * land + grain]

        return layers

    if study == "flood" and pair:
        for name, level in (("before", -1.2), ("after", -0.7)):
            inputs[name] = _write(folder / f"{name}.tif", side, 30, ["green", "nir", "swir1"], flooded(level))
    elif study == "flood":
        for name, layers in (("before", optical(0.5)), ("after", optical(1.2))):
            inputs[name] = _write(folder / f"{name}.tif", side, 30, ["red", "nir"], layers)
        inputs["coarse"] = _write(folder / "coarse.tif", side // 37, 30 * 37, ["red", "nir"], optical(1, 37))
    elif study == "inundation" and valley:

        def above_water(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            across = 8 * (rows / side - 0.5 - 0.1 * np.sin(9 * columns / side))
            return 3 * across**2 - 3 + 0.3 * relief(rows, columns) + 0.1 * texture(rows, columns)

        inputs["dem"] = _write(
            folder / "dem.tif", side, 10, ["elevation"], lambda r, c: [50 - c / 1e3 + above_water(r, c)]
        )
        inputs["water"] = _write(folder / "water.tif", side, 10, ["mask"], lambda r, c: [above_water(r, c) < 0])
    elif study == "inundation":
        inputs["dem"] = _write(
            folder / "dem.tif",
            side,
            30,
            ["elevation"],
            lambda r, c: [20 - r / 1e3 + 3 * relief(r, c) + 0.4 * texture(r, c)],
        )
        inputs["water"] = _write(folder / "water.tif", side, 30, ["mask"], lambda r, c: [relief(r, c) < 0])
    elif study == "shoreline":

        def coast(rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
            land = np.clip(rows - side / 2 + 25 * relief(rows, columns), 0, 1)
            return [0.08 + 0.03 * land + 0.002 * texture(rows, columns), 0.01 + 0.24 * land]

        inputs["image"] = _write(folder / "image.tif", side, 10, ["green", "swir1"], coast)
    else:
        names = ["hh", "hv"] if study == "landslide" else ["hh"]
        for name, lost_db in (("before", 0), ("after", 6)):
            inputs[name] = {
                "path": _write(folder / f"{name}.tif", side, 2.5, names, radar(lost_db, len(names))),
                "units": "power",
            }
        if study == "landslide":
            inputs["dem"] = _write(
                folder / "dem.tif", side // 2, 5, ["elevation"], lambda r, c: [300 + 60 * relief(r, c)]
            )
    if footprints:
        x, y = rng.uniform(0, 2.5 * side - 40, (2, footprints)) * [[1], [-1]] + [[WEST + 20], [NORTH - 20]]
        table = gpd.GeoDataFrame(
            {"height": rng.uniform(4, 15, footprints)}, geometry=shapely.box(x, y, x + 14, y + 11), crs=CRS
        )
        table.to_file(folder / "footprints.gpkg")
        inputs["footprints"] = "footprints.gpkg"
    (folder / "case.yaml").write_text(yaml.safe_dump({"study": study, "kind": "simulated", "inputs": inputs}))
    return folder / "case.yaml"
