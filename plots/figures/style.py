"""Colours and the two themes. Trace colours suit both themes, so only the template changes."""

import html
from typing import Any

# Figures are plotly's JSON as plain dicts: building a go.Figure takes longer than drawing it.
Figure = dict[str, Any]
Trace = dict[str, Any]

INDEX = "#2b7bd6"
KALMAN = "#b08968"
ALARM = "#d1495b"  # our recession calls; grey is for dated recessions alone
# The first five are Okabe and Ito's colour-blind-safe set.
SERIES = (
    "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7e6bd6", "#999933",
    "#44aa99", "#aa4499", "#ddcc77", "#3f8f3f", "#cc6677", "#6699cc", "#ee8866",
    "#bbcc33", "#a0527a", "#99ddff", "#ffaabb", "#a6761d", "#5aae61",
)  # fmt: skip
_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
_THEMES = {
    "light": {
        "text": "#414b57",
        "strong": "#111820",
        "grid": "#e9ecf0",
        "zero": "#8a94a0",
        "paper": "#ffffff",
        "bar": "#dcdfe3",
    },
    "dark": {
        "text": "#c3cbd5",
        "strong": "#f2f5f8",
        "grid": "#29313b",
        "zero": "#75808d",
        "paper": "#181d24",
        "bar": "#373e48",
    },
}


def series_colour(position: int) -> str:
    return SERIES[position % len(SERIES)]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity:.2f})"


def text(words: object) -> str:
    """Plotly reads tags in any text, so users' words are escaped."""
    return html.escape(str(words), quote=False)


def themed(figure: Figure, theme: str, narrow: bool) -> Figure:
    colours = _THEMES[theme]
    axis = {
        "gridcolor": colours["grid"],
        "linecolor": colours["zero"],
        "automargin": True,
        "title": {"standoff": 8, "font": {"size": 11 if narrow else 12}},
    }
    layout = {
        "font": {"family": _FONT, "size": 11 if narrow else 13, "color": colours["text"]},
        "paper_bgcolor": colours["paper"],
        "plot_bgcolor": colours["paper"],
        # Roomy enough for most charts, since plotly draws a second time whenever a margin has to grow.
        "margin": {"l": 48 if narrow else 68, "r": 12, "t": 36, "b": 30},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {
            "bgcolor": colours["paper"],
            "bordercolor": colours["zero"],
            "font": {"color": colours["text"]},
            "namelength": 30,
        },
        "xaxis": axis
        | {
            "showgrid": False,
            "zeroline": False,
            "showline": True,
            "ticks": "outside",
            "tickcolor": colours["zero"],
        },
        "yaxis": axis | {"zerolinecolor": colours["zero"], "zerolinewidth": 1, "fixedrange": True},
        "shapedefaults": {"fillcolor": colours["bar"], "line": {"width": 0, "color": colours["text"]}},
        "annotationdefaults": {"showarrow": False, "bgcolor": faded(colours["paper"], 0.75)},
        "dragmode": False if narrow else "zoom",  # on a phone, a drag must scroll the page
    }
    numbers = {"heatmap": [{"textfont": {"color": colours["strong"]}}]}
    return figure | {"layout": figure["layout"] | {"template": {"layout": layout, "data": numbers}}}
