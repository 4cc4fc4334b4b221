"""Bring your own series: choose files or FRED ids, see what was understood, and train."""

import re
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from ...data import Panel
from ...data.limits import MAX_SERIES, MIN_SERIES
from ...data.prepare.suggestions import Draft, suggest
from ...model.settings import make_settings
from ..jobs.limits import check_workload
from ..store.monitors import LONGEST_MONITOR_NAME
from ..store.runs import LONGEST_NAME, checked_name
from ..web.changes import ADDRESS, decode_uploads, explained, on_change, start_job
from ..web.site import Site
from ..web.uploads import drop_zone, wire_drop_zone
from ..web.view import Scene, View
from ..web.widgets import card, change_button, field, notice, select, why_locked
from . import reading
from .importing import COLUMN, KALMAN, OWN_FILE, Import, fetch_from_fred
from .preview import as_update, shown
from .series_settings import MENUS, draft_of, edits_of, picker, settings_table

DATES = {"none": "None", "nber": "NBER (United States)", OWN_FILE: "My own file"}
_NEW = "new"
_SOURCE = (Input("series-token", "data"), Input("fred-token", "data"), Input({"read": ALL}, "value"))


def form(view: View) -> html.Section:
    ids = field(
        "Or FRED ids, which need a key",
        dbc.Input(id="fred-ids", placeholder="Like INDPRO, PAYEMS", size="sm"),
    )
    return card(
        "Bring your own series",
        why_locked(view),
        drop_zone(
            "series",
            "Choose or drop all your files at once: CSV, text, Excel, OpenDocument, Stata, Parquet or ZIP",
            view,
            multiple=True,
        ),
        html.Div(id="series-feedback"),
        html.Div([ids, change_button("Fetch", "fetch", view, primary=False)], className="controls my-2"),
        html.Div(id="fred-feedback"),
        reading.fields("read"),
        html.Div(id="draft"),
        *(dcc.Store(id=f"{name}-token") for name in ("series", "fred", "dates", "prior")),
        how="2 to 20 monthly or quarterly series, for any country, at up to 20 MB a file. Most downloads "
        "from statistical agencies need no editing.",
    )


def _draft(source: Import, view: View) -> list:
    draft, columns = suggest(source.table), list(source.table.levels.columns)
    priors = {KALMAN: "Kalman factor", OWN_FILE: "My own file"} | {
        COLUMN + name: f"Column {name}" for name in columns
    }
    dates_zone, prior_zone = (
        drop_zone("dates", "Choose peaks and troughs, or a 0/1 series", view),
        drop_zone("prior", "Choose a one-series file", view),
    )
    fields = [
        field("Series", picker(source.table, draft), "Type to search by name, title or unit."),
        field(
            "Recession dates",
            select("dates", DATES, "nber" if draft.american else "none"),
            "Without them, Cyclescope estimates its own.",
            html.Div(dates_zone, id="dates-own", hidden=True),
            html.Div(id="dates-feedback"),
        ),
        field(
            "Prior",
            select("prior", priors),
            "What the network is drawn toward.",
            html.Div(prior_zone, id="prior-own", hidden=True),
            html.Div(id="prior-feedback"),
        ),
        field("Name of the run", dbc.Input(id="own-name", maxlength=LONGEST_NAME), "Optional."),
    ]
    buttons = [
        change_button("Train on this panel", "train-own", view),
        change_button("Update the active run instead", "update-own", view, primary=False, hidden=True),
    ]
    return [
        html.H3("What was understood"),
        html.Div(fields, className="fields"),
        html.Div(id="specs"),
        html.Div(id="preview"),
        _destination(source, draft, view),
        html.Div(
            [
                *buttons,
                html.Span(
                    "With the default settings; the Model page can then retrain with others.", className="how"
                ),
            ],
            className="submit",
        ),
        html.Div(id="own-feedback"),
    ]


def _destination(source: Import, draft: Draft, view: View) -> html.Div:
    """Other series are taken for another economy, unless the user says that they are not."""
    active, name = view.monitor.runs.active()[0], view.monitor.name
    other = active is not None and not set(active.results.names) <= {spec.name for spec in draft.specs}
    options = {_NEW: "Yes: follow them too", "same": f"No: show them as {name}"}
    stem = re.sub(r"[\W_]+", " ", source.source.uploads[0][0].rpartition(".")[0]).strip()[
        :LONGEST_MONITOR_NAME
    ]
    box = dbc.Input(id="own-monitor", value=stem, maxlength=LONGEST_MONITOR_NAME)
    return html.Div(
        [
            field("Are these a new monitor?", select("destination", options, _NEW if other else "same")),
            html.Div(field("Name of the monitor", box), id="own-monitor-field", hidden=not other),
        ],
        className="fields",
    )


