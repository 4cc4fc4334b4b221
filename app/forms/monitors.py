"""Adding an economy, updating all monitors, and renaming or removing one."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, Input, State, ctx, html, set_props

from ...data.sources.oecd import area_code
from ...data.sources.oecd_series import AREAS
from ..errors import AppError
from ..store.monitors import LONGEST_MONITOR_NAME, MAIN
from ..web import controls
from ..web.changes import ADDRESS, decode_uploads, on_change, start_job
from ..web.sections import attributes
from ..web.site import Site
from ..web.uploads import drop_zone, wire_drop_zone
from ..web.view import View, economy_name
from ..web.widgets import card, change_button, field, nav_link, select, why_locked


def adding(view: View) -> html.Section:
    name = dbc.Input(id="economy-name", placeholder="The country's", maxlength=LONGEST_MONITOR_NAME)
    fields = [
        field("Country", select("economy-area", {"-": "Choose one"} | AREAS)),
        field("Name", name),
        field("Updates", select("economy-daily", {"asked": "On request", "daily": "Daily"})),
    ]
    own = ["Or ", nav_link("import your own files", view.link("data")), "."]
    return card(
        "Add an economy",
        why_locked(view),
        html.Div(fields, className="fields narrow"),
        html.Div(
            [change_button("Add it", "economy", view), html.Span(own, className="how")], className="submit"
        ),
        html.Details(
            [
                html.Summary("If the OECD cannot be reached from here"),
                drop_zone("economy", "Choose the country, and then its file from the OECD", view),
            ]
        ),
        html.Div(id="economy-feedback"),
        how="Fetches the OECD's indicators and GDP, chooses among them, trains, and dates the recessions.",
    )


def managing(view: View) -> html.Section:
    monitor, locked = view.monitor, view.site.access.refusal() is not None
    name = dbc.Input(
        id="monitor-name", value=monitor.name, maxlength=LONGEST_MONITOR_NAME, size="sm", disabled=locked
    )
    question = attributes(data_confirm=monitor.removal_prompt())
    return card(
        f"Manage {economy_name(monitor)}",
        controls.bar(
            field("Its name", name),
            change_button("Rename", "monitor-rename", view, False),
            change_button("Remove", "monitor-remove", view, False, disabled=monitor.id == MAIN, **question),
        ),
        html.P(
            ["Its source and daily updates are on the ", nav_link("Data page", view.link("data")), "."],
            className="how mt-2",
        ),
        html.Div(change_button("Update all monitors", "refresh-all", view, False), className="submit"),
        how="The monitor chosen at the top." + " This first one cannot be removed." * (monitor.id == MAIN),
    )


def feedback(_: View) -> html.Div:
    return html.Div([html.Div(id="monitor-feedback"), html.Div(id="refresh-all-feedback")], className="quiet")


def wire(app: Dash, site: Site) -> None:
    typed = (State(f"economy-{name}", "value") for name in ("area", "name", "daily"))

    wire_drop_zone(app, "economy")
    asked = Input("economy", "n_clicks"), Input("economy-files", "data")

    @on_change(app, site, "economy-feedback", *asked, *typed)
    def add(_clicks: int, sent: dict, area: str, name: str | None, updates: str) -> Any:
        if area == "-":
            raise AppError("Choose a country first.")
        area = area_code(area)
        facts = {"name": site.monitors.free_name((name or "").strip() or AREAS.get(area, area)), "oecd": area}
        request = {"area": area, "new": facts | {"daily": updates == "daily"}}
        if ctx.triggered_id == "economy-files":
            request["uploads"] = site.inputs.save_uploads(decode_uploads(sent))
        return start_job(site, "economy", request)

    @on_change(app, site, "refresh-all-feedback", Input("refresh-all", "n_clicks"))
    def update_all(_clicks: int) -> Any:
        return start_job(site, "refresh", {"all": True})

    pressed = (
        Input("monitor-remove", "n_clicks"),
        Input("monitor-rename", "n_clicks"),
        Input("monitor-name", "n_submit"),
    )

    @on_change(app, site, "monitor-feedback", *pressed, State("monitor-name", "value"), ADDRESS)
    def manage(_remove: int, _rename: int, _enter: int, name: str | None, address: dict) -> None:
        monitor = site.monitor_at(address)
        if ctx.triggered_id == "monitor-remove":
            site.monitors.remove(monitor.id)
            set_props("go", {"data": {"monitor": "", "after": monitor.id}})
        else:
            site.monitors.rename(monitor.id, name or "")
            set_props(
                "go", {"data": {"monitor": monitor.now().query.get("monitor", ""), "after": monitor.id}}
            )
