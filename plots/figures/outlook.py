"""The outlook: its three horizons, what the yield curve and activity say apart, and the curve itself."""

from collections.abc import Sequence

import pandas as pd

from ...model.regimes.outlook import HORIZONS
from .parts import Axis, line, over_time, x_of
from .probability import SHARES
from .style import INDEX, Figure, faded, series_colour

_APART = {"within_12_from_curve": ("Yield curve alone", 0), "within_12_from_activity": ("Activity alone", 1)}


def horizons_figure(chances: pd.DataFrame, axis: Axis) -> Figure:
    """Draw each horizon's chance as an area. The shorter ones lie inside the longer, and are darker."""
    traces = [
        line(chances[name], f"Within {months} months", faded(INDEX, strength), 1 + (months == 12) / 2)
        | {"fill": "tozeroy", "fillcolor": faded(INDEX, fill)}
        for (name, months), strength, fill in zip(
            [*HORIZONS.items()][::-1], (1, 0.5, 0.7), (0.1, 0.18, 0.3), strict=True
        )
    ]
    return over_time(traces, axis, "Probability", SHARES)


def apart_figure(table: pd.DataFrame, axis: Axis, false_alarms: Sequence[tuple] = ()) -> Figure:
    """Draw `within_12` over its two estimates, if it has two, and label the spans of `false_alarms`."""
    parts = _APART.items() if table.filter(like="_curve").count().any() else ()
    traces = [line(table[column], name, series_colour(place), 1.3) for column, (name, place) in parts]
    traces.append(line(table["within_12"], "Outlook", INDEX, 2.2, legendrank=1))
    notes = [
        {
            "text": "False alarm",
            "x": x_of(min(last, axis.last)),
            "xanchor": "right",
            "y": 1.07,
            "font": {"size": 11},
        }
        for first, last in false_alarms
        if first <= axis.last and last >= axis.first
    ]
    return over_time(traces, axis, "Probability", SHARES, annotations=notes)


def curve_figure(curve: pd.Series, axis: Axis) -> Figure:
    return over_time(
        [line(curve, "Yield curve", series_colour(0))], axis, "Percentage points", showlegend=False
    )
