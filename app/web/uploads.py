"""A drop zone whose files are measured in the browser, so that one too large is refused at once."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html

from ...data.limits import MAX_FILE_BYTES
from .view import View


def drop_zone(name: str, words: str, view: View, multiple: bool = False) -> Any:
    """The files arrive in the store `<name>-files`; `changes.decode_uploads` reads them."""
    locked = view.site.access.refusal() is not None
    button = html.Button(words, className="drop", disabled=locked)
    return html.Div(
        [
            dcc.Upload(
                button,
                id=f"{name}-drop",
                multiple=multiple,
                disabled=locked,
                style_active={},
                style_reject={},
            ),
            dcc.Store(id=f"{name}-limit", data=MAX_FILE_BYTES),
            dcc.Store(id=f"{name}-files"),
        ],
        className="drop-zone",
    )


def wire_drop_zone(app: Dash, name: str) -> None:
    app.clientside_callback(
        ClientsideFunction("cyclescope", "measureUploads"),
        Output(f"{name}-files", "data"),
        Output(f"{name}-drop", "contents"),
        Input(f"{name}-drop", "contents"),
        State(f"{name}-drop", "filename"),
        State(f"{name}-limit", "data"),
        prevent_initial_call=True,
    )
