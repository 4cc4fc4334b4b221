"""Attention as matrices for one period, and as it changes over time."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...model.arrays import FloatArray
from ...model.transformer.attention import largest_spikes
from .parts import Axis, line, over_time, stack, xs, y_of, ys
from .style import ALARM, INDEX, Figure, Trace, faded, series_colour, text

MATRICES = "Attention in estimating the index", "Attention in forecasting", "Contribution to the index"
_STRENGTH = [[0, faded(INDEX, 0.03)], [1, faded(INDEX, 1)]]
_SIGNED = [[0, faded(ALARM, 1)], [0.5, faded(ALARM, 0)], [0.5001, faded(INDEX, 0)], [1, faded(INDEX, 1)]]


def matrix_figure(matrices: Mapping[str, FloatArray], labels: Sequence[str], narrow: bool) -> Figure:
    """Draw the first of each title's matrices (period, lag, series), on a colour scale that suits them all.

    Contributions are signed. The others are shares, whose shade is their multiple of an even share.
    """
    traces, names = [], [text(label) for label in labels]
    multiples = [
        each / each.mean() for title, each in matrices.items() if not title.startswith("Contribution")
    ]
    least, most = float(np.min(multiples)), float(np.max(multiples))
    for place, (title, compared) in enumerate(matrices.items()):
        signed, matrix = title.startswith("Contribution"), compared[0]
        even, largest = float(compared.mean()), float(np.abs(compared).max())
        number, scale = ("+.2f", _SIGNED) if signed else (".1%", _STRENGTH)
        cells = {"z": ys(matrix.T), "x": list(range(len(matrix))), "y": names, "xgap": 2, "ygap": 2}
        # Paler than the full scale, so that the numbers in the cells stay legible.
        low, high = (
            (-1.5 * largest, 1.5 * largest) if signed else (even * least, even * (1.5 * most - least / 2))
        )
        colours = {"colorscale": scale, "zmin": low, "zmax": high, "showscale": False}
        words = {"name": title, "hovertemplate": f"%{{y}}, lag %{{x}}: %{{z:{number}}}<extra></extra>"}
        if len(matrix) <= 12:
            short = number if not narrow else ".1f" if signed else ".0%"
            words |= {"texttemplate": f"%{{z:{short}}}", "textfont": {"size": 10 if narrow else 11}}
        traces.append({"type": "heatmap", "yaxis": y_of(place)} | cells | colours | words)
    x = {
        "title": {"text": "Lag: periods back (0 is the newest)"},
        "fixedrange": True,
        "showline": False,
        "ticks": "",
        "nticks": 13,
    }
    figure = {
        "data": traces,
        "layout": {"xaxis": x, "annotations": [], "margin": {"t": 4, "l": 76 if narrow else 90, "b": 48}},
    }
    rows = {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1}
    return stack(figure, [(title, rows) for title in matrices], gap=1.4 / (len(labels) + 1.4))


def timeline_figure(
    index: pd.Series,
    shares: Mapping[str, pd.DataFrame],
    abruptness: pd.Series,
    lags: int,
    axis: Axis,
    lines: bool = False,
    narrow: bool = False,
) -> Figure:
    """Draw the index, each table of shares, and the abruptness of change, on one time axis."""
    traces, count = [line(index, "Index", INDEX, 1.4, showlegend=False)], len(shares) + 2
    panels: list[tuple[str, dict]] = [("Index", {"nticks": 5})]
    # One scale of multiples of an even share. A few wild periods would otherwise take up all of it.
    multiples = np.concatenate([frame.to_numpy().ravel() * frame.shape[1] for frame in shares.values()])
    scale = np.percentile(multiples, [0.5, 99.5])
    for place, (title, frame) in enumerate(shares.items(), start=1):
        if lines:
            traces += _share_lines(frame, y_of(place), in_legend=place <= 2)
            panels.append((title, {"tickformat": ".0%", "hoverformat": ".1%", "nticks": 5}))
        else:
            traces.append(
                _share_heatmap(
                    frame,
                    y_of(place),
                    scale / frame.shape[1],
                    top=1 - (place + 0.18) / count,
                    height=0.82 / count,
                )
            )
            panels.append((title, {"type": "category", "autorange": "reversed", "showgrid": False}))
    y = y_of(count - 1)
    apart = max(lags, len(abruptness) // (4 if narrow else 14))  # so that labels do not collide
    marks = abruptness.iloc[largest_spikes(abruptness.to_numpy(), 3 if narrow else 5, apart)]
    named = {
        "mode": "markers+text",
        "text": [axis.name(when) for when in marks.index],
        "textposition": "top center",
    }
    quiet = {"yaxis": y, "showlegend": False}
    traces.append(line(abruptness, "Attention shifted", INDEX, 1.1, **quiet))
    traces.append(
        line(
            marks,
            "Spike",
            ALARM,
            marker={"color": ALARM, "size": 7},
            textfont={"size": 10},
            cliponaxis=False,
            hoverinfo="skip",
            **named,
            **quiet,
        )
    )
    top = 1.3 * float(np.nan_to_num(abruptness.max())) or 1
    panels.append(
        (
            "Shift in attention since the period before",
            {"tickformat": ".1~%", "hoverformat": ".1%", "range": [0, top], "nticks": 4},
        )
    )
    figure = over_time(
        traces, axis, "", showlegend=lines, hovermode="x unified" if lines else "closest", margin={"t": 4}
    )
    return stack(figure, panels, gap=0.18)


def _share_lines(frame: pd.DataFrame, y: str, in_legend: bool) -> list[Trace]:
    traces = []
    for place, (name, values) in enumerate(frame.items()):
        by_lag = not isinstance(name, str)
        colour = faded(INDEX, 0.85 - 0.7 * place / frame.shape[1]) if by_lag else series_colour(place)
        label, newest = f"Lag {name}" if by_lag else str(name), by_lag and not place
        more = {"yaxis": y, "showlegend": in_legend, "legendgroup": text(label)}
        traces.append(line(values, label, ALARM if newest else colour, 1.6 if newest else 1.2, **more))
    return traces


def _share_heatmap(frame: pd.DataFrame, y: str, scale: FloatArray, top: float, height: float) -> Trace:
    rows = [text(name) if isinstance(name, str) else f"Lag {name}" for name in frame.columns]
    bar = {
        "y": top,
        "yanchor": "top",
        "len": height,
        "thickness": 8,
        "tickformat": ".1~%",
        "outlinewidth": 0,
        "ypad": 0,
        "xpad": 2,
        "nticks": 4,
    }
    low, high = scale.tolist()
    cells = {"type": "heatmap", "x": xs(frame.index), "y": rows, "z": ys(frame.to_numpy().T), "yaxis": y}
    colours = {"colorscale": _STRENGTH, "zmin": low, "zmax": high, "colorbar": bar}
    return cells | colours | {"hovertemplate": "%{x}, %{y}: %{z:.1%}<extra></extra>"}
