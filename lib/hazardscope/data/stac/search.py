"""Asking a catalogue for a collection's description and for the items of a place and time."""

from __future__ import annotations

import warnings
from typing import Any

import requests
from pystac_client import Client
from pystac_client.stac_api_io import StacApiIO
from pystac_client.warnings import DoesNotConformTo, PystacClientWarning

from hazardscope.data import downloads
from hazardscope.data.stac import network
from hazardscope.data.stac.request import Request
from hazardscope.data.stac.signing import Signer
from hazardscope.errors import InputError, UnavailableError

MAX_LISTED = 1000
_PAGE = 100

Item = dict[str, Any]


class Catalogue:
    """A catalogue that answers and has the request's collection. ``damaged`` only words the message if not."""

    def __init__(self, request: Request, damaged: bool = False) -> None:
        self._query = query = request.query
        self._aliases = request.sensor.aliases
        if not downloads.reachable(query.url):
            copy = "the copy on this machine is damaged" if damaged else "no mirror holds it"
            raise UnavailableError(
                f"{query.label}: no network ({query.url} does not answer), and {copy}; run `hazardscope fetch` "
                f"when online, or set HAZARDSCOPE_MIRROR to a folder that holds stac/{request.stem}.tif and .json"
            )
        self._collection = network.retried(self._describe, f"{query.label}: asking {query.url}")
        self.signer = Signer(query.url, self._collection)

    def items(self) -> list[Item]:
        """Every item of the place and time, from all pages. There is at least one."""
        query = self._query
        items = network.retried(self._search, f"{query.label}: the search of {query.url}")
        if len(items) > MAX_LISTED:
            raise InputError(f"{query.label}: more than {MAX_LISTED:,} items match; give or narrow `datetime`")
        if not items:
            widen = f"widen `datetime`{self._span()} or `bbox`" if query.datetime else "widen `bbox`"
            ids = ", and the ids in `where`" if "id" in query.where else ""
            raise InputError(f"{query.label}: no item matches; {widen}, and check that longitude comes first{ids}")
        for item in items:
            assets = item["assets"]
            item["assets"] = {ours: assets[name] for ours, name in self._aliases.items() if name in assets} | assets
        return list({item["id"]: item for item in items}.values())

    def _describe(self) -> dict[str, Any]:
        query = self._query
        try:
            collection = network.get(f"{query.url}/collections/{query.collection}").json()
        except requests.HTTPError as error:
            if error.response is not None and error.response.status_code == 404:
                raise InputError(
                    f"{query.label}: {query.url} has no such collection; correct `collection` or `catalogue`"
                ) from None
            raise
        if not isinstance(collection, dict):
            raise network.TransferError("the answer is not a STAC collection")
        return collection

    def _search(self) -> list[Item]:
        query = self._query
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PystacClientWarning)
            transport = StacApiIO(max_retries=None)
            # pystac-client's own error would lose the answer's Retry-After.
            transport.session.hooks["response"].append(lambda response, **_: response.raise_for_status())
            client = Client.open(query.url, stac_io=transport, timeout=downloads.STALL_SECONDS)
            try:
                search = client.search(
                    collections=[query.collection],
                    bbox=query.bbox,
                    datetime=query.datetime,
                    ids=query.where.get("id"),
                    limit=_PAGE,
                    max_items=MAX_LISTED + 1,
                )
            except DoesNotConformTo:
                raise InputError(f"{query.label}: {query.url} offers no search; name a STAC API") from None
            return list(search.items_as_dicts())

    def _span(self) -> str:
        try:
            start, end = self._collection["extent"]["temporal"]["interval"][0]
            return f" (the collection runs from {start[:10]} to {(end or 'now')[:10]})"
        except (LookupError, TypeError, ValueError):
            return ""
