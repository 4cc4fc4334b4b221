"""A home folder that release 911e2e3 stored opens whole. Never regenerate the fixture: it is what users have.

Beside `home`, the archive holds `exports`: what that release printed and served from it.
"""

import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from live_server import LiveServer, fetch, wait_for

ARCHIVE = Path(__file__).parents[1] / "fixtures" / "format-1" / "home.zip"
QUARTERLY, TRAINED, REFRESHED = RUNS = "20261221-095832-637f", "20261221-095839-e2f6", "20261221-095845-2113"
BACKTEST = "20261221-095852-5d27"


@pytest.fixture
def exports(tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "exports"


def assert_holds(content, expected, atol=1e-7):
    """The old columns, first and in their order, with the same figures."""
    new, old = pd.read_csv(io.BytesIO(content)), pd.read_csv(expected)
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, rtol=1e-7, atol=atol)


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_the_runs_keep_their_names_and_export_the_same_figures(exports, cyclescope):
    assert cyclescope("runs") == (exports / "runs.txt").read_text("utf-8")
    for run in RUNS:
        for table in ("index", "contributions", "attention", "projections"):
            span = ["--start", "2009-07", "--end", "2009-12"] if table in ("attention", "projections") else []
            exported = cyclescope("export", "--run", run, "--table", table, *span)
            assert_holds(exported.encode(), exports / run / f"{table}.csv")


def test_the_server_shows_its_readings_backtest_and_experiment_and_does_the_waiting_job(exports, tmp_path):
    with LiveServer(tmp_path / "home") as server:
        for run in RUNS:
            new = json.loads(fetch(f"{server.url}/api/v1/latest?run={run}"))
            old = json.loads((exports / run / "latest.json").read_bytes())
            for name in ("run", "date", "index", "index_ma3", "change", "kalman", "probability", "news"):
                assert new[name] == (pytest.approx(old[name]) if isinstance(old[name], float) else old[name])
            assert new["source"] == old["source"] and new["call"]["active"] == old["call"]["active"]
        record = fetch(f"{server.url}/chart/record-probability.csv?backtest={BACKTEST}")
        assert_holds(record, exports / "backtest.csv", atol=1e-5)
        assert_holds(fetch(f"{server.url}/chart/estimates.csv"), exports / "estimates.csv")
        wait_for(lambda: "The data are unchanged" in server.log.read_text(), "the refresh that was queued")
        assert (server.health()["run"], server.health()["problem"]) == (REFRESHED, None)


@pytest.mark.parametrize("source", ["files", "fred"])
def test_it_takes_an_update_that_leaves_earlier_figures_and_stored_files_alone(
    exports, cyclescope, us_panel, tmp_path, fred, source
):
    stored = {
        file: content for run in RUNS for file, content in contents(tmp_path / "home/runs" / run).items()
    }
    us_panel.levels.to_csv(tmp_path / "newest.csv")
    new = cyclescope("refresh", *(["--data", tmp_path / "newest.csv"] if source == "files" else [])).strip()
    assert_holds(cyclescope("export", "--end", "2010-06").encode(), exports / REFRESHED / "index.csv", 1e-4)
    assert cyclescope("export").splitlines()[-1].startswith(f"{us_panel.dates[-1]:%Y-%m-%d}")
    assert f"* {new}" in cyclescope("runs") and "Mid-2010" in cyclescope("runs")
    assert stored.items() <= contents(tmp_path / "home").items()


def test_its_vintages_still_serve_a_backtest_of_its_run(exports, cyclescope, tmp_path):
    readings = cyclescope("backtest", "--run", TRAINED, "--vintages", tmp_path / "home/vintages/mine.csv")
    new, old = pd.read_csv(io.StringIO(readings)), pd.read_csv(exports / "backtest.csv")
    kept = ["vintage", "date", "kalman"]
    pd.testing.assert_frame_equal(new[kept], old[kept], atol=1e-3)
