"""``make samples``."""

import hashlib
from functools import partial
from http.server import SimpleHTTPRequestHandler

from fetch_samples import LISTS, fetch_all
from helpers import SAMPLES, need, serving

from hazardscope.data.downloads import sha256
from hazardscope.data.manifest import load_manifest


def test_the_list_pins_the_product_files_that_the_tests_read():
    need((SAMPLES / "formats").is_dir(), "no product samples: run `make samples`")
    datasets = load_manifest(LISTS["formats"]).datasets
    pinned = {f"{name}/{file}": pin.sha256 for name, one in datasets.items() for file, pin in one.files.items()}
    files = [path for path in (SAMPLES / "formats").rglob("*") if path.is_file() and path.name != "SOURCE.json"]
    assert pinned == {path.relative_to(SAMPLES / "formats").as_posix(): sha256(path) for path in files}


def test_files_are_fetched_by_hash_and_a_wrong_one_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    (tmp_path / "remote/sub dir").mkdir(parents=True)
    (tmp_path / "remote/sub dir/a 1.txt").write_bytes(b"a")
    with serving(partial(SimpleHTTPRequestHandler, directory=tmp_path / "remote")) as address:
        card = (
            f"{{title: t, credit: c, licence: l, base: '{address}', places: {{a*: sub dir}}, files: {{a 1.txt: %s}}}}"
        )
        good, bad = (card % hashlib.sha256(content).hexdigest() for content in (b"a", b"b"))
        (tmp_path / "list.yaml").write_text(f"format_version: 1\ncases: []\ndatasets: {{bad: {bad}, good: {good}}}")
        (error,) = fetch_all({"formats": tmp_path / "list.yaml"}, tmp_path)
    assert "bad/a 1.txt: the SHA-256" in error
    assert [path.parent.name for path in tmp_path.glob("formats/*/*")] == ["good"]
