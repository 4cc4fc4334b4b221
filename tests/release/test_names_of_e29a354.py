"""Every name, argument, flag, route and column that release e29a354 added to 911e2e3's. Never edit these."""

import inspect
import io

import pandas as pd
import pytest
from keyless_stand_in import made_up_economy, oecd_csv
from web_client import client_of, page_text

from cyclescope.data import load_panel
from cyclescope.model import Results, fit

SUPPORTING = ["PAYEMS", "UNRATE", "ICSA", "RRSFS", "HOUST", "DPCERA3M086SBEA"]
NOWCAST = "date,nowcast,lower_68,upper_68,lower_90,upper_90,actual"
TABLES = {
    "index": "date,index,index_ma3,member_low,member_high,kalman,recession,provisional,probability,call,"
    "probability_smoothed,probability_ahead",
    "turning_points": "peak,trough",
    "nowcast": NOWCAST,
    "readings": "published,date,index,probability,call,nowcast",
}
READING = "--date-order --decimal --encoding --sheet"
FLAGS = {
    "serve": "--private --read-only --allow-host",
    "train": "--warm-start --monitor --supporting --target --seasonal --bridge",
    "export": "--monitor",
    "inspect": "--list",
    "refresh": f"--source --all --monitor {READING}",
    "monitors": "list add rename daily remove",
    "monitors add": "--oecd --daily --data --again --members --epochs --set --jobs",
    "monitors remove": "--yes",
    "runs": "--monitor",
    "backtest": f"--table --monitor {READING}",
    "pretrain": "--steps --seed -o --output --jobs",
}
SMALL = "--members", 1, "--epochs", 1, "--set", "lags=3", "--set", "projection_half_life=3", "--jobs", 1


def begins(content, columns):
    return f"{content.splitlines()[0]},".startswith(f"{columns},")


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_still_offered(cyclescope, command):
    offered = cyclescope(*command.split(), "--help").replace(",", " ").split()
    assert [flag for flag in FLAGS[command].split() if flag not in offered] == []


@pytest.mark.slow
def test_a_script_that_follows_another_economy_still_runs(cyclescope, keyless, tmp_path):
    (tmp_path / "oecd.csv").write_bytes(oecd_csv("DEU", made_up_economy(first="2017")))
    keyless.economies["DEU"] = made_up_economy(first="2017")
    first = cyclescope(
        "monitors", "add", "de", "--oecd", "DEU", "--data", tmp_path / "oecd.csv", *SMALL
    ).strip()
    cyclescope("monitors", "rename", "de", "Germany")
    cyclescope("monitors", "daily", "germany", "on")
    assert cyclescope("monitors", "list").splitlines()[2].split()[:3] == ["Germany", "oecd", "yes"]
    assert cyclescope("refresh", "--monitor", "Germany", "--source", "oecd").strip() == first
    assert cyclescope("refresh", "--all").strip() == first
    second = cyclescope("train", "--monitor", "Germany", "--warm-start", first, "--jobs", 1).strip()
    assert f"* {second}" in cyclescope("runs", "--monitor", "Germany")
    for name, columns in TABLES.items():
        assert begins(cyclescope("export", "--monitor", "Germany", "--table", name), columns)
    assert begins(cyclescope("backtest", "--monitor", "Germany", "--table", "nowcast"), f"vintage,{NOWCAST}")
    assert begins(
        cyclescope("backtest", "--monitor", "Germany", *SMALL),
        "vintage,date,index,probability,kalman,kalman_probability,probability_ahead,network_probability,"
        "wide_kalman_probability,index_probability",
    )
    assert begins(
        cyclescope("inspect", "--list", tmp_path / "oecd.csv"), "series,title,unit,first,last,figures"
    )
    cyclescope("monitors", "remove", "Germany", "--yes")
    assert "Germany" not in cyclescope("monitors")


def test_the_routes_and_their_fields(home):
    client = client_of(home)
    latest = client.get("/api/v1/latest?monitor=main").json
    assert set(latest) >= {"probability_ahead", "probability_effects", "nowcast"}
    assert set(latest["nowcast"]) >= {*NOWCAST.split(",")[:-1], "target", "summary", "next"}
    assert set(client.get("/api/v1/monitors").json[0]) >= {"name", *TABLES["readings"].split(",")}
    assert client.get("/feed.xml").mimetype == "application/atom+xml"
    assert client.get("/api/v1/latest?monitor=none").status_code == 404
    for name, columns in TABLES.items():
        assert begins(client.get(f"/api/v1/{name}.csv?start=2008&end=2026-12").text, columns)
    turns = pd.read_csv(io.StringIO(client.get("/api/v1/turning_points.csv?start=2019").text))
    assert turns["peak"].str[:4].tolist() == ["2020"]
    assert [client.get(f"/{page}").status_code for page in ("nowcast", "world", "brief")] == [200] * 3
    answer = page_text(client, "/nowcast", "if.PAYEMS=-50,000&if.UNRATE=4.6")
    assert "Payrolls in August 2026" in answer and "Unemployment in August 2026: 4.6" in answer


def test_load_panel_takes_every_argument(us_panel, tmp_path):
    us_panel.all_levels["2010":].to_csv(tmp_path / "all.csv")
    panel = load_panel(
        tmp_path / "all.csv",
        series=["INDPRO", "AWHMAN"],
        supporting=["UNRATE"],
        target="GDPC1",
        seasonal={"AWHMAN": "no"},
        bridge=["INDPRO"],
    )
    assert list(panel.supporting) == ["UNRATE"] and panel.target.name == "GDPC1"
    assert list(load_panel().supporting) == SUPPORTING and load_panel(target="none").target is None


def test_fit_and_apply_take_every_argument_and_their_results_have_every_member(short_run):
    panel, start = short_run.panel, short_run.results
    data = {"supporting": panel.supporting, "target": panel.target}
    results = fit(panel.growth, warm_start=start, **data, members=1, lags=3, projection_half_life=1, jobs=1)
    for name in ("probability_smoothed", "probability_ahead", "probability_effects"):
        assert getattr(results, name).index.equals(results.index.index), name
    assert results.supporting.equals(panel.supporting) and results.target.equals(panel.target)
    assert begins(results.nowcast.to_csv(), NOWCAST) and list(results.turning_points) == ["peak", "trough"]
    assert {"growth", "supporting", "target"} <= set(inspect.signature(Results.apply).parameters)
    pd.testing.assert_frame_equal(results.apply(panel.growth, **data).nowcast, results.nowcast)
