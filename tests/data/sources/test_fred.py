import logging
import traceback
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from fred_stand_in import FAILURES, FredStandIn

from cyclescope.data import DataError, load_panel, loading
from cyclescope.data.errors import SourceError
from cyclescope.data.loading import snapshot_panel
from cyclescope.data.recessions import NBER, Recession
from cyclescope.data.sources import http
from cyclescope.data.sources.fred import Fred
from cyclescope.data.sources.fred_client import FRED

T = pd.Timestamp


def fetch_levels(ids):
    return Fred().fetch(ids).levels


def refreshed(panel):
    return loading.refreshed(panel, Fred())


@pytest.fixture
def held(us, write):
    """A short panel from a file of FRED's ids."""
    return load_panel(write(us.loc["2015":, ["INDPRO", "CMRMTSPL"]]), signs={"INDPRO": -1})


@pytest.fixture
def recent(fred):
    """Shorter replies, which are quicker to parse."""
    fred.series = {name: series.loc["2014":] for name, series in fred.series.items()}
    return fred


def test_with_a_key_the_preset_comes_from_fred(fred):
    snapshot = snapshot_panel(["INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN"])
    fred.series["INDPRO"] = pd.concat([pd.Series({T("1966-12"): 35.0}), fred.series["INDPRO"]])
    for panel in (load_panel(), refreshed(snapshot)):
        assert (panel.source.kind, panel.source.retrieved) == ("fred", date.today().isoformat())
        assert panel.fingerprint == snapshot.fingerprint


def test_any_ids_work_alone_and_with_files(fred, levels, write):
    fred.series |= {"DEUPROD": levels["output"], "DEUSALES": levels["sales"]}
    panel = load_panel(fred=["deuprod", "DEUSALES"])
    assert panel.chronology is None
    assert refreshed(panel).fingerprint == panel.fingerprint
    assert list(load_panel(write(levels["jobs"]), fred=["DEUPROD"]).levels) == ["jobs", "DEUPROD"]


def test_an_id_that_was_asked_for_is_kept(recent):
    assert len(load_panel(fred=["INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN", "PAYEMS"]).series) == 5


def test_a_refresh_keeps_settings_and_start(recent, held):
    assert refreshed(held).fingerprint == held.fingerprint


def test_two_months_at_once_a_dot_and_a_long_ragged_edge(recent, held):
    recent.publish("INDPRO", 0.1, 0.2, 0.3, 0.4)
    recent.series["INDPRO"].loc["2025-10-01"] = np.nan
    growth = refreshed(held).growth
    np.testing.assert_allclose(growth["INDPRO"].iloc[-2:], [-0.3, -0.4])
    assert growth["CMRMTSPL"].iloc[-5:].isna().all()
    assert growth["INDPRO"].isna().sum() == 2


def test_rebased_history_leaves_growth_alone(recent, held):
    recent.series["INDPRO"] = recent.series["INDPRO"] * 0.9
    panel = refreshed(held)
    assert panel.levels["INDPRO"].iloc[0] == pytest.approx(0.9 * held.levels["INDPRO"].iloc[0])
    np.testing.assert_allclose(panel.growth, held.growth, atol=1e-10)


@pytest.mark.parametrize("lost", [slice(0, 30), slice(-2, None), slice(40, 60), slice(5, None)])
def test_a_history_cut_short_is_refused(recent, held, lost):
    series = recent.series["INDPRO"]
    recent.series["INDPRO"] = series.drop(series.index[lost])
    with pytest.raises(DataError, match="history of INDPRO is cut short"):
        refreshed(held)


def test_a_new_recession_arrives_open_and_closes_later(recent, held):
    today = T(date.today())
    recent.series["USREC"].loc["2026-03":] = 1
    opened = refreshed(held)
    assert opened.chronology.recessions == (*NBER.recessions, Recession(T("2026-02"), None, today))
    stored = opened.to_dict()
    stored["chronology"]["recessions"][-1]["peak_announced"] = "2026-08-03"
    recent.append("USREC", 0)
    closed = refreshed(opened.from_dict(stored)).chronology.recessions
    assert closed == (*NBER.recessions, Recession(T("2026-02"), T("2026-07"), T("2026-08-03"), today))


def test_a_cut_usrec_leaves_the_dates_as_they_were(recent, held):
    recent.series["USREC"] = recent.series["USREC"].loc[:"2019"]
    panel = refreshed(held)
    assert panel.chronology == held.chronology and panel.stale == ("USREC",)
    assert "USREC was cut short" in " ".join(panel.notes)


def test_the_users_own_dates_stay(recent, write):
    panel = load_panel(series=["INDPRO", "AWHMAN"], recessions=write("peak,trough\n2015-03,2016-04\n"))
    assert refreshed(panel).chronology == panel.chronology
    assert "USREC" not in recent.requests


