"""Starting a backtest of the active run from the page."""

from dataclasses import asdict
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, State, html, set_props

from ...model.settings import make_settings
from ..jobs.limits import check_workload, expected_seconds
from ..reports.wording import duration
from ..web.changes import ADDRESS, decode_uploads, on_change, start_job
from ..web.site import Site
from ..web.uploads import drop_zone, wire_drop_zone
from ..web.view import View
from ..web.widgets import card, change_button, field, why_locked
from . import reading

_MOST_YEARS = 30


def form(view: View) -> html.Section:
    fields = [
        field(
            "Vintages",
            dbc.Checklist(view.site.inputs.vintage_names(), value=[], id="vintages"),
            "Files of the data as they stood on past dates. Add them below, and tick those to use. With "
            "none, today's data are replayed with the usual publication lags.",
        ),
        field(
            "Networks", dbc.Input(id="backtest-members", placeholder="As in the run"), "Fewer are quicker."
        ),
        field("Epochs", dbc.Input(id="backtest-epochs", placeholder="As in the run")),
    ]
    typical = duration(expected_seconds(make_settings(), 520, 4, _MOST_YEARS))
    return card(
        "Run your own backtest",
        why_locked(view),
        html.Div(fields, className="fields"),
        drop_zone(
            "vintages", "Add vintages: a ZIP of FRED-MD files, a long CSV or a workbook", view, multiple=True
        ),
        html.P(
            "Anything over 20 MB goes into the folder “vintages” in Cyclescope's home folder instead.",
            className="explain",
        ),
        html.Div(id="vintages-feedback"),
        reading.fields("read-vintages"),
        html.Div(
            [
                change_button("Start the backtest", "backtest", view),
                html.Span(f"About {typical} with the default settings.", className="how"),
            ],
            className="submit",
        ),
        html.Div(id="backtest-feedback"),
        how=(
            "It uses the active run's series and settings, and retrains for every year. If you stop it, "
            "starting it again continues where it left off."
        ),
    )


def wire(app: Dash, site: Site) -> None:
    wire_drop_zone(app, "vintages")

    picked = State("vintages", "value")

    @on_change(app, site, "vintages-feedback", Input("vintages-files", "data"), picked)
    def add_vintages(sent: dict, chosen: list[str] | None) -> None:
        names = [*(chosen or ()), *(site.inputs.save_vintages(*upload) for upload in decode_uploads(sent))]
        set_props("vintages", {"options": site.inputs.vintage_names(), "value": list(dict.fromkeys(names))})

    sizes = State("backtest-members", "value"), State("backtest-epochs", "value")
    how = State({"read-vintages": ALL}, "value")

    @on_change(app, site, "backtest-feedback", Input("backtest", "n_clicks"), picked, *sizes, how, ADDRESS)
    def start(
        _clicks: int,
        vintages: list | None,
        members: str | None,
        epochs: str | None,
        options: list,
        address: dict,
    ) -> Any:
        monitor = site.monitor_at(address)
        run = monitor.runs.require()
        changes = {name: value for name, value in (("members", members), ("epochs", epochs)) if value}
        settings = make_settings(**run.results.settings.model_dump() | changes)
        check_workload(settings, len(run.panel.dates), len(run.results.model.columns), trainings=_MOST_YEARS)
        chosen = [site.inputs.vintages_path(name).name for name in vintages or ()]
        request = {"settings": settings.model_dump(mode="json"), "vintages": chosen, "monitor": monitor.id}
        request |= {"panel": site.inputs.save_panel(run.panel), "reading": asdict(reading.options(options))}
        return start_job(site, "backtest", request)
