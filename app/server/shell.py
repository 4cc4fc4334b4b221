"""The frame around every page: header, status bar, footer, and the password box."""

from collections.abc import Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from flask import has_request_context

from ...data.sources.fred import FRED_NOTICE, FRED_TERMS_URL
from ..errors import AppError
from ..web.sections import Page, attributes
from ..web.site import Site
from ..web.view import GO_BACK
from ..web.widgets import field, nav_link, notice
from .status import status_bar


def shell(site: Site, pages: Sequence[Page], leading: int) -> html.Div:
    links = [
        nav_link(page.title, site.prefix + page.path, className="goes-back" * (page.path in GO_BACK))
        for page in pages
    ]
    links = [*links[:leading], html.Details([html.Summary("More"), html.Div(links[leading:])], id="more")]
    access = site.access
    refused, unlocked = (access.refusal(), access.unlocked) if has_request_context() else (None, False)
    for_good = access.rules.read_only or not access.can_unlock
    tools = [
        html.Select(
            id="switcher", className="form-select form-select-sm", **attributes(aria_label="Monitor")
        ),
        html.Span("Read-only", className="badge-plain") if refused and for_good else None,
        html.Button(
            "Lock" if unlocked else "Unlock", id="lock", className="link", hidden=not access.can_unlock
        ),
        html.Button(
            "Dark", id="theme", className="link", **attributes(aria_label="Switch between light and dark")
        ),
    ]
    brand = html.A(
        [html.Img(src=f"{site.prefix}assets/icon.svg", alt=""), "Cyclescope"],
        href=site.prefix,
        className="brand",
    )
    password = field("Password", dbc.Input(id="password", type="password", size="sm"))
    unlock = html.Div(
        [
            password,
            html.Button("Unlock changes", id="unlock", className="btn btn-sm btn-primary"),
            html.Div(id="unlock-feedback"),
        ],
        id="unlock-box",
        className="controls",
        hidden=True,
    )
    footer = [
        html.P(
            "The index follows Snellman, “Nonlinear Dynamic Factor Analysis With a Transformer Network” "
            "(arXiv 2601.12039). Words with a dotted underline link to the glossary."
        ),
        html.P([FRED_NOTICE, " ", html.A("FRED's terms of use", href=FRED_TERMS_URL, rel="noreferrer"), "."]),
    ]
    loading = html.Div(
        [html.Div(className="ghost short"), html.Div(className="ghost"), "Loading…"], role="status"
    )
    return html.Div(
        [
            html.A("Skip to the content", href="#content", className="visually-hidden-focusable"),
            html.Header(
                html.Div([brand, html.Nav(links), html.Div(tools, className="tools")], className="frame")
            ),
            html.Main(
                [unlock, status_bar(), html.Div(id="problems"), html.Div(loading, id="page")],
                id="content",
                className="frame",
            ),
            html.Footer(footer, className="frame"),
            dcc.Location(id="leave", refresh=True) if access.rules.private else None,
            *(dcc.Store(id=name) for name in ("address", "stamp", "drawn", "go")),
        ]
    )


def wire_shell(app: Dash, site: Site) -> None:
    @app.callback(
        Output("unlock-box", "hidden"),
        Output("unlock-feedback", "children"),
        Output("lock", "children"),
        Output("password", "value"),
        Output("nudge", "data"),
        Input("lock", "n_clicks"),
        Input("unlock", "n_clicks"),
        Input("password", "n_submit"),
        State("password", "value"),
        State("unlock-box", "hidden"),
        prevent_initial_call=True,
    )
    def lock_or_unlock(
        _lock: int, _unlock: int, _enter: int, password: str | None, hidden: bool
    ) -> tuple[Any, ...]:
        try:
            if ctx.triggered_id != "lock":
                site.access.unlock(str(password or ""))
            elif not site.access.unlocked:
                return not hidden, None, "Unlock", "", no_update
            else:
                site.access.lock()
                if site.access.rules.private:
                    set_props("leave", {"href": site.prefix + "login"})
        except AppError as error:
            return False, notice(str(error), "danger"), no_update, "", no_update
        return True, None, "Lock" if site.access.unlocked else "Unlock", "", site.stamp()
