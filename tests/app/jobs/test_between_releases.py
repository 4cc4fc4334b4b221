"""Updates that bring only some figures: supporting series, some weeks of claims, or what did not fail."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.jobs import updates
from cyclescope.app.jobs.newest import with_newest
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.reports.first_readings import own_readings
from cyclescope.app.reports.releases.coming import coming
from cyclescope.app.reports.tables import releases_table
from cyclescope.app.reports.what_if import what_if
from cyclescope.app.reports.wording import percent
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.run import new_id
from cyclescope.data import DataError, load_panel
from cyclescope.data.loading import refreshed
from cyclescope.data.prepare.screening import unusual_words
from cyclescope.data.sources.fred import Fred
from cyclescope.data.sources.fred_md import FredMd
from cyclescope.model.compute import Compute
from cyclescope.model.inputs import Inputs
from cyclescope.model.progress import quietly

JULY, AUGUST = pd.Timestamp("2026-07"), pd.Timestamp("2026-08")


@pytest.fixture
def main(short_run, tmp_path):
    publish(main := Monitors(Home(tmp_path / "home")).main, short_run)
    return main


def update(monitor):
    return updates.refresh(monitor, new_id(), Fred(), quietly, Compute(1))


def test_a_jobs_report_alone_gives_everywhere_the_probability_that_the_what_if_showed(main, short_run, fred):
    supposed = what_if(short_run, {"PAYEMS": "158,001", "UNRATE": "4.9"}).results
    fred.append("PAYEMS", 158_001)
    fred.append("UNRATE", 4.9)
    done, client = update(main), client_of(main.home)
    results, chance = main.runs.open(done.run.id).results, supposed.probability[AUGUST]
    assert chance > short_run.results.probability[JULY] + 0.02 and results.index.index[-1] == JULY
    pd.testing.assert_frame_equal(results.outlook, supposed.outlook, atol=1e-6)
    assert "and is now for August 2026, not July 2026" in done.said

    now = client.get("/api/v1/latest").json
    assert client.get(f"/api/v1/latest?asof={pd.Timestamp.now():%Y-%m}").json["summary"] == now["summary"]
    assert (now["date"], now["probability_date"]) == ("2026-07-01", "2026-08-01")
    assert "in recession in August 2026 is" in now["summary"] and "Payrolls, Unemployment" in now["summary"]
    index, readings = (
        pd.read_csv(io.StringIO(client.get(f"/api/v1/{name}.csv").text)).iloc[-1]
        for name in ("index", "readings")
    )
    assert [each["probability"] for each in (now, readings)] == pytest.approx([chance] * 2, abs=1e-6)
    assert (index["date"], readings["probability_date"]) == ("2026-07-01", "2026-08-01")
    assert f"probability {percent(chance)} for 2026-08" in client.get("/feed.xml").text
    for path, query, words in (
        ("/", "", "In Aug 2026. "),
        ("/", f"asof={pd.Timestamp.now():%Y-%m}", "How each figure for August 2026 moved"),
        ("/brief", "", "By August 2027"),
        ("/outlook", "", "In August 2026"),
        ("/world", "", "Aug 2026"),
    ):
        assert words in (text := page_text(client, path, query)) and percent(chance) in text


def test_a_months_first_probability_is_the_one_that_came_with_its_first_index(main, short_run):
    (july,) = main.readings.all()
    later = [
        {"beyond": "2026-08-01", "probability": 0.1},
        {"date": "2026-08-01", "probability": 0.2},
        {"date": "2026-08-01", "probability": 0.3},
        {"date": "2026-08-01", "beyond": "2026-09-01", "probability": 0.4},
        {"date": "2026-08-01", "beyond": "2026-09-01", "probability": 0.5},
    ]
    first = own_readings(short_run, [july, *(july.model_copy(update=each) for each in later)])
    assert first["probability"].tolist() == [july.probability, 0.2, 0.5]
    assert first["index"].last_valid_index() == AUGUST


def test_later_supporting_figures_change_no_earlier_probability_and_worse_ones_never_lower_it(short_run):
    sizes = ("-20%", "-3%", "+0%", "+4%", "+30%", "+900%")
    chances = pd.DataFrame([what_if(short_run, {"ICSA": each}).results.probability for each in sizes])
    assert (np.diff(chances[AUGUST]) > 0).all()
    np.testing.assert_allclose(chances.iloc[-1][:JULY], short_run.results.probability, atol=1e-6)


def test_supporting_series_that_outlast_a_cut_sample_add_no_periods(short_run):
    inputs = Inputs.of(short_run.panel)
    cut = short_run.results.apply(inputs.growth[:"2024-12"], supporting=inputs.supporting, jobs=1)
    assert cut.probability.index[-1] == pd.Timestamp("2024-12")


@pytest.fixture
def weeks(fred):
    """Makes FRED's claims weekly, with noise that leaves each month's mean alone."""
    months, days = fred.series["ICSA"]["2016":], pd.date_range("2016", "2026-07-31", freq="W-SAT")
    noise = pd.Series(np.random.default_rng(0).normal(0, 0.05, len(days)), days)
    noise -= noise.groupby(days.to_period("M")).transform("mean")
    fred.series["ICSA"] = months.reindex(days, method="ffill") * (1 + noise)

    def add(*values):
        held = fred.series["ICSA"]
        later = pd.date_range(held.index[-1], periods=len(values) + 1, freq="W-SAT")[1:]
        fred.series["ICSA"] = pd.concat([held, pd.Series(values, later, float)])

    return add


@pytest.mark.slow
def test_each_week_of_claims_is_a_release_that_counts_for_more_than_the_last(main, fred, weeks):
    weeks(260_000)
    first = update(main)
    assert "New figures: Claims for August (260,000, from 1 of 5 weeks so far)" in first.said
    client = client_of(main.home)
    assert client.get("/api/v1/latest").json["early"]["ICSA"]["weeks"] == 1
    for path in ("/", "/brief", "/data", "/nowcast"):
        assert "1 of 5 weeks so far" in page_text(client, path)
    supposed = what_if(first.run, {"ICSA": "260k"})

    weeks(250_000, 270_000)
    third = update(main)
    weeks(260_000, 260_000)
    whole = update(main)
    assert "3 of 5 weeks so far" in third.said and "Claims for August" in whole.said
    for each in (third, whole):
        assert (
            "Revised" not in each.said and "Withdrawn" not in each.said and "ICSA" not in " ".join(each.notes)
        )
    assert not whole.run.panel.early and "revision" not in [step.kind for step in whole.run.path[-4:]]
    chances = [each.run.results.probability[AUGUST] for each in (first, third, whole)]
    assert chances[0] < chances[1] < chances[2] == pytest.approx(supposed.results.probability[AUGUST])
    assert whole.run.results.index.index[-1] == JULY

    rows = releases_table(main, whole.run).query("series == 'ICSA' and kind != 'coming'").tail(3)
    assert rows["period"].tolist() == [*(f"Aug 2026, {n} of 5 weeks so far" for n in (1, 3)), "Aug 2026"]
    assert rows["actual"].tolist() == [260_000] * 3 and set(rows["kind"]) == {"release"}
    assert rows["probability_effect"].tolist()[1:] == pytest.approx(np.diff(chances), abs=1e-6)
    nowcasts = [each.run.glance.nowcast for each in (first, third, whole)]
    assert rows["nowcast_effect"].tolist()[1:] == pytest.approx(np.diff(nowcasts), abs=0.02)
    claims = next(row for row in coming(main, third.run, date(2026, 8, 24)) if row.series == "ICSA")
    assert (claims.released, claims.period) == (date(2026, 8, 27), "week to 22 Aug 2026")
    surprised = what_if(third.run, {"ICSA": claims.words["what_if"]}).results.open_nowcasts["nowcast"].iloc[0]
    assert surprised - nowcasts[1] == pytest.approx(claims.nowcast_effect, abs=0.002)


def test_a_surge_in_claims_gets_through_before_any_other_series_moves(short_run, weeks):
    weeks(211_000, 282_000, 3_283_000)  # as in March 2020
    early = refreshed(short_run.panel, Fred())
    assert early.supporting["ICSA"][AUGUST] < -150 and "Claims from" in unusual_words(early)
    weeks(6_648_000, 6_600_000)
    for panel in (refreshed(early, Fred()), refreshed(short_run.panel, Fred()), load_panel()):
        assert not panel.held_out and panel.supporting["ICSA"][AUGUST] < -250


def test_a_week_in_another_unit_is_left_out_and_named(short_run, weeks):
    weeks(230)
    panel = refreshed(short_run.panel, Fred())
    assert not panel.early and "early figure of ICSA, 230.0, is left out" in " ".join(panel.notes)


def test_the_weeks_outlast_a_keyless_update_and_a_retrain_until_their_month_is_whole(
    short_run, weeks, keyless
):
    weeks(230_000, 240_000)
    held = refreshed(short_run.panel, Fred())
    keyless.us.loc[JULY, "INDPRO"] *= 1.002
    keyless.vintage = f"{pd.Timestamp.today():%Y-%m}"  # an older one would leave FRED's figures as they are
    revised = refreshed(held, FredMd())
    assert revised.fingerprint != held.fingerprint and held.early["ICSA"].value == 235_000
    assert revised.early == with_newest(short_run.panel, [held]).early == held.early
    keyless.publish()
    whole = refreshed(revised, FredMd())
    assert not whole.early and whole.all_levels["ICSA"][AUGUST] == pytest.approx(
        keyless.us["ICSA"][AUGUST], 1e-4
    )


def test_a_failed_series_is_named_on_the_pages_until_it_comes_and_the_rest_is_read(main, fred):
    fred.publish("INDPRO", -0.5)
    for name, kind in (("AWHMAN", "server_error"), ("GDPC1", "cut"), ("USREC", "not_found")):
        fred.fail(kind, name)
    done, client = update(main), client_of(main.home)
    assert done.run.results.index.index[-1] == AUGUST and "Hours" in main.now().facts.failure
    words = "could not get their newest figures: Hours, GDP, the recession dates."
    for path in ("/", "/brief", "/nowcast", "/data"):
        assert words in page_text(client, path)
    assert words in client.get("/feed.xml").text and not update(main).changed
    fred.recover()
    update(main)
    assert not client.get("/api/v1/latest").json["stale"] and main.now().facts.failure is None
    assert len(main.readings.all()) == 2


def test_many_failures_cost_only_their_own_series_and_an_outage_is_not_waited_out(short_run, fred):
    names = [spec.name for spec in short_run.panel.all_series]
    for name in names[:12]:
        fred.fail("server_error", name)
    assert {*refreshed(short_run.panel, Fred()).stale} == {*names[:12]}
    fred.fail("server_error")
    fred.requests.clear()
    with pytest.raises(DataError, match="HTTP 500"):
        refreshed(short_run.panel, Fred())
    assert len({*fred.requests}) == 4


def test_a_shortened_series_of_the_index_does_not_hold_up_the_others(short_run, fred):
    fred.series["INDPRO"] = fred.series["INDPRO"]["2020":]
    fred.publish("AWHMAN", 0.1)
    panel = refreshed(short_run.panel, Fred())
    assert panel.stale == ("INDPRO",) and panel.dates[-1] == AUGUST
    assert panel.levels["INDPRO"].dropna().equals(short_run.panel.levels["INDPRO"])


def test_without_a_key_a_lost_column_and_a_lost_quarterly_file_are_stale(short_run, keyless):
    keyless.us = (whole := keyless.us).drop(columns="HOUST")
    keyless.failure, keyless.failing = "server_error", "quarterly"
    panel = refreshed(short_run.panel, FredMd())
    assert {"GDPC1", "HOUST"} <= {*panel.stale} and "INDPRO" not in panel.stale
    keyless.us, keyless.failure = whole, None
    assert not refreshed(panel, FredMd()).stale


def test_a_months_first_figure_counts_no_more_in_the_outlook_than_it_will_beside_the_others(short_run):
    def rise(**others):
        calm, bad = (what_if(short_run, {"ICSA": each} | others).results for each in ("+0%", "+12%"))
        return (bad.explained_outlook.effects - calm.explained_outlook.effects)["recent_activity"][AUGUST]

    assert 0 < rise() < 2 * rise(PAYEMS="+100k", UNRATE="+0", INDPRO="+0.1%", AWHMAN="+0", HOUST="+0%")
