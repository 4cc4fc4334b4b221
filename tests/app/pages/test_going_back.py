"""As of an earlier month, the pages show what was known then, and nothing that was learned later."""

import io
import json
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flask import Flask
from plotly.io.json import to_json_plotly
from web_client import client_of, page_text

from cyclescope.app.jobs import actions
from cyclescope.app.pages import PAGES
from cyclescope.app.store import records
from cyclescope.app.store.home import Home
from cyclescope.app.store.records import RecordStore, shipped_record
from cyclescope.app.web.sections import Chart, chart_card
from cyclescope.app.web.site import Site
from cyclescope.app.web.view import GO_BACK, Scene, View
from cyclescope.model.compute import Compute
from cyclescope.model.settings import make_settings

THIS_MONTH = f"{date.today():%Y-%m}"
TINY = make_settings(members=1, epochs=1, lags=3)


def drawn(home, query):
    """Every section of the three pages as JSON, but for the date picker."""
    scene, found = Scene.of(Site(home), query), {}
    with Flask(__name__).test_request_context():
        for section in (each for page in PAGES if page.path in GO_BACK for each in page.sections[1:]):
            if section.shown(scene):
                built = section.build(view := View(scene))
                built = chart_card(section.id, built, view) if isinstance(built, Chart) else built
                found[section.id] = json.loads(to_json_plotly(built))
    return found


def without_the_faint_line(value):
    if isinstance(value, dict):
        return (
            None
            if value.get("name") == "Today's estimate"
            else {k: without_the_faint_line(v) for k, v in value.items()}
        )
    return [*map(without_the_faint_line, value)] if isinstance(value, list) else value


def test_nothing_but_the_faint_line_changes_when_later_data_change(us_panel, tmp_path):
    """Two worlds share their vintages through October 2008. Then one is revised, with other dates too."""
    levels = us_panel.all_levels.loc["1990":"2012", [*us_panel.levels, "PAYEMS", "GS10", "TB3MS", "GDPC1"]]
    kept = tuple(spec for spec in us_panel.other_series if spec.name in levels)
    panel, pages = replace(us_panel, other_series=kept, groups={}), []
    for world, noise in (("actual", 0), ("other", 0.003)):
        revised, home = (
            (levels * np.random.default_rng(0).normal(1, noise, levels.shape)).assign(
                GS10=levels["GS10"], TB3MS=levels["TB3MS"]
            ),
            Home(tmp_path / world),
        )
        vintages = {
            "2008-09": levels[:"2008-08"],
            "2008-10": levels[:"2008-09"],
            "2009-02": revised[:"2009-01"],
        }
        frames = [
            each.assign(GDPC1=each["GDPC1"][:-3]).reset_index().assign(vintage=month)
            for month, each in vintages.items()
        ]
        pd.concat(frames).to_csv(file := tmp_path / f"{world}.csv", index=False)
        dates = replace(panel.chronology, recessions=panel.chronology.recessions[: 7 if noise else 9])
        today = replace(panel, chronology=dates).with_levels(revised)
        actions.train(home, "run", today, TINY, lambda _: None, Compute(1))
        actions.backtest(home, "own", today, TINY, [file], lambda _: None, Compute(1))
        record = next(each for each in RecordStore(home).all() if each.id == "own")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(RecordStore, "best_for", lambda *_, own=record: own)
            pages.append([drawn(home, {"asof": month, "range": "max"}) for month in ("2008-10", "2009-02")])
    (actual, actual_later), (other, other_later) = pages
    assert {"headline", "index", "contributions", "probability", "why", "nowcast-path", "sheet"} <= {
        name for name, content in actual.items() if content
    }
    assert actual["index"] != other["index"]
    assert without_the_faint_line(actual) == without_the_faint_line(other)
    assert actual_later["headline"] != other_later["headline"]


def test_every_shipped_vintage_has_an_edition_that_agrees_with_the_record_and_ends_before_its_month():
    record = shipped_record()
    for vintage, row in zip(record.vintages, record.readings.to_dict("records"), strict=True):
        edition = record.edition(vintage)
        # In the shutdown of 2025, claims alone carried the probability on to a later month than the row's.
        later = vintage in ("2025-10", "2025-11")
        for name in ("index",) if later else ("index", "probability", "within_12"):
            assert edition.latest[name] == pytest.approx(row[name], abs=1e-5)
        assert edition.lines["probability"][row["date"]] == pytest.approx(row["probability"], abs=1e-3)
        assert edition.lines.index[-1 - later] == row["date"] <= edition.lines.index[-1] < row["vintage"]
        assert edition.contributions.iloc[-1].sum() == pytest.approx(row["index"], abs=0.005)
        assert (edition.nowcasts is not None) == (vintage >= "1999-08")
    assert Path(records.__file__).with_name("shipped_backtest.zip").stat().st_size < 5e6


def test_september_2008_is_a_backtest_and_its_recession_is_shaded_only_once_announced(home):
    client = client_of(home)
    for path in ("/", "/nowcast", "/brief"):
        page = page_text(client, path, "asof=2008-09")
        assert (
            "As of September 2008" in page and "was not said at the time" in page and "July 2026" not in page
        )
    assert "GDP growth in 2008 Q3" in page and "by August 2009" in page

    def bars(month):
        figure = drawn(home, {"asof": month})["index"]["props"]["children"][2]["props"]["children"]["props"][
            "figure"
        ]
        return [each["x0"] for each in figure["layout"]["shapes"]]

    assert bars("2008-11") == [] and bars("2008-12") == ["2007-12-01"]


