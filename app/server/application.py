"""Puts the Dash application together."""

import secrets
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from dash import Dash
from flask import Flask, Response, request, send_file

from ... import assets
from ..pages import PAGES
from ..web.site import Site
from .delivery import wire_delivery
from .gate import wire_gate
from .navigation import wire_navigation
from .routes import health, routes
from .shell import shell, wire_shell
from .site_zip import site_zip
from .status import wire_status

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="PREFIXassets/icon.svg">
<link rel="alternate" type="application/atom+xml" title="Readings" href="PREFIXfeed.xml">
<script src="PREFIXassets/theme.js?v=VERSION"></script>
<link rel="preload" as="script" href="PREFIX_dash-component-suites/plotly/package_data/plotly.min.js">
{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(site: Site) -> Dash:
    server = Flask(__name__, static_folder=None)
    server.config.update(
        SECRET_KEY=secrets.token_bytes(32),  # so a restart locks every browser again
        SESSION_COOKIE_NAME=f"cyclescope-{site.address.port}",
        SESSION_COOKIE_PATH=site.prefix,
        SESSION_COOKIE_SAMESITE="Strict",
    )
    wire_gate(server, site)
    app = Dash(
        __name__,
        server=server,  # pyright: ignore[reportArgumentType]
        title="Cyclescope",
        update_title=None,
        url_base_pathname=site.prefix,
        assets_folder=str(Path(assets.__file__).parent),
        assets_ignore=r"theme\.js|static_site\.js",  # theme.js is loaded in the head, before the first paint
        external_stylesheets=[f"{site.prefix}vendor/bootstrap.css?v={version('bootstrap-flask')}"],
        index_string=_PAGE.replace("VERSION", version("cyclescope")).replace("PREFIX", site.prefix),
        suppress_callback_exceptions=True,
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
    )
    app.layout = lambda: shell(site, PAGES)
    wire_shell(app, site)
    wire_status(app, site)
    wire_navigation(app, site, PAGES)
    for page in PAGES:
        if page.wire:
            page.wire(app, site)
    server.register_blueprint(routes(site, PAGES))
    server.add_url_rule(f"{site.prefix}vendor/bootstrap.css", "bootstrap", lambda: send_file(bootstrap_css()))
    server.add_url_rule(f"{site.prefix}site.zip", "site_zip", lambda: site_zip(site))
    if site.prefix != "/":  # a container's health check does not know the prefix
        server.add_url_rule("/healthz", "health", lambda: health(site))
    wire_delivery(app, server, site)

    @server.after_request
    def not_found(response: Response) -> Response:
        """Dash answers any path with the page, which then says that there is no such page or monitor."""
        if response.mimetype == "text/html" and response.status_code == 200:
            path = (request.view_args or {}).get("path", "").strip("/")
            if path not in [page.path for page in PAGES] or not site.monitors.find(
                request.args.get("monitor")
            ):
                response.status_code = 404
        return response

    return app


def bootstrap_css() -> Path:
    package = find_spec("flask_bootstrap")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "static/bootstrap5/css/bootstrap.min.css"
