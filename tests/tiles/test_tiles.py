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
from helpers import CRS, NORTH, WEST, metrics_of, snapshot, write_raster
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds
from tiled_scenes import assert_same, scene

from hazardscope.data import bands, grids
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import find_case
from hazardscope.running.whole_scene import WholeScene
from hazardscope.studies.job import Job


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
