"""A STAC API, a token service and signed storage on loopback, laid out like the Planetary Computer's.

    with stac_server.running(monkeypatch) as catalogue:   # sets HAZARDSCOPE_STAC_URL, for subprocesses too
        catalogue.add_original("shoreline")               # or "flood", "inundation"
        ...

The scenes are drawn from the formulas below: none is an observation.
"""

import datetime as dt
import json
import re
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pyproj
import shapely
from affine import Affine
from helpers import SAMPLES, need, serving
from rasterio import warp
from rasterio.io import MemoryFile

from hazardscope.data.stac import signing

FORMATS = SAMPLES / "formats"
SINUSOIDAL = "+proj=sinu +R=6371007.181 +units=m"
MODIS_PIXEL = 463.312716528
SECRET = "s3cr3t"  # part of every token
# The truth of the scenes for the `original` cases.
URADOME_SHORE_NORTHING = 3_939_010
MEKONG_LEVEL_M = 10

_API = "/api/stac/v1"
_COG = "image/tiff; application=geotiff; profile=cloud-optimized"


@contextmanager
def running(monkeypatch):
    """An empty catalogue, which is the default one while it runs."""
    need((FORMATS / "stac").is_dir(), "no samples of the catalogue's collections")
    catalogue = Catalogue()
    with serving(type("Handler", (_Handler,), {"catalogue": catalogue})) as catalogue.address:
        monkeypatch.setenv("HAZARDSCOPE_STAC_URL", catalogue.url)
        monkeypatch.setattr(signing, "_TOKENS", {})  # an earlier catalogue may have had this port
        yield catalogue


