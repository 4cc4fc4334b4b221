"""Several economies' cycles: as sparklines, as a heatmap, and laid over each other."""

from collections.abc import Sequence
from urllib.parse import quote

import numpy as np
import pandas as pd

from .index import UNITS
from .parts import Axis, line, over_time, xs, ys
from .style import ALARM, INDEX, Figure, series_colour, text

REACH = 2.5  # standard deviations at the edge of a sparkline, and at the full colour of the heatmap


def sparkline(values: pd.Series) -> str:
    """Return a small line chart as a data URL. All have the same scale, and a line at zero."""
    x, y = np.linspace(1, 139, len(values)), 15 - 14 * np.clip(values.to_numpy() / REACH, -1, 1)
    points = " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(x, y, strict=True))
    return "data:image/svg+xml," + quote(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 140 30' preserveAspectRatio='none' fill='none'>"
        f"<path d='M0,15H140' stroke='#8a94a0' stroke-width='.5'/><path d='M{points}' stroke='{INDEX}' "
        "stroke-width='1.4' stroke-linejoin='round'/></svg>",
        safe=" ,'/:=.",
    )


def heatmap_figure(cycles: pd.DataFrame, axis: Axis, narrow: bool, names: Sequence[str] = ()) -> Figure:
    """Draw a row for each column. `names`, already escaped, take the place of the columns' own."""
    rows = list(range(cycles.shape[1]))
    trace = {
        "type": "heatmap",
        "x": xs(cycles.index),
        "y": rows,
        "z": ys(cycles.T, 2),
        "zmin": -REACH,
        "zmax": REACH,
        "colorscale": [[0, ALARM], [0.5, "rgba(150,150,150,0.12)"], [1, INDEX]],
        "colorbar": {"thickness": 10, "outlinewidth": 0, "tickvals": [-2, 0, 2], "len": 1, "ypad": 0},
        "ygap": 2,
        "hoverongaps": False,
        "hovertemplate": "%{y}, %{x}: %{z:.2f}<extra></extra>",
    }
    names = list(names) or [text(name[: 11 if narrow else None]) for name in cycles.columns]
    y = {"tickvals": rows, "ticktext": names, "autorange": "reversed", "showgrid": False, "zeroline": False}
    return over_time([trace], axis, "", y, hovermode="closest", showlegend=False, margin={"t": 8})


def overlay_figure(cycles: pd.DataFrame, axis: Axis) -> Figure:
    colours = [INDEX, *map(series_colour, range(cycles.shape[1]))]
    traces = [
        line(own.dropna(), str(name), colour)
        for (name, own), colour in zip(cycles.items(), colours, strict=False)
    ]
    return over_time(traces, axis, UNITS)
