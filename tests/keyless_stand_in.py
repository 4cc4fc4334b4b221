"""A stand-in on loopback for FRED-MD, the OECD and a service that takes alerts.

It shows that the clients cope with the replies that others describe, not that the live services send them.
"""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
from stand_in import Handler, StandIn, nominal

from cyclescope.data.catalog import STAND_INS, US_NOWCAST, US_PARTS, US_SECTORS, US_SERIES
from cyclescope.data.sources.snapshot import Snapshot

FOLDER = "/-/media/project/frbstl/stlouisfed/research/fred-md"
_PAGE = b"<!DOCTYPE html><html><body>Checking your browser</body></html>"
_REPLIES = {
    "page": (200, _PAGE),
    "blocked": (403, _PAGE),
    "not_found": (404, b"Not Found"),
    "rate_limit": (429, b"You have exceeded the number of requests"),
    "no_records": (404, b"NoRecordsFound"),
    "server_error": (503, b""),
    "empty": (200, b""),
    "bad_key": (422, b"Not enough key values in query, expecting 7 got 8"),
}
_TRICKLES = {
    "trickled_headers": b"HTTP/1.1 200 OK\r\nX-Slow: ",
    "trickled_error": b"HTTP/1.1 503 Unavailable\r\nContent-Length: 9000\r\n\r\n",
    "trickled_refusal": b"HTTP/1.1 403 Forbidden\r\nContent-Length: 9000\r\n\r\n",
}
_HEADER = (
    "DATAFLOW,REF_AREA,FREQ,MEASURE,UNIT_MEASURE,ACTIVITY,ADJUSTMENT,TRANSFORMATION,TIME_PERIOD,OBS_VALUE,"
    "OBS_STATUS,UNIT_MULT,DECIMALS,BASE_PER"
)
_TRADE = {"EX": "BOPTEXP", "IM": "BOPTIMP"}
_QUARTERLY = ["GDPC1", *US_PARTS]
_FRED_QD = ["GDPC1", "PCECC96", "PNFIC1", "PRFIC1", "EXPGSC1", "IMPGSC1", "GCEC1"]
PRODUCTION, RETAIL, JOBLESS = "M,PRVM,IX,BTE,Y,_Z", "M,TOVM,IX,G47,Y,_Z", "M,UNEMP,PT_LF,_T,Y,_Z"
GDP = "Q,B1GQ_Q,GR,_T,Y,G1"


def made_up_economy(seed=0, first="2012"):
    """Series by their key, through October 2026, with a recession in 2018."""
    rng, dates = np.random.default_rng(seed), pd.date_range(first, "2026-10", freq="MS")
    cycle = pd.Series(rng.normal(size=len(dates)), dates).ewm(alpha=0.5).mean() / 2
    cycle["2018-03":"2019-01"] -= 1.2

    def level(noise, size=1.0):
        return 100 * np.exp((0.15 + size * cycle + noise * rng.normal(size=len(dates))).cumsum() / 100)

    production, quarters = level(0.4), level(0.1, 0.4)[:"2026-06"].resample("QS").mean()
    return {
        PRODUCTION: production,
        "M,PRVM,GR,BTE,Y,GY": 100 * production.pct_change(12),
        "M,PRVM,IX,C,Y,_Z": level(0.5),
        RETAIL: level(0.5, 0.7)[:-1],
        JOBLESS: 6 - (cycle / 10 + rng.normal(size=len(dates)) / 25).cumsum(),
        "M,EMP,PS,_T,Y,_Z": level(0.1, 0.2)[:"2021"],
        "M,TOCAPA,GR,_Z,Y,G1": 100 * level(3).pct_change(),
        "M,BCICP,PB,C,Y,_Z": 10 * cycle.ewm(alpha=0.2).mean(),
        GDP: 100 * quarters.pct_change(),
        "Q,B1GQ_Q,GR,_T,Y,GY": 100 * quarters.pct_change(4),
    }


def oecd_csv(area, series, new_base=None):
    """`new_base` is the month from which production has another base."""
    rows = []
    for key, values in series.items():
        for day, value in values.dropna().items():
            period = f"{day.year}-Q{day.quarter}" if key[0] == "Q" else f"{day:%Y-%m}"
            base = (
                "2021" if new_base and key == PRODUCTION and period >= new_base else "2015" * (",IX," in key)
            )
            rows.append(f"OECD.SDD.STES:DSD_KEI@DF_KEI(4.0),{area},{key},{period},{value:.7g},A,0,1,{base}")
    return "\r\n".join([_HEADER, *np.random.default_rng(0).permutation(rows), ""]).encode()


