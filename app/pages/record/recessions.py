"""The record of the probability: its calls, scores and turning points, at home and abroad."""

from dataclasses import replace

import pandas as pd
from dash import html

from ....data.periods import MONTHLY
from ....model.regimes.calls import CALL_IN_WORDS, calls
from ....model.regimes.turning_points import DATING_RULE, turning_points
from ....model.studies.backtest import scores
from ....model.studies.backtest.replay import COLUMNS, LATER_COLUMNS
from ....plots.figures.parts import first_read
from ....plots.figures.probability import probability_figure
from ....plots.figures.training import calibration_figure
from ...reports.wording import interval
from ...store.records import SHIPPED, Record, shipped_scores
from ...web.sections import Chart, explanation
from ...web.view import View
from ...web.widgets import card, table
from ..turns import turns_table
from .choice import axis_of, chosen, number, source_of


def _pair(record: Record) -> dict[str, str]:
    """Return the two probabilities that the charts show: ours, and the Kalman logit on the same series."""
    models = scores.models_of(record.readings)
    return dict([each for each in models.items() if each[1] == "probability" or "kalman" in each[1]][:2])


def _month(date: pd.Timestamp | None, otherwise: str = "") -> str:
    return otherwise if date is None else MONTHLY.name(date, short=True)


def _timeliness(record: Record, column: str) -> tuple[list[dict], list]:
    assert record.chronology is not None
    return scores.timeliness(
        record.readings, column, [(r.peak, r.trough) for r in record.chronology.recessions]
    )


def probability(view: View) -> Chart | None:
    """Return the chart of the backtest's probabilities, continued by the monitor's own if they match."""
    if (record := chosen(view)).labels is None:
        return None
    by_date, models, axis = record.readings.set_index("date"), _pair(record), axis_of(record)
    both, said = by_date[list(models.values())].set_axis(list(models), axis=1), by_date["probability"]
    first = view.scene.first_readings["probability"] if record is view.scene.record else said
    if len(since := first[first.index > axis.last]):
        said, axis = pd.concat([said, since]), replace(axis, last=since.index[-1])
    figure = probability_figure(both, {"Recession call": calls(said)}, axis)
    figure["data"] += [first_read(since) | {"name": "This monitor's later readings"}] * bool(len(since))
    how = f"Each point uses only the data of its time. The Kalman line is a linear benchmark. {CALL_IN_WORDS}"
    rows = record.readings.filter(COLUMNS + LATER_COLUMNS)
    return Chart("First readings of the recession probability", how, figure, rows, source_of(record))


def timing(view: View, record: Record, _labels: pd.Series) -> html.Section:
    assert record.chronology is not None
    by_peak, rows = {each.peak: each for each in record.chronology.recessions}, []
    found, false = _timeliness(record, "probability")
    for row in found:
        dated, call, first = by_peak[row["peak"]], row["call"], row["first_above_half"]
        early = [each for each in false if each.start < dated.peak < (each.end or pd.Timestamp.max)]
        rows.append(
            [
                f"{_month(dated.peak)} – {_month(dated.trough, 'open')}",
                "None" if first is None else f"{record.frequency.name(first, True)} data",
                _month(call and call.start, f"Too early: {_month(early[0].start)}" if early else "Missed"),
                _month(dated.peak_announced, "–"),
                _month(call.end, "Not ended") if call else "",
                _month(dated.trough_announced, "–"),
            ]
        )
    header = [
        "Recession",
        "First above 50%",
        "Call started",
        "Peak announced",
        "Call ended",
        "Trough announced",
    ]
    spans = [f"{_month(call.start)} to {_month(call.end, 'now')}" for call in false]
    alarms = html.P([html.B("False alarms: "), "; ".join(spans) or "none", "."], className="mb-1")
    how = (
        "A recession call is dated by the vintage in which the backtest makes it. It is a false alarm if "
        "it starts more than three months before a peak or after a trough. This sample holds only "
        f"{len(rows)} recessions."
    )
    return card(
        "Calls against the official announcements",
        explanation(how, view),
        table("Calls", header, rows),
        alarms,
    )


