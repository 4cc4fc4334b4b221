"""The process that does one job and records how it ended."""

import gc
import logging
import os
import signal
import sys
import time
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...data import Panel, ReadOptions, load_panel
from ...data.additions import with_us_series
from ...data.errors import Message, listed, sentences
from ...data.prepare.screening import Rulings
from ...data.sources.files import Imported
from ...data.sources.fred import NOT_FETCHED
from ...data.sources.oecd import Oecd
from ...model import ModelError
from ...model.compute import Compute, exit_with
from ...model.progress import History, Progress
from ...model.settings import make_settings
from ...model.studies.montecarlo.study import experiment
from ...model.transformer.engine.compiler import compiler_problem
from ..errors import UNFORESEEN, AppError, plain_message
from ..reports.latest import held_out_warnings
from ..reports.wording import coverage_words, for_pages
from ..store.experiments import save_experiment
from ..store.home import Home
from ..store.inputs import InputStore
from ..store.monitors import Correction, Facts, Monitor, Monitors
from . import actions, corrections, updates
from .newest import with_newest
from .processes import configure_logging, on_stop
from .queue import Job, JobQueue

_DETAILS = ("starts late", "has no value for")  # notes that the Data page's table shows anyway
log = logging.getLogger("job")


class Runner:
    """One method for each kind of job; it returns the message that the job ends with."""

    def __init__(self, home: Home, queue: JobQueue, job: Job) -> None:
        self.home, self.queue, self.job, self.inputs = home, queue, job, InputStore(home)
        self.monitors = Monitors(home)
        self._reported, self._stage = 0.0, ""
        self._moving_since: tuple[float, float] | None = None

    @cached_property
    def monitor(self) -> Monitor:
        if (found := self.monitors.find(self.job.request.get("monitor"))) is None:
            raise AppError("Its monitor has been removed.")
        return found

    @property
    def _into(self) -> Monitor | Facts:
        return Facts(**self.job.request["new"]) if "new" in self.job.request else self.monitor

    def train(self) -> str:
        request, into, given = self.job.request, self._into, None
        settings = make_settings(**request["settings"])
        with Compute().open(settings.members):  # its processes start while the data are read
            panel = self._panel(settings.preset)
            if isinstance(into, Monitor) and not request.get("imported"):
                fresh = "panel" not in request and panel.source.kind == "fred"
                panel, given = with_newest(with_us_series(panel), into.runs.panels(), fresh=fresh), ()
            name, start = request.get("name", ""), request.get("warm_start")
            start = self.monitor.runs.open(start) if start else None
            run = actions.train(
                self.home, self.job.id, panel, settings, self.report, Compute(), name, start, into, given
            )
        self._keep_corrections(self.monitors.get(run.id) if isinstance(into, Facts) else into)
        made = f"is the first of the monitor {into.name}" if isinstance(into, Facts) else "is the active one"
        later = [note for note in run.panel.notes if note not in panel.notes or NOT_FETCHED in note]
        said = f"The new run {made}. Its data run {coverage_words(run.panel)}."
        return sentences(dict.fromkeys([said, *later, *held_out_warnings(run)]))

    def economy(self) -> str:
        request, into = self.job.request, self._into
        source = Oecd(
            request["area"], self.inputs.uploads(request["uploads"])[0][1] if "uploads" in request else None
        )
        run = actions.add_economy(
            self.home, self.job.id, source, into, make_settings(), self.report, Compute()
        )
        chosen = [note for note in run.panel.notes if not any(each in note for each in _DETAILS)]
        return sentences([f"Its data run {coverage_words(run.panel)}.", *chosen])

    def refresh(self) -> str:
        request = self.job.request
        if request.get("all"):
            return self._refresh_all()
        if request.get("daily") and not updates.is_daily(self.monitor):
            return "Daily updates no longer apply, so nothing was changed."
        panel, about_reading = self.monitor.runs.require().panel, []
        if "uploads" in request:
            uploads = self.inputs.uploads(request["uploads"])
            options, about_reading = corrections.with_kept(self.monitor, uploads, ReadOptions())
            source = updates.from_files(self.monitor, panel, uploads, options)
        elif "panel" in request:
            source = Imported(self.inputs.panel(request["panel"]))
        else:
            source = Imported(panel) if "rulings" in request else updates.source_of(self.monitor, panel)
        rulings = Rulings(**request.get("rulings", {}))
        done = updates.refresh(self.monitor, self.job.id, source, self.report, Compute(), rulings)
        self._keep_corrections(self.monitor)
        return sentences([done.said, *about_reading, *done.notes])

    def _keep_corrections(self, monitor: Monitor) -> None:
        corrections.keep(monitor, [Correction(**each) for each in self.job.request.get("corrections", ())])

    def _refresh_all(self) -> str:
        said: dict[str, list[str]] = {"Updated": [], "Unchanged": []}
        failures = []
        for monitor, outcome in updates.refresh_all(self.monitors, self.report, Compute()):
            if isinstance(outcome, str):
                failures.append(Message(f"{monitor.name}: ", outcome))
            else:
                held = " (with a figure held out)" * bool(outcome.run.panel.held_out)
                said["Updated" if outcome.changed else "Unchanged"].append(monitor.name + held)
        words = [f"{state}: {listed(names)}." for state, names in said.items() if names]
        if failures:
            more = [f"{len(failures) - 1} more failed: see the World page."] * (len(failures) > 1)
            raise AppError(sentences([failures[0], *more, *words]))
        return " ".join(words) or "No monitor has a source to ask."

    def backtest(self) -> str:
        request = self.job.request
        settings = make_settings(**request["settings"])
        names = request["vintages"] or []  # one name, in a job that release 911e2e3 queued
        vintages = [*map(self.inputs.vintages_path, [names] if isinstance(names, str) else names)]
        panel, options = self._panel(settings.preset), ReadOptions(**request.get("reading", {}))
        record = actions.backtest(
            self.monitor.home, self.job.id, panel, settings, vintages, self.report, Compute(), options
        )
        if panel.target is not None:
            with suppress(ModelError):  # too little of it to replay
                actions.backtest_nowcast(
                    self.monitor.home, self.job.id, panel, vintages, self.report, options
                )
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
            self.monitor.change(checked=time.time())
        return panel


def _mean_losses(history: History) -> dict[str, list[float]]:
    def mean(losses: np.ndarray) -> list[float]:
        return np.nanmean(losses, axis=0, dtype=float).round(5).tolist()

    return {"Training": mean(history.train_loss), "Validation": mean(history.validation_loss)}


def main(parent: int, job_id: str) -> None:
    configure_logging()
    gc.freeze()  # or else each collection would go through all that is imported
    on_stop(signal.SIG_IGN, terminal_only=True)  # the worker decides what Ctrl-C means for a job
    exit_with(parent)
    if hasattr(os, "nice"):
        os.nice(5)  # pages come first, yet a busy machine does not starve the job
    home = Home.from_environment()
    queue = JobQueue(home)
    if job := queue.get(job_id):
        try:
            message = getattr(Runner(home, queue, job), job.kind)()
            queue.finish(job_id, "done", for_pages(sentences([message, compiler_problem() or ""])))
        except Exception as error:
            message = plain_message(error)
            if message is None:
                log.exception("%s %s failed", job.kind, job_id)
            try:
                queue.finish(job_id, "failed", for_pages(message or UNFORESEEN))
            except AppError:
                log.error("%s %s failed: %s", job.kind, job_id, message)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
