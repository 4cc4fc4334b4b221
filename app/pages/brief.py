"""The Monday note: one page to print."""

from dataclasses import replace
from datetime import date

import pandas as pd
from dash import html

from ...data.periods import QUARTERLY, Frequency
from ...data.sources.fred import FRED_NOTICE
from ...model.regimes.calls import CALL_IN_WORDS
from ...plots.figures.sectors import newest_figure
from ...plots.tables import PART_LABELS
from ..reports.changes import latest_change
from ..reports.outlook import deadline, outlook_sentence
from ..reports.parts import final_sales_in_words, parts_in_words, unaided_in_words
from ..reports.wording import growth, joined, percent, signed
from ..store.editions import Edition
from ..web.sections import Page, Section, attributes, graph
from ..web.view import View
from ..web.widgets import site_download, tile
from . import going_back
from .charts import index_chart, probability_chart
from .going_back import is_on_record
from .nowcast.week import in_short

_INDEX_WORDS = (
    "Blue is our index, in standard deviations, beside a Kalman benchmark. Zero is trend growth, and "
    "recessions are near −1 or below."
)
_HEIGHT = 115  # of a chart
_RELEASES = 5  # rows of what came, and of what is coming


def tools(view: View) -> html.Div:
    button = html.Button("Print, or save as PDF", id="print", className="btn btn-primary")
    printing = [button, html.Span("It fits one page of A4 or Letter.", className="how")]
    return html.Div(printing + site_download(view), className="submit")


def sheet(view: View) -> html.Article:
    edition, past, frequency = view.edition, view.past, view.frequency
    now, paper = edition.latest, View(replace(view.scene, theme="light", narrow=True))
    axis = view.axis(view.dates[-5 * frequency.a_year - 1 :][0], view.dates[-1])
    index = index_chart(paper, axis)
    index.figure["layout"] |= {"showlegend": False, "margin": {"t": 6}}
    index.figure["layout"]["yaxis"]["title"] = None
    how = _INDEX_WORDS + " The faint line is today's estimate." * bool(past)
    charts = [_chart("brief-index", index.title, how, index.figure, paper)]
    if now["probability"] is not None:
        chart = probability_chart(paper, axis, {}, CALL_IN_WORDS)
        chart.figure["layout"] |= {"showlegend": False, "margin": {"t": 6}, "annotations": []}
        charts.append(_chart("brief-probability", chart.title, chart.how_to_read, chart.figure, paper))
    if edition.sectors:
        title, bars = "Sectors, in standard deviations", newest_figure(pd.Series(edition.sectors))
        height = max(_HEIGHT, 40 + 15 * len(edition.sectors))
        charts.append(_chart("brief-sectors", title, edition.sectors_sentence, bars, paper, height))
    if (own := edition.nowcasts) and own.published is not None:
        quarter, parts = own.quarters.index[0], own.quarters.iloc[0][list(PART_LABELS)].rename(PART_LABELS)
        title = f"GDP's parts in {QUARTERLY.name(quarter)}, in points"
        how = f"{parts_in_words(own, 'annual')} {final_sales_in_words(own)} {unaided_in_words(own)}"
        charts.append(_chart("brief-parts", title, how, newest_figure(parts), paper, 40 + 15 * len(parts)))
    series = joined([label[:30] for label in view.labels.values()][:6] + ["others"] * (len(view.labels) > 6))
    method = f"Cyclescope estimates the index{f' from {series}' * bool(series)}, following Snellman (2026)."
    method += f" Run {now['run']}." if now.get("run") else ""
    of_fred = now.get("source", {}).get("kind") == "fred"
    said = [now["summary"], outlook_sentence(edition.probability_date, now["within_12"], frequency)]
    said += [now["nowcast"]["summary"]] if now.get("nowcast") else []
    if past:
        week = [html.H3("What changed"), html.P(edition.moved)] * bool(edition.moved)
    else:
        week = in_short(view, latest_change(view.monitor, view.run), _RELEASES)
    return html.Article(
        [
            html.Div(
                [
                    html.H2(f"{view.economy or 'The economy'}: {frequency.name(now['date'])}"),
                    html.Span(f"As of {past.day if past else date.today()}", className="source"),
                ],
                className="foot",
            ),
            html.P(past.banner, className="stale") if past else None,
            html.P(
                " ".join([said[0], *(each for each in said[1:] if each not in said[0])]), className="summary"
            ),
            html.Div(_tiles(edition, frequency), className="tiles"),
            html.P(" ".join(filter(None, [edition.unpublished, *now["warnings"]])), className="how"),
            html.Div(charts, className="pairs"),
            *week,
            html.P(f"{view.source(of_parts=True)} {method} {FRED_NOTICE * of_fred}", className="source"),
        ],
        className="sheet",
    )


def _tiles(edition: Edition, frequency: Frequency) -> list[html.Div]:
    now = edition.latest
    whole = "change" in now  # or else only the headline figures were kept
    change = f"{signed(now['change'])} on the {frequency.period}" if whole else ""
    tiles = [tile("Activity index", signed(now["index"]), change, "ours")]
    if whole:
        tiles.append(tile(f"3-{frequency.period} mean", signed(now["index_ma3"]), "Zero is trend growth"))
    if call := now["call"]:
        verdict = f"Our recession call: {'in recession' if call['active'] else 'no recession'}"
        tiles.append(
            tile(edition.probability_title, percent(now["probability"]), verdict, "alarm" * call["active"])
        )
    if now["within_12"] is not None:
        by = f"By {deadline(edition.probability_date, 12, frequency)}"
        tiles.append(tile("Within a year", percent(now["within_12"]), by))
    if cast := now.get("nowcast"):
        tiles.append(
            tile(f"Nowcast, {QUARTERLY.name(cast['date'])}", growth(cast["nowcast"]), "At an annual rate")
        )
    return tiles


def _chart(name: str, title: str, how: str, figure: dict, view: View, height: int = _HEIGHT) -> html.Div:
    drawn = html.Div(graph(name, figure, height, view), role="img", **attributes(aria_label=title))
    return html.Div([html.H3(title), html.P(how, className="explain"), drawn])


PAGE = Page(
    "brief",
    "Brief",
    "What do I tell the meeting?",
    [
        going_back.SECTION,
        Section("brief-tools", tools, kind="form", shown=is_on_record),
        Section("sheet", sheet, shown=is_on_record),
    ],
)
