"""Timing a function, a command, and the reading and writing that a run cannot avoid."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import psutil
import rasterio


def best_of(functions: Mapping[str, Callable[[], object]], repeats: int = 7) -> dict[str, float]:
    """The shortest time of each function. They take turns, so that a busy moment hurts all alike."""
    times = dict.fromkeys(functions, float("inf"))
    for _ in range(repeats):
        for name, function in functions.items():
            start = time.perf_counter()
            function()
            times[name] = min(times[name], time.perf_counter() - start)
    return times


def command(*arguments: object, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """Seconds of a hazardscope command, and the peak memory in GB of its largest process."""
    start, peak = time.perf_counter(), 0.0
    argv = [sys.executable, "-m", "hazardscope", *map(str, arguments)]
    process = psutil.Popen(argv, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment or os.environ)
    while process.poll() is None:
        try:
            peak = max(peak, *(_peak_gb(member) for member in (process, *process.children(recursive=True))))
        except (psutil.Error, OSError):
            continue
        time.sleep(0.01 if time.perf_counter() - start < 1 else 0.2)
    if process.returncode:
        raise RuntimeError(f"{' '.join(argv)} exited with {process.returncode}")
    return time.perf_counter() - start, peak


def _peak_gb(process: psutil.Process) -> float:
    """The kernel's own high-water mark on Linux, which no sampling can miss; elsewhere, the present size."""
    status = Path(f"/proc/{process.pid}/status")
    marks = (
        [line.split()[1] for line in status.read_text().splitlines() if line.startswith("VmHWM")]
        if status.exists()
        else []
    )
    return (int(marks[0]) * 1024 if marks else process.memory_info().rss) / 1e9


def plain_io(inputs: Path, outputs: Path) -> float:
    """Seconds that rasterio alone needs to read every input raster and to write every output again."""
    spent = 0.0
    for path in inputs.glob("*.tif"):
        start = time.perf_counter()
        with rasterio.open(path) as file:
            for top in range(0, file.height, 512):
                file.read(window=((top, min(top + 512, file.height)), (0, file.width)))
        spent += time.perf_counter() - start
    for path in list(outputs.glob("*.tif")):
        with rasterio.open(path) as source:
            start = time.perf_counter()
            with rasterio.open(outputs / "floor.tiff", "w", zlevel=1, bigtiff="if_safer", **source.profile) as file:
                for top in range(0, file.height, 512):
                    window, paused = ((top, min(top + 512, file.height)), (0, file.width)), time.perf_counter()
                    with rasterio.open(path) as strip:  # closed at once, so that its blocks push none out of the cache
                        values = strip.read(window=window)
                    start += time.perf_counter() - paused
                    file.write(values, window=window)
            spent += time.perf_counter() - start
    return spent


def importing(*modules: str) -> float:
    """Seconds that a fresh Python needs to import some modules, and do nothing else."""
    code = f"import gc, os; gc.disable(); import {', '.join(modules)}; os._exit(0)"
    return best_of({"": lambda: subprocess.run([sys.executable, "-c", code], check=True)}, 5)[""]
