"""The shoreline and the flood's depth, whose cost follows their edges, are in tiles what they are in one piece."""

import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import CRS, NORTH, WEST, box, metrics_of, read_raster, utm, write_case, write_raster
from scipy.spatial import KDTree
from tiled_scenes import assert_same, coast, leaves, scene, valley

from hazardscope.data import memory
from hazardscope.data.manifest import find_case
from hazardscope.methods import _layers, planes, scores, splines
from hazardscope.running.whole_scene import WholeScene
from hazardscope.studies import job
from hazardscope.studies.inundation import _continuity
from hazardscope.studies.job import Job

SIDE_EXPERIMENTS = "contrast", "likeness"
FROM_THE_OVERVIEW = "median", "faster_than", "across_banks", "profile_slope"


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_layers, "BLOCK_PX", 80)


def both(case, folder, scheduler=None, **parameters):
    case = find_case(str(case)).model_copy(update={"series": {}})
    Job.prepare(case, parameters | {"tile_px": 37}).apply(folder / "tiled", print, scheduler)
    Job.prepare(case, parameters).apply(folder / "whole", print)
    return folder / "tiled", folder / "whole"


def assert_alike(tiled, whole, sampled=()):
    """Everything is the same, but for the scores whose names hold a word of ``sampled``."""
    ours, theirs = metrics_of(tiled), metrics_of(whole)
    assert ours["parameters"] | {"tile_px": None} == theirs["parameters"]
    assert ours["files"] == theirs["files"]
    assert (said := {note for note in ours["notes"] if not note.startswith("Worked in tiles")}) != set(ours["notes"])
    found, expected = (
        {
            key: value
            for key, value in leaves(one["scores"])
            if not any(word in key for word in (*SIDE_EXPERIMENTS, *sampled))
        }
        for one in (ours, theirs)
    )
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-5, nan_ok=True)
    if not sampled:
        assert (ours["headline"], said) == (theirs["headline"], set(theirs["notes"]))
    for name in ours["files"]:
        if name.endswith(".tif"):
            limit = 0.002 if name == "velocity_improved.tif" else 1e-5
            np.testing.assert_allclose(read_raster(tiled / name), read_raster(whole / name), rtol=0, atol=limit)
        elif name.endswith(".csv") and not sampled:
            pd.testing.assert_frame_equal(pd.read_csv(tiled / name), pd.read_csv(whole / name), rtol=1e-3, atol=1e-3)
        elif name.endswith(".gpkg"):
            a, b = (gpd.read_file(folder / name) for folder in (tiled, whole))
            np.testing.assert_allclose(a["length_m"], b["length_m"], atol=0.05)
            assert a.empty or KDTree(a.get_coordinates()).query(b.get_coordinates())[0].max() < 0.01
    return ours


@pytest.mark.parametrize(
    ("seed", "parameters"),
    [(0, {}), (1, {"waters": "all", "tide_m": 0.4}), (2, {"pixel_size_m": 33}), (3, {"mixed_above": 0, "jump": 20})],
)
def test_a_coast_in_tiles_has_the_lines_of_one_piece(tmp_path, seed, parameters):
    extras = {"area": [shapely.Point(WEST + 2000, NORTH - 1700).buffer(1800)]} if seed == 3 else {}
    found = assert_alike(*both(coast(tmp_path, seed=seed, **extras), tmp_path, **parameters))["scores"]
    assert min(found["length_m"], found["comparison"]["improved"]["length_m"]) > 2000
    assert found["no_data_percent"] > 0


