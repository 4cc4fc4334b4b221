"""Where is the economy now?"""

from dataclasses import replace
from typing import Any

import pandas as pd
from dash import html

from ...model.regimes.calls import CALL_IN_WORDS, calls
from ...plots.figures.parts import first_read
from ...plots.figures.probability import effects_figure
from ..reports.calls import calls_to_show
from ..reports.changes import latest_change
from ..reports.outlook import deadline
from ..reports.series import named_for
from ..reports.tables import TABLES
from ..reports.wording import joined, percent, plain_names, signed
from ..web import controls
from ..web.sections import Chart, Page, Section, with_terms
from ..web.view import View
from ..web.widgets import card, caution_spans, nav_link, table, tile
from . import going_back
from .charts import contributions_chart, index_chart, past_range_notice, probability_chart
from .going_back import is_on_record, is_today

OPENS_ON = "3y"
NO_PROBABILITY = "This run is from an earlier release, which needed recession dates for a probability."


def _measures(view: View) -> dict[str, str]:
    period = view.frequency.period
    measures = {"monthly": f"{period.capitalize()}ly", "ma3": f"3-{period} mean"}
    return measures if view.past else measures | {"level": "Running total"}


def headline(view: View) -> Any:
    frequency, edition = view.frequency, view.edition
    now, period, tiles = edition.latest, frequency.period, []
    if revision := now.get("revision_range"):
        likely: Any = f"90% revision range: {signed(revision['low'], 1)} to {signed(revision['high'], 1)}"
    elif view.past or not view.live:
        likely = "Zero is trend growth"
    else:
        likely = nav_link(
            "Run a backtest to see how far it may be revised", view.link("record", tab="backtests")
        )
    out = "{} of {} series published".format(*edition.published) if edition.published else ""
    tiles.append(tile(f"Latest {period}", frequency.name(now["date"], short=True), out, "minor"))
    tiles.append(tile("Activity index", signed(now["index"]), likely, "ours"))
    if "change" in now:
        since = f"From {frequency.name(view.dates[-2])}"
        tiles.append(tile(f"3-{period} mean", signed(now["index_ma3"]), "Zero is trend growth", "minor"))
        tiles.append(tile("Change in the index", signed(now["change"]), since, "minor"))
    if call := now["call"]:
        since = f" since {frequency.name(call['since'])}" if call["since"] else ""
        period_words = f"In {frequency.name(edition.probability_date, short=True)}. "
        verdict = with_terms(
            f"Our recession call: {f'in recession{since}' if call['active'] else 'no recession'}", view
        )
        detail, tone = [period_words, *verdict], "alarm" * call["active"]
        tiles.append(tile("Recession probability", percent(now["probability"]), detail, tone))
    else:
        tiles.append(tile("Recession probability", "None", NO_PROBABILITY))
    if now["within_12"] is not None:
        link = [] if view.past else [". ", nav_link("See the outlook", view.link("outlook"))]
        by = f"By {deadline(edition.probability_date, 12, frequency)}"
        tiles.append(tile("Recession within a year", percent(now["within_12"]), [by, *link]))
    nowcast = now.get("nowcast") and [
        *with_terms(now["nowcast"]["summary"], view),
        " ",
        nav_link("See why", view.link("nowcast")),
    ]
    return html.Section(
        [
            html.P(now["summary"], className="summary"),
            html.P(nowcast, className="nowcast-line"),
            html.Div(tiles, className="tiles"),
            html.P([edition.unpublished, " ", *caution_spans(edition.cautions, view)], className="how"),
        ],
        className="card-plain",
    )


def choices(view: View) -> html.Div:
    measure = controls.segments(view, "measure", "Show", _measures(view))
    more = {} if view.past else {"members": "Individual networks", "first": "First readings"}
    return controls.bar(*controls.window(view, OPENS_ON), measure, controls.chart_options(view, **more))


def past_range(view: View) -> html.Div | None:
    return past_range_notice(view, view.window(OPENS_ON), view.dates[-1], "")


def index(view: View) -> Chart:
    return index_chart(
        view,
        view.window(OPENS_ON),
        view.choice("measure", _measures(view)),
        view.switch("members") and not view.past,
        view.switch("first") and not view.past,
    )


