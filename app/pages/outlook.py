"""Will there be a recession within a year?"""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ...data.additions import can_gain_leading
from ...data.panel import CURVE, RATE_ROLES
from ...model.regimes.outlook import HORIZONS, Outlook
from ...model.regimes.rules import SAHM_THRESHOLD
from ...plots.figures.index import fan_figure
from ...plots.figures.outlook import apart_figure, curve_figure, horizons_figure
from ...plots.figures.probability import effects_figure
from ...plots.figures.style import INDEX
from ...plots.tables import year_ahead
from ..reports.outlook import (
    basis_words,
    deadline,
    driver_labels,
    inversions,
    outlook_sentence,
    sahm_indicator,
    usual_rates,
    yield_curve_probit,
)
from ..reports.series import named_for
from ..reports.wording import chance, percent, signed
from ..web import controls
from ..web.sections import Chart, Page, Section, explanation
from ..web.view import View
from ..web.widgets import card, caution_spans, nav_link, table, tile

OPENS_ON = "max"


def _with_outlook(build: Callable[[View, Outlook], Any]) -> Callable[[View], Any]:
    return lambda view: (outlook := view.results.explained_outlook) and build(view, outlook)


def headline(view: View) -> html.Section:
    run, frequency, retrain = view.run, view.frequency, nav_link("retrain", view.link("model"))
    if (outlook := view.results.outlook) is None:
        remedy = [" A ", retrain, " adds one."] * view.live
        return card("No outlook yet", html.P(["This run is from an earlier release.", *remedy]))
    now, usual, newest = outlook.iloc[-1], usual_rates(run), outlook.index[-1]
    tiles = [
        tile("In recession now", percent(view.edition.latest["probability"]), f"In {frequency.name(newest)}")
    ]
    for name, months in HORIZONS.items():
        by = f"By {deadline(newest, months, frequency)}"
        detail = [by] if usual is None else [by, html.Br(), f"Usual rate: {percent(usual[name])}"]
        tiles.append(tile(f"Within {months} months", percent(now[name]), detail, "ours" * (months == 12)))
    summary, how = outlook_sentence(newest, now["within_12"], frequency), [basis_words(run)]
    if usual is not None:
        whose = "" if view.panel.chronology else ", by our own recession dates"
        summary += f" The usual rate is {percent(usual['within_12'])}."
        how.append(
            f" The usual rate is the share of all {frequency.period}s since {view.dates[0].year} that were "
            f"followed by recession within that time{whose}."
        )
    if (model := view.results.model.outlook) and not model.dated:  # so its level need not match that rate
        usually = outlook["within_12"].mean()
        summary += f" The fairer yardstick is this outlook's own average, {percent(usually)}."
    if view.live and can_gain_leading(view.panel):
        how += [" A ", retrain, " adds the US yield curve and building permits."]
    record = nav_link("How past outlooks did", view.link("record", tab="outlook"))
    return html.Section(
        [
            html.P(summary, className="summary"),
            html.Div(tiles, className="tiles"),
            html.P([*how, " ", *caution_spans(view.edition.cautions, view), record], className="how"),
        ],
        className="card-plain",
    )


def history(view: View, outlook: Outlook) -> Chart:
    axis = view.onward(view.window(OPENS_ON), outlook.chances.index)
    shown = outlook.chances.loc[axis.first : axis.last]
    how = (
        "The chance of being in recession at any time in the months after each date. It comes from today's "
        "data and a model fitted to the whole sample, so it looks better than it would have at the time."
    )
    return Chart("The outlook over time", how, horizons_figure(shown, axis), shown, view.source(), zooms=True)


def apart(view: View, outlook: Outlook) -> Chart | None:
    if "curve" not in outlook.apart:
        return None
    axis = view.onward(view.window(OPENS_ON), outlook.chances.index)
    name, now = view.frequency.name, outlook.apart.iloc[-1]
    shown = outlook.chances[["within_12"]].join(outlook.apart.add_prefix("within_12_from_"))
    shown = shown.loc[axis.first : axis.last]
    false = [each for each in inversions(view.run) if each.came == 0]
    curve = "has no recent figure" if pd.isna(now["curve"]) else f"alone now gives {chance(now['curve'])}"
    how = (
        f"For a recession within 12 months, the yield curve {curve}, and activity alone gives "
        f"{chance(now['activity'])}. Activity includes any other leading series."
    )
    for each in false[-1:]:
        how += (
            f" The curve gave a false alarm from {name(each.first)} to {name(each.last)}: it reached "
            f"{chance(each.highest['curve'])} and took the outlook to {chance(each.highest['within_12'])}, "
            "and no recession came. That is with hindsight; the Record has what was said at the time."
        )
    figure = apart_figure(shown, axis, [(each.first, each.last) for each in false])
    return Chart("What the yield curve and activity say apart", how, figure, shown, view.source(), zooms=True)


