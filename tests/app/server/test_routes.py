import gzip
import io
import json
import re
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest
from web_client import client_of

from cyclescope.app.reports import latest as latest_module
from cyclescope.app.server import delivery, routes
from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore


def test_latest_agrees_with_the_index_table(home):
    client = client_of(home)
    latest, last = (
        client.get("/api/v1/latest").json,
        pd.read_csv(io.BytesIO(client.get("/api/v1/index.csv").data)).iloc[-1],
    )
    for name in ("index", "index_ma3", "kalman", "probability"):
        assert latest[name] == pytest.approx(last[name], abs=1e-6)
    assert (
        latest["date"] == last["date"]
        and latest["unpublished"] == ["CMRMTSPL"]
        and latest["call"]["active"] == last["call"]
    )
    assert latest["revision_range"]["low"] < latest["index"] < latest["revision_range"]["high"]


@pytest.mark.parametrize("path", ["/api/v1/latest", "/api/v1/attention.csv?start=2020-01&end=2020-03"])
def test_an_api_reply_is_not_sent_twice_until_it_changes(home, run, path):
    client, zipped = client_of(home), {"Accept-Encoding": "gzip"}
    known = zipped | {"If-None-Match": client.get(path, headers=zipped).headers["ETag"]}
    assert client.get(path, headers=known).status_code == 304
    doubled = {name: 2 * values for name, values in run.results.arrays.items()}
    RunStore(home).publish(replace(run, id="second", results=replace(run.results, arrays=doubled)))
    assert client.get(path, headers=known).status_code == 200


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/v1/index.csv?start=soon", 400, "like 2008-09"),
        ("/api/v1/index.csv?start=2020&end=2010", 400, "after the end"),
        ("/api/v1/index.csv?run=../first", 404, "no run"),
        ("/api/v1/other.csv", 404, "index.csv"),
        ("/chart/index.csv?run=nosuch", 404, "no run"),
        ("/chart/index.json?from=soon", 400, "like 2008-09"),
        ("/chart/readings.csv?backtest=nosuch", 404, "nosuch"),
        ("/chart/retrain.csv", 404, "no such chart"),
    ],
)
def test_a_bad_request_is_explained(home, path, status, words):
    reply = client_of(home).get(path)
    assert reply.status_code == status and words in reply.json["error"]


def test_old_data_and_old_weights_are_warned_of(home, run, monkeypatch):
    def warnings_on(day):
        monkeypatch.setattr(latest_module, "date", SimpleNamespace(today=lambda: date.fromisoformat(day)))
        return client_of(home).get("/api/v1/latest").json["warnings"]

    assert warnings_on("2026-09-20") == []
    assert warnings_on("2026-12-01") == ["The data are old: they end in July 2026, 122 days ago."]
    RunStore(home).publish(replace(run, id="aged", trained_through="2025-06-01"))
    assert warnings_on("2026-09-20") == ["The model is old: it was trained on data through June 2025."]


def test_an_empty_home_is_reported(tmp_path):
    client = client_of(Home(tmp_path / "empty"))
    assert client.get("/api/v1/latest").status_code == 503
    assert {"status": "degraded", "worker": "down", "run": None}.items() <= client.get(
        "/healthz"
    ).json.items()


def test_an_unforeseen_error_shows_no_traceback(home, monkeypatch):
    monkeypatch.setattr(routes, "latest", lambda *_: 1 / 0)
    reply = client_of(home).get("/api/v1/latest")
    assert (
        reply.status_code == 500
        and list(json.loads(reply.data)) == ["error"]
        and "division" not in reply.text
    )


def test_pages_carry_a_strict_policy_and_unknown_ones_are_404(home):
    client = client_of(home)
    page = client.get("/record")
    scripts = re.search("script-src[^;]*", page.headers["Content-Security-Policy"])[0]
    assert (
        page.status_code == 200
        and "unsafe" not in scripts
        and page.headers["X-Content-Type-Options"] == "nosniff"
    )
    assert client.get("/nowhere").status_code == 404


def test_a_static_file_is_compressed_once_and_cached(home, monkeypatch):
    client, real, sizes = client_of(home), gzip.compress, []
    monkeypatch.setattr(
        delivery.gzip, "compress", lambda content, level: sizes.append(len(content)) or real(content, level)
    )
    url = re.search(r'"(/assets/style\.css[^"]*)"', client.get("/").text)[1]
    first, second = (client.get(url, headers={"Accept-Encoding": "gzip"}) for _ in range(2))
    assert (
        len(sizes) == 1
        and b"--accent" in gzip.decompress(second.data)
        and "immutable" in first.headers["Cache-Control"]
    )


@pytest.mark.parametrize("path", ["/vendor/../assets/view.js", "/assets/x/../view.js", "/vendor/view.js"])
def test_no_request_changes_what_others_get_for_a_static_file(home, path):
    client, zipped = client_of(home), {"Accept-Encoding": "gzip"}
    assert client.get(path, headers=zipped).status_code == 404
    assert gzip.decompress(client.get("/assets/view.js", headers=zipped).data).startswith(b"// The URL")


def test_the_static_files_in_memory_are_bounded(home, monkeypatch):
    client, kept, real = client_of(home), [], delivery._StaticFile
    monkeypatch.setattr(delivery, "_StaticFile", lambda *parts: kept.append(parts) or real(*parts))
    monkeypatch.setattr(delivery, "_MOST_STATIC_FILES", 2)
    paths = [f"/vendor/{number}" for number in range(5)] + [
        f"/assets/view.js?{number}" for number in range(5)
    ]
    for path in (*paths, "/assets/charts.js", "/assets/theme.js"):
        status = client.get(path, headers={"Accept-Encoding": "gzip"}).status_code
        assert status == (404 if "vendor" in path else 200)
    assert len(kept) == 2