class Catalogue:
    """What is served, how it fails, and what was asked.

    ``faults`` maps part of a path to the fate of the next requests for it (HEAD aside): a status, "cut" (the
    body stops half way), ("cut", bytes), "html", "stall" (silence for 20 s), "expire" (every token so far is
    refused from then on), or None for a proper answer. A status comes with ``retry_after``, if that is set. ``log``
    holds each answer's method, path, status and length.
    """

    def __init__(self):
        self.address = ""
        self.collections = {
            name: json.loads((FORMATS / "stac" / f"{name}.json").read_text(encoding="utf-8"))
            for name in ("landsat-c2-l2", "modis-09A1-061", "aster-l1t", "nasadem")
        }
        for name in ("sentinel-2-l2a", "sentinel-1-rtc", "cop-dem-glo-30"):
            self.collections[name] = {"id": name, "msft:storage_account": "account", "msft:container": name}
        self.items, self.files, self.log = [], {}, []
        self.faults = defaultdict(list)
        self.page_size, self.token_seconds = 2, 3600
        self.tokens, self.issued, self.retry_after = {}, 0, None

    @property
    def url(self):
        return self.address + _API

    def asked(self, part):
        """The log's entries for the paths that hold ``part``, without HEAD requests."""
        return [entry for entry in self.log if part in entry[1] and entry[0] != "HEAD"]

    def add(self, collection, name, when, crs, transform, assets, properties=None, fields=None, nodata=None):
        """Add an item. An asset is an array, an (array, transform) pair, or bytes; ``when`` is a day or two.

        A collection that is not known is made, with storage that needs no token. ``fields`` adds to the assets'
        descriptions. The files declare no nodata unless it is given.
        """
        about = self.collections.setdefault(collection, {"id": collection})
        described = {}
        for key, content in assets.items():
            path = f"/storage/{about.get('msft:container', 'public')}/{name}/{key}"
            if isinstance(content, bytes):
                self.files[path] = content
            else:
                values, own = content if isinstance(content, tuple) else (content, transform)
                self.files[path] = _geotiff(values, crs, own, nodata)
                rows, columns = values.shape[-2:]
                (west, north), (east, south) = own @ (0, 0), own @ (columns, rows)
            template = about.get("item_assets", {}).get(key, {"type": _COG})
            described[key] = template | {"href": self.address + path} | (fields or {}).get(key, {})
        box = shapely.box(west, south, east, north)
        outline = warp.transform_geom(crs, "EPSG:4326", shapely.segmentize(box, box.length / 16))
        if isinstance(when, str):
            dates = {"datetime": f"{when}T01:50:57Z"}
        else:
            dates = {"datetime": None, "start_datetime": f"{when[0]}T00:00:00Z", "end_datetime": f"{when[1]}T23:59:59Z"}
        item = {"type": "Feature", "stac_version": "1.0.0", "id": name, "collection": collection, "links": []}
        item |= {"geometry": outline, "bbox": shapely.geometry.shape(outline).bounds, "assets": described}
        self.items.append(item | {"properties": dates | (properties or {})})
        return self.items[-1]

    def add_original(self, study):
        """Add the items that the study's `original` case asks for."""
        {"flood": _korea, "inundation": _mekong, "shoreline": _uradome}[study](self)

    def search(self, asked):
        start, _, end = asked.get("datetime", "0000/9999").partition("/")
        found = [
            item
            for item in self.items
            if item["collection"] in asked["collections"]
            and item["id"] in asked.get("ids", [item["id"]])
            and shapely.geometry.shape(item["geometry"]).intersects(shapely.box(*asked["bbox"]))
            and item["properties"].get("start_datetime", item["properties"]["datetime"]) <= (end or start)
            and item["properties"].get("end_datetime", item["properties"]["datetime"]) >= start
        ]
        first = asked.get("token", 0)
        last = first + min(self.page_size, asked["limit"])
        onward = {"rel": "next", "href": f"{self.url}/search", "method": "POST", "body": asked | {"token": last}}
        return {"type": "FeatureCollection", "features": found[first:last], "links": [onward] * (last < len(found))}

    def landing_page(self):
        links = [{"rel": rel, "href": self.url, "type": "application/json"} for rel in ("self", "root")]
        links.append({"rel": "search", "href": f"{self.url}/search", "type": "application/geo+json", "method": "POST"})
        classes = [f"https://api.stacspec.org/v1.0.0/{name}" for name in ("core", "collections", "item-search")]
        page = {"type": "Catalog", "stac_version": "1.0.0", "id": "loopback", "description": "For tests"}
        return page | {"conformsTo": classes, "links": links}

    def token(self, account, container):
        known = [(one.get("msft:storage_account"), one.get("msft:container")) for one in self.collections.values()]
        if (account, container) not in known:
            return None
        self.issued += 1
        expiry = dt.datetime.now(dt.UTC) + dt.timedelta(seconds=self.token_seconds)
        self.tokens[f"{SECRET}{self.issued}+="] = container, expiry
        return {"msft:expiry": f"{expiry:%Y-%m-%dT%H:%M:%SZ}", "token": f"sp=rl&sig={SECRET}{self.issued}%2B%3D"}

    def allows(self, path, query):
        container, expiry = self.tokens.get(parse_qs(query).get("sig", [""])[0], (None, None))
        return path.split("/")[2] == "public" or (path.split("/")[2] == container and expiry > dt.datetime.now(dt.UTC))


class _Handler(BaseHTTPRequestHandler):
    catalogue: Catalogue

    def answer(self):
        catalogue, (_, _, path, query, _) = self.catalogue, urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        scripts = [script for part, script in catalogue.faults.items() if part in path and script]
        fault = scripts[0].pop(0) if scripts and self.command != "HEAD" else None
        if fault == "expire":
            catalogue.tokens.clear()
        if fault == "stall":
            time.sleep(20)
            return
        status, body, headers = (fault, b"", {}) if isinstance(fault, int) else self.content(path, query, sent)
        if isinstance(fault, int) and catalogue.retry_after:
            headers["Retry-After"] = catalogue.retry_after
        body = b"<html>Sign in to use this network</html>" if fault == "html" else body
        catalogue.log.append((self.command, path, status, len(body)))
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        kept = len(body) // 2 if fault == "cut" else fault[1] if isinstance(fault, tuple) else len(body)
        with suppress(ConnectionError):
            self.wfile.write(b"" if self.command == "HEAD" else body[:kept])

    do_GET = do_HEAD = do_POST = answer

    def content(self, path, query, sent):
        catalogue, parts, document = self.catalogue, path.split("/"), None
        if path in catalogue.files:
            if not catalogue.allows(path, query):
                return 403, b"", {}
            whole = catalogue.files[path]
            if not (span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))):
                return 200, whole, {"Accept-Ranges": "bytes"}
            first, last = int(span[1]), min(int(span[2]), len(whole) - 1)
            if first > last:
                return 416, b"", {}
            return 206, whole[first : last + 1], {"Content-Range": f"bytes {first}-{last}/{len(whole)}"}
        if path.rstrip("/") == _API:
            document = catalogue.landing_page()
        elif path == f"{_API}/search":
            document = catalogue.search(json.loads(sent))
        elif path.startswith(f"{_API}/collections/"):
            document = catalogue.collections.get(parts[-1])
        elif path.startswith("/api/sas/v1/token/"):
            document = catalogue.token(*parts[-2:])
        return 200 if document else 404, json.dumps(document).encode(), {"Content-Type": "application/json"}

    def log_message(self, *_):
        pass


