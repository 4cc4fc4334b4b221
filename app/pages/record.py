"""How did it do in real time?"""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ...data.periods import MONTHLY
from ...model.regimes.calls import CALL_RULE, calls
from ...model.studies.backtest import scores
from ...model.studies.backtest.replay import COLUMNS
from ..figures.index import UNITS, probability_figure
from ..figures.parts import Axis, line, over_time
from ..figures.style import INDEX, KALMAN, series_colour
from ..figures.training import calibration_figure
from ..forms import backtest
from ..reports.wording import bars_line, differences_words, joined, signed
from ..store.records import SHIPPED, Record
from ..web import controls
from ..web.sections import Chart, Page, Section, clipped
from ..web.view import View
from ..web.widgets import card, notice, table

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


def _record(view: View) -> Record:
    """The one picked; at first the newest backtest of this run's data."""
    records, run = view.scene.records, view.scene.run
    own = next((each for each in records if run is None or each.is_of(run)), records[-1])
    chosen = view.stored("backtest", [each.id for each in records], own.id)
    return next(each for each in records if each.id == chosen)


def _scored(build: Callable[[Record, pd.Series, View], Any]) -> Callable[[View], Any]:
    """A section that exists only where there is a probability to score."""

    def section(view: View) -> Any:
        record = _record(view)
        return None if record.labels is None else build(record, record.labels, view)

    return section


def _axis(record: Record) -> Axis:
    dates = record.readings["date"]
    return Axis.shaded(dates.min(), dates.max(), record.chronology, record.frequency)


def _source(record: Record, bars: bool = True) -> str:
    origin = "historical vintages" if record.real_time else "today's data, replayed in pseudo real time"
    return f"Source: Cyclescope's backtest on {origin}." + (
        bars_line(record.chronology.name) if bars and record.chronology else ""
    )


def choices(view: View) -> html.Div:
    _record(view)
    menu = controls.menu(view, "backtest", "Backtest", _options(view.scene.records))
    return controls.bar(
        menu,
        controls.segments(view, "model", "Readings of", MODELS),
        controls.toggle(view, "full", "Full range"),
    )


def about(view: View) -> html.Section:
    record, run, name = _record(view), view.scene.run, MONTHLY.name
    vintages = record.readings["vintage"]
    words = (
        f"{len(vintages)} vintages, from {name(vintages.min())} to {name(vintages.max())}. Each reading "
        "is the newest of its "
        "vintage, from a model retrained yearly on the data and recession dates published by then."
    )
    cautions = view.site.records.problems()
    if not record.real_time:
        cautions.append(
            "This is pseudo real time: today's revised data with the usual publication lags. It "
            "flatters the model."
        )
    if run and not record.is_of(run):
        cautions.append(f"This backtest read {joined(record.series)}, which are not the active run's data.")
    if run and (different := differences_words(run.results.settings, record.settings)):
        cautions.append(f"The active run's settings differ from this backtest's: it has {different}.")
    if record.labels is None:
        cautions.append("Too few recession dates were known for a probability, so there is none to score.")
    command = html.P(["Made with ", html.Code(record.command)], className="source")
    return card(
        "The test",
        html.P(words, className="summary"),
        *(notice(each, "warning") for each in cautions),
        command,
    )


def probability(record: Record, _labels: pd.Series, _view: View) -> Chart:
    by_date = record.readings.set_index("date")
    both = by_date[list(scores.MODELS.values())].set_axis(list(scores.MODELS), axis=1)
    figure = probability_figure(both, calls(by_date["probability"]), _axis(record))
    return Chart(
        "Recession probability, as first read", CALL_RULE, figure, record.readings[COLUMNS], _source(record)
    )


def timing(record: Record, _labels: pd.Series, _view: View) -> html.Section:
    assert record.chronology is not None
    by_peak, period = {each.peak: each for each in record.chronology.recessions}, record.frequency.name

    def month(date: pd.Timestamp | None, otherwise: str) -> str:
        return otherwise if date is None else MONTHLY.name(date, short=True)

    rows, alarms = [], []
    for model, column in scores.MODELS.items():
        found, false = scores.timeliness(
            record.readings, column, [(each.peak, each.trough) for each in by_peak.values()]
        )
        for row in found:
            dated, call, first = by_peak[row["peak"]], row["call"], row["first_above_half"]
            span = f"{month(dated.peak, '')} – {month(dated.trough, 'open')}"
            ours = [month(call.start, ""), month(call.end, "Open")] if call else ["Missed", ""]
            announced = [month(dated.peak_announced, "–"), month(dated.trough_announced, "–")]
            rows.append(
                (
                    dated.peak,
                    [
                        span,
                        model,
                        "None" if first is None else f"{period(first, True)} data",
                        ours[0],
                        announced[0],
                        ours[1],
                        announced[1],
                    ],
                )
            )
        spans = [f"{month(call.start, '')} to {month(call.end, 'now')}" for call in false]
        alarms.append(
            html.P([html.B(f"{model}'s false alarms: "), "; ".join(spans) or "none", "."], className="mb-1")
        )
    header = [
        "Recession",
        "Model",
        "First above 50%",
        "Called",
        "Peak announced",
        "Call ended",
        "Trough announced",
    ]
    how = (
        "A call is dated by the vintage that made it. It is a false alarm if it starts more than three "
        "months before a peak or after a trough. This sample holds only "
        f"{len(rows) // 2} recessions."
    )
    ordered = [row for _, row in sorted(rows, key=lambda each: each[0])]
    return card(
        "Calls against the official announcements",
        table("Calls", header, ordered, numbers_from=2),
        *alarms,
        how=how,
    )


