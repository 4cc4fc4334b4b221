"""The web server's process: gunicorn and its workers, or waitress on Windows, where gunicorn does not run."""

import json
import logging
import os
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ...model.compute import exit_with
from ..jobs.processes import configure_logging, on_stop
from ..store.home import Home
from ..web.access import Rules
from ..web.address import Address
from ..web.site import Site
from .application import create_app
from .gate import UPLOAD_BYTES
from .launcher import READY
from .whole_requests import MOST_CONNECTIONS, THREADS, WholeRequests


def serve_with_gunicorn(site: Site, workers: int, descriptors: list[int]) -> None:
    """Serve with gunicorn. The app is made before the fork, so all workers sign logins with one key."""
    from gunicorn.app.base import BaseApplication

    import_module("scipy.signal")  # once, or each worker's first Overview would wait 0.6 s for it
    application = WholeRequests(create_app(site).server, site)  # pyright: ignore[reportArgumentType]

    def started(worker: Any) -> None:
        worker.loop.call_soon(application.close_quiet_connections)
        (site.shared / READY).touch()

    settings = {
        "bind": [f"fd://{each}" for each in descriptors],
        "workers": workers,
        "worker_class": "asgi",
        "asgi_lifespan": "off",
        "post_worker_init": started,
        "control_socket_disable": True,
        "graceful_timeout": 1,  # every write is atomic, so there is nothing to finish
        "keepalive": 30,  # longer than the pause between a page's polls
        "timeout": 120,
        "loglevel": "warning",
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in settings.items():
                self.cfg.set(name, value)  # pyright: ignore[reportOptionalMemberAccess]

        def load(self) -> WholeRequests:
            return application

    _allow_many_connections()
    Server().run()


def serve_with_waitress(site: Site) -> None:
    """Serve with waitress, which reads a whole request first, so slow visitors hold no thread."""
    from waitress.server import create_server

    logging.getLogger("waitress").setLevel(logging.WARNING)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a queue of requests is no news
    on_stop(signal.SIG_DFL)
    application: Any = create_app(site).server
    server = create_server(
        application,
        host=site.address.host,
        port=site.address.port,
        threads=THREADS,
        connection_limit=MOST_CONNECTIONS,
        channel_timeout=30,
        max_request_body_size=UPLOAD_BYTES + 1,
        outbuf_high_watermark=sys.maxsize,  # past it, a thread would wait for the visitor to read
        clear_untrusted_proxy_headers=False,  # they tell a visitor from the user at this machine
        ident="Cyclescope",
    )
    (site.shared / READY).touch()
    server.run()


def _allow_many_connections() -> None:
    """Raise the limit on open files, which is 256 on macOS and 1,024 on Linux by default."""
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = 20 * MOST_CONNECTIONS if hard == resource.RLIM_INFINITY else min(20 * MOST_CONNECTIONS, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def main(parent: int, address: dict, rules: dict, shared: str, workers: int, descriptors: list[int]) -> None:
    configure_logging()
    exit_with(parent)
    password = os.environ.get("CYCLESCOPE_PASSWORD") or None
    site = Site(
        Home.from_environment(), Address(**address), replace(Rules(**rules), password=password), Path(shared)
    )
    if sys.platform == "win32":
        serve_with_waitress(site)
    else:
        serve_with_gunicorn(site, workers, descriptors)


if __name__ == "__main__":
    main(int(sys.argv[1]), *json.loads(sys.argv[2]))
