"""One interface for independent tasks: this process, a local pool, or a Dask cluster."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Any

import psutil
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from .errors import ModelError

# For processes that compute. glibc otherwise hands freed tensors back to the kernel after every step
# and faults them in again on the next. Huge pages spare it address lookups.
COMPUTE_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "GLIBC_TUNABLES": "glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456"
    ":glibc.malloc.tcache_count=0:glibc.malloc.mxfast=0:glibc.malloc.hugetlb=1",
}


class InlineExecutor(Executor):
    """Runs each task at once, in the caller's process."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@dataclass(frozen=True)
class Pool:
    """Where tasks go, and the torch device that they use there. By default, this process and its CPU."""

    executor: Executor = field(default_factory=InlineExecutor)
    device: str = "cpu"
    processes: int = 1

    def side_by_side(self, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        """Return what the jobs return. They run in threads, so that one's tasks fill another's pauses."""
        if self.processes == 1:
            return [job() for job in jobs]
        threads = ThreadPoolExecutor(len(jobs))
        try:
            others = [threads.submit(job) for job in jobs[1:]]
            return [jobs[0](), *(each.result() for each in others)]
        finally:
            threads.shutdown(wait=False)  # after an error, the others end as the pool is shut down


_opened: ContextVar[Pool | None] = ContextVar("opened", default=None)


@dataclass(frozen=True)
class Compute:
    """Where the work is to be done. None of it changes the result on a CPU."""

    jobs: int | None = None  # processes; by default the CPUs that a container may use
    device: str = "cpu"
    scheduler: str | None = None  # of a Dask cluster

    @contextmanager
    def open(self, tasks: int, apart: bool = False) -> Iterator[Pool]:
        """Open a pool for that many tasks at a time. With `apart`, no task runs in this process.

        Inside another local pool it gives that one, so a job can start its processes before reading data.
        """
        if self.jobs is not None and self.jobs < 1:
            raise ModelError(f"jobs must be at least 1, not {self.jobs}.")
        require_torch()
        processes = min(self.jobs or cpu_count(), tasks)
        with threadpool_limits(1):
            if self.scheduler:
                with _dask_client(self.scheduler) as client:
                    yield Pool(client.get_executor(pure=False), self.device)
            elif outer := _opened.get():
                yield replace(outer, device=self.device)
            elif processes <= 1 and not apart:
                yield Pool(device=self.device)
            else:
                # loky replaces a process whose memory has grown, which loses no work, and warns of it.
                warnings.filterwarnings("ignore", "A worker stopped while some jobs")
                executor = ProcessPoolExecutor(
                    processes, env=COMPUTE_ENVIRONMENT, initializer=_start_process, initargs=(os.getpid(),)
                )
                token = _opened.set(pool := Pool(executor, self.device, processes))
                try:
                    executor.submit(int)  # starts the processes, which import torch while the caller prepares
                    yield pool
                finally:
                    _opened.reset(token)
                    executor.shutdown(kill_workers=True)


def require_torch() -> None:
    """Raise a clear error if torch is missing, as it is on Intel Macs, for which it has no build."""
    if find_spec("torch") is None:
        raise ModelError(
            "PyTorch is not installed. It has had no build for Intel Macs since version 2.2, which is too "
            "old: there, use the Docker image, or on Apple silicon an arm64 Python. Elsewhere, install "
            "Cyclescope again."
        )


def exit_with(pid: int, leave: Callable[[], None] = lambda: os._exit(1)) -> None:
    """End this process soon after process `pid` ends, for whatever reason."""

    def watch() -> None:
        try:
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        except psutil.NoSuchProcess:
            pass
        leave()

    threading.Thread(target=watch, daemon=True).start()


def _start_process(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    exit_with(parent)
    gc.disable()  # torch makes a million objects that last, which the collector would keep going through
    import torch  # noqa: F401

    gc.freeze()
    gc.enable()


def _dask_client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError('A cluster needs Dask. In the checkout, run: pip install ".[cluster]"') from None
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"No Dask scheduler answers at {scheduler}. Check the address.") from error
