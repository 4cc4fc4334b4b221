"""What a monitor said at each update: a file a reading, never rewritten and never pruned."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import pandas as pd
from filelock import FileLock
from pydantic import BaseModel

from .home import Home, patiently, replace_file

COLUMNS = ["published", "date", "index", "probability", "call", "nowcast"]


class Reading(BaseModel, frozen=True):
    format: int = 1
    run: str
    published: str  # ISO time, UTC
    date: str
    index: float
    probability: float | None
    call: bool | None
    nowcast: float | None
    quarter: str | None  # of the nowcast
    series: list[str]
    fingerprint: str  # of the data
    summary: str
    moved: str
    alerts: list[str] = []  # to be sent


class Readings:
    def __init__(self, home: Home) -> None:
        self._home, self._folder = home, home.root / "readings"
        self._pending = self._folder / ".pending"

    def all(self) -> list[Reading]:
        """Oldest first. One that is damaged is passed over, and left as it is."""
        found = {each.run: each for each in map(_read, self._folder.glob("*.json")) if each}
        if waiting := self._waiting():
            found.setdefault(waiting.run, waiting)
        return sorted(found.values(), key=lambda each: (each.published, each.run))

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame([each.model_dump() for each in self.all()], columns=COLUMNS)
        numbers = dict.fromkeys(["index", "probability", "nowcast"], float)
        return table.astype(numbers | {"date": "datetime64[us]", "call": "Int64"})

    @contextmanager
    def publishing(self) -> Iterator[None]:
        """A reading that is proposed in here counts if, and as soon as, its run is stored."""
        self._home.guard()
        with FileLock(self._home.folder("readings") / "lock"):
            self._settle()
            try:
                yield
            finally:
                self._settle()

    def propose(self, reading: Reading) -> None:
        replace_file(self._pending, reading.model_dump_json().encode())

    def _waiting(self) -> Reading | None:
        reading = _parsed(self._pending)
        return reading if reading and (self._home.root / "runs" / reading.run).is_dir() else None

    def _settle(self) -> None:
        if (reading := self._waiting()) and not (file := self._folder / f"{reading.run}.json").exists():
            patiently(lambda: self._pending.rename(file))
        for leftover in self._folder.glob(".*"):
            leftover.unlink()


def _parsed(file: Path) -> Reading | None:
    with suppress(OSError, ValueError):
        return Reading.model_validate(json.loads(file.read_bytes()))
    return None


_read = lru_cache(maxsize=4096)(_parsed)
