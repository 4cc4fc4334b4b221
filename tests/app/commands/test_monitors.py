import io
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest
from keyless_stand_in import PRODUCTION, oecd_csv
from web_client import client_of, page_text

from cyclescope.app.jobs.publishing import publish
from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.jobs.worker import Worker
from cyclescope.app.store.monitors import Facts

TINY = ["--members", 1, "--epochs", 2, "--set", "lags=3"]
ATOM = "{http://www.w3.org/2005/Atom}"


@pytest.fixture
def other(monitors, short_run):
    with monitors.founding("other", Facts(name="Q & A")) as monitor:
        publish(monitor, replace(short_run, id="second"))
    return monitors.get("q & a")


def test_an_economy_is_added_updated_renamed_and_removed_beside_main(monitors, cyclescope, keyless, tmp_path):
    us = cyclescope("export")
    run = cyclescope("monitors", "add", "germany", "--oecd", "deu", *TINY).strip()
    assert "In the index: production, retail_sales, unemployment." in cyclescope.told
    assert cyclescope("export") == us and f"* {run}" in cyclescope("runs", "--monitor", "Germany")
    assert "2018-" in cyclescope("export", "--monitor", "germany", "--table", "turning_points")
    assert "already a monitor" in cyclescope("monitors", "add", "GERMANY", "--oecd", "DEU", fails=True)
    assert "follows the OECD's DEU" in cyclescope(
        "monitors", "add", "germany", "--oecd", "JPN", "--again", fails=True
    )

    production = keyless.economies["DEU"][PRODUCTION]
    production[pd.Timestamp("2026-11")] = production.iloc[-1]
    keyless.failure, keyless.failing = "blocked", "fred"
    assert "Not updated: main." in cyclescope("refresh", "--all", fails=True)
    assert monitors.get("germany").runs.glance().date == "2026-11-01" and cyclescope("export") == us
    production[pd.Timestamp("2026-12")] = production.iloc[-1]
    (tmp_path / "by-hand.csv").write_bytes(oecd_csv("DEU", keyless.economies["DEU"]))
    cyclescope("monitors", "rename", "germany", "Deutschland")
    cyclescope("refresh", "--monitor", "deutschland", "--data", tmp_path / "by-hand.csv")
    assert "Deutschland  oecd      no     2026-12" in cyclescope("monitors")
    assert "FRED-MD cannot update it" in cyclescope(
        "refresh", "--monitor", "deutschland", "--source", "fred-md", fails=True
    )
    cyclescope("train", "--monitor", "deutschland", *TINY)
    assert monitors.get("deutschland").runs.require().results.names[0] == "production"


def test_removing_asks_first_and_names_what_goes(monitors, other, cyclescope, monkeypatch):
    for answer in ("n\n", ""):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert "Nothing was removed" in cyclescope("monitors", "remove", "Q & A", fails=True)
        assert "with its 1 run, 1 reading and 0 backtests" in cyclescope.told
    assert "cannot be removed" in cyclescope("monitors", "remove", "main", "--yes", fails=True)
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    cyclescope("monitors", "remove", "Q & A")
    with pytest.raises(Exception, match="has been removed"):
        publish(other.now(), monitors.main.runs.require())
    assert [each.name for each in monitors.all()] == ["main"] and not other.home.root.exists()


def test_training_under_a_new_name_makes_the_monitor_but_only_if_it_succeeds(
    monitors, short_run, cyclescope, tmp_path
):
    short_run.panel.levels.set_axis(list("abcd"), axis=1).to_csv(file := tmp_path / "own.csv")
    cyclescope("train", "--monitor", "mine", "--data", tmp_path / "missing.csv", fails=True)
    for name in ("../up", "<b>", "a,b", "x" * 41):
        assert "cannot name a monitor" in cyclescope("train", "--monitor", name, "--data", file, fails=True)
    assert len(monitors.all()) == 1
    cyclescope("train", "--monitor", "mine", "--data", file, *TINY)
    assert [each.runs.require().results.names[0] for each in monitors.all()] == ["INDPRO", "a"]
    assert 'no monitor "mein"' in cyclescope("export", "--monitor", "mein", fails=True)