def _geotiff(values, crs, transform, nodata):
    values = np.array(values, ndmin=3)
    shape = dict(zip(("count", "height", "width"), values.shape, strict=True))
    place = {"crs": crs, "transform": transform, "nodata": nodata}
    with MemoryFile() as memory:
        with memory.open("COG", dtype=values.dtype, blocksize=128, overviews="none", **place, **shape) as file:
            file.write(values)
        return memory.read()


def aster_metadata():
    """A real granule's XML: bands 1 and 2 at high gain, the others at normal gain."""
    samples = sorted((FORMATS / "aster_metadata").glob("*.xml"))
    need(samples, "no sample of ASTER's metadata")
    return samples[0].read_bytes()


def _around(bbox, crs, size):
    """A transform of whole pixels around a box in degrees, and its centres' longitudes and latitudes."""
    west, south, east, north = np.divide(warp.transform_bounds("EPSG:4326", crs, *bbox), size).round().astype(int)
    x, y = np.meshgrid(np.arange(west - 3, east + 3) + 0.5, np.arange(north + 3, south - 3, -1) - 0.5)
    degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x * size, y * size)
    return Affine(size, 0, (west - 3) * size, 0, -size, (north + 3) * size), *degrees


def _modis(catalogue, name, days, transform, reflectance, platform="terra"):
    """``reflectance`` is blue, green, red, NIR, SWIR1 and SWIR2 along the last axis."""
    stored = np.moveaxis(np.round(reflectance * 10_000).astype("int16"), -1, 0)
    assets = {f"sur_refl_b0{number}": band for number, band in zip((3, 4, 1, 2, 6, 7), stored, strict=True)}
    assets["sur_refl_state_500m"] = np.full(stored.shape[1:], 8, "uint16")
    catalogue.add("modis-09A1-061", name, days, SINUSOIDAL, transform, assets, {"platform": platform})


def _nasadem(catalogue, west, south, height):
    """A tile of one degree, with pixels of 9″ rather than 1″ to keep it small."""
    size = 1 / 400
    longitude, latitude = np.meshgrid(west + np.arange(401) * size, south + 1 - np.arange(401) * size)
    transform = Affine(size, 0, west - size / 2, 0, -size, south + 1 + size / 2)
    assets = {"elevation": np.round(height(longitude, latitude)).astype("int16")}
    catalogue.add("nasadem", f"NASADEM_HGT_n{south}e{west}", "2000-02-20", "EPSG:4326", transform, assets)


_WATER, _MUD = (0.05, 0.06, 0.05, 0.03, 0.01, 0.01), (0.10, 0.14, 0.18, 0.20, 0.24, 0.20)
_FOREST, _RICE = (0.02, 0.04, 0.03, 0.32, 0.14, 0.06), (0.03, 0.07, 0.04, 0.45, 0.20, 0.09)
_BARE_FOREST, _STUBBLE = (0.03, 0.05, 0.06, 0.17, 0.16, 0.10), (0.07, 0.10, 0.13, 0.22, 0.28, 0.18)


