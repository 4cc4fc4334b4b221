"""What a monitor said at each update: a file a reading, never rewritten and never pruned."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Annotated

import pandas as pd
from filelock import FileLock
from pydantic import AfterValidator, BaseModel

from ...model.files import patiently, replace_file
from .home import Home
from .releases import Release

COLUMNS = ["published", "date", "index", "probability", "call", "nowcast", "probability_date"]


def _checked_day(text: str) -> str:
    if date.fromisoformat(text).isoformat() != text or text < "1000":
        raise ValueError(text)
    return text


def _checked_time(text: str) -> str:
    if datetime.fromisoformat(text).tzinfo != UTC:
        raise ValueError(text)
    return text


Day = Annotated[str, AfterValidator(_checked_day)]


class Reading(BaseModel, frozen=True, allow_inf_nan=False):
    format: int = 1
    number: int = 0  # its place among the monitor's readings, which no clock can upset; e29a354 stored none
    run: str
    published: Annotated[str, AfterValidator(_checked_time)]  # ISO, UTC
    date: Day
    index: float
    probability: float | None
    call: bool | None
    nowcast: float | None
    quarter: Day | None  # of the nowcast
    series: list[str]
    fingerprint: str  # of the data
    summary: str
    moved: str
    alerts: list[str] = []  # to be sent
    within_12: float | None = None  # the outlook; e29a354 stored none
    releases: list[Release] | None = None  # what came since the reading before; None if that is not known
    beyond: Day | None = (
        None  # the period of the probability, the call and the outlook, if it is after `date`
    )

    @property
    def probability_date(self) -> str:
        return self.beyond or self.date

    @property
    def is_premature(self) -> bool:
        """Whether it is about a period that had not begun when it was made, or has not begun today."""
        return self.date > min(self.published, date.today().isoformat())


class Readings:
    def __init__(self, home: Home) -> None:
        self._home, self._folder = home, home.root / "readings"
        self._pending = self._folder / ".pending"

    def all(self) -> list[Reading]:
        """Return the readings, oldest first. A damaged one is skipped, and left on disk."""
        known, names = _read_so_far(self._folder), []
        with suppress(FileNotFoundError):
            names = [name for name in os.listdir(self._folder) if name.endswith(".json")]  # noqa: PTH208
        for name in names:
            if name not in known and (reading := _parsed(self._folder / name)):
                known[name] = reading
        found = {known[name].run: known[name] for name in names if name in known}
        if waiting := self._waiting():
            found.setdefault(waiting.run, waiting)
        return sorted(found.values(), key=lambda each: (each.number, each.published, each.run))

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(
            [[getattr(each, name) for name in COLUMNS] for each in self.all()], columns=COLUMNS
        )
        numbers = dict.fromkeys(["index", "probability", "nowcast"], float)
        return table.astype(
            numbers | dict.fromkeys(["date", "probability_date"], "M8[us]") | {"call": "Int64"}
        )

    @contextmanager
    def publishing(self) -> Iterator[None]:
        """Open a block in which a proposed reading becomes final as soon as its run is stored."""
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


@lru_cache(maxsize=8)
def _read_so_far(_folder: Path) -> dict[str, Reading]:
    """Return a monitor's readings by file name. They are never rewritten, so each is read only once."""
    return {}
