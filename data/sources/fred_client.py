"""One series from the FRED API: fredapi, on our own HTTP client, and with care for the key."""

import os
import re
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from xml.etree import ElementTree

import pandas as pd

from ..errors import SourceError, quoted
from .http import LATER, Failure, Service

NO_SUCH_SERIES = "FRED has no series"
_KEY_PAGE = "https://fredaccount.stlouisfed.org/apikeys"


def api_key() -> str | None:
    return os.environ.get("FRED_API_KEY", "").strip().strip("\"'") or None


FRED = Service(
    "FRED",
    "https://api.stlouisfed.org/fred",
    "CYCLESCOPE_FRED_URL",
    requests=120,
    seconds=61,
    credentials=lambda: f"&api_key={api_key()}",
)


def fetch_series(series_id: str, **parameters: str) -> pd.Series:
    """All of a series' history, NaN where FRED has "."."""
    from fredapi import Fred

    class Client(Fred):
        def __init__(self) -> None:
            # Fred's own constructor would hold the key, and may install a process-wide proxy.
            self.root_url = FRED.url()

        # The one method through which fredapi reaches the network.
        def _Fred__fetch_data(self, url: str) -> ElementTree.Element:
            return FRED.get(url, series_id, partial(_parsed, series_id))

        # fredapi's own calls pandas for every date, which takes seconds over an update's sixty series.
        def _parse(self, date_str: str, format: str = "") -> datetime:
            return datetime.fromisoformat(date_str)

    _check_request(series_id)
    try:
        series = Client().get_series(series_id, **parameters).astype(float)
    except SourceError:
        raise
    except (ValueError, TypeError, AttributeError):
        series = None
    # Raised outside the handler, so that no text from the reply rides along as the error's context.
    if series is None or series.index.hasnans or series.abs().eq(float("inf")).any():
        raise SourceError(f"FRED's reply for {series_id} holds dates or values that cannot be read. {LATER}")
    if series.dropna().empty:
        raise SourceError(f"FRED's reply for {series_id} holds no figures. Check the id, or try again later.")
    return series.rename(series_id)


def fetch_release_id(series_id: str) -> str:
    """Return the id of the release that the series is part of."""
    _check_request(series_id)
    for release in _listed(f"/series/release?series_id={series_id}", series_id, "releases"):
        if re.fullmatch(r"[0-9]{1,9}", found := release.get("id", "")):
            return found
    raise SourceError(f"{NO_SUCH_SERIES} {series_id} in any release.")


def fetch_release_dates(release_id: str, since: date) -> list[date]:
    """Return a release's days from `since` on, with those that are only scheduled."""
    window = f"realtime_start={since}&realtime_end=9999-12-31&include_release_dates_with_no_data=true"
    what = f"release {release_id}"
    rows = _listed(f"/release/dates?release_id={release_id}&{window}", what, "release_dates")
    with suppress(ValueError):
        return [day for row in rows if (day := date.fromisoformat((row.text or "").strip())) >= since]
    raise SourceError(f"FRED's reply for {what} holds dates that cannot be read. {LATER}")


def _listed(path: str, what: str, tag: str) -> ElementTree.Element:
    return FRED.get(FRED.url(path), what, partial(_parsed, what, tag=tag))


def _check_request(series_id: str) -> None:
    if api_key() is None:
        raise SourceError(
            f"No FRED key is set. Get a free one at {_KEY_PAGE} and set FRED_API_KEY, "
            "or import files, which needs no key."
        )
    if not re.fullmatch(r"[a-z0-9]{32}", api_key() or ""):
        raise SourceError(
            f"FRED_API_KEY is not a FRED key, which has 32 lower-case letters and digits. Copy it again "
            f"from {_KEY_PAGE}."
        )
    if series_id.lower() == api_key():
        raise SourceError("That is your FRED key, not a series id. Give ids such as INDPRO.")
    if not re.fullmatch(r"[A-Za-z0-9_]{1,64}", series_id):
        raise SourceError(
            f"{quoted(_scrubbed(series_id))} is not a FRED id. An id has only letters, digits and "
            "underscores, as in INDPRO."
        )


def _scrubbed(text: str) -> str:
    return re.sub(re.escape(api_key() or "\0"), "[key]", text, flags=re.IGNORECASE)


def _xml(body: bytes) -> ElementTree.Element | None:
    try:
        return ElementTree.fromstring(body)
    except (ElementTree.ParseError, ValueError, LookupError):
        return None


def _parsed(
    series_id: str, status: int, body: bytes, tag: str = "observations"
) -> ElementTree.Element | Failure:
    root = _xml(body)
    if status != 200:
        return _refused(status, "" if root is None else root.get("message", ""), series_id)
    if not body.strip():
        return Failure(f"FRED sent an empty reply for {series_id}. {LATER}", passing=True)
    if f"<{tag}".encode() not in body[:2000] or (root is not None and root.tag != tag):
        return Failure(
            f"FRED sent a web page or other text in place of the data for {series_id}. It may be down for "
            f"maintenance, or a proxy or login page may be in the way. {LATER}",
            passing=True,
        )
    if root is None or root.get("count", str(len(root))) != str(len(root)):
        return Failure(f"FRED's reply for {series_id} was cut short. {LATER}", passing=True)
    return root


def _refused(status: int, reason: str, series_id: str) -> Failure:
    if status == 423:
        return Failure("FRED has locked access for now (HTTP 423). Wait an hour, then try again.")
    if "api_key" in reason.partition("http")[0]:
        return Failure(f"FRED rejected the key. Check FRED_API_KEY against {_KEY_PAGE}.")
    if "does not exist" in reason:
        return Failure(f"{NO_SUCH_SERIES} {series_id}. Check the id on fred.stlouisfed.org.")
    detail = f": {quoted(_scrubbed(reason))}" if reason else ""
    return Failure(
        f"FRED refused the request for {series_id} (HTTP {status}{detail}). "
        "Check any proxy and CYCLESCOPE_FRED_URL, or try again later."
    )
