"""Who may read, who may change, and how much either may send."""

import gzip
import tracemalloc
from dataclasses import replace

import pytest
from dash import Input, Output
from web_client import callbacks, client_of, fire, press

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.server.application import create_app
from cyclescope.app.store.records import shipped_record
from cyclescope.app.store.runs import RunStore
from cyclescope.app.web.access import Rules
from cyclescope.app.web.address import Address
from cyclescope.app.web.site import Site

PUBLIC = Address("0.0.0.0")
PAGE = {"Accept": "text/html"}


def unlock(client, password):
    return press(client, "unlock", {"password": password})


def everything_in(home):
    files = (file for file in home.root.rglob("*") if file.is_file() and "jobs" not in file.parts[-3:])
    return {file: file.read_bytes() for file in files}, JobQueue(home).jobs()


@pytest.mark.parametrize(
    ("address", "rules", "words"),
    [
        (PUBLIC, Rules(), "read-only"),
        (PUBLIC, Rules("pw"), "need the password"),
        (Address(), Rules("pw"), "need the password"),
        (Address(), Rules(read_only=True), "--read-only"),
    ],
)
def test_no_callback_at_all_changes_anything_for_a_visitor(home, run, address, rules, words):
    RunStore(home).publish(replace(run, id="spare", parent="other"))
    client, before = client_of(home, address, rules), everything_in(home)
    replies = {
        each["id"]: fire(client, callback, each["id"]).text
        for callback in callbacks(client)
        for each in callback["inputs"]
    }
    assert everything_in(home) == before
    buttons = "retrain", "job-cancel", "refresh", "fetch", "train-own", "update-own", "backtest", "experiment"
    buttons += "daily", "again", "economy", "refresh-all", "monitor-rename", "monitor-remove"
    uploads = (f"{name}-files" for name in ("series", "dates", "prior", "vintages", "newer"))
    for changed in (*buttons, *uploads, '{"action":["ALL"],"run":["ALL"]}'):
        assert words in replies[changed], changed
    assert client.get("/api/v1/index.csv").status_code == 200


@pytest.mark.parametrize(
    "change",
    [
        lambda site: site.monitors.main.runs.rename("first", "Mine"),
        lambda site: site.queue.submit("refresh", {}),
        lambda site: site.monitors.main.records.save(shipped_record()),
        lambda site: site.monitors.rename("main", "US"),
        lambda site: site.inputs.save_uploads([("a.csv", b"1")]),
        lambda site: site.inputs.save_vintages("a.csv", b"1"),
    ],
)
def test_a_callback_that_forgets_to_ask_for_access_is_refused_by_the_store(home, change):
    for address, allowed in ((PUBLIC, False), (Address(), True)):
        site, before = Site(home, address), everything_in(home)
        app = create_app(site)
        app.callback(Output("new", "children"), Input("careless", "n_clicks"))(
            lambda _, s=site: str(change(s))
        )
        assert ("read-only" not in press(client_of(home, app=app), "careless")) == allowed
        assert (everything_in(home) != before) == allowed


