"""The nowcast, how it moved, and the index in the target's units."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ....data.additions import lacking_for_parts
from ....data.periods import QUARTERLY
from ....model.nowcast.bridge import FEWEST_QUARTERS
from ....model.nowcast.quarters import in_target_units
from ....plots.figures.nowcast import growth_figure, path_figure
from ....plots.tables import path_table
from ...reports.nowcast import RATES, band, nowcasts_in_words
from ...reports.parts import FINAL_SALES
from ...reports.past import Past
from ...reports.series import named_for
from ...reports.wording import at_rate, growth, signed
from ...store.editions import Nowcasts
from ...web import controls
from ...web.sections import Chart, clipped, with_terms
from ...web.view import View
from ...web.widgets import card, caution_spans, nav_link, tile

_UNITS = {"annual": "Percent, annual rate", "quarter": "Percent, on the quarter before"}
SUFFIXES = {"annual": "", "quarter": "not_annualised"}
_WILD = 2.5  # times the ninth decile of the target's size


def with_nowcast(build: Callable[[View], Any]) -> Callable[[View], Any]:
    return lambda view: view.edition.nowcasts and build(view)


def headline(view: View) -> html.Section:
    own, rate = view.edition.nowcasts, view.choice("rate", RATES)
    if own is None:
        return _not_then(view.past) if view.past else _how_to_add(view)
    tiles = [
        tile(
            f"{QUARTERLY.name(day)} nowcast",
            growth(row["nowcast"]),
            [f"90% band: {band(row, 90)}", html.Br(), f"{share:.0%} of the quarter's figures are out"],
            "ours",
        )
        for (day, row), share in zip(
            at_rate(own.quarters, rate).iterrows(), own.quarters["published_share"], strict=True
        )
    ]
    if FINAL_SALES in (first := at_rate(own.quarters, rate).iloc[0]):
        detail = f"To private domestic purchasers, {QUARTERLY.name(own.quarters.index[0])} nowcast"
        tiles.append(tile("Final sales", growth(first[FINAL_SALES]), detail))
    last, value = own.last_published[0], at_rate(own.last_published[1], rate)
    old = caution_spans((each for each in view.edition.cautions if each.of_nowcast), view)
    of_us = not view.past and view.live and own.published is None and lacking_for_parts(view.panel)
    link = nav_link("Update the data", view.link("data"))
    old += ["GDP's parts come with the next update from FRED or FRED-MD. ", link, "."] if of_us else []
    return html.Section(
        [
            html.P(with_terms(nowcasts_in_words(own, rate), view), className="summary"),
            html.Div([*tiles, tile(QUARTERLY.name(last), growth(value), "Published")], className="tiles"),
            html.P(
                [*old, " ", nav_link("How accurate past nowcasts were", view.link("record", tab="nowcast"))],
                className="how",
            ),
        ],
        className="card-plain",
    )


def _not_then(past: Past) -> html.Section:
    if past.edition.contributions is None:
        return card("No nowcast on record", html.P("The details of that month's nowcast were not kept."))
    words = "The data of that month hold no target, such as GDP, or too little of it."
    return card(
        "No nowcast then", html.P(f"{words} Today's figures do not stand in, since they were revised later.")
    )


def _how_to_add(view: View) -> html.Section:
    if spec := view.panel.target_spec:
        words = f"{spec.label} and the series have under {FEWEST_QUARTERS} quarters in common"
        words += " (extreme ones aside), or the series end long before it."
        return card("No nowcast yet", html.P(words + " Import more figures." * view.live))
    steps = [
        [
            nav_link("Import your files", view.link("data")),
            " with a quarterly one, and give it the role Target.",
        ],
        ["Or run ", html.Code("cyclescope train --data panel.csv --target gdp.csv"), "."],
        [
            "For the US, ",
            nav_link("retrain", view.link("model")),
            " on “US data for the preset”, which hold GDP.",
        ],
    ]
    words = "This run has no target: a quarterly series such as real GDP, in levels or growth rates."
    return card("No nowcast yet", html.P(words), html.Ul([*map(html.Li, steps)]) if view.live else None)


def nowcasts_on_show(view: View) -> Nowcasts:
    assert view.edition.nowcasts is not None
    return view.edition.nowcasts


def _quarters(view: View) -> dict[str, pd.Timestamp]:
    return {QUARTERLY.code(day): day for day in nowcasts_on_show(view).quarters.index}


def chosen_quarter(view: View) -> pd.Timestamp:
    return _quarters(view)[view.choice("quarter", _quarters(view))]


def choices(view: View) -> html.Div:
    names = {code: QUARTERLY.name(day) for code, day in _quarters(view).items()}
    quarter = [controls.segments(view, "quarter", "Quarter", names)] if len(names) > 1 else []
    return controls.bar(*quarter, controls.segments(view, "rate", "Growth", RATES))


def path(view: View) -> Chart:
    quarter, rate = chosen_quarter(view), view.choice("rate", RATES)
    steps = path_table(nowcasts_on_show(view).steps, quarter, rate, view.frequency.months)
    first, last = steps["nowcast"].iloc[[0, -1]].round(2)
    how = (
        f"The nowcast went from {growth(first, 2)} to {growth(last, 2)}, and the bars add up to that change "
        f"of {signed(last - first)} points. A new figure moves it only if it differs from what the model "
        "expected."
    )
    how += " Hatched bars are revisions." * bool((steps["kind"] == "revision").any())
    whose = "that month's" if view.past else "today's"
    how += f" Steps labelled “data” are reconstructed from {whose} figures." * any(
        "data" in each for each in steps.index
    )
    drawn = path_figure(steps, view.edition.labels, _UNITS[rate])
    title = f"How the nowcast of {QUARTERLY.name(quarter)} moved"
    rows = named_for(steps, SUFFIXES[rate], ["kind", "series"]).assign(quarter=QUARTERLY.code(quarter))
    return Chart(
        title, how, drawn, rows, view.source(bars=False, of_parts=True), 520 if view.scene.narrow else 460
    )


def growth_choices(view: View) -> html.Div:
    return controls.bar(*controls.window(view), controls.extremes(view))


def monthly_growth(view: View) -> Chart:
    target, spec = view.results.target, view.panel.target_spec
    axis, rate = view.window(), view.choice("rate", RATES)
    assert target is not None and spec is not None
    published = target.set_axis(target.index + pd.DateOffset(months=3 - view.frequency.months))
    both = pd.concat(
        {"index": in_target_units(view.results.index, target), "published": published}, axis=1, sort=True
    )
    limit = at_rate(_WILD * float(target.abs().quantile(0.9)), rate)
    shown = at_rate(both.loc[axis.first : axis.last], rate).rename_axis("date")
    drawn = growth_figure(shown["index"], shown["published"].dropna(), spec.label, axis, _UNITS[rate])
    how = "The line is the three-month growth that the index alone implies. Bars are the published quarters."
    how += clipped(view, drawn, shown["published"].dropna(), shown.to_numpy(), axis, 16, limit)
    rows = named_for(shown, f"as_growth_{SUFFIXES[rate] or 'annualised'}")
    return Chart(f"The index in the units of {spec.label}", how, drawn, rows, view.source(), zooms=True)