def _as_state(*inputs: Input | State) -> list[State]:
    return [State(each.component_id, each.component_property) for each in inputs]


def wire(app: Dash, site: Site) -> None:
    def source_of(files: str | None, fred: str | None, options: list) -> Import:
        site.access.require()  # a preview reads what a change uploaded
        return Import(site.inputs, files, fred, reading.options(options))

    def panel_of(
        files: str | None, fred: str | None, options: list, chosen: list, values: list, ids: list, *own: Any
    ) -> Panel:
        source = source_of(files, fred, options)
        return source.panel(draft_of(source.table, chosen, edits_of(values, ids)), own[:2], own[2:])

    def keep(name: str, sent: dict) -> Any:
        uploads = decode_uploads(sent)
        set_props(f"{name}-token", {"data": site.inputs.save_uploads(uploads)})
        return html.P(f"Chosen: {', '.join(file for file, _ in uploads)}", className="how")

    for name in ("series", "dates", "prior"):
        wire_drop_zone(app, name)
        on_change(app, site, f"{name}-feedback", Input(f"{name}-files", "data"))(partial(keep, name))
    for name in ("dates", "prior"):
        app.callback(Output(f"{name}-own", "hidden"), Input(name, "value"))(lambda choice: choice != OWN_FILE)
    app.callback(Output("own-monitor-field", "hidden"), Input("destination", "value"))(lambda to: to != _NEW)

    @on_change(
        app,
        site,
        "fred-feedback",
        Input("fetch", "n_clicks"),
        Input("fred-ids", "n_submit"),
        State("fred-ids", "value"),
    )
    def fetch(_clicks: int, _enters: int, ids: str | None) -> None:
        set_props("fred-token", {"data": fetch_from_fred(site.inputs, ids) if ids and ids.strip() else None})

    @app.callback(Output("draft", "children"), *_SOURCE, ADDRESS, prevent_initial_call=True)
    @explained
    def draft(files: str | None, fred: str | None, options: list, address: dict) -> Any:
        return (
            _draft(source_of(files, fred, options), View(Scene.at(site, address))) if files or fred else None
        )

    menus = Input(MENUS, "value"), State(MENUS, "id")
    own = (
        Input("dates", "value"),
        Input("dates-token", "data"),
        Input("prior", "value"),
        Input("prior-token", "data"),
    )
    everything = *_as_state(*_SOURCE), State("chosen", "value"), *menus, *own

    @app.callback(Output("specs", "children"), Input("chosen", "value"), *_as_state(*_SOURCE, *menus))
    @explained
    def specs(chosen: list[str], files: str | None, fred: str | None, options: list, *edits: list) -> Any:
        data, edited = source_of(files, fred, options).table, edits_of(*edits)
        return settings_table(data, draft_of(data, chosen, edited).specs, edited)

    @app.callback(
        output=Output("preview", "children"),
        inputs={"address": ADDRESS, "values": everything},
    )
    @explained
    def preview(address: dict, values: tuple) -> Any:
        set_props("train-own", {"disabled": True})
        set_props("update-own", {"hidden": True})
        if not values[len(_SOURCE)]:
            return notice(f"Choose {MIN_SERIES} to {MAX_SERIES} series.")
        panel, active = panel_of(*values), site.monitor_at(address).runs.active()[0]
        set_props("train-own", {"disabled": False})
        possible, words = as_update(active, panel)
        set_props("update-own", {"hidden": not possible})
        return [*shown(panel, View(Scene.at(site, address))), html.P(words, className="how")]

    @on_change(
        app,
        site,
        "own-feedback",
        Input("train-own", "n_clicks"),
        Input("update-own", "n_clicks"),
        *(State(name, "value") for name in ("own-name", "destination", "own-monitor")),
        ADDRESS,
        *_as_state(*everything),
    )
    def train(
        _train: int, _update: int, name: str | None, to: str, new: str | None, address: dict, *values: Any
    ) -> Any:
        panel, here = panel_of(*values), {"monitor": site.monitor_at(address).id}
        if ctx.triggered_id == "update-own":
            return start_job(site, "refresh", here | {"panel": site.inputs.save_panel(panel)})
        check_workload(make_settings(), *panel.growth.shape)
        into = {"new": {"name": site.monitors.free_name(new or "")}} if to == _NEW else here
        request = {"settings": {}, "name": checked_name(name or ""), "panel": site.inputs.save_panel(panel)}
        return start_job(site, "train", request | into)
