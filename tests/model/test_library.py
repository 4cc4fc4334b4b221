"""What a researcher does with `fit` and `Results`, beyond reading arrays."""

import io
import json
import subprocess
import sys
import warnings
import zipfile
from dataclasses import replace
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from wide_panels import levels_of, wide_economy

from cyclescope import plots
from cyclescope.app.reports.releases.came import logged
from cyclescope.app.reports.what_if import what_if
from cyclescope.data import DataError, load_panel
from cyclescope.data.periods import EarlyFigure
from cyclescope.model import ModelError, Results, fit, load
from cyclescope.model.inputs import PARTS, with_given
from cyclescope.model.progress import Progress, reporting
from cyclescope.model.sketch import compared

SMALL = {"members": 1, "epochs": 2, "lags": 3, "jobs": 1}
MEMBERS = [name for name, each in vars(Results).items() if isinstance(each, property | cached_property)]
TOLD = [name for name in MEMBERS if name not in ("by_sector", "explained_outlook", "_projections")]
MARKUP = "<img src=x onerror=alert(1)>"


def assert_tell_the_same(one, other):
    for name in TOLD:
        mine, theirs = getattr(one, name), getattr(other, name)
        if isinstance(mine, pd.DataFrame | pd.Series):
            check = assert_frame_equal if mine.ndim == 2 else assert_series_equal
            check(mine, theirs, check_exact=True, obj=name)
        else:
            assert mine.equals(theirs) if isinstance(mine, pd.Index) else mine == theirs, name
    assert one.summary() == other.summary()


def reloaded(results, folder):
    results.save(folder / "saved")
    return load(folder / "saved")


@pytest.fixture(scope="module")
def wide_panel(tmp_path_factory):
    growth, groups, _ = wide_economy(each=3, periods=90)
    file = tmp_path_factory.mktemp("wide") / "levels.csv"
    levels_of(growth).rename(columns={"shop 0": MARKUP}).to_csv(file)
    groups[MARKUP] = groups.pop("shop 0")
    return load_panel(file, preset="wide", groups=groups)


@pytest.fixture(scope="module")
def wide(wide_panel):
    return fit(wide_panel, **SMALL)


def test_a_panel_fits_as_its_parts_do_and_keywords_take_their_place(short_run):
    panel = short_run.panel
    given = {
        name: getattr(panel, name)
        for name in ("supporting", "target", "leading", "parts", "grouped", "groups")
    }
    known = panel.recessions_known_on(pd.Timestamp.today())
    by_hand = fit(panel.growth, recessions=known, **given, **short_run.results.settings.model_dump())
    for name in ("index", "wide", "probability", "outlook", "open_nowcasts"):
        assert getattr(by_hand, name).equals(getattr(short_run.results, name)), name
    less = fit(panel, target=None, grouped=None, supporting=panel.supporting[["PAYEMS"]], **SMALL)
    assert less.nowcast is None and less.sectors is None and list(less.supporting) == ["PAYEMS"]
    assert less.leading.equals(panel.leading)


def test_a_wide_panel_gets_the_wide_preset_and_no_other(wide, wide_panel, us_panel):
    assert wide.settings.is_wide and wide.groups["factory 0"] == "factory"
    for panel, preset in ((wide_panel, "default"), (us_panel, "wide")):
        with pytest.raises(ModelError, match=f'load_panel.preset="{preset}"'):
            fit(panel, preset)


def test_apply_takes_all_of_a_panel_and_keeps_nothing_that_it_lacks(short_run):
    panel = short_run.panel
    bare = replace(panel, other_series=tuple(panel.in_role("supporting")), groups={})
    assert short_run.results.apply(bare, jobs=1).nowcast is None
    assert short_run.results.apply(bare, target=panel.target, jobs=1).open_nowcasts is not None


def test_another_target_is_not_nowcast_from_the_parts_of_gdp(short_run):
    panel, gdp = short_run.panel, short_run.results.open_nowcasts
    higher = short_run.results.apply(panel, target=panel.target + 5, jobs=1).open_nowcasts
    assert higher["nowcast"].iloc[0] > gdp["nowcast"].iloc[0] + 3 and higher[list(PARTS)].isna().all(
        axis=None
    )
    assert with_given(short_run.results.inputs, target=panel.target).parts is not None
    assert fit(panel, target=panel.target + 5, grouped=None, **SMALL).inputs.parts is None


