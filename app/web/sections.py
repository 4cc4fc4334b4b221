"""What a page is made of, and how a chart is framed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from dash import Dash, dcc, html

from ...data.periods import MONTHLY
from ...plots.figures.parts import LONG_VIEW, WILD, Axis, clip
from ...plots.figures.style import Figure, themed
from ..reports.glossary import TERMS, first_mentions
from .site import Site
from .view import Scene, View

READERS_THEME = "reader"  # the browser adds the template, as it does on the static site
CLIPPED = " Values too large for the axis are written on the chart."
GRAPH_CONFIG: Any = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "displaylogo": False,
    "showTips": False,
    "doubleClick": False,
}


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    how_to_read: str
    figure: Figure
    # The data as drawn. A column has a name of the API's only if it holds that same quantity; any other
    # name says what was done to it, as in index_level.
    table: pd.DataFrame
    source: str
    height: int = 320
    zooms: bool = False  # dragging across it sets the page's from and to
    picks: str | None = None  # the parameter that a click on it sets

    @property
    def rows(self) -> pd.DataFrame:
        """The table as it is exported, with its dates as a column."""
        return self.table.reset_index(allow_duplicates=True) if self.table.index.name else self.table


@dataclass(frozen=True)
class Section:
    """One part of a page. `build` returns a Chart, a component, or None for nothing.

    Content is redrawn when a parameter that it read changes. Controls are redrawn only when the stored
    runs do, and a form never, so that neither loses what the user is typing.
    """

    id: str
    build: Callable[[View], Any]
    half: bool = False
    kind: Literal["content", "controls", "form"] = "content"
    needs_run: bool = True
    shown: Callable[[Scene], bool] = lambda _: True  # false while it is on another tab, for example
    needs_server: bool = False  # it shows the outcome of a control that the static site leaves out


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    question: str
    sections: Sequence[Section]
    wire: Callable[[Dash, Site], None] | None = None  # registers the page's own callbacks
    needs_run: bool = True


def with_terms(words: str, view: View) -> list:
    """Return the text with the first mention of each glossary term as a link to its meaning."""
    style = attributes(className="term", data_nav="1")
    return [
        html.A(piece, href=view.link("glossary", term=term), title=TERMS[term], **style) if term else piece
        for piece, term in first_mentions(words)
    ]


def explanation(words: str, view: View) -> html.P:
    """Return the sentence under a title that says how to read a chart or table."""
    return html.P(with_terms(words, view), className="how")


def chart_card(section_id: str, chart: Chart, view: View) -> html.Section:
    """Frame a chart with its title, source and export buttons, which assets/charts.js serves."""
    actions = (("shown", "CSV as shown"), ("all", "CSV, all dates"), ("table", "Table"), ("image", "Image"))
    buttons = [
        html.Button(
            words, className="link", **attributes(data_export=kind, aria_label=f"{words}: {chart.title}")
        )
        for kind, words in actions
        if view.live or kind != "all"
    ]
    picks = (chart.picks or "") * view.live
    marks = attributes(data_chart=section_id, data_zooms=str(int(chart.zooms)), data_picks=picks)
    then = view.past and html.Span(f" · as of {MONTHLY.name(view.past.vintage)}", className="economy")
    return html.Section(
        [
            html.H2(
                [chart.title, view.subject and html.Span(f" · {view.subject}", className="economy"), then]
            ),
            explanation(chart.how_to_read, view),
            html.Div(
                graph({"chart": section_id}, chart.figure, chart.height, view, chart.zooms),
                role="img",
                **attributes(aria_label=chart.title),
            ),
            html.Div(
                [html.P(chart.source, className="source"), html.Div(buttons, className="exports")],
                className="foot",
            ),
        ],
        className="card-plain",
        **marks,
    )


def clipped(
    view: View,
    figure: Figure,
    lead: pd.Series,
    others: np.ndarray,
    axis: Axis,
    shortest: int = LONG_VIEW,
    limit: float = WILD,
) -> str:
    """Cut extreme values off a long chart's axis, and return the sentence that says so, if any were cut."""
    if not (view.live or (len(lead) > shortest and (lead.abs() > limit).any())):
        return ""  # without reading the switch, so that the static site draws the chart only once
    wanted = not view.switch("full") and len(lead) > shortest
    return CLIPPED if wanted and clip(figure, lead, others, axis, limit, view.scene.narrow) else ""


def graph(graph_id: Any, figure: Figure, height: int, view: View, zooms: bool = False) -> dcc.Graph:
    theme = view.scene.theme
    if theme == READERS_THEME:
        figure = figure | {"layout": dict(figure["layout"])}
    else:
        figure = themed(figure, theme, view.scene.narrow)
    if not zooms:
        figure["layout"]["dragmode"] = False
    return dcc.Graph(
        id=graph_id, figure=figure, config=GRAPH_CONFIG, responsive=True, style={"height": height}
    )


def attributes(**values: str) -> dict[str, Any]:
    """Return keywords as HTML attributes, so that data_chart becomes data-chart."""
    return {name.replace("_", "-"): value for name, value in values.items()}
