"""The manual's example cases, products named in a case, and the `original` cases."""

import re
import shutil

import geopandas as gpd
import numpy as np
import pytest
import shapely
import stac_server
from helpers import CRS, NORTH, ROOT, WEST, metrics_of, read_raster, slide_pair, utm, write_case, write_raster
from product_samples import LANDSAT_8, geocoded_cosmo, sample
from scipy import ndimage

import hazardscope
from hazardscope.data import grids, products
from hazardscope.data.manifest import read_case_file
from hazardscope.simulate import fields
from hazardscope.studies import STUDIES
from hazardscope.studies.job import Job

MANUAL = (ROOT / "docs/cases.md").read_text("utf-8")
EXAMPLES = re.findall(r"```yaml\n(study: (\w+)\ninputs:.*?)```", MANUAL.partition("## More than one pair")[0], re.S)


def write_the_manuals_files(folder):
    rng, (before, after) = np.random.default_rng(0), slide_pair()
    texture = 3 * ndimage.gaussian_filter(rng.standard_normal((40, 50)), 0.7)
    write_raster(folder / "pre.tif", before + texture)
    for name, level in (("pre_hh", before[0]), ("post_hh", after[0]), ("post_hv", after[1])):
        write_raster(folder / f"{name}.tif", 10 ** ((level + texture) / 10))
    valley = np.abs(np.arange(50) - 24.5) * np.ones((40, 1))
    write_raster(folder / "dem.tif", 3 * valley)
    write_raster(folder / "modis.tif", [np.full(valley.shape, 0.1), 0.01 * valley])
    write_raster(
        folder / "coast.tif", [np.full(valley.shape, 0.1), np.where(np.arange(50) < 25, 0.01, 0.3) + 0 * valley]
    )
    spring = 2000 + 300 * np.array([texture, texture[::-1]])
    write_raster(folder / "spring.tif", spring)
    write_raster(folder / "september.tif", (spring + np.reshape([0, 1500], (2, 1, 1))) + 300 * (after - before))
    write_raster(
        folder / "avhrr.tif",
        [fields.block_mean(band, 5) / 1e4 for band in (spring + np.reshape([0, 1500], (2, 1, 1)))],
        utm(50),
        names=["red", "nir"],
    )
    square = shapely.box(WEST + 200, NORTH - 200, WEST + 300, NORTH - 100)
    gpd.GeoSeries([square], crs=CRS).to_crs(4326).to_file(folder / "truth.geojson")
    labels = {"damage": ["washed away", "remaining"], "grade": ["collapsed", "minor"]}
    gpd.GeoDataFrame(labels, geometry=[square, shapely.affinity.translate(square, 120, -150)], crs=CRS).to_file(
        folder / "buildings.gpkg"
    )
    (gauge,) = gpd.GeoSeries([square.centroid], crs=CRS).to_crs(4326)
    (folder / "gauges.csv").write_text(f"name,longitude,latitude,level,datum\nA,{gauge.x},{gauge.y},28,2\n")
    (folder / "survey.csv").write_text(
        "x,y\n" + "".join(f"{WEST + 250},{NORTH - step}\n" for step in range(50, 350, 20))
    )


def test_the_manual_has_an_example_a_study():
    assert [study for _, study in EXAMPLES] == list(STUDIES)


@pytest.mark.parametrize(("text", "study"), EXAMPLES, ids=[study for _, study in EXAMPLES])
def test_an_example_of_the_manual_gives_the_files_that_it_names(tmp_path, main, text, study):
    write_the_manuals_files(tmp_path)
    (tmp_path / "event.yaml").write_text(text)
    assert main("apply", tmp_path / "event.yaml", "--out", tmp_path / "out")[0] == 0
    promised = MANUAL.partition(text)[2].partition("Results:")[2].partition("\n\n")[0]
    assert set() < set(re.findall(r"`(\w+\.(?:tif|gpkg))`", promised)) <= set(metrics_of(tmp_path / "out")["files"])
    found = metrics_of(tmp_path / "out")["scores"]
    if study == "earthquake":
        found["contrast_db"] = np.subtract(
            *(found["class_means"][grade]["difference_db"] for grade in ("minor", "collapsed"))
        )
    score, least = {
        "flood": ("f1", 0.95),
        "tsunami": ("footprints_recall", 1),
        "landslide": ("size_f1", 0.8),
        "earthquake": ("contrast_db", 1.5),
        "inundation": ("mean_depth_m", 14),
        "shoreline": ("within_17_m_percent", 100),
    }[study]
    assert found[score] >= least


