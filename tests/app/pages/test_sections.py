"""Every section of every page, drawn without a browser, for ordinary and for awkward panels and URLs."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from flask import Flask

from cyclescope.app.jobs import actions
from cyclescope.app.pages import PAGES, glossary, lab, overview, recessions
from cyclescope.app.store.experiments import Experiment
from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore
from cyclescope.app.web.sections import Chart, chart_card, with_terms
from cyclescope.app.web.site import Site
from cyclescope.app.web.view import Scene, View
from cyclescope.data.panel import Provenance, SeriesSpec
from cyclescope.data.prepare.building import build_panel
from cyclescope.data.recessions import Chronology, Recession
from cyclescope.model.compute import Compute
from cyclescope.model.settings import make_settings
from cyclescope.plots.figures.style import themed

QUERIES = [
    {},
    {
        "range": "max",
        "measure": "level",
        "members": "1",
        "style": "lines",
        "smooth": "1",
        "head": "2",
        "source": "ensemble",
    },
    {"from": "9999", "to": "9999-12", "month": "0001", "horizon": "99", "measure": "ma3", "model": "kalman"},
    {
        "from": "1900",
        "to": "1901",
        "measure": "ma3",
        "range": "?",
        "recession": "x",
        "member": "-1",
        "versus": "soon",
        "horizon": "²",
    },
]


@pytest.fixture(autouse=True)
def _in_a_request():
    with Flask(__name__).test_request_context():
        yield


def charts_of(home, query, everything=False):
    scene = Scene.of(Site(home), query)
    built = {
        section.id: section.build(View(scene, everything and section.kind == "content"))
        for page in PAGES
        for section in page.sections
    }
    return {name: chart for name, chart in built.items() if isinstance(chart, Chart)}


def own_home(path, frequency, count, chronology):
    rng, dates = np.random.default_rng(1), pd.date_range("1990", periods=100, freq=frequency, name="date")
    growth = 0.3 + rng.normal(size=(100, 1)) + rng.normal(size=(100, count))
    names = ["<b>x</b> & %{y}", *(f"s{number}" for number in range(1, count))]
    levels = pd.DataFrame(100 * np.exp(growth.cumsum(axis=0) / 100), dates, names)
    levels.iloc[:15, 0] = levels.iloc[40:42, 1] = levels.iloc[60, :] = np.nan
    panel = build_panel(
        levels, [SeriesSpec(name, name) for name in names], Provenance("file", "own.csv"), chronology
    )
    actions.train(Home(path), "own", panel, make_settings(members=1, epochs=1), lambda _: None, Compute(1))
    return Home(path)


@pytest.mark.parametrize(
    "query", [*QUERIES[:2], *(pytest.param(each, marks=pytest.mark.slow) for each in QUERIES[2:])]
)
def test_every_figure_is_valid_plotly_and_has_data_to_export(home, query):
    charts = charts_of(home, query)
    assert len(charts) == 45
    for name, chart in charts.items():
        assert go.Figure(themed(chart.figure, "dark", narrow=True)).data, name
        assert chart.title and chart.how_to_read and chart.source
        json.dumps(chart.figure, allow_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frequency", "count", "chronology"),
    [
        (
            "QS",
            2,
            Chronology(
                "Your dates",
                (
                    Recession(pd.Timestamp("1995-03"), pd.Timestamp("1996-09")),
                    Recession(pd.Timestamp("2013-06"), None),
                ),
            ),
        ),
        ("MS", 20, None),
    ],
)
def test_every_page_draws_an_own_panel_with_its_names_as_text_and_no_nber(
    tmp_path, frequency, count, chronology
):
    home = own_home(tmp_path / "own", frequency, count, chronology)
    for query, everything in [*((each, False) for each in QUERIES), ({}, True)]:
        for chart in charts_of(home, query, everything).values():
            assert "<b>x" not in json.dumps(chart.figure) and "NBER" not in chart.source
    layout = charts_of(home, {"range": "max"})["index"].figure["layout"]
    assert len(layout["shapes"]) == (
        2 if chronology else len(RunStore(home).require().results.turning_points)
    )
    assert not chronology or "No trough dated yet" in str(layout["annotations"])
    assert "The chance that the economy is in recession is" in str(
        overview.headline(View(Scene.of(Site(home), {})))
    )


@pytest.mark.slow
def test_without_official_dates_the_bars_are_ours_and_are_marked_as_estimates(home, run):
    official = charts_of(home, {"range": "max"})["index"]
    RunStore(home).publish(replace(run, id="undated", panel=replace(run.panel, chronology=None)))
    charts = charts_of(home, {"range": "max"})
    bars = charts["index"].figure["layout"]["shapes"]
    assert len(bars) == len(run.results.turning_points) > 5
    painted = [go.Figure(themed(each.figure, "light", False)).layout for each in (charts["index"], official)]
    ours, grey = (
        each.shapes[0].fillcolor or each.template.layout.shapedefaults.fillcolor for each in painted
    )
    assert ours != grey
    assert all("not official dates" in charts[name].source for name in ("index", "recession-index"))


@pytest.mark.slow
def test_a_long_view_clips_2020_and_labels_it_unless_the_full_range_is_asked_for(home, run):
    clipped, full, close = (
        charts_of(home, query)["index"].figure["layout"]
        for query in ({"range": "max"}, {"range": "max", "full": "1"}, {"from": "2019", "to": "2020"})
    )
    assert -6 < clipped["yaxis"]["range"][0] < -2
    assert f"Apr 2020: −{-run.results.index.min():.1f}" in clipped["annotations"][0]["text"]
    assert "range" not in full["yaxis"] and "range" not in close["yaxis"]


def test_a_year_finds_its_recession_and_a_choice_that_is_not_on_offer_is_reported(home):
    def drawn(query):
        view = View(Scene.of(Site(home), query))
        return recessions.factors(view).table.index[12], view.problems

    for typed in ("2008", "2009Q1", "2007-12"):
        assert drawn({"recession": typed}) == (pd.Timestamp("2007-12"), [])
    assert 'asks for recession "2015"' in str(drawn({"recession": "2015"})[1][0])


def test_the_two_months_attention_shares_its_colour_scales(home):
    charts = charts_of(home, {})
    one, other = (
        [(trace["zmin"], trace["zmax"]) for trace in charts[name].figure["data"]]
        for name in ("matrices", "matrices-versus")
    )
    assert np.allclose(one, other)


def test_the_overview_opens_on_three_years_names_its_economy_and_flags_a_past_range(home):
    view = View(Scene.of(Site(home), {}))
    chart = overview.index(view)
    assert len(chart.table) == 37 and "United States" in str(chart_card("index", chart, view).children[0])
    assert overview.past_range(view) is None
    past = overview.past_range(View(Scene.of(Site(home), {"from": "2007", "to": "2009"})))
    assert "January 2007 to December 2009. The figures above are for July 2026" in str(past)


def test_a_terms_first_mention_links_to_its_meaning_and_no_word_is_lost(home):
    words = "Vintages feed a backtest, one vintage at a time."
    pieces = with_terms(words, View(Scene.of(Site(home), {})))
    assert "".join(getattr(each, "children", each) for each in pieces) == words
    links = [each.href for each in pieces if not isinstance(each, str)]
    assert links == ["/glossary?term=Vintage", "/glossary?term=Backtest"]
    assert "before later revisions" in str(glossary.asked(View(Scene.of(Site(home), {"term": "Vintage"}))))


def test_the_lab_names_the_winner_among_those_that_do_not_know_the_truth():
    r2 = {"oracle": 0.9, "transformer_max": 0.8, "kalman": 0.71, "transformer": 0.7, "mean": 0.5}
    scores = [{"estimator": name, "r2": value, "fit": 0, "gain": 0, "corr": 0} for name, value in r2.items()]
    card = str(lab.scores(Experiment({"process": 1, "scores": scores}), None))
    assert "The Kalman filter wins this experiment, with an R² of 0.710 against 0.700" in card
