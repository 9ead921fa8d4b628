"""A query over a range as a query for each day on which the place was seen."""

from __future__ import annotations

import datetime as dt
import json
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

from hazardscope.data import downloads, folders
from hazardscope.data.stac.query import Query
from hazardscope.data.stac.request import Request
from hazardscope.errors import InputError, UnavailableError

_SETTLED_DAYS = 30  # a catalogue may still gain items for days as recent as this


def by_date(request: Request, mirror: Path | None = None) -> dict[str, Query]:
    """The query of each date, by its time. The list is kept beside the images, so that a case runs again offline."""
    query = request.query
    if not query.datetime:
        raise InputError(f"{query.label}: a stack needs dates; give `period`, or a range in `datetime`")
    file = Path("stac") / f"{request.stem}-dates.json"
    kept = _kept(file)
    last = dt.date.fromisoformat(query.datetime.rpartition("/")[2])
    record = kept
    if not kept or (dt.date.fromisoformat(kept["listed"]) - last).days < _SETTLED_DAYS:
        try:
            record = {"listed": dt.date.today().isoformat(), "items": _search(request)}
        except UnavailableError:
            if not kept:
                raise
    if mirror or record != kept:
        target = (mirror or downloads.cache_folder()) / file
        with folders.staging(target.parent) as stage:
            (stage / file.name).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
            (stage / file.name).replace(target)
    return {
        time: query.model_copy(update={"datetime": time[:10], "where": {"id": tuple(ids)}})
        for time, ids in record["items"].items()
    }


def _kept(file: Path) -> dict:
    for root in filter(None, (downloads.mirror_folder(), downloads.cache_folder())):
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((root / file).read_text(encoding="utf-8"))
            return {"listed": dt.date.fromisoformat(record["listed"]).isoformat(), "items": dict(record["items"])}
    return {}


def _search(request: Request) -> dict[str, list[str]]:
    """The ids of each day's items. Radar keeps to its commonest track, since two tracks see the ground differently."""
    try:
        from hazardscope.data.stac import search, selection
    except ImportError as error:
        raise UnavailableError(
            f'{request.query.label}: a catalogue query needs the module {error.name}; run `pip install ".[stac]"`'
        ) from None
    found = search.Catalogue(request).items()
    passes = defaultdict(list)
    for item in found:
        track = [item["properties"].get(key) for key in ("sat:orbit_state", "sat:relative_orbit")]
        passes[selection.day(item), str(track) if request.unit == "power" else ""].append(item)
    chosen = {}
    for key, items in sorted(passes.items()):
        with suppress(InputError):  # the query's own filters leave nothing of this day
            chosen[key] = selection.select(request, items).items
    if not chosen:
        selection.select(request, found)  # says which filter it is
    commonest = Counter(track for _, track in chosen).most_common(1)[0][0]
    return {
        str(items[0]["properties"].get("datetime") or day)[:19]: [item["id"] for item in items]
        for (day, track), items in chosen.items()
        if track == commonest
    }
