"""How the file is read: the top of its sheet with the dates, names and figures marked, to be corrected."""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, Output, State, ctx, html, set_props

from ...data.errors import DataError
from ...data.readers.dates import is_month_or_quarter, year_of
from ...data.readers.explaining import Explanation
from ...data.readers.numbers import is_figure
from ...data.readers.recipe import READING_OPTIONS, Recipe, column_letters, parsed, to_toml
from ...data.readers.sheet import Cell, clean
from ...data.readers.tables import Attempt
from ..errors import AppError
from ..web.changes import on_change
from ..web.sections import attributes
from ..web.site import Site
from ..web.widgets import field, select
from .importing import Import

RECIPE = {"read": "recipe"}
_MENUS = {
    "time": {
        "down": "Down the rows",
        "across": "Across the columns",
        "grid": "Grid, a row a year",
        "grid across": "Grid, a column a year",
    },
    "written": {
        "dates": "Whole dates",
        "year, month": "Year, then month",
        "year, month, day": "Year, month, day",
        "year, quarter": "Year, then quarter",
        "year once": "Year given once",
        "decimal years": "Like 2020.03",
        "rolling": "Three-month spans",
        "name and date": "Name and date",
    },
    "naming": {
        "plain": "From one header",
        "combined": "From all headers",
        "wrapped": "Wrapped over rows",
    },
    "frequency": {"monthly": "Monthly", "quarterly": "Quarterly"},
    "order": {"oldest first": "Oldest first", "newest first": "Newest first"},
}
_LAYOUT = {
    "time": "Time runs",
    "periods": "Dates are in {along}s",
    "written": "Dates are written as",
    "start": "Data start in {against}",
    "headers": "Headers are in {against}s",
    "naming": "Names are",
    "figures": "Figures are in {along}s",
    "keys": "Series are told apart by {along}s",
    "ignored": "Ignore {along}s",
    "sheets": "Sheets, separated by /",
}
_COUNTING = {"first_period": "Earliest period, like 2010-01", "frequency": "Frequency", "order": "Order"}
_SHOWN = 8  # rows and columns of data


def frame() -> html.Div:
    which = field("Table", dbc.Select(id="sheet-choice"))
    return html.Div(
        [
            html.H3("How the file is read"),
            html.Div(which, id="sheet-choice-field", className="fields", hidden=True),
            html.Div(id="sheet-top"),
            html.Div(id="sheet-feedback"),
        ],
        id="sheet-view",
        hidden=True,
    )


def _role(recipe: Recipe, used: Container[int] | None, row: int, column: int, cell: Cell) -> str:
    """Return what the recipe makes of a cell: dates, names, figures, ignored, or nothing.

    `used` has the rows that were read as periods, if the reading got so far. Totals are not among them.
    """
    if recipe.is_grid:
        return "dates" if year_of(cell) or is_month_or_quarter(cell) else "figures" * is_figure(cell)
    along, against = (row, column) if recipe.is_across else (column, row)
    if along in (recipe.ignored or ()):
        return "ignored"
    if against < (recipe.start or 0) or against in (recipe.headers or ()):
        is_named = against in (recipe.headers or ()) and along in (recipe.figures or ())
        return "names" * is_named
    roles = {"dates": recipe.periods, "names": recipe.keys, "figures": recipe.figures}
    role = next((role for role, places in roles.items() if along in (places or ())), "")
    return "ignored" if role and used is not None and against not in used else role


def _marked(attempt: Attempt) -> html.Div:
    """Return the top of the sheet. Each row and column says in a word what its colour means."""
    sheet, recipe, _, layout = attempt
    used = layout and {row.number for row in layout.data}
    top = min(recipe.figures or [0]) if recipe.is_across else recipe.start or 0
    before = [row for row in sheet.rows if row.number < top][-2 * _SHOWN :]
    rows = [*before, *[row for row in sheet.rows if row.number >= top][: _SHOWN * (1 + (not before))]]
    places = range(min(recipe.columns or [1]), min(max(recipe.columns or [sheet.width]), sheet.width) + 1)
    columns = places[: 3 * _SHOWN]
    roles = [
        [_role(recipe, used, row.number, column, row.at(column - 1)) for column in columns] for row in rows
    ]

    def heading(name: object, own: Any, is_along: bool, scope: str) -> html.Th:
        words = [role for role in own if role and (is_along or role == "names")]
        words = [role for role in words if role != "ignored"] or words
        is_header = bool(words) and not {"dates", "figures"} & set(own)
        word = words[-1] if words and not recipe.is_grid and (is_along or is_header) else ""
        return html.Th([str(name), html.Small(word)], scope=scope)

    head = [
        heading(column_letters(column), own, not recipe.is_across, "col")
        for column, own in zip(columns, zip(*roles, strict=True), strict=False)
    ]
    body = [
        html.Tr(
            [
                heading(row.number, own, recipe.is_across, "row"),
                *(html.Td(clean(row.at(c - 1), 28), className=r) for c, r in zip(columns, own, strict=True)),
            ]
        )
        for row, own in zip(rows, roles, strict=True)
    ]
    table = html.Table([html.Thead(html.Tr([html.Td(), *head])), html.Tbody(body)], className="file-top")
    label = attributes(aria_label="The top of the sheet")
    return html.Div(table, className="table-responsive", tabIndex=0, role="group", **label)