@pytest.mark.parametrize(
    ("mapped", "noise", "parameters"),
    [
        ("water", 0, {}),
        ("water", 1, {"window_m": 400, "pixel_size_m": 40}),
        ("image", 0.4, {"gauge_radius_m": 1200}),
        ("image", 0, {"improved": False, "threshold": 0.75, "smoothing_m": 330}),
    ],
)
def test_a_flood_in_tiles_has_the_depths_of_one_piece(tmp_path, monkeypatch, mapped, noise, parameters):
    monkeypatch.setattr(planes, "_MOST_BLOCKS", 2000)
    monkeypatch.setattr(_continuity, "_MOST_WET_BLOCKS", 1000)
    found = assert_alike(*both(valley(tmp_path, mapped=mapped, noise=noise), tmp_path, **parameters))
    assert found["scores"]["depth_scored_percent"] > 50
    assert bool(found["parameters"]["smoothing_m"]) == (noise > 0 or "smoothing_m" in parameters)


@pytest.mark.parametrize("case", ["shoreline/olinda", "shoreline/narrabeen", "inundation/fraser_chilliwack"])
def test_real_scenes_too(mirror, tmp_path, case):
    assert_alike(*both(case, tmp_path))


@pytest.mark.parametrize("made", [coast, valley])
def test_with_statistics_from_an_overview_the_maps_are_still_those_of_one_piece(tmp_path, monkeypatch, made):
    monkeypatch.setattr(scores, "overview", lambda shape: np.s_[::3, ::3] if min(shape) > 100 else np.s_[::1, ::1])
    tiled, whole = both(made(tmp_path), tmp_path)
    found, expected = dict(leaves(assert_alike(tiled, whole, FROM_THE_OVERVIEW)["scores"])), metrics_of(whole)["scores"]
    for key, value in leaves(expected):
        assert "median" not in key or found[key] == pytest.approx(value, rel=0.05)


@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_scenes_with_no_edge_say_the_same_in_tiles(tmp_path, value):
    write_raster(tmp_path / "dem.tif", np.indices((50, 60))[0])
    write_raster(tmp_path / "water.tif", np.where(np.eye(50, 60), np.nan, value), nodata=np.nan)
    flood = write_case(tmp_path, "inundation", {"dem": "dem.tif", "water": "water.tif"}, "flood")
    assert "no level found" in assert_alike(*both(flood, tmp_path / "flood"))["headline"]
    write_raster(
        tmp_path / "image.tif", np.full((2, 50, 60), [[[0.1]], [[0.01 + 0.2 * value]]]), names=["green", "swir1"]
    )
    image = {"path": "image.tif", "units": "reflectance"}
    assert "empty" in assert_alike(*both(write_case(tmp_path, "shoreline", {"image": image}), tmp_path))["headline"]


def test_a_patch_with_no_land_has_a_shore_in_a_calm_sea_and_none_in_a_noisy_one(tmp_path, rng):
    image = np.where(np.arange(400) < 360, [[[0.05]], [[0.01]]], [[[0.09]], [[0.2]]]) * np.ones((400, 1))
    image[1, 100:140, 300] = 0.04
    for noise, lines in ((0.0003, 2), (0.004, 1)):
        write_raster(tmp_path / "image.tif", image + rng.normal(0, noise, image.shape), names=["green", "swir1"])
        case = find_case(str(write_case(tmp_path, "shoreline", {"image": "image.tif"})))
        assert Job.prepare(case, {"improved": False}).analyse().scores["lines"] == lines


def test_each_runs_on_a_cluster(tmp_path):
    from distributed import LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, local_directory=str(tmp_path), **options) as cluster:
        for made, check in (
            (coast, assert_alike),
            (valley, assert_alike),
            (lambda at: scene(at, "earthquake"), assert_same),
        ):
            (folder := tmp_path / str(done := cluster.scheduler.n_tasks)).mkdir()
            check(*both(made(folder), folder, cluster.scheduler_address))
            assert cluster.scheduler.n_tasks > done + 10


