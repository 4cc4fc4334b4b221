"""The web server's process. Waitress reads each request whole, and buffers each reply, on one thread of its
own, so a slow visitor never holds one of the threads that answer."""

import copy
import json
import logging
import os
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from flask import Flask
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.task import WSGITask

from ...model.compute import exit_with
from ..jobs.processes import configure_logging, on_stop
from ..store.home import Home
from ..web.access import Rules
from ..web.address import Address
from ..web.site import Site
from .application import create_app
from .gate import VISITOR_BYTES, body_limit

THREADS = 8  # in one process, which keeps one copy of the run in memory and one count of wrong passwords
MOST_CONNECTIONS = 400  # Windows can wait on 512 sockets
_UNREAD_BYTES = 2**23


def run(site: Site) -> None:
    application: Any = create_app(site).server
    sockets: dict[int, Any] = {}
    server = create_server(
        application,
        sockets,
        host=site.address.host,
        port=site.address.port,
        threads=THREADS,
        connection_limit=MOST_CONNECTIONS + 50,
        asyncore_use_poll=True,
        max_request_body_size=VISITOR_BYTES + 1,
        outbuf_high_watermark=sys.maxsize,  # past it, a thread would wait for the visitor to read
        clear_untrusted_proxy_headers=False,  # they tell a visitor from the user at this machine
        ident="Cyclescope",
    )
    for each in sockets.values():
        if isinstance(each, BaseWSGIServer):
            each.channel_class = _connection(application, site)
    server.run()


def _connection(application: Flask, site: Site) -> Any:
    class Request(HTTPRequestParser):
        channel: Any

        def parse_header(self, header_plus: bytes) -> None:
            """Decides on the size of the body before any of it is read."""
            super().parse_header(header_plus)
            if self.content_length > VISITOR_BYTES:
                self.adj = copy.copy(self.adj)
                with application.request_context(WSGITask(self.channel, cast(Any, self)).get_environment()):
                    self.adj.max_request_body_size = body_limit(site) + 1

    class Connection(HTTPChannel):
        def __init__(self, server: Any, *more: Any, **named: Any) -> None:
            """A full house makes room by closing the connection that has been quiet for longest."""
            if len(server.active_channels) >= MOST_CONNECTIONS:
                idle = [each for each in server.active_channels.values() if not each.requests]
                if idle:
                    min(idle, key=lambda each: each.last_activity).handle_close()
            super().__init__(server, *more, **named)

        def parser_class(self, adjustments: Any) -> Request:  # pyright: ignore[reportIncompatibleVariableOverride]
            request = Request(adjustments)
            request.channel = self
            return request

        def service(self) -> None:
            """Whoever keeps asking without reading the replies gets no more."""
            self.connected = self.connected and self.total_outbufs_len < _UNREAD_BYTES
            super().service()

    return Connection


def main(parent: int, address: dict, rules: dict) -> None:
    configure_logging()
    logging.getLogger("waitress").setLevel(logging.WARNING)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue of requests is no news
    exit_with(parent)
    on_stop(signal.SIG_DFL)  # every write is atomic, so there is nothing to finish
    with suppress(ImportError, ValueError, OSError):  # macOS allows 256 open files unless asked for more
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 4 * MOST_CONNECTIONS), hard))
    password = os.environ.get("CYCLESCOPE_PASSWORD") or None
    run(Site(Home.from_environment(), Address(**address), replace(Rules(**rules), password=password)))


if __name__ == "__main__":
    main(int(sys.argv[1]), *map(json.loads, sys.argv[2:]))
