"""A monitor never steps back in time unless it is asked to."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.jobs import actions, updates
from cyclescope.app.jobs.newest import with_newest
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.jobs.runner import Runner
from cyclescope.app.reports.latest import cautions
from cyclescope.app.store.inputs import InputStore
from cyclescope.data import DataError, ReadOptions
from cyclescope.model.compute import Compute
from cyclescope.model.settings import make_settings

SMALL = {"members": 1, "epochs": 1, "lags": 3}
FLAGS = "--members", 1, "--epochs", 1, "--set", "lags=3", "--jobs", 1
SEPTEMBER = pd.Timestamp("2026-09")


@pytest.fixture
def newer(short_run, tmp_path):
    """A file in which the index's series and payrolls run two months further, with July revised."""
    levels = short_run.panel.all_levels[[*short_run.results.names, "PAYEMS"]].ffill()
    levels.loc["2026-07-01", "INDPRO"] *= 1.003
    for month in ("2026-08-01", "2026-09-01"):
        levels.loc[pd.Timestamp(month)] = 1.002 * levels.iloc[-1]
    levels.to_csv(tmp_path / "newer.csv")
    return tmp_path / "newer.csv"


def assert_has_the_update(monitor, newer):
    panel, sent = monitor.runs.require().panel, pd.read_csv(newer, index_col=0, parse_dates=True)
    pd.testing.assert_frame_equal(
        panel.all_levels[sent.columns]["2016":], sent, check_freq=False, check_names=False
    )
    assert panel.dates[-1] == SEPTEMBER and panel.source_of("UNRATE").kind == "snapshot"


def do(monitors, job):
    return Runner(monitors.home, JobQueue(monitors.home), job).train()


@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--warm-start", "first"),
        pytest.param(("--preset", "broad"), marks=pytest.mark.slow),
        pytest.param(("--supporting", "PAYEMS", "--supporting", "UNRATE"), marks=pytest.mark.slow),
    ],
)
def test_a_retrain_from_the_command_line_keeps_an_update_from_files(monitors, newer, cyclescope, options):
    cyclescope("refresh", "--data", newer, "--jobs", 1)
    trained = cyclescope("train", *FLAGS, *options).strip()
    assert monitors.main.runs.require().id == trained
    assert_has_the_update(monitors.main, newer)


@pytest.mark.parametrize("choice", ["us", pytest.param("broad", marks=pytest.mark.slow), "active"])
def test_a_retrain_that_was_queued_before_an_update_keeps_it(monitors, newer, cyclescope, short_run, choice):
    settings = make_settings("broad" if choice == "broad" else "default", **SMALL).model_dump(mode="json")
    data = {"panel": InputStore(monitors.home).save_panel(short_run.panel)} if choice == "active" else {}
    job = JobQueue(monitors.home).submit("train", {"settings": settings, "monitor": "main", **data})
    cyclescope("refresh", "--data", newer, "--jobs", 1)
    assert "through September 2026 for 5 of 10 series" in do(monitors, job)
    assert_has_the_update(monitors.main, newer)


@pytest.mark.slow
def test_an_update_that_ends_during_a_training_is_kept(monitors, newer, cyclescope, monkeypatch):
    def fit_and_then_update(*arguments, **options):
        run = fitted(*arguments, **options)
        source = updates.from_files(
            monitors.main, run.panel, [("newer.csv", newer.read_bytes())], ReadOptions()
        )
        updates.refresh(monitors.main, "update", source, lambda _: None, Compute(1))
        return run

    fitted = actions.fitted_run
    monkeypatch.setattr(actions, "fitted_run", fit_and_then_update)
    trained = cyclescope("train", *FLAGS).strip()
    assert (
        monitors.main.runs.require().id == trained and "An update came during the training" in cyclescope.told
    )
    assert_has_the_update(monitors.main, newer)


def test_a_training_that_ends_during_an_update_gets_the_update(
    monitors, newer, cyclescope, monkeypatch, short_run
):
    def read_while_another_trains(*arguments):
        publish(monitors.main, replace(short_run, id="retrained"))
        return refreshed(*arguments)

    refreshed = updates.refreshed
    monkeypatch.setattr(updates, "refreshed", read_while_another_trains)
    cyclescope("refresh", "--data", newer, "--jobs", 1)
    assert monitors.main.runs.require().parent == "retrained"
    assert_has_the_update(monitors.main, newer)


def test_a_rollback_stands_and_older_files_are_used_when_named_but_with_a_warning(
    monitors, newer, cyclescope, short_run, tmp_path
):
    update = cyclescope("refresh", "--data", newer, "--jobs", 1).strip()
    cyclescope("runs", "activate", "first")
    cyclescope("train", "--warm-start", "first", *FLAGS)
    assert monitors.main.runs.require().panel.fingerprint == short_run.panel.fingerprint
    cyclescope("runs", "activate", update)
    short_run.panel.levels.to_csv(tmp_path / "older.csv")
    cyclescope("train", "--data", tmp_path / "older.csv", *FLAGS)
    assert f"these data end before those of the run that was active, {update}" in cyclescope.told
    assert monitors.main.runs.require().panel.dates[-1] == short_run.panel.dates[-1]


def test_another_economy_under_the_same_names_lends_no_figures(us_panel):
    abroad = us_panel.with_levels(
        us_panel.all_levels.shift(2, "MS")
        .shift(36)
        .bfill()
        .drop(columns="GDPC1")
        .join(us_panel.other_levels["GDPC1"] * float("nan"))
    )
    assert abroad.dates[-1] == SEPTEMBER and with_newest(us_panel, [abroad]) is us_panel


