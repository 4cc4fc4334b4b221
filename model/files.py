"""Writing a file so that a crash or a reader never meets half of it."""

import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
_WAITS = (0.01, 0.05, 0.2, 0.5, 1.0)


def patiently(action: Callable[[], T]) -> T:
    """Retry a file operation, which Windows refuses while another process has the file open."""
    for wait in _WAITS:
        with suppress(PermissionError):
            return action()
        time.sleep(wait)
    return action()


def replace_file(path: Path, content: bytes) -> None:
    """Replace a file atomically, so that a reader sees either the old content or the new."""
    aside = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        write_durably(aside, content)
        patiently(lambda: aside.replace(path))
    finally:
        aside.unlink(missing_ok=True)


def write_durably(path: Path, content: bytes) -> None:
    """Write a file and flush it to disk, so that a later rename never publishes an empty file."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
