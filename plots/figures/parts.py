"""What the figures share: a time axis with shaded spans, lines, stacked panels, and clipping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...model.wording import period_name, signed
from .style import ALARM, INDEX, Figure, Trace, faded, series_colour, text

WILD = 5.0  # standard deviations beyond which a value may be cut off
TAME = 2.5  # the same in charts of sectors, which are smooth
LONG_VIEW = 48  # periods, beyond which a chart cuts off wild values


@dataclass(frozen=True)
class Axis:
    """A stretch of time, in dates or in simulated periods."""

    first: Any
    last: Any
    shades: Sequence[tuple[Any, Any]] = ()  # an open span ends in None
    months: int = 1  # in a period
    unit: str = "period"  # what an axis without dates counts
    estimated: bool = False  # the shades are our own dates

    @property
    def dated(self) -> bool:
        return isinstance(self.first, pd.Timestamp)

    def name(self, moment: Any) -> str:
        return period_name(moment, self.months) if self.dated else f"{self.unit} {moment}"


def xs(moments: Any) -> list:
    values = np.asarray(moments)
    return (values.astype("datetime64[D]").astype(str) if values.dtype.kind == "M" else values).tolist()


def x_of(moment: Any) -> Any:
    return moment.date().isoformat() if isinstance(moment, pd.Timestamp) else moment


def ys(values: ArrayLike, digits: int = 4) -> list:
    rounded = np.round(np.asarray(values, dtype=float), digits)
    return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()


def line(
    series: pd.Series, name: str, colour: str, width: float = 1.6, dash: str = "solid", /, **more: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": xs(series.index),
        "y": ys(series),
        "name": text(name),
        "line": style,
    } | more


def first_read(values: pd.Series) -> Trace:
    dots = {"size": 5 if len(values) < 200 else 3, "color": series_colour(4)}
    return line(values.dropna(), "First reading", series_colour(4), mode="markers", marker=dots)


def draw_behind(figure: Figure, today: pd.Series) -> None:
    """Add today's estimate as a faint line. The axis is fixed first, so that it shows no later knowledge."""
    if "range" not in (y := figure["layout"]["yaxis"]):
        values = np.array([0, *(value for trace in figure["data"] for value in trace["y"])], float)
        y["range"] = [round(float(np.nanmin(values)) - 0.5, 2), round(float(np.nanmax(values)) + 0.5, 2)]
    figure["data"].insert(0, line(today, "Today's estimate", faded(INDEX, 0.25), 4, legendrank=2000))


def band_traces(table: pd.DataFrame, level: int, opacity: float) -> list[Trace]:
    fill = {"fill": "tonexty", "fillcolor": faded(INDEX, opacity), "legendgroup": str(level)}
    return [
        line(table[f"lower_{level}"], f"{level}% from", INDEX, 0, showlegend=False, legendgroup=str(level)),
        line(table[f"upper_{level}"], f"{level}% band", INDEX, 0, **fill),
    ]


def threads(frame: pd.DataFrame, name: str, colour: str, **more: Any) -> Trace:
    """Draw every column as a thin line, in one trace."""
    x = [*xs(frame.index), None] * frame.shape[1]
    y = ys(np.vstack([frame.to_numpy(), np.full(frame.shape[1], np.nan)]).T.ravel())
    style = {"color": colour, "width": 0.8}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": text(name),
        "line": style,
        "hoverinfo": "skip",
    } | more


def series_lines(frame: pd.DataFrame, labels: Mapping[str, str], **more: Any) -> list[Trace]:
    return [
        line(frame[name], label, series_colour(place), 1.4, **more)
        for place, (name, label) in enumerate(labels.items())
    ]


