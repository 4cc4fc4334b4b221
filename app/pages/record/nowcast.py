"""The record of the nowcast."""

import pandas as pd
from dash import html

from ....data.periods import QUARTERLY
from ....model.studies.backtest.nowcasts import months_in, nowcast_scores
from ...figures.nowcast import record_figure
from ...figures.parts import Axis
from ...store.nowcast_records import NowcastRecord, best_nowcast_record, shipped_nowcast_record
from ...web.sections import Chart, clipped
from ...web.view import View
from ...web.widgets import card, notice, table
from .choice import number

_WHEN = {1: "First month", 2: "Second month", 3: "Third month", 4: "The month after"}
_PANDEMIC = 2020
_FEWEST = 8  # quarters, for a span of its own


def _record(view: View) -> tuple[NowcastRecord, bool]:
    """And whether it is of the run's own target."""
    own = view.scene.run and best_nowcast_record(view.monitor.home, view.scene.run)
    return own or shipped_nowcast_record(), bool(own)


def nowcasts(view: View) -> Chart:
    record, own = _record(view)
    shown = record.table[months_in(record.table) == 3].set_index("date").drop(columns="mean")
    axis = Axis.shaded(shown.index[0], shown.index[-1], view.chronology if own else None, QUARTERLY)
    figure, actual = record_figure(shown, axis), shown["actual"].dropna()
    how = "Each quarter's nowcast at the end of its third month, and the figure as it was first published."
    figures = shown.drop(columns="vintage").to_numpy()
    how += clipped(view, figure, actual, figures, axis, 12, 3 * float(actual.abs().quantile(0.9)))
    origin = "historical vintages" if record.real_time else "today's data, replayed in pseudo real time"
    title = "The nowcast" if own else "The nowcast of US GDP"
    return Chart(
        f"{title} against first releases", how, figure, shown, f"Source: Cyclescope's backtest on {origin}."
    )


def errors(view: View) -> html.Section:
    record, own = _record(view)
    known = record.table.dropna(subset="actual")
    years = known["date"].dt.year
    spans = [
        each
        for each in (known[years < _PANDEMIC], known[years > _PANDEMIC])
        if each["date"].nunique() >= _FEWEST
    ]
    rows = [row for span in spans or [known] for row in _rows(span)]
    header = [
        "Quarters",
        "Made at the end of",
        "RMSE",
        "Ten-year mean's RMSE",
        "In the 68% band",
        "In the 90% band",
    ]
    how = "In annualised points, against the first release." + f" {_PANDEMIC} is in the chart alone." * bool(
        spans
    )
    other = "This is the record on US GDP. A backtest of a run with a target, below, gives its own."
    return card(
        "Nowcast errors",
        None if own or view.scene.run is None else notice(other, "warning"),
        table("Nowcast errors", header, rows, numbers_from=2),
        html.P(["Made with ", html.Code(record.command)], className="source"),
        how=how,
    )


def _rows(span: pd.DataFrame) -> list[list[str]]:
    name = " to ".join(QUARTERLY.name(day) for day in (span["date"].min(), span["date"].max()))
    return [
        [
            name * (place == 0),
            _WHEN[month],  # type: ignore[index]
            *(number(each[column], ".2f") for column in ("rmse", "mean_rmse")),
            *(number(each[column], ".0%") for column in ("inside_68", "inside_90")),
        ]
        for place, (month, each) in enumerate(nowcast_scores(span).iterrows())
    ]
