"""Run independent tasks once each: what an earlier attempt finished is read back, not redone."""

import hashlib
from collections.abc import Callable
from concurrent.futures import as_completed
from importlib.metadata import version
from typing import Any, Protocol

from ..compute import Compute
from ..progress import Progress, Report

Task = Callable[[], Any]  # picklable, and returns plain JSON types


class Store(Protocol):
    """Where finished tasks are kept. A dict will do."""

    def get(self, key: str, /) -> Any: ...
    def __setitem__(self, key: str, value: Any, /) -> None: ...


def task_key(*inputs: str | bytes) -> str:
    """Return a key that changes whenever the task's inputs or our release do."""
    digest = hashlib.sha256(version("cyclescope").encode())
    for part in inputs:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()[:32]


def run_tasks(
    tasks: dict[str, Task], store: Store, stage: str, report: Report, compute: Compute
) -> list[Any]:
    """Run the tasks that are not already stored, and return all results in order."""
    done = {key: result for key in tasks if (result := store.get(key)) is not None}

    def announce() -> None:
        report(Progress(f"{stage}: {len(done)} of {len(tasks)} done", len(done) / len(tasks)))

    def keep(key: str, result: Any) -> None:
        store[key] = done[key] = result
        announce()

    announce()
    if todo := [key for key in tasks if key not in done]:
        with compute.open(len(todo)) as pool:
            pending = {}
            for key in todo:
                future = pool.executor.submit(tasks[key])
                if future.done():  # an inline task, to be kept before the next one starts
                    keep(key, future.result())
                else:
                    pending[future] = key
            for future in as_completed(pending):
                keep(pending[future], future.result())
    return [done[key] for key in tasks]