def _fields(labels: dict[str, str], used: Recipe, given: Recipe) -> html.Div:
    """Return fields that hold the user's corrections, and show the guess where there is none."""
    along, against = ("row", "column") if used.is_across else ("column", "row")
    guess, own = (
        {key: " / ".join(value) if key == "sheets" else value for key, value in recipe.as_text().items()}
        for recipe in (used, given)
    )
    controls = []
    for name, label in labels.items():
        if name in _MENUS:
            automatic = (
                f"Guess: {_MENUS[name][guess[name]].lower()}" if name in guess.keys() - own else "Automatic"
            )
            control = select({"recipe": name}, {"auto": automatic} | _MENUS[name], own.get(name))
        else:
            control = dbc.Input(id={"recipe": name}, value=own.get(name, ""), placeholder=guess.get(name, ""))
        if name != "sheets" or used.sheets:
            controls.append(field(label.format(along=along, against=against), control))
    return html.Div(controls, className="fields")


def _form(found: Explanation, table: Attempt) -> list:
    key = [html.Span(role, className=role) for role in ("dates", "names", "figures", "ignored")]
    given = found.given_for(table)
    how = (
        "Grey text is Cyclescope's guess. Type over what is wrong, with letters for columns and numbers for "
        "rows, like B:F, H or 4:6. The monitor keeps your corrections for the next download."
    )
    form = [
        html.Summary("Correct this"),
        html.P(how, className="how"),
        _fields(_LAYOUT, table.recipe, given),
        html.P("If the dates cannot be read at all, they can be counted from the earliest:", className="how"),
        _fields(_COUNTING, table.recipe, given),
        html.Button("Read it this way", id="sheet-correct", className="btn btn-sm btn-quiet"),
    ]
    return [
        html.P([f"The top of {table.sheet.place}. Its cells are read as: ", *key], className="how file-top"),
        _marked(table),
        html.Details(form, open=bool(found.error) or given != Recipe()),
    ]


def corrected(found: Explanation, table: Attempt, entered: dict[str, str | None]) -> str:
    """Return the user's recipe as text, with these corrections to one of its tables."""
    own: dict[str, Any] = {
        key: text for key, text in entered.items() if text and text.strip() not in ("", "auto")
    }
    if "sheets" in own:
        own["sheets"] = own["sheets"].split("/")
    own |= {key: value for key, value in found.given_for(table).as_text().items() if key in READING_OPTIONS}
    file = table.sheet.file
    others = [recipe for recipe in found.options.recipes if recipe.file not in (None, file)]
    siblings = [each for each in found.tables if each.sheet.file == file]
    for each in found.tables:
        recipe = parsed(own) if each is table else found.given_for(each)
        if each in siblings and len(siblings) > 1:
            recipe = recipe.filled(sheets=each.recipe.sheets, columns=each.recipe.columns)
        if recipe != Recipe() and recipe not in others:
            others.append(replace(recipe, file=each.sheet.file))
    return to_toml(others, remarks=False)


def _chosen(found: Explanation, choice: str | None) -> int:
    """Return the position of the table to show: the user's choice, or else the first that was refused."""
    if str(choice) in map(str, range(len(found.tables))):
        return int(choice or 0)
    return next((position for position, each in enumerate(found.tables) if each.error), 0)


def wire(app: Dash, site: Site, source: tuple[Input, ...], source_of: Callable[..., Import]) -> None:
    @app.callback(
        Output("sheet-top", "children"), *source, Input("sheet-choice", "value"), prevent_initial_call=True
    )
    def show(files: str | None, fred: str | None, options: list, choice: str | None) -> Any:
        try:
            found = source_of(files, fred, options).explanation if files else None
        except (AppError, DataError):  # the form beside this says why
            found = None
        set_props("sheet-view", {"hidden": not (found and found.tables)})
        if not (found and found.tables):
            return None
        position = _chosen(found, None if "series-token" in ctx.triggered_prop_ids.values() else choice)
        labels = [
            each.sheet.place + f", columns {each.recipe.as_text().get('columns')}" * bool(each.recipe.columns)
            for each in found.tables
        ]
        choices = [{"value": str(number), "label": label} for number, label in enumerate(labels)]
        set_props(
            "sheet-choice",
            {"options": choices} | ({"value": str(position)} if choice != str(position) else {}),
        )
        set_props("sheet-choice-field", {"hidden": len(choices) < 2})
        return _form(found, found.tables[position])

    @on_change(
        app,
        site,
        "sheet-feedback",
        Input("sheet-correct", "n_clicks"),
        State({"recipe": ALL}, "value"),
        State({"recipe": ALL}, "id"),
        State("sheet-choice", "value"),
        *(State(each.component_id, each.component_property) for each in source),
    )
    def correct(_clicks: int, values: list, ids: list, choice: str | None, *read: Any) -> None:
        found = source_of(*read).explanation
        entered = {each["recipe"]: value for each, value in zip(ids, values, strict=True)}
        set_props(RECIPE, {"value": corrected(found, found.tables[_chosen(found, choice)], entered)})
