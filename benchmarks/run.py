"""Measures speed and memory, and writes docs/performance.md. Run it with `make benchmark` on an idle machine."""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import psutil
from measure import best_of, command, importing, plain_io
from scenes import write_case
from scipy import ndimage

from hazardscope import notes
from hazardscope.data.manifest import find_case
from hazardscope.data.rasters import read_raster
from hazardscope.data.roles import RADAR
from hazardscope.data.schema import Source
from hazardscope.display import markdown
from hazardscope.display.panel import Panel
from hazardscope.methods import kernels, planes, radar, windows
from hazardscope.studies import STUDIES
from hazardscope.studies.job import Job

WINDOWS = 3, 5, 11, 25, 51, 101
# The row's name, the study, the side in pixels, and the kind of scene.
WHOLE = [
    ("earthquake", "earthquake", 16_000, {}),
    ("landslide", "landslide", 16_000, {}),
    ("tsunami", "tsunami", 16_000, {}),
    ("flood", "flood", 7500, {}),
    ("flood, the water map of a pair", "flood", 16_000, {"pair": True}),
    ("inundation, a valley", "inundation", 7000, {"valley": True}),
    ("inundation, a valley", "inundation", 22_136, {"valley": True}),
    ("inundation, lakes all over", "inundation", 7000, {}),
    ("shoreline", "shoreline", 3472, {}),
    ("shoreline", "shoreline", 10_980, {}),
]
LIBRARIES = "pandas", "xarray", "rasterio", "geopandas", "scipy.ndimage", "numba", "pydantic", "typer"
USUAL_SIDE = {"flood": 600, "tsunami": 1100, "landslide": 1300, "earthquake": 800, "inundation": 950, "shoreline": 300}


def by_box_filter(mean: Callable[[np.ndarray], np.ndarray], b: np.ndarray, a: np.ndarray) -> tuple[np.ndarray, ...]:
    mean_b, mean_a = mean(b), mean(a)
    spread = (mean(b * b) - mean_b * mean_b) * (mean(a * a) - mean_a * mean_a)
    return mean_a - mean_b, (mean(a * b) - mean_a * mean_b) / np.sqrt(spread)


def kernel_tables() -> list[str]:
    rng = np.random.default_rng(0)
    b, a = rng.standard_gamma(4, (2, 4096, 4096), np.float32)
    times = best_of(
        {
            "ours": lambda: windows.difference_and_correlation(b, a, 11),
            "scipy.ndimage.uniform_filter": lambda: by_box_filter(lambda x: ndimage.uniform_filter(x, 11), b, a),
            "OpenCV's boxFilter": lambda: by_box_filter(lambda x: cv2.boxFilter(x, -1, (11, 11)), b, a),
        }
    )
    ours = times.pop("ours")
    peers = [(name, f"{seconds:.2f}", f"{seconds / ours:.1f}") for name, seconds in times.items()]
    points = rng.uniform(0, 4095, (500_000, 3))
    by_window = {
        "Mean": lambda size: windows.window_mean(b, size),
        "d and r": lambda size: windows.difference_and_correlation(b, a, size),
        "Enhanced Lee": lambda size: radar.enhanced_lee(b, size, 4),
        "Sigma filter (1,024² pixels)": lambda size: radar.sigma_filter(b[:1024, :1024], size),
        "Moving planes (windows 30 times as wide)": lambda size: planes.moving_planes(
            points, b.shape, (30 * size,) * 2, 0.96, 10
        ),
    }
    rows = []
    for name, kernel in by_window.items():
        found = best_of({size: lambda size=size, kernel=kernel: kernel(size) for size in WINDOWS}, 3)
        rows.append((name, *(f"{seconds:.3f}" for seconds in found.values()), f"{found[101] / found[25]:.1f}"))
    return [
        "## Kernels",
        "A kernel is the compiled code of a moving-window statistic. The earthquake study's difference d and "
        f"correlation r together, on 4,096² float32 pixels with an 11 × 11 window, take {ours:.2f} s. "
        "The peers compute the "
        "same five sums in float32, and know nothing of no data.",
        markdown.table(["Peer", "Seconds", "Times ours"], peers),
        "Seconds by window. The sigma filter's windows cannot share sums, since which neighbours count depends on each "
        "pixel. Its sweep by value costs about the same for any window, but far more than the other kernels. So below "
        "25 pixels it visits each window instead, which is quicker, and there the cost rises with the area.",
        markdown.table(["Kernel", *map(str, WINDOWS), "101 over 25"], rows),
    ]


def lee_against_otb(scratch: Path) -> str:
    if not shutil.which("otbcli_Despeckle"):
        return ""
    folder = write_case(scratch / "otb", "earthquake", 4096).parent
    argv = ["otbcli_Despeckle", "-in", folder / "before.tif", "-out", folder / "lee.tif", "-filter", "lee"]

    def ours() -> None:
        scene = read_raster(Source(path="before.tif", units="power"), folder, RADAR, "before")
        radar.enhanced_lee(scene["sigma0"].to_numpy(), 3, 4).tofile(folder / "lee.raw")

    times = best_of(
        {"ours": ours, "otb": lambda: subprocess.run([*argv, "-filter.lee.rad", "1"], capture_output=True, check=True)},
        3,
    )
    return (
        f"From a 4,096² file to an uncompressed one, Orfeo ToolBox's plain 3 × 3 Lee filter takes {times['otb']:.1f} s "
        f"with its start-up, {times['otb'] / times['ours']:.1f} times our Enhanced Lee's {times['ours']:.1f} "
        "s without ours."
    )