@pytest.mark.parametrize("study", ["shoreline", "inundation"])
def test_memory_follows_the_edges_and_not_the_pixels(tmp_path, monkeypatch, study):
    # What is capped in a real scene is capped lower here.
    monkeypatch.setattr(scores, "overview", lambda shape: (slice(None, None, max(shape) // 150 + 1),) * 2)
    monkeypatch.setattr(_layers, "BLOCK_PX", 128)
    monkeypatch.setattr(splines, "_MOST_NODES", 10_000)
    monkeypatch.setattr(_continuity, "_MOST_BLOCKS", 10_000)
    monkeypatch.setattr("hazardscope.tiles._stored._MOST_BLOCKS", 500)
    monkeypatch.setattr("hazardscope.data.bands._SAMPLED_WHOLE", 100_000)
    monkeypatch.setattr(planes, "_MOST_BLOCKS", 10_000)
    monkeypatch.setattr("hazardscope.tiles.engine._BATCH", 1)  # so that the small scene fills the queue of tiles too
    peaks = []
    for rows in (200, 200, 8000):  # the first run also imports
        heights = (np.arange(rows)[:, None] - 100 + 20 * np.sin(np.arange(600) / 50)) / 10
        write_raster(tmp_path / "dem.tif", heights, utm(30))
        write_raster(tmp_path / "water.tif", heights < 0, utm(30))
        write_raster(tmp_path / "image.tif", [0.05 + 0 * heights, 0.01 + 0.2 * (heights > 0)], names=["green", "swir1"])
        inputs = {"image": "image.tif"} if study == "shoreline" else {"dem": "dem.tif", "water": "water.tif"}
        prepared = Job.prepare(find_case(str(write_case(tmp_path, study, inputs))), {"tile_px": 200})
        opened = prepared.open()
        tracemalloc.start()
        prepared.stream(opened, tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4 * 7800 * 600  # less than one layer of the added pixels


def test_a_scene_that_would_not_fit_is_streamed_unasked(tmp_path, main, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**5)
    status, output, _ = main("apply", coast(tmp_path), "--out", tmp_path / "out")
    assert (status, "Reading: 100%" in output) == (0, True)


@pytest.mark.parametrize("made", [coast, valley])
def test_a_large_scenes_close_up_is_on_the_edge_and_its_inputs_are_read_once(tmp_path, monkeypatch, capsys, made):
    monkeypatch.setattr(job, "STREAMED_ABOVE_PIXELS", 1000)
    monkeypatch.setattr(job, "CLOSE_UP_PX", 30)
    prepared = Job.prepare(find_case(str(made(tmp_path))), {})
    assert any(origin.startswith("scene") for origin in prepared.origins().values())
    near = prepared.analyse(WholeScene(prepared, prepared.open()).close_up())
    assert capsys.readouterr().out.count("Reading:   0%") == 1
    assert near.scores.get("length_m", 0) > 300 or near.scores["edges"] > 20


@pytest.mark.parametrize("made", [coast, valley])
def test_a_notebook_streams_a_scene_and_shows_an_overview(tmp_path, main, made):
    tiled, _ = both(case := made(tmp_path), tmp_path)
    assert main("run", "--case", case, "-p", "tile_px", 37, "--out", tmp_path / "run")[0] == 0
    (found,) = map(metrics_of, tmp_path.glob("run/*/event"))
    assert (found["scores"], "overview.png" in found["figures"]) == (metrics_of(tiled)["scores"], True)


def test_an_outline_far_from_the_close_up_leaves_it_dry(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "CLOSE_UP_PX", 20)
    write_raster(tmp_path / "dem.tif", np.indices((90, 90))[0])
    gpd.GeoDataFrame(geometry=[box(1.1, 1.1, 0.2, 0.2)], crs=CRS).to_file(tmp_path / "water.gpkg")
    case = write_case(tmp_path, "inundation", {"dem": "dem.tif", "water": "water.gpkg"})
    prepared = Job.prepare(find_case(str(case)), {"tile_px": 50})
    assert prepared.analyse(WholeScene(prepared, prepared.open()).close_up()).headline == "no level found"
