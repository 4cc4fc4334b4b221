import gzip
import io
import json
import re
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest

from cyclescope.app import latest as latest_module
from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore
from cyclescope.app.web import delivery, routes
from cyclescope.app.web.address import Address
from cyclescope.app.web.application import create_app

PUBLIC = Address("0.0.0.0")


def client_of(home, *arguments):
    return create_app(home, *arguments).server.test_client()


def call(client, output, changed, headers=None, **values):
    """Run the callback that has this output, as the browser would after `changed` changed."""
    spec = next(each for each in client.get("/_dash-dependencies").json if output in each["output"])

    def filled(items):
        return [[] if "ALL" in each["id"] else each | {"value": values.get(each["id"], 1)} for each in items]

    outputs = [
        dict(zip(("id", "property"), each.split("."), strict=True))
        for each in spec["output"].strip(".").split("...")
    ]
    body = {
        "output": spec["output"],
        "outputs": outputs if len(outputs) > 1 else outputs[0],
        "inputs": filled(spec["inputs"]),
        "state": filled(spec["state"]),
        "changedPropIds": [changed],
    }
    if output == "runs-feedback":
        body["inputs"][0] = [{"id": {"action": "delete", "run": "spare"}, "property": "n_clicks", "value": 1}]
    return client.post("/_dash-update-component", json=body, headers=headers).text


def refresh(client, headers=None):
    return call(client, "refresh-feedback", "refresh.n_clicks", headers)


def unlock(client, password):
    return call(client, "unlock-feedback", "unlock.n_clicks", password=password)


CHANGES = {
    "retrain-feedback": "retrain.n_clicks",
    "job-feedback": "job-cancel.n_clicks",
    "refresh-feedback": "refresh.n_clicks",
    "series-feedback": "series-files.data",
    "dates-feedback": "dates-files.data",
    "prior-feedback": "prior-files.data",
    "vintages-feedback": "vintages-files.data",
    "fred-feedback": "fetch.n_clicks",
    "own-feedback": "train-own.n_clicks",
    "backtest-feedback": "backtest.n_clicks",
    "lab-feedback": "experiment.n_clicks",
    "runs-feedback": '{"action":"delete","run":"spare"}.n_clicks',
}


@pytest.mark.parametrize(
    ("address", "password", "words"),
    [
        (PUBLIC, None, "read-only"),
        (PUBLIC, "pw", "need the password"),
        (Address(), "pw", "need the password"),
    ],
)
def test_every_change_is_refused_to_a_visitor(home, run, address, password, words):
    RunStore(home).publish(replace(run, id="spare", parent="other"))
    client = client_of(home, address, password)
    outputs = {each["output"].removesuffix(".children") for each in client.get("/_dash-dependencies").json}
    assert {each for each in outputs if each.endswith("-feedback")} == set(CHANGES)
    for output, changed in CHANGES.items():
        assert words in call(client, output, changed), output
    assert JobQueue(home).jobs() == [] and "spare" in RunStore(home).ids()
    assert client.get("/api/v1/index.csv").status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"X-Forwarded-For": "192.0.2.1"},
    ],
)
def test_only_our_own_page_on_this_machine_changes_anything_without_a_password(home, headers):
    client = client_of(home)
    assert "danger" in refresh(client, headers) and JobQueue(home).jobs() == []
    refresh(client, {"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"})
    assert [job.kind for job in JobQueue(home).jobs()] == ["refresh"]


def test_the_password_unlocks_one_browser_and_guessing_is_slowed(home):
    owner = client_of(home, PUBLIC, "sésame")
    stranger = owner.application.test_client()
    assert "danger" not in unlock(owner, "sésame")
    assert "own page" in refresh(owner, {"Origin": "http://other.example"})
    assert "need the password" in refresh(stranger) and JobQueue(home).jobs() == []
    assert "danger" not in refresh(owner) and len(JobQueue(home).jobs()) == 1
    assert all("not the password" in unlock(stranger, str(guess)) for guess in range(5))
    assert "Too many" in unlock(stranger, "sésame")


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
    assert warnings_on("2026-12-01") == ["The data are old: they end in July 2026, 4 months ago."]
    RunStore(home).publish(replace(run, id="aged", trained_through="2025-06-01"))
    assert warnings_on("2026-09-20") == ["The weights are old: they were trained through June 2025."]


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
