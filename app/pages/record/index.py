"""The record of the index: revisions, bands, forecasts and projections."""

import math

from dash import html

from ....model.studies.backtest import scores
from ....plots.figures.index import UNITS
from ....plots.figures.parts import line, over_time
from ....plots.figures.style import INDEX, KALMAN, series_colour
from ...reports.wording import signed
from ...web import controls
from ...web.sections import Chart, clipped, explanation
from ...web.view import View
from ...web.widgets import card, table
from .choice import MODELS, axis_of, chosen, number, source_of


def choices(view: View) -> html.Div:
    return controls.bar(
        controls.segments(view, "model", "Show revisions of", MODELS), controls.extremes(view)
    )


def readings(view: View) -> Chart:
    record, model = chosen(view), view.choice("model", MODELS)
    both, axis = record.readings.set_index("date")[[model, f"final_{model}"]], axis_of(record)
    colour = INDEX if model == "index" else KALMAN
    traces = [
        line(both[f"final_{model}"], "Today's estimate", series_colour(1), 1.3),
        line(both[model], "First reading", colour, 1.3),
    ]
    figure = over_time(traces, axis, UNITS)
    gap = (both[model] - both[f"final_{model}"]).abs().mean()
    how = f"Data revisions and retraining later changed a first reading by {gap:.2f} on average."
    how += clipped(view, figure, both[model].groupby("date").last(), both.to_numpy(), axis)
    rows = both.set_axis([f"{model}_first_read", f"{model}_last_vintage"], axis=1)
    rows["vintage"] = record.readings["vintage"].to_numpy()
    return Chart(
        f"{MODELS[model]} index: first readings against today's", how, figure, rows, source_of(record)
    )


def coverage(view: View) -> html.Section:
    shares = scores.coverage(chosen(view).readings)
    rows = [
        [name, *(number(share, ".0%") for share in each)]
        for name, each in [*shares.iterrows(), ("All", shares.mean())]
    ]
    how = "How often the index, as we estimate it today, fell inside the bands of the backtest's projections."
    return card(
        "Did the bands hold?",
        table("Band coverage", ["Periods ahead", "68% band", "90% band"], rows),
        how=how,
    )


def forecasts(view: View) -> html.Section:
    rows = [
        [
            str(name).capitalize(),
            number(each["error"]),
            "–" if math.isnan(each["statistic"]) else signed(each["statistic"]),
            number(each["p_value"]),
        ]
        for name, each in scores.forecast_comparison(chosen(view).readings).iterrows()
    ]
    how = (
        "Mean absolute error in forecasting each series one period ahead, divided by that series' mean "
        "absolute deviation and averaged. The Diebold-Mariano test compares each rival with the "
        "Transformer; a negative statistic favours the Transformer."
    )
    return card(
        "Forecast errors",
        explanation(how, view),
        table("Forecast errors", ["Forecast by", "Error", "Diebold-Mariano", "p-value"], rows),
    )


def projections(view: View) -> html.Section | None:
    found = scores.projection_errors(chosen(view).readings).dropna()
    rows = [
        [step, signed(each["bias"]), number(each["against_zero"], ".2f")] for step, each in found.iterrows()
    ]
    header = ["Periods ahead", "Mean error", "Relative RMSE"]
    how = (
        "A relative RMSE below 1 means that the projections beat always forecasting trend growth. Outcomes "
        "beyond ±5, as in 2020, are left out."
    )
    return (
        card("Projection errors", explanation(how, view), table("Projections", header, rows))
        if rows
        else None
    )
