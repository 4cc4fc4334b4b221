"""The index, its parts, its probability and its projections."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from .parts import Axis, band_traces, first_read, line, over_time, stack, threads, xs, y_of, ys
from .style import INDEX, KALMAN, Figure, Trace, faded, series_colour, text

UNITS = "Standard deviations"


def index_figure(
    table: pd.DataFrame, axis: Axis, units: str = UNITS, members: pd.DataFrame | None = None
) -> Figure:
    """Draw the indexes. `table` has `kalman` and, once there is a run, `index` and `provisional`."""
    width = 1.3 if len(table) > 300 else 2.2
    traces = (
        [] if members is None else [threads(members, "Individual networks", faded(INDEX, 0.25), legendrank=4)]
    )
    traces.append(line(table["kalman"], "Kalman", KALMAN, 0.65 * width, legendrank=2))
    if "index" in table:
        filled = table["provisional"] == 1
        traces.append(line(table["index"].mask(filled), "Transformer", INDEX, width, legendrank=1))
        if filled.any():
            joined = filled | filled.shift(-1, fill_value=False) | filled.shift(1, fill_value=False)
            traces.append(
                line(
                    table["index"].where(joined), "", INDEX, width, "dot", showlegend=False, hoverinfo="skip"
                )
            )
            marker = {
                "symbol": "circle-open",
                "size": 8 if filled.sum() < 30 else 4,
                "color": INDEX,
                "line": {"width": 1.6},
            }
            dots = {"mode": "markers", "marker": marker, "legendrank": 3}
            traces.append(line(table["index"][filled], "Provisional", INDEX, **dots))
    if "first_read" in table:
        traces.append(first_read(table["first_read"]))
    return over_time(traces, axis, units)


def contribution_figure(
    parts: pd.DataFrame, labels: Mapping[str, str], axis: Axis, total: str = "Index"
) -> Figure:
    """Draw each series' contribution as stacked bars, and their sum as a line."""
    x, colours = xs(parts.index), [*map(series_colour, range(len(labels))), faded(INDEX, 0.3)]
    bars = [
        {
            "type": "bar",
            "x": x,
            "y": ys(parts[name]),
            "name": text(label),
            "marker": {"color": colour, "line": {"width": 0}},
        }
        for (name, label), colour in zip(
            {**labels, "baseline": "Not due to any series"}.items(), colours, strict=True
        )
        if name in parts
    ]
    return over_time(
        [*bars, line(parts.sum(axis=1), total, INDEX, 1.2)], axis, UNITS, barmode="relative", bargap=0.15
    )


def fan_figure(history: pd.Series, ahead: pd.DataFrame, axis: Axis) -> Figure:
    """Draw the recent index, and the rows of the newest projection inside their bands."""
    ahead = ahead.set_index("date")[["index", "lower_68", "upper_68", "lower_90", "upper_90"]]
    start = pd.DataFrame(history.iloc[-1], index=history.index[-1:], columns=ahead.columns)
    path = pd.concat([start, ahead])
    traces = [*band_traces(path, 90, 0.13), *band_traces(path, 68, 0.2)]
    traces.append(line(history, "Index", INDEX, 2.2, legendrank=1))
    traces.append(line(path["index"], "Projection", INDEX, 2, "dash", legendrank=2))
    return over_time(traces, replace(axis, last=ahead.index[-1]), UNITS)


def tentacles(start: pd.Series, projections: pd.DataFrame, column: str, colour: str, **more: object) -> Trace:
    """Draw each origin's projection as a thin line from `start`. All origins must have the same horizons."""
    origins = projections["origin"].unique()
    dates = np.array(xs(projections["date"]), dtype=object).reshape(len(origins), -1)
    values = projections[column].to_numpy().reshape(len(origins), -1)
    x = np.column_stack([np.array(xs(origins), dtype=object), dates, np.full(len(origins), None)])
    y = np.column_stack([start.loc[origins], values, np.full(len(origins), np.nan)])
    style = {"name": "Projections", "line": {"color": colour, "width": 1}, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "lines", "x": x.ravel().tolist(), "y": ys(y.ravel())} | style | more


def projection_figure(start: pd.Series, projections: pd.DataFrame, axis: Axis, units: str = UNITS) -> Figure:
    axis = replace(axis, last=max(axis.last, projections["date"].max()))
    shown = start.loc[axis.first : axis.last]
    traces = [
        tentacles(start, projections, "index", faded(INDEX, 0.65), legendrank=2),
        line(shown, str(start.name), INDEX, 2.6, legendrank=1),
    ]
    return over_time(traces, axis, units)


def series_figure(
    growth: pd.DataFrame,
    titles: Mapping[str, str],
    axis: Axis,
    projections: pd.DataFrame | None = None,
    before: pd.DataFrame | None = None,
) -> Figure:
    """Draw each series in a panel, with any projections and its growth `before` seasonal adjustment."""
    traces = []
    if projections is not None:
        axis = replace(axis, last=max(axis.last, projections["date"].max()))
    titles = {name: titles[name] for name in growth.columns}
    for place, (name, title) in enumerate(titles.items()):
        colour, y = series_colour(place), y_of(place)
        if projections is not None:
            traces.append(tentacles(growth[name], projections, name, faded(colour, 0.55), yaxis=y))
        if before is not None and name in before:
            traces.append(line(before[name], "Before adjustment", faded(colour, 0.3), 1, yaxis=y))
        width = 1.1 if projections is None else 2.2
        traces.append(line(growth[name].loc[axis.first : axis.last], title, colour, width, yaxis=y))
    figure = over_time(traces, axis, "", showlegend=False, hoversubplots="axis", margin={"t": 4})
    return stack(figure, [(title, {"nticks": 4}) for title in titles.values()], gap=0.22)


def aligned_figure(episodes: pd.DataFrame, latest: str, chosen: str | None, period: str) -> Figure:
    """Draw each recession's column by periods since its peak. Column `latest` holds the newest periods."""
    traces = []
    for place, (name, values) in enumerate(episodes.drop(columns=latest).items()):
        colour = series_colour(place) if name == chosen else faded(series_colour(place), 0.75)
        traces.append(line(values, str(name), colour, 2.8 if name == chosen else 1.2))
    traces.append(line(episodes[latest], latest, INDEX, 3.5))
    axis = Axis(int(episodes.index[0]), int(episodes.index[-1]))
    figure = over_time(traces, axis, UNITS)
    figure["layout"]["xaxis"] |= {
        "title": {"text": f"{period.capitalize()}s since the peak"},
        "zeroline": True,
    }
    return figure
