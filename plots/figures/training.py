"""Figures about training and about the studies."""

from collections.abc import Mapping, Sequence

import pandas as pd

from .parts import line, threads, x_of, xs, ys
from .style import ALARM, INDEX, KALMAN, Figure, Trace, faded, series_colour

TRAINING, VALIDATION = series_colour(0), INDEX


def by_epoch(traces: list[Trace], units: str, y: dict | None = None) -> Figure:
    x = {"title": {"text": "Epoch"}, "fixedrange": True}
    layout = {
        "xaxis": x,
        "yaxis": {"title": {"text": units}} | (y or {}),
        "hovermode": "x unified",
        "showlegend": True,
    }
    return {"data": traces, "layout": layout}


def loss_figure(train: pd.DataFrame, validation: pd.DataFrame) -> Figure:
    """Draw losses given as (epoch, member). A dot marks the epoch whose weights a member kept."""
    traces = []
    for name, losses, colour in (("Training", train, TRAINING), ("Validation", validation, VALIDATION)):
        if losses.shape[1] > 1:
            traces.append(threads(losses, name, faded(colour, 0.3), showlegend=False, legendgroup=name))
        traces.append(line(losses.mean(axis=1), name, colour, 2.2, legendgroup=name))
    if validation.shape[1] > 1:
        traces.append(_dots(validation.idxmin(), validation.min(), "Epoch kept"))
    return by_epoch(traces, "Mean absolute error", {"hoverformat": ".3f"})


def rate_figure(rates: pd.Series, kept: pd.Series, stopped: pd.Series) -> Figure:
    """Draw the schedule, with the rate at each member's kept epoch and at its last."""
    stops = _dots(stopped.index, stopped, "A network stopped") | {
        "marker": {"symbol": "x", "size": 8, "color": KALMAN}
    }
    traces = [
        line(rates, "Learning rate", INDEX, y=ys(rates, 9)),
        _dots(kept.index, kept, "Epoch kept"),
        stops,
    ]
    return by_epoch(traces, "Learning rate", {"exponentformat": "none", "rangemode": "tozero"})


def block_traces(spans: Mapping[str, Sequence[tuple[pd.Timestamp, pd.Timestamp]]]) -> list[Trace]:
    traces = []
    for (name, blocks), colour in zip(spans.items(), (TRAINING, VALIDATION), strict=True):
        x = [moment for first, last in blocks for moment in (x_of(first), x_of(last), None)]
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "x": x,
                "y": [name] * len(x),
                "line": {"color": colour, "width": 18},
            }
        )
    return traces


def calibration_figure(models: Mapping[str, pd.DataFrame], outcome: str = "Share in recession") -> Figure:
    perfect = line(pd.Series([0, 1]), "Perfect", ALARM, 1, "dot", hoverinfo="skip", legendrank=1001)
    traces = [perfect]
    for (name, bins), colour in zip(models.items(), (INDEX, KALMAN, series_colour(1)), strict=False):
        points = {"x": ys(bins["said"]), "y": ys(bins["happened"]), "customdata": bins["readings"].tolist()}
        hover = "Said %{x:.0%}, happened %{y:.0%}, in %{customdata} readings"
        style = {"line": {"color": colour}, "marker": {"size": 8}, "hovertemplate": hover}
        traces.append({"type": "scatter", "mode": "lines+markers", "name": name} | points | style)
    share = {"tickformat": ".0%", "range": [-0.04, 1.04], "fixedrange": True}
    x, y = ({"title": {"text": title}} | share for title in ("Probability given", outcome))
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y}}


def loss_against_fit_figure(points: pd.DataFrame) -> Figure:
    """Draw `fit` against `loss`, in a colour for each `member`."""
    traces = [
        _dots(rows["loss"], rows["fit"], f"Network {member}")
        | {"marker": {"size": 6, "color": series_colour(place)}, "hoverinfo": "x+y+name"}
        for place, (member, rows) in enumerate(points.groupby("member"))
    ]
    x = {"title": {"text": "Validation loss"}, "fixedrange": True}
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": {"title": {"text": "Fit: percent of Kalman's error removed"}},
            "showlegend": False,
        },
    }


def _dots(x: pd.Series | pd.Index, y: pd.Series, name: str) -> Trace:
    marker = {"size": 6, "color": ALARM}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": xs(x),
        "y": ys(y, 7),
        "name": name,
        "marker": marker,
        "hoverinfo": "skip",
    }
