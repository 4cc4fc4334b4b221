"""What came adds up to the changes in the readings, and what is coming agrees with the what-if."""

import io
from dataclasses import replace
from datetime import date, timedelta

import icalendar
import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.jobs import updates
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.reports.releases.calendar import Timetable, icalendar_of
from cyclescope.app.reports.releases.coming import NO_FIGURE, coming
from cyclescope.app.reports.tables import releases_table
from cyclescope.app.reports.what_if import what_if
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.run import fitted_run, new_id
from cyclescope.data.sources.fred import Fred
from cyclescope.data.timing import CLAIMS, JOBS, usual_day
from cyclescope.model.compute import Compute
from cyclescope.model.progress import quietly
from cyclescope.model.regimes.calls import open_call

EFFECTS = ["nowcast_effect", "probability_effect"]
FIRST = "released,series,date,expected,actual,nowcast_effect,probability_effect,"


def update(monitor):
    return updates.refresh(monitor, new_id(), Fred(), quietly, Compute(1)).run


def came(monitor):
    return releases_table(monitor, monitor.runs.require()).query("kind != 'coming'")


def next_releases(monitor, today=date(2026, 8, 31)):
    return {row.series: row for row in coming(monitor, monitor.runs.require(), today)[::-1]}


def test_the_effects_add_up_across_a_retrain_a_new_quarter_and_the_loss_of_the_runs(
    monitors, fred, short_run
):
    main, expected = monitors.main, next_releases(monitors.main)["PAYEMS"].expected
    fred.publish("PAYEMS", -0.3)
    first = update(main)
    jobs = came(main).set_index("series").loc["PAYEMS"]
    assert (jobs["expected"], jobs["actual"]) == pytest.approx((expected, fred.series["PAYEMS"].iloc[-1]))
    assert jobs["probability_effect"] == pytest.approx(
        first.glance.probability - short_run.glance.probability, abs=1e-6
    )
    assert jobs["nowcast_effect"] < -0.1 and jobs["probability_effect"] > 0

    publish(main, retrained := fitted_run(new_id(), first.panel, members=1, epochs=4, lags=4, jobs=1))
    assert (
        came(main).iloc[-1]["probability_effect"] == retrained.glance.probability - first.glance.probability
    )
    fred.series["PAYEMS"].iloc[-1] += 200
    fred.series["HOUST"] = 2 * fred.series["HOUST"]  # a new base
    fred.series["GDPC1"][pd.Timestamp("2026-07")] = fred.series["GDPC1"].iloc[-1] * 1.01
    for name in ("INDPRO", "USGOOD", "USCONS", "MANEMP", "USFIRE", "USGOVT", "GS10"):
        fred.publish(name, 0.2, -0.4)
    last = update(main)
    for run in (short_run, first, retrained):
        main.runs.delete(run.id)
    rows, readings = came(main), main.readings.table()[["nowcast", "probability"]]
    assert rows[EFFECTS].sum().tolist() == pytest.approx(
        (readings.iloc[-1] - readings.iloc[0]).tolist(), abs=1e-5
    )
    assert abs(rows.query("label == 'Estimating the model again'")["probability_effect"]).max() < 1e-4
    assert rows.query("kind == 'revision'")["series"].tolist() == ["PAYEMS"]
    by_label = rows.drop_duplicates("label", keep="last").set_index("label")
    assert by_label.loc["GDP", ["expected", "actual"]].tolist() == pytest.approx(
        [first.glance.nowcast, 4.0604], 1e-4
    )
    assert "only the outlook" in by_label.loc["10-year yield", "note"]
    assert rows["label"].str.match(r"Jobs report: \d smaller series").sum() == 1
    assert rows.query("series == 'INDPRO'")["kind"].tolist() == ["detail", "release"]

    client = client_of(monitors.home)
    moves = [f"{each.glance.nowcast:.2f}%".replace("-", "−") for each in (short_run, last)]
    assert f"from {moves[0]} for 2026 Q3 to {moves[1]} for 2026 Q4" in page_text(
        client, "/nowcast", "since=2020-01-01"
    )
    assert "No update has brought a figure since" in page_text(client, "/nowcast", "since=9999-01-01")
    assert "is not a date" in page_text(client, "/nowcast", "since=Monday")
    for path in ("/nowcast", "/brief"):
        assert "What is coming" in page_text(client, path)
        past = page_text(client, path, f"asof={date.today():%Y-%m}")
        assert "As of" in past and "What is coming" not in past and "What came" not in past


def test_without_a_log_the_newest_figures_are_reconstructed_and_called_so(monitors, short_run, cyclescope):
    text = cyclescope("export", "--table", "releases")
    assert text.startswith(FIRST) and client_of(monitors.home).get("/api/v1/releases.csv").text == text
    rows = pd.read_csv(io.StringIO(text))
    jobs = rows.query("series == 'PAYEMS'").iloc[:2]
    assert jobs[["released", "date", "kind", "approximate"]].to_numpy().tolist() == [
        ["2026-08-07", "2026-07-01", "reconstructed", 1],
        ["2026-09-04", "2026-08-01", "coming", 1],
    ]
    assert jobs["actual"].iloc[0] == 158_858 and rows.query("kind == 'coming'")["actual"].isna().all()
    brief, page = (page_text(client_of(monitors.home), path) for path in ("/brief", "/nowcast"))
    for text in (brief, page):
        assert "reconstructed from today's data" in text and "next releases have no expected figure" in text
    assert page.count("after inflation: Sales, Income, Retail sales, Consumption.") == 2