def test_the_manuals_further_examples_are_valid_cases(tmp_path):
    examples = re.findall(r"```yaml\n(study: .*?)```", MANUAL.partition("## More than one pair")[2], re.S)
    assert len(examples) == 5
    for text in examples:
        (tmp_path / "event.yaml").write_text(text)
        assert Job.prepare(read_case_file(tmp_path / "event.yaml"), {}).case.sources


@pytest.mark.parametrize("trait", ["feet", "classes", "180 degrees", "tiles"])
def test_a_valley_filled_to_a_known_level_has_its_area_and_depth(tmp_path, trait):
    ground = np.abs(np.arange(60) - 29.5) * np.ones((40, 1)) / 5  # wet to 4 m: 40 columns, 2 m deep on average
    west, north = grids.project(180, -16.8, "EPSG:4326", "EPSG:32760")
    place = {"transform": utm(30, west - 900, north), "crs": "EPSG:32760"}
    inputs, wet_rows = {"dem": "dem.tif", "water": "water.tif"}, 40
    write_raster(tmp_path / "dem.tif", ground, **place)
    write_raster(tmp_path / "water.tif", ground < 4, dtype="uint8", **place)
    if trait == "feet":
        write_raster(tmp_path / "dem.tif", ground * 3937 / 1200, place["transform"], "EPSG:32760+6360")
    elif trait == "classes":
        classes = (ground < 4) * 1 + (ground < 1)
        classes[:10], inputs["water"], wet_rows = 253, "B01_WTR.tif", 30
        write_raster(tmp_path / "B01_WTR.tif", classes, dtype="uint8", **place)
    elif trait == "180 degrees":
        extent = gpd.GeoSeries([shapely.box(west - 600, north - 1200, west + 600, north)], crs=place["crs"])
        extent.to_crs(4326).to_file(tmp_path / "water.geojson")
        inputs["water"] = "water.geojson"
    else:
        for top in (0, 20):
            write_raster(tmp_path / f"dem-{top}.tif", ground[:20], utm(30, west - 900, north - 30 * top), place["crs"])
        inputs["dem"] = "dem-*.tif"
    result = hazardscope.analyse(write_case(tmp_path, "inundation", inputs), smoothing_m=0, improved=False)
    assert result.scores["area_km2"] == pytest.approx(wet_rows * 40 * 900 / 1e6)
    assert result.scores["mean_depth_m"] == pytest.approx(2, abs=0.02)
    assert "Warning" not in result.headline


def test_a_product_that_is_still_in_its_archive(tmp_path, rng):
    amplitude = rng.integers(100, 900, (60, 60))
    (tmp_path / "unpacked").mkdir()
    geocoded_cosmo(tmp_path / "unpacked", amplitude)
    shutil.make_archive(tmp_path / "originals/before/order", "gztar", tmp_path / "unpacked")
    case = write_case(tmp_path, "earthquake", {"before": "originals/before", "after": "unpacked"})
    difference = hazardscope.analyse(case, improved=False).rasters["difference"].to_array()
    assert float(np.abs(difference).max()) == 0


