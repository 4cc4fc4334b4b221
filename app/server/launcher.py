"""`cyclescope serve`: start the web server and the worker, restart either if it dies, and stop both."""

import errno
import json
import logging
import socket
import threading
from dataclasses import asdict, replace
from functools import partial

from ...model.compute import require_torch
from ..errors import AppError
from ..jobs import alerts
from ..jobs.processes import configure_logging, on_stop, start_module, stop
from ..store.home import Home
from ..web.access import Rules
from ..web.address import Address, is_loopback

_READ_ONLY = "CYCLESCOPE_PASSWORD is not set, so the pages are read-only."
_OPEN_HERE = (
    "Anyone at this machine can make changes, and a tunnel or some proxies cannot be told from a browser "
    "here. Behind one, set CYCLESCOPE_PASSWORD or add --read-only."
)
log = logging.getLogger("serve")


def serve(address: Address, rules: Rules) -> None:
    configure_logging()
    require_torch()
    if rules.private and rules.password is None:
        raise AppError("--private needs a password. Set CYCLESCOPE_PASSWORD.")
    home = Home.from_environment()
    home.folder("runs")
    _check_port(address)
    stopping = threading.Event()
    on_stop(lambda *_: stopping.set())
    # Any user can read a command line, so the password goes by the environment.
    settings = json.dumps(asdict(address)), json.dumps(asdict(replace(rules, password=None)))
    environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    starts = {
        "worker": partial(start_module, "jobs.worker", environment),
        "web server": partial(start_module, "server.process", environment, *settings),
    }
    running = {name: start() for name, start in starts.items()}
    try:
        while not (stopping.wait(0.1) or _answers(address)):
            if running["web server"].poll() is not None:
                raise AppError("The web server could not start. Its own message is above.")
        if not stopping.is_set():
            print(f"Cyclescope is at {address.url}  (Ctrl-C stops it; runs are in {home.root})", flush=True)
        if rules.password is None and not rules.read_only:
            log.warning(_OPEN_HERE if is_loopback(address.host) else _READ_ONLY)
        if problem := alerts.problem():
            log.warning(problem)
        while not stopping.wait(0.5):
            for name, process in running.items():
                if process.poll() is not None and not stopping.wait(0.5):
                    log.warning("The %s ended with status %s; starting it again.", name, process.returncode)
                    running[name] = starts[name]()
    finally:
        stop(running.values())


def _check_port(address: Address) -> None:
    try:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        socket.create_server((address.host, address.port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            other = address.port % 65535 + 1
            raise AppError(
                f"Port {address.port} is in use. Choose another: cyclescope serve --port {other}"
            ) from None
        raise AppError(
            f"Cannot listen on {address.host}, port {address.port}: {error.strerror}. Check "
            "--host and --port."
        ) from None


def _answers(address: Address) -> bool:
    try:
        socket.create_connection((address.reachable_host, address.port), timeout=1).close()
    except OSError:
        return False
    return True
