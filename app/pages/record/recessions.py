"""The record of the probability: its calls, scores and turning points, at home and abroad."""

from dataclasses import replace

import pandas as pd
from dash import html

from ....data.periods import MONTHLY
from ....model.regimes.calls import CALL_RULE, calls
from ....model.regimes.turning_points import DATING_RULE, turning_points
from ....model.studies.backtest import scores
from ....model.studies.backtest.replay import COLUMNS, LATER_COLUMNS
from ...figures.parts import first_read
from ...figures.probability import probability_figure
from ...figures.training import calibration_figure
from ...reports.calls import ahead_record
from ...reports.wording import signed
from ...store.records import SHIPPED, Record, shipped_world
from ...web.sections import Chart
from ...web.view import View
from ...web.widgets import card, table
from ..turns import turns_table
from .choice import axis_of, chosen, number, source_of


def _pair(record: Record) -> dict[str, str]:
    """Ours and its plainest rival on the same series, for the charts."""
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
    """The monitor's own readings carry on the backtest that they belong with."""
    if (record := chosen(view)).labels is None:
        return None
    by_date, models, axis = record.readings.set_index("date"), _pair(record), axis_of(record)
    both, said = by_date[list(models.values())].set_axis(list(models), axis=1), by_date["probability"]
    first = view.scene.first_readings["probability"] if record is view.scene.record else said
    if len(since := first[first.index > axis.last]):
        said, axis = pd.concat([said, since]), replace(axis, last=since.index[-1])
    figure = probability_figure(both, {"Our call": calls(said)}, axis)
    figure["data"] += [first_read(since) | {"name": "This monitor, since"}] * bool(len(since))
    rows = record.readings.filter(COLUMNS + LATER_COLUMNS)
    return Chart("Recession probability, as first read", CALL_RULE, figure, rows, source_of(record))


def timing(record: Record, _labels: pd.Series) -> html.Section:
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
                _month(call.end, "Open") if call else "",
                _month(dated.trough_announced, "–"),
            ]
        )
    header = ["Recession", "First above 50%", "Called", "Peak announced", "Call ended", "Trough announced"]
    spans = [f"{_month(call.start)} to {_month(call.end, 'now')}" for call in false]
    alarms = html.P([html.B("False alarms: "), "; ".join(spans) or "none", "."], className="mb-1")
    how = (
        "A call is dated by the vintage that made it. It is a false alarm if it starts more than three "
        f"months before a peak or after a trough. This sample holds only {len(rows)} recessions."
    )
    return card("Calls against the official announcements", table("Calls", header, rows), alarms, how=how)


def accuracy(record: Record, labels: pd.Series) -> html.Section:
    models, rows = scores.models_of(record.readings), []
    for name, each in scores.accuracy(record.readings, labels).iterrows():
        column, counts = models.get(str(name)), ["–", "–"]
        if column:
            found, false = _timeliness(record, column)
            counts = [f"{sum(row['call'] is not None for row in found)} of {len(found)}", len(false)]
        excess = "" if column == "probability" else f"{signed(each['low'], 3)} to {signed(each['high'], 3)}"
        rows.append([name, number(each["AUROC"]), number(each["Brier"]), excess, *counts])
    header = ["Probability from", "AUROC", "Brier score", "Less ours, 90% interval", "Called", "False alarms"]
    how = (
        "AUROC is 1 when every recession reading outranks every other, and 0.5 by chance. Brier is the "
        "mean squared error; lower is better. Our lead is significant where the whole interval is above zero."
    )
    ahead = "probability_ahead" in record.readings and html.P(
        [html.B("Six months on. "), ahead_record(record, own=True)], className="mb-1"
    )
    return card("Telling recessions from expansions", table("Accuracy", header, rows), ahead or None, how=how)


def turns(record: Record, _labels: pd.Series) -> html.Section | None:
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
    how = f"From the last vintage, with the vintage that first dated each turn. {DATING_RULE}"
    return card(title, listing, how=how)


def calibration(record: Record, labels: pd.Series) -> Chart:
    models = {
        name: scores.calibration(record.readings[column], labels) for name, column in _pair(record).items()
    }
    rows = pd.concat([bins.assign(model=name) for name, bins in models.items()], ignore_index=True)
    how = (
        "On the dotted line, a reading of 70% is a recession seven times in ten. The upper points rest on "
        "few readings."
    )
    return Chart("Calibration", how, calibration_figure(models), rows, source_of(record, bars=False), 260)


def abroad(view: View) -> html.Section | None:
    if chosen(view).id != SHIPPED:
        return None
    world = shipped_world()
    header = [
        "Economy",
        "Months scored",
        "AUROC",
        "Brier score",
        "Brier of a constant",
        "Recessions found",
        "Others dated",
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
        "The default settings on each economy's revised data, given no recession dates, and scored against "
        "its own dating committee. The weights and scale use the whole sample, so this is not real time."
    )
    source = html.P(world["source"], className="source")
    return card("Other economies", table("Other economies", header, rows), source, how=how)
