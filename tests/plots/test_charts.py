from dataclasses import replace

import plotly.graph_objects as go
import pytest

from cyclescope import plots
from cyclescope.app.pages import attention, charts, outlook, overview, recessions, sectors
from cyclescope.app.pages.nowcast import parts, reading
from cyclescope.app.web.site import Site
from cyclescope.app.web.view import Scene, View
from cyclescope.model import ModelError
from cyclescope.model.inputs import Inputs, Notes

SPAN = {"from": "2007-01", "to": "2010-12", "recession": "free", "source": "ensemble"}
PAGES = {
    "index": lambda view: charts.index_chart(view, view.window()),
    "series": recessions.inputs,
    "contributions": attention.contributions,
    "projections": recessions.projections,
    "attention": attention.timeline,
    "sectors": sectors.each_sector,
    "wide": sectors.wide_index,
    "breadth": sectors.falling,
    "yield_curve": outlook.curve,
    "outlook": lambda view: outlook.history(view, view.results.explained_outlook),
    "probability": lambda view: charts.probability_chart(view, view.window(), {}, ""),
}


def drawn(figure):
    return [(trace.type, trace.x, trace.y, getattr(trace, "z", None)) for trace in go.Figure(figure).data]


def test_each_plot_draws_what_its_page_draws(home):
    view = View(Scene.of(Site(home), SPAN))
    for name, section in PAGES.items():
        ours, theirs = getattr(plots, name)(view.results, 2007, "2010Q4"), go.Figure(section(view).figure)
        assert drawn(ours)[: len(theirs.data)] == drawn(theirs), name
        assert ours.layout.shapes == theirs.layout.shapes and len(ours.layout.shapes) == 1, name
    for plot, section in {
        plots.nowcast: reading.path,
        plots.parts: parts.bars,
        plots.probability_effects: overview.why,
        plots.projections: outlook.projection,
    }.items():
        assert drawn(plot(view.results)) == drawn(section(view).figure)
    assert drawn(plots.heatmap(view.results, 2007, 2010)) == drawn(sectors.heatmap(view).figure)
    assert {*map(str, drawn(plots.aligned(view.results)))} == {
        *map(str, drawn(recessions.aligned(view).figure))
    }
    snapshot = charts.snapshot_chart(view, view.dates[-1]).figure
    assert drawn(plots.attention(view.results, date=view.dates[-1])) == drawn(snapshot)


def test_without_official_dates_the_bars_are_outlined_and_names_stay_text(run):
    inputs = replace(run.results.inputs, notes=Notes(labels={"INDPRO": "<b>Output</b>"}))
    figure = plots.contributions(replace(run.results, inputs=inputs), 2020, 2020)
    assert figure.data[0].name == "&lt;b&gt;Output&lt;/b&gt;" and figure.layout.shapes[0].line.dash == "dot"


def test_each_plot_names_its_source_as_text_and_lets_autoscale_reach_its_y_axes(run):
    results = replace(run.results, credit="<b>mine</b>.csv")
    for name in plots.__all__:
        figure = getattr(plots, name)(results)
        note, source = figure.layout.title.subtitle.text.split("<br>Source: ")
        assert note and source == "Cyclescope, from &lt;b&gt;mine&lt;/b&gt;.csv. Data through Jul 2026.", name
        assert {axis.fixedrange for axis in figure.select_yaxes()} == {False}, name


@pytest.mark.parametrize("option", [{"source": "best"}, {"horizon": 6}])
def test_an_option_of_the_projections_counts_without_dates(run, option):
    whole = plots.projections(run.results, 1900, **option)
    assert drawn(plots.projections(run.results, **option)) == drawn(whole)


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda own: plots.nowcast(replace(own, inputs=Inputs(own.inputs.growth))), "lack a nowcast"),
        (lambda own: plots.parts(replace(own, inputs=replace(own.inputs, parts=None))), "lack GDP's parts"),
        (lambda own: plots.sectors(replace(own, model=replace(own.model, wide=None))), "lack sectors"),
        (lambda own: plots.nowcast(own, "2020Q1"), "Choose from 2026Q3"),
        (lambda own: plots.index(own, 1900, 1910), "run from Oct 1967 to Jul 2026"),
        (lambda own: plots.index(own, "soon"), "is not a date"),
        (lambda own: plots.index(own.index), "not a Series"),
        (lambda own: plots.projections(own, 2020, horizon=0), "horizon is from 1"),
    ],
)
def test_a_plot_says_what_it_lacks(run, draw, words):
    with pytest.raises(ModelError, match=words):
        draw(run.results)
