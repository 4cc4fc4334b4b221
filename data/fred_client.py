"""One series from the FRED API: fredapi, with the time-outs, retries and care for the key that it lacks."""

import os
import re
import time
import urllib.request
from http.client import HTTPException, HTTPResponse
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit
from xml.etree import ElementTree

import pandas as pd

from .errors import FredError, quoted
from .limits import MAX_FILE_BYTES

TIMEOUT = 15.0  # seconds of silence; a whole reply may take twice as long
RETRY_WAITS = (0.5, 2.0)
RATE_LIMIT_WAITS = (2.0, 10.0)

_ROOT = "https://api.stlouisfed.org/fred"
_KEY_PAGE = "https://fredaccount.stlouisfed.org/apikeys"
_LATER = "Try again in a few minutes."


class _Failure(NamedTuple):
    message: str
    waits: tuple[float, ...] = ()  # before each further attempt


def api_key() -> str | None:
    return os.environ.get("FRED_API_KEY", "").strip().strip("\"'") or None


def fetch_series(series_id: str) -> pd.Series:
    """All of a series' history, NaN where FRED has "."."""
    from fredapi import Fred

    class Client(Fred):
        def __init__(self) -> None:
            # Fred's own constructor would hold the key, and may install a process-wide proxy.
            self.root_url = _root_url()

        # The one method through which fredapi reaches the network.
        def _Fred__fetch_data(self, url: str) -> ElementTree.Element:
            return _request(url, series_id)

    _check_request(series_id)
    try:
        series = Client().get_series(series_id).astype(float)
    except FredError:
        raise
    except (ValueError, TypeError, AttributeError):
        series = None
    # Raised outside the handler, so that no text from the reply rides along as the error's context.
    if series is None or series.index.hasnans or series.abs().eq(float("inf")).any():
        raise FredError(f"FRED's reply for {series_id} holds dates or values that cannot be read. {_LATER}")
    if series.dropna().empty:
        raise FredError(f"FRED's reply for {series_id} holds no figures. Check the id, or try again later.")
    return series.rename(series_id)


def _check_request(series_id: str) -> None:
    if api_key() is None:
        raise FredError(
            f"No FRED key is set. Get a free one at {_KEY_PAGE} and set FRED_API_KEY, "
            "or import files, which needs no key."
        )
    if not re.fullmatch(r"[a-z0-9]{32}", api_key() or ""):
        raise FredError(
            f"FRED_API_KEY is not a FRED key, which has 32 lower-case letters and digits. Copy it again "
            f"from {_KEY_PAGE}."
        )
    if series_id.lower() == api_key():
        raise FredError("That is your FRED key, not a series id. Give ids such as INDPRO.")
    if not re.fullmatch(r"[A-Za-z0-9_]{1,64}", series_id):
        raise FredError(
            f"{quoted(_scrubbed(series_id))} is not a FRED id. An id has only letters, digits and "
            "underscores, as in INDPRO."
        )


def _root_url() -> str:
    root = os.environ.get("CYCLESCOPE_FRED_URL", "").strip().rstrip("/") or _ROOT
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", root, re.ASCII):
        raise FredError(f"CYCLESCOPE_FRED_URL is not an address like {_ROOT}. Correct it, or unset it.")
    return root


def _scrubbed(text: str) -> str:
    return re.sub(re.escape(api_key() or "\0"), "[key]", text, flags=re.IGNORECASE)


def _request(url: str, series_id: str) -> ElementTree.Element:
    retries = 0
    while isinstance(outcome := _attempt(url, series_id), _Failure):
        if retries >= len(outcome.waits):
            raise FredError(outcome.message)
        time.sleep(outcome.waits[retries])
        retries += 1
    return outcome


def _attempt(url: str, series_id: str) -> ElementTree.Element | _Failure:
    """Returns its failures, because the errors of urllib, and the frames they pass, hold the key."""
    try:
        try:
            reply = urllib.request.build_opener().open(f"{url}&api_key={api_key()}", timeout=TIMEOUT)
        except HTTPError as refusal:
            with refusal:
                return _refused(refusal.code, refusal.read(10_000), series_id)
        with reply:
            return _parsed(_body(reply), series_id)
    except (OSError, HTTPException, ValueError) as error:
        return _unreachable(getattr(error, "reason", error), url, series_id)


def _body(reply: HTTPResponse) -> bytes:
    deadline = time.monotonic() + 2 * TIMEOUT
    body = bytearray()
    while len(body) <= MAX_FILE_BYTES and (chunk := reply.read1(65_536)):
        if time.monotonic() > deadline:
            raise TimeoutError
        body += chunk
    return bytes(body)


def _unreachable(cause: object, url: str, series_id: str) -> _Failure:
    if isinstance(cause, TimeoutError):
        return _Failure(f"FRED did not answer in time for {series_id}. {_LATER}", RETRY_WAITS[:1])
    if isinstance(cause, HTTPException | ConnectionResetError):
        return _Failure(f"The connection to FRED broke off during {series_id}. {_LATER}", RETRY_WAITS)
    host = urlsplit(url).netloc if "[" not in url else "its address"
    if "CERTIFICATE" in str(cause).upper():
        return _Failure(
            f"The certificate of {host} could not be verified. Check your proxy and root certificates."
        )
    return _Failure(
        _scrubbed(
            f"FRED could not be reached at {host}. Check the network, any proxy, and CYCLESCOPE_FRED_URL."
        ),
        RETRY_WAITS,
    )


def _xml(body: bytes) -> ElementTree.Element | None:
    try:
        return ElementTree.fromstring(body)
    except (ElementTree.ParseError, ValueError, LookupError):
        return None


def _parsed(body: bytes, series_id: str) -> ElementTree.Element | _Failure:
    root = _xml(body)
    if not body.strip():
        return _Failure(f"FRED sent an empty reply for {series_id}. {_LATER}", RETRY_WAITS)
    if b"<observations" not in body[:2000] or (root is not None and root.tag != "observations"):
        return _Failure(
            f"FRED sent a web page or other text in place of the data for {series_id}. It may be down for "
            f"maintenance, or a proxy or login page may be in the way. {_LATER}",
            RETRY_WAITS,
        )
    if root is None or root.get("count", str(len(root))) != str(len(root)):
        return _Failure(f"FRED's reply for {series_id} was cut short. {_LATER}", RETRY_WAITS)
    return root


def _refused(status: int, body: bytes, series_id: str) -> _Failure:
    root = _xml(body)
    reason = "" if root is None else root.get("message", "")
    if status == 429:
        return _Failure(
            "FRED's rate limit of 120 requests a minute was reached. Wait a minute, then try again.",
            RATE_LIMIT_WAITS,
        )
    if status >= 500:
        return _Failure(f"FRED has a server error (HTTP {status}) for {series_id}. {_LATER}", RETRY_WAITS)
    if status == 423:
        return _Failure("FRED has locked access for now (HTTP 423). Wait an hour, then try again.")
    if "api_key" in reason.partition("http")[0]:
        return _Failure(f"FRED rejected the key. Check FRED_API_KEY against {_KEY_PAGE}.")
    if "does not exist" in reason:
        return _Failure(f"FRED has no series {series_id}. Check the id on fred.stlouisfed.org.")
    detail = f": {quoted(_scrubbed(reason))}" if reason else ""
    return _Failure(
        f"FRED refused the request for {series_id} (HTTP {status}{detail}). "
        "Check any proxy and CYCLESCOPE_FRED_URL, or try again later."
    )