class KeylessStandIn(StandIn):
    """`us`, `vintage` and `economies` may be changed at any time. `failure` names how requests fail."""

    def __init__(self):
        super().__init__(_Handler)
        self.us, self.vintage = Snapshot().fetch(list(US_SERIES | US_SECTORS)).levels.copy(), "2026-08"
        self.quarterly_link, self.quarterly_file = "2099-01.csv", None
        self.economies, self.new_base = {"DEU": made_up_economy()}, None
        self.has_trade = False  # whether the OECD has US trade
        self.delay = 0  # seconds before each reply
        self.failure, self.failing, self.requests, self.alerts = None, "", [], []

    @property
    def environment(self):
        roots = {f"CYCLESCOPE_{name}_URL": f"http://{self.host}" for name in ("FRED_MD", "OECD")}
        return roots | {"CYCLESCOPE_NOTIFY": f"json://{self.host}/hook/s3cret", "no_proxy": "127.0.0.1"}

    def publish(self, percent=0.2):
        """A new vintage, in which each monthly US series has one more figure."""
        for name in self.us.columns.drop(_QUARTERLY, errors="ignore"):
            held, up = self.us[name].dropna(), -3 if name in ("UNRATE", "ICSA") else 1
            self.us.loc[held.index[-1] + pd.DateOffset(months=1), name] = held.iloc[-1] * (
                1 + up * percent / 100
            )
        self.vintage = str(pd.Period(self.vintage) + 1)

    def fred_md(self):
        names = {"CMRMTSPL": "CMRMTSPLx"} | {name: parts[0] for name, parts in STAND_INS.items()}
        monthly = self.us.drop(
            columns=[*_QUARTERLY, *US_NOWCAST.keys() - {"BUSINV", "CPIAUCSL"}], errors="ignore"
        )
        return _database(nominal(monthly, "_REAL", "RRSFS").rename(columns=names), ["Transform:"])

    def _answer(self, path):
        if path.startswith("/data/OECD.SDD.STES,DSD_KEI@DF_KEI,4.0/"):
            area, *others = path.rpartition("/")[2].partition("?")[0].split(".")
            if area == "USA" and others[1] == "EX+IM" and self.has_trade:  # in billions, of goods alone
                goods = {f"M,{kind},USD,_T,Y,_Z": self.us[name] / 1250 for kind, name in _TRADE.items()}
                return 200, oecd_csv(area, goods)
            known = area in self.economies and len(others) == 6
            return (
                (200, oecd_csv(area, self.economies[area], self.new_base))
                if known
                else _REPLIES["no_records"]
            )
        if path == "/research/economists/mccracken/fred-databases":
            files = (
                "monthly/2020-06.csv",
                f"monthly/{self.vintage}-md.csv?sc_lang=en&amp;hash=1",
                f"quarterly/{self.quarterly_link}",
            )
            return 200, "".join(
                f'<a href="https://elsewhere.invalid{FOLDER}/{file}">x</a>' for file in files
            ).encode()
        if path.partition("?")[0] == f"{FOLDER}/monthly/{self.vintage}-md.csv":
            return 200, self.fred_md()
        if path == f"{FOLDER}/quarterly/{self.quarterly_file or f'{self.vintage}-qd.csv'}":
            gdp = (
                self.us.filter(_FRED_QD)
                .dropna(how="all")
                .rename(columns={"PNFIC1": "PNFIx", "PRFIC1": "PRFIx"})
            )
            return 200, _database(gdp.set_axis(gdp.index + pd.DateOffset(months=2)), ["factors", "transform"])
        return _REPLIES["not_found"]


def _database(levels, code_rows):
    header, rows = levels.to_csv(index_label="sasdate", date_format="%m/%d/%Y").split("\n", 1)
    return "\n".join([header, *(name + ",5" * levels.shape[1] for name in code_rows), rows]).encode()


class _Handler(Handler):
    def do_GET(self):
        own = self.server.stand_in
        own.requests.append((self.path, self.headers["User-Agent"]))
        failure = own.failure if own.failing in self.path else None
        if failure in _TRICKLES:
            return self._trickle(_TRICKLES[failure])
        own.closing.wait(own.delay)
        status, body = _REPLIES.get(failure) or own._answer(self.path)
        self.send_response(status)
        if failure != "cut_silently":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        half = body.find(b"\n", len(body) // 2) + 20
        return self.wfile.write(body[:half] if failure in ("cut", "cut_silently") else body)

    def _trickle(self, start):
        with suppress(OSError):
            self.wfile.write(start)
            while not self.server.stand_in.closing.wait(0.02):
                self.wfile.write(b"x")

    def do_POST(self):
        own, message = self.server.stand_in, json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        failure = own.failing == "hook" and own.failure
        refused = failure and failure != "hang"
        own.alerts += [message] * (not refused)
        if failure == "hang":
            own.closing.wait(120)
            return
        self.send_response(500 if refused else 200)
        self.end_headers()