def test_a_landsat_folder_is_an_input_and_its_mask_can_be_switched_off(tmp_path, main):
    valid = []
    for mask in (True, False):
        case = write_case(
            tmp_path, "shoreline", {"image": {"path": str(sample(f"landsat/{LANDSAT_8}")), "cloud_mask": mask}}
        )
        status, _, notes = main("apply", case, "--out", tmp_path / "out")
        assert (status, bool(re.search(r"input image: .*%.*cloud", notes))) == (0, mask)
        valid.append(np.isfinite(read_raster(tmp_path / "out/index.tif")).sum())
    assert 0 < valid[0] < valid[1]
    assert f"{LANDSAT_8}_SR_B3.TIF" in metrics_of(tmp_path / "out")["inputs"]["image"]


def test_a_product_of_the_wrong_sort_or_in_slant_range_is_refused(tmp_path, main):
    for product, words in ((f"landsat/{LANDSAT_8}", "needs radar data"), ("cosmo_skymed/*.h5", "terrain-correct it")):
        case = write_case(tmp_path, "tsunami", dict.fromkeys(("before", "after"), str(sample(product))))
        status, _, errors = main("apply", case, "--out", tmp_path / "out")
        assert status == 2
        assert words in errors


@pytest.mark.parametrize("study", ["flood", "inundation", "shoreline"])
def test_an_original_case_is_fetched_and_then_runs_offline(tmp_path, main, monkeypatch, study):
    with stac_server.running(monkeypatch) as catalogue:
        catalogue.add_original(study)
        assert "not fetched" in main("list", study)[1].splitlines()[-1]
        assert main("fetch", study, "--case", "original")[0] == 0
    assert "cached" in main("list", study)[1].splitlines()[-1]
    command = (
        ("run", study, "--case", "original")
        if study == "shoreline"
        else ("apply", f"{study}/original", "-p", "improved", "false")
    )
    assert main(*command, "--out", tmp_path)[0] == 0
    folder = tmp_path / "shoreline/original" if study == "shoreline" else tmp_path
    metrics = metrics_of(folder)
    assert metrics["kind"] == "original"
    assert all(
        entry["items"] and len(entry["mosaic"]) == 64 for name, entry in metrics["inputs"].items() if name != "area"
    )
    if study == "shoreline":
        assert gpd.read_file(folder / "shoreline.gpkg").centroid[0].y == pytest.approx(
            stac_server.URADOME_SHORE_NORTHING, abs=34
        )
    elif study == "inundation":
        assert np.nanmedian(read_raster(folder / "water_level.tif")) == pytest.approx(
            stac_server.MEKONG_LEVEL_M, abs=0.5
        )


@pytest.mark.parametrize("study", ["tsunami", "landslide", "earthquake"])
def test_a_licensed_case_says_what_to_order_and_runs_once_it_is_there(tmp_path, main, monkeypatch, rng, study):
    monkeypatch.chdir(tmp_path)
    status, out, _ = main("run", study, "--case", "original")
    assert status == 0
    product = {"tsunami": "COSMO-SkyMed", "landslide": "Pi-SAR", "earthquake": "TerraSAR-X"}[study]
    place = tmp_path / re.search(rf"skipped {study}/original: .*{product}.*put it at (.*)/before", out)[1]
    amplitude = rng.integers(100, 900, (60, 60))
    for date in ("before", "after"):
        (place / date).mkdir(parents=True)
        if study == "landslide":
            for polarisation in ("HH", "HV"):
                write_raster(place / date / f"oshima_{polarisation}.tif", amplitude, utm(2.5), dtype="uint16")
        else:  # any geocoded radar product will do
            geocoded_cosmo(place / date, amplitude)
    if study != "earthquake":
        (place / "dem").mkdir()
        np.full((1201, 1201), 5, ">i2").tofile(
            place / "dem" / ("N36E141.hgt" if study == "landslide" else "N40E026.hgt")
        )
    assert main("apply", f"{study}/original", "--out", "out")[0] == 0
    if study != "landslide":
        stated = products.geometry(place / "before", "cosmo_skymed")
        used = metrics_of(tmp_path / "out")["parameters"]
        assert (used["incidence_deg"], used["heading_deg"]) == (stated["incidence_deg"], stated["heading_deg"])