def test_a_slipped_decimal_and_an_ended_series_are_named_in_the_notebook(us_panel, tmp_path):
    levels = us_panel.levels["2005":"2026-06"].set_axis([*"abcd"], axis=1)
    levels.iloc[-1, 0] *= 10
    levels.loc["2024":, "b"] = np.nan
    levels.to_csv(tmp_path / "own.csv")
    panel = load_panel(tmp_path / "own.csv")
    assert panel.series[0].transform == "log_diff" and "held out" in panel._repr_html_()
    assert repr(panel) == "<Panel: 4 monthly series, 4 in the index, 2005-01 to 2026-06>"
    said = " ".join(reloaded(fit(panel, **SMALL), tmp_path).summary().split())
    assert "a for Jun 2026 is held out" in said and "lacks b, whose figures end in December 2023" in said


def test_a_panels_table_lists_every_series(us_panel):
    assert all(f"<th>{spec.name}</th>" in us_panel._repr_html_() for spec in us_panel.all_series)


def test_what_is_no_file_or_no_results_is_refused_by_name(us_panel):
    for given in (us_panel.levels, ["a.csv", "b.csv"]):
        with pytest.raises(DataError, match=f"not a {type(given).__name__}"):
            load_panel(given)
    with pytest.raises(ModelError, match="warm_start=load"):
        fit(us_panel, warm_start="us.zip")


def test_periods_and_nullable_numbers_fit_as_plain_ones_do(us_panel):
    growth = us_panel.growth["2010":]
    one, other = (fit(each, **SMALL).index for each in (growth, growth.convert_dtypes().to_period("M")))
    assert one.tolist() == other.tolist() and (one.index == other.index).all()


def test_news_takes_the_newest_rows_alone_and_invents_no_revision(short_run):
    results = short_run.results
    newer = results.inputs.growth.copy()
    newer.loc[pd.Timestamp("2026-08-01"), "INDPRO"] = -1
    whole = results.news(newer)
    assert "revision" not in {*whole["kind"]} and "INDPRO" in {*whole["series"]}
    for rows in (
        newer[-24:],
        newer[-1:],
        newer.convert_dtypes().tz_localize("UTC"),
        newer[-2:].to_period("M"),
    ):
        assert_frame_equal(results.news(rows), whole)
    with pytest.raises(ModelError, match="begin in 2020-02"):
        results.news(short_run.panel.with_levels(short_run.panel.all_levels["2020":]))


def test_progress_shows_only_where_someone_watches(monkeypatch, capsys):
    def shown(progress):
        with reporting(progress) as report:
            report(Progress("Training", 0.5))
        return "".join(capsys.readouterr())

    assert shown(None) == ""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert shown(None) == ""
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    reports = []
    assert "Training" in shown(None) and shown(False) == shown(reports.append) == "" and len(reports) == 1
    updates = []
    handle = SimpleNamespace(update=lambda content, raw: updates.append(content.get("text/html", "")))
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: handle))
    assert shown(None) == "" and updates == ['<progress value="0.500"></progress> Training', ""]


def test_the_summary_gives_the_sample_the_series_the_fit_and_the_reading(run):
    results, lines = run.results, run.results.summary().splitlines()
    assert any("Oct 1967 to Jul 2026, 706 months" in line for line in lines)
    rows = [
        line.split()[-3:]
        for line in lines
        if line.startswith(tuple(map(results.inputs.label, results.names)))
    ]
    loadings, shares, attention = np.array(rows[:4], float).T
    assert loadings == pytest.approx(results.model.linear.filters["equal"].loadings, abs=1e-3)
    assert (shares.sum(), attention.sum()) == pytest.approx((1, 1), abs=3e-3)
    for said in ("members=3", "Kalman", f"{results.index.iloc[-1]:+.2f}", f"{run.glance.nowcast:.1f}%"):
        assert said in results.summary() and said in results._repr_html_()


def test_users_names_stay_text_in_a_notebook(wide, wide_panel):
    for markup in (wide.summary()._repr_html_(), wide_panel._repr_html_()):
        assert "<img" not in markup and "&lt;img src=x" in markup and "<table" in markup


