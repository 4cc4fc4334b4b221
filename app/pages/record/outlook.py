"""The record of the outlook: its first readings, and their calibration."""

import pandas as pd

from ....model.regimes.outlook import HORIZONS
from ....model.studies.backtest import scores
from ....plots.figures.outlook import apart_figure
from ....plots.figures.training import calibration_figure
from ...reports.verdicts import followed_by_recession
from ...reports.wording import chance, percent
from ...store.records import Record
from ...web.sections import Chart
from ...web.view import View
from ...web.widgets import card
from .choice import axis_of, chosen, source_of


def first_readings(view: View) -> object:
    if "within_12" not in (record := chosen(view)).readings:
        how = "This backtest is older than the outlook." + " Run a new one." * view.live
        return card("No record of the outlook", how=how)
    rows = record.readings.filter(regex="^(vintage|date|within_)")
    figure = apart_figure(record.by_date.filter(like="within_12"), axis_of(record))
    how = (
        "The chance of being in recession at any time in the next 12 months. Each point uses only the data "
        "and the recession dates of its time. A good outlook rises in the year before a grey bar."
    )
    if record.chronology and "within_12_from_curve" in rows:
        first = record.by_date
        wrong = first[(followed_by_recession(record, 12)[first.index] == 0) & (first["probability"] < 0.5)]
        if len(alarm := wrong[wrong["within_12_from_curve"] > 0.5]):
            worst = alarm.nlargest(1, "within_12_from_curve").iloc[0]
            how += (
                f" The curve's worst false alarm was on the data of {record.frequency.name(worst.name)}, "
                f"when it gave {chance(worst['within_12_from_curve'])} and the outlook "
                f"{chance(worst['within_12'])}."
            )
    return Chart("First readings of the outlook", how, figure, rows, source_of(record))


def calibration(_: View, record: Record, _labels: pd.Series) -> Chart | None:
    if "within_12" not in (readings := record.readings):
        return None
    came = {
        name: followed_by_recession(record, months)[readings["date"]] for name, months in HORIZONS.items()
    }
    if not (known := came["within_12"].notna().to_numpy()).any():
        return None
    bins = {
        f"{HORIZONS[name]} months": scores.calibration(readings[name], came[name]) for name in [*came][::-1]
    }
    rows = pd.concat([each.assign(horizon=name) for name, each in bins.items()], ignore_index=True)
    how = (
        "A point below the dotted line means that the outlook gave too high a chance. Within 12 months it "
        f"gave {percent(readings['within_12'][known].mean())} on average, and a recession came after "
        f"{came['within_12'].mean():.0%} of the readings."
    )
    figure = calibration_figure(bins, "Share followed by a recession")
    return Chart("Do the chances match what happened?", how, figure, rows, source_of(record, bars=False), 300)
