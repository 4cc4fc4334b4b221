"""`cyclescope serve`: start the web server and the worker, restart either if it dies, and stop both."""

import errno
import logging
import os
import signal
import socket
import subprocess
import threading
import time

from .errors import AppError
from .processes import configure_logging, kill_tree, module_command
from .store.home import Home
from .web.address import Address, is_loopback

log = logging.getLogger("serve")


def serve(address: Address) -> None:
    configure_logging()
    home = Home.from_environment()
    home.folder("runs")
    _check_port(address)
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    commands = {
        "worker": module_command("jobs.worker"),
        "web server": module_command("web.server", address.host, str(address.port), address.prefix),
    }
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    running = {name: subprocess.Popen(command, env=environment) for name, command in commands.items()}
    try:
        while not (stopping.wait(0.1) or _answers(address)):
            if running["web server"].poll() is not None:
                raise AppError("The web server could not start. Its own message is above.")
        if not stopping.is_set():
            print(f"Cyclescope is at {address.url}  (Ctrl-C stops it; runs are in {home.root})", flush=True)
        if not is_loopback(address.host) and not os.environ.get("CYCLESCOPE_PASSWORD"):
            log.warning("CYCLESCOPE_PASSWORD is not set, so the pages are read-only.")
        while not stopping.wait(0.5):
            for name, process in running.items():
                if process.poll() is not None and not stopping.wait(0.5):
                    log.warning("The %s ended with status %s; starting it again.", name, process.returncode)
                    running[name] = subprocess.Popen(commands[name], env=environment)
    finally:
        _stop(list(running.values()))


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


def _stop(processes: list[subprocess.Popen]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + 5
    while time.monotonic() < deadline and any(process.poll() is None for process in processes):
        time.sleep(0.05)
    for process in processes:
        kill_tree(process)
