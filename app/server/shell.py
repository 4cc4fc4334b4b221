"""The frame around every page: header, status bar, footer, and the password box."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from flask import has_request_context

from ...data.sources.fred import FRED_NOTICE, FRED_TERMS_URL
from ..errors import AppError
from ..pages import LEADING
from ..web.sections import Page, attributes
from ..web.site import Site
from ..web.view import GO_BACK
from ..web.widgets import field, nav_link, notice
from .status import status_bar


def frame(
    pages: Sequence[Page], link: Callable[[str], str], icon: str, tools: list, main: list, footer: list
) -> list:
    """Return the header, main part and footer of a page. `link` gives the address of a page's path."""
    links = [
        nav_link(page.title, link(page.path), className="goes-back" * (page.path in GO_BACK))
        for page in pages
    ]
    leading = sum(page in LEADING for page in pages)
    links = [*links[:leading], html.Details([html.Summary("More"), html.Div(links[leading:])], id="more")]
    brand = html.A([html.Img(src=icon, alt=""), "Cyclescope"], href=link(""), className="brand")
    theme = html.Button(
        "Dark", id="theme", className="link", **attributes(aria_label="Switch between light and dark")
    )
    credits = [
        html.P(
            "The index follows Snellman, “Nonlinear Dynamic Factor Analysis With a Transformer Network” "
            "(arXiv 2601.12039). Words with a dotted underline link to the glossary."
        ),
        html.P([FRED_NOTICE, " ", html.A("FRED's terms of use", href=FRED_TERMS_URL, rel="noreferrer"), "."]),
    ]
    bar = [brand, html.Nav(links), html.Div([*tools, theme], className="tools")]
    return [
        html.A("Skip to the content", href="#content", className="visually-hidden-focusable"),
        html.Header(html.Div(bar, className="frame")),
        html.Main(main, id="content", className="frame"),
        html.Footer([*footer, *credits], className="frame"),
    ]


def switcher(*options: html.Option) -> html.Select:
    style = "form-select form-select-sm"
    return html.Select(options, id="switcher", className=style, **attributes(aria_label="Monitor"))


def shell(site: Site, pages: Sequence[Page]) -> html.Div:
    access = site.access
    refused, unlocked = (access.refusal(), access.unlocked) if has_request_context() else (None, False)
    for_good = access.rules.read_only or not access.can_unlock
    tools = [
        switcher(),
        html.Span("Read-only", className="badge-plain") if refused and for_good else None,
        html.Button(
            "Lock" if unlocked else "Unlock", id="lock", className="link", hidden=not access.can_unlock
        ),
    ]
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
    loading = html.Div(
        [html.Div(className="ghost short"), html.Div(className="ghost"), "Loading…"], role="status"
    )
    main = [unlock, status_bar(), html.Div(id="problems"), html.Div(loading, id="page")]
    return html.Div(
        [
            *frame(pages, lambda path: site.prefix + path, f"{site.prefix}assets/icon.svg", tools, main, []),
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
