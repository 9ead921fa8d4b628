"""Small, awkward scenes for the tests of tiles, and the comparison of two runs."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from helpers import CRS, NORTH, WEST, metrics_of, read_raster, utm, write_case, write_raster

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
