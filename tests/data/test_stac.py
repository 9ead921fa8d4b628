"""Catalogue queries, against a catalogue on loopback."""

import hashlib
import json
import logging
import socket
import sys
import time
import traceback
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import stac_server
from affine import Affine
from helpers import CRS, NORTH, WEST, need, read_raster, snapshot, utm
from rasterio import warp

from hazardscope.data import downloads, roles, stac
from hazardscope.data.rasters import read_raster as read_input
from hazardscope.data.schema import Source
from hazardscope.data.stac import Query, mosaic, network, offsets, search, selection
from hazardscope.data.stac.signing import Signer
from hazardscope.errors import InputError, UnavailableError

DAY, CLEAR = "2002-09-03", 5440
OPTICAL = ("blue", "green", "red", "nir", "swir1", "swir2")


@pytest.fixture
def catalogue(tmp_path, monkeypatch):
    monkeypatch.setenv("HAZARDSCOPE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("HAZARDSCOPE_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setattr(network, "PAUSES_SECONDS", (0, 0, 0))
    with stac_server.running(monkeypatch) as running:
        yield running


def ask(collection="landsat-c2-l2", size=30, rows=(0, 20), columns=(0, 20), **keys):
    """A query for just these pixels of the grid ``utm(size)``, which starts on its zone's central meridian."""
    x = WEST + size * np.add(columns, (0.4, -0.4))
    y = NORTH - size * np.add(rows, (0.4, -0.4))
    (west, east), (north, south) = warp.transform(CRS, "EPSG:4326", x, y)
    return Query(**{"collection": collection, "bbox": (west, south, east, north), "datetime": DAY} | keys)


def full(value, dtype="uint16", shape=(20, 20)):
    return np.full(shape, value, dtype)


def landsat(catalogue, name="scene", red=20_000, quality=CLEAR, when=DAY, west=WEST, **properties):
    red = full(red) if np.isscalar(red) else red
    assets = {"red": red, "qa_pixel": full(quality, shape=red.shape)}
    return catalogue.add("landsat-c2-l2", name, when, CRS, utm(30, west), assets, properties)


def reflectance(counts):
    return np.multiply(counts, 0.0000275) - 0.2


def files(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def same(fetched, expected):
    np.testing.assert_allclose(read_raster(fetched.path), expected, atol=1e-6)


def test_landsat_is_calibrated_masked_recorded_and_read_back(catalogue, rng, capsys):
    counts = rng.integers(8000, 30_000, (6, 20, 20), "uint16")
    quality = full(CLEAR)
    counts[:, 0], quality[0] = 0, 1
    for row, bit in enumerate((1, 2, 3, 4, 5, 7), 1):  # the last two are snow and water
        quality[row] |= 1 << bit
    assets = dict(zip(("blue", "green", "red", "nir08", "swir16", "swir22"), counts, strict=True))
    catalogue.add("landsat-c2-l2", "scene", DAY, CRS, utm(30), assets | {"qa_pixel": quality})
    fetched = stac.fetch(ask(), OPTICAL[::-1])
    expected = reflectance(counts)
    expected[:, :5] = np.nan
    same(fetched, expected)
    with rasterio.open(fetched.path) as file:
        assert (file.descriptions, set(file.units), set(file.dtypes)) == (OPTICAL, {"reflectance"}, {"float32"})
        assert (file.transform, file.crs, file.block_shapes[0]) == (utm(30), CRS, (256, 256))
        assert np.isnan(file.nodata)
    assert fetched.notes == (
        "landsat-c2-l2 2002-09-03: 20.0% of the box is masked as cloud or shadow.",
        "landsat-c2-l2 2002-09-03: 5.0% of the box has no data in any item.",
    )
    record = json.loads(fetched.path.with_suffix(".json").read_text(encoding="utf-8"))
    assert record["sha256"] == fetched.sha256 == hashlib.sha256(fetched.path.read_bytes()).hexdigest()
    assert (record["items"], fetched.items, fetched.geometry) == (["scene"], ("scene",), {})
    assert "100%" in capsys.readouterr().err
    scene = read_input(Source(path=fetched.path.name), fetched.path.parent, roles.Role("optical", ("nir",)), "after")
    np.testing.assert_allclose(scene["nir"], expected[3], atol=1e-6)


def test_unbroken_cloud_is_an_empty_result_and_the_mask_can_be_switched_off(catalogue):
    landsat(catalogue, quality=CLEAR | 8)
    masked, plain = stac.fetch(ask(), ["red"]), stac.fetch(ask(), ["red"], cloud_mask=False)
    same(masked, full(np.nan, float))
    assert "100.0% of the box is masked" in masked.notes[0]
    same(plain, full(0.35, float))
    assert (masked.items, plain.notes) == (("scene",), ())


@pytest.mark.parametrize(("baseline", "expected"), [("03.01", 0.3), ("04.00", 0.2), ("05.10", 0.2)])
def test_sentinel2_offset_follows_the_baseline(catalogue, baseline, expected):
    classes = np.tile(np.arange(2, 12, dtype="uint8"), (10, 1))
    assets = {"B11": (full(3000, shape=(10, 10)), utm(20)), "B03": full(3000), "SCL": (classes, utm(20))}
    catalogue.add("sentinel-2-l2a", "tile", DAY, CRS, utm(10), assets, {"s2:processing_baseline": baseline})
    fetched = stac.fetch(ask("sentinel-2-l2a", 10), ["green", "swir1", "swir2"])
    clear = np.kron(~np.isin(classes, (3, 8, 9, 10)), np.ones((2, 2)))
    same(fetched, [np.where(clear, expected, np.nan)] * 2)
    assert fetched.bands == ("green", "swir1")
    assert "the items have no swir2" in fetched.notes[0]


def test_sentinel2_without_a_baseline_is_not_guessed(catalogue):
    catalogue.add("sentinel-2-l2a", "tile", DAY, CRS, utm(10), {"B03": full(3000)})
    with pytest.raises(InputError, match=r"no processing baseline.*`offset`"):
        stac.fetch(ask("sentinel-2-l2a", 10), ["green"])
    fetched = stac.fetch(ask("sentinel-2-l2a", 10, assets={"green": {"asset": "B03", "offset": 0}}), ["green"])
    same(fetched, full(0.3, float))
    assert "cloud is not masked" in fetched.notes[0]


@pytest.mark.parametrize(
    ("collection", "added", "flag", "has_water", "words"),
    [
        ("sentinel-2-l2a", 0, True, True, "applied already"),
        ("sentinel-2-l2a", 0, False, True, "applied already"),
        ("sentinel-2-l2a", 1000, True, True, ""),
        ("sentinel-2-l2a", 0, True, False, "no dark ground"),
        ("sentinel-2-c1-l2a", 1000, None, False, "no dark ground"),
    ],
)
def test_earth_searchs_offset_is_checked_against_the_pixels(catalogue, collection, added, flag, has_water, words):
    green, swir, classes = full(2500), full(4000), full(5, "uint8")
    classes[0] = 9
    if has_water:  # outside the box
        green[15:], swir[15:], classes[15:] = 500, 40, 6
    assets = {"green": green + added, "swir16": swir + added, "scl": classes}
    fields = {name: {"raster:bands": [{"scale": 0.0001, "offset": -0.1}]} for name in ("green", "swir16")}
    properties = {"s2:processing_baseline": "05.10"} | ({} if flag is None else {offsets.FLAG: flag})
    catalogue.collections[collection] = {"id": collection}
    catalogue.add(collection, "tile", DAY, CRS, utm(10), assets, properties, fields)
    fetched = stac.fetch(ask(collection, 10, rows=(0, 10)), ["green", "swir1"])
    same(fetched, [np.where(classes[:10] == 9, np.nan, value) for value in (0.25, 0.4)])
    assert (len(fetched.notes), words in fetched.notes[0]) == (1 + bool(words), True)


def test_modis_keeps_its_cells_and_terra_is_told_from_aqua(catalogue):
    size = stac_server.MODIS_PIXEL
    transform = Affine(size, 0, 0, 0, -size, 8 * size)
    state = np.tile(np.array([8, 9, 10, 11, 12, 8 + 1024, 8 + 8192, 8], "uint16"), (8, 1))
    for name, first in (("MOD09A1.A2002241", 1000), ("MYD09A1.A2002241", 2000)):
        assets = {f"sur_refl_b0{n}": full(first + 100 * n, "int16", (8, 8)) for n in range(1, 8)}
        assets["sur_refl_b02"][:, 7] = -28672
        assets["sur_refl_state_500m"] = state
        days = ("2002-08-29", "2002-09-05")
        catalogue.add("modis-09A1-061", name, days, stac_server.SINUSOIDAL, transform, assets, {"platform": ""})
    query = Query(
        collection="modis-09A1-061", bbox=(1e-3, 1e-3, 0.033, 0.033), datetime=DAY, where={"platform": "Terra"}
    )
    fetched = stac.fetch(query, OPTICAL)
    clear = np.tile([1, np.nan, np.nan, 1, np.nan, np.nan, 1, np.nan], (8, 1))
    same(fetched, [clear * value for value in (0.13, 0.14, 0.11, 0.12, 0.16, 0.17)])
    assert fetched.items == ("MOD09A1.A2002241",)


def test_aster_counts_become_reflectance_by_gain_and_sun(catalogue):
    folder = stac_server.FORMATS / "aster_swir"
    need(folder.is_dir(), "no ASTER sample")
    table = json.loads((folder / "SOURCE.json").read_text(encoding="utf-8"))["calibration"]
    with rasterio.open(next(folder.glob("*.tif"))) as file:
        swir = file.read()[:, 80:90, 80:90]
    swir[:, 0] = 0
    vnir = np.array([full(count, "uint8") for count in (60, 70, 80)])
    assets = {"VNIR": vnir, "SWIR": (swir, utm(30)), "xml": stac_server.aster_metadata()}
    catalogue.add("aster-l1t", "day", "2004-01-04", CRS, utm(15), assets, {"view:sun_elevation": 30})
    catalogue.add("aster-l1t", "night", "2004-01-04", CRS, utm(15), assets, {"view:sun_elevation": -40})
    fetched = stac.fetch(ask("aster-l1t", 15, datetime="2004-01-04"), OPTICAL)
    counts = np.array([*vnir, *np.kron(swir[[0, 2]], np.ones((2, 2)))])
    counts[:, :2] = np.nan
    gains = {"1": 0, "2": 0, "3N": 1, "4": 1, "6": 1}
    factors = [table["ucc_high_normal_low1_low2"][band][gain] / table["esun"][band] for band, gain in gains.items()]
    same(fetched, (counts - 1) * np.reshape(factors, (5, 1, 1)) * np.pi * 0.98328**2 / 0.5)  # at perihelion
    assert (fetched.bands, fetched.items) == (OPTICAL[1:], ("day",))
    with pytest.raises(InputError, match="taken at night"):
        stac.fetch(ask("aster-l1t", 15, datetime=None, where={"id": "night"}), OPTICAL)


def test_aster_without_gains_is_refused(catalogue):
    assets = {"VNIR": full(60, "uint8"), "xml": b"<GranuleMetaDataFile/>"}
    catalogue.add("aster-l1t", "day", DAY, CRS, utm(15), assets, {"view:sun_elevation": 30})
    with pytest.raises(InputError, match="item day lack the gain"):
        stac.fetch(ask("aster-l1t", 15), ["green"])


def test_the_shore_at_uradome_is_where_the_catalogue_drew_it(catalogue):
    catalogue.add_original("shoreline")
    query = Query(collection="aster-l1t", bbox=(134.31, 35.58, 134.345, 35.61), datetime="2004-12-10")
    fetched = stac.fetch(query, ["green", "swir1"])
    with rasterio.open(fetched.path) as file:
        bands, transform = file.read()[:, 5:-5, 50], file.transform
    sea = (bands - bands[:, -1:]) / (bands[:, :1] - bands[:, -1:])
    northings = transform.f - 15 * (5 + sea.sum(axis=1))
    np.testing.assert_allclose(northings, stac_server.URADOME_SHORE_NORTHING, atol=0.5, rtol=0)
    assert (transform.a, transform.c % 15, transform.f % 15) == (15, 7.5, 7.5)
    assert "true grid is restored" in fetched.notes[0]
    assert fetched.items == ("AST_L1T_00312102004015057",)


def test_radar_comes_whole_from_one_track_with_its_geometry(catalogue):
    known = {"sar:observation_direction": "right", "sar:looks_equivalent_number": 4.4}
    vv = full(0.2, "float32")
    vv[:2] = -32768
    for name, state, values in (("whole", "descending", vv), ("sliver", "ascending", full(9, "float32", (5, 20)))):
        assets = {"vh": np.where(values > 0, values / 4, values), "vv": values}
        catalogue.add("sentinel-1-rtc", name, DAY, CRS, utm(10), assets, known | {"sat:orbit_state": state})
    fetched = stac.fetch(ask("sentinel-1-rtc", 10), ["sigma0"])
    same(fetched, [np.where(vv > 0, power, np.nan) for power in (0.2, 0.05)])
    assert (fetched.bands, fetched.items) == (("vv", "vh"), ("whole",))
    assert fetched.geometry == {"look_side": "right", "looks": 4.4, "heading_deg": pytest.approx(193, abs=1)}
    assert "other tracks are left out" in fetched.notes[0]
    role = roles.Role("radar", ("co", "cross"))
    scene = read_input(Source(path=fetched.path.name), fetched.path.parent, role, "after")
    assert float(scene["cross"][5, 5]) == pytest.approx(0.05)


@pytest.mark.parametrize(("collection", "asset"), [("nasadem", "elevation"), ("cop-dem-glo-30", "data")])
def test_height_tiles_from_several_pages_join_without_a_seam(catalogue, rng, collection, asset):
    heights, size = rng.integers(-5, 900, (21, 101), "int16"), 1 / 3600
    for n in range(5):
        transform = Affine(size, 0, 105 + (20 * n - 0.5) * size, 0, -size, 12 + size / 2)
        tile = {asset: heights[:, 20 * n : 20 * n + 21]}
        catalogue.add(collection, f"tile{n}", "2000-02-20", "EPSG:4326", transform, tile)
    fetched = stac.fetch(
        Query(collection=collection, bbox=(105, 12 - 20 * size, 105 + 100 * size, 12), datetime=DAY), []
    )
    np.testing.assert_allclose(read_raster(fetched.path), heights, atol=1e-3)
    assert (len(catalogue.asked("/search")), len(fetched.items), fetched.notes) == (3, 5, ())
    with rasterio.open(fetched.path) as file:
        assert (file.descriptions, file.units) == (("elevation",), ("m",))


@pytest.mark.parametrize(
    "fields",
    [
        {"raster:bands": [{}, {"scale": 0.001, "offset": -0.1, "nodata": 7}]},
        {"raster:scale": 0.001, "bands": [{}, {"raster:offset": -0.1, "nodata": 7}]},
    ],
)
def test_any_collection_can_be_mapped(catalogue, fields):
    counts = np.array([full(1), full(500)])
    counts[1, 3, 4], counts[1, 5, 6] = 7, 9
    catalogue.add("drone", "flight", DAY, CRS, utm(30), {"image": counts}, fields={"image": fields}, nodata=9)
    fetched = stac.fetch(ask("drone", assets={"nir": {"asset": "image", "band": 2}}), ["red", "nir"])
    same(fetched, np.where(counts[1] == 500, 0.4, np.nan))
    assert not catalogue.asked("/token")
    with pytest.raises(InputError, match="nearest valid one is 'image'"):
        stac.fetch(ask("drone", assets={"nir": "imag"}), ["nir"])
    with pytest.raises(InputError, match="no band 3, only 2"):
        stac.fetch(ask("drone", assets={"nir": {"asset": "image", "band": 3}}), ["nir"])


def test_gaps_are_filled_from_the_next_clearest_date_and_no_more_is_read(catalogue):
    quality = full(CLEAR)
    quality[:5] |= 8
    landsat(catalogue, "worst", 30_000, when="2002-09-01", **{"eo:cloud_cover": 60})
    landsat(catalogue, "second", 10_000, when="2002-09-02", **{"eo:cloud_cover": 30})
    landsat(catalogue, "best", 20_000, quality, **{"eo:cloud_cover": 10})
    fetched = stac.fetch(ask(datetime="2002-09-01/2002-09-03"), ["red"])
    same(fetched, reflectance(np.where(quality == CLEAR, 20_000, 10_000)))
    assert fetched.items == ("best", "second")
    assert fetched.notes[0].endswith("the pixels come from 2 dates, 2002-09-02 to 2002-09-03.")
    assert not catalogue.asked("/worst/")


def test_scenes_in_two_utm_zones_land_in_the_right_place(catalogue):
    """Each pixel holds its own longitude, in counts of 0.00001°."""
    for zone, longitude in ((53, 137.98), (54, 137.999)):
        (west,), (north,) = warp.transform("EPSG:4326", f"EPSG:326{zone}", [longitude], [36.02])
        transform = utm(30, round(west), round(north))
        x, y = transform @ np.meshgrid(np.arange(80) + 0.5, np.arange(140) + 0.5)
        red = (
            np.reshape(warp.transform(f"EPSG:326{zone}", "EPSG:4326", x.ravel(), y.ravel())[0], x.shape) - 137.9
        ) * 1e5
        catalogue.add("landsat-c2-l2", str(zone), DAY, f"EPSG:326{zone}", transform, {"red": red.astype("uint16")})
    query = Query(collection="landsat-c2-l2", bbox=(137.985, 35.995, 138.02, 36.01), datetime=DAY)
    fetched = stac.fetch(query, ["red"], cloud_mask=False)
    longitudes = np.linspace(137.986, 138.019, 30)
    with rasterio.open(fetched.path) as file:
        points = zip(*warp.transform("EPSG:4326", file.crs, longitudes, [36] * 30), strict=True)
        values = np.ravel(list(file.sample(points)))
    np.testing.assert_allclose((values + 0.2) / 2.75e-5 / 1e5 + 137.9, longitudes, atol=4e-4)
    assert (sorted(fetched.items), fetched.notes) == (["53", "54"], ())


def test_a_coarser_resolution_averages_without_fill_or_cloud(catalogue, rng):
    counts, quality = rng.integers(8000, 30_000, (20, 20), "uint16"), full(CLEAR)
    counts[0, 0], quality[19, 19] = 0, CLEAR | 8
    assets = {"B04": counts, "SCL": np.where(quality == CLEAR, 4, 9).astype("uint8")}
    catalogue.add("sentinel-2-l2a", "tile", DAY, CRS, utm(10), assets, {"s2:processing_baseline": "03.00"})
    expected = np.nanmean(np.where(counts > 0, counts / 1e4, np.nan).reshape(4, 5, 4, 5), (1, 3))
    expected[3, 3] = np.nan
    same(stac.fetch(ask("sentinel-2-l2a", 10, resolution=50), ["red"]), expected)


def test_only_the_window_is_transferred(catalogue, rng):
    counts = rng.integers(8000, 30_000, (1024, 1024), "uint16")
    landsat(catalogue, red=counts)
    same(stac.fetch(ask(rows=(530, 560), columns=(10, 40)), ["red"]), reflectance(counts[530:560, 10:40]))
    assert sum(entry[3] for entry in catalogue.asked("/red")) < counts.nbytes / 10


def test_blocks_join_exactly(catalogue, rng, monkeypatch):
    monkeypatch.setattr(mosaic, "BLOCK_TILES", 1)
    counts = rng.integers(8000, 30_000, (270, 270), "uint16")
    landsat(catalogue, red=counts)
    same(stac.fetch(ask(rows=(0, 270), columns=(0, 270)), ["red"]), reflectance(counts))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"datetime": "1975-01-01"}, r"no item matches; widen `datetime` \(the collection runs from 1982-08-22 to now"),
        ({"bbox": (10, 20, 10.1, 20.1), "datetime": None}, "no item matches; widen `bbox`.*longitude comes first"),
        ({"where": {"platform": "landsat-5"}}, r"no item has platform landsat-5 \(they have landsat-7\)"),
        ({"where": {"platfrom": "landsat-7"}}, "nearest valid one is 'platform'"),
        ({"where": {"landsat:wrs_row": 35}, "max_cloud_percent": 5}, "has 40% cloud; raise `max_cloud_percent`"),
        ({"rows": (0, 5)}, "no data inside the box"),
        ({"collection": "absent", "assets": {"red": "red"}}, "has no such collection"),
    ],
)
def test_no_match_names_the_query_and_the_remedy(catalogue, tmp_path, keys, words):
    red = full(20_000)
    red[:8] = 0
    landsat(catalogue, red=red, platform="landsat-7", **{"eo:cloud_cover": 40, "landsat:wrs_row": "035"})
    query = ask(**keys)
    with pytest.raises(InputError, match=words) as raised:
        stac.fetch(query, ["red"])
    assert str(raised.value).startswith(query.label)
    assert raised.type is InputError
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(("module", "limit"), [(search, "MAX_LISTED"), (selection, "MAX_ITEMS")])
def test_too_many_items_are_refused(catalogue, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    for name in "abc":
        landsat(catalogue, name)
    with pytest.raises(InputError, match="narrow `datetime`"):
        stac.fetch(ask(), ["red"])
    assert not catalogue.asked("/storage")


@pytest.mark.parametrize(
    ("keys", "words"), [({"bbox": (120, 30, 130, 40)}, "shrink `bbox`$"), ({"resolution": 0.01}, "raise `resolution`")]
)
def test_an_oversized_area_is_refused_before_any_request(catalogue, keys, words):
    with pytest.raises(InputError, match=f"past the limit.*{words}"):
        stac.fetch(ask(**keys), ["red"])
    assert not catalogue.log


def test_an_unknown_collections_size_is_checked_before_its_pixels_are_read(catalogue):
    catalogue.add("drone", "flight", DAY, CRS, utm(0.05), {"image": full(1)})
    with pytest.raises(InputError, match=r"pixels of 0\.05 m, past the limit"):
        stac.fetch(ask("drone", rows=(-50, 50), columns=(-50, 50), assets={"red": "image"}), ["red"])


def test_assets_must_be_on_the_web(catalogue, tmp_path):
    landsat(catalogue)["assets"]["red"]["href"] = str(tmp_path / "red.tif")
    with pytest.raises(InputError, match="not at an http or https address"):
        stac.fetch(ask(), ["red"])


@pytest.fixture
def noisy(catalogue, rng):
    """A scene that takes several requests to read; returns its query and its true reflectance."""
    counts = rng.integers(8000, 30_000, (200, 200), "uint16")
    landsat(catalogue, red=counts)
    return ask(rows=(0, 200), columns=(0, 200)), reflectance(counts)


@pytest.mark.parametrize(
    ("part", "script"),
    [
        ("/collections", [503, "html"]),
        ("/search", [429, "cut", "html"]),
        ("/token", [500, "cut", "html"]),
        ("/red", [503, "cut", "html"]),
        ("/red", [None, None, "cut", None, 500]),
        ("/red", [None, None, "expire"]),
        ("/qa_pixel", [None, 503]),
    ],
)
def test_passing_faults_are_retried(catalogue, noisy, part, script):
    catalogue.faults[part] += script
    same(stac.fetch(noisy[0], ["red"]), noisy[1])
    assert not catalogue.faults[part]


@pytest.mark.parametrize(
    ("part", "script", "header", "pauses"),
    [
        ("/search", [429, 503], "23", [23, 23]),
        ("/token", [429], "23", [23]),
        ("/red", [429, 429], "23", [23]),  # GDAL's request, and the one that asks how long to wait
        ("/red", [None] + [429] * 2, "23", [23]),
        ("/token", [429, 429, 429], None, [10, 30, 90]),
    ],
)
def test_a_rate_limit_is_waited_out(catalogue, monkeypatch, part, script, header, pauses):
    landsat(catalogue)
    waited = []
    monkeypatch.setattr(network, "PAUSES_SECONDS", (1, 3, 9))
    monkeypatch.setattr(network, "time", SimpleNamespace(sleep=waited.append))
    catalogue.faults[part], catalogue.retry_after = list(script), header
    same(stac.fetch(ask(), ["red"]), full(0.35, float))
    assert (waited, catalogue.issued) == (pauses, 1)


def test_what_is_absent_or_a_long_wait_away_is_asked_for_once(catalogue, monkeypatch):
    landsat(catalogue)
    monkeypatch.setattr(network, "time", SimpleNamespace(sleep=pytest.fail))
    catalogue.faults["/search"], catalogue.retry_after = [429], "3600"
    with pytest.raises(UnavailableError, match="a wait of 60 minutes"):
        stac.fetch(ask(), ["red"])
    catalogue.files.clear()
    with pytest.raises(UnavailableError, match=r"asset red .* is not there \(HTTP 404\)"):
        stac.fetch(ask(), ["red"])


def test_a_silent_server_is_not_waited_for(catalogue, noisy, monkeypatch):
    monkeypatch.setattr(downloads, "STALL_SECONDS", 1)
    for part in ("/search", "/token", "/red"):
        catalogue.faults[part].append("stall")
    started = time.monotonic()
    same(stac.fetch(noisy[0], ["red"]), noisy[1])
    assert time.monotonic() - started < 18


def test_a_token_is_reused_until_it_is_about_to_expire(catalogue):
    landsat(catalogue)
    stac.fetch(ask(), ["red"])
    assert catalogue.issued == 1
    stac.fetch(ask(rows=(0, 5)), ["red"])
    assert catalogue.issued == 1
    catalogue.token_seconds = 30
    Signer(catalogue.url, catalogue.collections["landsat-c2-l2"]).forget()
    same(stac.fetch(ask(rows=(0, 10)), ["red"]), full(0.35, float, (10, 20)))
    assert catalogue.issued > 2
    assert 403 not in [entry[2] for entry in catalogue.log]


def test_tokens_are_for_the_collections_storage_alone(catalogue):
    signer = Signer(catalogue.url, catalogue.collections["aster-l1t"])
    assert signer.container("https://astersa.blob.core.windows.net/aster/images/a.tif") == "astersa/aster"
    assert signer.container("https://astersa.blob.core.windows.net/aster/images/a.tif?sig=given") is None
    assert signer.container("http://localhost/aster/a.tif") is None


@pytest.mark.parametrize(
    ("part", "script", "words"),
    [
        ("/search", [502] * 4, r"the search .* failed 4 times \(HTTP 502\)"),
        ("/token", [401] * 4, "HTTP 401"),
        ("/red", ["expire"] * 99, "asset red of item scene: reading it failed 4 times"),
        ("/red", [None, None] + ["cut"] * 99, "asset red of item scene: reading it failed 4 times"),
        ("/qa_pixel", [404] * 99, "asset qa_pixel of item scene"),
    ],
)
def test_lasting_faults_leave_nothing_and_show_no_token(catalogue, noisy, tmp_path, capfd, caplog, part, script, words):
    caplog.set_level(logging.DEBUG)
    catalogue.faults[part] += script
    with pytest.raises(UnavailableError, match=words) as raised:
        stac.fetch(noisy[0], ["red"])
    assert not (tmp_path / "cache").exists()
    assert stac_server.SECRET not in "".join(
        [*traceback.format_exception(raised.value), *capfd.readouterr(), caplog.text]
    )


def test_a_transfer_cut_anywhere_in_the_header_never_changes_the_result(catalogue, rng):
    counts = rng.integers(100, 900, (20, 20), "int16")
    counts[4] = -1
    catalogue.add("survey", "tile", DAY, CRS, utm(30), {"height": counts}, nodata=-1)
    query = ask("survey", assets={"elevation": "height"})
    for kept in range(190, 760, 20):
        for script in ([("cut", kept)], [None, ("cut", kept)]):
            catalogue.faults["/height"] = script
            fetched = stac.fetch(query, [])
            same(fetched, np.where(counts < 0, np.nan, counts))
            for suffix in (".tif", ".json"):
                fetched.path.with_suffix(suffix).unlink()


def test_a_file_that_is_short_on_the_server_is_an_error_and_not_a_gap(catalogue, noisy):
    (path,) = (path for path in catalogue.files if path.endswith("/red"))
    catalogue.files[path] = catalogue.files[path][:-3000]
    with pytest.raises(UnavailableError, match="asset red"):
        stac.fetch(noisy[0], ["red"])


def test_the_cache_and_the_mirror_need_no_network(catalogue, tmp_path):
    landsat(catalogue)
    assert stac.locate(ask(), ["red"]) is None
    assert not catalogue.log
    first = stac.fetch(ask(), ["red"])
    catalogue.log.clear()
    assert first == stac.fetch(ask(), ["red"]) == stac.locate(ask(), ["red"])
    assert first.path.parent == tmp_path / "cache/stac"
    copied = stac.fetch(ask(), ["red"], into=tmp_path / "mirror")
    assert stac.locate(ask(), ["red"]) == copied
    assert copied.path.parent == tmp_path / "mirror/stac"
    assert snapshot(tmp_path / "mirror") == snapshot(tmp_path / "cache")
    assert not catalogue.log
    for content in snapshot(tmp_path / "cache").values():
        assert stac_server.SECRET.encode() not in content
        assert str(tmp_path).encode() not in content


def test_a_mirror_can_be_filled_directly(catalogue, tmp_path):
    landsat(catalogue)
    fetched = stac.fetch(ask(), ["red"], into=tmp_path / "classroom")
    assert files(tmp_path) == files(tmp_path / "classroom/stac") == [f"{fetched.path.stem}.json", fetched.path.name]


@pytest.mark.parametrize("suffix", [".tif", ".json"])
def test_a_damaged_copy_is_downloaded_again(catalogue, caplog, monkeypatch, suffix):
    landsat(catalogue)
    first = stac.fetch(ask(), ["red"])
    path = first.path.with_suffix(suffix)
    path.write_bytes(path.read_bytes()[:-9])
    assert stac.locate(ask(), ["red"]) is None
    with monkeypatch.context() as offline:
        offline.setattr(downloads, "reachable", lambda _: False)
        with pytest.raises(UnavailableError, match=r"no network.*damaged"):
            stac.fetch(ask(), ["red"])
    assert stac.fetch(ask(), ["red"]) == first
    assert "damaged, so it is downloaded again" in caplog.text


def test_no_network_is_reported_within_seconds(catalogue):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        started = time.monotonic()
        with pytest.raises(UnavailableError, match=r"no network.*hazardscope fetch.*HAZARDSCOPE_MIRROR"):
            stac.fetch(ask(catalogue=f"http://127.0.0.1:{closed.getsockname()[1]}"), ["red"])
    assert time.monotonic() - started < 6


def test_without_the_extra_a_copy_still_serves_and_a_download_names_the_remedy(catalogue, monkeypatch):
    landsat(catalogue)
    cached = stac.fetch(ask(), ["red"])
    for name in ("mosaic", "reading"):
        monkeypatch.delitem(sys.modules, f"hazardscope.data.stac.{name}")
        monkeypatch.delattr(stac, name)
    monkeypatch.setitem(sys.modules, "odc.stac", None)
    assert stac.fetch(ask(), ["red"]) == cached
    with pytest.raises(UnavailableError, match=r'pip install "\.\[stac\]"'):
        stac.fetch(ask(rows=(0, 10)), ["red"])