def news(view: View) -> Any:
    if view.past:
        return card("What changed", html.P(view.edition.moved)) if view.edition.moved else None
    change, name = view.run.news, view.frequency.name
    if change is None:
        return None
    parts = [(label, change.releases[key], change.revisions[key]) for key, label in view.labels.items()]
    if change.before_date != change.after_date:
        expected = f"What the model expected for {name(change.after_date)} before its figures came"
        parts.append((expected, change.passage, 0.0))
    parts.append(("Total", sum(each[1] for each in parts), sum(each[2] for each in parts)))
    rows: list[list] = [[label, *(signed(each, 3) for each in (a, b, a + b))] for label, a, b in parts]
    rows[-1] = [*map(html.B, rows[-1])]
    title = "What changed since the previous data"
    header = ["Effect on the index", "New figures", "Revisions", "Together"]
    moved = change.before_date != change.after_date or change.before != change.after
    return card(
        title, html.P(latest_change(view.monitor, view.run)), table(title, header, rows) if moved else None
    )


def contributions(view: View) -> Chart | None:
    axis, parts = view.window(OPENS_ON), view.edition.contributions
    if parts is None or (view.past and axis.last < parts.index[:3][-1]):
        return None
    chart = contributions_chart(view, axis, view.choice("measure", _measures(view)), parts)
    kept = f" They are kept from {view.frequency.name(parts.index[0])} on." * (axis.first < parts.index[0])
    plain = plain_names(view.panel)
    full = [f"{own} is “{plain[key]}”" for key, own in view.labels.items() if plain.get(key, own) != own]
    return replace(chart, how_to_read=chart.how_to_read + f" {joined(full)}." * (0 < len(full) <= 6) + kept)


def probability(view: View) -> Any:
    if view.edition.latest["probability"] is None:
        retrain = [" ", nav_link("Retrain", view.link("model")), " to get one."] * view.live
        return card("Recession probability", html.P([NO_PROBABILITY, *retrain]))
    axis = view.window(OPENS_ON)
    if view.past:
        made = {"Call on the data of the time": calls(view.edition.lines["probability"])}
        return probability_chart(view, axis, made, CALL_IN_WORDS)
    first = view.scene.first_readings["probability"]
    made, words = calls_to_show(view.run, first, view.scene.record)
    chart = probability_chart(view, axis, made, f"{CALL_IN_WORDS} {words}")
    if view.switch("first"):
        chart.table["first_read"] = first
        chart.figure["data"].append(first_read(chart.table["first_read"]))
    return chart


def why(view: View) -> Chart | None:
    if not (edition := view.edition).effects:
        return None
    name, dates = view.frequency.name, edition.lines.index
    effects = pd.DataFrame(edition.effects, dates[-1:])
    labels = {
        key: edition.labels.get(key, key) + " (not out yet)" * (key in edition.waiting)
        for key in edition.effects
    }
    points = effects.iloc[-1].rename(labels | {"baseline": f"Earlier {view.frequency.period}s"})
    how = (
        f"How each figure for {name(dates[-1])} moved the recession probability. The bars add up to "
        f"the change since {name(dates[-2])}: {signed(points.sum())} percentage points."
    )
    if view.everything and not view.past and (every := view.results.probability_effects) is not None:
        effects = 100 * every
    figure = effects_figure(points, "Percentage points")
    shown = named_for(effects, "effect_in_percentage_points")
    return Chart(
        "What moved the probability", how, figure, shown, view.source(False), max(280, 22 * len(points))
    )


def downloads(view: View) -> html.P:
    links = [
        part
        for name in TABLES
        for part in (html.A(f"{name}.csv", href=view.link(f"api/v1/{name}.csv")), " · ")
    ]
    feed = html.A("Atom feed", href=view.site.link(view.monitor, "feed.xml"))
    return html.P(["Download: ", *links[:-1], ". Follow new readings in the ", feed, "."], className="how")


PAGE = Page(
    "",
    "Overview",
    "Where is the economy now?",
    [
        going_back.SECTION,
        Section("headline", headline, shown=is_on_record),
        Section("past-range", past_range, shown=is_on_record),
        Section("overview-choices", choices, kind="controls", shown=is_on_record),
        Section("index", index, shown=is_on_record),
        Section("news", news, shown=is_on_record),
        Section("contributions", contributions, shown=is_on_record),
        Section("probability", probability, half=True, shown=is_on_record),
        Section("why", why, half=True, shown=is_on_record),
        Section("downloads", downloads, shown=is_today),
    ],
)
