"""The `serve` command."""

from typing import Annotated

from typer import Option


def serve(
    host: Annotated[str, Option(help="Beyond loopback, changes need CYCLESCOPE_PASSWORD.")] = "127.0.0.1",
    port: Annotated[int, Option(min=1, max=65535)] = 8050,
    prefix: Annotated[str, Option(envvar="CYCLESCOPE_PREFIX", help="The URL path, behind a proxy.")] = "/",
) -> None:
    """Start the dashboard and its worker."""
    from .. import serve as launcher
    from ..web.address import Address, url_prefix

    launcher.serve(Address(host.strip("[]"), port, url_prefix(prefix)))