def test_other_files_cannot_be_refreshed(fred, levels, write):
    with pytest.raises(DataError, match="came from files"):
        refreshed(load_panel(write(levels)))
    assert fred.requests == []


OUTCOMES = {
    "rate_limit": ("rate limit.*Wait a minute", 3),
    "bad_key": ("rejected the key", 1),
    "unknown_series": ("no series INDPRO", 1),
    "locked": ("HTTP 423", 1),
    "not_found": ("HTTP 404.*CYCLESCOPE_FRED_URL", 1),
    "server_error": ("HTTP 500", 3),
    "gateway_html": ("HTTP 502", 3),
    "gateway_empty": ("HTTP 504", 3),
    "html": ("web page", 3),
    "empty": ("empty reply", 3),
    "no_rows": ("no figures", 1),
    "cut": ("cut short", 3),
    "short_count": ("cut short", 3),
    "garbled": ("cannot be read", 1),
    "echo_key": (r"HTTP 403.*\[key\]", 1),
    "dropped": ("broke off", 3),
    "hang": ("did not answer in time", 2),
}


def assert_key_is_hidden(error, key):
    assert error.__context__ is None
    assert error.__cause__ is None
    # From the frame below the test's, with the local variables that some error pages print.
    trace = traceback.TracebackException(type(error), error, error.__traceback__.tb_next, capture_locals=True)
    assert key not in "".join(trace.format())


@pytest.mark.parametrize("kind", FAILURES)
def test_each_failure_is_named_after_bounded_retries_without_the_key(recent, monkeypatch, caplog, kind):
    message, attempts = OUTCOMES[kind]
    if kind == "hang":
        monkeypatch.setattr(http, "TIMEOUT", 0.2)
    recent.fail(kind)
    with caplog.at_level(logging.DEBUG), pytest.raises(SourceError, match=message) as caught:
        fetch_levels(["INDPRO", "AWHMAN"])
    assert recent.requests == ["INDPRO"] * attempts
    assert_key_is_hidden(caught.value, recent.key)
    assert recent.key not in caplog.text


@pytest.mark.parametrize("kind", ["rate_limit", "gateway_html", "cut", "dropped"])
def test_a_passing_failure_is_retried(recent, kind):
    recent.fail(kind, times=2)
    np.testing.assert_array_equal(fetch_levels(["INDPRO"])["INDPRO"], recent.series["INDPRO"])


def test_a_server_that_is_down_is_named(fred, monkeypatch):
    with FredStandIn() as stopped:
        monkeypatch.setenv("CYCLESCOPE_FRED_URL", stopped.url)
    with pytest.raises(SourceError, match=r"could not be reached at 127\.0\.0\.1") as caught:
        fetch_levels(["INDPRO"])
    assert_key_is_hidden(caught.value, fred.key)


@pytest.mark.parametrize(
    ("setting", "value", "series", "message"),
    [
        ("FRED_API_KEY", " ", "INDPRO", "No FRED key"),
        ("FRED_API_KEY", "my secret", "INDPRO", "not a FRED key"),
        ("CYCLESCOPE_FRED_URL", "nowhere", "INDPRO", "not an address"),
        ("UNUSED", "", "INDPRO&units=log", "not a FRED id"),
    ],
)
def test_bad_settings_are_caught_before_any_request(fred, monkeypatch, setting, value, series, message):
    monkeypatch.setenv(setting, value)
    with pytest.raises(SourceError, match=message) as caught:
        fetch_levels([series])
    assert fred.requests == []
    assert_key_is_hidden(caught.value, "my secret")


def test_daily_series_and_mixed_frequencies_are_named(recent):
    recent.series["DAILY"] = pd.Series(1.0, pd.date_range("2020-01-01", periods=40))
    recent.series["GDPC1"] = recent.series["INDPRO"].iloc[::3]
    with pytest.raises(SourceError, match="DAILY is daily"):
        fetch_levels(["DAILY"])
    with pytest.raises(DataError, match=r"has 1 \(INDPRO\).*GDPC1 is quarterly, and as the target"):
        load_panel(fred=["INDPRO", "GDPC1"])


def test_requests_keep_within_the_publishers_rate_even_across_processes(recent, monkeypatch):
    clock, asked = SimpleNamespace(now=1000.0), []

    def sleep(seconds):
        clock.now += seconds

    monkeypatch.setattr(http, "time", SimpleNamespace(time=lambda: clock.now, sleep=sleep, monotonic=float))
    for _ in range(250):
        service = replace(FRED)  # a new one, as each process has
        service.get(service.url("/none?"), "nothing", lambda *_: asked.append(clock.now))
        clock.now += 0.01
    assert asked[119] - asked[0] < 2, "a refresh does not wait"
    assert min(later - earlier for earlier, later in zip(asked, asked[120:], strict=False)) > 60
