"""The sectors: each over time, all their series as a heatmap, their breadth, and their newest values."""

from collections.abc import Mapping
from urllib.parse import quote

import numpy as np
import pandas as pd

from .index import UNITS
from .parts import Axis, line, over_time, stack, y_of
from .probability import effects_figure
from .style import ALARM, INDEX, KALMAN, Figure, series_colour, text
from .world import heatmap_figure

REACH = 3.0  # standard deviations at the edge of a sector's small chart


def wide_figure(values: pd.DataFrame, other: str, axis: Axis) -> Figure:
    """Draw the wide index, which is the first column, beside the `other` index in the second."""
    wide = line(values.iloc[:, 0], "Wide index", INDEX, 2, legendrank=1)
    return over_time([line(values.iloc[:, 1], other, KALMAN, 1.4), wide], axis, UNITS)


def sectors_figure(values: pd.DataFrame, axis: Axis, clipped: bool) -> Figure:
    """Draw each sector in a small panel, all on one scale."""
    traces = [
        line(own, str(name), series_colour(place), 1.6, yaxis=y_of(place))
        for place, (name, own) in enumerate(values.items())
    ]
    reach = float(np.nan_to_num(values.abs().max().max(), nan=REACH)) + 0.2
    reach = min(reach, REACH) if clipped else reach
    figure = over_time(traces, axis, "", showlegend=False, hoversubplots="axis", margin={"t": 4})
    return stack(figure, [(name, {"nticks": 4, "range": [-reach, reach]}) for name in values.columns], 0.24)


def series_heatmap(
    values: pd.DataFrame, groups: Mapping[str, str], labels: Mapping[str, str], axis: Axis, narrow: bool
) -> Figure:
    """Draw a row for each series, under its sector's name. `layout.meta` holds each row's series."""
    rows: list[str | None] = []
    names = []
    for sector in dict.fromkeys(groups.values()):
        own = [name for name in groups if groups[name] == sector]
        rows += [None, *own]
        names += [f"<b>{_short(sector, narrow)}</b>", *(_short(labels[name], narrow) for name in own)]
    cells = np.full((len(values), len(rows)), np.nan)
    cells[:, [name is not None for name in rows]] = values[list(groups)]
    figure = heatmap_figure(pd.DataFrame(cells, values.index), axis, narrow, names)
    figure["data"][0] |= {"ygap": 1, "showscale": not narrow}
    figure["data"][0]["colorbar"] |= {"len": 160, "lenmode": "pixels", "y": 1, "yanchor": "top"}
    figure["layout"]["yaxis"] |= {"tickfont": {"size": 10 if narrow else 11}}
    figure["layout"] |= {
        "meta": [name and quote(name) for name in rows]
    }  # quoted, since any text can cite it
    return figure


def breadth_figure(falling: pd.Series, at_recession_starts: pd.Series, axis: Axis) -> Figure:
    traces = [line(falling, "Series that fell", INDEX, 1.8)]
    if len(at_recession_starts):
        usual = pd.Series(at_recession_starts.median(), [axis.first, axis.last])
        traces.append(line(usual, "Typical when a recession starts", ALARM, 1.2, "dash", hoverinfo="skip"))
        seen = at_recession_starts.loc[axis.first : axis.last]
        dots = {"mode": "markers", "marker": {"size": 7, "color": ALARM}}
        traces += [line(seen, "A recession starts", ALARM, **dots)] * bool(len(seen))
    return over_time(
        traces, axis, "Share of series", {"range": [0, 1], "tickformat": ".0%", "hoverformat": ".0%"}
    )


def newest_figure(growth: pd.Series) -> Figure:
    """Draw a bar for each sector's newest growth against trend."""
    figure, reach = effects_figure(growth, "", rest=False), max(1.0, 1.1 * float(growth.abs().max()))
    figure["layout"]["xaxis"]["range"] = [-reach, reach]
    return figure


def _short(name: str, narrow: bool) -> str:
    most = 22 if narrow else 44
    return text(name if len(name) <= most else f"{name[: most - 1]}…")