def test_saved_results_tell_the_same_with_parts_and_when_wide(short_run, wide, tmp_path):
    assert short_run.results.open_nowcasts[list(PARTS)].notna().all(axis=None)
    for results in (short_run.results, wide):
        assert_tell_the_same(again := reloaded(results, tmp_path), results)
        assert plots.index(again) == plots.index(results)
    assert_tell_the_same(*(each.apply(wide.inputs.growth[:-5], jobs=1) for each in (again, wide)))


@pytest.mark.parametrize(
    ("names", "preset", "step"),
    [
        ([0, 1, 2, 3, 4, 5], "wide", "MS"),
        ([1, "1", 2.5, pd.Timestamp("2001"), "é", np.int64(7)], "default", "QE"),
        (pd.MultiIndex.from_product([["a", "b"], [1, 2, 3]], names=["area", None]), "default", "ME"),
    ],
)
def test_names_that_are_not_text_and_other_calendars_work_throughout(names, preset, step, tmp_path):
    growth = wide_economy(each=3, periods=80)[0].iloc[:-1, 6:].set_axis(names, axis=1).astype("float32")
    growth.index = pd.date_range("2001", periods=len(growth), freq=step)
    given = {"supporting": growth.iloc[:, 4:5], "leading": growth.iloc[:, 5:]}
    given |= {"groups": {0: "a", 1: "a", 2: "b"}} if preset == "wide" else {}
    target = growth.iloc[:, 0].resample("QS").mean()[:-1] + 2
    results = fit(growth.iloc[:, :4], preset, **given, target=target, **SMALL)
    assert_tell_the_same(again := reloaded(results, tmp_path), results)
    assert_frame_equal(again.inputs.growth, results.inputs.growth)
    assert_frame_equal(*(each.what_if({names[0]: -1}) for each in (again, results)))
    news = again.apply(growth.iloc[:-1, :4], jobs=1).news(results)
    assert news["index_effect"].sum() == pytest.approx(results.index.diff().iloc[-1], abs=1e-5)
    for name in set(plots.__all__) - {
        "aligned",
        "parts",
        "sectors",
        "wide",
        "breadth",
        "heatmap",
        "yield_curve",
    }:
        assert getattr(plots, name)(again).data, name


def test_loading_and_plotting_need_neither_torch_nor_the_app(short_run, tmp_path):
    short_run.results.save(tmp_path / "saved")
    code = """import sys
from cyclescope import model, plots
results = model.load(sys.argv[1])
print(results.summary(), results.what_if(INDPRO=-1), results.news(results), plots.parts(results))
assert not {"torch", "dash", "cyclescope.app", "cyclescope.data"} & {*sys.modules}"""
    assert b"Latest reading" in subprocess.check_output(
        [sys.executable, "-P", "-c", code, tmp_path / "saved"]
    )


