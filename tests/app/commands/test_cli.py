import io
import json
import os
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from live_server import CYCLESCOPE

from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore
from cyclescope.data import load_panel

TINY = ("--members", "1", "--epochs", "2", "--set", "lags=3")


def frame(text):
    return pd.read_csv(io.StringIO(text))


def test_neither_help_nor_the_web_server_imports_torch(home):
    script = (
        "import sys, cyclescope.app.cli; assert not {'torch', 'pandas'} & set(sys.modules);"
        "from cyclescope.app.server.process import *; client = "
        "create_app(Site(Home.from_environment())).server.test_client();"
        "assert client.get('/api/v1/projections.csv').status_code == 200; assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-P", "-c", script], check=True)
    assert "montecarlo" in subprocess.run([*CYCLESCOPE, "--help"], capture_output=True, text=True).stdout


def test_export_writes_the_periods_asked_for(home, cyclescope, tmp_path):
    cyclescope("export", "--start", "2020", "--end", "2020Q2", "-o", tmp_path / "out.csv")
    index = pd.read_csv(tmp_path / "out.csv")
    assert list(index["date"]) == [f"2020-0{month}-01" for month in range(1, 7)]
    assert list(index["recession"]) == [0, 0, 1, 1, 0, 0]


def test_train_activates_its_run_and_runs_manages_them(home, cyclescope):
    new = cyclescope("train", *TINY, "--seed", 5, "--set", "lags=4", "--name", "Short <b>").strip()
    assert RunStore(home).require().results.settings.lags == 4
    assert f"* {new}" in cyclescope("runs") and "Short <b>" in cyclescope("runs")
    cyclescope("runs", "activate", "first")
    cyclescope("runs", "delete", new)
    assert new not in cyclescope("runs") and "* first" in cyclescope("runs", "list")


@pytest.mark.slow
def test_a_warm_start_takes_a_runs_settings_and_newer_figures(home, cyclescope, run, tmp_path):
    levels = run.panel.levels.copy()
    levels.loc[pd.Timestamp("2026-08")] = levels.iloc[-1] * 1.002
    levels.to_csv(tmp_path / "newer.csv")
    cyclescope("train", "--warm-start", "first", "--data", tmp_path / "newer.csv", "--jobs", 1)
    new = RunStore(home).require()
    assert (new.origin, new.trained_through) == ("first", "2026-08-01")
    assert new.results.settings == run.results.settings and list(new.panel.supporting) == list(
        run.panel.supporting
    )
    assert new.results.model.ensemble.history.epochs_run.max() == 1
    assert "lags=9" in cyclescope("train", "--warm-start", "first", "--set", "lags=4", fails=True)


def test_our_turning_points_can_be_read_back_as_recession_dates(home, cyclescope, run, tmp_path):
    cyclescope("export", "--table", "turning_points", "-o", tmp_path / "ours.csv")
    ours = load_panel(recessions=tmp_path / "ours.csv").recessions
    assert ours["2008-06":"2009-03"].all() and (ours == run.panel.recessions).mean() > 0.95


def test_a_quarterly_panel_with_odd_names_trains_exports_and_backtests(cyclescope, tmp_path):
    rng = np.random.default_rng(0)
    levels = 100 * np.exp(
        np.cumsum(0.5 + rng.normal(size=(90, 1)) + rng.normal(size=(90, 3)) / 2, axis=0) / 100
    )
    quarters = pd.period_range("2000Q1", periods=90, freq="Q").astype(str)
    pd.DataFrame(levels, quarters, ["=1+1", "Umsätze", "@x"]).to_csv(
        tmp_path / "own.csv", sep=";", decimal=",", index_label="date"
    )
    assert frame(cyclescope("inspect", tmp_path / "own.csv")).iloc[:, 1:].to_numpy() == pytest.approx(levels)
    run = cyclescope("train", "--data", tmp_path / "own.csv", *TINY).strip()
    index = frame(cyclescope("export"))
    assert index["probability"].between(0, 1).all() and index["recession"].isna().all()
    assert index["date"].iloc[-1] == "2022-04-01"
    assert cyclescope("export", "--table", "contributions").startswith("date,'=1+1,Umsätze,'@x,baseline\n")
    assert set(frame(cyclescope("export", "--table", "attention"))["series"]) == {"'=1+1", "Umsätze", "'@x"}
    assert list(frame(cyclescope("export", "--table", "projections"))["date"][-20:-18]) == [
        "2022-07-01",
        "2022-10-01",
    ]
    readings = frame(cyclescope("backtest", "--run", run, "--jobs", 1))
    assert list(readings)[:6] == ["vintage", "date", "index", "probability", "kalman", "kalman_probability"]
    assert readings["date"].iloc[-1] == "2022-04-01" and readings["index"].notna().all()


