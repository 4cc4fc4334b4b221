"""The web server's process: gunicorn, or waitress where gunicorn does not run."""

import os
import signal
import sys
from typing import Any

from ...model.executor import exit_with
from ..processes import configure_logging
from ..store.home import Home
from .address import Address, bracketed
from .application import create_app

# One process keeps one copy of the run in memory, and one count of wrong passwords.
THREADS = 8


def run_gunicorn(application: Any, address: Address, parent: int) -> None:
    from gunicorn.app.base import BaseApplication

    master = os.getpid()
    options = {
        "bind": f"{bracketed(address.host)}:{address.port}",
        "workers": 1,
        "threads": THREADS,
        "graceful_timeout": 2,
        "control_socket_disable": True,
        "loglevel": "warning",
        "post_fork": lambda _arbiter, _worker: exit_with(parent, lambda: os.kill(master, signal.SIGTERM)),
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)  # pyright: ignore[reportOptionalMemberAccess]

        def load(self) -> Any:
            return application

    Server().run()


def run_waitress(application: Any, address: Address, parent: int) -> None:
    import waitress

    exit_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The proxy's headers must arrive: they tell a visitor from the user at this machine.
    options = {"threads": THREADS, "clear_untrusted_proxy_headers": False}
    waitress.serve(application, host=address.host, port=address.port, **options)


if __name__ == "__main__":
    configure_logging()
    where = Address(sys.argv[2], int(sys.argv[3]), sys.argv[4])
    site = create_app(Home.from_environment(), where, os.environ.get("CYCLESCOPE_PASSWORD") or None)
    (run_waitress if sys.platform == "win32" else run_gunicorn)(site.server, where, int(sys.argv[1]))
