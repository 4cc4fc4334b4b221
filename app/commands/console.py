"""Results to stdout or a file; progress and notes to stderr."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import AppError

if TYPE_CHECKING:
    import pandas as pd

    from ...model.progress import Progress, Report


@contextmanager
def progress_bar() -> Iterator["Report"]:
    """Yield a reporter that draws a bar on a terminal, or writes a line for each stage to a log."""
    from ...model.progress import terminal_bar

    stages = set()

    def log(progress: "Progress") -> None:
        if progress.stage not in stages:
            stages.add(progress.stage)
            tell([progress.stage])

    with terminal_bar() if sys.stderr.isatty() else nullcontext(log) as report:
        yield report


def tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def check_output(path: Path | None) -> None:
    """Raise if the output file cannot be written, so that this is known before an hour's work."""
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        raise AppError(
            f"Cannot write {path}: {'it is a folder' if path.is_dir() else 'its folder does not exist'}."
        )


def write_table(frame: "pd.DataFrame", path: Path | None, digits: int = 8) -> None:
    from ..reports.tables import to_csv

    content = to_csv(frame, digits).encode()
    if path is None:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    else:
        path.write_bytes(content)
