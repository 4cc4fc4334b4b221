"""The process that does one job and records how it ended."""

import logging
import os
import signal
import sys
import time
from contextlib import suppress

import numpy as np

from ...data import Panel, ReadOptions, load_panel
from ...data.sources.files import Imported
from ...data.sources.fred import Fred
from ...model import ModelError
from ...model.compute import Compute, exit_with
from ...model.progress import History, Progress
from ...model.settings import make_settings
from ...model.studies.montecarlo.study import experiment
from ..errors import UNFORESEEN, AppError, plain_message
from ..store.experiments import save_experiment
from ..store.home import Home
from ..store.inputs import InputStore
from ..store.runs import RunStore
from . import actions
from .processes import configure_logging, on_stop
from .queue import Job, JobQueue

log = logging.getLogger("job")


class Runner:
    """One method for each kind of job; it returns the message that the job ends with."""

    def __init__(self, home: Home, queue: JobQueue, job: Job) -> None:
        self.home, self.queue, self.job, self.inputs = home, queue, job, InputStore(home)
        self._reported, self._stage = 0.0, ""
        self._moving_since: tuple[float, float] | None = None

    def train(self) -> str:
        request = self.job.request
        settings = make_settings(**request["settings"])
        panel = self._panel(settings.preset)
        name, start = request.get("name", ""), request.get("warm_start")
        start = RunStore(self.home).open(start) if start else None
        run = actions.train(self.home, self.job.id, panel, settings, self.report, Compute(), name, start)
        return f"The new run, on data through {run.results.dates[-1]:%Y-%m}, is the active one."

    def refresh(self) -> str:
        request = self.job.request
        if request.get("daily") and not actions.refreshes_daily(RunStore(self.home)):
            return "Another run has become the active one, so nothing was changed."
        source = Imported(self.inputs.panel(request["panel"])) if "panel" in request else Fred()
        run = actions.refresh(self.home, self.job.id, source, self.report, Compute())
        if isinstance(source, Fred):
            self.queue.set_note("refreshed", time.time())
        if run is None:
            return "The data are unchanged, so the run stays as it is."
        return " ".join([f"The index now runs through {run.results.dates[-1]:%Y-%m}.", *run.panel.notes])

    def backtest(self) -> str:
        request = self.job.request
        settings = make_settings(**request["settings"])
        names = request["vintages"] or []  # one name, in a job that release 911e2e3 queued
        vintages = [*map(self.inputs.vintages_path, [names] if isinstance(names, str) else names)]
        panel, options = self._panel(settings.preset), ReadOptions(**request.get("reading", {}))
        record = actions.backtest(
            self.home, self.job.id, panel, settings, vintages, self.report, Compute(), options
        )
        if panel.target is not None:
            with suppress(ModelError):  # too little of it to replay
                actions.backtest_nowcast(self.home, self.job.id, panel, vintages, self.report, options)
        return f"Replayed {len(record.readings)} vintages."

    def experiment(self) -> str:
        save_experiment(self.home, self.job.id, experiment(**self.job.request, report=self.report))
        return f"Ran process {self.job.request['process']} with seed {self.job.request['seed']}."

    def report(self, progress: Progress) -> None:
        moment = time.time()
        if progress.stage == self._stage and moment - self._reported < 0.5:
            return
        self._reported, self._stage, left = moment, progress.stage, None
        if progress.fraction > 0:  # the pace is taken from here, leaving out start-up and resumed work
            since, start = self._moving_since = self._moving_since or (moment, progress.fraction)
            if progress.fraction > start and moment - since > 2:
                left = (moment - since) * (1 - progress.fraction) / (progress.fraction - start)
        if progress.history is not None:
            self.queue.set_note("losses", {"job": self.job.id, **_mean_losses(progress.history)})
        changes = {"message": progress.stage, "fraction": float(progress.fraction), "seconds_left": left}
        self.queue.update(self.job.id, "running", **changes)

    def _panel(self, preset: str) -> Panel:
        if "panel" in self.job.request:
            return self.inputs.panel(self.job.request["panel"])
        panel = load_panel(preset=preset)
        if panel.source.kind == "fred":
            self.queue.set_note("refreshed", time.time())
        return panel


def _mean_losses(history: History) -> dict[str, list[float]]:
    def mean(losses: np.ndarray) -> list[float]:
        return np.nanmean(losses, axis=0, dtype=float).round(5).tolist()

    return {"Training": mean(history.train_loss), "Validation": mean(history.validation_loss)}


def main(parent: int, job_id: str) -> None:
    configure_logging()
    on_stop(signal.SIG_IGN, terminal_only=True)  # the worker decides what Ctrl-C means for a job
    exit_with(parent)
    if hasattr(os, "nice"):
        os.nice(5)  # pages come first, yet a busy machine does not starve the job
    home = Home.from_environment()
    queue = JobQueue(home)
    if job := queue.get(job_id):
        try:
            queue.finish(job_id, "done", getattr(Runner(home, queue, job), job.kind)())
        except Exception as error:
            message = plain_message(error)
            if message is None:
                log.exception("%s %s failed", job.kind, job_id)
            try:
                queue.finish(job_id, "failed", message or UNFORESEEN)
            except AppError:
                log.error("%s %s failed: %s", job.kind, job_id, message)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
