"""The Sectors page, and a wide run through the commands and every other page."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from flask import Flask
from wide_panels import levels_of, wide_economy

from cyclescope.app.errors import AppError
from cyclescope.app.jobs.publishing import rename_sectors
from cyclescope.app.pages import PAGES, overview, sectors
from cyclescope.app.reports.sectors import breadth, lateness, sectors_sentence
from cyclescope.app.reports.what_if import open_series, what_if
from cyclescope.app.reports.wording import signed
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.shipped import shipped_run
from cyclescope.app.web.sections import Chart
from cyclescope.app.web.site import Site
from cyclescope.app.web.view import Scene, View
from cyclescope.model import ModelError
from cyclescope.model.nowcast.bridge import by_quarter


@pytest.fixture(autouse=True)
def _in_a_request():
    with Flask(__name__).test_request_context():
        yield


def view_of(home, **query):
    return View(Scene.of(Site(home), query))


def cut_at(run, end, later=()):
    """The run on data through that month, and one more of the `later` series."""
    levels = run.panel.all_levels.loc[: pd.Timestamp(end) + pd.DateOffset(months=1)].copy()
    levels.loc[levels.index[-1], levels.columns.difference(later)] = np.nan
    panel = run.panel.with_levels(levels["2000":])
    return replace(run, panel=panel, results=run.results.apply(panel, jobs=1))


def test_a_sector_keeps_its_colour_on_the_overview_and_the_wide_index_has_a_tile(home, run):
    view = view_of(home)
    bars = overview.why(view).figure
    colours = dict(zip(bars["layout"]["yaxis"]["ticktext"], bars["data"][0]["marker"]["color"], strict=True))
    for line in sectors.each_sector(view).figure["data"]:
        assert colours[f"{line['name']} sector"] == line["line"]["color"]
    first = sectors.headline(view).children[1].children[0].children
    assert [first[0].children, first[1].children] == ["Wide index", signed(run.results.wide.tail(3).mean())]


def test_the_sentence_says_where_and_how_broadly(run):
    assert sectors_sentence(shipped_run()).startswith(
        "In the three months to July 2026, growth was below trend in Jobs"
    )
    crisis = cut_at(run, "2008-12", ["INDPRO"])
    assert "December 2008, growth was below trend in every sector; 9" in sectors_sentence(crisis)
    assert "of the series fell, more than the" in sectors_sentence(crisis)
    assert "Too few series are out to say the same of January 2009: 1 of 60" in lateness(crisis)


def test_the_heatmap_names_every_series_under_its_sector_and_a_row_leads_to_it(home, run):
    figure = sectors.heatmap(view_of(home)).figure
    names, rows = figure["layout"]["yaxis"]["ticktext"], figure["layout"]["meta"]
    assert names[:2] == ["<b>Production</b>", "Industrial production"] and len(rows) == 65
    assert rows[names.index("Unemployment rate")] == "UNRATE" and not set(names) & set(rows)
    april = figure["data"][0]["x"].index("2020-04-01")
    assert figure["data"][0]["z"][rows.index("UNRATE")][april] < -3
    picked = sectors.one_series(view_of(home, series="UNRATE"))
    assert picked.table["UNRATE_level"]["2020-04-01"] == 14.8 and "A rise counts as bad" in picked.how_to_read
    parts = sectors.within_sector(view_of(home, series="UEMPLT5", measure="monthly")).table
    assert "UEMPLT5_wide_contribution" in parts
    np.testing.assert_allclose(
        parts.sum(axis=1), run.results.sector_contributions["Jobs"][parts.index], atol=1e-6
    )


@pytest.mark.slow
def test_a_wide_panel_is_trained_shown_renamed_updated_and_retrained(cyclescope, tmp_path):
    growth = wide_economy(each=11)[0].rename(columns={"shop 0": "=<b>x</b>"})
    levels, file, gdp = levels_of(growth), tmp_path / "wide.csv", tmp_path / "gdp.csv"
    levels[:-2].to_csv(file)
    levels_of(by_quarter(growth.fillna(0)).mean(axis=1)[:-2].to_frame("gdp") / 4).to_csv(gdp)
    small, own = ("--members", 1, "--epochs", 2, "--set", "lags=3"), ("--monitor", "Wide")
    cyclescope("train", "--data", file, "--target", gdp, "--preset", "wide", *small, *own)
    assert "Sorted into sectors by how they move together" in cyclescope.told

    def export(table):
        return pd.read_csv(io.StringIO(cyclescope("export", "--table", table, *own)), index_col=0)

    monitor = Monitors(home := Home.from_environment()).get("Wide")
    names = list(export("sectors").columns[:-1])
    with pytest.raises(ModelError, match="Two sectors are called"):
        rename_sectors(monitor, ["Same"] * len(names))
    with pytest.raises(AppError, match="other sectors now"):
        rename_sectors(monitor, ["One"])
    before, names = export("index"), ["<i>Mills</i>", *names[1:]]
    rename_sectors(monitor, names)
    assert export("index").equals(before) and before["wide"].equals(before["index"])

    levels.to_csv(file)
    cyclescope("refresh", "--data", file, *own)
    np.testing.assert_allclose(export("index")["probability"][:-2], before["probability"], atol=1e-5)
    for query in ({}, {"range": "max", "measure": "monthly", "series": "=<b>x</b>"}):
        scene = Scene.of(Site(home), query | {"monitor": "Wide"})
        built = {section.id: section.build(View(scene)) for page in PAGES for section in page.sections}
        drawn = json.dumps(
            [each.figure for each in built.values() if isinstance(each, Chart)], allow_nan=False
        )
        assert "<i>" not in drawn and "<b>x" not in drawn and "&lt;i&gt;Mills" in drawn
    assert len(built["contributions"].figure["data"]) == len(names) + 2
    run = monitor.runs.require()
    supposed = what_if(run, {open_series(run)[-1].name: "-1%"}).results
    assert len(open_series(run)) <= 12 + len(names) and len(supposed.index) >= len(run.results.index)

    (tmp_path / "groups.csv").write_text(cyclescope("export", "--table", "groups", *own))
    cyclescope("train", "--warm-start", run.id, *own)
    assert list(export("sectors")) == [*names, "falling"] and monitor.runs.require().results.model.warm
    cyclescope("train", "--data", file, "--preset", "wide", "--groups", tmp_path / "groups.csv", *small, *own)
    assert monitor.runs.require().results.groups == run.results.groups
    assert "need the preset wide" in cyclescope("train", "--preset", "paper", *own, fails=True)


def test_a_quarterly_panel_is_compared_with_the_first_quarter_of_each_recession(cyclescope, tmp_path):
    levels_of(wide_economy(each=3)[0]).set_axis(pd.date_range("1975", periods=200, freq="QS")).to_csv(
        tmp_path / "q.csv", index_label="date"
    )
    small = "--members", 1, "--epochs", 1, "--set", "lags=3"
    cyclescope("train", "--data", tmp_path / "q.csv", "--preset", "wide", "--recessions", "nber", *small)
    starts = breadth(Monitors(Home.from_environment()).main.runs.require()).at_recession_starts
    assert [*starts.index.to_period("Q").astype(str)[-3:]] == ["2001Q2", "2008Q1", "2020Q2"]


def test_the_sentence_does_not_speak_for_a_sector_that_has_no_figures(run):
    levels = run.panel.all_levels.copy()
    levels.loc["2008-09":, [name for name, sector in run.panel.groups.items() if sector == "Housing"]] = (
        np.nan
    )
    said = sectors_sentence(cut_at(replace(run, panel=run.panel.with_levels(levels)), "2008-12"))
    assert "every sector" not in said and "with no figures for Housing;" in said


def test_a_wide_run_without_a_target_has_a_what_if_for_each_sector(cyclescope):
    cyclescope("train", "--preset", "wide", "--target", "none", "--members", 1, "--epochs", 1)
    run = Monitors(Home.from_environment()).main.runs.require()
    offered = {spec.name for spec in open_series(run)}
    assert {run.results.groups[name] for name in offered - {"GS10", "TB3MS"}} == {
        *run.results.groups.values()
    }
    better, worse = (what_if(run, {"UNRATE": each}).results.probability.iloc[-1] for each in ("4.0", "5.0"))
    assert better < worse and len(offered) < 20


def test_the_page_says_when_its_data_are_old_or_its_charts_show_the_past(home, run):
    old = View(replace(Scene.of(Site(home), {}), run=cut_at(run, "2008-12")))
    assert "The data are old" in str(sectors.headline(old)) and sectors.past_range(old) is None
    assert "The figures above are for July 2026" in str(sectors.past_range(view_of(home, to="2020")))
