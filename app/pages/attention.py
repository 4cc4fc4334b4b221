"""What did the model look at, and what moved it?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from dash import html

from ...plots.figures.parts import line, over_time, rule
from ...plots.figures.style import INDEX
from ..web import controls
from ..web.sections import Chart, Page, Section, clipped, explanation
from ..web.view import View
from .charts import STYLES, contributions_chart, snapshot_chart, timeline_chart, whose_suffix

ALL = "all"


def _numbered(count: int, everything: str, word: str) -> dict[str, str]:
    return {ALL: everything} | {str(number): f"{word} {number}" for number in range(1, count + 1)}


def _whose(view: View) -> tuple[int | None, int | None]:
    """Return the member and head picked. A head alone gets the best member, since members' heads differ."""
    settings = view.results.settings
    member = view.choice("member", _numbered(settings.members, "", ""))
    head = view.choice("head", _numbered(settings.heads, "", ""))
    if head != ALL and member == ALL:
        member = view.shown["member"] = str(view.results.model.ensemble.best_member + 1)
    return (None if member == ALL else int(member) - 1), (None if head == ALL else int(head) - 1)


def _period(view: View, which: str) -> pd.Timestamp:
    """Return the period picked. By default "month" is the newest, and "versus" has the lowest index."""
    return view.period(which, view.dates[-1 if which == "month" else int(view.results.index.argmin())])


def about(view: View) -> html.P:
    words = (
        "The index is the average of an ensemble of Transformer networks. Each decides, period by period, "
        "how much weight to give to every recent figure. Those weights are its attention, and it has "
        "several sets of them, called heads. Pick two dates to compare where it looked."
    )
    return explanation(words, view)


def choices(view: View) -> html.Div:
    settings, word = view.results.settings, view.frequency.period.capitalize()
    _whose(view)
    _period(view, "month")
    _period(view, "versus")
    first = controls.bar(
        *controls.window(view),
        controls.menu(
            view, "member", "Network", _numbered(settings.members, "Average of all", "Network"), clears="head"
        ),
        controls.menu(view, "head", "Attention head", _numbered(settings.heads, "All heads", "Head")),
        controls.extremes(view),
    )
    second = controls.bar(
        controls.month_box(view, "month", word),
        controls.month_slider(view, "month", f"Slide the {word.lower()}"),
        controls.month_box(view, "versus", "Compare with"),
        controls.month_slider(view, "versus", "Slide the one to compare"),
    )
    return html.Div([first, second], className="stacked")


def picker(view: View) -> Chart:
    axis = view.window()
    index = view.results.index.loc[axis.first : axis.last]
    marks = [rule(_period(view, "month"), "solid"), rule(_period(view, "versus"))]
    figure = over_time(
        [line(index, "Index", INDEX)], axis, "", shapes=marks, showlegend=False, margin={"t": 4}
    )
    how = f"Click to pick a {view.frequency.period} (solid line); the dotted line marks the one to compare."
    how += clipped(view, figure, index, np.zeros(1), axis)
    title = "The index, in standard deviations"
    return Chart(title, how, figure, index.to_frame(), view.source(), 180, zooms=True, picks="month")


def matrices(which: str, view: View) -> Chart:
    whose = _whose(view)
    other = _period(view, "versus" if which == "month" else "month")
    chart = snapshot_chart(view, _period(view, which), *whose, beside=other)
    return replace(chart, title=chart.title + _suffix(*whose))


def timeline_choices(view: View) -> html.Div:
    return controls.bar(
        controls.segments(view, "style", "Show attention over time as", STYLES),
        controls.toggle(view, "smooth", "Smoothed"),
    )


def timeline(view: View) -> Chart:
    results, whose = view.results, _whose(view)
    state, measurement = results.attention_of("state", *whose), results.attention_of("measurement", *whose)
    chart = timeline_chart(
        view,
        results.index,
        state,
        measurement,
        list(view.labels.values()),
        view.window(),
        view.source(),
        whose_suffix(*whose),
    )
    return replace(chart, title=chart.title + _suffix(*whose), picks="month")


def contributions(view: View) -> Chart:
    return replace(contributions_chart(view, view.window()), picks="month")


def _suffix(member: int | None, head: int | None) -> str:
    return ("" if member is None else f": network {member + 1}") + (
        "" if head is None else f", head {head + 1}"
    )


PAGE = Page(
    "attention",
    "Attention",
    "What did the model look at, and what moved it?",
    [
        Section("attention-about", about),
        Section("attention-choices", choices, kind="controls"),
        Section("picker", picker),
        Section("matrices", partial(matrices, "month"), half=True),
        Section("matrices-versus", partial(matrices, "versus"), half=True),
        Section("timeline-choices", timeline_choices, kind="controls"),
        Section("timeline", timeline),
        Section("attention-contributions", contributions),
    ],
)
