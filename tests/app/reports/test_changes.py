"""What changed is said once, and is true: which figures came, and what they did."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.jobs.runner import Runner
from cyclescope.app.reports import latest
from cyclescope.app.reports.changes import what_changed
from cyclescope.app.reports.nowcast import nowcast_sentence
from cyclescope.app.reports.releases.came import differences, logged
from cyclescope.app.reports.wording import signed, source_line
from cyclescope.app.store.inputs import InputStore
from cyclescope.model.nowcast.path import continued_path


@pytest.fixture
def update(monitors):
    """Drops a file with further figures, by series, on Update. Returns what the job bar says."""

    def update(**figures):
        levels = monitors.main.runs.require().panel.all_levels[list(figures)].copy()
        for name, changes in figures.items():
            held = levels[name].dropna()
            for step, change in enumerate(np.cumsum(changes), 1):
                day = held.index[-1] + pd.DateOffset(months=step * (3 if name == "GDPC1" else 1))
                levels.loc[day, name] = held.iloc[-1] + change
        token = InputStore(monitors.home).save_uploads([("mine.csv", levels.sort_index().to_csv().encode())])
        queue = JobQueue(monitors.home)
        return Runner(monitors.home, queue, queue.submit("refresh", {"uploads": token})).refresh()

    return update


def assert_adds_up(words):
    sums = re.findall(
        r"from (\S+?)%? (?:for \w+ \d+ )?to (\S+?)%?(?: for \w+ \d+)?, a change of (\S+): (.+?)\.(?: |$)",
        words,
    )
    assert sums
    for *ends, causes in sums:
        start, end, change = (float(each.replace("−", "-")) for each in ends)
        parts = [float(each.replace("−", "-")) for each in re.findall(r"([+−]\d+\.\d\d) from", causes)]
        assert end - start == pytest.approx(change) == sum(parts)


def test_the_job_bar_the_feed_and_the_brief_say_the_same_and_the_causes_add_up(monitors, update):
    said = update(INDPRO=[0.4, -0.9], AWHMAN=[0.1, -0.2], W875RX1=[30], PAYEMS=[29, 50], GDPC1=[120])
    moved, client = monitors.main.readings.all()[-1].moved, client_of(monitors.home)
    assert (
        said.startswith(moved)
        and moved in client.get("/feed.xml").text
        and moved in page_text(client, "/brief")
    )
    assert re.search(r"GDP for 2026 Q3 is out: \d\.\d% at an annual rate, against a nowcast of", moved)
    assert "Payrolls for August (+29,000) and September (+50,000)" in moved and "Sales" not in moved
    assert_adds_up(moved)
    run = monitors.main.runs.require()
    assert "On the new data" not in moved  # July stands as it was
    assert "Hours for August (41.8) and September (41.6)" in moved  # as the table of releases quotes them
    assert "Sep 2026 (effects include Aug 2026)" in page_text(client, "/nowcast")
    assert f"{signed(run.results.index.diff().iloc[-1])} on the month" in page_text(client, "/brief")
    line = source_line(run.panel)
    assert "Building permits and 49 of the sectors' series: " in line and "Final products" not in line
    assert "mine.csv" not in line and "for Sales, Unemployment, Claims" in line and "FRED-MD vintage" in line
    assert (
        "through September 2026 for 3 of 10 series; the others end between June 2026 and August 2026" in line
    )
    assert latest.summary(run).startswith("This is an early estimate: only 2 of the index's 4 series")
    assert "No figure for 2026 Q4 is out yet" in nowcast_sentence(run)


def test_an_update_of_supporting_series_alone_names_them_and_does_not_pretend_that_the_index_moved(update):
    said = update(PAYEMS=[-200], UNRATE=[0.3])
    assert "Payrolls for August (−200,000); Unemployment for August (4.4%)" in said
    assert "The index for July 2026 stays at" in said and "index went" not in said
    assert_adds_up(said)


def test_a_late_figure_that_changes_last_months_index_is_told_beside_the_new_month(monitors, update):
    said = update(INDPRO=[0.4], AWHMAN=[0.1], CMRMTSPL=[-15000])
    july = monitors.main.runs.require().results.index["2026-07-01"]
    assert f"On the new data, July 2026 reads {signed(july)}." in said


def after(run, levels):
    panel = run.panel.with_levels(levels)
    results = run.results.apply(panel, jobs=1)
    steps = continued_path(run.path, run.results.inputs, results.inputs, date.today())
    return replace(run, id="next", parent=run.id, panel=panel, results=results, steps=tuple(steps))


def test_the_sentence_and_the_table_agree_on_a_release_and_a_revision(short_run):
    levels, august = short_run.panel.all_levels.copy(), pd.Timestamp("2026-08")
    levels.loc["2026-07":, "PAYEMS"] -= 400
    levels.loc[august, "PAYEMS"] = levels["PAYEMS"].dropna().iloc[-1] - 600
    run = after(short_run, levels)
    said, rows = what_changed(run, short_run), {row.kind: row for row in logged(run, short_run, None)}
    assert f"{signed(rows['release'].nowcast_effect)} from Payrolls" in said
    assert f"{signed(rows['revision'].nowcast_effect)} from revisions" in said
    assert "The index stayed at" in said


def test_the_wide_index_is_named_only_when_it_has_moved(short_run):
    levels = short_run.panel.all_levels.copy()
    assert "wide index" not in what_changed(short_run, short_run)
    levels.loc["2026-07":, [spec.name for spec in short_run.panel.in_role("sector")]] *= 0.99
    run = after(short_run, levels)
    was, now = (signed(each.results.wide["2026-05":"2026-07"].mean()) for each in (short_run, run))
    assert f"The wide index's 3-month mean went from {was} to {now} for July" in what_changed(run, short_run)


def test_a_jump_to_a_new_base_is_not_quoted_as_growth(short_run):
    levels = short_run.panel.all_levels.copy()
    levels.loc[pd.Timestamp("2026-08"), "INDPRO"] = 3 * levels["INDPRO"].dropna().iloc[-1]
    spec = replace(short_run.panel.series[0], breaks=("2026-08",))
    run = replace(short_run, panel=short_run.panel.with_levels(levels))
    (row,) = differences(run, short_run, spec, {}, date.today())
    assert row.words == {"actual": "new base or unit"} and "not used" in row.note


def test_a_series_that_is_not_out_is_never_named_as_a_cause(short_run):
    said = what_changed(short_run, None).partition("Since the quarter")[0]
    assert "Sales" not in said
    assert_adds_up(said)


def test_an_ordinary_month_has_an_ordinary_headline_and_old_data_are_aged_in_days(short_run, monkeypatch):
    assert latest.summary(short_run).startswith("Growth was") and "forecast" not in nowcast_sentence(
        short_run
    )
    monkeypatch.setattr(latest, "data_age_days", lambda *_: 145)
    assert "145 days ago" in latest.cautions(replace(short_run))[0].words
