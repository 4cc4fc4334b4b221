"""The reading options, for every form that takes a file."""

import dash_bootstrap_components as dbc
from dash import html

from ...data import ReadOptions
from ..web.widgets import field, select


def fields(form: str) -> html.Details:
    """Return the reading fields. Their ids are {form: option}, in the order that `options` takes them."""
    each = [
        field(
            "Date order",
            select({form: "date_order"}, {"auto": "Automatic", "dmy": "Day first", "mdy": "Month first"}),
        ),
        field("Decimal mark", select({form: "decimal"}, {"auto": "Automatic", ".": "Point", ",": "Comma"})),
        field("Encoding", dbc.Input(id={form: "encoding"}, placeholder="Automatic", debounce=True)),
        field("Sheet", dbc.Input(id={form: "sheet"}, placeholder="Automatic", debounce=True)),
    ]
    recipe = field(
        "Recipe",
        dbc.Textarea(id={form: "recipe"}, debounce=True, rows=4, className="font-monospace"),
        "Your corrections to how the files are read, in the form that cyclescope inspect --explain prints.",
    )
    return html.Details([html.Summary("Reading options"), html.Div(each, className="fields"), recipe])


def options(values: list) -> ReadOptions:
    return ReadOptions(*(None if each in ("", "auto") else each for each in values))
