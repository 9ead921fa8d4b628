"""Small, awkward scenes for the tests of tiles, and the comparison of two runs."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from helpers import CRS, NORTH, WEST, box, metrics_of, read_raster, utm, write_case, write_raster

from hazardscope.simulate import fields

SHAPE = (97, 131)


def scene(folder, study, shape=SHAPE):
    """Patches of every size, holes, a shifted later image, and a DEM on a grid of its own."""
    rng = np.random.default_rng(3)

    def field(scale):
        return fields.fractal(rng, shape, scale, 3)

    def holed(image):
        return np.where(field(12) > 2.2, np.nan, image)

    write_raster(folder / "dem.tif", 15 + 9 * fields.fractal(rng, (60, 90), 15), utm(17, WEST - 40, NORTH + 25))
    write_raster(folder / "truth.tif", (changed := field(25) > 0.6))
    spots = rng.uniform(0, 1, (60, 2)) * [10 * shape[1] + 40, -10 * shape[0]] + [WEST, NORTH]
    labels = {"damage": rng.choice(["collapsed", "intact"], 60), "height": rng.uniform(5, 40, 60)}
    gpd.GeoDataFrame(labels, geometry=shapely.buffer(shapely.points(spots), rng.uniform(2, 45, 60)), crs=CRS).to_file(
        folder / "f.gpkg"
    )
    inputs = {"before": "before.tif", "after": "after.tif"}
    if study == "flood":
        before = 0.2 + 0.04 * np.array([field(9), field(9)])
        later = before[::-1] + 0.01 * field(4)
        for name, image in (("before", holed(before)), ("after", later + 0.15 * changed), ("target", later)):
            write_raster(folder / f"{name}.tif", image, names=["red", "nir"])
        write_raster(
            folder / "coarse.tif",
            [fields.block_mean(band[3:, 2:], 9) for band in later],
            utm(90, WEST + 20, NORTH - 30),
            names=["red", "nir"],
        )
        return write_case(
            folder, study, inputs | {"coarse": "coarse.tif", "target": "target.tif", "reference": "truth.tif"}
        )
    pattern, count = -10 + 4 * field(6), 2 if study == "landslide" else 1
    for name, drop, west in (("before", 0, WEST), ("after", 6 * changed, WEST + 13)):
        layers = [holed(pattern - drop * (band + 1) + rng.normal(0, 1.5, shape)) for band in range(count)]
        write_raster(folder / f"{name}.tif", layers, utm(west=west), names=["hh", "hv"][:count])
    extras = {"dem": "dem.tif", "reference": "truth.tif", "footprints": "f.gpkg"}
    wanted = {"landslide": ["dem", "reference"], "tsunami": list(extras), "earthquake": ["footprints"]}[study]
    return write_case(folder, study, inputs | {name: extras[name] for name in wanted})


def coast(folder, shape=(170, 210), seed=0, noise=0.001, **extras):
    """A ragged coast with islands, lakes, snow, cloud, scan gaps and an empty corner."""
    rng, (rows, columns) = np.random.default_rng(seed), np.indices(shape)

    def field(scale):
        return fields.fractal(rng, shape, scale, 3)

    land = np.clip((rows - shape[0] / 2 + 0.2 * columns - 20 + 22 * field(40)) / 2, 0, 1) * (field(20) < 1.8)
    image = np.array([0.05 + 0.05 * land, 0.015 + 0.2 * land])
    for cover, colour in ((land * (field(40) > 1.2), (0.8, 0.08)), (np.clip(field(30) - 1.6, 0, 1), (0.5, 0.55))):
        image += cover * (np.reshape(colour, (2, 1, 1)) - image)
    image += rng.normal(0, noise, image.shape)
    image[:, ((rows + columns // 5) % 40 < 3) & (columns < 80) | (columns - rows > shape[1] - 110)] = np.nan
    write_raster(folder / "image.tif", image, utm(20), names=["green", "swir1"], nodata=np.nan)
    line = shapely.LineString(
        [(WEST, NORTH - 10 * shape[0] - 400), (WEST + 20 * shape[1], NORTH - 10 * shape[0] + 400)]
    )
    return write_case(folder, "shoreline", {"image": "image.tif"} | _features(folder, reference=[line], **extras))


def valley(folder, shape=(110, 150), mapped="water", noise=0.0):
    """A winding flood with holes and cloud, in two zones, with gauges, a river and a reference."""
    rng, (rows, columns) = np.random.default_rng(1), np.indices(shape)
    across = (rows - shape[0] * (0.5 + 0.1 * np.sin(columns / 20))) / (shape[0] / 4)
    depth, level = 3 - 3 * across**2 + 0.5 * fields.fractal(rng, shape, 12, 3), 30 - columns / 100
    unseen = fields.fractal(rng, shape, 15, 3)
    write_raster(folder / "dem.tif", level - depth + rng.normal(0, noise, shape), utm(30))
    write_raster(folder / "truth.tif", np.maximum(depth, 0), utm(30), names=["depth"])
    write_raster(folder / "river.tif", np.abs(across) < 0.1, utm(30))
    wet = np.clip(depth + 0.5, 0, 1) * (unseen > -2) * np.where(unseen > 2, np.nan, 1)
    if mapped == "water":
        write_raster(folder / "water.tif", np.round(wet), utm(30), nodata=np.nan)
    else:
        write_raster(folder / "image.tif", [0.3 - 0.26 * wet, 0.2 - 0.19 * wet], utm(30), names=["nir", "swir1"])
    spots = shapely.points([(WEST + 30 * column, NORTH - 15 * shape[0]) for column in (30.3, 120.3)])
    gpd.GeoDataFrame({"level": [29.7, 28.8]}, geometry=spots, crs=CRS).to_file(folder / "gauges.gpkg")
    west = shapely.Polygon([(WEST, NORTH), (WEST + 2800, NORTH), (WEST + 1900, NORTH - 3e4), (WEST, NORTH - 3e4)])
    inputs = _features(folder, zones=[west, box(4, 0, shape[0], shape[1] - 7, 30) - west])
    inputs |= {"dem": "dem.tif", mapped: f"{mapped}.tif", "reference": "truth.tif", "gauges": "gauges.gpkg"}
    return write_case(folder, "inundation", inputs | {"permanent_water": "river.tif"})


def _features(folder, **shapes):
    for name, geometry in shapes.items():
        gpd.GeoDataFrame(geometry=geometry, crs=CRS).to_file(folder / f"{name}.gpkg")
    return {name: f"{name}.gpkg" for name in shapes}


def leaves(scores, path=""):
    for key, value in scores.items():
        yield from (
            leaves(value, f"{path}{key}.")
            if isinstance(value, dict)
            else [(path + key, np.nan if value is None else value)]
        )


def in_order(path):
    table = gpd.read_file(path)
    return table.iloc[np.lexsort([table.centroid.x.round(3), table.centroid.y.round(3)])].reset_index(drop=True)


def assert_same(tiled, whole):
    ours, theirs = metrics_of(tiled), metrics_of(whole)
    found, expected = dict(leaves(ours["scores"])), dict(leaves(theirs["scores"]))
    assert found == pytest.approx({key: expected[key] for key in found}, rel=1e-5, abs=1e-7, nan_ok=True)
    assert {key for key in expected if key.startswith(("comparison", "improved"))} <= set(found)
    assert ours["headline"] == theirs["headline"]
    assert {name for name in theirs["files"] if "improved" in name or not name.endswith(".csv")} <= set(ours["files"])
    for name in ours["files"]:
        if name.endswith(".tif"):
            np.testing.assert_allclose(read_raster(tiled / name), read_raster(whole / name), rtol=0, atol=1e-5)
        elif name.startswith("confusion") and name.endswith(".csv"):
            assert (tiled / name).read_text() == (whole / name).read_text()
        elif name.endswith(".gpkg"):
            a, b = in_order(tiled / name), in_order(whole / name)
            assert len(a) == len(b) > 5
            assert (a.geom_equals(b) | a.geom_equals_exact(b, 1e-6)).all()
            assert (a.crs, list(a.dtypes.items())) == (b.crs, list(b.dtypes.items()))
            assert a.select_dtypes(["object", "string"]).equals(b.select_dtypes(["object", "string"]))
            np.testing.assert_allclose(a.select_dtypes("number"), b.select_dtypes("number"), atol=1e-5)
