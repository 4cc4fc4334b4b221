"""A home folder that release e29a354 stored opens whole. Never regenerate the fixture: it is what users have.

It has two monitors, each with a trained run, an update, readings and a nowcast. Beside `home`, the archive
holds `exports`: what that release printed and served from it.
"""

import io
import json
import tarfile
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.pages import PAGES
from cyclescope.app.store.home import Home

ARCHIVE = Path(__file__).parents[1] / "fixtures" / "format-2" / "home.tar.xz"
MONITORS = {"main": "main", "other": "Österreichs Nachbar"}
TABLES = ("index", "contributions", "attention", "projections", "turning_points", "nowcast")


@pytest.fixture
def exports(tmp_path):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "exports"


@pytest.fixture
def client(exports, tmp_path):
    return client_of(Home(tmp_path / "home"))


def assert_holds(text, expected, atol=1e-6):
    """The old columns, first and in their order, with the same figures."""
    new, old = pd.read_csv(io.StringIO(text)), pd.read_csv(expected)
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, rtol=1e-6, atol=atol)


def entries(feed):
    found = ElementTree.fromstring(feed).findall("{*}entry")
    return [[each.findtext(f"{{*}}{tag}") for tag in ("id", "updated", "summary")] for each in found]


@pytest.mark.parametrize(("key", "name"), MONITORS.items())
def test_each_monitor_keeps_its_runs_figures_readings_and_feed(exports, client, cyclescope, key, name):
    folder, query = exports / key, f"monitor={quote(name)}"
    assert cyclescope("monitors") == (exports / "monitors.txt").read_text("utf-8")
    assert cyclescope("runs", "--monitor", name) == (folder / "runs.txt").read_text("utf-8")
    assert_holds(client.get(f"/api/v1/readings.csv?{query}").text, folder / "readings.csv")
    assert_holds(client.get(f"/chart/nowcast-path.csv?{query}").text, folder / "nowcast-path.csv")
    assert entries(client.get(f"/feed.xml?{query}").data) == entries((folder / "feed.xml").read_bytes())
    runs = [each for each in folder.iterdir() if each.is_dir()]
    assert len(runs) == 2
    for run in runs:
        for table in TABLES:
            span = "&start=2026-03&end=2026-04" * (table in ("attention", "projections"))
            served = client.get(f"/api/v1/{table}.csv?{query}&run={run.name}{span}").text
            assert_holds(served, run / f"{table}.csv")
        new = client.get(f"/api/v1/latest?{query}&run={run.name}").json
        old = json.loads((run / "latest.json").read_bytes())
        for field in ("index", "probability", "probability_ahead", "probability_effects"):
            assert new[field] == pytest.approx(old[field])
        assert [new[field] for field in ("date", "call", "news", "source")] == [
            old[field] for field in ("date", "call", "news", "source")
        ]
        assert new["nowcast"]["nowcast"] == pytest.approx(old["nowcast"]["nowcast"])


def test_its_backtests_are_shown_and_every_page_draws(exports, client):
    query = f"monitor={quote(MONITORS['other'])}"
    first, old = (
        pd.read_csv(each)
        for each in (io.StringIO(client.get(f"/chart/readings.csv?{query}").text), exports / "backtest.csv")
    )
    assert first["index_first_read"].to_numpy() == pytest.approx(old["index"].to_numpy(), abs=1e-4)
    nowcasts = pd.read_csv(io.StringIO(client.get(f"/chart/record-nowcasts.csv?{query}").text))
    stored = pd.read_csv(exports / "nowcast-backtest.csv").merge(nowcasts, on=["vintage", "date"])
    assert len(stored) > 8 and (stored["nowcast_x"] - stored["nowcast_y"]).abs().max() < 1e-4
    for page in PAGES:
        for own in ("", query):
            assert "Something went wrong" not in page_text(client, f"/{page.path}", own), page.title


def test_an_update_keeps_the_stored_files_and_the_index_and_corrects_the_probability(
    exports, client, cyclescope, keyless, tmp_path
):
    stored = {
        file: file.read_bytes()
        for file in (tmp_path / "home").glob("**/20*/*.*")
        if "monitor" not in file.name
    }
    before = pd.read_csv(io.StringIO(cyclescope("export")), index_col="date")
    assert "worse news could lower it" in " ".join(client.get("/api/v1/latest").json["warnings"])
    assert "corrected model" in page_text(client, "/nowcast", "if.PAYEMS=-20.5m")
    keyless.publish()
    cyclescope("refresh", "--all", "--jobs", 1)
    assert "corrected model" in cyclescope.told
    after = pd.read_csv(io.StringIO(cyclescope("export")), index_col="date")
    assert after.index[-1] == "2026-08-01" and after["probability"]["2009-01-01"] > 0.9
    pd.testing.assert_series_equal(after["index"][:"2026-06-01"], before["index"][:"2026-06-01"], atol=1e-4)
    assert "worse news" not in " ".join(client.get("/api/v1/latest").json["warnings"])
    for name, newest in zip(MONITORS.values(), ("2026-08-01", "2026-10-01"), strict=True):
        readings = pd.read_csv(io.StringIO(cyclescope("export", "--table", "readings", "--monitor", name)))
        assert len(readings) == 3 and readings["date"].iloc[-1] == newest
    assert all(file.read_bytes() == content for file, content in stored.items())


def test_what_the_monitor_really_said_holds_no_outlook_since_that_release_gave_none(client):
    then = client.get("/api/v1/latest?asof=2026-12").json
    assert then["asof"]["kind"] == "reading" and then["within_12"] is None
    assert "within a year" not in page_text(client, "/", "asof=2026-12")
    assert client.get("/api/v1/latest").json["within_12"] > 0
