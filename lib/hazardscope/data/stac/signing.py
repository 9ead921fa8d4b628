"""Signing the addresses of assets with the Planetary Computer's short-lived tokens.

The protocol is that of the ``planetary-computer`` package, whose own request has no timeout and whose
tokens cannot be dropped when the storage refuses them.
"""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs, urljoin, urlsplit

from hazardscope.data.stac import network
from hazardscope.data.stac.query import PLANETARY_COMPUTER

_BLOB_DOMAIN = ".blob.core.windows.net"
_MARGIN = dt.timedelta(minutes=1)
# The token service limits how often it is asked, so all the inputs of a run share their tokens, in memory.
_TOKENS: dict[tuple[str | None, ...], dict[str, tuple[str, dt.datetime]]] = {}


class Signer:
    """Signs for a collection that names its Azure storage, with the token service on the catalogue's host."""

    def __init__(self, catalogue: str, collection: Mapping[str, Any]) -> None:
        self._catalogue = catalogue
        self._storage = collection.get("msft:storage_account"), collection.get("msft:container")
        self._tokens = _TOKENS.setdefault((catalogue, *self._storage), {})

    def sign(self, href: str) -> str:
        """The address with a token that is good for a minute at least, if it needs one."""
        container = self.container(href)
        if container is None:
            return href
        if container not in self._tokens or self._tokens[container][1] - dt.datetime.now(dt.UTC) < _MARGIN:
            self._tokens[container] = self._token(container)
        return f"{href}{'&' if '?' in href else '?'}{self._tokens[container][0]}"

    def forget(self) -> None:
        """Drop the tokens, in case one was why a transfer failed."""
        self._tokens.clear()

    def container(self, href: str) -> str | None:
        """``account/container`` of an address that needs a token. No other host is ever sent one."""
        parts = urlsplit(href)
        if not all(self._storage) or "sig" in parse_qs(parts.query):
            return None
        if parts.netloc.endswith(_BLOB_DOMAIN):
            return f"{parts.netloc.split('.')[0]}/{parts.path.lstrip('/').split('/')[0]}"
        return "/".join(map(str, self._storage)) if parts.netloc == urlsplit(self._catalogue).netloc else None

    def _token(self, container: str) -> tuple[str, dt.datetime]:
        key = os.environ.get("PC_SDK_SUBSCRIPTION_KEY") if self._catalogue == PLANETARY_COMPUTER else None
        service = urljoin(self._catalogue, f"/api/sas/v1/token/{container}")
        answer = network.get(service, {"Ocp-Apim-Subscription-Key": key} if key else None).json()
        try:
            return str(answer["token"]), dt.datetime.fromisoformat(answer["msft:expiry"]).astimezone(dt.UTC)
        except (KeyError, TypeError, ValueError):
            raise network.TransferError("the token service gave no token") from None