def test_the_api_and_a_charts_file_give_that_months_reading_and_say_so(home):
    client, row = client_of(home), shipped_record().readings.set_index("vintage").loc["2008-09-01"]
    then, today = client.get("/api/v1/latest?asof=2008-09").json, client.get("/api/v1/latest").json
    assert then.keys() == today.keys() and today["asof"] is None
    assert then["asof"] == {"vintage": "2008-09", "kind": "backtest", "day": "2008-09-30"}
    assert (then["date"], then["run"], then["revision_range"]) == ("2008-08-01", None, None)
    assert then["probability"] == pytest.approx(row["probability"], abs=1e-5)
    last = pd.read_csv(io.StringIO(client.get("/chart/index.csv?asof=2008-09").text)).iloc[-1]
    assert (last["vintage"], last["index"]) == ("2008-09", pytest.approx(row["index"], abs=1e-3))
    assert client.get("/api/v1/index.csv?asof=2008-09").status_code == 400


@pytest.mark.parametrize(
    ("asked", "status", "words"),
    [
        ("1970-01", 404, "There is no record of January 1970. The record begins in November 1976."),
        ("2026-05", 404, "The nearest months on record are April 2026 and June 2026."),
        ("2999-01", 404, "The record ends in"),
        ("soon", 400, "is not a date"),
    ],
)
def test_a_date_with_no_record_gets_a_message_and_no_figures(home, asked, status, words):
    client = client_of(home)
    for route in ("/api/v1/latest", "/chart/index.csv"):
        reply = client.get(f"{route}?asof={asked}")
        assert reply.status_code == status and words in reply.json["error"]
    page = page_text(client, "/", f"asof={asked}")
    assert words in page and "Activity index" not in page


def test_before_gdps_vintages_there_is_no_nowcast_and_other_pages_say_that_they_show_today(home):
    client = client_of(home)
    assert "No nowcast then" in page_text(client, "/nowcast", "asof=1980-05")
    page = page_text(client, "/outlook", "asof=2008-09")
    assert "This page shows today's figures" in page and "July 2027" in page


@pytest.mark.parametrize("lost", [(), ("editions",), ("editions", "runs/first")])
def test_a_month_with_a_reading_shows_what_the_monitor_said_whatever_came_since(home, run, lost):
    """An earlier release kept no editions, and its run may have been pruned too."""
    actions.train(home, "second", run.panel, TINY, lambda _: None, Compute(1))
    for folder in lost:
        shutil.rmtree(home.root / folder)
    client = client_of(home)
    said = client.get(f"/api/v1/latest?asof={THIS_MONTH}").json
    assert (said["asof"]["kind"], said["run"]) == ("reading", "first")
    assert said["index"] == run.results.index.iloc[-1] != client.get("/api/v1/latest").json["index"]
    for path in ("/", "/nowcast", "/brief"):
        page = page_text(client, path, f"asof={THIS_MONTH}")
        assert " really said on " in page and "notice danger" not in page
        assert ("Only its headline figures were kept" in page) == (len(lost) == 2)


def test_a_backtest_of_an_earlier_release_gives_its_first_readings(home):
    readings = shipped_record().readings
    RecordStore(home).save(
        replace(shipped_record(), id="old", readings=readings.drop(columns=readings.filter(like="within")))
    )
    client = client_of(home)
    shown = pd.read_csv(io.StringIO(client.get("/chart/index.csv?asof=2008-09&range=1y").text))
    np.testing.assert_allclose(shown["index"], readings.query("vintage <= '2008-09'")["index"].tail(13))
    assert all("notice danger" not in page_text(client, path, "asof=2008-09") for path in ("/", "/brief"))


def test_a_month_that_the_best_backtest_lacks_comes_from_another_of_the_same_data(home):
    rows = shipped_record().readings.tail(3)
    later = rows.assign(vintage=rows["vintage"] + pd.DateOffset(months=1))
    RecordStore(home).save(replace(shipped_record(), id="own", real_time=False, readings=later))
    client = client_of(home)
    kinds = [
        client.get(f"/api/v1/latest?asof={each}").json["asof"]["kind"] for each in ("2026-06", "2026-07")
    ]
    assert kinds == ["backtest", "pseudo_backtest"]


def test_ones_own_backtest_with_sectors_gives_that_months_brief(home, run, cyclescope, tmp_path):
    levels = run.panel.all_levels.loc["2010":"2026-03"].rename_axis("date")
    pd.concat({"2026-05": levels}, names=["vintage"]).to_csv(tmp_path / "vintages.csv")
    small = "--members", 1, "--epochs", 1, "--jobs", 1
    readings = pd.read_csv(
        io.StringIO(cyclescope("backtest", "--vintages", tmp_path / "vintages.csv", *small))
    )
    assert readings["wide"].notna().all()
    assert "In the three months to March 2026" in page_text(client_of(home), "/brief", "asof=2026-05")
