"""Every name, argument, flag, route and column that release 911e2e3 documented. Add to these; never edit."""

import io
import json
import subprocess
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pandas as pd
import pytest
from live_server import CYCLESCOPE, LiveServer

from cyclescope.data import DataError, Panel, ReadOptions, load_panel
from cyclescope.model import ModelError, Results, fit

FOUR = ["INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN"]
TABLES = {
    "index": "date,index,index_ma3,member_low,member_high,kalman,recession,provisional,probability,call",
    "projections": f"origin,date,horizon,index,lower_68,upper_68,lower_90,upper_90,{','.join(FOUR)}",
    "attention": "date,encoder,series,lag,weight",
    "contributions": f"date,{','.join(FOUR)},baseline",
}
READING = "--date-order --decimal --encoding --sheet"
FLAGS = {
    "serve": "--host --port --prefix",
    "train": "--data --fred --preset --members --epochs --seed --set --name --jobs --device --series "
    f"--transform --sign --recessions --prior {READING}",
    "export": "--run --table --start --end -o --output",
    "inspect": READING,
    "refresh": "--data --jobs",
    "runs": "list activate name delete",
    "backtest": "--vintages --preset --run --members --epochs --set -o --output --jobs --device --scheduler",
    "montecarlo": "--process --seeds --members --prior-weight --epochs -o --jobs --device --scheduler",
}
SETTINGS = {
    "prior_weight": 0.3, "lags": 3, "members": 1, "seed": 1, "epochs": 2, "cycle": 2, "learning_rate": 0.01,
    "warmup": 0.2, "batch_size": 16, "dropout": 0.2, "weight_decay": 0.02, "width": 8, "heads": 2,
    "head_size": 4, "hidden": 8, "layers": 2, "encoding_scale": 1, "covariance": "diagonal",
    "validation": "2003-01..2004-12,2009-01..2010-06", "trend_half_life": 5, "spike_limit": 2,
    "mask_extremes": False,
}  # fmt: skip


def header_begins(content, columns):
    return f"{content.splitlines()[0]},".startswith(f"{columns},")


@pytest.fixture
def own(us_panel, tmp_path):
    """A German file with a column for a prior, and a file of recession dates."""
    levels = us_panel.levels["2000":"2012"].set_axis(["Umsätze", "b", "c", "d"], axis=1)
    levels = levels.assign(guide=us_panel.growth["INDPRO"])
    levels.to_csv(tmp_path / "own.csv", sep=";", decimal=",", date_format="%d.%m.%Y", encoding="cp1252")
    (tmp_path / "dates.csv").write_text("peak,trough\n2001-03,2001-11\n2007Q4,2009Q2\n")
    return tmp_path / "own.csv", tmp_path / "dates.csv"


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_still_offered(cyclescope, command):
    offered = cyclescope(command, "--help").replace(",", " ").split()
    assert [flag for flag in FLAGS[command].split() if flag not in offered] == []


def test_the_version_is_printed():
    assert subprocess.check_output([*CYCLESCOPE, "--version"], text=True)[0].isdigit()


