"""Working out a run's tables on another core, since they take about as long as its pages."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ..reports.tables import RUN_TABLES, table, to_csv
from ..store.run import Run


@contextmanager
def tables_meanwhile(run: Run) -> Iterator[Callable[[], dict[str, bytes]]]:
    """Yield a function that waits for the CSV files, by route. Without the process it returns none."""
    if sys.platform != "linux":  # where a process cannot be forked, starting one costs most of the gain
        yield dict
        return
    reader, writer = multiprocessing.Pipe(duplex=False)

    def work() -> None:
        reader.close()  # so that sending fails, and does not wait, if the parent is killed
        with suppress(Exception, KeyboardInterrupt):  # the parent then meets the same error, and reports it
            writer.send({f"api/v1/{name}.csv": to_csv(table(run, name)).encode() for name in RUN_TABLES})

    def wait() -> dict[str, bytes]:
        with suppress(EOFError):
            return reader.recv()
        return {}

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    writer.close()
    try:
        yield wait
    finally:
        child.kill()
        child.join()
        reader.close()