def _korea(catalogue):
    """Hills and paddies, bare before and green after, when a band of paddies lies under mud."""

    def height(longitude, latitude):
        return 400 + 200 * np.sin(longitude * 150) + 150 * np.sin(latitude * 190 + longitude * 40)

    def cover(longitude, latitude, low, high):
        return np.where((height(longitude, latitude) < 300)[..., None], low, high)

    sites = {
        "035": ((127.57, 35.85, 127.91, 36.11), "2001-11-19"),
        "034": ((128.77, 37.63, 129.01, 37.83), "2002-04-28"),
    }
    for row, (bbox, earlier) in sites.items():
        transform, longitude, latitude = _around(bbox, "EPSG:32652", 30)
        before, after = (cover(longitude, latitude, *pair) for pair in ((_STUBBLE, _BARE_FOREST), (_RICE, _FOREST)))
        after[(height(longitude, latitude) < 300) & (abs(latitude - latitude.mean()) < 0.01)] = _MUD
        for day, reflectance in ((earlier, before), ("2002-09-03", after)):
            stored = np.moveaxis(np.round((reflectance + 0.2) / 2.75e-5).astype("uint16"), -1, 0)
            assets = dict(zip(("blue", "green", "red", "nir08", "swir16", "swir22"), stored, strict=True))
            assets["qa_pixel"] = np.full(longitude.shape, 5440, "uint16")
            name = f"LE07_L2SP_115{row}_{day.replace('-', '')}_02_T1"
            properties = {"platform": "landsat-7", "landsat:wrs_row": row, "eo:cloud_cover": 0}
            catalogue.add("landsat-c2-l2", name, day, "EPSG:32652", transform, assets, properties)
    transform, longitude, latitude = _around((127.5, 35.8, 129.1, 37.9), SINUSOIDAL, MODIS_PIXEL)
    quarters = [cover(longitude + x, latitude + y, _RICE, _FOREST) for x in (-1e-3, 1e-3) for y in (-1e-3, 1e-3)]
    _modis(catalogue, "MOD09A1.A2001257.h28v05.061", ("2001-09-14", "2001-09-21"), transform, np.mean(quarters, 0))
    for west, south in ((127, 35), (127, 36), (128, 37)):
        _nasadem(catalogue, west, south, height)


def _mekong(catalogue):
    """A winding valley flooded to one level. Aqua's composite, which the case must not use, shows no water."""

    def height(longitude, latitude):
        return 4 + 30 * abs(longitude - 105.13 - 0.08 * np.sin(latitude * 12))

    transform, longitude, latitude = _around((104.6, 11.2, 105.7, 12.1), SINUSOIDAL, MODIS_PIXEL)
    wet = np.clip(0.5 + (MEKONG_LEVEL_M - height(longitude, latitude)) * 4, 0, 1)[..., None]
    days = ("2011-09-22", "2011-09-29")
    _modis(catalogue, "MYD09A1.A2011265.h28v07.061", days, transform, 0 * wet + _RICE, "aqua")
    _modis(catalogue, "MOD09A1.A2011265.h28v07.061", days, transform, wet * _WATER + (1 - wet) * _RICE)
    for west, south in ((104, 11), (105, 11), (104, 12), (105, 12)):
        _nasadem(catalogue, west, south, height)


def _uradome(catalogue):
    """A straight beach with the sea to its north, and the night's pass, which has only thermal bands."""

    def counts(size, sea, sand):
        """All the grids share their corner pixels' centres, where the files put their edges, as the service's do."""
        count = 6030 // size + 1
        top = 3_942_000 + size / 2 - size * np.arange(count)
        wet = np.clip((top - URADOME_SHORE_NORTHING) / size, 0, 1)[:, None] * np.ones(count)
        values = [np.round(wet * low + (1 - wet) * high) for low, high in zip(sea, sand, strict=True)]
        return np.array(values, "uint8"), Affine(6030 / count, 0, 435_960, 0, -6030 / count, 3_942_000)

    day = {"VNIR": counts(15, (45, 22, 12), (95, 85, 60)), "SWIR": counts(30, [2] * 6, [80] * 6)}
    day["xml"] = aster_metadata()
    night = {"TIR": counts(90, [90] * 5, [80] * 5)}
    for clock, assets, sun in (("015057", day, 29.5), ("130512", night, -62.0)):
        properties = {"platform": "terra", "view:sun_elevation": sun, "eo:cloud_cover": 0}
        catalogue.add("aster-l1t", f"AST_L1T_00312102004{clock}", "2004-12-10", "EPSG:32653", None, assets, properties)
