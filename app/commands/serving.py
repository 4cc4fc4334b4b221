"""The `serve` command."""

import os
from typing import Annotated

from typer import Option


def serve(
    host: Annotated[str, Option(help="Beyond loopback, changes need CYCLESCOPE_PASSWORD.")] = "127.0.0.1",
    port: Annotated[int, Option(min=1, max=65535)] = 8050,
    prefix: Annotated[str, Option(envvar="CYCLESCOPE_PREFIX", help="The URL path, behind a proxy.")] = "/",
    private: Annotated[bool, Option("--private", help="Reading needs CYCLESCOPE_PASSWORD too.")] = False,
    read_only: Annotated[bool, Option("--read-only", help="Nobody changes anything from a page.")] = False,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="Answer to this name, and refuse others. Repeatable.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, max=64, help="Web processes. Default: one a CPU, up to 4.")
    ] = None,
) -> None:
    """Start the dashboard and its worker."""
    from ..server import launcher
    from ..web.access import Rules
    from ..web.address import Address, allowed_host, url_prefix

    password, hosts = os.environ.get("CYCLESCOPE_PASSWORD") or None, map(allowed_host, allow_host or ())
    address = Address(host.strip("[]"), port, url_prefix(prefix))
    launcher.serve(address, Rules(password, private, read_only, tuple(hosts)), workers)
