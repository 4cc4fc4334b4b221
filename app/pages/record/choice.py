"""Which backtest is shown, and what kind of test it was."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ....data.periods import MONTHLY
from ...figures.parts import Axis
from ...reports.wording import bars_line, differences_words, joined
from ...store.records import SHIPPED, Record
from ...web import controls
from ...web.view import View
from ...web.widgets import card, notice

MODELS = {"index": "Transformer", "kalman": "Kalman"}


def _options(records: list[Record]) -> dict[str, str]:
    def label(record: Record) -> str:
        owner = (
            "Shipped with Cyclescope"
            if record.id == SHIPPED
            else f"Yours, {record.created[:16].replace('T', ' ')}"
        )
        return f"{owner}: {'real' if record.real_time else 'pseudo real'} time"

    return {record.id: label(record) for record in records}


def chosen(view: View) -> Record:
    """The one picked; at first the newest backtest of this run's data."""
    records, run = view.scene.records, view.scene.run
    own = next((each for each in records if run is None or each.is_of(run)), records[-1])
    picked = view.stored("backtest", [each.id for each in records], own.id)
    return next(each for each in records if each.id == picked)


def scored(build: Callable[[Record, pd.Series], Any]) -> Callable[[View], Any]:
    """A section that exists only where there is a probability to score."""

    def section(view: View) -> Any:
        record = chosen(view)
        return None if record.labels is None else build(record, record.labels)

    return section


def axis_of(record: Record) -> Axis:
    dates = record.readings["date"]
    return Axis.shaded(dates.min(), dates.max(), record.chronology, record.frequency)


def source_of(record: Record, bars: bool = True) -> str:
    origin = "historical vintages" if record.real_time else "today's data, replayed in pseudo real time"
    return f"Source: Cyclescope's backtest on {origin}." + (
        bars_line(record.chronology.name) if bars and record.chronology else ""
    )


def choices(view: View) -> html.Div:
    chosen(view)
    menu = controls.menu(view, "backtest", "Backtest", _options(view.scene.records))
    return controls.bar(
        menu,
        controls.segments(view, "model", "Readings of", MODELS),
        controls.toggle(view, "full", "Full range"),
    )


def about(view: View) -> html.Section:
    record, run, name = chosen(view), view.scene.run, MONTHLY.name
    vintages = record.readings["vintage"]
    words = (
        f"{len(vintages)} vintages, from {name(vintages.min())} to {name(vintages.max())}. Each reading "
        "is the newest of its "
        "vintage, from a model retrained yearly on the data and recession dates published by then."
    )
    if record.panel and (supporting := record.panel.in_role("supporting")):
        also = joined([each.label for each in supporting])
        words += f" The probability also reads {also}, where a vintage has them."
    cautions = view.monitor.records.problems()
    if not record.real_time:
        cautions.append(
            "This is pseudo real time: today's revised data with the usual publication lags. It "
            "flatters the model."
        )
    if run and not record.is_of(run):
        read = f"the US series {joined(record.series)}" if record.id == SHIPPED else joined(record.series)
        cautions.append(
            f"This backtest read {read}, which are not the active run's data. To test those, run your own "
            "backtest, at the bottom of the page."
        )
    if run and (different := differences_words(run.results.settings, record.settings)):
        cautions.append(f"The active run's settings differ from this backtest's: it has {different}.")
    if record.labels is None:
        cautions.append("Without official recession dates there is nothing to score the probability against.")
    command = html.P(["Made with ", html.Code(record.command)], className="source")
    return card(
        "The test",
        html.P(words, className="summary"),
        *(notice(each, "warning") for each in cautions),
        command,
    )


def number(value: float, form: str = ".3f") -> str:
    return "–" if math.isnan(value) else format(value, form)