def drivers(view: View, outlook: Outlook) -> Chart:
    points = 100 * (outlook.effects if view.everything else outlook.effects.tail(1))
    figure = effects_figure(
        points.iloc[-1].rename(driver_labels(view.panel)), "Percentage points", rest=False
    )
    figure["data"][0]["marker"]["color"] = INDEX
    how = (
        f"The bars add up to the chance of a recession within 12 months, {points.iloc[-1].sum():.0f}%. A "
        "signal adds to it when it is weaker than usual, and takes from it when it is stronger."
    )
    shown = named_for(points, "part_in_percentage_points")
    return Chart(
        "What drives the outlook", how, figure, shown, view.source(False), max(280, 24 * points.shape[1])
    )


def projection(view: View) -> Chart:
    past, ahead = year_ahead(view.results)
    figure = fan_figure(past, ahead, view.axis(past.index[0], past.index[-1]))
    how = (
        "The model's projection for the next year. The bands are wide enough to have held 68% and 90% of "
        "the outcomes of its last 240 projections."
    )
    shown = view.results.projections if view.everything else ahead
    return Chart("Where the index is heading", how, figure, shown, view.source(bars=False), 280)


def curve(view: View) -> Chart | None:
    if CURVE not in view.results.leading or (spread := view.results.leading[CURVE].dropna()).empty:
        return None
    axis, name = view.onward(view.window(OPENS_ON), spread.index), view.frequency.name
    shown, read = spread.loc[axis.first : axis.last], view.results.probability_dates[-1]
    rates = {spec.role: spec.label for spec in view.panel.in_role(*RATE_ROLES)}
    how = (
        f"{rates.get('spread') or ' less '.join([rates['long_rate'], rates['short_rate']])}: "
        f"{signed(spread.iloc[-1])} points in {name(spread.index[-1])}. Below zero the curve is inverted, "
        "which has often come before a recession."
    )
    how += f" The outlook reads it up to {name(read)}." * (spread.index[-1] > read)
    figure = curve_figure(shown, axis)
    return Chart("The yield curve", how, figure, shown.to_frame(), view.source(), 280, zooms=True)


def rules(view: View) -> html.Section | None:
    """Return Sahm's rule and the yield-curve probit, each beside our own answer to its question."""
    now, name, rows = view.edition.latest, view.frequency.name, []

    def cell(value: str, detail: str) -> list:
        return [html.B(value), html.Div(detail, className="explain")]

    def ours(column: str, detail: str) -> list | str:
        return "–" if now[column] is None else cell(percent(now[column]), detail)

    if (indicator := sahm_indicator(view.panel)) is not None:
        signal = "Recession" if indicator.iloc[-1] >= SAHM_THRESHOLD else "No recession"
        rule = (
            f"It signals a recession once the unemployment rate's 3-month mean is {SAHM_THRESHOLD} points "
            "above its low of the past year."
        )
        said = cell(signal, f"{signed(indicator.iloc[-1])} points in {name(indicator.index[-1])}")
        rows.append(
            [
                cell("Sahm's rule", rule),
                said,
                ours("probability", f"In recession in {name(now['probability_date'])}"),
            ]
        )
    if (probit := yield_curve_probit(view.run)) is not None:
        rule = (
            "Like the New York Fed's model, it asks about the twelfth month alone, so it tends to be lower."
        )
        said = cell(
            percent(probit.iloc[-1]), f"In recession in {deadline(probit.index[-1], 12, view.frequency)}"
        )
        by = f"In recession at any time by {deadline(now['probability_date'], 12, view.frequency)}"
        rows.append([cell("A probit on the yield curve", rule), said, ours("within_12", by)])
    title, how = "Two simple rules beside our reading", "Each is computed from this run's own data."
    title = title if len(rows) > 1 else "A simple rule beside our reading"
    listing = table(title, ["Rule", "It says", "Cyclescope says"], rows, numbers_from=3)
    return card(title, explanation(how, view), listing) if rows else None


PAGE = Page(
    "outlook",
    "Outlook",
    "Will there be a recession within a year?",
    [
        Section("outlook-headline", headline),
        Section(
            "outlook-choices", lambda view: controls.bar(*controls.window(view, OPENS_ON)), kind="controls"
        ),
        Section("outlook-history", _with_outlook(history)),
        Section("outlook-apart", _with_outlook(apart)),
        Section("outlook-drivers", _with_outlook(drivers), half=True),
        Section("outlook", projection, half=True),
        Section("yield-curve", curve, half=True),
        Section("rules", rules, half=True),
    ],
)
