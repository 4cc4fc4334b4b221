"""What a request passes before any route: its Host, the password of a private server, and its size."""

import zlib
from html import escape

from flask import Flask, abort, jsonify, redirect, request
from flask.typing import ResponseReturnValue

from ...data.limits import MAX_FILE_BYTES
from ..errors import AppError
from ..web.site import Site

VISITOR_BYTES = 2**20
UPLOAD_BYTES = 3 * MAX_FILE_BYTES  # two files at the limit, in base 64

_LOGIN = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Cyclescope</title><link rel="icon" href="{prefix}assets/icon.svg">
<script src="{prefix}assets/theme.js"></script>
<link rel="stylesheet" href="{prefix}vendor/bootstrap.css">
<link rel="stylesheet" href="{prefix}assets/style.css"></head>
<body><main class="frame login"><form class="card-plain" method="post" action="{prefix}login">
<h1>This Cyclescope is private</h1>{problem}<input type="hidden" name="next" value="{wanted}">
<label><span class="field-name">Password</span>
<input class="form-control" type="password" name="password" autocomplete="current-password" autofocus></label>
<div class="submit"><button class="btn btn-primary">Open</button></div>
</form></main></body></html>"""


def wire_gate(server: Flask, site: Site) -> None:
    def login_page(wanted: str, problem: str = "") -> ResponseReturnValue:
        notice = problem and f'<p class="notice danger" role="alert">{escape(problem)}</p>'
        page = _LOGIN.format(prefix=site.prefix, wanted=escape(wanted), problem=notice)
        return page, 401, {"WWW-Authenticate": "Bearer"}

    @server.before_request
    def check_host() -> None:
        if not site.access.host_allowed():
            abort(400, "This server does not answer to that name. Its owner can add it with --allow-host.")

    @server.before_request
    def check_password() -> ResponseReturnValue | None:
        endpoint = request.endpoint or ""
        if endpoint.endswith(("health", "login", "bootstrap", "_dash_assets.static")):
            return None
        try:
            if site.access.may_read():
                return None
            problem = "This server is private. Send the header Authorization: Bearer <password>."
        except AppError as error:
            problem = str(error)
        if request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
            return login_page(request.full_path.removesuffix("?"))
        return jsonify(error=problem), 401, {"WWW-Authenticate": "Bearer"}

    @server.before_request
    def check_size() -> None:
        packed = "Content-Encoding" in request.headers
        large = packed or (request.content_length or 0) > VISITOR_BYTES
        limit = request.max_content_length = body_limit(site) if large else VISITOR_BYTES
        if packed:  # Dash would unpack it later, past the limit
            unpacker = zlib.decompressobj(wbits=31)
            try:
                size = len(unpacker.decompress(request.get_data(), limit + 1))
            except zlib.error:
                abort(400, "The request's body is not gzip.")
            if size > limit or unpacker.unused_data:
                abort(413)

    def login() -> ResponseReturnValue:
        wanted = request.form.get("next", "")
        ours = wanted.startswith(site.prefix) and wanted.isprintable() and wanted[1:2] not in ("/", "\\")
        wanted = wanted if ours else site.prefix
        if request.method == "GET":
            return login_page(wanted)
        try:
            site.access.unlock(request.form.get("password", ""))
        except AppError as error:
            return login_page(wanted, str(error))
        return redirect(wanted, 303)

    if site.access.rules.private:
        server.add_url_rule(f"{site.prefix}login", "login", login, methods=["GET", "POST"])


def body_limit(site: Site) -> int:
    """Return the largest body allowed for this request. Only those who may make changes can upload."""
    return VISITOR_BYTES if site.access.refusal() else UPLOAD_BYTES
