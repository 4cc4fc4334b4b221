"""The one way for a page to change anything: a callback that checks access and reports what happened."""

import base64
import time
from collections.abc import Callable
from functools import wraps
from typing import Any

from dash import Dash, Output, State, ctx, set_props
from dash.exceptions import PreventUpdate

from ...data.limits import MAX_FILE_BYTES, MEGABYTE
from ..errors import READ_ONLY, AppError
from ..jobs.queue import Kind
from ..store.inputs import Uploads
from .site import Site
from .widgets import failure, notice

ADDRESS = State("address", "data")  # for `Site.monitor_at`


def explained(callback: Callable) -> Callable:
    """Show what went wrong in place of the callback's one output."""

    @wraps(callback)
    def attempt(*values: Any, **named: Any) -> Any:
        try:
            return callback(*values, **named)
        except PreventUpdate:
            raise
        except Exception as error:
            return failure(error)

    return attempt


def on_change(app: Dash, site: Site, feedback: str, *dependencies: Any) -> Callable[[Callable], None]:
    """Register a function that returns what to show in `feedback`, or raises a plain message for it."""

    def register(change: Callable) -> None:
        @app.callback(Output(feedback, "children"), *dependencies, prevent_initial_call=True)
        @explained
        def guarded(*values: Any) -> Any:
            if not any(trigger["value"] for trigger in ctx.triggered):  # drawn, not pressed
                raise PreventUpdate
            site.access.require()
            _take_uploads_once()
            if site.home.why_unwritable() == READ_ONLY:
                raise AppError(READ_ONLY)
            shown = change(*values)
            set_props("nudge", {"data": time.time()})
            return shown

    return register


def _take_uploads_once() -> None:
    """Empty a drop zone's store as it is read, or else its files would be sent again with each redraw."""
    for trigger in ctx.triggered_prop_ids.values():
        if isinstance(trigger, str) and trigger.endswith("-files"):
            set_props(trigger, {"data": None})


def start_job(site: Site, kind: Kind, request: dict[str, Any]) -> Any:
    """The bar at the top shows the job, so there is something to say only if it has to wait."""
    job = site.queue.submit(kind, request)
    ahead = [each.id for each in site.queue.jobs() if each.open and each.submitted < job.submitted]
    return notice(f"Queued behind {len(ahead)} other job{'s' * (len(ahead) > 1)}.") if ahead else None


def decode_uploads(sent: dict) -> Uploads:
    """What assets/callbacks.js sends: names with data URLs, or the name of a file that was too large."""
    if sent.get("too_large"):
        limit = MAX_FILE_BYTES // MEGABYTE
        raise AppError(
            f"{sent['too_large']} is too large. The limit is {limit} MB a file, and {2 * limit} MB at a time."
        )
    try:
        return [(str(name), base64.b64decode(content.partition(",")[2])) for name, content in sent["files"]]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise AppError("The upload arrived damaged. Choose the file again.") from None
