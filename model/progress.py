"""What a long job reports as it goes, and the bars that show it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import FloatArray


@dataclass(frozen=True, eq=False)
class History:
    """Losses as (member, epoch), NaN after a member has stopped."""

    train_loss: FloatArray
    validation_loss: FloatArray  # prediction error alone

    @property
    def epochs_run(self) -> np.ndarray:
        return np.isfinite(self.validation_loss).sum(axis=1)

    @property
    def best_epoch(self) -> np.ndarray:
        """Each member's epoch with the lowest validation loss, counted from zero."""
        return np.nan_to_num(self.validation_loss, nan=np.inf).argmin(axis=1)

    @property
    def best_loss(self) -> FloatArray:
        return np.nan_to_num(self.validation_loss, nan=np.inf).min(axis=1)


@dataclass(frozen=True)
class Progress:
    """`fraction` is the share of the whole job that is done, if no member stops early."""

    stage: str
    fraction: float
    history: History | None = None


Report = Callable[[Progress], None]


def quietly(progress: Progress) -> None:
    """Discard a progress report."""


def first_part(report: Report, share: float) -> Report:
    """Return a reporter for a step that makes up the first `share` of a job."""
    return lambda progress: report(replace(progress, fraction=progress.fraction * share))


def reporting(progress: Report | bool | None) -> AbstractContextManager[Report]:
    """Return the caller's own reporter, or else a bar where someone is watching and has not turned it off."""
    if callable(progress) or progress is False:
        return nullcontext(progress or quietly)
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _notebook_bar(sys.modules["IPython.display"].display)
    watched = all(stream and stream.isatty() for stream in (sys.stdout, sys.stderr))
    return terminal_bar() if watched else nullcontext(quietly)


@contextmanager
def terminal_bar() -> Iterator[Report]:
    from rich import progress as rich
    from rich.console import Console

    columns = (
        rich.TextColumn("{task.description}"),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeRemainingColumn(),
    )
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda progress: bar.update(task, description=progress.stage, completed=progress.fraction)


@contextmanager
def _notebook_bar(display: Any) -> Iterator[Report]:
    """Yield a reporter that draws a bar in plain HTML, since rich's own needs ipywidgets in a notebook."""
    shown = display({"text/plain": ""}, raw=True, display_id=True)

    def report(progress: Progress) -> None:
        bar = f'<progress value="{progress.fraction:.3f}"></progress> {progress.stage}'
        shown.update({"text/html": bar, "text/plain": f"{progress.stage}: {progress.fraction:.0%}"}, raw=True)

    try:
        yield report
    finally:
        shown.update({"text/plain": ""}, raw=True)
