"""The static site as a download. It is made once for each state of the data, in a process of its own."""

import hashlib
import json
from contextlib import suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout
from flask import Response, abort, request, send_file

from ..errors import UNFORESEEN, AppError
from ..jobs.processes import start_module
from ..web.site import Site

_WAIT = "5"  # seconds
_BEING_MADE = "The site is being made. Leave this page open, and the download will start by itself."


def site_zip(site: Site) -> Response:
    """Send the ZIP. One request waits while it is made; any other is told at once to come back."""
    site.monitors.get(request.args.get("monitor"))
    if not any(each.runs.glance() for each in site.monitors.all()):
        abort(503, "There is no run yet, so there is no site to download.")
    today = date.today()  # the pages say how old the data are
    state = hashlib.sha256(json.dumps([site.monitors.signature(), str(today)]).encode()).hexdigest()[:32]
    file = site.shared / f"site-{state}.zip"
    try:
        with FileLock(site.shared / "site.lock", timeout=0.2 * file.exists()):
            _count(site)
            if not file.exists():
                _make(site, file)
            content = file.open("rb")
    except Timeout:
        return Response(_BEING_MADE, 503, {"Retry-After": _WAIT, "Refresh": _WAIT}, "text/plain")
    return send_file(content, "application/zip", True, f"cyclescope-{today}.zip")


def _count(site: Site) -> None:
    if site.access.refusal():
        try:
            with site.downloads.turn() as turn:
                turn.count()
        except AppError as error:
            abort(429, str(error))


def _make(site: Site, file: Path) -> None:
    for earlier in site.shared.glob("site-*"):
        with suppress(PermissionError):  # Windows keeps one that is being sent
            earlier.unlink()
    if start_module("static_site.archive", {"CYCLESCOPE_HOME": str(site.home.root)}, str(file)).wait():
        abort(500, UNFORESEEN)
