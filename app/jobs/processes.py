"""Starting, logging and ending our own processes."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import psutil


def start_module(
    module: str, environment: dict[str, str], *arguments: str, inherited: Collection[int] = ()
) -> subprocess.Popen:
    """Start one of the app's modules in a new interpreter, which is told our pid so it can end with us."""
    # -P keeps the user's own files in the current folder from shadowing libraries.
    command = [sys.executable, "-P", "-m", f"cyclescope.app.{module}", str(os.getpid()), *arguments]
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # on Windows, what Ctrl-Break is sent to
    return subprocess.Popen(
        command,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        creationflags=flags,
        pass_fds=inherited,
    )


def on_stop(handler: Any, terminal_only: bool = False) -> None:
    """Handle Ctrl-C, Windows' Ctrl-Break and, unless told otherwise, SIGTERM."""
    for name in ("SIGINT", "SIGBREAK", *(() if terminal_only else ("SIGTERM",))):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), handler)


def stop(processes: Collection[subprocess.Popen], patience: float = 5) -> None:
    """Ask the processes to end, then kill those that remain. On Windows SIGTERM is already a kill."""
    for process in processes:
        with suppress(OSError):  # there is no console to send Ctrl-Break through
            process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline and any(process.poll() is None for process in processes):
        time.sleep(0.05)
    for process in processes:
        kill_tree(process)


def kill_tree(process: subprocess.Popen) -> None:
    if process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        process.kill()
    process.wait()


def configure_logging() -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(name)s: %(message)s", datefmt="%Y-%m-%d %X")
