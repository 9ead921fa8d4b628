"""Tiled runs give the untiled results, on this machine and on a cluster."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from helpers import CRS, NORTH, WEST, metrics_of, read_raster, snapshot, utm, write_case, write_raster
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from hazardscope.data import bands, grids
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import find_case
from hazardscope.running.whole_scene import WholeScene
from hazardscope.simulate import fields
from hazardscope.studies.job import Job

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


@pytest.mark.parametrize(
    ("study", "parameters"),
    [
        ("flood", {"classes": 4}),
        ("flood", {"classes": 4, "unmixing": "window", "window_m": 500}),
        ("tsunami", {"building_height_m": 30, "min_area_m2": 150, "c": 0.3}),
        ("landslide", {}),
        ("landslide", {"coregister": True, "pixel_size_m": 8}),
        ("earthquake", {"z_scale_db": "none", "coregister": True}),
    ],
)
def test_tiles_of_any_size_give_the_untiled_result(tmp_path, study, parameters):
    case = find_case(str(scene(tmp_path, study)))
    for tile_px in (None, 19, 64):
        Job.prepare(case, parameters | {"tile_px": tile_px}).apply(tmp_path / str(tile_px), print)
    for tile_px in ("19", "64"):
        assert_same(tmp_path / tile_px, tmp_path / "None")


def test_buildings_written_in_batches_are_all_there(tmp_path, monkeypatch):
    monkeypatch.setattr("hazardscope.studies.tsunami.tiles._WRITTEN_AT_A_TIME", 7)
    case = find_case(str(scene(tmp_path, "tsunami")))
    for tile_px in (None, 64):
        Job.prepare(case, {"tile_px": tile_px, "improved": False}).apply(tmp_path / str(tile_px), print)
    assert_same(tmp_path / "64", tmp_path / "None")


def test_a_scene_with_no_building_streams_to_an_empty_layer(tmp_path):
    case = find_case(str(scene(tmp_path, "tsunami")))
    Job.prepare(case, {"tile_px": 64, "min_area_m2": 1e8}).apply(tmp_path / "out", print)
    table = gpd.read_file(tmp_path / "out/buildings.gpkg")
    assert table.empty
    assert list(table) == ["status", "washed_share", "area_m2", "geometry"]


@pytest.mark.parametrize("study", ["landslide", "earthquake"])
@pytest.mark.parametrize("degrees", [1e-4, 4e-5], ids=["interpolated", "averaged"])
def test_an_input_in_another_crs_does_not_depend_on_the_tiles(tmp_path, study, degrees):
    case = find_case(str(scene(tmp_path, study, (40, 700))))
    for name in ("after.tif", "dem.tif"):
        with rasterio.open(tmp_path / name) as file:
            west, south, east, north = transform_bounds(file.crs, "EPSG:4326", *file.bounds)
            place = {"width": int((east - west) / degrees), "height": int((north - south) / degrees)}
            place |= {"crs": "EPSG:4326", "transform": rasterio.Affine(degrees, 0, west, 0, -degrees, north)}
            with WarpedVRT(file, nodata=np.nan, **place) as warped:
                values, profile, names = warped.read(), file.profile | place, file.descriptions
        with rasterio.open(tmp_path / name, "w", **profile) as file:
            file.write(values)
            file.descriptions = names
    for tile_px in (None, 90):
        Job.prepare(case, {"tile_px": tile_px, "improved": False}).apply(tmp_path / str(tile_px), print)
    assert_same(tmp_path / "90", tmp_path / "None")


@pytest.mark.parametrize("pixel_m", [10, 100, 500])
def test_strips_put_each_pixel_where_pyproj_does(pixel_m):
    grid = Grid.covering(CRS, (WEST, NORTH - 30 * pixel_m, WEST + 600 * pixel_m, NORTH), pixel_m)
    own = Grid.covering(4326, transform_bounds(grid.crs, "EPSG:4326", *grid.bounds), pixel_m / 1e5)
    exact = own.position(*grids.project(*np.meshgrid(grid.x, grid.y), grid.crs, own.crs))
    for ramp, expected in zip(np.indices(own.shape, np.float32), exact, strict=True):
        np.testing.assert_allclose(grids.warp_band(ramp, own, grid, "m")[3:-3, 3:-3], expected[3:-3, 3:-3], atol=0.035)


def test_threads_that_close_each_others_files_still_read_them(tmp_path, monkeypatch):
    monkeypatch.setattr("hazardscope.data.layers._KEPT_OPEN", 1)
    for number in range(4):
        write_raster(tmp_path / f"{number}.tif", np.full((50, 50), number))

    def read(turn):
        with bands.opened(tmp_path / f"{turn % 4}.tif", None, "image") as file:
            return file.read().mean()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, range(200))) == [0, 1, 2, 3] * 50
    bands.close_files()


def test_a_large_scene_is_streamed_and_its_notebook_shows_an_overview(tmp_path, main, monkeypatch):
    case = scene(tmp_path, "landslide")
    assert main("run", "--case", case, "-p", "tile_px", 64, "--out", tmp_path / "run")[0] == 0
    monkeypatch.setattr("hazardscope.studies.job.STREAMED_ABOVE_PIXELS", 10_000)
    assert "Filters: 100%" in main("apply", case, "--out", tmp_path / "apply")[1]
    assert_same(tmp_path / "run/landslide/event", tmp_path / "apply")
    assert "overview.png" in metrics_of(tmp_path / "run/landslide/event")["figures"]


@pytest.mark.parametrize(
    ("study", "keys", "bars"),
    [("flood", {"Flooded"}, 2), ("tsunami", {"Changed", "Washed away", "Debris"}, 1), ("earthquake", set(), 3)],
)
def test_an_overview_has_a_legend_for_classes_and_a_bar_for_each_field(tmp_path, study, keys, bars):
    job = Job.prepare(find_case(str(scene(tmp_path, study))), {"tile_px": 64})
    figure = WholeScene(job, job.open()).figure()
    assert keys | {"Close-up"} <= {text.get_text() for text in figure.legends[0].get_texts()}
    assert sum(ax.get_label() == "<colorbar>" for ax in figure.axes) == bars


def started(case, out, *options):
    """An ``apply`` in a process of its own, once it has begun to write."""
    argv = [sys.executable, "-m", "hazardscope", "apply", case, "-p", "tile_px", "12", "--out", out, *options]
    process = subprocess.Popen(argv, stdout=subprocess.DEVNULL)
    while not list(out.glob(".partial-*/*.tif")):
        assert process.poll() is None
        time.sleep(0.02)
    return process


def test_a_killed_run_leaves_earlier_results_whole(tmp_path, main):
    case, out = scene(tmp_path, "landslide"), tmp_path / "out"
    main("apply", case, "--out", out)
    earlier = snapshot(out)
    process = started(case, out)
    process.kill()
    process.wait()
    assert {path: content for path, content in snapshot(out).items() if len(path.parts) == 1} == earlier
    main("apply", case, "--out", out)
    assert not list(out.glob(".partial-*"))


def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path, main):
    from distributed import Client, LocalCluster

    case, out = scene(tmp_path, "landslide"), tmp_path / "cluster"
    main("apply", case, "--out", tmp_path / "alone")
    options = {
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path),
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        workers = client.run(os.getpid)
        process = started(case, out, "--scheduler", cluster.scheduler_address)
        os.kill(next(iter(workers.values())), signal.SIGKILL)
        assert [path.name for path in out.iterdir() if not path.name.startswith(".")] == []
        assert process.wait(200) == 0
        assert cluster.scheduler.n_tasks > 100
    assert_same(out, tmp_path / "alone")
