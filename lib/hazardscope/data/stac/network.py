"""Trying a transfer again, and wording its failure without the address, which may hold a token.

urllib3's ``Retry`` sees neither GDAL's transfers nor a body that breaks off, so one loop here serves them all.
"""

from __future__ import annotations

import json
import logging
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import TypeVar

import requests
from pystac import STACError, STACTypeError
from pystac_client.exceptions import APIError
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from hazardscope.data import downloads
from hazardscope.errors import UnavailableError
from hazardscope.notes import note

# The pause before each new attempt.
PAUSES_SECONDS = (1.0, 3.0, 9.0)
# A rate limit that does not say how long to wait gets so many times those pauses.
_RATE_LIMIT_FACTOR = 10
_LONGEST_PAUSE_SECONDS = 300
_ABSENT = (404, 410)
_BROKEN = "the transfer broke off, or its content cannot be read"
_SHORT_READ = re.compile("IO error|Cannot read|Read error", re.IGNORECASE)

T = TypeVar("T")


class TransferError(Exception):
    """An answer that came, but is not what was asked for. The message holds no address."""


_FAULTS = (
    TransferError,
    requests.RequestException,
    APIError,
    STACError,
    STACTypeError,
    json.JSONDecodeError,
    RasterioError,
    CPLE_BaseError,
)


def retried(action: Callable[[], T], what: str, recover: Callable[[], None] | None = None) -> T:
    """Do ``action`` until it succeeds, with ``recover`` after each failure but a busy service's.

    ``what`` begins the last message. What is not there is not asked for again.
    """
    for pause in (*PAUSES_SECONDS, None):
        try:
            with _watched():
                return action()
        except _FAULTS as error:
            status, asked = _status(error), _asked_pause(error)
            reason = f"HTTP {status}" if status else str(error) if isinstance(error, TransferError) else _BROKEN
        if status in _ABSENT:
            raise UnavailableError(f"{what} failed, as it is not there ({reason}); choose another scene or `catalogue`")
        if asked is not None and asked > _LONGEST_PAUSE_SECONDS:
            raise UnavailableError(
                f"{what} failed ({reason}), and nothing was kept; the service asks for a wait of "
                f"{asked / 60:,.0f} minutes, so run `hazardscope fetch` again after that"
            )
        if pause is not None:
            seconds = asked if asked is not None else pause * (_RATE_LIMIT_FACTOR if status == 429 else 1)
            if seconds > max(PAUSES_SECONDS):
                note(f"{what}: the service is busy ({reason}); waiting {seconds:.0f} s.")
            time.sleep(seconds)
        if recover is not None and status not in Retry.RETRY_AFTER_STATUS_CODES:
            recover()
    raise UnavailableError(
        f"{what} failed {len(PAUSES_SECONDS) + 1} times ({reason}), and nothing was kept; "
        "run `hazardscope fetch` again later"
    )


def get(url: str, headers: Mapping[str, str] | None = None) -> requests.Response:
    """One GET with a bounded wait. Any status but success raises."""
    response = requests.get(url, headers=headers, timeout=downloads.STALL_SECONDS)
    response.raise_for_status()
    return response


def probe(url: str) -> None:
    """After GDAL has failed, raise the server's refusal if there is one. GDAL hides its status and its Retry-After."""
    with requests.get(url, headers={"Range": "bytes=0-0"}, timeout=downloads.STALL_SECONDS, stream=True) as response:
        response.raise_for_status()


def _status(error: Exception) -> int | None:
    if (response := _response(error)) is not None:
        return response.status_code
    stated = re.search(r"HTTP response code: ([45]\d\d)", str(error))
    return int(stated[1]) if stated else None


def _response(error: Exception) -> requests.Response | None:
    cause = error.__context__ if isinstance(error, APIError) else error
    return cause.response if isinstance(cause, requests.HTTPError) else None


def _asked_pause(error: Exception) -> float | None:
    """The seconds that the answer's Retry-After asks for, as a number or as a date."""
    response = _response(error)
    try:
        return None if response is None else Retry().parse_retry_after(response.headers["Retry-After"])
    except (KeyError, InvalidHeader):
        return None


@contextmanager
def _watched() -> Iterator[None]:
    """Hold back the logs of the libraries that print whole addresses, and fail on a short read that they report.

    When a file's header is cut short, GDAL only warns, and goes on without its nodata or its georeferencing.
    """
    log = BufferingHandler(sys.maxsize)
    loggers = [logging.getLogger(name) for name in ("odc", "rasterio", "urllib3")]
    states = [(logger.level, logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.handlers, logger.propagate = [log], False
    try:
        yield
    except requests.HTTPError:
        log.buffer.clear()  # the status says more than the short read that it caused
        raise
    finally:
        for logger, (level, handlers, propagate) in zip(loggers, states, strict=True):
            logger.setLevel(level)
            logger.handlers, logger.propagate = handlers, propagate
        cut = any(_SHORT_READ.search(record.getMessage()) for record in log.buffer)
        log.close()
        if cut:
            raise TransferError(_BROKEN) from None
