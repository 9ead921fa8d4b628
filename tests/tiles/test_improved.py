"""The improved methods give in tiles what they give in one piece."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import yaml
from helpers import NORTH, WEST, metrics_of, read_raster, utm, write_case, write_raster
from rasterio.warp import transform_bounds
from scipy import ndimage
from tiled_scenes import assert_same, scene

from hazardscope.data import grids
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import find_case
from hazardscope.methods import blur, change_patches, fusion, sampling, windows
from hazardscope.simulate import fields
from hazardscope.studies.job import Job
from hazardscope.tiles.carry import Carry, Patches
from hazardscope.tiles.engine import Stream, corner


def run_both(case, tile_px=45, **parameters):
    """The folders of a tiled run and of one in one piece."""
    for side in (tile_px, None):
        Job.prepare(find_case(str(case)), parameters | {"tile_px": side}).apply(case.parent / str(side), print)
    return case.parent / str(tile_px), case.parent / "None"


def with_inputs(case, **changes):
    content = yaml.safe_load(case.read_text())
    content["inputs"] = {name: value for name, value in (content["inputs"] | changes).items() if value}
    case.write_text(yaml.safe_dump(content))
    return case


@pytest.mark.parametrize("how", ["sum", "max"])
def test_carried_patches_have_the_values_of_the_whole_patches(tmp_path, how):
    rng = np.random.default_rng(0)
    mask, layer = rng.random((40, 50)) < 0.38, rng.random((40, 50))
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    each = (ndimage.sum_labels if how == "sum" else ndimage.maximum)(layer, labels, np.arange(count) + 1)
    found = np.empty(mask.shape)
    with Stream(tmp_path, 9, None) as run:
        run.start(Grid(None, utm(), mask.shape), {})
        carry = Carry(run)
        for tile in run.tiles(0):
            carry.keep(tile, {"patches": Patches.of(mask[tile.window], how, layer[tile.window])})
        for tile in run.tiles(0):
            patches = carry.joined()[corner(tile)]["patches"]
            found[tile.window] = patches.layer(patches.values)
    np.testing.assert_allclose(found, np.append(0, each)[labels])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("shape", [(60, 1100), (5, 40), (40, 3)])
@pytest.mark.parametrize("missing", [0, 0.2])
def test_the_compiled_gaussian_gives_scipys_values(shape, missing):
    values = np.random.default_rng(0).random(shape, np.float32)
    values[values < missing] = np.nan
    for sigma in (0.1, 1.3, 4):
        np.testing.assert_allclose(blur.gaussian_mean(values, sigma), windows.gaussian_mean(values, sigma), rtol=3e-7)


@pytest.mark.parametrize("order", [1, 3])
def test_a_spline_between_parallel_grids_is_scipys(order):
    coarse, rows, columns = np.random.default_rng(0).random((7, 9)), np.linspace(-2, 8, 31), np.linspace(-1, 10, 40)
    expected = ndimage.map_coordinates(coarse, np.meshgrid(rows, columns, indexing="ij"), order=order, mode="nearest")
    np.testing.assert_allclose(fusion.upsample(coarse, rows[:, None], columns[None], order), expected, atol=1e-6)


@pytest.mark.parametrize("shape", [(900, 1300), (30, 9000)])
def test_a_sample_of_blocks_spreads_over_the_image_and_repeats_no_pixel(monkeypatch, shape):
    monkeypatch.setattr(sampling, "WHOLE_UP_TO_PIXELS", 200_000)
    sample = sampling.Blocks.of(shape).take(np.arange(np.prod(shape)).reshape(shape))
    assert 150_000 < len(np.unique(sample)) == sample.size < 240_000
    assert np.mean(np.unravel_index(sample.ravel(), shape), 1) == pytest.approx(np.divide(shape, 2), rel=0.05)


def test_sampled_statistics_give_nearly_the_map_of_all_pixels(monkeypatch):
    rng, shape = np.random.default_rng(0), (900, 900)
    level, lost = 4 * fields.fractal(rng, shape, 20, 3) - 10, fields.fractal(rng, shape, 30, 4) > 1.2
    before, after = (
        (10 ** (db / 10) * rng.gamma(4, 1 / 4, shape)).astype(np.float32) for db in (level, level + 1 - 7 * lost)
    )
    exact = change_patches.changed(before, after, change_patches.measure(before, after))
    monkeypatch.setattr(sampling, "WHOLE_UP_TO_PIXELS", 200_000)
    sampled = change_patches.measure(before, after)
    assert sampled.gain_db == pytest.approx(1, abs=0.1)
    found = change_patches.changed(before, after, sampled)
    assert np.mean(found != exact) < 0.01
    assert np.sum(found != lost) < 1.05 * np.sum(exact != lost)


def test_a_sampled_radar_scene_gives_the_same_map_in_tiles(tmp_path, monkeypatch):
    for name, value in (("WHOLE_UP_TO_PIXELS", 8000), ("_BLOCK_PX", 24), ("_MARGIN_PX", 3)):
        monkeypatch.setattr(sampling, name, value)
    tiled, whole = run_both(scene(tmp_path, "tsunami"), coregister=True)
    assert np.nansum(read_raster(tiled / "change_improved.tif") == 1) > 500
    assert_same(tiled, whole)


def test_fusion_with_gaps_an_earlier_coarse_image_and_another_crs(tmp_path):
    case = with_inputs(scene(tmp_path, "flood", (60, 420)), coarse_before="then.tif")
    with rasterio.open(tmp_path / "coarse.tif") as file:
        own, values = Grid(file.crs, file.transform, file.shape), file.read()
        west, south, east, north = transform_bounds(file.crs, 4326, *file.bounds)
    cells = Grid.covering(4326, (west - 0.002, south, east - 0.003, north + 0.002), 0.0006)
    now = np.array([grids.warp_band(band, own, cells, "1") for band in values])
    now[:, 5:8, 20:30] = np.nan
    for name, image in (("coarse", now), ("then", 0.9 * now[::-1])):
        write_raster(tmp_path / f"{name}.tif", image, cells.transform, crs="EPSG:4326", names=["red", "nir"])
    tiled, whole = run_both(case, classes=3)
    assert "improved_alone" in metrics_of(tiled)["scores"]["comparison"]
    assert_same(tiled, whole)


@pytest.mark.parametrize(
    ("study", "absent"),
    [("landslide", ["dem", "reference"]), ("flood", ["target", "reference"]), ("earthquake", ["footprints"])],
)
def test_without_the_optional_inputs(tmp_path, study, absent):
    assert_same(*run_both(with_inputs(scene(tmp_path, study), **dict.fromkeys(absent)), 70))


def test_footprints_with_no_labels_are_judged_but_not_learnt_from(tmp_path):
    case = scene(tmp_path, "earthquake")
    gpd.read_file(tmp_path / "f.gpkg").drop(columns="damage").to_file(tmp_path / "f.gpkg")
    tiled, whole = run_both(case, 70)
    assert_same(tiled, whole)
    assert not list(tiled.glob("*improved*"))


@pytest.mark.parametrize("study", ["flood", "tsunami", "landslide", "earthquake"])
def test_nothing_is_improved_when_that_is_switched_off(tmp_path, study):
    job = Job.prepare(find_case(str(scene(tmp_path, study))), {"tile_px": 70, "improved": False})
    job.apply(tmp_path / "out", print)
    metrics = metrics_of(tmp_path / "out")
    assert "improved" not in str([metrics["files"], metrics["scores"], metrics["headline"]])


def test_the_water_of_a_large_pair_is_judged_by_more_than_its_middle(tmp_path, monkeypatch):
    monkeypatch.setattr("hazardscope.studies.job.STREAMED_ABOVE_PIXELS", 10_000)
    monkeypatch.setattr("hazardscope.studies.job.CLOSE_UP_PX", 40)
    rng, column = np.random.default_rng(0), np.broadcast_to(np.arange(200), (150, 200))
    for name, half_width in (("before", 30), ("after", 50)):
        water = np.abs(column - 100) < half_width
        image = np.where(water, [[[700]], [[200]]], [[[800]], [[2000]]]) + rng.normal(0, 10, (2, 150, 200))
        image[:, :20, :30] = 6000  # a cloud
        write_raster(tmp_path / f"{name}.tif", image, utm(30, WEST, NORTH), names=["green", "swir1"])
    case = write_case(tmp_path, "flood", {name: {"path": f"{name}.tif", "units": "dn"} for name in ("before", "after")})
    job = Job.prepare(find_case(str(case)), {"tile_px": 64})
    job.apply(tmp_path / "out", print)
    assert job.parameters.cloud_brightness == pytest.approx(1.5 * 2000, rel=0.01)
    new = read_raster(tmp_path / "out/new_water.tif").squeeze()
    assert np.isnan(new[:20, :30]).all()
    assert np.mean((new == 1) != ((np.abs(column - 100) < 50) & (np.abs(column - 100) >= 30))) < 0.02
    np.testing.assert_array_equal(new, job.analyse().layer("new_water"))


@pytest.mark.parametrize("study", ["flood", "tsunami"])
def test_on_a_scheduler(tmp_path, study):
    from distributed import LocalCluster

    case = find_case(str(scene(tmp_path, study)))
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, local_directory=str(tmp_path), **options) as cluster:
        Job.prepare(case, {"tile_px": 70}).apply(tmp_path / "cluster", print, cluster.scheduler_address)
    Job.prepare(case, {}).apply(tmp_path / "alone", print)
    assert_same(tmp_path / "cluster", tmp_path / "alone")
