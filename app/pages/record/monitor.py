"""The record since the backtest: what this monitor itself has said."""

import pandas as pd
from dash import html

from ...reports.wording import growth, percent, signed
from ...web.view import View
from ...web.widgets import card, table

_SHOWN = 12


def readings(view: View) -> html.Section | None:
    if not (said := view.monitor.readings.all()):
        return None
    results, rows = view.results, []
    for each in said[::-1][:_SHOWN]:
        today = results.index.get(pd.Timestamp(each.date)) if each.series == results.names else None
        about = f" for {view.frequency.name(each.probability_date, short=True)}" * bool(each.beyond)
        about += ", called" * bool(each.call)
        rows.append(
            [
                each.published[:10],
                view.frequency.name(each.date, short=True),
                signed(each.index),
                "–" if today is None else signed(today),
                "–" if each.probability is None else percent(each.probability) + about,
                "–" if each.nowcast is None else growth(each.nowcast),
            ]
        )
    header = ["Published on", "For", "Index then", "Index today", "Recession probability", "Nowcast"]
    title = "What this monitor said at each update"
    link = html.A("readings.csv", href=view.link("api/v1/readings.csv"))
    return card(
        title,
        table(title, header, rows, numbers_from=2),
        html.P(
            [f"All {len(said)} are in " if len(said) > _SHOWN else "Download ", link, "."], className="how"
        ),
        how="These were recorded at the time and are never rewritten. They are not part of any backtest.",
    )
