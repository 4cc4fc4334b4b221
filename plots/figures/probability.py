"""The recession probability, the calls made from it, and what moved it."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ...model.model import SECTOR
from ...model.regimes.calls import Call
from .parts import Axis, line, over_time, x_of, ys
from .style import ALARM, INDEX, KALMAN, Figure, faded, series_colour, text

SHARES = {
    "range": [-0.02, 1.12],
    "tickformat": ".0%",
    "hoverformat": ".0%",
    "tickvals": [0, 0.25, 0.5, 0.75, 1],
}


def probability_figure(probabilities: pd.DataFrame, made: Mapping[str, Sequence[Call]], axis: Axis) -> Figure:
    """Draw the first column, any second one for comparison, and a bar for each call that was `made`."""
    main = {"fill": "tozeroy", "fillcolor": faded(INDEX, 0.1), "legendrank": 1}
    styles = ((INDEX, 1.8, main), (KALMAN, 1.2, {}))
    traces = [
        line(values, str(name), colour, width, **more)
        for (name, values), (colour, width, more) in zip(probabilities.items(), styles, strict=False)
    ][::-1]  # so that the main one lies on top
    for (name, own), colour in zip(made.items(), (ALARM, faded(ALARM, 0.4)), strict=False):
        seen = [call for call in own if call.start <= axis.last and (call.end or axis.last) >= axis.first]
        if x := [moment for call in seen for moment in (x_of(call.start), x_of(call.end or axis.last), None)]:
            bar = {"line": {"color": colour, "width": 6}, "marker": {"symbol": "square", "size": 6}}
            where = {"x": x, "y": [1.07] * len(x), "hoverinfo": "skip"}
            traces.append({"type": "scatter", "mode": "lines+markers", "name": name} | bar | where)
    return over_time(traces, axis, "Probability", SHARES)


def effects_figure(effects: pd.Series, units: str, rest: bool = True) -> Figure:
    """Draw a bar for each series, in its colour. With `rest`, the last is what no series accounts for."""
    # Sectors are counted apart from the series, so that each has the colour that it has in its own charts.
    own = effects.iloc[: len(effects) - rest]
    places = own.groupby(own.index.str.contains(SECTOR)).cumcount()
    colours = [*map(series_colour, places), *[faded(INDEX, 0.3)] * rest]
    bars = {"type": "bar", "orientation": "h", "x": ys(effects, 6), "y": list(range(len(effects)))}
    style = {"marker": {"color": colours}, "hovertemplate": "%{x:+.2~r}<extra></extra>"}
    y = {"tickvals": bars["y"], "ticktext": [*map(text, effects.index)], "autorange": "reversed"}
    x = {
        "title": {"text": units},
        "showgrid": True,
        "zeroline": True,
        "fixedrange": True,
        "exponentformat": "none",
    }
    layout = {"xaxis": x, "yaxis": y | {"showgrid": False, "zeroline": False}, "margin": {"t": 8}}
    return {"data": [bars | style], "layout": layout | {"showlegend": False}}