def readings(view: View) -> Chart:
    record, model = _record(view), view.choice("model", MODELS)
    both, axis = record.readings.set_index("date")[[model, f"final_{model}"]], _axis(record)
    colour = INDEX if model == "index" else KALMAN
    traces = [
        line(both[f"final_{model}"], "Today's estimate", series_colour(1), 1.3),
        line(both[model], "First reading", colour, 1.3),
    ]
    figure = over_time(traces, axis, UNITS)
    gap = (both[model] - both[f"final_{model}"]).abs().mean()
    how = f"Revised data and retraining later moved a first reading by {gap:.2f} on average."
    how += clipped(view, figure, both[model].groupby("date").last(), both.to_numpy(), axis)
    return Chart(f"{MODELS[model]} index: first readings against today's", how, figure, both, _source(record))


def accuracy(record: Record, labels: pd.Series, _view: View) -> html.Section:
    rows = [
        [name, _number(each["AUROC"]), _number(each["Brier"])]
        for name, each in scores.accuracy(record.readings, labels).iterrows()
    ]
    how = (
        "AUROC is 1 when every recession reading outranks every other, and 0.5 by chance. Brier is the "
        "mean squared error; lower is better."
    )
    return card(
        "Telling recessions from expansions",
        table("Accuracy", ["Probability from", "AUROC", "Brier score"], rows),
        how=how,
    )


def calibration(record: Record, labels: pd.Series, _view: View) -> Chart:
    models = {
        name: scores.calibration(record.readings[column], labels) for name, column in scores.MODELS.items()
    }
    rows = pd.concat([bins.assign(model=name) for name, bins in models.items()], ignore_index=True)
    how = (
        "On the dotted line, a reading of 70% is a recession seven times in ten. The upper points rest on "
        "few readings."
    )
    return Chart("Calibration", how, calibration_figure(models), rows, _source(record, bars=False), 260)


def coverage(view: View) -> html.Section:
    shares = scores.coverage(_record(view).readings)
    rows = [
        [name, *(_number(share, ".0%") for share in each)]
        for name, each in [*shares.iterrows(), ("All", shares.mean())]
    ]
    how = "The share of outcomes, as today's data have them, that fell inside the bands drawn at the time."
    return card(
        "Did the bands hold?",
        table("Band coverage", ["Periods ahead", "68% band", "90% band"], rows),
        how=how,
    )


def forecasts(view: View) -> html.Section:
    rows = [
        [
            str(name).capitalize(),
            _number(each["error"]),
            "–" if math.isnan(each["statistic"]) else signed(each["statistic"]),
            _number(each["p_value"]),
        ]
        for name, each in scores.forecast_comparison(_record(view).readings).iterrows()
    ]
    how = (
        "Mean absolute error for the next period, over all series, in units of each one's mean deviation. "
        "A negative Diebold-Mariano statistic favours the Transformer."
    )
    return card(
        "Forecast errors",
        table("Forecast errors", ["Forecast", "Error", "Diebold-Mariano", "p-value"], rows),
        how=how,
    )


def _number(value: float, form: str = ".3f") -> str:
    return "–" if math.isnan(value) else format(value, form)


PAGE = Page(
    "record",
    "Record",
    "How did it do in real time?",
    [
        Section("record-choices", choices, kind="controls", needs_run=False),
        Section("record-about", about, needs_run=False),
        Section("record-probability", _scored(probability), needs_run=False),
        Section("timing", _scored(timing), needs_run=False),
        Section("readings", readings, needs_run=False),
        Section("accuracy", _scored(accuracy), half=True, needs_run=False),
        Section("forecasts", forecasts, half=True, needs_run=False),
        Section("calibration", _scored(calibration), half=True, needs_run=False),
        Section("coverage", coverage, half=True, needs_run=False),
        Section("backtest-form", backtest.form, kind="form", needs_run=False),
    ],
    backtest.wire,
    needs_run=False,
)
