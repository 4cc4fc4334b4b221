"""How replies go out: security headers, compression, caching, and errors without tracebacks."""

import gzip
import hashlib
import logging
import posixpath
import threading
from dataclasses import dataclass

from dash import Dash
from dash.exceptions import DependencyException
from dash.fingerprint import check_fingerprint
from flask import Flask, Response, abort, jsonify, request
from flask_compress import Compress
from werkzeug.exceptions import HTTPException

from ..errors import UNFORESEEN, NotFoundError, plain_message
from ..web.site import Site

_MOST_STATIC_FILES = 200
log = logging.getLogger("web")


def wire_delivery(app: Dash, server: Flask, site: Site) -> None:
    server.config.update(COMPRESS_ALGORITHM="gzip", COMPRESS_LEVEL=2, COMPRESS_STREAMS=False)
    server.config["COMPRESS_MIMETYPES"] = [
        "text/html",
        "text/csv",
        "application/json",
        "application/atom+xml",
    ]
    Compress(server)
    _serve_static_from_memory(server)
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; style-src 'self' "
        "'unsafe-inline'; "
        "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    )

    @server.after_request
    def secure(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        if site.access.rules.private and not response.cache_control.public:
            response.cache_control.private = True
        response.headers["X-Frame-Options"] = "DENY"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Opener-Policy"] = "same-origin"
        response.headers["Permissions-Policy"] = "camera=(), microphone=(), geolocation=()"
        return response

    @server.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 500
        if isinstance(error, DependencyException):
            return jsonify(error="There is no such script."), 404
        if isinstance(error, NotFoundError):
            return jsonify(error=str(error)), 404
        if message := plain_message(error):
            return jsonify(error=message), 503 if isinstance(error, OSError) else 400
        log.error("%s failed", request.path, exc_info=error)
        return jsonify(error=UNFORESEEN), 500


@dataclass(frozen=True)
class _StaticFile:
    zipped: bytes
    content_type: str
    tag: str


def _serve_static_from_memory(server: Flask) -> None:
    """Compress each file once. Compressing plotly.js takes longer than all the rest of a page."""
    files: dict[str, _StaticFile] = {}
    loading = threading.Lock()

    @server.before_request
    def static() -> Response | None:
        # By the route that answers, since any other path gets the page, whatever it begins with.
        route = request.endpoint or ""
        wanted = route.endswith(("_dash_assets.static", "bootstrap")) or "_dash-component-suites/" in route
        if not wanted or request.method != "GET" or "gzip" not in request.accept_encodings:
            return None
        if posixpath.normpath(request.path) != request.path:
            abort(404)
        path, fingerprinted = check_fingerprint(request.path)
        if path not in files:
            if len(files) >= _MOST_STATIC_FILES:  # a file system that ignores case has names without end
                return None
            with loading:
                if path not in files:
                    original = server.make_response(server.dispatch_request())
                    if original.status_code != 200:
                        return original
                    original.direct_passthrough = False
                    content = original.get_data()
                    original.close()
                    tag = hashlib.sha256(content).hexdigest()[:32]
                    files[path] = _StaticFile(gzip.compress(content, 6), original.content_type, tag)
        file = files[path]
        reply = Response(
            file.zipped,
            content_type=file.content_type,
            headers={"Content-Encoding": "gzip", "Vary": "Accept-Encoding"},
        )
        reply.set_etag(file.tag)
        versioned = fingerprinted or request.query_string
        reply.headers["Cache-Control"] = "public, max-age=31536000, immutable" if versioned else "no-cache"
        reply.make_conditional(request)
        return reply
