"""A real `cyclescope serve` and a real Chromium on loopback, for the benchmarks and the tests."""

import io
import json
import os
import shutil
import socket
import subprocess
import sys
import tarfile
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-gpu",
]
CYCLESCOPE = [sys.executable, "-P", "-m", "cyclescope.app.cli"]
NOWHERE = {f"CYCLESCOPE_{name}_URL": "http://127.0.0.1:9" for name in ("FRED", "FRED_MD", "OECD")}
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def launch_chromium(playwright: Any) -> Any:
    """Launch the system's Chromium if there is one, or else the one that `playwright install` fetched."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return playwright.chromium.launch(executable_path=found, args=CHROMIUM_FLAGS)


def release_environment(folder: Path, commit: str = "e29a354") -> dict[str, str]:
    """Unpack a commit into the folder, and return the variables with which a server runs it."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release" / "cyclescope", filter="data")
    return {"PYTHONPATH": str(folder / "release")}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(url: str) -> bytes:
    with _direct.open(url, timeout=60) as reply:
        return reply.read()


def wait_for(condition: Callable[[], Any], what: str, seconds: float = 180, every: float = 0.05) -> Any:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, psutil.Error):
            if result := condition():
                return result
        time.sleep(every)
    raise TimeoutError(f"Gave up waiting for {what}")


def alive(processes: list[psutil.Process]) -> list[psutil.Process]:
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


class LiveServer:
    """A running server. It has no FRED key, password or source unless `environment` gives one."""

    def __init__(self, home: Path, *options: str, environment: dict[str, str] | None = None) -> None:
        self.home, self.port, self.options = home, free_port(), options
        self.url = f"http://127.0.0.1:{self.port}"
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("FRED_", "CYCLESCOPE_"))}
        self.environment = inherited | NOWHERE | {"CYCLESCOPE_HOME": str(home)} | (environment or {})
        self.log = home.parent / f"{home.name}.log"

    def __enter__(self) -> "LiveServer":
        with self.log.open("ab") as log:
            command = [*CYCLESCOPE, "serve", "--port", str(self.port), *self.options]
            self.process = subprocess.Popen(
                command, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )
        try:
            wait_for(lambda: self.health()["worker"] == "up", "the server", 60)
        except TimeoutError:
            self.__exit__()
            raise TimeoutError(self.log.read_text()) from None
        return self

    def __exit__(self, *_: object) -> None:
        family = self.family()
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(15)
        for process in alive(family):
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def health(self) -> dict:
        return json.loads(fetch(f"{self.url}/healthz"))

    def family(self) -> list[psutil.Process]:
        with suppress(psutil.NoSuchProcess):
            launcher = psutil.Process(self.process.pid)
            return [launcher, *launcher.children(recursive=True)]
        return []

    def child(self, module: str) -> psutil.Process:
        """Return the running process of "jobs.worker", "jobs.runner" or "server.process"."""

        def find() -> psutil.Process | None:
            return next(
                (each for each in alive(self.family()) if f"cyclescope.app.{module}" in each.cmdline()), None
            )

        return wait_for(find, module)
