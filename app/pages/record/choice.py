"""Which backtest is shown, and what kind of test it was."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ....data.periods import MONTHLY
from ....plots.figures.parts import Axis
from ...reports.latest import UNITED_STATES
from ...reports.wording import bars_line, differences_words, joined
from ...store.nowcast_records import NowcastRecord, nowcast_problems
from ...store.records import SHIPPED, Record
from ...web import controls
from ...web.sections import with_terms
from ...web.view import View, shaded_axis
from ...web.widgets import card

NONE = "none"
MODELS = {"index": "Transformer", "kalman": "Kalman"}


def label(key: str, record: Record | NowcastRecord) -> str:
    made = record.created[:16].replace("T", " ")
    owner = "Shipped with Cyclescope, for the US" if key == SHIPPED else f"Yours, {made}"
    return f"{owner}: {'real' if record.real_time else 'pseudo real'} time"


def picked(view: View) -> Record | None:
    """Return the backtest that the URL names, or else the best of this run's data, if it has one."""
    records = {each.id: each for each in view.scene.records}
    best = view.scene.record if view.scene.run else view.scene.records[0]
    return records.get(view.choice("backtest", [NONE, *records], best.id if best else NONE))


def chosen(view: View) -> Record:
    """Return the backtest on show, for a section that is wrapped in `with_record`."""
    record = picked(view)
    assert record is not None
    view.subject = UNITED_STATES if record.id == SHIPPED else view.economy * (record is view.scene.record)
    return record


def with_record(build: Callable[[View], Any]) -> Callable[[View], Any]:
    """Return a section that is left out while no backtest is on show. Another economy's never stands in."""
    return lambda view: None if picked(view) is None else build(view)


def scored(build: Callable[[View, Record, pd.Series], Any]) -> Callable[[View], Any]:
    """Return a section that is left out unless there are recession dates to score the probability on."""

    def section(view: View) -> Any:
        record = picked(view)
        return None if record is None or record.labels is None else build(view, chosen(view), record.labels)

    return section


def axis_of(record: Record) -> Axis:
    dates = record.readings["date"]
    return shaded_axis(dates.min(), dates.max(), record.chronology, record.frequency)


def source_of(record: Record, bars: bool = True) -> str:
    origin = "historical vintages" if record.real_time else "today's data, replayed in pseudo real time"
    return f"Source: Cyclescope's backtest on {origin}." + (
        bars_line(record.chronology.name) if bars and record.chronology else ""
    )


def menu(view: View) -> html.Div:
    picked(view)
    none = {} if view.scene.record or not view.scene.run else {NONE: "None for these data yet"}
    return controls.menu(
        view, "backtest", "Backtest", none | {r.id: label(r.id, r) for r in view.scene.records}
    )


def about(view: View) -> html.Section:
    record, name = chosen(view), MONTHLY.name
    vintages = record.readings["vintage"]
    words = (
        f"This backtest replays {len(vintages)} vintages, from {name(vintages.min())} to "
        f"{name(vintages.max())}. A vintage is the data as they stood in that month. From each we keep the "
        "model's estimate for the latest period, its first reading. The model is retrained every year, on "
        "the data and recession dates published by then."
    )
    if record.panel and (supporting := record.panel.in_role("supporting")):
        also = joined([each.label for each in supporting])
        words += f" The probability also uses {also}, where a vintage has them."
    if "wide" in record.readings and len(with_sectors := record.readings.dropna(subset="wide")):
        words += f" From the vintage of {name(with_sectors['vintage'].min())} it reads the sectors."
    commands = html.Details(
        [html.Summary("The command that made it"), html.Code(record.command)], className="source"
    )
    return card("The test", html.P(with_terms(words, view)), commands)


def cautions(view: View, record: Record | None) -> list[str]:
    """Return what a reader should know before taking this backtest for a test of the active run."""
    run, monitor = view.scene.run, view.monitor
    cautions = [*monitor.records.problems(), *nowcast_problems(monitor.home)] if view.live else []
    if record is None:
        return cautions
    if not record.real_time:
        cautions.append(
            "This is pseudo real time: today's revised data with the usual publication lags. It "
            "flatters the model."
        )
    if run and not record.is_of(run):
        read = f"the US series {joined(record.series)}" if record.id == SHIPPED else joined(record.series)
        cautions.append(
            f"This backtest used {read}, which are not the active run's data. To test those, run your own "
            "backtest, under Backtests."
        )
    if run and (different := differences_words(run.results.settings, record.settings)):
        cautions.append(f"The active run's settings differ from this backtest's: it has {different}.")
    if run and view.live and (newest := view.scene.records[0]) is not record and newest.is_of(run):
        cautions.append(f"Your newest backtest, of {len(newest.readings)} vintages, is in the menu.")
    if record.labels is None:
        cautions.append("Without official recession dates there is nothing to score the probability against.")
    return cautions


def number(value: float, form: str = ".3f") -> str:
    return "–" if math.isnan(value) else format(value, form)