def test_a_held_figure_shows_on_the_pages_outlives_a_retrain_and_can_be_accepted(
    monitors, cyclescope, short_run, tmp_path
):
    levels = short_run.panel.all_levels[["UNRATE"]].copy()
    levels.loc[pd.Timestamp("2026-08")] = 41.0
    levels.to_csv(tmp_path / "UNRATE.csv")
    cyclescope("refresh", "--data", tmp_path / "UNRATE.csv")
    offered = cyclescope.told + "|" + cyclescope("refresh", "--help")
    told, flags = (set(re.findall(r"--[a-z-]+", each)) for each in offered.split("|", 1))
    assert {"--accept", "--bridge"} <= told <= flags and len(monitors.main.readings.all()) == 1
    cyclescope("train", "--warm-start", "first", *FLAGS)
    client = client_of(monitors.home)
    for path in ("/", "/nowcast", "/brief", "/data"):
        assert "UNRATE from 4.1 to 41.0 in August 2026" in page_text(client, path), path
    assert client.get("/api/v1/latest").json["nowcast"]["nowcast"] == pytest.approx(short_run.glance.nowcast)
    cyclescope("refresh", "--accept", "UNRATE", "--jobs", 1)
    latest = client.get("/api/v1/latest").json
    assert latest["held_out"] == [] and latest["nowcast"]["nowcast"] < short_run.glance.nowcast - 5


def with_later(panel, name, *factors):
    """Return a file of one series, with a further month for each factor on its last figure."""
    levels = panel.all_levels[name].dropna()
    for factor in factors:
        levels[levels.index[-1] + pd.DateOffset(months=1)] = factor * levels.iloc[-1]
    return f"{name}.csv", levels.rename_axis("date").to_csv().encode()


def update(monitor, run_id, *uploads):
    source = updates.from_files(monitor, monitor.runs.require().panel, [*uploads], ReadOptions())
    return updates.refresh(monitor, run_id, source, lambda _: None, Compute(1))


def test_two_updates_at_once_keep_each_others_figures(monitors, short_run, monkeypatch):
    refreshed = updates.refreshed

    def overtaken(*arguments):
        monkeypatch.setattr(updates, "refreshed", refreshed)
        update(monitors.main, "claims", with_later(short_run.panel, "ICSA", 1.01))
        return refreshed(*arguments)

    monkeypatch.setattr(updates, "refreshed", overtaken)
    done = update(monitors.main, "jobless", with_later(short_run.panel, "UNRATE", 1.02))
    assert done.run.panel.all_levels.loc["2026-08-01", ["ICSA", "UNRATE"]].notna().all()
    assert "Withdrawn" not in done.said


def test_a_series_read_after_the_index_keeps_its_later_figures(monitors, short_run):
    panel = update(monitors.main, "jobs", with_later(short_run.panel, "PAYEMS", 1.001, 1.001)).run.panel
    panel = replace(panel, source=replace(panel.source, retrieved="2026-08-20"))
    assert with_newest(short_run.panel, [panel]).all_levels["PAYEMS"].last_valid_index() == SEPTEMBER


def test_wild_figures_that_bear_each_other_out_are_named_wherever_the_reading_is(monitors, short_run):
    shock = [with_later(short_run.panel, *each) for each in (("PAYEMS", 0.87), ("UNRATE", 3.4), ("ICSA", 4))]
    done = update(monitors.main, "shock", *shock)
    assert not done.run.panel.held_out and not any("break in level" in note for note in done.notes)
    for said in (
        " ".join(each.words for each in cautions(done.run)),
        monitors.main.readings.all()[-1].summary,
        " ".join(done.notes),
    ):
        assert "Payrolls from" in said and "moved far more than usual and are in use" in said
    assert not any("far more than usual" in each.words for each in cautions(short_run))


def test_a_retrain_can_accept_a_figure_that_an_update_held_out(monitors, short_run, cyclescope):
    assert update(monitors.main, "wild", with_later(short_run.panel, "UNRATE", 2.4)).run.panel.held_out
    cyclescope("train", *FLAGS, "--accept", "UNRATE")
    panel = monitors.main.runs.require().panel
    assert not panel.held_out and panel.all_levels.loc["2026-08-01", "UNRATE"] > 9


def test_stale_files_do_not_step_the_index_back_because_another_series_is_new(monitors, short_run):
    stale = short_run.panel.levels.apply(lambda own: own.dropna().iloc[:-1]).rename_axis("date")
    with pytest.raises(DataError, match="older than the data held"):
        update(
            monitors.main,
            "stale",
            ("old.csv", stale.to_csv().encode()),
            with_later(short_run.panel, "UNRATE", 1.02),
        )


def test_fred_md_brings_newer_supporting_series_while_it_trails_in_the_index(monitors, newer, keyless):
    update(monitors.main, "files", ("newer.csv", newer.read_bytes()))
    keyless.publish()
    source = updates.source_of(monitors.main, monitors.main.runs.require().panel, "fred-md")
    panel = updates.refresh(monitors.main, "keyless", source, lambda _: None, Compute(1)).run.panel
    assert panel.dates[-1] == SEPTEMBER and panel.all_levels["UNRATE"].last_valid_index().month == 8


def test_a_retrain_on_the_page_names_a_series_that_fred_did_not_give(monitors, fred):
    fred.fail("server_error", "USCONS")
    settings = make_settings(**SMALL).model_dump(mode="json")
    job = JobQueue(monitors.home).submit("train", {"settings": settings, "monitor": "main"})
    assert "USCONS could not be fetched" in do(monitors, job)
