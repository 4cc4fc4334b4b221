"""The Retrain form, built from the settings' own titles, ranges and explanations."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import ALL, Dash, Input, Output, State, html

from ...data import Panel
from ...data.catalog import PRESET_SERIES
from ...data.sources.fred import is_of_fred
from ...model.errors import ModelError
from ...model.model import check_warm_start
from ...model.settings import Settings, SettingsError, blocks_text, make_settings
from ...model.transformer.split import choose_blocks
from ..errors import AppError, plain_message
from ..jobs.limits import check_preset, check_workload, expected_seconds
from ..reports.wording import duration
from ..store.monitors import Monitor
from ..store.runs import LONGEST_NAME, checked_name
from ..web.changes import ADDRESS, on_change, start_job
from ..web.site import Site
from ..web.view import View
from ..web.widgets import card, change_button, field, select, why_locked

BASIC = ("prior_weight", "lags", "members", "epochs", "seed", "covariance", "validation")
FIELDS = (*BASIC, *(name for name in Settings.model_fields if name not in (*BASIC, "preset")))
PRESETS = {
    "default": "Default",
    "broad": "Broad: adds payrolls",
    "paper": "Paper: exactly as published (slow)",
    "wide": "Wide: many series, pooled into sectors",
}
DATA = {"active": "The active run's data", "us": "US data for the preset"}
STARTS = {"cold": "Random weights", "warm": "The active run's weights"}
_OPTIONS = {
    "covariance": {
        "blend": "Blend",
        "equal": "One variance for all series",
        "diagonal": "A variance for each series",
        "full": "Full covariance",
    },
    "mask_extremes": {"true": "Yes", "false": "No"},
}
_US_PERIODS, _SECTORS = 720, 5  # near enough for an estimate of the work


def form(view: View) -> html.Section:
    settings = view.scene.run.next_settings if view.scene.run else make_settings()
    american = not view.monitor.query or view.scene.run is None or is_of_fred(view.panel)
    data = DATA if american else {"active": DATA["active"]}
    leading = [
        field("Preset", select("preset", PRESETS, settings.preset), "Choosing one resets the other fields."),
        field(
            "Data",
            select("train-data", data),
            "Either way, each series has the newest figures that this monitor holds." * american,
        ),
        field(
            "Start from",
            select("train-start", STARTS),
            "Starting from trained weights is quicker, and is enough when only a few figures are new.",
        ),
        field("Name", dbc.Input(id="run-name", maxlength=LONGEST_NAME), "Optional."),
    ]
    fields = [_field(name, value) for name, value in zip(FIELDS, _as_text(settings), strict=True)]
    return card(
        "Retrain",
        why_locked(view),
        html.Div([*leading, *fields[: len(BASIC)]], className="fields"),
        html.Details([html.Summary("Advanced"), html.Div(fields[len(BASIC) :], className="fields")]),
        html.Div(
            [change_button("Retrain", "retrain", view), html.Span(id="estimate", className="how")],
            className="submit",
        ),
        html.Div(id="retrain-feedback"),
        how="The new run becomes the active one. The others are kept.",
    )


def wire(app: Dash, site: Site) -> None:
    @app.callback(Output({"setting": ALL}, "value"), Input("preset", "value"), prevent_initial_call=True)
    def reset(preset: str) -> list[str]:
        return _as_text(make_settings(preset))

    @app.callback(
        Output({"wrong": ALL}, "children"),
        Output({"setting": ALL}, "invalid"),
        Output("estimate", "children"),
        Input({"setting": ALL}, "value"),
        Input("train-data", "value"),
        Input("train-start", "value"),
        State("preset", "value"),
        ADDRESS,
    )
    def validate(values: list, data: str, start: str, preset: str, address: dict) -> tuple:
        problems, words = {}, ""
        try:
            settings, _, size = _checked(site.monitor_at(address), preset, data, start, values)
            schedule = settings.for_warm_start() if start == "warm" else settings
            words = f"Takes up to about {duration(expected_seconds(schedule, *size))}."
        except SettingsError as error:
            problems, words = error.problems, _fields_to_correct(error)
        except (AppError, ModelError) as error:
            words = str(error)
        return [problems.get(name) for name in FIELDS], [name in problems for name in FIELDS], words

    inputs = (
        State("preset", "value"),
        State("train-data", "value"),
        State("train-start", "value"),
        State("run-name", "value"),
        State({"setting": ALL}, "value"),
        ADDRESS,
    )

    @on_change(app, site, "retrain-feedback", Input("retrain", "n_clicks"), *inputs)
    def retrain(
        _clicks: int, preset: str, data: str, start: str, name: str | None, values: list, address: dict
    ) -> Any:
        monitor = site.monitor_at(address)
        try:
            settings, panel, _ = _checked(monitor, preset, data, start, values)
        except SettingsError as error:
            raise AppError(_fields_to_correct(error)) from None
        request = {
            "settings": settings.model_dump(mode="json"),
            "name": checked_name(name or ""),
            "monitor": monitor.id,
        }
        request |= {"warm_start": monitor.runs.require().id} if start == "warm" else {}
        return start_job(site, "train", request | ({"panel": site.inputs.save_panel(panel)} if panel else {}))


def _checked(
    monitor: Monitor, preset: str, data: str, start: str, values: list
) -> tuple[Settings, Panel | None, tuple[int, int]]:
    """Check the form, and return the settings, the panel (None for the preset's own) and its shape."""
    settings = make_settings(
        preset, **{name: "" if value is None else value for name, value in zip(FIELDS, values, strict=True)}
    )
    run, wanted = monitor.runs.active()[0], PRESET_SERIES[settings.preset]
    panel = run.panel if run and data == "active" else None
    if (
        run
        and tuple(run.results.names) in set(PRESET_SERIES.values()) - {wanted}
        and settings.preset != run.results.settings.preset
    ):
        panel = None  # from one US preset to another with other series
    if run and run.results.model.regimes is None and tuple(run.results.names) == wanted:
        keyless = run.panel.source.kind in ("snapshot", "fred-md")
        panel = None if keyless else panel  # the preset's own now has supporting series
    columns = [spec.name for spec in panel.series] if panel else wanted
    if settings.is_wide:  # the network reads sectors, which are known only for a run that has them
        columns = run.results.model.columns if run and run.results.model.pooling else columns[:_SECTORS]
    if panel:
        check_preset(panel, settings)
    if start == "warm":
        check_warm_start(monitor.runs.require().results.model, columns, settings)
    size = len(panel.dates) if panel else _US_PERIODS, len(columns)
    try:
        if panel:
            choose_blocks(panel.dates, settings)
    except ValueError as error:
        raise SettingsError({"validation": plain_message(error) or ""}) from None
    check_workload(settings, *size)
    return settings, panel, size


def _fields_to_correct(error: SettingsError) -> str:
    titles = [Settings.model_fields[name].title or name for name in error.problems]
    return f"Correct these first: {', '.join(titles)}."


def _field(name: str, value: str) -> html.Div:
    info, key = Settings.model_fields[name], {"setting": name}
    control = (
        select(key, _OPTIONS[name], value)
        if name in _OPTIONS
        else dbc.Input(id=key, value=value, autocomplete="off")
    )
    return field(
        info.title or name,
        control,
        info.description,
        html.Div(id={"wrong": name}, className="wrong", role="status"),
    )


def _as_text(settings: Settings) -> list[str]:
    values = settings.model_dump() | {"validation": blocks_text(settings.validation)}
    return [str(values[name]).lower().removesuffix(".0") for name in FIELDS]
