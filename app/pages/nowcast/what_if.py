"""What if: a box for each series' next figure, and what would follow. The URL holds the figures."""

from functools import lru_cache

import pandas as pd
from dash import html

from ....data.periods import QUARTERLY
from ....model.nowcast.quarters import leading
from ...errors import AppError
from ...reports.nowcast import RATES, at_rate, growth
from ...reports.what_if import Outcome, Supposed, open_series, takes_changes, what_if
from ...reports.wording import figure, percent, signed, unit_of
from ...store.run import Run
from ...web import controls
from ...web.site import Site
from ...web.view import View
from ...web.widgets import card, nav_link, notice, table

PREFIX = "if."
_TITLE = "What would follow"


def boxes(view: View) -> html.Section:
    fields, levels = [], view.panel.all_levels
    for place, spec in enumerate(open_series(view.panel)):
        held = levels[spec.name].dropna()
        following = view.frequency.name(
            held.index[-1] + pd.DateOffset(months=view.frequency.months), short=True
        )
        hint = f"Last: {figure(held.iloc[-1], held)}"
        following += " (the figure, not its change)" * (not takes_changes(held, spec))
        fields.append(controls.text_box(view, PREFIX + spec.name, f"{spec.label}, {following}", place, hint))
    how = (
        "Type a series' next figure and press Enter. With a sign it is a change, like −50,000 for payrolls "
        "or +0.3%. Nothing stored changes."
    )
    return card("What if", html.Div(fields, className="fields narrow"), how=how)


def outcome(view: View) -> html.Section:
    names = [spec.name for spec in open_series(view.panel)]
    view.shown |= {PREFIX + name: view.text(PREFIX + name) or "" for name in names}
    typed = tuple((name, text) for name in names if (text := view.shown[PREFIX + name]).strip("; "))
    for name in (each for each in view.scene.query if each.startswith(PREFIX) and each not in view.shown):
        view.problems.append(AppError(f'There is no series "{name.removeprefix(PREFIX)[:70]}" to suppose.'))
    if not typed:
        return card(
            _TITLE, html.P("The index, the probability and the nowcast appear here.", className="how")
        )
    rate, clear = view.choice("rate", RATES), nav_link("Clear", view.link("nowcast"))
    try:
        found = _outcome(view.site, view.run, typed)
    except AppError as error:
        return card(_TITLE, notice(str(error), "danger"), html.P(clear))
    name = view.frequency.name
    filled = (
        f"No series of the index has a figure for {name(found.results.dates[-1])}, so they are taken as "
        f"expected. Until one has, an update keeps the index and the probability at {name(view.dates[-1])}."
    )
    return card(
        _TITLE,
        table(_TITLE, ["Reading", "Now", "If so"], _rows(view, found, rate)),
        html.Ul([_understood(each, view) for each in found.figures], className="how"),
        html.P([filled * found.filled, " ", clear], className="how"),
    )


@lru_cache(maxsize=16)
def _outcome(site: Site, run: Run, typed: tuple[tuple[str, str], ...]) -> Outcome:
    if site.access.refusal():
        with site.what_ifs.turn() as count:
            count()
    return what_if(run, dict(typed))


def _rows(view: View, found: Outcome, rate: str) -> list[list]:
    def cells(values: list[str], dates: list[str]) -> list:
        return [
            [html.B(value), html.Div(day, className="source")]
            for value, day in zip(values, dates, strict=True)
        ]

    both = view.results, found.results
    dates = [view.frequency.name(each.dates[-1], short=True) for each in both]
    rows = [["Index", *cells([signed(each.index.iloc[-1]) for each in both], dates)]]
    if chances := [percent(each.probability.iloc[-1]) for each in both if each.probability is not None]:
        rows.append(["Recession probability", *cells(chances, dates)])
    before, after = (each.open_nowcasts for each in both)
    if before is not None and after is not None:
        for quarter in leading(after.index):
            figures = (at_rate(each["nowcast"], rate).get(quarter) for each in (before, after))
            said = [html.B("–" if each is None else growth(each, 2)) for each in figures]
            rows.append([f"Nowcast of {QUARTERLY.name(quarter)}", *said])
    return rows


def _understood(one: Supposed, view: View) -> html.Li:
    held, unit = view.panel.all_levels[one.spec.name], unit_of(one.spec)
    level = figure(one.level, held) + f" ({unit})" * bool(unit)
    words = (
        f"{one.spec.label} in {view.frequency.name(one.date)}: {level}, "
        f"a change of {figure(one.level - one.before, held, '+')}. "
    )
    wild = html.Span("That is far beyond its usual moves.", className="stale") if one.wild else None
    return html.Li([words, wild])
