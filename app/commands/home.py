"""A monitor as a command opens it: saying first if anything in it is amiss."""

from contextlib import suppress
from typing import TYPE_CHECKING

from .console import tell

if TYPE_CHECKING:
    from ..store.monitors import Monitor, Monitors
    from ..store.run import Run


def open_monitors() -> "Monitors":
    from ..store.home import Home
    from ..store.monitors import Monitors

    return Monitors(Home.from_environment())


def open_monitor(name: str | None) -> "Monitor":
    monitor = open_monitors().get(name)
    if monitor.runs.state.problem():
        with suppress(OSError):  # a folder that cannot be written can still be read
            monitor.runs.sweep()
        tell([f"Warning: {monitor.runs.state.problem()}"])
    return monitor


def active_run(monitor: "Monitor") -> "Run":
    run = monitor.runs.require()
    if problem := monitor.runs.active()[1]:
        tell([f"Warning: {problem} Using run {run.id} instead."])
    return run
