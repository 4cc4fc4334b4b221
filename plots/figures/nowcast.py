"""GDP by its parts, how a nowcast moved, and monthly growth over the published quarters."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...model.wording import period_name
from ..tables import START
from .parts import Axis, band_traces, line, over_time, series_lines, stack, xs, ys
from .style import INDEX, KALMAN, SERIES, Figure, Trace, faded, series_colour, text

_FIRST = {START: "First estimate"}
_NAMED, _OTHERS = 7, "\0"  # series that get a bar of their own in a path, and the key of all the rest
_OWN_COLOURS = 10  # the first series of a panel have the same colour on every page


def parts_figure(table: pd.DataFrame, labels: Mapping[str, str], open_quarters: int, units: str) -> Figure:
    """Draw each quarter's parts as a stack, hatched in the last `open_quarters`, and `gdp` as a mark."""
    names = [period_name(day, 3) for day in table.index]
    hatching = {"shape": [""] * (len(table) - open_quarters) + ["/"] * open_quarters, "solidity": 0.25}
    traces: list[Trace] = [
        {"type": "bar", "x": names, "y": ys(table[name]), "name": label}
        | {
            "marker": {
                "color": series_colour(place),
                "pattern": hatching | {"fillmode": "overlay", "fgcolor": "#fff"},
            }
        }
        for place, (name, label) in enumerate(labels.items())
    ]
    mark = {"size": 12, "symbol": "diamond", "color": INDEX, "line": {"width": 1.5, "color": "#fff"}}
    traces.append(line(table["gdp"].set_axis(names), "GDP", INDEX, mode="markers", marker=mark, legendrank=1))
    return _by_stage(traces, units, barmode="relative", bargap=0.45)


def parts_path_figure(path: pd.DataFrame, labels: Mapping[str, str], units: str) -> Figure:
    return _by_stage(series_lines(path.rename(index=_FIRST), labels, mode="lines+markers"), units)


def _by_stage(traces: list[Trace], units: str, **layout: Any) -> Figure:
    x = {"type": "category", "fixedrange": True, "nticks": 8}
    y = {"title": {"text": units}, "hoverformat": ".2f"}
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y, "hovermode": "x unified", **layout}}


def path_figure(steps: pd.DataFrame, labels: Mapping[str, str], units: str) -> Figure:
    """Draw the `steps` of `path_table`: the nowcast above, and below it a bar for each step."""
    steps = steps.rename(index=_FIRST)
    ends, moves = steps.groupby("stage", sort=False).last(), steps[steps["kind"] != "start"]
    sizes = moves["effect"].abs().groupby(moves["series"].to_numpy()).sum().drop("", errors="ignore")
    named = [name for name in labels if name in sizes.nlargest(_NAMED + (len(sizes) == _NAMED + 1))]
    places = {name: n for n, name in enumerate(labels) if n < _OWN_COLOURS}
    spare = (n for n in range(len(SERIES)) if n not in map(places.get, named))
    places = {name: places[name] if name in places else next(spare) for name in named}
    marks = {"mode": "lines+markers", "marker": {"size": 7}, "legendrank": 1}
    traces = [*band_traces(ends, 68, 0.15), line(ends["nowcast"], "Nowcast", INDEX, 2.4, **marks)]
    moves = moves.assign(series=moves["series"].where(moves["series"].isin([*named, ""]), _OTHERS))
    for key, own in moves.groupby(["kind", "series"], sort=False):
        kind, name = map(str, key)
        effects, revised = own["effect"].groupby("stage", sort=False).sum(), kind == "revision"
        colour = series_colour(places[name]) if name in places else faded(KALMAN if name else INDEX, 0.4)
        label = labels.get(name, "Other series") + ", revised" * revised if name else "Model re-estimated"
        bar = {"type": "bar", "x": xs(effects.index), "y": ys(effects), "yaxis": "y2", "name": text(label)}
        marker = {"color": colour, "pattern": {"shape": "/" * revised}}
        listed = not revised or name not in set(moves.loc[moves["kind"] == "release", "series"])
        rank = 1001 + places.get(name, len(SERIES))
        traces.append(bar | {"marker": marker, "legendgroup": name, "showlegend": listed, "legendrank": rank})
    layout = {
        "xaxis": {"type": "category", "categoryarray": xs(ends.index), "fixedrange": True, "nticks": 8},
        "barmode": "relative",
        "bargap": 0.55,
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