def applied(scratch: Path, study: str, side: int, *options: object, **kind: Any) -> tuple[float, float, Path]:
    shutil.rmtree(scratch / "case", ignore_errors=True)
    case = write_case(scratch / "case", study, side, **kind)
    if hasattr(os, "sync"):
        os.sync()  # or the run would share the disk with the writing of its own inputs
    return *command("apply", case, "--out", case.parent / "out", *options), case.parent


def whole_scenes(scratch: Path) -> list[str]:
    rows = []
    for name, study, side, kind in WHOLE:
        seconds, peak, folder = applied(scratch, study, side, **kind)
        floor = plain_io(folder, folder / "out")
        rows.append((name, f"{side:,}²", f"{seconds:.0f}", f"{floor:.1f}", f"{seconds / floor:.1f}", f"{peak:.1f}"))
    (bare, *_), (seconds, *_) = (applied(scratch, "earthquake", 4000, footprints=count) for count in (0, 100_000))
    return [
        "## Whole scenes",
        "`hazardscope apply`, start-up and hashing included, on every core. The floor is the seconds that rasterio "
        "alone needs, on one thread, to read each input once and write each result raster. Every run includes the "
        "improved method, and works in tiles. The valley and the shoreline are each run at two sizes, of which the "
        "larger has ten times the pixels. 10,980² is one Sentinel-2 tile.",
        markdown.table(["Study", "Pixels", "Seconds", "Floor", "Times the floor", "Peak GB"], rows),
        f"100,000 footprints add {seconds - bare:.0f} s to a 4,000² earthquake pair.",
    ]


def scaling(scratch: Path) -> list[str]:
    rows = []
    for study, side in USUAL_SIDE.items():
        (usual, small, _), (tenfold, large, _) = (
            applied(scratch, study, round(side * factor**0.5), "-p", "improved", "false") for factor in (1, 10)
        )
        rows.append(
            (study, f"{side:,}²", f"{usual:.1f}", f"{small:.2f}", f"{tenfold / usual:.1f}", f"{large / small:.1f}")
        )
    return [
        "## Ten times the pixels",
        "The paper's method alone. Linear growth would be 10; start-up, and streaming past 9 million pixels, "
        "make it less.",
        markdown.table(["Study", "Usual size", "Seconds", "Peak GB", "Time ×", "Memory ×"], rows),
    ]


def sliders() -> list[str]:
    rows = []
    for study in STUDIES:
        job = Job.prepare(find_case("simulated", study), {"improved": False})
        with notes.silenced():
            explorer = job.card.sliders(job.analyse(), job.parameters)
        times = []
        for slider in Panel(explorer, "").sliders.values():
            rest = slider.index
            for index in [*(index for index in range(len(slider.options)) if index != rest), rest]:
                start = time.perf_counter()
                slider.index = index
                times.append(time.perf_counter() - start)
        rows.append((study, f"{np.median(times):.2f}", f"{max(times):.2f}"))
    return [
        "## Sliders",
        "Seconds in the kernel from a move to the new picture and score, over every position of every slider "
        "on the simulated case.",
        markdown.table(["Study", "Median", "Slowest"], rows),
    ]


def commands(scratch: Path) -> list[str]:
    quickest = min(command("--help")[0] for _ in range(5))
    rows = [("`hazardscope --help`", f"{quickest:.2f}", "")]
    rows.append((f"Python importing {', '.join(LIBRARIES)}, and no more", f"{importing(*LIBRARIES):.1f}", ""))
    for study in STUDIES:
        side = 150 if study == "flood" else 64  # its coarse image needs a few cells
        tiny = min(applied(scratch, study, side)[:2] for _ in range(4))
        rows.append((f"`hazardscope apply`, {study} on {side}² pixels", *(f"{n:.1f}" for n in tiny)))
    # With an empty cache, no mirror and a proxy that is not there, this machine is offline.
    absent = dict.fromkeys(("https_proxy", "HTTPS_PROXY"), "http://127.0.0.1:9") | {"HAZARDSCOPE_MIRROR": ""}
    offline = (
        os.environ | absent | {"HAZARDSCOPE_CACHE": str(scratch / "cache"), "NUMBA_CACHE_DIR": str(scratch / "numba")}
    )
    seconds, peak = command("run", "--out", scratch / "run", environment=offline)
    rows.append(("`hazardscope run` with no network, compiling its kernels", f"{seconds:.0f}", f"{peak:.1f}"))
    return ["## Commands", markdown.table(["Command", "Seconds", "Largest process, GB"], rows)]


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = [
        line.partition(":")[2].strip()
        for line in (info.read_text().splitlines() if info.exists() else [])
        if "model name" in line
    ]
    return (
        f"{kernels.threads()} cores of {names[0] if names else platform.processor()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}, Python {platform.python_version()}"
    )


if __name__ == "__main__":
    started = time.monotonic()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        blocks = [
            *kernel_tables(),
            lee_against_otb(scratch),
            *whole_scenes(scratch),
            *scaling(scratch),
            *sliders(),
            *commands(scratch),
        ]
    introduction = (
        f"Measured in one run of `make benchmark`, which takes {(time.monotonic() - started) / 60:.0f} minutes and "
        f"12 GB of disk, on {hardware()}. Inputs are simulated. Trust the ratios more than the seconds. "
        "[Cases](cases.md#whole-scenes) says how tiles and clusters are used."
    )
    page = markdown.page("# Performance", introduction, *blocks)
    Path("docs/performance.md").write_text(page, encoding="utf-8", newline="\n")
    print(page)
