"""Limits and containment of archives."""

import gzip
import io
import stat
import tarfile
import zipfile

import pytest
from product_samples import copy, truncate

from hazardscope.data import archives
from hazardscope.data.products import prepare
from hazardscope.errors import InputError


def pack(path, contents):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in contents.items():
                archive.writestr(name, content)
        return path
    with tarfile.open(path, "w:gz") as archive:
        for name, content in contents.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return path


@pytest.mark.parametrize("kind", ["zip", "tgz"])
def test_members_and_extraction(kind, tmp_path):
    path = pack(tmp_path / f"a.{kind}", {"資料/a.txt": b"one", "b": b"", "__MACOSX/c": b"", "資料/._a.txt": b""})
    assert archives.members(path) == {"資料/a.txt": 3, "b": 0}
    archives.extract(path, {"資料/a.txt": tmp_path / "out/x"})
    assert {file.name: file.read_bytes() for file in (tmp_path / "out").iterdir()} == {"x": b"one"}


@pytest.mark.parametrize("kind", ["zip", "tgz"])
@pytest.mark.parametrize("name", ["../N35E139.hgt", "a/../../N35E139.hgt", "..\\N35E139.hgt", "{}/N35E139.hgt"])
def test_names_that_lead_outside(kind, name, tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARDSCOPE_CACHE", str(tmp_path / "cache"))
    path = pack(tmp_path / f"a.{kind}", {name.format(tmp_path): b"x"})
    with pytest.raises(InputError, match="leads outside the archive"):
        prepare(path, "srtm", [])
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, "zip"])
def test_links(kind, tmp_path):
    if kind == "zip":
        info = zipfile.ZipInfo("N35E139.hgt")
        info.external_attr = (stat.S_IFLNK | 0o777) << 16
        path = pack(tmp_path / "a.zip", {info: str(tmp_path / "other")})
    else:
        entry = tarfile.TarInfo("N35E139.hgt")
        entry.type, entry.linkname = kind, str(tmp_path / "other")
        with tarfile.open(path := tmp_path / "a.tar", "w") as archive:
            archive.addfile(entry)
    with pytest.raises(InputError, match="is a link or a device"):
        prepare(path, "srtm", [])


@pytest.mark.parametrize(
    ("kind", "size", "message"),
    [
        (tarfile.REGTYPE, 33 * 10**9, "32 GB allowed"),
        (tarfile.REGTYPE, 2 * 10**9, "200 times its size"),
        (tarfile.GNUTYPE_LONGNAME, 10**9, "not a whole tar"),
    ],
)
def test_a_tar_is_refused_on_its_header_alone(kind, size, message, tmp_path):
    entry = tarfile.TarInfo("N35E139.hgt")
    entry.type, entry.size = kind, size
    (path := tmp_path / "a.tar.gz").write_bytes(gzip.compress(entry.tobuf(tarfile.GNU_FORMAT)))
    with pytest.raises(InputError, match=message):
        archives.members(path)


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_MEMBERS", "2 entries"), ("MAX_BYTES", "GB allowed"), ("RATIO_FROM_BYTES", "200 times")]
)
def test_zip_limits(limit, message, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, limit, 2)
    with pytest.raises(InputError, match=message):
        archives.zip_members(pack(tmp_path / "a.zip", dict.fromkeys("abc", bytes(10**6))))


def test_nested_archives_share_one_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 1500)
    inner = pack(tmp_path / "inner.zip", {"N35E139.hgt": bytes(1000)}).read_bytes()
    with pytest.raises(InputError, match=r"outer\.zip: expands to more"):
        prepare(pack(tmp_path / "outer.zip", {"a.hgt.zip": inner, "b.hgt.zip": inner}), "srtm", [])


@pytest.mark.parametrize(
    ("pattern", "product"), [("landsat/LC09*.tar", "landsat"), ("landsat/*.gz", "landsat"), ("mod09a1/*.zip", "modis")]
)
def test_truncated_archives(pattern, product, tmp_path):
    truncate(path := copy(pattern, tmp_path))
    with pytest.raises(InputError, match=rf"{path.name}: not a whole .* copy it again"):
        prepare(path, product, ["red"])
