"""What months of running bring: renames, lost and damaged files, a wrong clock, a full or read-only disk."""

import errno
import json
import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest
from web_client import client_of, page_text, press

from cyclescope.app.errors import READ_ONLY
from cyclescope.app.jobs import publishing, updates
from cyclescope.app.jobs.publishing import publish, start_with_shipped_run
from cyclescope.app.pages import PAGES
from cyclescope.app.store import readings as readings_module
from cyclescope.app.store.monitors import Facts
from cyclescope.data.sources import oecd

TINY = "--members", 1, "--epochs", 1, "--set", "lags=3", "--jobs", 1


def found(monitors, short_run, monitor_id, name):
    with monitors.founding(monitor_id, Facts(name=name)) as monitor:
        publish(monitor, replace(short_run, id=monitor_id))


def test_old_names_keep_working_until_another_monitor_takes_one(monitors, short_run):
    found(monitors, short_run, "one", "India")
    monitors.rename("India", "Bharat")
    monitors.rename("Bharat", "भारत")
    client = client_of(monitors.home)
    for name in ("india", "Bharat", "भारत"):
        assert "Cyclescope: भारत" in client.get(f"/feed.xml?monitor={name}").text
        assert client.get(f"/nowcast?monitor={name}").status_code == 200
    found(monitors, short_run, "two", "India")
    assert monitors.get("India").id == "two"
    monitors.remove("India")
    assert monitors.find("India") is None and monitors.get("Bharat").id == "one"


@pytest.mark.parametrize(
    "damage", [{"date": "2026-13-45"}, {"published": "soon"}, {"quarter": "Q3"}, {"index": float("nan")}]
)
def test_a_reading_with_a_bad_field_is_passed_over(monitors, damage):
    (sound,) = monitors.main.readings.all()
    (monitors.home.root / "readings/odd.json").write_text(
        json.dumps(sound.model_dump() | damage | {"run": "odd"})
    )
    client = client_of(monitors.home)
    assert [client.get(path).status_code for path in ("/feed.xml", "/api/v1/readings.csv")] == [200, 200]
    assert monitors.main.readings.all() == [sound]


def test_each_of_thousands_of_readings_is_read_once(monitors, monkeypatch):
    (first,), read = monitors.main.readings.all(), []
    for number in range(5000):
        (monitors.home.root / f"readings/{number}.json").write_text(
            first.model_copy(update={"run": str(number)}).model_dump_json()
        )
    assert len(monitors.main.readings.all()) == 5001
    monkeypatch.setattr(readings_module, "_parsed", read.append)
    assert len(monitors.main.readings.all()) == 5001 and [each.name for each in read] == [".pending"]


def test_a_monitor_that_lost_both_its_files_still_follows_the_oecd(monitors, keyless, cyclescope):
    run = cyclescope("monitors", "add", "Germany", "--oecd", "DEU", *TINY).strip()
    for file in monitors.get("Germany").home.root.glob("monitor*.json"):
        file.unlink()
    assert cyclescope("refresh", "--monitor", "Germany").strip() == run and len(keyless.requests) == 2


def test_the_hourly_limit_stops_other_monitors_each_time(
    monitors, keyless, cyclescope, monkeypatch, tmp_path
):
    cyclescope("monitors", "add", "a", "--oecd", "DEU", *TINY)
    for name in "bc":
        shutil.copytree(monitors.get("a").home.root, monitors.home.root / "monitors" / name)
        monitors.get(name).change(name=name)
    monkeypatch.setattr(oecd, "OECD", replace(oecd.OECD, requests=2))
    stopped = []
    for hour in range(3):
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / f"hour-{hour}"))
        stopped.append(cyclescope("refresh", "--all", "--source", "oecd", fails=True))
    assert stopped[0] != stopped[1] != stopped[2] and all("," not in each for each in stopped)


def test_after_one_update_with_the_clock_a_year_ahead_readings_alerts_and_daily_updates_go_on(
    monitors, keyless, cyclescope, monkeypatch
):
    keyless.publish()
    with monkeypatch.context() as wrong:
        wrong.setattr(publishing, "now", lambda: "2099-01-01T00:00:00.000+00:00")
        cyclescope("refresh")
    monitors.main.change(daily=True, checked=time.time() + 365 * 86_400, tried=time.time() + 365 * 86_400)
    assert updates.is_due(monitors.main)
    for _ in range(3):
        keyless.publish(-1.5)
    cyclescope("refresh")
    assert [each.date[:7] for each in monitors.main.readings.all()] == ["2026-07", "2026-08", "2026-11"]
    assert "main: A recession is called" in [each["title"] for each in keyless.alerts]


def test_a_reading_of_a_future_month_does_not_stop_later_ones(monitors, keyless, cyclescope):
    (first,) = monitors.main.readings.all()
    future = first.model_copy(update={"run": "future", "date": "2099-01-01", "number": 2, "fingerprint": ""})
    (monitors.home.root / "readings/future.json").write_text(future.model_dump_json())
    keyless.publish()
    cyclescope("refresh")
    assert monitors.main.readings.all()[-1].date == "2026-08-01"


def test_on_a_full_disk_what_is_reported_is_what_happened(monitors, short_run, cyclescope, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    runs = monitors.main.runs
    runs.publish(replace(short_run, id="second"))
    monkeypatch.setattr("cyclescope.model.files.write_durably", full)
    assert "disk is full" in cyclescope("runs", "activate", "first", fails=True)
    with pytest.raises(OSError):
        runs.publish(replace(short_run, id="third"))
    cyclescope("runs", "delete", "first")
    assert runs.ids() == ["second"] == [runs.require().id]


def test_a_read_only_home_is_served_and_says_why_nothing_can_change(monitors, monkeypatch):
    def refuse(path, *arguments, **options):
        if path.is_relative_to(monitors.home.root) and not path.is_dir():
            raise OSError(errno.EROFS, "Read-only file system")
        return make(path, *arguments, **options)

    make, before = Path.mkdir, sorted(monitors.home.root.rglob("*"))
    monkeypatch.setattr(Path, "mkdir", refuse)
    monkeypatch.setattr(os, "access", lambda *_, **__: False)
    client = client_of(monitors.home)
    for path in ("/api/v1/latest", "/api/v1/index.csv", "/feed.xml", "/api/v1/monitors"):
        assert client.get(path).status_code == 200, path
    assert not [page.title for page in PAGES if "notice danger" in page_text(client, f"/{page.path}")]
    assert client.get("/healthz").json["problem"] == READ_ONLY and "cannot be written" in press(
        client, "refresh"
    )
    assert sorted(monitors.home.root.rglob("*")) == before


def test_the_shipped_run_never_hides_that_the_users_only_run_is_damaged(monitors):
    (monitors.home.root / "runs/first/model.json").write_text("{}")
    start_with_shipped_run(monitors.main)
    run, problem = monitors.main.runs.active()
    assert run.id != "first" and "first is damaged" in problem
