"""What a monitor says at each update: its readings, its feed and its alerts."""

import io
import logging
import time
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest
from web_client import client_of

from cyclescope.app.jobs import alerts
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.reports.changes import events
from cyclescope.app.store import runs


def titles(keyless):
    return [each["title"] for each in keyless.alerts]


def test_each_update_adds_a_reading_that_later_revisions_and_pruning_leave_alone(
    monitors, keyless, cyclescope, monkeypatch
):
    monkeypatch.setattr(runs, "AUTOMATIC_RUNS_KEPT", 1)
    keyless.publish()
    cyclescope("refresh")
    said, client = cyclescope("export", "--table", "readings"), client_of(monitors.home)
    cyclescope("refresh")
    publish(monitors.main, replace(monitors.main.runs.require(), id="retrained", parent=None))
    assert cyclescope("export", "--table", "readings") == said
    keyless.us.loc["2026-08-01", "INDPRO"] *= 1.01
    keyless.publish()
    cyclescope("refresh")
    text = client.get("/api/v1/readings.csv").text
    assert text.startswith(said) and said.startswith("published,date,index,probability,call,nowcast,")
    readings = pd.read_csv(io.StringIO(text), index_col="date")
    assert readings.index.tolist() == ["2026-07-01", "2026-08-01", "2026-09-01"]
    drawn = pd.read_csv(io.StringIO(client.get("/chart/index.csv?first=1").text), index_col="date").loc[
        "2026-08-01"
    ]
    assert drawn["first_read"] == pytest.approx(readings.loc["2026-08-01", "index"]) != drawn["index"]
    entries = ElementTree.fromstring(client.get("/feed.xml").data).findall(".//{*}summary")
    assert len(entries) == 3 and "for September 2026, a change of" in entries[0].text
    assert keyless.alerts == []


def test_a_reading_counts_exactly_when_its_run_was_stored(monitors, short_run):
    readings = monitors.main.readings
    (first,) = readings.all()
    for run_id, stored in (
        ("lost", False),
        ("kept", True),
    ):  # as a kill before or after the run's rename leaves it
        readings.propose(first.model_copy(update={"run": run_id}))
        if stored:
            monitors.main.runs.publish(replace(short_run, id=run_id))
        before = readings.all()
        monitors.sweep()
        assert before == readings.all() and len(before) == 1 + stored


def test_a_call_and_a_crossing_are_each_sent_once_and_the_url_is_never_shown(
    monitors, keyless, cyclescope, caplog
):
    caplog.set_level(logging.DEBUG)
    for _ in range(4):
        keyless.publish(-1.5)
    keyless.failure, keyless.failing = "server_error", "hook"
    cyclescope("refresh")
    assert "could not be sent" in cyclescope.told and "s3cret" not in cyclescope.told + caplog.text
    keyless.failure = None
    for _ in range(2):
        cyclescope("refresh")
    assert titles(keyless) == [
        "main: A recession is called",
        "main: The recession probability rose above 50%",
    ]
    assert "a change of" in keyless.alerts[0]["message"] and "s3cret" not in caplog.text
    assert not any(b"s3cret" in file.read_bytes() for file in monitors.home.root.rglob("*") if file.is_file())


def test_the_end_of_a_call_and_a_fall_below_half_are_events(short_run):
    high, low, calm = (
        replace(short_run.glance, probability=p, call=c) for p, c in ((0.9, True), (0.3, True), (0.1, False))
    )
    assert events(high, low) == ["The recession probability fell below 50%"]
    assert events(low, calm) == ["The recession call has ended"] and events(calm, calm) == []


def test_three_days_of_failures_send_one_message_and_a_success_starts_the_count_anew(
    monitors, keyless, cyclescope
):
    keyless.failure, keyless.failing = "blocked", "fred"
    for days, sent in ((2.9, 0), (3.1, 1)):
        monitors.main.change(failing_since=time.time() - days * 86_400)
        for _ in range(2):
            cyclescope("refresh", fails=True)
        assert titles(keyless) == ["main: Updates have failed for three days"] * sent
    keyless.failure = None
    cyclescope("refresh")
    assert monitors.main.facts.failing_since is None and monitors.main.runs.ids() == ["first"]


def test_a_url_that_is_not_understood_is_reported_without_being_shown(monkeypatch):
    monkeypatch.setenv("CYCLESCOPE_NOTIFY", "nonsense://s3cret")
    assert "does not know" in alerts.problem() and "s3cret" not in alerts.problem()


def test_a_service_that_takes_an_alert_but_answers_late_does_not_get_it_again(
    monitors, keyless, cyclescope, monkeypatch
):
    monkeypatch.setattr(alerts, "_ANSWER_SECONDS", 1.0)
    monitors.main.change(failing_since=0.1, tried=time.time(), failure="Blocked.")
    keyless.failure, keyless.failing = "hang", "hook"
    assert "is not sent again" in alerts.deliver(monitors.main)[0]
    keyless.failure = None
    assert alerts.deliver(monitors.main) == [] and len(keyless.alerts) == 1


def test_a_run_on_older_data_makes_no_reading_or_alert(monitors, keyless, cyclescope, short_run):
    for _ in range(4):
        keyless.publish(-1.5)
    cyclescope("refresh")
    readings, sent = monitors.main.readings.all(), titles(keyless)
    publish(monitors.main, replace(short_run, id="older"))
    cyclescope("refresh")
    assert sent and (monitors.main.readings.all(), titles(keyless)) == (readings, sent)
