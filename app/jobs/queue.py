"""Job records in diskcache, shared by the web server, the worker and the process that does the job."""

import math
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, TypeVar

import diskcache
from filelock import FileLock

from ..errors import READ_ONLY, AppError
from ..store.home import Home, seconds_since
from ..store.run import new_id

MOST_WAITING = 5
MOST_ATTEMPTS = 3
FINISHED_KEPT = 30
HEARTBEAT_PATIENCE = 10.0  # seconds

Kind = Literal["train", "refresh", "economy", "backtest", "experiment"]
State = Literal["queued", "running", "done", "failed", "cancelled"]
T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    id: str  # also the id of the run, backtest or experiment that it makes
    kind: Kind
    request: dict[str, Any]
    state: State = "queued"
    message: str = "Waiting for the worker"
    fraction: float = 0.0
    attempts: int = 0
    cancel: bool = False
    submitted: float = field(default_factory=time.time)
    started: float | None = None
    ended: float | None = None
    seconds_left: float | None = None

    @property
    def open(self) -> bool:
        return self.state in ("queued", "running")


class _NeverPickle(diskcache.JSONDisk):
    """Storage that refuses pickles. JSONDisk would unpickle a row marked as one (CVE-2025-69872)."""

    def get(self, key: Any, raw: Any) -> Any:
        if not raw:
            raise sqlite3.DatabaseError("pickled key")
        return super().get(key, raw)

    def fetch(self, mode: Any, filename: Any, value: Any, read: Any) -> Any:
        if mode != diskcache.core.MODE_RAW:  # pyright: ignore[reportAttributeAccessIssue]
            raise sqlite3.DatabaseError("value is not inline JSON")
        try:
            return super().fetch(mode, filename, value, read)
        except Exception as error:
            raise sqlite3.DatabaseError("value is not JSON") from error


class JobQueue:
    def __init__(self, home: Home) -> None:
        self._home, self._opening = home, threading.Lock()
        self._cache: Any = None
        self._opened: str | None = None

    def jobs(self) -> list[Job]:
        """Return the jobs, oldest first."""
        return [Job(**stored) for stored in self.note("jobs") or []]

    def get(self, job_id: str) -> Job | None:
        return next((job for job in self.jobs() if job.id == job_id), None)

    def submit(self, kind: Kind, request: dict[str, Any]) -> Job:
        """Queue a job. Asking again for what is already waiting or running gives that same job."""

        def add(jobs: list[Job]) -> Job:
            waiting = [job for job in jobs if job.open]
            for job in waiting:
                if (job.kind, job.request, job.cancel) == (kind, request, False):
                    return job
            if len(waiting) >= MOST_WAITING:
                raise AppError(
                    f"The queue holds at most {MOST_WAITING} jobs. Wait for one to end, or cancel one."
                )
            jobs.append(Job(new_id(), kind, request))
            return jobs[-1]

        return self._edit(add)

    def claim(self) -> Job | None:
        job = next((job for job in self.jobs() if job.state == "queued"), None)
        changes = {"state": "running", "message": "Starting", "started": time.time(), "fraction": 0.0}
        return job and self.update(job.id, "queued", attempts=job.attempts + 1, **changes)

    def update(self, job_id: str, expected: State, **changes: Any) -> Job | None:
        """Change a job if it is still in the expected state, so that a job ends only once."""

        def change(jobs: list[Job]) -> Job | None:
            for position, job in enumerate(jobs):
                if (job.id, job.state) == (job_id, expected):
                    jobs[position] = replace(job, **changes)
                    return jobs[position]
            return None

        return self._edit(change)

    def finish(self, job_id: str, state: State, message: str, expected: State = "running") -> Job | None:
        return self.update(job_id, expected, state=state, message=message, ended=time.time())

    def cancel(self, job_id: str) -> None:
        if not self.finish(job_id, "cancelled", "Cancelled.", expected="queued"):
            self.update(job_id, "running", cancel=True)

    def recover(self) -> None:
        """Take back the jobs that a worker was running when it died."""
        for job in self.jobs():
            if job.cancel:
                self.finish(job.id, "cancelled", "Cancelled.")
            elif job.attempts < MOST_ATTEMPTS:
                self.update(job.id, "running", state="queued", message="Interrupted; starting again")
            else:
                self.finish(job.id, "failed", f"It was interrupted {MOST_ATTEMPTS} times. Start it again.")

    def heartbeat_age(self) -> float | None:
        beat = self.note("heartbeat")
        return None if beat is None or (age := seconds_since(beat)) == math.inf else age

    def worker_alive(self) -> bool:
        age = self.heartbeat_age()
        return age is not None and age < HEARTBEAT_PATIENCE

    def note(self, key: str) -> Any:
        if self._home.why_unwritable() == READ_ONLY:  # no job can run there, and SQLite writes even to read
            return None
        return self._use(lambda cache: cache.get(key))

    def set_note(self, key: str, value: Any) -> None:
        self._home.guard()
        self._use(lambda cache: cache.set(key, value))

    def _edit(self, change: Callable[[list[Job]], T]) -> T:
        self._home.guard()

        def transact(cache: Any) -> T:
            with cache.transact():
                jobs = [Job(**stored) for stored in cache.get("jobs", [])]
                result = change(jobs)
                stale = [job.id for job in jobs if not job.open][:-FINISHED_KEPT]
                cache.set("jobs", [asdict(job) for job in jobs if job.id not in stale])
                return result

        return self._use(transact)

    def _use(self, operation: Callable[[Any], T]) -> T:
        """Use the database. A damaged one is replaced by an empty one, with a notice: it holds no results."""
        generation = self._generation()
        try:
            try:
                return operation(self._open(generation))
            except sqlite3.OperationalError:
                raise
            except sqlite3.DatabaseError:
                with FileLock(self._home.folder("jobs") / "lock"):
                    if self._generation() == generation:
                        self._open(f"db-{int(generation[3:]) + 1:06}").set("reset", time.time())
                        shutil.rmtree(self._home.folder("jobs") / generation, ignore_errors=True)
                return operation(self._open(self._generation()))
        except (sqlite3.Error, diskcache.Timeout, OSError) as error:
            if cause := self._home.why_unwritable():
                raise AppError(cause) from error
            raise AppError(
                f"The job database cannot be used ({error}). Stop the server, delete the folder jobs in "
                "CYCLESCOPE_HOME, and start it again. Runs are unharmed."
            ) from error

    def _generation(self) -> str:
        # Each replacement gets a new folder, which tells the other processes to reconnect.
        return max(
            (path.name for path in self._home.folder("jobs").glob("db-" + "[0-9]" * 6)), default="db-000001"
        )

    def _open(self, generation: str) -> Any:
        with self._opening:
            if self._opened != generation:
                with suppress(AttributeError, sqlite3.Error):
                    self._cache.close()
                self._cache = diskcache.Cache(
                    str(self._home.folder("jobs") / generation),
                    timeout=10,
                    disk=_NeverPickle,
                    eviction_policy="none",
                    disk_min_file_size=2**30,
                    sqlite_mmap_size=0,  # a mapped file that is cut short kills the process
                )
                self._opened = generation
            return self._cache
