"""The commands, as a user meets them."""

import errno
import json
import os
import re
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
import tiled_scenes
from helpers import (
    CRS,
    NORTH,
    WEST,
    command,
    metrics_of,
    read_raster,
    slide_case,
    slide_pair,
    snapshot,
    utm,
    write_case,
    write_raster,
)

from hazardscope.data import downloads, folders, writers

DUAL = {"bands": {"co": 1, "cross": 2}, "units": "db"}


@pytest.mark.parametrize("study", ["tsunami", "landslide", "earthquake", "inundation", "shoreline"])
def test_apply_loads_only_what_the_study_needs(tmp_path, study):
    made = {"shoreline": tiled_scenes.coast, "inundation": tiled_scenes.valley}.get(study)
    case = made(tmp_path) if made else tiled_scenes.scene(tmp_path, study)
    case.write_text(re.sub(r" *footprints: .*\n", "", case.read_text()))  # labels call for a classifier
    done = command("apply", case, "--out", tmp_path / "out", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = set(re.findall(r"\| +(\S+)\n", done.stderr))
    assert (done.returncode, "xarray" in loaded) == (0, True)
    unwanted = {"dask.base", "sklearn", "matplotlib", "scipy.stats._stats_py", *["numba"] * (study == "shoreline")}
    assert not loaded & unwanted


def test_help_imports_nothing_heavy():
    code = "import sys, hazardscope.cli; print(sorted({'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_apply_writes_described_rasters_on_the_inputs_grid(tmp_path, main):
    status, out, errors = main("apply", slide_case(tmp_path), "-p", "threshold_db", "5", "--out", tmp_path / "out")
    assert (status, errors.count("No `dem`")) == (0, 1)
    assert "of pixels flagged" in out
    with rasterio.open(tmp_path / "out/index.tif") as file:
        assert (file.transform, file.crs, file.units, file.descriptions) == (utm(), CRS, ("dB",), ("d_n",))
        assert file.profile["tiled"] and file.profile["compress"] and np.isnan(file.nodata)
    assert read_raster(tmp_path / "out/landslides.tif").sum() == 96
    assert gpd.read_file(tmp_path / "out/landslides.gpkg").area.tolist() == [9600]
    metrics = metrics_of(tmp_path / "out")
    assert (metrics["format_version"], metrics["kind"], metrics["parameters"]["threshold_db"]) == (1, "user", 5)
    assert metrics["inputs"]["before"] == {"before.tif": downloads.sha256(tmp_path / "before.tif")}
    assert str(tmp_path) not in json.dumps(metrics)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run landslide -p treshold_db 3", "nearest valid one is 'threshold_db'"),
        ("run -p treshold_db 3", "nearest valid one is 'threshold_db'"),
        ("run landslide -p min_slope_deg 120", "nearest valid value is 90"),
        ("run landslide -p threshold_db -1", "nearest valid value is 0"),
        ("run landslide -p window_px 4", "nearest valid value is 5"),
        ("run landslide -p threshold_db many", "'many' is not valid"),
        ("run landslide -p threshold_db nan", "finite"),
        ("run landslide -p threshold_db", "a value is missing"),
        ("run flood -p unmixing windows", "nearest valid one is 'window'"),
        ("run landslid", "nearest valid one is 'landslide'"),
        ("run flood --case borea", "nearest valid one is 'boreas'"),
        ("apply simulated", "choose one of flood/simulated"),
        ("apply absent.yaml", "absent.yaml: cannot be read"),
    ],
)
def test_bad_arguments_exit_2_before_anything_runs(tmp_path, main, arguments, words):
    status, _, errors = main(*arguments.split(), "--out", tmp_path / "out")
    assert (status, errors.count("\n")) == (2, 1)
    assert words in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "source", "words"),
    [
        ("after", DUAL | {"path": "cut.tif"}, "truncated"),
        ("after", DUAL | {"path": "far.tif"}, "does not overlap"),
        ("after", DUAL | {"path": "absent.tif"}, "does not exist"),
        ("after", DUAL | {"path": "huge.tif"}, "past the limit"),
        ("after", {"path": "after.tif", "bands": {"co": 1, "cross": 3}}, "has no band 3"),
        ("after", "after.tif", "no band 'co'"),
        ("reference", "swapped.geojson", "swapped"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_results_whole(tmp_path, main, name, source, words):
    main("apply", slide_case(tmp_path), "--out", tmp_path / "out")
    earlier = snapshot(tmp_path / "out")
    (tmp_path / "cut.tif").write_bytes((tmp_path / "after.tif").read_bytes()[:9000])
    write_raster(tmp_path / "far.tif", slide_pair()[1], utm(west=WEST + 9000))
    sparse = {"tiled": True, "sparse_ok": True, "blockxsize": 4096, "blockysize": 4096}
    rasterio.open(tmp_path / "huge.tif", "w", "GTiff", 90_000, 90_000, 2, CRS, utm(), "uint8", **sparse).close()
    place = gpd.GeoSeries([shapely.box(WEST, NORTH - 99, WEST + 99, NORTH)], crs=CRS).to_crs(4326)
    place.transform(lambda xy: xy[:, ::-1]).to_file(tmp_path / "swapped.geojson")
    status, _, errors = main("apply", slide_case(tmp_path, inputs={name: source}), "--out", tmp_path / "out")
    assert (status, errors.count("error: ")) == (2, 1)
    assert words in errors
    assert snapshot(tmp_path / "out") == earlier


def test_a_full_disk_leaves_earlier_results_whole(tmp_path, main, monkeypatch):
    main("apply", slide_case(tmp_path), "--out", tmp_path / "out")
    earlier = snapshot(tmp_path / "out")

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(writers, "write_table", full)
    status, _, errors = main("apply", tmp_path / "event.yaml", "-p", "threshold_db", 7, "--out", tmp_path / "out")
    assert (status, "No space left" in errors) == (1, True)
    assert snapshot(tmp_path / "out") == earlier


def test_results_replace_only_results(tmp_path, main):
    write_raster(tmp_path / "truth.tif", np.ones((40, 50)))
    main("apply", slide_case(tmp_path, inputs={"reference": "truth.tif"}), "--out", tmp_path)
    assert (tmp_path / "confusion_matrix_size.csv").exists()
    main("apply", slide_case(tmp_path), "--out", tmp_path)
    assert not (tmp_path / "confusion_matrix_size.csv").exists()
    assert (tmp_path / "truth.tif").exists()
    status, _, errors = main("apply", slide_case(tmp_path, inputs={"reference": "landslides.tif"}), "--out", tmp_path)
    assert (status, "would overwrite this input" in errors) == (2, True)


def test_a_folder_left_between_two_renames_is_recovered(tmp_path):
    for folder, name in ((".case.previous", "mine.txt"), ("stage", "new.txt")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).touch()
    folders.publish_folder(tmp_path / "stage", tmp_path / "case")
    assert sorted(map(str, snapshot(tmp_path))) == ["case/mine.txt", "case/new.txt"]


def test_list_and_fetch(tmp_path, main, mirror, monkeypatch):
    assert main("fetch", "tsunami", "--mirror", tmp_path / "class")[0] == 0
    monkeypatch.setenv("HAZARDSCOPE_MIRROR", str(tmp_path / "class"))
    states = {tuple(line.split()[:2]): line.split()[3] for line in main("list")[1].splitlines() if line[0] != " "}
    assert [states["tsunami", "ottawa"], states["flood", "boreas"], states["flood", "simulated"]] == [
        "mirror",
        "not",
        "built",
    ]
    status, _, errors = main("fetch", "flood", "--case", "boreas")
    assert (status, "no network" in errors) == (1, True)


def test_offline_the_built_in_cases_run_and_the_rest_are_listed(tmp_path, monkeypatch):
    monkeypatch.delenv("HAZARDSCOPE_MIRROR", raising=False)
    done = command("run", "earthquake", "--out", tmp_path)
    assert done.returncode == 0
    assert sorted(path.name for path in (tmp_path / "earthquake").iterdir()) == ["printed", "simulated"]
    assert "skipped earthquake/koriyama: data set koriyama: no network" in done.stdout
    assert "hazardscope fetch" in done.stdout
    assert command("run", "--case", "enga", "--strict", "--out", tmp_path).returncode == 1


def test_run_and_check_a_users_case(tmp_path, main):
    case, out = slide_case(tmp_path, "大島 {x} $a$", title="<b>5 $ | x</b>"), tmp_path / "out"
    folder = out / "landslide" / case.stem
    assert main("run", "--case", case, "--out", out, "-p", "figure_format", "svg")[0] == 0
    assert (folder / "fig02_detection.svg").read_text().startswith("<?xml")
    assert "<b>" not in (out / "README.md").read_text("utf-8")
    (folder / "mine.txt").write_text("keep")

    assert main("run", "--case", case, "--out", out, "-p", "figure_format", "pdf")[0] == 0
    assert (folder / "fig02_detection.pdf").read_bytes().startswith(b"%PDF")
    assert not list(folder.glob("*.svg"))
    assert (folder / "mine.txt").read_text() == "keep"

    earlier = snapshot(out)
    write_raster(tmp_path / "after.tif", slide_pair()[0])
    status, _, errors = main("run", "--case", case, "--out", out, "-p", "figure_format", "pdf", "--check")
    assert (status, "scores.flagged_percent was 5.0, is now 0.0" in errors) == (1, True)

    (tmp_path / "after.tif").write_bytes(b"no raster")
    status, _, errors = main("run", "--case", case, "--out", out)
    assert (status, "cannot be read as a raster" in errors, "Traceback" in errors) == (2, True, False)
    assert snapshot(out) == earlier


@pytest.mark.parametrize(
    ("study", "inputs", "says"),
    [
        ("flood", {"before": "fine.tif", "after": "cloud.tif", "coarse": "coarse.tif"}, "flood map is empty"),
        ("tsunami", {"before": "radar.tif", "after": "radar.tif"}, "change map is empty"),
        ("earthquake", {"before": "radar.tif", "after": "nothing.tif"}, "share no valid pixel"),
        ("inundation", {"dem": "radar.tif", "water": "dry.tif"}, "No clear cell is water"),
        ("shoreline", {"image": {"path": "cloud.tif", "bands": {"green": 1, "swir1": 2}}}, "no valid pixel"),
    ],
)
def test_all_cloud_or_no_change_gives_an_empty_result_that_says_why(tmp_path, main, rng, study, inputs, says):
    write_raster(tmp_path / "fine.tif", rng.uniform(0.1, 0.4, (2, 40, 50)), names=["red", "nir"])
    write_raster(tmp_path / "cloud.tif", np.full((2, 40, 50), np.nan), names=["red", "nir"])
    write_raster(tmp_path / "coarse.tif", rng.uniform(0.1, 0.4, (2, 8, 10)), utm(50), names=["red", "nir"])
    for name, values in (("radar", rng.normal(-10, 3, (40, 50))), ("nothing", np.nan), ("dry", 0)):
        write_raster(tmp_path / f"{name}.tif", values * np.ones((40, 50)))
    status, out, notes = main("apply", write_case(tmp_path, study, inputs), "--out", tmp_path / "out")
    assert (status, says in notes, " nan" in out) == (0, True, False)


def test_an_outline_that_fits_the_dem_badly_is_warned_of_with_the_depth(tmp_path, main):
    pit = np.pad(np.full((10, 10), -215.0), 15)
    write_raster(tmp_path / "dem.tif", pit)
    write_raster(tmp_path / "wet.tif", np.pad(np.ones((20, 20)), 10))
    case = write_case(tmp_path, "inundation", {"dem": "dem.tif", "water": "wet.tif"})
    assert "depths reach 215 m" in main("apply", case, "-p", "smoothing_m", 0, "--out", tmp_path / "out")[2]
