"""Telling products from ordinary files, and the cache of converted ones."""

import os
import shutil
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from product_samples import LANDSAT_8, copy, image, load, same, sample, truncate

from hazardscope.data.products import cache, identify, prepare
from hazardscope.errors import InputError


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARDSCOPE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache/products"


def python(code, *arguments):
    argv = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(argv, capture_output=True, text=True, check=False)


def test_ordinary_files_stay_ordinary(tmp_path):
    folder = copy(f"landsat/{LANDSAT_8}", tmp_path)
    band = folder / f"{LANDSAT_8}_SR_B4.TIF"
    paths = [shutil.copyfile(band, band.with_stem(f"{band.stem}_crop")), shutil.copyfile(band, tmp_path / band.name)]
    for name in ("a.tif", "after_HH.tif", "a.csv", "a.xml", "a.h5", "a.hdf", "summary.txt", "N35E139.tif"):
        paths.append(tmp_path / name)
        paths[-1].write_text("")
    for name, members in (("shapes.zip", ["a.shp", "a.shp.xml"]), ("pictures.zip", ["a/1.bmp", "a/2.bmp"])):
        paths.append(tmp_path / name)
        with zipfile.ZipFile(paths[-1], "w") as archive:
            for member in members:
                archive.writestr(member, "")
    paths += [tmp_path / "absent.hgt", sample("aster_swir/*.tif")]
    assert [path for path in paths if identify(path)] == []


def test_identifying_loads_no_heavy_library():
    done = python(
        "import sys, pathlib; from hazardscope.data.products import identify;"
        "print(identify(pathlib.Path(sys.argv[1])), {'numpy', 'rasterio', 'h5py', 'pyhdf'} & set(sys.modules))",
        sample("mod09ga/*.hdf"),
    )
    assert done.stdout.strip() == "modis set()"


def test_what_is_named_must_be_one_product(tmp_path):
    with pytest.raises(InputError, match=r"holds 6 Landsat products.*name one"):
        prepare(sample("landsat"), "landsat", ["red"])
    with pytest.raises(InputError, match="nearest valid one is 'landsat'"):
        prepare(tmp_path, "landsta", ["red"])
    with pytest.raises(InputError, match="no such file"):
        prepare(tmp_path / "absent", "landsat", ["red"])
    band = copy(f"landsat/{LANDSAT_8}/*_SR_B4.TIF", tmp_path)
    assert identify(tmp_path) == "landsat"
    for path in (tmp_path, band):
        with pytest.raises(InputError, match=r"no \*_MTL.txt is there"):
            prepare(path, "landsat", ["red"])


def test_relative_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(copy(f"landsat/{LANDSAT_8}", tmp_path))
    for path in (Path(), Path(f"{LANDSAT_8}_MTL.txt"), Path(f"{LANDSAT_8}_SR_B4.TIF")):
        prepared = prepare(path, "landsat", ["red"])
        assert [source.is_file() for source in prepared.sources] == [True] * 3


def test_a_hit_gives_the_same_answer_and_a_change_misses(tmp_path, entries, monkeypatch):
    folder = copy(f"landsat/{LANDSAT_8}", tmp_path)
    first = prepare(folder, "landsat", ["red"])
    written = first.path.stat().st_mtime_ns
    (folder / "notes.txt").write_text("not the product's")
    assert prepare(folder, "landsat", ["red"]) == first
    assert first.path.stat().st_mtime_ns == written
    assert list(entries.iterdir()) == [first.path]
    assert first.notes and str(tmp_path) not in str(first.notes)

    others = [prepare(folder, "landsat", ["red"], cloud_mask=False), prepare(folder, "landsat", ["nir"])]
    shutil.copyfile(folder / f"{LANDSAT_8}_SR_B5.TIF", folder / f"{LANDSAT_8}_SR_B4.TIF")
    others.append(prepare(folder, "landsat", ["red"]))
    same(load(others[-1])[1]["red"], load(others[1])[1]["nir"])
    monkeypatch.setattr(cache, "READER_VERSION", -1)
    others.append(prepare(folder, "landsat", ["red"]))
    assert len({prepared.path for prepared in [first, *others]}) == 5


def test_a_damaged_entry_is_made_again(entries):
    path = sample("landsat/LC09*.tar")
    prepared, before, _ = load(prepare(path, "landsat", ["red"]))
    truncate(prepared.path)
    same(load(prepare(path, "landsat", ["red"]))[1]["red"], before["red"])


def test_a_killed_run_leaves_no_entry(tmp_path, entries):
    tiff = image(tmp_path / "a_HH.tif", np.ones((600, 20)))
    done = python(
        "import os, pathlib, sys; from hazardscope.data.products import cache, prepare;"
        "cache._coverage = lambda *_: os._exit(9); prepare(pathlib.Path(sys.argv[1]), 'jaxa', [])",
        tiff,
    )
    (left,) = entries.iterdir()
    assert (done.returncode, left.name[:9]) == (9, ".partial-")
    os.utime(left, (0, 0))
    assert [prepare(tiff, "jaxa", []).path] == list(entries.iterdir())


@pytest.mark.parametrize("share", [0.3, 0.9999])
def test_a_full_disk_leaves_no_entry(share, tmp_path, entries, rng):
    pytest.importorskip("resource")
    tiff = image(tmp_path / "a_HH.tif", rng.integers(1, 9000, (600, 600)))
    whole = prepare(tiff, "jaxa", []).path
    room = int(whole.stat().st_size * share)
    whole.unlink()
    done = python(
        "import pathlib, resource, sys; from hazardscope.data.products import cache, jaxa, prepare;"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); prepare(pathlib.Path(sys.argv[1]), 'jaxa', [])",
        tiff,
    )
    assert "InputError" in done.stderr and "free some space, or set HAZARDSCOPE_CACHE" in done.stderr
    assert list(entries.iterdir()) == []


def test_a_cache_that_cannot_be_made(tmp_path, entries):
    entries.parent.write_text("a file")
    with pytest.raises(InputError, match=r"cannot write there.*HAZARDSCOPE_CACHE"):
        prepare(image(tmp_path / "a_HH.tif", [[1]]), "jaxa", [])


def test_memory_follows_the_block_not_the_scene(tmp_path, entries, monkeypatch):
    monkeypatch.setattr(cache, "BLOCK_COLUMNS", 512)
    dn = np.add.outer(np.arange(3000), np.arange(3000)) + 1
    tiff = image(tmp_path / "a_HH.tif", dn)
    prepare(image(tmp_path / "b_HH.tif", [[1]]), "jaxa", [])  # loads the modules
    tracemalloc.start()
    prepared = prepare(tiff, "jaxa", [], calibration_db=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < dn.size * 4 / 3
    same(load(prepared)[1]["hh"], dn**2)
