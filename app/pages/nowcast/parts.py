"""The nowcast by GDP's parts: beside the published quarters, what each rests on, and their path."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import html

from ....data.periods import QUARTERLY
from ....plots.figures.nowcast import parts_figure, parts_path_figure
from ....plots.tables import PART_LABELS, path_table
from ...reports.nowcast import RATES
from ...reports.parts import (
    FINAL_SALES,
    final_sales_in_words,
    parts_in_words,
    parts_path,
    parts_table,
    published_in_words,
    unaided_in_words,
)
from ...reports.series import named_for
from ...reports.wording import growth, signed
from ...web.sections import Chart, explanation
from ...web.view import View
from ...web.widgets import card, table
from .reading import SUFFIXES, chosen_quarter, nowcasts_on_show

_UNITS = {"annual": "Percentage points, annual rate", "quarter": "Percentage points, on the quarter before"}


def with_parts(build: Callable[[View], Any]) -> Callable[[View], Any]:
    return lambda view: build(view) if (own := view.edition.nowcasts) and own.published is not None else None


def bars(view: View) -> Chart:
    own, rate = nowcasts_on_show(view), view.choice("rate", RATES)
    shown = parts_table(own, rate)
    drawn = parts_figure(shown, PART_LABELS, len(own.quarters), _UNITS[rate])
    said = parts_in_words(own, rate), final_sales_in_words(own, rate), unaided_in_words(own)
    how = " ".join(filter(None, [*said, "Hatched bars are nowcasts.", published_in_words(own)]))
    rows = named_for(shown, f"growth_{SUFFIXES[rate] or 'annualised'}").assign(
        is_nowcast=shown.index.isin(own.quarters.index).astype(int)
    )
    source = view.source(bars=False, of_parts=True)
    return Chart("GDP growth by its parts", how, drawn, rows, source, 420 if view.scene.narrow else 360)


def details(view: View) -> html.Section:
    own, rate = nowcasts_on_show(view), view.choice("rate", RATES)
    shown = parts_table(own, rate).tail(1 + len(own.quarters))

    def row(label: Any, name: str, style: Callable[[float], str], basis: str) -> list:
        figures = ["–" if pd.isna(each) else style(each) for each in shown[name]]
        return [[label, html.Div(basis, className="explain")], *figures]

    rows = [
        row(
            label,
            name,
            lambda points: signed(points, 1),
            "; ".join(own.rests_on[name]) or "Its own past alone",
        )
        for name, label in PART_LABELS.items()
    ]
    rows.append(row(html.B("GDP"), "gdp", growth, ""))
    if FINAL_SALES in shown:
        label = "Final sales to private domestic purchasers"
        rows.append(row(label, FINAL_SALES, growth, "The growth of the first three parts together"))
    kinds = ["published", *["nowcast"] * len(own.quarters)]
    header = [
        "Part, and what it rests on",
        *(f"{QUARTERLY.name(day)}, {kind}" for day, kind in zip(shown.index, kinds, strict=True)),
    ]
    how = (
        "Each part's contribution to growth, in percentage points, and the monthly series that its nowcast "
        "rests on, with their last months. Rounded figures may not add up."
    )
    return card("What each part rests on", explanation(how, view), table("GDP's parts", header, rows, 1))


def path(view: View) -> Chart | None:
    own, quarter, rate = nowcasts_on_show(view), chosen_quarter(view), view.choice("rate", RATES)
    steps = [step for step in own.steps if pd.Timestamp(step.quarter) == quarter]
    shown = parts_path(steps, path_table(steps, quarter, rate, view.frequency.months).index, rate)
    if len(shown) < 2:  # the parts came with the last update
        return None
    change = (shown.iloc[-1] - shown.iloc[0]).drop("nowcast")
    most = str(change.abs().idxmax())
    how = "Each line is a part's contribution to the nowcast, as the quarter's figures came in."
    if round(change[most], 1):
        how += f" {PART_LABELS[most]} moved most, by {signed(change[most], 1)} points."
    drawn = parts_path_figure(shown, PART_LABELS, _UNITS[rate])
    rows = named_for(shown, SUFFIXES[rate]).assign(quarter=QUARTERLY.code(quarter))
    source = view.source(bars=False, of_parts=True)
    title = f"How the parts of {QUARTERLY.name(quarter)} moved"
    return Chart(title, how, drawn, rows, source, 380 if view.scene.narrow else 300)
