"""The list of runs: name, activate, delete, and compare two."""

from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import ALL, Dash, Input, State, ctx, html

from ...plots.figures.index import UNITS
from ...plots.figures.parts import line, over_time
from ...plots.figures.style import INDEX, series_colour
from ..errors import AppError
from ..reports.wording import differences_words
from ..store.runs import LONGEST_NAME, Listing
from ..web import controls
from ..web.changes import ADDRESS, on_change
from ..web.sections import Chart, attributes, clipped
from ..web.site import Site
from ..web.view import View
from ..web.widgets import card, change_button, field, nav_link, table


def runs(view: View) -> Any:
    rows = [_row(listing, view) for listing in view.monitor.runs.listings()]
    header = ["Name", "Run", "Preset", "Networks", "Data through", "Actions"]
    how = (
        "A run is a trained model with its data, and the pages show the active one. Of the runs that "
        "updates make, only the newest ten and those that you name are kept."
    )
    return card("Runs", table("Runs", header, rows, numbers_from=len(header)), how=how) if rows else None


def feedback(_: View) -> html.Div:
    return html.Div(id="runs-feedback")


def _row(listing: Listing, view: View) -> list:
    def button(words: str, action: str, **more: Any) -> html.Button:
        return change_button(words, {"run": listing.id, "action": action}, view, primary=False, **more)

    locked = view.site.access.refusal() is not None
    box = dbc.Input(
        id={"name-of": listing.id}, value=listing.name, size="sm", maxlength=LONGEST_NAME, disabled=locked
    )
    name = html.Div(
        [field(f"Name of run {listing.id}", box), button("Save", "rename")], className="row-actions"
    )
    delete = button(
        "Delete", "delete", **attributes(data_confirm=f"Delete run {listing.name or listing.id} for good?")
    )
    if listing.problem:
        return [name, listing.id, html.Span(listing.problem, className="wrong"), "", "", delete]
    actions = (
        [html.Span("Active", className="badge-plain")]
        if listing.active
        else [button("Activate", "activate"), delete]
    )
    link = html.Div(nav_link(listing.id, view.link("", run=listing.id)), className="row-actions")
    preset = f"{listing.preset}, from an update" if listing.automatic else listing.preset
    return [name, link, preset, listing.members, listing.last, html.Div(actions, className="row-actions")]


def _others(view: View) -> dict[str, str]:
    listings = view.monitor.runs.listings()
    return {each.id: each.name or each.id for each in listings if each.id != view.run.id and not each.problem}


def choices(view: View) -> html.Div:
    others = _others(view)
    compare = [controls.menu(view, "compare", "Compare this run with", others)] if others else []
    return controls.bar(*compare, *controls.window(view), controls.extremes(view))


def comparison(view: View) -> Chart | None:
    others = _others(view)
    if not others:
        return None
    other, axis = view.monitor.runs.open(view.choice("compare", others)), view.window()
    both = pd.DataFrame({view.run.id: view.results.index, other.id: other.results.index}).loc[
        axis.first : axis.last
    ]
    name = view.monitor.runs.title(view.run.id)
    ours, theirs = both[view.run.id].dropna(), both[other.id].dropna()
    figure = over_time(
        [line(ours, f"This run: {name}", INDEX, 2), line(theirs, others[other.id], series_colour(4), 1.4)],
        axis,
        UNITS,
    )
    different = differences_words(other.results.settings, view.results.settings)
    how = f"The other run has {different}." if different else "The two have the same settings."
    how += "" if other.panel.fingerprint == view.panel.fingerprint else " Their data differ."
    how += clipped(view, figure, ours, both.to_numpy(), axis)
    return Chart(
        "Two runs compared", how, figure, both.add_prefix("index_of_run_"), view.source(), zooms=True
    )


def wire(app: Dash, site: Site) -> None:
    pressed, entered = Input({"run": ALL, "action": ALL}, "n_clicks"), Input({"name-of": ALL}, "n_submit")

    @on_change(app, site, "runs-feedback", pressed, entered, State({"name-of": ALL}, "value"), ADDRESS)
    def manage(*values: Any) -> None:
        trigger, stored = ctx.triggered_id or {}, site.monitor_at(values[-1]).runs
        run_id, action = trigger.get("run") or trigger["name-of"], trigger.get("action", "rename")
        if action == "rename":
            names = {state["id"]["name-of"]: state.get("value") for state in ctx.states_list[0]}
            stored.rename(run_id, str(names.get(run_id) or ""))
        elif action == "activate":
            stored.activate(run_id)
        elif action == "delete":
            stored.delete(run_id)
        else:
            raise AppError("That is not something that can be done to a run.")
