"""`cyclescope serve`: start the web server and the worker, restart either if it dies, and stop both."""

import errno
import json
import logging
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from joblib import cpu_count

from ...model.compute import require_torch
from ..errors import AppError
from ..jobs import alerts
from ..jobs.processes import configure_logging, on_stop, start_module, stop
from ..store.home import Home
from ..web.access import Rules
from ..web.address import Address, is_loopback

READY = "ready"  # a file that the web server makes in the shared folder once it serves
MOST_WORKERS_UNASKED = 4  # each holds the runs in memory
_READ_ONLY = "CYCLESCOPE_PASSWORD is not set, so the pages are read-only."
_OPEN_HERE = (
    "Anyone at this machine can make changes, and a tunnel or some proxies cannot be told from a browser "
    "here. Behind one, set CYCLESCOPE_PASSWORD or add --read-only."
)
log = logging.getLogger("serve")


def serve(address: Address, rules: Rules, workers: int | None = None) -> None:
    configure_logging()
    require_torch()
    if rules.private and rules.password is None:
        raise AppError("--private needs a password. Set CYCLESCOPE_PASSWORD.")
    home, stopping = Home.from_environment(), threading.Event()
    if not home.folder("runs").is_dir():
        raise AppError(
            f"Cannot make the home folder {home.root}. Set CYCLESCOPE_HOME to a folder of your own."
        )
    on_stop(lambda *_: stopping.set())
    with TemporaryDirectory(prefix="cyclescope-") as shared, _listening(address) as descriptors:
        # Any user can read a command line, so the password goes by the environment.
        settings = asdict(address), asdict(replace(rules, password=None)), shared
        web = json.dumps([*settings, workers or min(cpu_count(), MOST_WORKERS_UNASKED), descriptors])
        environment, ready = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}, Path(shared, READY)
        starts = {
            "worker": partial(start_module, "jobs.worker", environment),
            "web server": partial(start_module, "server.process", environment, web, inherited=descriptors),
        }
        running = {name: start() for name, start in starts.items()}
        try:
            _await_web_server(running["web server"], ready, stopping)
            if not stopping.is_set():
                print(
                    f"Cyclescope is at {address.url}  (Ctrl-C stops it; runs are in {home.root})", flush=True
                )
            if rules.password is None and not rules.read_only:
                log.warning(_OPEN_HERE if is_loopback(address.host) else _READ_ONLY)
            if problem := alerts.problem():
                log.warning(problem)
            while not stopping.wait(0.5):
                for name, process in running.items():
                    if process.poll() is not None and not stopping.wait(0.5):
                        log.warning(
                            "The %s ended with status %s; starting it again.", name, process.returncode
                        )
                        running[name] = starts[name]()
                        if name == "web server":
                            _await_web_server(running[name], ready, stopping)
        finally:
            stop(running.values())


def _await_web_server(process: subprocess.Popen, ready: Path, stopping: threading.Event) -> None:
    """Wait until the web server reports that it serves. Another program might answer on the port."""
    ready.parent.mkdir(mode=0o700, exist_ok=True)
    ready.unlink(missing_ok=True)
    while not (stopping.wait(0.05) or ready.exists()):
        if process.poll() is not None:
            raise AppError("The web server could not start. Its own message is above.")


@contextmanager
def _listening(address: Address) -> Iterator[list[int]]:
    """Hold the port on each address of the host, for gunicorn to inherit. Waitress binds it for itself."""
    with ExitStack() as held:
        sockets, failures = [], []
        try:
            places = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)
        except OSError as error:
            places, failures = [], [error]
        for family, place in dict.fromkeys((each[0], each[4]) for each in places):
            try:
                sockets.append(held.enter_context(socket.create_server(place, family=family, backlog=2048)))
            except OSError as error:  # localhost may name an IPv6 address that this machine lacks
                failures.append(error)
        if any(error.errno == errno.EADDRINUSE for error in failures):
            other = address.port % 65535 + 1
            raise AppError(f"Port {address.port} is in use. Choose another: cyclescope serve --port {other}")
        if not sockets:
            raise AppError(
                f"Cannot listen on {address.host}, port {address.port}: {failures[0].strerror}. Check --host "
                "and --port."
            )
        if sys.platform == "win32":
            held.close()
            sockets = []
        yield [each.fileno() for each in sockets]
