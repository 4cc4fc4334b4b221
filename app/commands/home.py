"""The home folder as a command opens it: saying first if anything in it is amiss."""

from contextlib import suppress
from typing import TYPE_CHECKING

from ..store.home import Home
from .console import tell

if TYPE_CHECKING:
    from ..store.run import Run
    from ..store.runs import RunStore


def open_home() -> Home:
    home = Home.from_environment()
    if runs_of(home).state.problem():
        with suppress(OSError):  # a folder that cannot be written can still be read
            runs_of(home).sweep()
        tell([f"Warning: {runs_of(home).state.problem()}"])
    return home


def runs_of(home: Home) -> "RunStore":
    from ..store.runs import RunStore

    return RunStore(home)


def active_run(home: Home) -> "Run":
    run = runs_of(home).require()
    if problem := runs_of(home).active()[1]:
        tell([f"Warning: {problem} Using run {run.id} instead."])
    return run
