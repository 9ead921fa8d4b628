"""Work that will not fit in memory is refused before it starts."""

import resource
import sys

import pytest
import rasterio
from helpers import CRS, command, slide_case, utm, write_case

from hazardscope.data import memory
from hazardscope.studies.landslide import steps


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_under_a_cap_a_sweep_of_a_huge_scene_exits_at_once(tmp_path):
    profile = {"driver": "GTiff", "width": 12_000, "height": 12_000, "count": 2, "dtype": "float32", "crs": CRS}
    with rasterio.open(tmp_path / "empty.tif", "w", transform=utm(), tiled=True, sparse_ok=True, **profile):
        pass
    date = {"path": "empty.tif", "bands": {"co": 1, "cross": 2}, "units": "db"}
    case = write_case(tmp_path, "landslide", {"before": date, "after": date})

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (5 * 10**9,) * 2)

    done = command("sweep", "landslide", "--case", case, "-p", "threshold_db", "2,3", cwd=tmp_path, preexec_fn=cap)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert float(done.stderr.partition("of memory, and ")[2].split()[0]) < 5
    assert "raise `pixel_size_m`, or use `hazardscope apply`" in done.stderr


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/job/task", "job", ("memory.max", "memory.current", "inactive_file")),
        ("4:memory:/job", "memory", ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")),
    ],
)
def test_the_limit_of_a_container_or_of_its_parent_counts(tmp_path, monkeypatch, line, folder, names):
    (tmp_path / "own").write_text(line)
    (tmp_path / folder).mkdir()
    for name, text in ((names[0], "5000\n"), (names[1], "3000\n"), ("memory.stat", f"anon 9\n{names[2]} 400\n")):
        (tmp_path / folder / name).write_text(text)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available() == 2400
    (tmp_path / folder / names[0]).write_text("max\n")
    assert memory.available() > 1e6


def test_running_out_all_the_same_gives_no_traceback(tmp_path, main, monkeypatch):
    monkeypatch.setattr(steps, "analyse", lambda *_: bytearray(2**62))
    status, _, errors = main("apply", slide_case(tmp_path), "--out", tmp_path / "out")
    assert (status, "does not fit in the memory" in errors) == (2, True)