def rewritten(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return out.getvalue()


def with_facts(**facts):
    return lambda content: rewritten(
        content, "manifest.json", lambda own: json.dumps(json.loads(own) | facts)
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda content: content[: len(content) // 2], "is damaged"),
        (lambda content: content[:5000] + bytes([content[5000] ^ 1]) + content[5001:], "is damaged"),
        (
            lambda content: rewritten(content, "inputs.json", lambda own: own.replace(b"shop", b"shed")),
            "is damaged",
        ),
        (lambda _: b"", "not a file that Results.save wrote"),
        (lambda _: b"\x80\x04N.", "not a file that Results.save wrote"),
        (with_facts(kind=None), "not a file that Results.save wrote"),
        (with_facts(format=2), "newer Cyclescope"),
    ],
)
def test_a_damaged_foreign_or_newer_file_is_refused(wide, tmp_path, change, words):
    wide.save(file := tmp_path / "saved")
    file.write_bytes(change(file.read_bytes()))
    with pytest.raises(ModelError, match=words):
        load(file)


def test_a_save_that_fails_leaves_the_earlier_file(wide, tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left")

    (file := tmp_path / "saved").write_text("earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        wide.save(file)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
    with pytest.raises(ModelError, match="its folder does not exist"):
        wide.save(tmp_path / "absent" / "saved")


def test_news_adds_up_and_agrees_with_the_pages(short_run):
    levels = short_run.panel.all_levels.copy()
    levels.loc["2026-07-01", ["INDPRO", "PAYEMS"]] = np.nan
    levels.loc["2026-05-01", "AWHMAN"] += 0.3
    panel, new = short_run.panel.with_levels(levels), short_run.results
    old = new.apply(panel, jobs=1)
    news = old.news(short_run.panel).set_index(["kind", "series"])
    assert {*news.index} - {("other", "")} == {
        ("revision", "AWHMAN"),
        ("release", "INDPRO"),
        ("release", "PAYEMS"),
    }
    change = compared(old, new).eval("what_if - now")[["index", "probability", "nowcast_2026Q3"]]
    assert news.filter(like="effect").sum().to_numpy() == pytest.approx(change.to_numpy(), abs=2e-6)
    for row in logged(short_run, replace(short_run, panel=panel, results=old), None)[:3]:
        own = news.loc[row.kind, row.series]
        assert own["nowcast_effect"] == pytest.approx(row.nowcast_effect, abs=2e-6)
        if row.kind == "revision":  # the pages take releases in the order in which they usually come
            assert own["probability_effect"] == pytest.approx(row.probability_effect, abs=2e-6)
    assert new.news(new).empty
    with pytest.raises(ModelError, match="takes newer data"):
        new.news(panel.growth[:"2025"])


def test_a_what_if_is_the_pages_and_a_rise_in_unemployment_is_bad_news(short_run):
    results, typed = short_run.results, {"INDPRO": "-1%;-1%", "UNRATE": "+0.3", "RRSFS": "-2%"}
    ours = results.what_if({"INDPRO": [100 * np.log(0.99)] * 2}, UNRATE=0.3, RRSFS=100 * np.log(0.98))
    assert_frame_equal(ours, compared(results, what_if(short_run, typed).results), atol=1e-6)
    worse, better = (results.what_if(UNRATE=each).loc["probability", "what_if"] for each in (0.3, -0.3))
    assert worse > better


def test_a_what_if_that_no_estimate_reads_says_so(short_run):
    for figures in ({"yield_curve": -1}, {"USCONS": -2}):
        with pytest.warns(UserWarning, match="change no estimate") as caught:
            short_run.results.what_if(figures)
        assert caught[0].filename == __file__
        with warnings.catch_warnings(action="error"):
            both, alone = (short_run.results.what_if(each, INDPRO=0)["what_if"] for each in (figures, {}))
        assert not both.equals(alone)


def test_the_datas_sources_are_saved_and_are_not_claimed_for_other_data(wide, wide_panel, tmp_path):
    assert reloaded(wide, tmp_path).credit == "levels.csv"
    other = replace(wide_panel, source=replace(wide_panel.source, description="newer.csv"))
    assert [wide.apply(each, jobs=1).credit for each in (other, other.growth)] == ["newer.csv", ""]


def test_a_what_if_replaces_a_month_of_which_only_some_weeks_are_out(short_run, tmp_path):
    early = EarlyFigure("2026-08-01", 1.1 * short_run.panel.all_levels["ICSA"].dropna().iloc[-1], 2, 5, 0.5)
    partly = short_run.results.apply(short_run.panel.with_early({"ICSA": early}), jobs=1)
    tables = [
        each.what_if(ICSA=20)[["what_if", "date"]] for each in (reloaded(partly, tmp_path), short_run.results)
    ]
    assert partly.probability_dates[-1] == pd.Timestamp(early.date)
    assert_frame_equal(tables[0].head(4), tables[1].head(4), atol=1e-6)


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({}, "Give a figure"),
        ([1], "figures by series"),
        (pd.DataFrame({"INDPRO": -1}, pd.to_datetime(["2027-01"])), "is for 2026-08-01"),
        ({"INDPRO": pd.Series(-1, pd.PeriodIndex(["2027-01"], freq="M"))}, "is for 2026-08-01"),
        ({"GDP": 1}, "no series GDP.*INDPRO"),
        ({"INDPRO": "1%"}, "takes a number"),
        ({"INDPRO": [0, 0, 0, 0]}, "up to 3"),
        ({"INDPRO": np.nan}, "takes a number"),
        ({"PAYEMS": 159_000}, "not a level"),
    ],
)
def test_a_what_if_refuses_what_is_no_growth_of_a_series(short_run, figures, words):
    with pytest.raises(ModelError, match=words):
        short_run.results.what_if(figures)
