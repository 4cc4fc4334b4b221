"""Our turning points beside the official ones, as two pages show them."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ...data.periods import Frequency
from ...data.recessions import NBER_NAME, Chronology
from ...model.studies.backtest.scores import paired_turns
from ..web.widgets import table


def turns_table(
    title: str,
    ours: pd.DataFrame,
    official: Chronology | None,
    dates: pd.DatetimeIndex,
    frequency: Frequency,
    first_dated: Callable[[str, pd.Timestamp], str] | None = None,
) -> Any:
    """Return the table. `first_dated` adds two columns, on when each peak and trough was first found."""

    def name(day: pd.Timestamp | None) -> str:
        return "Not ended" if day is None else frequency.name(day, short=True)

    def against(day: pd.Timestamp | None, other: pd.Timestamp | None) -> str:
        if day is None or other is None:
            return name(day)
        months = 12 * (day.year - other.year) + day.month - other.month
        return f"{name(day)} ({months:+})".replace("+0", "0").replace("-", "−")

    episodes = [(each.peak, each.trough) for each in official.recessions] if official else []
    inside = [each for each in episodes if (each[1] or dates[-1]) >= dates[0] and each[0] < dates[-1]]
    rows = []
    for own, theirs in paired_turns(ours, inside):
        row = ["Missed", ""] if own is None else [*map(against, own, theirs or (None, None))]
        if first_dated:
            row += [
                first_dated(kind, day) if day else ""
                for kind, day in zip(("peak", "trough"), theirs or (None, None), strict=True)
            ]
        rows.append([" – ".join(map(name, theirs)) if theirs else "None"] * bool(official) + row)
    if not rows:
        return html.P("No recession was found.")
    header = ["Our peak", "Our trough"] + ["Peak first dated", "Trough first dated"] * bool(first_dated)
    if official is None:
        return table(title, header, rows)
    header = [NBER_NAME if official.name == NBER_NAME else "Official", *header]
    return html.Div(
        [
            table(title, header, rows),
            html.P("In brackets: months after (+) or before (−) the official date.", className="explain"),
        ]
    )