def over_time(traces: list[Trace], axis: Axis, units: str, y: dict | None = None, **layout: Any) -> Figure:
    shapes, notes = _shading(axis)
    x: dict[str, Any] = {"type": "linear", "title": {"text": "Period"}, "range": [axis.first, axis.last]}
    if axis.dated:
        pad = max((axis.last - axis.first) / 150, pd.Timedelta(days=50 if axis.months == 3 else 17))
        x = {"type": "date", "range": [x_of(axis.first - pad), x_of(axis.last + pad)]}
        x["hoverformat"] = "%Y Q%q" if axis.months == 3 else "%B %Y"
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": {"title": {"text": units}, "hoverformat": ".2f"} | (y or {}),
            "hovermode": "x unified",
            "showlegend": True,
            **layout,
            "shapes": shapes + layout.get("shapes", []),
            "annotations": notes + layout.get("annotations", []),
        },
    }


def clip(
    figure: Figure, lead: pd.Series, others: ArrayLike, axis: Axis, limit: float = WILD, narrow: bool = False
) -> bool:
    """Fit the y axis to ordinary values, and label those of `lead` that it cuts. False if none is wild."""
    wild = lead[lead.abs() > limit]
    values = np.concatenate([lead, np.ravel(others)])
    tame = values[np.abs(values) <= limit]
    if wild.empty or not len(tame):
        return False
    low, high = min(tame.min(), -1) - 0.4, max(tame.max(), 1) + 0.4
    figure["layout"]["yaxis"]["range"] = [float(low), float(high)]
    for beyond, arrow, side in ((wild[wild < low], "▼", "bottom"), (wild[wild > high], "▲", "top")):
        if len(beyond):
            worst = wild.index[0]
            listed = beyond[beyond.abs().nlargest(3).index].sort_index()
            # To the left where there is room, since the calm comes before a shock.
            late = (worst - axis.first) / (axis.last - axis.first) > (0.5 if narrow else 0.3)
            words = "<br>".join(
                f"{arrow} {axis.name(when)}: {signed(value, 1)}" for when, value in listed.items()
            )
            place = {"x": x_of(worst), "y": int(side == "top"), "yref": "y domain", "yanchor": side}
            beside = {"xanchor": "right" if late else "left", "xshift": -14 if late else 24, "align": "left"}
            figure["layout"]["annotations"].append({"text": words, "font": {"size": 11}} | place | beside)
    return True


def stack(figure: Figure, panels: Sequence[tuple[str, dict]], gap: float) -> Figure:
    """Split a figure into panels above each other on its one x axis. Panel n draws on `y_of(n)`."""
    layout, height = figure["layout"], 1 / len(panels)
    for place, (title, y) in enumerate(panels):
        top = 1 - (place + gap) * height
        domain = [max(0.0, 1 - (place + 1) * height), top]
        layout[f"yaxis{y_of(place)[1:]}"] = {"domain": domain, "anchor": "x", "hoverformat": ".2f"} | y
        where = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append({"text": f"<b>{text(title)}</b>"} | where)
    layout["xaxis"]["anchor"] = y_of(len(panels) - 1)
    return figure


def y_of(place: int) -> str:
    return f"y{place + 1}" if place else "y"


def rule(moment: Any, dash: str = "dot") -> dict:
    ends = {"x0": x_of(moment), "x1": x_of(moment), "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", "line": {"width": 1.2, "dash": dash}} | ends


def _shading(axis: Axis) -> tuple[list[dict], list[dict]]:
    shapes, notes = [], []
    for start, end in axis.shades:
        if start <= axis.last and (end is None or end >= axis.first):
            span = {"x0": x_of(start), "x1": x_of(axis.last if end is None else end), "y0": 0, "y1": 1}
            shapes.append({"type": "rect", "yref": "paper", "layer": "below", "opacity": 0.8} | span)
            if end is None:
                shapes[-1] |= {"opacity": 0.5, "line": {"width": 1, "dash": "dash"}}
                place = {"x": x_of(axis.last), "y": 1, "yref": "paper", "xanchor": "right", "yanchor": "top"}
                notes.append({"text": "No trough dated yet", "font": {"size": 11}} | place)
            if axis.estimated:
                outline = {"width": 1, "dash": "dot", "color": faded(ALARM, 0.6)}
                shapes[-1] |= {"fillcolor": faded(ALARM, 0.1), "line": outline}
    return shapes, notes
