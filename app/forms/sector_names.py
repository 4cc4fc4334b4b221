"""The form that gives a run's sectors other names."""

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, State, html

from ...model.sectors.grouping import LONGEST_NAME
from ..jobs.publishing import rename_sectors
from ..web.changes import ADDRESS, on_change
from ..web.site import Site
from ..web.view import View
from ..web.widgets import change_button, field, why_locked


def form(view: View) -> html.Details | None:
    if view.scene.query.get("run"):  # only the active run can be changed
        return None
    boxes = [
        field(
            f"Name of {name}", dbc.Input(id={"sector": place}, value=name, maxlength=LONGEST_NAME, size="sm")
        )
        for place, name in enumerate(dict.fromkeys((view.results.groups or {}).values()))
    ]
    regroup = [
        "To move series between sectors, edit ",
        html.A("groups.csv", href=view.link("api/v1/groups.csv")),
        " and give it with your data on the Data page, or to --groups.",
    ]
    return html.Details(
        [
            html.Summary("Rename the sectors"),
            why_locked(view),
            html.Div(boxes, className="fields narrow"),
            html.Div(
                [change_button("Rename", "rename-sectors", view), html.Span(regroup, className="how")],
                className="submit",
            ),
            html.Div(id="sector-names-feedback"),
        ],
        className="card-plain",
    )


def wire(app: Dash, site: Site) -> None:
    pressed, typed = Input("rename-sectors", "n_clicks"), State({"sector": ALL}, "value")

    @on_change(app, site, "sector-names-feedback", pressed, typed, ADDRESS)
    def rename(_clicks: int, names: list[str | None], address: dict) -> None:
        rename_sectors(site.monitor_at(address), [" ".join(str(name or "").split()) for name in names])