def test_each_link_opens_a_what_if_that_shows_the_rows_effect_or_a_call(monitors, short_run):
    rows = next_releases(monitors.main)
    for name in ("PAYEMS", "UNRATE", "CMRMTSPL"):
        row = rows[name]
        surprised = what_if(short_run, {name: row.words["what_if"]}).results
        as_expected = what_if(short_run, {name: f"{row.expected:.4f}"}).results
        assert surprised.open_nowcasts["nowcast"].iloc[0] - short_run.glance.nowcast == pytest.approx(
            row.nowcast_effect, abs=0.005
        )
        assert surprised.probability.iloc[-1] - as_expected.probability.iloc[-1] == pytest.approx(
            row.probability_effect, rel=0.02
        )
    calling = [row for row in rows.values() if row.starts_call]
    assert calling and any(row.words.get("starts_call") == NO_FIGURE for row in rows.values())
    for row in calling[:3]:
        milder = f"{row.expected + 0.97 * (row.starts_call - row.expected):.4f}"
        both = [
            what_if(short_run, {row.series: text}).results for text in (row.words["what_if_call"], milder)
        ]
        assert [open_call(each.probability) is not None for each in both] == [True, False], row.series


@pytest.mark.slow
def test_freds_calendar_is_fetched_once_a_week_and_its_failure_costs_only_the_exact_days(monitors, fred):
    main, today = monitors.main, date.today()
    months = len(pd.date_range("2026-08", today, freq="MS")) - 1
    fred.publish("PAYEMS", *[0.1] * months)
    late = usual_day(JOBS, pd.Timestamp(today) + pd.offsets.MonthEnd(0)).date() + timedelta(days=5)
    fred.calendar["PAYEMS"] = [late]
    fred.fail("server_error", series="RSAFS")  # only the calendar asks about it
    update(main)
    rows = next_releases(main, today)
    assert (rows["PAYEMS"].released, rows["PAYEMS"].approximate, rows["RRSFS"].approximate) == (
        late,
        False,
        True,
    )
    assert "calendar could not be fetched" in page_text(client_of(monitors.home), "/nowcast")
    asked = fred.requests.count("RSAFS")
    update(main)
    assert fred.requests.count("RSAFS") == asked


def test_the_calendar_file_keeps_its_ids_and_a_users_text(monitors, short_run, tmp_path):
    name = "Sales; <b>net</b>,\r\nEND:VEVENT " + "é" * 60
    own = replace(short_run.panel.series[0], name="own", label=name)
    levels = short_run.panel.levels.rename(columns={"INDPRO": "own"})
    run = replace(
        short_run, panel=replace(short_run.panel, levels=levels, series=(own, *short_run.panel.series[1:]))
    )
    files = [icalendar_of(monitors.main, run, date(2026, 9, day)) for day in (1, 20)]
    assert max(map(len, files[0].split(b"\r\n"))) <= 75
    early, later = (
        {str(e["uid"]): e for e in icalendar.Calendar.from_ical(each).walk("VEVENT")} for each in files
    )
    assert len(early) == files[0].count(b"BEGIN:VEVENT")
    by_title = {str(event["summary"]): uid for uid, event in early.items()}
    assert later[by_title["Jobs report, Sep 2026 (approximate)"]].decoded("dtstart") == date(2026, 10, 2)
    assert name.replace("\r\n", "  ") + ", Aug 2026 (approximate)" in by_title
    assert client_of(monitors.home).get("/releases.ics").mimetype == "text/calendar"


def test_a_series_that_we_do_not_know_is_due_when_it_has_usually_come(short_run, tmp_path):
    main = Monitors(Home(tmp_path / "other")).main
    spec = replace(short_run.panel.series[0], name="own")
    levels = short_run.panel.levels.rename(columns={"INDPRO": "own"})
    run = replace(
        short_run, panel=replace(short_run.panel, levels=levels, series=(spec, *short_run.panel.series[1:]))
    )
    unseen = replace(Timetable.of(main, run), data_day=pd.Timestamp("2026-09-10"))
    assert next(unseen.due("own")).released == date(2026, 9, 25)  # between 10 September and 10 October
    seen = [(date(2026, month, 1), date(2026, month + 2, 8)) for month in (5, 6, 7)]
    assert next(replace(unseen, seen={"own": seen}).due("own")).released == date(2026, 10, 9)


@pytest.mark.parametrize(
    ("report", "end", "day"),
    [
        (JOBS, "2024-11-30", "2024-12-06"),
        (JOBS, "2024-12-31", "2025-01-10"),
        (JOBS, "2025-06-30", "2025-07-03"),
        (JOBS, "2024-02-29", "2024-03-08"),
        (CLAIMS, "2024-11-16", "2024-11-21"),
        (CLAIMS, "2024-11-23", "2024-11-27"),
    ],
)
def test_the_usual_day_is_the_one_on_which_these_reports_came(report, end, day):
    assert usual_day(report, pd.Timestamp(end)) == pd.Timestamp(day)
