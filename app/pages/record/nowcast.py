"""The record of the nowcast."""

import pandas as pd
from dash import html

from ....data.catalog import label_of
from ....data.periods import QUARTERLY
from ....model.nowcast.bridge import BANDS
from ....model.studies.backtest.nowcasts import by_month, nowcast_scores
from ....plots.figures.nowcast import record_figure
from ...store.nowcast_records import (
    US_SPANS,
    NowcastRecord,
    best_nowcast_record,
    nowcast_records,
    shipped_nowcast_record,
)
from ...store.records import SHIPPED
from ...web import controls
from ...web.sections import Chart, clipped, explanation
from ...web.view import View, shaded_axis
from ...web.widgets import card, notice, table
from .choice import NONE, label, number

_WHEN = {
    1: "End of the first month",
    2: "End of the second month",
    3: "End of the third month",
    4: "Last vintage before the release",
}
_PANDEMIC = 2020
_FEWEST = 8  # quarters, for a span of its own


def record_on_show(view: View) -> tuple[NowcastRecord | None, bool]:
    """Return the nowcast record on show, if there is one, and whether it is for this run's target.

    By default it is the one that was made with the backtest in the URL, or else the best of this target.
    """
    records, run = nowcast_records(view.monitor.home), view.scene.run
    made_with = view.text("backtest")
    default = made_with if made_with in records else best_nowcast_record(records, run) if run else SHIPPED
    record = records.get(view.choice("nowcasts", [NONE, *records], default or NONE))
    return record, bool(record and run and record.is_of(run))


def choices(view: View) -> html.Div | None:
    records = nowcast_records(view.monitor.home)
    if record_on_show(view)[0] is None or len(records) < 2:
        return None
    options = {key: label(key, each) for key, each in records.items()}
    return controls.bar(controls.menu(view, "nowcasts", "Backtest of the nowcast", options))


def nowcasts(view: View) -> Chart | None:
    record, own = record_on_show(view)
    if record is None:
        return None
    shown = by_month(record.table).query("month == 3").set_index("date").drop(columns=["mean", "month"])
    axis = shaded_axis(shown.index[0], shown.index[-1], view.chronology if own else None, QUARTERLY)
    figure, actual = record_figure(shown, axis), shown["actual"].dropna()
    how = "Each quarter's nowcast at the end of its third month, and the figure as it was first published."
    figures = shown[["nowcast", *BANDS, "actual"]].to_numpy()
    how += clipped(view, figure, actual, figures, axis, 12, 3 * float(actual.abs().quantile(0.9)))
    origin = "historical vintages" if record.real_time else "today's data, replayed in pseudo real time"
    view.subject = view.economy * own
    title = "The nowcast" if own else f"The nowcast of {label_of(str(record.target.name))}"
    return Chart(
        f"{title} against first releases", how, figure, shown, f"Source: Cyclescope's backtest on {origin}."
    )


def errors(view: View) -> html.Section | None:
    record, own = record_on_show(view)
    if record is None:
        return None
    known = record.table.dropna(subset="actual")
    years = known["date"].dt.year
    if record is shipped_nowcast_record():
        spans = [known.query(span) for span in US_SPANS.values()]
    else:
        spans = [known[years < _PANDEMIC], known[years > _PANDEMIC]]
    spans = [each for each in spans if each["date"].nunique() >= _FEWEST]
    rows = [row for span in spans or [known] for row in _rows(span)]
    header = [
        "Quarters",
        "Made at",
        "RMSE",
        "RMSE of a ten-year average",
        "In the 68% band",
        "In the 90% band",
    ]
    how = (
        "The RMSE is against the first official figure, in percentage points at an annual rate. The "
        "benchmark always forecasts the last ten years' average growth. Where the vintages are monthly, the "
        "last one may hold monthly figures that came just after the release."
    )
    how += f" {_PANDEMIC} is left out here, and shown in the chart." * bool(spans)
    other = f"This record is of {record.target.name}, which is not what the active run nowcasts."
    return card(
        "Nowcast errors",
        explanation(how, view),
        None if own or view.scene.run is None else notice(other, "warning"),
        table("Nowcast errors", header, rows, numbers_from=2),
        html.Details(
            [html.Summary("The command that made it"), html.Code(record.command)], className="source"
        ),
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
