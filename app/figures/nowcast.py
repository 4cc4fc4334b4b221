"""How a nowcast moved, and monthly growth over the published quarters."""

from collections.abc import Mapping

import pandas as pd

from .parts import Axis, band_traces, line, over_time, stack, xs, ys
from .style import INDEX, KALMAN, Figure, faded, series_colour, text


def path_figure(steps: pd.DataFrame, labels: Mapping[str, str], units: str) -> Figure:
    """Draw the `steps` of `path_table`: the nowcast above, and below it a bar for each step."""
    ends, places = steps.groupby("stage", sort=False).last(), {name: n for n, name in enumerate(labels)}
    marks = {"mode": "lines+markers", "marker": {"size": 7}, "legendrank": 1}
    traces = [*band_traces(ends, 68, 0.15), line(ends["nowcast"], "Nowcast", INDEX, 2.4, **marks)]
    for key, own in steps[steps["kind"] != "start"].groupby(["kind", "series"], sort=False):
        kind, name = map(str, key)
        effects, revised = own["effect"].groupby("stage", sort=False).sum(), kind == "revision"
        colour = series_colour(places[name]) if name in places else faded(INDEX, 0.3)
        label = labels.get(name, name) + ", revised" * revised if name else "Model re-estimated"
        bar = {"type": "bar", "x": xs(effects.index), "y": ys(effects), "yaxis": "y2", "name": text(label)}
        marker = {"color": colour, "pattern": {"shape": "/" * revised}}
        listed = not revised or name not in set(steps.loc[steps["kind"] == "release", "series"])
        rank = 1001 + places.get(name, len(places))
        traces.append(bar | {"marker": marker, "legendgroup": name, "showlegend": listed, "legendrank": rank})
    layout = {
        "xaxis": {"type": "category", "categoryarray": xs(ends.index), "fixedrange": True, "nticks": 8},
        "barmode": "relative",
        "bargap": 0.55,
        "legend": {"entrywidth": 96},
        "hovermode": "x unified",
        "annotations": [],
    }
    panels = [(units, {}), ("What moved it, percentage points", {})]
    return stack({"data": traces, "layout": layout}, panels, gap=0.14)


def growth_figure(monthly: pd.Series, published: pd.Series, label: str, axis: Axis, units: str) -> Figure:
    """Draw monthly growth as a line over `published` quarters, each dated by its last period."""
    bars = {"type": "bar", "x": xs(published.index), "y": ys(published), "name": text(f"{label}, published")}
    traces = [bars | {"marker": {"color": faded(KALMAN, 0.55)}}, line(monthly, "Index", INDEX, 1.8)]
    return over_time(traces, axis, units, bargap=0.25)


def record_figure(table: pd.DataFrame, axis: Axis) -> Figure:
    dots = {"mode": "markers", "marker": {"size": 6, "color": series_colour(4)}, "legendrank": 2}
    traces = [
        *band_traces(table, 90, 0.15),
        line(table["nowcast"], "Nowcast", INDEX, 1.8, legendrank=1),
        line(table["actual"], "First release", series_colour(4), **dots),
    ]
    return over_time(traces, axis, "Percent, annual rate")
