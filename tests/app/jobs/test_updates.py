"""An update, from whichever source, loses nothing in silence."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.jobs.runner import Runner
from cyclescope.app.jobs.worker import Worker
from cyclescope.app.store.home import Home
from cyclescope.app.store.inputs import InputStore
from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.runs import RunStore
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data import DataError, load_panel
from cyclescope.data.panel import Provenance
from cyclescope.data.recessions import NBER, Chronology, Recession


def do(home, kind, request):
    queue = JobQueue(home)
    return getattr(Runner(home, queue, queue.submit(kind, request)), kind)()


@pytest.fixture
def run(short_run):
    return short_run


@pytest.fixture
def home(run, tmp_path):
    RunStore(home := Home(tmp_path / "home")).publish(run)
    return home


@pytest.fixture(params=["command", "page"])
def update(request, home, cyclescope, tmp_path):
    """Updates the active run from a file of these levels, and returns what the user is told."""

    def update(levels, fails=False, **choices):
        levels.to_csv(file := tmp_path / "newer.csv")
        if request.param == "command":
            said = cyclescope("refresh", "--data", file, "--jobs", 1, fails=fails)
            return said if fails else cyclescope.told
        try:
            return do(home, "refresh", {"panel": InputStore(home).save_panel(load_panel(file, **choices))})
        except DataError as error:
            return str(error)

    return update


@pytest.mark.parametrize("lost", [slice(0, 12), slice(-2, None), slice(30, 37)])
def test_a_file_that_lacks_part_of_one_series_is_refused(home, run, update, lost):
    levels = run.panel.levels.copy()
    levels.iloc[lost, 2] = np.nan
    assert "history of W875RX1 is cut short" in update(levels, fails=True)
    assert RunStore(home).ids() == ["first"]


def test_a_few_withdrawn_figures_are_named(run, update):
    levels = run.panel.levels.copy()
    levels.loc["2025-10-01", "AWHMAN"] = np.nan
    assert "AWHMAN no longer has a figure for 2025-10" in update(levels)


def test_the_runs_nber_dates_outlive_an_update_whatever_dates_come_with_it(home, run, update, tmp_path):
    newest = Recession(pd.Timestamp("2026-02"), None, pd.Timestamp("2026-08-03"))
    dates = Chronology("NBER", (*NBER.recessions, newest))
    RunStore(home).publish(replace(run, id="dated", panel=replace(run.panel, chronology=dates)))
    (tmp_path / "dates.csv").write_text("peak,trough\n2001-01,2001-09\n")
    for scale, given in ((2, None), (3, tmp_path / "dates.csv")):
        update(scale * run.panel.levels, recessions=given)
        new = RunStore(home).require()
        assert new.panel.chronology == dates and new.panel.levels.iloc[0, 0] > run.panel.levels.iloc[0, 0]


def test_the_daily_refresh_leaves_a_run_from_the_users_file_alone(home, run, fred):
    fred.publish("INDPRO", 0.5)
    Worker(home)._schedule_refresh()
    (waiting,) = JobQueue(home).jobs()
    RunStore(home).publish(
        replace(run, id="own", panel=replace(run.panel, source=Provenance("file", "a.csv")))
    )
    do(home, waiting.kind, waiting.request)
    JobQueue(home).cancel(waiting.id)
    Monitors(home).main.change(tried=0)
    Worker(home)._schedule_refresh()
    assert RunStore(home).require().id == "own" and fred.requests == [] and len(JobQueue(home).jobs()) == 1


def test_the_shipped_run_does_not_displace_one_that_the_user_made_meanwhile(home):
    RunStore(home).publish(shipped_run(), asked_for=False)
    assert RunStore(home).require().id == "first" and len(RunStore(home).ids()) == 2
