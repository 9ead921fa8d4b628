"""``hazardscope cache``."""

import os

import pytest

OURS = ["products/landsat-1.tif", "products/modis-2.tif", "stac/a.tif", "stac/a.json", "olinda/L7_ETMs.tif"]
THEIRS = ["products/mine.tif", "stac/mine.tif", "stac/mine.json", "olinda/notes.txt", "thesis.tex"]


@pytest.fixture
def left(tmp_path, monkeypatch):
    """Fills a cache, and returns a function that lists what is still in it."""
    monkeypatch.setenv("HAZARDSCOPE_CACHE", str(tmp_path))
    for name in OURS + THEIRS:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(b'{"request": 1}' if name == "stac/a.json" else bytes(500_000))
    os.utime(tmp_path / OURS[1], (1e9, 1e9))
    return lambda: {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")}


def test_it_lists_without_removing(main, left):
    status, out, _ = main("cache")
    assert (status, "landsat-1" in out, "mine" in out, "2.0 MB in" in out, len(left())) == (0, True, False, True, 10)


@pytest.mark.parametrize(
    ("options", "gone"),
    [([], OURS), (["stac"], OURS[2:4]), (["olinda", "landsat-1"], OURS[::4]), (["--unused-for", 30], OURS[1:2])],
)
def test_it_clears_what_is_chosen_and_nothing_of_the_users(main, left, options, gone):
    assert main("cache", "--clear", *options)[0] == 0
    assert left() == {*OURS, *THEIRS} - set(gone)


def test_an_unknown_part_removes_nothing(main, left):
    status, _, errors = main("cache", "--clear", "stac", "prodcts")
    assert (status, "nearest valid one is 'products'" in errors, len(left())) == (2, True, 10)