def accuracy(view: View, record: Record, labels: pd.Series) -> html.Section:
    models, rows = scores.models_of(record.readings), []
    for name, each in scores.accuracy(record.readings, labels).iterrows():
        column, counts = models.get(str(name)), ["–", "–"]
        if column:
            found, false = _timeliness(record, column)
            counts = [f"{sum(row['call'] is not None for row in found)} of {len(found)}", len(false)]
        excess = "" if column == "probability" else interval(each["low"], each["high"], 3)
        excess += " (not significant)" if excess and each["low"] <= 0 <= each["high"] else ""
        rows.append([name, number(each["AUROC"]), number(each["Brier"]), excess, *counts])
    header = [
        "Probability from",
        "AUROC",
        "Brier score",
        "Difference from Cyclescope",
        "Recessions called",
        "False alarms",
    ]
    how = (
        "An AUROC of 1 is perfect, and 0.5 is guessing. A lower Brier score is better. The difference is a "
        "90% interval for a rival's Brier score minus ours, so our lead is significant only if all of it "
        "is above zero. The rivals are our regime network by itself, logits on a Kalman or Transformer "
        "index, and a constant probability."
    )
    title = "The probability beside our own simpler variants"
    return card(title, explanation(how, view), table("Accuracy", header, rows))


def turns(view: View, record: Record, _labels: pd.Series) -> html.Section | None:
    readings, title = record.readings, "Our turning points against the official ones"
    if "final_smoothed" not in readings:
        return None
    smoothed = (
        readings.groupby("date")["final_smoothed"].last().asfreq(f"{record.frequency.months}MS").ffill()
    )
    if len(smoothed) < 2:
        return None

    def first_dated(kind: str, day: pd.Timestamp) -> str:
        first = scores.first_dated(readings, kind, day)
        return "–" if first is None else f"{_month(first[0])}, as {record.frequency.name(first[1], True)}"

    dates = pd.DatetimeIndex(smoothed.index)
    listing = turns_table(
        title, turning_points(smoothed), record.chronology, dates, record.frequency, first_dated
    )
    how = (
        "Our dates come from the latest vintage. The last two columns say when the backtest first found "
        f"each turn, and where it put it then. {DATING_RULE}"
    )
    return card(title, explanation(how, view), listing)


def calibration(_: View, record: Record, labels: pd.Series) -> Chart:
    models = {
        name: scores.calibration(record.readings[column], labels) for name, column in _pair(record).items()
    }
    rows = pd.concat([bins.assign(model=name) for name, bins in models.items()], ignore_index=True)
    how = (
        "If the probabilities are right, the points lie on the dotted line: a reading of 70% is a "
        "recession seven times in ten. The upper points rest on few readings."
    )
    title = "Do the probabilities match what happened?"
    figure = calibration_figure(models)
    return Chart(title, how, figure, rows, source_of(record, bars=False), 260)


def abroad(view: View) -> html.Section | None:
    if chosen(view).id != SHIPPED:
        return None
    world = shipped_scores("world")
    header = [
        "Economy",
        "Months scored",
        "AUROC",
        "Brier score",
        "Brier score of a constant",
        "Official recessions found",
        "False recessions",
    ]
    rows = [
        [
            name,
            each["months"],
            *(number(each[key]) for key in ("auroc", "brier", "constant")),
            each["found"],
            each["others"],
        ]
        for name, each in world["economies"].items()
    ]
    how = (
        "The default model was trained on each economy's revised data without recession dates, then scored "
        "against the dates of its national committee. Training used the whole sample, so this is not a "
        "real-time test."
    )
    source = html.P(world["source"], className="source")
    return card("Other economies", table("Other economies", header, rows), source, how=how)
