"""Starting, logging and ending our own processes."""

import logging
import os
import subprocess
import sys
from contextlib import suppress

import psutil


def module_command(module: str, *arguments: str) -> list[str]:
    """A fresh interpreter on one of our modules. It is told our pid, so that it can end with us."""
    # -P keeps the user's own files in the current folder from shadowing libraries.
    return [sys.executable, "-P", "-m", f"{__package__}.{module}", str(os.getpid()), *arguments]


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
