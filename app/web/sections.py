"""What a page is made of, and how a chart is framed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from dash import Dash, dcc, html

from ..figures.parts import WILD, Axis, clip
from ..figures.style import Figure, themed
from .site import Site
from .view import View

LONG_VIEW = 48  # periods
CLIPPED = " The labelled values lie beyond the axis."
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


@dataclass(frozen=True)
class Section:
    """`build` returns a Chart, a component, or None for nothing.

    Content is redrawn when a parameter that it read changes. Controls are redrawn only when the stored
    runs do, and a form never, so that neither loses what the user is typing.
    """

    id: str
    build: Callable[[View], Any]
    half: bool = False
    kind: Literal["content", "controls", "form"] = "content"
    needs_run: bool = True


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    question: str
    sections: Sequence[Section]
    wire: Callable[[Dash, Site], None] | None = None  # registers the page's own callbacks
    needs_run: bool = True


def chart_card(section_id: str, chart: Chart, view: View) -> html.Section:
    """The buttons are served by assets/charts.js, from /chart/<id>.csv and .json."""
    actions = (("shown", "CSV as shown"), ("all", "CSV, all"), ("table", "Table"), ("image", "Image"))
    buttons = [
        html.Button(
            words, className="link", **attributes(data_export=kind, aria_label=f"{words}: {chart.title}")
        )
        for kind, words in actions
    ]
    marks = attributes(data_chart=section_id, data_zooms=str(int(chart.zooms)), data_picks=chart.picks or "")
    return html.Section(
        [
            html.H2(chart.title),
            html.P(chart.how_to_read, className="how"),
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
    """Keep a wild period from flattening a long view. Returns the words that say so, if it did."""
    wanted = not view.switch("full") and len(lead) > shortest
    return CLIPPED if wanted and clip(figure, lead, others, axis, limit, view.scene.narrow) else ""


def graph(graph_id: Any, figure: Figure, height: int, view: View, zooms: bool = False) -> dcc.Graph:
    figure = themed(figure, view.scene.theme, view.scene.narrow)
    if not zooms:
        figure["layout"]["dragmode"] = False
    return dcc.Graph(
        id=graph_id, figure=figure, config=GRAPH_CONFIG, responsive=True, style={"height": height}
    )


def attributes(**values: str) -> dict[str, Any]:
    """data_chart="x" as the HTML attribute data-chart."""
    return {name.replace("_", "-"): value for name, value in values.items()}
