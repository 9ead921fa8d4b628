"""Small files and scenes for the tests."""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
import yaml
from affine import Affine

ROOT = Path(__file__).resolve().parents[1]
# Real data and product files: beside the checkout, or else where `make samples` puts them.
SAMPLES = ROOT.parent / "shared" if (ROOT.parent / "shared/data").is_dir() else ROOT / "samples"
WEST, NORTH, CRS = 500_000, 4_000_000, "EPSG:32654"


def need(present, reason):
    """Skip for want of something, except in CI, where everything must run."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def command(*arguments, **options):
    argv = [sys.executable, "-m", "hazardscope", *map(str, arguments)]
    return subprocess.run(argv, capture_output=True, text=True, check=False, **options)


def utm(size=10, west=WEST, north=NORTH):
    return Affine(size, 0, west, 0, -size, north)


def write_raster(path, values, transform=None, crs=CRS, names=(), dtype="float32", driver="GTiff", **options):
    values = np.array(values, dtype, ndmin=3)
    count, height, width = values.shape
    shape = {"count": count, "height": height, "width": width}
    with rasterio.open(
        path, "w", driver=driver, dtype=dtype, crs=crs, transform=transform or utm(), **shape, **options
    ) as file:
        file.write(values)
        for number, name in enumerate(names, 1):
            file.set_band_description(number, name)
    return path


def read_raster(path):
    with rasterio.open(path) as file:
        return file.read(masked=True).astype(float).filled(np.nan).squeeze()


def write_case(folder, study, inputs, name="event", **keys):
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"study": study, "inputs": inputs} | keys, allow_unicode=True), encoding="utf-8")
    return path


def metrics_of(folder):
    return json.loads((folder / "metrics.json").read_text(encoding="utf-8"))


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def slide_pair():
    """HH and HV in dB of a forest, before and after losing a square of 10 × 10 pixels."""
    before = np.stack([np.full((40, 50), -7.0), np.full((40, 50), -12.0)])
    after = before.copy()
    after[:, 10:20, 20:30] = [[[-11.0]], [[-24.0]]]
    return before, after


def slide_case(folder, name="event", **keys):
    inputs = {}
    for date, values in zip(("before", "after"), slide_pair(), strict=True):
        write_raster(folder / f"{date}.tif", values)
        inputs[date] = {"path": f"{date}.tif", "bands": {"co": 1, "cross": 2}, "units": "db"}
    return write_case(folder, "landslide", inputs | keys.pop("inputs", {}), name, **keys)


@contextmanager
def serving(handler):
    """An HTTP server on loopback; yields its address."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


def band(result, name, index=0):
    return list(result.rasters[name].values())[index].to_numpy()


def box(row, column, rows, columns, size=10):
    return shapely.box(
        WEST + column * size, NORTH - (row + rows) * size, WEST + (column + columns) * size, NORTH - row * size
    )