def test_refresh_keeps_the_weights_stores_only_changes_and_is_all_or_nothing(home, cyclescope, fred, run):
    store = RunStore(home)
    assert cyclescope("refresh").strip() == "first" and store.ids() == ["first"]
    fred.publish("INDPRO", -1.5, -2.0)
    fred.append("USREC", 1, 1)
    fred.fail("bad_key", series="AWHMAN")
    message = cyclescope("refresh", fails=True)
    assert "FRED_API_KEY" in message and fred.key not in message and store.ids() == ["first"]
    fred.recover()
    assert cyclescope("refresh").strip() == store.require().id != "first"
    new = store.require()
    np.testing.assert_array_equal(
        new.results.model.ensemble.stack.weights, run.results.model.ensemble.stack.weights
    )
    assert frame(cyclescope("export")).tail(3)[["recession", "provisional"]].to_numpy().tolist() == [
        [0, 1],
        [1, 1],
        [1, 1],
    ]
    assert new.news.releases["INDPRO"] < -1 and new.panel.chronology.recessions[-1].trough is None
    assert not any(fred.key.encode() in file.read_bytes() for file in home.root.rglob("*") if file.is_file())


def test_newer_files_update_a_run_without_a_key(home, cyclescope, run, tmp_path):
    levels = run.panel.levels.copy()
    levels.loc["2026-07-01", "CMRMTSPL"] = levels["CMRMTSPL"].iloc[-2] * 1.01
    levels.to_csv(tmp_path / "newer.csv")
    cyclescope("refresh", "--data", tmp_path / "newer.csv")
    new = RunStore(home).require()
    assert not new.results.provisional.any() and new.news.releases["CMRMTSPL"] > 0
    levels["2000":].to_csv(tmp_path / "short.csv")
    assert "at least the same periods" in cyclescope("refresh", "--data", tmp_path / "short.csv", fails=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export"], "no run yet"),
        (["export", "--run", "nope"], 'no run "nope"'),
        (["export", "-o", "missing/out.csv"], "folder does not exist"),
        (["train", "--members", "0"], "from 1 to 200"),
        (["train", "--set", "lags"], "NAME=VALUE"),
        (["train", "--data", "missing.csv"], "missing.csv"),
        (["refresh", "--data", "newer.csv"], "no run yet"),
        (["refresh", "--source", "imf"], "fred, fred-md or oecd"),
        (["backtest", "--vintages", "missing"], "missing"),
        (["montecarlo", "--process", "7"], "7"),
        (["serve", "--private"], "needs a password"),
        (["serve", "--allow-host", "https://example.org/x"], "a name like example.org"),
        (["serve", "--prefix", "/a b"], "not a plain path"),
    ],
)
def test_a_mistake_gets_one_plain_line(cyclescope, arguments, message):
    said = cyclescope(*arguments, fails=True)
    assert message in said and "\n" not in said


def test_a_port_in_use_gets_a_one_line_remedy():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ended = subprocess.run(
            [*CYCLESCOPE, "serve", "--port", str(port)], capture_output=True, text=True, env=os.environ
        )
    assert ended.returncode == 1
    assert (
        ended.stderr == f"Error: Port {port} is in use. Choose another: cyclescope serve --port {port + 1}\n"
    )


def test_the_manifest_says_what_made_the_run(home, run):
    manifest = json.loads((home.root / "runs/first/manifest.json").read_text())
    assert manifest["format"] == 3 and manifest["settings"]["seed"] == 0 and "torch" in manifest["libraries"]
    assert (
        manifest["data"]["fingerprint"] == run.panel.fingerprint
        and "FRED-MD" in manifest["data"]["source"]["description"]
    )


def test_a_console_without_unicode_gets_help_and_names_all_the_same(home):
    RunStore(home).rename("first", "λ → 1")
    for arguments, words in ((["montecarlo", "--help"], b"--prior-weight"), (["runs"], b"? ? 1")):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        assert words in subprocess.check_output([*CYCLESCOPE, *arguments], env=environment)


@pytest.mark.slow
def test_refresh_and_backtest_take_the_reading_options(home, cyclescope, run, tmp_path):
    levels = run.panel.levels.rename_axis("date")
    vintages = pd.concat({"2010-01": levels[:"2009-12"]}, names=["vintage"])
    for name, table in (("newer", levels * 1.01), ("vintages", vintages)):
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            for sheet in ("Raw", "Adjusted"):
                table.reset_index().to_excel(book, sheet_name=sheet, index=False)
    for command in (["refresh", "--data", "newer"], ["backtest", *TINY, "--vintages", "vintages"]):
        command[-1] = tmp_path / f"{command[-1]}.xlsx"
        assert "--sheet" in cyclescope(*command, fails=True)
        assert cyclescope(*command, "--sheet", "Adjusted").strip() not in ("", "first")


def test_the_nowcast_is_exported_and_backtested(cyclescope, short_run, tmp_path):
    RunStore(Home(tmp_path / "home")).publish(short_run)
    columns = "date,nowcast,lower_68,upper_68,lower_90,upper_90,actual,"
    columns += "consumption,business_investment,housing,inventories,net_exports,government"
    exported = cyclescope("export", "--table", "nowcast").splitlines()
    assert exported[0] == columns and exported[-1].startswith("2026-07-01") and not exported[-1].split(",")[6]
    replayed = cyclescope("backtest", "--table", "nowcast", "--run", "first").splitlines()
    assert replayed[0] == f"vintage,{columns}" and replayed[-1] == f"2026-08-01,{exported[-1]}"