@pytest.mark.parametrize(
    "request_",
    [
        {"headers": {"Origin": "http://other.example"}},
        {"headers": {"Origin": "http://localhost:9"}},
        {"headers": {"Origin": "null"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
        {"headers": {"Host": "rebound.example", "Origin": "http://rebound.example"}},
        {"headers": {"X-Forwarded-For": "192.0.2.1"}},
        {"headers": {"Via": "1.1 proxy"}},
        {"environ_overrides": {"SERVER_PROTOCOL": "HTTP/1.0"}},
        {"environ_overrides": {"HTTP_CONNECTION": ""}},
    ],
)
def test_only_our_own_page_on_this_machine_changes_anything_without_a_password(home, request_):
    client = client_of(home)
    assert "danger" in press(client, "refresh", **request_) and JobQueue(home).jobs() == []
    press(client, "refresh", headers={"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"})
    assert [job.kind for job in JobQueue(home).jobs()] == ["refresh"]


def test_the_password_unlocks_one_browser_and_guessing_is_slowed(home):
    owner = client_of(home, PUBLIC, Rules("sésame"))
    stranger = owner.application.test_client()
    assert "danger" not in unlock(owner, "sésame")
    assert "own page" in press(owner, "refresh", headers={"Origin": "http://other.example"})
    assert "need the password" in press(stranger, "refresh") and JobQueue(home).jobs() == []
    assert "danger" not in press(owner, "refresh") and len(JobQueue(home).jobs()) == 1
    assert all("not the password" in unlock(stranger, str(guess)) for guess in range(5))
    assert "Too many" in unlock(stranger, "sésame")


def test_a_private_server_shows_nothing_but_its_health_without_the_password(home):
    client = client_of(home, Address(), Rules("pw", private=True))
    shown = set()
    for rule in client.application.url_map.iter_rules():
        path = rule.build(dict.fromkeys(rule.arguments, "csv"))[1]
        if client.open(path, method="GET" if "GET" in rule.methods else "POST").status_code != 401:
            shown.add(path)
    assert shown == {"/healthz", "/assets/csv", "/vendor/bootstrap.css"}
    assert set(client.get("/healthz").json) == {"status", "worker"}


def test_a_program_reads_a_private_server_with_a_bearer_token_which_cannot_be_guessed_quickly(home):
    client = client_of(home, PUBLIC, Rules("pw", private=True))

    def get(token, path="/api/v1/latest", address="192.0.2.1"):
        return client.get(path, headers={"Authorization": token}, environ_base={"REMOTE_ADDR": address})

    assert get("Bearer pw").json["run"] == get("bearer pw", "/healthz").json["run"] == "first"
    assert get("Bearer pw").cache_control.private and get("Basic pw").status_code == 401
    assert {get("Bearer no", address=f"192.0.2.{2 + n // 5}").status_code for n in range(30)} == {401}
    assert "Too many" in get("Bearer pw", address="192.0.2.2").json["error"]
    assert get("Bearer pw").status_code == 200, "others' guesses do not shut out a known program"


@pytest.mark.parametrize(("wanted", "lands"), [("/record?full=1",) * 2, ("//other.example", "/")])
def test_a_browser_logs_in_to_a_private_server_and_read_only_still_holds(home, wanted, lands):
    client = client_of(home, Address(), Rules("pw", private=True, read_only=True))
    assert 'value="/record?full=1"' in client.get("/record?full=1", headers=PAGE).text
    assert "not the password" in client.post("/login", data={"password": "no"}).text
    assert client.post("/login", data={"password": "pw", "next": wanted}).location == lands
    assert client.get("/record", headers=PAGE).status_code == 200
    assert "--read-only" in press(client, "refresh")


@pytest.mark.parametrize(
    ("host", "address", "status"),
    [
        ("Example.org:8050", "192.0.2.1", 200),
        ("other.example", "127.0.0.1", 400),
        ("example.org.other.example", "192.0.2.1", 400),
        ("127.0.0.1:8050", "192.0.2.1", 400),
        ("127.0.0.1:8050", "127.0.0.1", 200),
    ],
)
def test_with_allowed_hosts_any_other_is_refused(home, host, address, status):
    client = client_of(home, PUBLIC, Rules(hosts=("example.org",)))
    for path in ("/", "/api/v1/latest", "/assets/view.js"):
        with client.get(path, headers={"Host": host}, environ_base={"REMOTE_ADDR": address}) as reply:
            assert reply.status_code == status


@pytest.mark.parametrize(
    "body", [gzip.compress(b" " * 50 * 2**20), gzip.compress(b"{") + gzip.compress(b" " * 2**25)], ids="12"
)
def test_a_packed_body_is_held_to_the_limit_without_being_unpacked(home, body):
    client, packed = client_of(home, PUBLIC), {"Content-Encoding": "gzip", "Content-Type": "application/json"}
    client.get("/")
    tracemalloc.start()
    try:
        assert client.post("/_dash-update-component", data=body, headers=packed).status_code == 413
        assert tracemalloc.get_traced_memory()[1] < 5 * 2**20
    finally:
        tracemalloc.stop()