def test_no_monitor_still_means_the_first_once_that_is_renamed(monitors, other, cyclescope):
    cyclescope("monitors", "rename", "main", "US")
    assert (
        cyclescope("runs")
        == cyclescope("runs", "list", "--monitor", "us")
        != cyclescope("runs", "--monitor", "Q & A", "list")
    )
    assert "already a monitor" in cyclescope("monitors", "rename", "Q & A", "main", fails=True)


def test_every_route_takes_a_monitor_and_an_unknown_one_is_404(monitors, other):
    client, query = client_of(monitors.home), "monitor=Q+%26+A"
    routes = "api/v1/latest", "api/v1/index.csv", "api/v1/readings.csv", "api/v1/monitors", "chart/index.csv"
    for path in ("", "world", "brief", "nowcast", "feed.xml", "healthz", *routes):
        assert [client.get(f"/{path}?{each}").status_code for each in ("", query, "monitor=x")] == [
            200,
            200,
            404,
        ], path
    assert [client.get(f"/api/v1/latest?{each}").json["run"] for each in ("", query)] == ["first", "second"]
    listed, latest = client.get("/api/v1/monitors").json, client.get("/api/v1/latest").json
    assert [each["name"] for each in listed] == ["main", "Q & A"]
    assert (listed[0]["index"], listed[0]["nowcast"]) == (latest["index"], latest["nowcast"]["nowcast"])
    entry = ElementTree.fromstring(client.get(f"/feed.xml?{query}").data).find(f"{ATOM}entry")
    assert entry.findtext(f"{ATOM}title").startswith("Q & A, 2026-07") and entry.find(f"{ATOM}link").get(
        "href"
    ).endswith(query)
    assert "There is no such monitor" in page_text(client, "/", "monitor=x")


def test_nothing_is_fetched_by_itself_without_a_key_until_daily_updates_are_on(monitors, other, cyclescope):
    Worker(monitors.home)._schedule_refresh()
    assert JobQueue(monitors.home).jobs() == []
    cyclescope("monitors", "daily", "Q & A", "on")
    for _ in range(2):
        Worker(monitors.home)._schedule_refresh()
    assert [job.request for job in JobQueue(monitors.home).jobs()] == [{"daily": True, "monitor": "other"}]


def test_fred_mds_file_fetched_by_hand_keeps_the_monitor_on_that_source(
    monitors, cyclescope, keyless, tmp_path
):
    keyless.publish()
    (tmp_path / "2026-09-md.csv").write_bytes(keyless.fred_md())
    cyclescope("refresh", "--data", tmp_path / "2026-09-md.csv")
    assert "GDP is in FRED-QD" in cyclescope.told and keyless.requests == []
    assert monitors.main.runs.glance().credit.startswith("FRED-MD vintage 2026-09")


def test_a_damaged_monitor_file_loses_nothing(monitors, other):
    (other.home.root / "monitor.json").write_text('{"na')
    assert [each.name for each in monitors.all()] == ["main", "Q & A"]


def test_the_first_refresh_of_a_new_home_starts_from_the_run_that_ships(cyclescope, keyless):
    run = cyclescope("refresh").strip()
    assert "unchanged" in cyclescope.told and f"* {run}" in cyclescope("runs")


@pytest.mark.slow
def test_a_retrain_without_a_key_keeps_the_figures_that_fred_md_brought(home, cyclescope, keyless):
    keyless.publish()
    cyclescope("refresh")
    asked = len(keyless.requests)
    cyclescope("train", "--preset", "broad", *TINY)
    assert "fred-md   no     2026-08" in cyclescope("monitors") and len(keyless.requests) == asked