def test_a_script_of_commands_still_runs(cyclescope, own, tmp_path):
    reading = "--date-order", "dmy", "--decimal", ",", "--encoding", "cp1252", "--sheet", "any"
    assert cyclescope("inspect", own[0], *reading).startswith("date,Umsätze,b,c,d,guide\n2000-01-01,")
    data = "--data", own[0], "--series", "Umsätze", "--series", "b", "--transform", "b=diff", "--sign", "b=-1"
    sizes = "--members", 1, "--epochs", 2, "--jobs", 1, "--device", "cpu", "--set", "lags=3"
    first = cyclescope("train", *data, *reading, *sizes, "--recessions", own[1], "--seed", 2).strip()
    second = cyclescope(
        "train", *data, *sizes, "--prior", "guide", "--preset", "paper", "--name", "Two"
    ).strip()
    assert cyclescope("export", "--table", "contributions").startswith("date,Umsätze,b,baseline")
    cyclescope("runs", "activate", first)
    cyclescope("runs", "name", first, "One")
    cyclescope("runs", "delete", second)
    assert cyclescope("runs", "list").splitlines()[1].split()[::6] == ["*", "One"]
    assert cyclescope("refresh", "--data", own[0], "--jobs", 1).strip() == first

    cyclescope("export", "--run", first, "--start", "2008", "--end", "2008Q3", "-o", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["recession"].tolist() == [1] * 9
    readings = cyclescope("backtest", "--run", first, *sizes)
    assert header_begins(readings, "vintage,date,index,probability,kalman,kalman_probability")
    scores = cyclescope("montecarlo", "--process", 1, "--seeds", 1, "--prior-weight", 0.5, *sizes[:8])
    assert header_begins(scores, "process,seed,estimator,r2,mse,fit,gain,corr")
    assert len(scores.splitlines()) == 1 + 7


def test_export_has_the_tables_and_their_columns(home, cyclescope):
    assert [
        name for name in TABLES if not header_begins(cyclescope("export", "--table", name), TABLES[name])
    ] == []


def test_the_routes_answer_under_the_prefix_of_the_environment(home):
    def get(path, **headers):
        try:
            reply = build_opener(ProxyHandler({})).open(Request(f"{server.url}/in/{path}", headers=headers))
        except HTTPError as refusal:
            reply = refusal
        with reply:
            return reply.status, reply.headers, reply.read().decode()

    with LiveServer(home.root, "--host", "127.0.0.1", environment={"CYCLESCOPE_PREFIX": "/in"}) as server:
        latest, health = (json.loads(get(path)[2]) for path in ("api/v1/latest?run=first", "healthz"))
        assert set(latest) >= {
            "run", "date", "index", "index_ma3", "change", "kalman", "probability", "call", "provisional",
            "unpublished", "revision_range", "summary", "news", "source", "warnings",
        }  # fmt: skip
        assert set(latest["call"]) >= {"active", "since", "rule"}
        assert set(latest["revision_range"]) >= {"level", "low", "high"}
        assert set(health) >= {"heartbeat_age_seconds", "data_through", "data_age_days"}
        assert [health[key] for key in ("status", "worker", "run", "problem")] == ["ok", "up", "first", None]
        for name, columns in TABLES.items():
            path = f"api/v1/{name}.csv?start=2008Q3&end=2008-09&run=first"
            _, headers, content = get(path)
            assert header_begins(content, columns)
            assert set(pd.read_csv(io.StringIO(content)).iloc[:, 0]) == {f"2008-0{m}-01" for m in (7, 8, 9)}
            assert get(path, **{"If-None-Match": headers["ETag"]})[0] == 304
        for path, status in (("index.csv?start=x", 400), ("no.csv", 404), ("latest?run=no", 404)):
            found, _, content = get(f"api/v1/{path}")
            assert found == status and json.loads(content)["error"]
        for page in ("", "recessions", "attention", "record", "model", "data", "lab"):
            assert get(page)[0] == 200


def test_load_panel_takes_every_argument(own, fred):
    options = ReadOptions(date_order="dmy", decimal=",", encoding="cp1252", sheet=None)
    assert options == ReadOptions("dmy", ",", "cp1252", None)
    panel = load_panel(
        own[0],
        preset="default",
        fred=["PAYEMS"],
        series=["b", "PAYEMS"],
        transforms={"b": "diff"},
        signs={"b": -1},
        recessions=own[1],
        prior="guide",
        options=options,
    )
    assert isinstance(panel, Panel) and list(panel.levels) == list(panel.growth) == ["b", "PAYEMS"]
    np.testing.assert_array_equal(panel.growth["b"].dropna(), -panel.levels["b"].diff().dropna())
    assert panel.recessions.sum() == 8 + 18 and panel.prior.count() == 156
    assert any("starts late" in note for note in panel.notes)
    assert list(load_panel(preset="broad").growth) == [*FOUR, "PAYEMS"]
    assert load_panel(own[0], recessions="none").recessions is None
    assert load_panel(own[0], recessions="nber").recessions.sum() == 8 + 18


def test_fit_takes_every_argument_and_setting_and_its_results_have_every_member():
    panel = load_panel()
    growth = panel.growth["2000":"2012"]
    results = fit(
        growth,
        "default",
        recessions=panel.recessions,
        prior=growth.mean(axis=1),
        jobs=1,
        device="cpu",
        **SETTINGS,
    )
    assert isinstance(results, Results)
    for name in (
        "index",
        "kalman",
        "members",
        "provisional",
        "probability",
        "contributions",
        "residual_stream",
    ):
        assert getattr(results, name).index.equals(growth.index[2:]), name
    for name in ("attention", "projections"):
        assert header_begins(getattr(results, name).to_csv(index=False), TABLES[name])
    earlier = results.apply(growth[:"2008-12"])
    pd.testing.assert_series_equal(earlier.probability, results.probability[:"2008-12"], atol=1e-5)


def test_bad_input_raises_value_errors_of_the_documented_classes(us_panel):
    assert issubclass(DataError, ValueError) and issubclass(ModelError, ValueError)
    with pytest.raises(DataError):
        load_panel("no such file")
    with pytest.raises(ModelError):
        fit(growth=us_panel.growth, preset="paper", members=0)
