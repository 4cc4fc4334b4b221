"""The worker: takes jobs one at a time, each in a fresh process that Cancel can simply end."""

import logging
import sys
import threading
import time

from filelock import FileLock, Timeout

from ...model.compute import COMPUTE_ENVIRONMENT, exit_with
from ..errors import AppError, plain_message
from ..store.home import Home, seconds_since
from ..store.monitors import Monitors
from .processes import configure_logging, kill_tree, on_stop, start_module
from .publishing import start_with_shipped_run
from .queue import Job, JobQueue
from .updates import is_due

log = logging.getLogger("worker")


class Worker:
    def __init__(self, home: Home) -> None:
        self.home, self.queue, self.monitors = home, JobQueue(home), Monitors(home)
        self.stopping = threading.Event()
        self._last_beat = self._last_look = 0.0

    def serve(self) -> None:
        """Do jobs until stopped. A second worker on the same home folder waits until the first has gone."""
        told = None
        while not self.stopping.is_set():
            try:
                with FileLock(self.home.folder("jobs") / "worker.lock", timeout=0.5):
                    self._work()
            except Timeout:
                continue
            except (AppError, OSError) as error:
                if (problem := self.home.why_unwritable() or plain_message(error)) != told:
                    log.error("%s", told := problem)
                self.stopping.wait(3)

    def _work(self) -> None:
        self.monitors.sweep()
        self.queue.recover()
        start_with_shipped_run(self.monitors.main)
        while not self.stopping.is_set():
            self._beat()
            if job := self.queue.claim():
                self._run(job)
            else:
                self._schedule_refresh()
                self.stopping.wait(0.1)

    def _run(self, job: Job) -> None:
        log.info("%s %s started (attempt %d)", job.kind, job.id, job.attempts)
        began, process = time.monotonic(), start_module("jobs.runner", COMPUTE_ENVIRONMENT, job.id)
        try:
            while process.poll() is None and not self.stopping.wait(0.1):
                self._beat()
                current = self.queue.get(job.id)
                if current is None or current.cancel:
                    break
        finally:
            kill_tree(process)
            self.monitors.sweep()
        current = self.queue.get(job.id)
        if current and current.cancel:
            self.queue.finish(job.id, "cancelled", "Cancelled.")
        elif self.stopping.is_set():
            again = {"state": "queued", "message": "Waiting for the worker", "attempts": job.attempts - 1}
            self.queue.update(job.id, "running", **again)
        else:  # no change if the job recorded its own end
            self.queue.finish(
                job.id, "failed", "Its process was killed, perhaps for lack of memory. Try again."
            )
        if ended := self.queue.get(job.id):
            seconds = time.monotonic() - began
            log.info("%s %s %s after %.0f s: %s", job.kind, job.id, ended.state, seconds, ended.message)

    def _beat(self) -> None:
        if seconds_since(self._last_beat) > 1:
            self._last_beat = time.time()
            self.queue.set_note("heartbeat", self._last_beat)

    def _schedule_refresh(self) -> None:
        """Queue one monitor's daily update at a time, so that the queue stays free for the user."""
        if seconds_since(self._last_look) < 30:
            return
        self._last_look = time.time()
        if monitor := next(filter(is_due, self.monitors.all()), None):
            monitor.change(tried=time.time())
            self.queue.submit("refresh", {"daily": True, "monitor": monitor.id})
            self._last_look = 0.0


def main(parent: int) -> None:
    configure_logging()
    worker = Worker(Home.from_environment())
    on_stop(lambda *_: worker.stopping.set())
    exit_with(parent, worker.stopping.set)
    worker.serve()


if __name__ == "__main__":
    main(int(sys.argv[1]))
