"""Where is each economy? The page reads each monitor's stored summary, and opens no other run."""

import pandas as pd
from dash import html

from ...data.periods import QUARTERLY
from ...plots.figures.parts import Axis
from ...plots.figures.world import heatmap_figure, overlay_figure, sparkline
from ...plots.tables import farthest
from ..forms import monitors as forms
from ..reports.latest import OLD_DATA_DAYS, data_age_days
from ..reports.series import as_means, named_for
from ..reports.wording import growth, percent, signed
from ..store.glance import Glance
from ..store.monitors import Monitor
from ..web import controls
from ..web.sections import Chart, Page, Section, clipped, explanation
from ..web.view import View, economy_name
from ..web.widgets import card, nav_link, table

_RANGES = {"5y": "5Y", "10y": "10Y", "25y": "25Y", "max": "Max"}
_SPARK_YEARS = 3
_MOST_OVERLAID = 8  # on the static site, where they cannot be chosen
_MOST_CELLS = 12_000  # beyond which the heatmap shows quarters


def glances(view: View) -> html.Section:
    header = [
        "Economy",
        "Activity index",
        "Recession probability",
        "Nowcast",
        f"Last {_SPARK_YEARS} years",
        "Data through",
    ]
    rows = [_row(monitor, glance, view) for monitor, glance in view.scene.glances]
    how = (
        "Each row is one monitor. An index of zero is that economy's own trend growth. Nowcasts are growth "
        "at an annual rate."
    )
    return card(
        "The newest readings",
        explanation(how, view),
        html.Div(table("Monitors", header, rows), className="world"),
    )


def _labels(view: View) -> dict[str, str]:
    return {monitor.name: economy_name(monitor) for monitor, glance in view.scene.glances if glance}


def _row(monitor: Monitor, now: Glance | None, view: View) -> list:
    name = nav_link(economy_name(monitor), view.site.link(monitor))
    if now is None:
        return [name, "", "", "", "", "No run yet"]
    age, recent = data_age_days(now.date, now.frequency), now.cycle.iloc[-12 * _SPARK_YEARS :]
    through = f"{now.frequency.name(now.date, short=True)}, {max(age, 0):,} days old"
    through += f", {now.published} of {now.series} series" * (now.published < now.series)
    if monitor.facts.failure:
        through = nav_link(f"{through}; update failed", view.site.link(monitor, "data"), className="stale")
    elif age > OLD_DATA_DAYS[now.frequency.period]:
        through = html.Span(through, className="stale")
    likely = "–" if now.probability is None else percent(now.probability)
    return [
        name,
        signed(now.indexes[-1]),
        [
            html.Span(f"{likely}, recession called", className="wrong") if now.call else likely,
            html.Small(now.frequency.name(now.probability_date, short=True)) if now.beyond else None,
        ],
        "–" if now.nowcast is None else [growth(now.nowcast), html.Small(QUARTERLY.name(now.quarter))],
        html.Img(
            src=sparkline(recent), alt=f"From {signed(recent.iloc[0], 1)} to {signed(recent.iloc[-1], 1)}"
        ),
        through,
    ]


def _with_runs(view: View) -> dict[str, Glance]:
    return {monitor.name: glance for monitor, glance in view.scene.glances if glance}


def _cycles(view: View, chosen: dict[str, Glance]) -> tuple[pd.DataFrame, Axis, str]:
    """Return the monitors' cycles by month, with their axis and their source line."""
    cycles = pd.DataFrame({name: each.cycle for name, each in chosen.items()})
    span = view.choice("range", _RANGES, "10y")
    if span != "max" and not view.everything:
        cycles = cycles.tail(12 * int(span[:-1]) + 1)
    credits = dict.fromkeys("the OECD" if each.source == "oecd" else each.credit for each in chosen.values())
    sources = [*credits][:4] + ["others"] * (len(credits) > 4)
    return cycles, Axis(cycles.index[0], cycles.index[-1]), f"Sources: {'; '.join(sources)}."


def choices(view: View) -> html.Div:
    view.choice("range", _RANGES, "10y")
    return controls.bar(controls.segments(view, "range", "Range", _RANGES), controls.extremes(view))


def heatmap(view: View) -> Chart | None:
    if not (chosen := _with_runs(view)):
        return None
    cycles, axis, source = _cycles(view, chosen)
    coarse = cycles.size > _MOST_CELLS and not view.everything
    drawn = cycles.resample("QS").mean() if coarse else cycles
    rows = as_means(named_for(drawn, "index_ma3"), "quarter" * coarse)
    how = "The index's 3-month mean, in standard deviations. Red is growth below trend, blue is above."
    how += " Each cell is the mean of a quarter." * coarse
    figure = heatmap_figure(drawn.rename(columns=_labels(view)), axis, view.scene.narrow)
    return Chart("Each economy's cycle over time", how, figure, rows, source, max(130, 50 + 24 * len(chosen)))


def _overlaid(view: View) -> list[str]:
    """Return the monitors to compare: by default the one in view, and one other."""
    names = sorted(every := _with_runs(view), key=lambda name: name != view.monitor.name)
    return view.several("overlay", every, names[: 2 if view.live else _MOST_OVERLAID])


def overlay_choices(view: View) -> html.Div | None:
    every, _ = _labels(view), _overlaid(view)
    return controls.toggles(view, "overlay", "Monitors to compare", every) if len(every) > 1 else None


def overlay(view: View) -> Chart | html.Section | None:
    every, names = _with_runs(view), _overlaid(view)
    if len(every) < 2:
        return None
    if not names:
        return card("Economies compared", html.P("Choose two or more monitors above."))
    cycles, axis, source = _cycles(view, {name: every[name] for name in names})
    figure = overlay_figure(cycles.rename(columns=_labels(view)), axis)
    how = "The index's 3-month mean, in each economy's own standard deviations."
    how += clipped(view, figure, farthest(cycles).dropna(), cycles.to_numpy(), axis)
    return Chart("Economies compared", how, figure, named_for(cycles, "index_ma3"), source, 340)


PAGE = Page(
    "world",
    "World",
    "Where is each economy?",
    [
        Section("glances", glances, needs_run=False),
        Section("world-choices", choices, kind="controls", needs_run=False),
        Section("cycles", heatmap, needs_run=False),
        Section("overlay-choices", overlay_choices, kind="controls", needs_run=False),
        Section("overlay", overlay, needs_run=False),
        Section("add-economy", forms.adding, half=True, kind="form", needs_run=False),
        Section("manage", forms.managing, half=True, kind="controls", needs_run=False),
        Section("manage-feedback", forms.feedback, kind="form", needs_run=False),
    ],
    forms.wire,
    needs_run=False,
)
