"""What if: a box for each series' next figure, and what would follow. The URL holds the figures."""

from functools import lru_cache

import pandas as pd
from dash import html

from ....data.panel import SeriesSpec
from ....data.periods import QUARTERLY
from ....model.sketch import compared
from ...errors import AppError
from ...reports.nowcast import RATES
from ...reports.tables import month
from ...reports.what_if import Outcome, Supposed, next_period, open_series, takes_changes, what_if
from ...reports.wording import at_rate, figure, growth, percent, real_words, signed, unit_of, weeks_words
from ...store.run import Run
from ...web import controls
from ...web.site import Site
from ...web.view import View
from ...web.widgets import card, nav_link, notice, table

PREFIX, PERIOD = "if.", "for."  # of the parameters that hold a series' figures, and their first period
_TITLE = "What would follow"
_ESTIMATES: dict = {
    "index": ("Index", signed),
    "probability": ("Recession probability", percent),
    "within_12": ("Recession within a year", percent),
}
_VERDICTS = ("None would start", "One would start"), ("It would end", "It would continue")


def boxes(view: View) -> html.Section:
    fields, levels = [], view.panel.all_levels
    for place, spec in enumerate(open_series(view.run)):
        held, following = levels[spec.name].dropna(), view.frequency.name(next_period(view.panel, spec), True)
        hint = f"Last: {figure(held.iloc[-1], held)}"
        if early := view.panel.early.get(spec.name):
            following += f" ({figure(early.value, held)} in {weeks_words(early)})"
        following += " (the figure, not its change)" * (not takes_changes(held, spec))
        label = f"{spec.label}, {following}"
        fields.append(controls.text_box(view, PREFIX + spec.name, label, place, hint, PERIOD + spec.name))
    how = (
        "Type a series' next figure and press Enter. Start with a sign to give a change, such as −50,000 "
        f"for payrolls or +0.3%. Your stored data are not changed. {real_words(open_series(view.run))}"
    )
    return card("What if", html.Div(fields, className="fields narrow"), how=how)


def outcome(view: View) -> html.Section:
    specs = {spec.name: spec for spec in open_series(view.run)}
    view.shown |= {PREFIX + name: view.text(PREFIX + name) or "" for name in specs}
    typed = tuple((name, text) for name in specs if (text := view.shown[PREFIX + name]).strip("; "))
    for name in (each for each in view.scene.query if each.startswith(PREFIX) and each not in view.shown):
        view.problems.append(
            AppError(f'There is no series "{name.removeprefix(PREFIX)[:70]}" for a what-if.')
        )
    if not typed:
        return card(
            _TITLE,
            html.P(
                "Type a figure to see the index, recession probability and nowcast that it implies.",
                className="how",
            ),
        )
    rate, clear, view.in_focus = view.choice("rate", RATES), nav_link("Clear", view.link("nowcast")), True
    try:
        periods = tuple(
            (
                name,
                month(
                    view.pinned(PERIOD + name, view.frequency.code(next_period(view.panel, specs[name]))),
                    "period",
                ),
            )
            for name, _ in typed
        )
        found = _outcome(view.site, view.run, typed, periods)
    except AppError as error:
        return card(_TITLE, notice(str(error), "danger"), html.P(clear))
    name, overtaken = view.frequency.name, [_overtaken(*each, view) for each in found.overtaken]
    view.shown |= {PREFIX + spec.name: "" for spec, _ in found.overtaken}  # its box is now for a later period
    if not found.figures:
        return card(_TITLE, *overtaken, html.P(clear))
    after, waits = found.results, []
    if after.probability_dates[-1] > after.dates[-1]:
        waits.append(f"The index stays at {name(after.dates[-1])} until one of its own series is out. ")
    if (newest := max(each.date for each in found.figures)) > after.probability_dates[-1]:
        waits.append(
            f"The probability and the outlook reach {name(newest)} only once a series that the probability "
            "reads has a figure for it. Type one to see the effect. "
        )
    earlier = " Both probabilities are from the corrected model." * view.run.has_earlier_probability
    return card(
        _TITLE,
        *overtaken,
        table(_TITLE, ["Estimate", "Now", "With your figures"], _rows(view, found, rate)),
        html.Ul([_understood(each, view) for each in found.figures], className="how"),
        html.P([*waits, earlier, " ", clear], className="how"),
    )


@lru_cache(maxsize=16)
def _outcome(site: Site, run: Run, typed: tuple, periods: tuple) -> Outcome:
    if site.access.refusal():
        with site.what_ifs.turn() as turn:
            turn.count()
    return what_if(run, dict(typed), dict(periods))


def _rows(view: View, found: Outcome, rate: str) -> list[list]:
    def cell(value: str, day: pd.Timestamp) -> list:
        return [html.B(value), html.Div(view.frequency.name(day, short=True), className="source")]

    rows = []
    for name, row in compared(view.run.current, found.results).iterrows():
        if name in _ESTIMATES:
            title, style = _ESTIMATES[name]
            rows.append(
                [title, cell(style(row["now"]), row["date_now"]), cell(style(row["what_if"]), row["date"])]
            )
        elif name == "call":
            verdict = _VERDICTS[int(row["now"])][int(row["what_if"])]
            rows.append(["Recession call", html.B("In force" if row["now"] else "None"), html.B(verdict)])
        else:
            said = [
                "–" if pd.isna(row[each]) else growth(at_rate(row[each], rate), 2)
                for each in ("now", "what_if")
            ]
            rows.append([f"Nowcast of {QUARTERLY.name(row['date'])}", *map(html.B, said)])
    return rows


def _overtaken(spec: SeriesSpec, day: pd.Timestamp, view: View) -> html.Div:
    held = view.panel.all_levels[spec.name].dropna()
    came = f" The published figure is {figure(held[day], held)}." if day in held.index else ""
    words = (
        f"This link's figure for {spec.label} in {view.frequency.name(day)} is ignored: that period is past."
    )
    return notice(words + came, "warning")


def _understood(one: Supposed, view: View) -> html.Li:
    held, unit = view.panel.all_levels[one.spec.name], unit_of(one.spec)
    level = figure(one.level, held) + f" ({unit})" * bool(unit)
    words = (
        f"{one.spec.label} in {view.frequency.name(one.date)}: {level}, "
        f"a change of {figure(one.level - one.before, held, '+')}. "
    )
    if (early := view.panel.early.get(one.spec.name)) and one.date == pd.Timestamp(early.date):
        words += f"That is the mean of the whole month, and replaces the figure of {weeks_words(early)}. "
    wild = html.Span("That is far beyond its usual moves.", className="stale") if one.wild else None
    return html.Li([words, wild])
