"""A limit on how often visitors may do something, each and all together, across the server's workers."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from flask import request

from ..errors import AppError

SECONDS = 60
_MOST_TRUSTED = 100
_ROOM = 32_768  # bytes set aside at the start, so that a full disk cannot stop the counting


@dataclass
class Turn:
    count: Callable[[], None]
    trust: Callable[[], None]  # other visitors then cannot use up this one's turns


class Pace:
    """The counts are in a file, which every worker reads and writes under a lock."""

    def __init__(self, file: Path, each: int, in_all: int, refusal: str) -> None:
        self._file, self._each, self._in_all, self._refusal = file, each, in_all, refusal
        with suppress(OSError), file.open("xb") as new:
            new.write(b" " * _ROOM)

    @contextmanager
    def turn(self) -> Iterator[Turn]:
        """Raise if the visitor is past a limit. Otherwise yield the means to count this turn."""
        visitor, now = request.remote_addr or "", time.time()
        self._file.parent.mkdir(mode=0o700, exist_ok=True)  # the system may clear old temporary folders
        with FileLock(self._file.with_suffix(".lock")):
            counted, trusted = self._read()
            counted = [[when, who] for when, who in counted if abs(now - when) < SECONDS]
            crowded = len(counted) >= self._in_all and visitor not in trusted
            if crowded or sum(who == visitor for _, who in counted) >= self._each:
                raise AppError(self._refusal)

            def trust() -> None:
                if visitor not in trusted:
                    self._write(counted, [*trusted, visitor][-_MOST_TRUSTED:])

            yield Turn(lambda: self._write([*counted, [now, visitor]], trusted), trust)

    def _read(self) -> tuple[list, list]:
        with suppress(FileNotFoundError, ValueError):
            return tuple(json.loads(self._file.read_bytes()))
        return [], []

    def _write(self, counted: list, trusted: list) -> None:
        with self._file.open("r+b" if self._file.exists() else "wb") as file:
            file.write(json.dumps([counted, trusted]).ljust(_ROOM).encode())
