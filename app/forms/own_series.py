"""Bring your own series: choose files or FRED ids, see what was understood, and train."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from ...data import DataError, Panel, ReadOptions
from ...data.catalog import WIDE
from ...data.limits import MAX_SERIES, MAX_WIDE_SERIES, MIN_SERIES
from ...data.panel import PARTS_ROLES
from ...data.prepare.suggestions import Draft
from ...data.readers.recipe import recipes_of
from ...model.settings import make_settings
from ..jobs import corrections
from ..jobs.limits import check_workload
from ..reports.wording import some_of
from ..store.inputs import Uploads
from ..store.monitors import LONGEST_MONITOR_NAME, fits_a_name
from ..store.runs import LONGEST_NAME, checked_name
from ..web.changes import ADDRESS, decode_uploads, explained, on_change, start_job
from ..web.site import Site
from ..web.uploads import drop_zone, wire_drop_zone
from ..web.view import Scene, View
from ..web.widgets import card, change_button, field, notice, select, why_locked
from . import reading, sheet_view
from .importing import COLUMN, KALMAN, OWN_FILE, Import, fetch_from_fred
from .preview import as_update, is_for, shown
from .series_settings import MENUS, draft_of, edits_of, first_choice, first_draft, picker, settings_table

DATES = {"none": "None", "nber": "NBER (United States)", OWN_FILE: "My own file"}
KINDS = {
    "default": f"Of the series themselves (up to {MAX_SERIES})",
    WIDE: f"Wide: of sectors (up to {MAX_WIDE_SERIES} series)",
}
_NEW, _FILES = "new", ("dates", "prior", "groups")
# What the form keeps through a new reading option.
_KEPT = ("kind", "chosen", "adjusted", "dates", "prior", "own-name", "destination", "own-monitor")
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
        html.Div([sheet_view.frame(), html.Div(id="draft")], className="understood"),
        *(dcc.Store(id=f"{name}-token") for name in ("series", "fred", *_FILES)),
        dcc.Store(id="kept"),
        how="2 to 200 monthly or quarterly series, for any country, at up to 20 MB a file. Most downloads "
        "from statistical agencies need no editing.",
    )


def _draft(source: Import, view: View, kept: dict[str, Any]) -> list:
    """Return the form for these files. `kept` holds what the user set before a reading option changed."""
    table, columns = source.table, list(source.table.levels.columns)
    kind = kept.get("kind") or (WIDE if first_draft(table, False).too_many else "default")
    draft = first_draft(table, kind == WIDE)
    chosen = [name for name in kept.get("chosen", ()) if name in columns] or first_choice(draft)
    sectors = field(
        "Sectors",
        drop_zone("groups", "Choose a file with columns series and group", view),
        "Optional. Without it, series that move together are grouped, and you can rename the groups later.",
        html.Div(_chosen(source, kept.get("groups-token")), id="groups-feedback"),
    )
    adjusted = field(
        "Series to adjust",
        picker("adjusted", table, kept.get("adjusted", [])),
        "Pick any whose settings you want to see or change.",
    )
    priors = {KALMAN: "Kalman factor", OWN_FILE: "My own file"} | {
        COLUMN + name: f"Column {name}" for name in columns
    }
    dates_zone, prior_zone = (
        drop_zone("dates", "Choose peaks and troughs, or a 0/1 series", view),
        drop_zone("prior", "Choose a one-series file", view),
    )
    fields = [
        field("Kind of index", select("kind", KINDS, kind)),
        field("Series", picker("chosen", table, chosen), "Type to search by name, title or unit."),
        field(
            "Recession dates",
            select("dates", DATES, kept.get("dates") or ("nber" if draft.american else "none")),
            "Without them, Cyclescope estimates its own.",
            html.Div(dates_zone, id="dates-own", hidden=True),
            html.Div(_chosen(source, kept.get("dates-token")), id="dates-feedback"),
        ),
        field(
            "Prior",
            select("prior", priors, kept["prior"] if kept.get("prior") in priors else None),
            "What the network is drawn toward.",
            html.Div(prior_zone, id="prior-own", hidden=True),
            html.Div(_chosen(source, kept.get("prior-token")), id="prior-feedback"),
        ),
        field(
            "Name of the run",
            dbc.Input(id="own-name", value=kept.get("own-name") or "", maxlength=LONGEST_NAME),
            "Optional.",
        ),
    ]
    buttons = [
        change_button("Train on this panel", "train-own", view),
        change_button("Update the active run instead", "update-own", view, primary=False, hidden=True),
    ]
    return [
        html.H3("What was understood"),
        html.Div(fields, className="fields"),
        html.Div(html.Div([sectors, adjusted], className="fields"), id="wide-fields", hidden=kind != WIDE),
        html.Div(id="specs"),
        html.Div(id="preview"),
        _destination(source, draft, view, kept),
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


def _chosen(source: Import, token: str | None) -> html.P | None:
    return _names_of(source.inputs.uploads(token)) if token else None


def _names_of(uploads: Uploads) -> html.P:
    return html.P(f"Chosen: {', '.join(file for file, _ in uploads)}", className="how")


def _is_for(recipe: str | None, uploads: Uploads) -> bool:
    """Return whether the recipe in the form is about any of these files, or is still being typed."""
    try:
        return any(recipes_of(name, ReadOptions(recipe=recipe).recipes) for name, _ in uploads)
    except DataError:
        return True


def _destination(source: Import, draft: Draft, view: View, kept: dict[str, Any]) -> html.Div:
    """Return the choice of monitor. It suggests a new one if the series are not the active run's."""
    active, name = view.monitor.runs.active()[0], view.monitor.name
    other = active is not None and not is_for(active, [spec.name for spec in draft.specs])
    options = {_NEW: "Yes: follow them too", "same": f"No: show them as {name}"}
    stem = source.source.uploads[0][0].rpartition(".")[0]
    words = "".join(each if fits_a_name(each) and each not in "_.'&()-" else " " for each in stem).split()
    suggested = kept.get("own-monitor") or " ".join(words)[:LONGEST_MONITOR_NAME]
    box = dbc.Input(id="own-monitor", value=suggested, maxlength=LONGEST_MONITOR_NAME)
    return html.Div(
        [
            field(
                "Are these a new monitor?",
                select("destination", options, kept.get("destination") or (_NEW if other else "same")),
            ),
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
        draft = draft_of(source.table, chosen, edits_of(values, ids), *pooling(source, *own[4:]))
        return source.panel(draft, own[:2], own[2:4])

    def pooling(source: Import, kind: str, groups: str | None) -> tuple:
        return (True, source.groups(groups)) if kind == WIDE else (False, ())

    def keep(name: str, sent: dict, address: dict, recipe: str | None) -> Any:
        uploads, notes = decode_uploads(sent), []
        if name == "series" and not _is_for(recipe, uploads):
            with suppress(DataError):  # the form then shows why the files are refused
                options, notes = corrections.with_kept(site.monitor_at(address), uploads, ReadOptions())
                if (options.recipe or "") != (recipe or ""):
                    set_props(sheet_view.RECIPE, {"value": options.recipe or ""})
        set_props(f"{name}-token", {"data": site.inputs.save_uploads(uploads)})
        return [_names_of(uploads), *(html.P(note, className="how") for note in notes)]

    sheet_view.wire(app, site, _SOURCE, source_of)
    for name in ("series", *_FILES):
        wire_drop_zone(app, name)
        on_change(
            app,
            site,
            f"{name}-feedback",
            Input(f"{name}-files", "data"),
            ADDRESS,
            State(sheet_view.RECIPE, "value"),
        )(partial(keep, name))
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

    menus = Input(MENUS, "value"), State(MENUS, "id")

    @app.callback(
        output=Output("draft", "children"),
        inputs={
            "read": _SOURCE,
            "address": ADDRESS,
            "kept": State("kept", "data"),
            "now": {name: State(name, "value", allow_optional=True) for name in _KEPT},
            "tokens": {name: State(name, "data") for name in (f"{each}-token" for each in _FILES)},
            "edits": _as_state(*menus),
        },
        prevent_initial_call=True,
    )
    @explained
    def draft(read: tuple, address: dict, kept: dict | None, now: dict, tokens: dict, edits: list) -> Any:
        """Draw the form afresh for new files. For a new reading option, keep what the user has set."""
        if any(isinstance(trigger, str) for trigger in ctx.triggered_prop_ids.values()):
            kept = {}
            for name in tokens:
                set_props(name, {"data": None})
        elif now["chosen"] is not None:
            kept = now | tokens | {"edits": edits}
        set_props("kept", {"data": kept})
        if not (read[0] or read[1]):
            return None
        return _draft(source_of(*read), View(Scene.at(site, address)), kept or {})

    kind = Input("kind", "value"), Input("groups-token", "data")

    @app.callback(
        Output("chosen", "value"),
        Output("wide-fields", "hidden"),
        *kind,
        *_as_state(*_SOURCE),
        prevent_initial_call=True,
    )
    def choose_anew(kind: str, groups: str | None, *read: Any) -> tuple:
        source = source_of(*read)
        try:
            return first_choice(first_draft(source.table, *pooling(source, kind, groups))), kind != WIDE
        except DataError:  # the preview shows what is wrong with the groups
            return first_choice(first_draft(source.table, kind == WIDE)), kind != WIDE

    own = (
        Input("dates", "value"),
        Input("dates-token", "data"),
        Input("prior", "value"),
        Input("prior-token", "data"),
        *_as_state(*kind),
    )
    everything = *_as_state(*_SOURCE), Input("chosen", "value"), *menus, *own

    table_inputs = Input("chosen", "value"), Input("adjusted", "value"), State("kept", "data")

    @app.callback(Output("specs", "children"), *table_inputs, *_as_state(*kind, *_SOURCE, *menus))
    @explained
    def specs(
        chosen: list, adjusted: list, kept: dict | None, kind: str, groups: str | None, *more: Any
    ) -> Any:
        source = source_of(*more[: len(_SOURCE)])
        edited = edits_of(*(kept or {}).get("edits", ([], []))) | edits_of(*more[len(_SOURCE) :])
        found = draft_of(source.table, chosen, edited, *pooling(source, kind, groups)).specs
        # Menus for each of 200 series would make the page slow.
        listed = [spec for spec in found if spec.role != "sector" or (kind == WIDE and spec.name in adjusted)]
        fixed = [spec for spec in listed if spec.role in PARTS_ROLES]
        listed = [spec for spec in listed if spec not in fixed]
        table = settings_table(source.table, tuple(listed), edited) if listed else None
        also = html.P(f"Also read, to nowcast GDP by its parts: {some_of(fixed)}.", className="how")
        return [table, also] if fixed else table

    @app.callback(
        output=Output("preview", "children"),
        inputs={"address": ADDRESS, "values": everything},
    )
    @explained
    def preview(address: dict, values: tuple) -> Any:
        set_props("train-own", {"disabled": True})
        set_props("update-own", {"hidden": True})
        if not values[len(_SOURCE)]:
            return notice(
                f"Choose {MIN_SERIES} to {MAX_WIDE_SERIES if WIDE in values[-2:] else MAX_SERIES} series."
            )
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
        source = source_of(*values[: len(_SOURCE)])
        # No recipe counts as an empty one, so that corrections which the user has cleared are forgotten.
        options = replace(source.options, recipe=source.options.recipe or "")
        made = {
            "corrections": [
                each.model_dump() for each in corrections.made_in([*source.source.uploads], options)
            ]
        }
        if ctx.triggered_id == "update-own":
            return start_job(site, "refresh", here | made | {"panel": site.inputs.save_panel(panel)})
        settings = {"preset": WIDE} if panel.is_wide else {}
        check_workload(make_settings(), len(panel.dates), min(len(panel.series), MAX_SERIES))
        into = {"new": {"name": site.monitors.free_name(new or "")}} if to == _NEW else here
        request = {
            "settings": settings,
            "name": checked_name(name or ""),
            "panel": site.inputs.save_panel(panel),
        }
        return start_job(site, "train", request | into | made | {"imported": True})
