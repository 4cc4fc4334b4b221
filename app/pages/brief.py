"""One page to print for a meeting."""

from dataclasses import replace
from datetime import date

from dash import html

from ...data.periods import QUARTERLY
from ...data.sources.fred import FRED_NOTICE
from ...model.regimes.calls import CALL_IN_WORDS
from ..figures.probability import probability_figure
from ..figures.sectors import newest_figure
from ..reports.changes import latest_change
from ..reports.latest import latest, unpublished_words
from ..reports.nowcast import growth
from ..reports.sectors import breadth, sectors_sentence
from ..reports.wording import joined, percent, signed
from ..web.sections import Page, Section, attributes, graph
from ..web.view import View
from ..web.widgets import tile
from .charts import index_chart


def tools(_: View) -> html.Div:
    button = html.Button("Print, or save as PDF", id="print", className="btn btn-primary")
    return html.Div(
        [button, html.Span("It fits one page of A4 or Letter.", className="how")], className="submit"
    )


def sheet(view: View) -> html.Article:
    run, name, paper = view.run, view.frequency.name, View(replace(view.scene, theme="light"))
    now, axis = (
        latest(run, view.scene.record),
        view.axis(view.dates[-10 * view.frequency.a_year - 1 :][0], view.dates[-1]),
    )
    remarks = [unpublished_words(run, now["unpublished"])] if now["unpublished"] else []
    index = index_chart(paper, axis)
    wide = breadth(run)
    charts = [
        _chart("brief-index", index.title, index.how_to_read, index.figure, 190 if wide else 250, paper)
    ]
    if (chances := run.results.probability) is not None:
        figure = probability_figure(chances[axis.first :].to_frame("Probability"), {}, axis)
        figure["layout"] |= {"showlegend": False, "margin": {"t": 6}}
        charts.append(
            _chart(
                "brief-probability",
                "Recession probability",
                CALL_IN_WORDS,
                figure,
                115 if wide else 140,
                paper,
            )
        )
    if wide:
        title, words = "Sectors: growth against trend, in standard deviations", sectors_sentence(run)
        height = 40 + 17 * len(wide.growth)
        charts.append(_chart("brief-sectors", title, words, newest_figure(wide.growth), height, paper))
    series = joined([label[:30] for label in view.labels.values()][:6] + ["others"] * (len(view.labels) > 6))
    method = f"Cyclescope estimates the index from {series}, following Snellman (2026). Run {run.id}."
    return html.Article(
        [
            html.Div(
                [
                    html.H2(f"{view.economy or 'The economy'}: {name(now['date'])}"),
                    html.Span(f"As of {date.today()}", className="source"),
                ],
                className="foot",
            ),
            html.P([now["summary"], " ", now["nowcast"] and now["nowcast"]["summary"]], className="summary"),
            html.Div(_tiles(now, view.frequency.period), className="tiles"),
            html.P(" ".join([*remarks, *now["warnings"]]), className="how"),
            *charts,
            html.H3("What changed"),
            html.P(latest_change(view.monitor, run)),
            html.P(
                f"{view.source()} {method} {FRED_NOTICE * (run.panel.source.kind == 'fred')}",
                className="source",
            ),
        ],
        className="sheet",
    )


def _tiles(now: dict, period: str) -> list[html.Div]:
    tiles = [
        tile("Activity index", signed(now["index"]), f"Change: {signed(now['change'])}", "ours"),
        tile(f"3-{period} mean", signed(now["index_ma3"]), "Zero is trend growth"),
    ]
    if call := now["call"]:
        verdict = f"Our recession call: {'in recession' if call['active'] else 'no recession'}"
        tiles.append(
            tile("Recession probability", percent(now["probability"]), verdict, "alarm" * call["active"])
        )
    if cast := now["nowcast"]:
        tiles.append(
            tile(f"Nowcast, {QUARTERLY.name(cast['date'])}", growth(cast["nowcast"]), "At an annual rate")
        )
    return tiles


def _chart(name: str, title: str, how: str, figure: dict, height: int, view: View) -> html.Div:
    drawn = html.Div(graph(name, figure, height, view), role="img", **attributes(aria_label=title))
    return html.Div([html.H3(title), html.P(how, className="explain"), drawn])


PAGE = Page(
    "brief",
    "Brief",
    "What do I tell the meeting?",
    [Section("brief-tools", tools, kind="form"), Section("sheet", sheet)],
)
