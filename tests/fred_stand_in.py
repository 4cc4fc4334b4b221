"""A stand-in for the FRED API on loopback, built from FRED's documentation.

    with FredStandIn() as fred:
        os.environ.update(fred.environment)          # or pass it to a subprocess
        fred.publish("INDPRO", 0.3, -0.1)            # two new months, growth in percent
        fred.fail("server_error", series="AWHMAN")   # until fred.recover(), or times=N

It shows that the client copes with the documented replies, not that the live service sends them.
"""

import re
import threading
from dataclasses import dataclass
from datetime import date
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd
from stand_in import Handler, StandIn, nominal

from cyclescope.data.catalog import US_SECTORS, US_SERIES
from cyclescope.data.recessions import NBER
from cyclescope.data.sources.snapshot import Snapshot

_PAGE = b"<html><head><title>Maintenance</title></head><body><p>Back soon.</p></body></html>"


def _error(status, message):
    return status, f'<?xml version="1.0"?><error code="{status}" message={quoteattr(message)}/>'.encode()


_REPLIES = {
    "rate_limit": _error(429, "Too Many Requests.  Exceeded Rate Limit"),
    "bad_key": _error(400, "Bad Request.  The value for variable api_key is not registered."),
    "unknown_series": _error(400, "Bad Request.  The series does not exist."),
    "locked": _error(423, "Locked."),
    "not_found": _error(404, "Not Found."),
    "server_error": _error(500, "Internal Server Error"),
    "gateway_html": (502, b"<html><body><h1>502 Bad Gateway<hr></body>"),
    "gateway_empty": (504, b""),
    "html": (200, _PAGE),
    "empty": (200, b""),
    "no_rows": (200, b'<observations count="0"></observations>'),
}
FAILURES = (*_REPLIES, "cut", "short_count", "garbled", "echo_key", "dropped", "hang")


@dataclass
class _Script:
    kind: str
    series: str | None
    times: float


class FredStandIn(StandIn):
    """`series` maps ids to levels and may be changed at any time; NaN is served as "."."""

    def __init__(self):
        super().__init__(_Handler)
        self.key = "0123456789abcdefghijklmnopqrstuv"
        levels = Snapshot().fetch(list(US_SERIES | US_SECTORS)).levels
        ids = {name: each.on_fred[0] for name, each in US_SECTORS.items() if name != "HWIURATIO"}
        levels = nominal(levels, "_REAL").assign(UNEMPLOY=levels["HWI"] / levels["HWIURATIO"])
        levels = levels.drop(columns="HWIURATIO").rename(columns=ids)
        self.series = {name: levels[name].dropna() for name in levels.columns}
        self.series["USREC"] = NBER.indicator(pd.date_range("1959-01", levels.index[-1], freq="MS"))
        self.calendar = {}  # by series id, the days of its release; the others are in no release
        self.requests = []  # the series id of each request, in order
        self._scripts = []
        self._lock = threading.Lock()

    @property
    def url(self):
        return f"http://{self.host}/fred"

    @property
    def environment(self):
        return {"FRED_API_KEY": self.key, "CYCLESCOPE_FRED_URL": self.url, "no_proxy": "127.0.0.1"}

    def fail(self, kind, series=None, times=None):
        """Answers requests (for one series, or for all) with one of FAILURES, `times` times or for good."""
        assert kind in FAILURES, kind
        self._scripts.append(_Script(kind, series, times or float("inf")))

    def recover(self):
        self._scripts.clear()

    def publish(self, name, *growth):
        """Adds a month to a series for each growth rate, in percent."""
        last = self.series[name].dropna().iloc[-1]
        self.append(name, *(last * np.exp(np.cumsum(growth) / 100)))

    def append(self, name, *values):
        """Adds a month to a series for each value."""
        old = self.series[name]
        months = pd.date_range(old.index[-1], periods=len(values) + 1, freq="MS")[1:]
        self.series[name] = pd.concat([old, pd.Series(values, index=months)])

    def _scripted(self, name):
        with self._lock:
            self.requests.append(name)
            for script in self._scripts:
                if script.times and script.series in (None, name):
                    script.times -= 1
                    return script.kind
        return None

    def _answer(self, path, query, failure):
        key, name = query.get("api_key"), query.get("series_id", "").upper()
        if failure in _REPLIES:
            return _REPLIES[failure]
        if failure == "echo_key":
            return _error(403, f"Access denied for token {key}")
        if path not in ("/fred/series/observations", "/fred/series/release", "/fred/release/dates"):
            return _REPLIES["not_found"]
        if not key:
            return _error(400, "Bad Request.  Variable api_key is not set.")
        if not re.fullmatch(r"[a-z0-9]{32}", key):
            return _error(400, "Bad Request.  api_key is not a 32 character alpha-numeric lower-case string.")
        if key != self.key:
            return _REPLIES["bad_key"]
        if path != "/fred/series/observations":
            return self._of_calendar(name, query)
        if name not in self.series:
            return _REPLIES["unknown_series"]
        series = self.series[name].loc[query.get("observation_start") : query.get("observation_end")]
        if query.get("frequency") == "m" and query.get("aggregation_method") == "avg":
            series = series.resample("MS").mean()
        return 200, _observations(series, failure)

    def _of_calendar(self, name, query):
        names = list(self.calendar)
        if name:
            found = f'<releases><release id="{names.index(name)}"/></releases>' if name in names else None
            return (200, found.encode()) if found else _REPLIES["unknown_series"]
        last = "9999" if query.get("include_release_dates_with_no_data") == "true" else str(date.today())
        days = self.calendar[names[int(query["release_id"])]]
        rows = [
            f"<release_date>{day}</release_date>"
            for day in days
            if query["realtime_start"] <= str(day) <= last
        ]
        return 200, f'<release_dates count="{len(rows)}">{"".join(rows)}</release_dates>'.encode()


def _observations(series, failure):
    window = f'realtime_start="{date.today()}" realtime_end="{date.today()}"'
    values = ["." if np.isnan(value) else repr(value) for value in series.astype(float).tolist()]
    if failure == "garbled":
        values[-1] = "n/a"
    rows = [
        f'<observation {window} date="{day}" value="{value}"/>'
        for day, value in zip(series.index.strftime("%Y-%m-%d"), values, strict=True)
    ]
    head = f'<observations {window} count="{len(rows)}" offset="0" limit="100000">'
    sent = rows[:-1] if failure == "short_count" else rows
    return "\n".join(['<?xml version="1.0" encoding="utf-8" ?>', head, *sent, "</observations>"]).encode()


class _Handler(Handler):
    def do_GET(self):
        fred, address = self.server.stand_in, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        failure = fred._scripted(query.get("series_id"))
        if failure == "hang":
            fred.closing.wait(120)
        if failure in ("hang", "dropped"):
            return
        status, body = fred._answer(address.path, query, failure)
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if body.startswith(b"<html") else "text/xml")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if failure == "cut" else body)
