"""The followed economies. `main` is the home folder itself, and each other has a folder like it."""

import json
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from filelock import FileLock
from pydantic import BaseModel, ConfigDict, Field

from ...data.errors import listed, quoted
from ...data.sources.oecd import area_in
from ...data.sources.oecd_series import AREAS
from ...model.files import patiently, replace_file
from ..errors import AppError, NotFoundError
from .home import Home
from .nowcast_records import FOLDER
from .readings import Readings
from .records import RecordStore
from .run import Run
from .runs import RunStore

MAIN = "main"
MOST_MONITORS = 100
LONGEST_MONITOR_NAME = 40
_FILE, _COPY = "monitor.json", "monitor-copy.json"
_STUDIES = ("backtests", FOLDER)
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian and Indian scripts
Moment = Annotated[float, Field(ge=0, le=2**37)]


class Correction(BaseModel):
    """How the user said to read one file, and the series that it then gave."""

    recipe: str  # TOML
    series: list[str]


class Facts(BaseModel):
    """What monitor.json holds. Times are seconds since 1970."""

    model_config = ConfigDict(extra="allow")  # what a newer release added is written back

    format: int = 1
    name: str
    former_names: list[str] = []  # which links and feeds may still use
    oecd: str | None = None  # the area
    daily: bool | None = None  # until the user says, a FRED key decides
    checked: Moment = 0  # when its source last answered
    tried: Moment = 0
    failing_since: Moment | None = None
    failure: str | None = None
    corrections: list[Correction] = []


@dataclass(frozen=True)
class Monitor:
    """A snapshot of one monitor. Its id, which names its folder, stays the same if it is renamed."""

    id: str
    home: Home

    @cached_property
    def facts(self) -> Facts:
        for name in (_FILE, _COPY):
            with suppress(OSError, ValueError):
                return Facts.model_validate(json.loads(patiently((self.home.root / name).read_bytes)))
        # With both files lost, the runs still say which of the OECD's areas this is.
        area = area_in(glance.credit) if (glance := self.runs.glance()) else None
        return Facts(name=AREAS.get(area or "", self.id) if self.id != MAIN else MAIN, oecd=area)

    @property
    def name(self) -> str:
        return self.facts.name

    @property
    def query(self) -> dict[str, str]:
        """The URL parameters that select this monitor."""
        return {} if self.id == MAIN else {"monitor": self.name}

    @cached_property
    def runs(self) -> RunStore:
        return RunStore(self.home)

    @cached_property
    def records(self) -> RecordStore:
        return RecordStore(self.home)

    @cached_property
    def readings(self) -> Readings:
        return Readings(self.home)

    def update_problem(self, run: Run | None) -> str | None:
        """Return a warning if the last update from the monitor's data source failed, or else None.

        There is no warning if `run` comes from a later update from the user's files. The warning leaves out
        the cause, since published sites show it too.
        """
        facts = self.facts
        if not (run and facts.failure):
            return None
        failed = max(facts.tried, facts.failing_since or 0)
        if run.parent and datetime.fromisoformat(run.created).timestamp() > failed:
            return None
        return "The last update from the data source failed, so these pages may lack the newest figures."

    def now(self) -> "Monitor":
        return Monitor(self.id, self.home)

    def change(self, **facts: Any) -> None:
        self.home.guard()
        with FileLock(self.home.folder("runs") / "lock"):
            content = self.now().facts.model_copy(update=facts).model_dump_json()
            for leftover in self.home.root.glob(".*.tmp"):
                leftover.unlink()
            for name in (_COPY, _FILE):  # so that a failure leaves the one that counts as it was
                replace_file(self.home.root / name, content.encode())

    def deciding(self) -> FileLock:
        """Return the lock under which a job checks what has become active meanwhile, and stores its run."""
        return FileLock(self.home.folder("runs") / "deciding.lock")

    def removal_prompt(self) -> str:
        """Return the question to ask before the monitor is removed."""
        studies = sum(len(self.home.documents(kind).newest_first()) for kind in _STUDIES)
        readings = len(list(self.home.root.glob("readings/*.json")))
        counts = {"run": len(self.runs.ids()), "reading": readings, "backtest": studies}
        runs, readings, studies = (f"{count} {word}{'s' * (count != 1)}" for word, count in counts.items())
        return f"Remove {self.name} for good, with its {runs}, {readings} and {studies}?"

    def signature(self) -> list:
        """Return a cheap value that changes whenever anything that pages show of this monitor does."""
        found: list = [self.id]
        for name in (_FILE, "runs/state.json"):
            with suppress(OSError):
                found.append((self.home.root / name).stat().st_mtime_ns)
        for name in ("runs", *_STUDIES):
            with suppress(OSError):
                names = (each.name for each in (self.home.root / name).iterdir())
                found += sorted(each for each in names if each[0] != "." and not each.endswith("lock"))
        return found


class Monitors:
    def __init__(self, home: Home) -> None:
        self.home, self._folder = home, home.root / "monitors"

    @property
    def main(self) -> Monitor:
        return Monitor(MAIN, self.home)

    def all(self) -> list[Monitor]:
        """Return `main`, then the other monitors by name."""
        return [self.main, *sorted(self._others(), key=lambda each: each.name.casefold())]

    def signature(self) -> list:
        return [each.signature() for each in (self.main, *self._others())]

    def find(self, name: str | None) -> Monitor | None:
        """Return the monitor with this name in any letter case, this id, or else this former name.

        No name means `main`, whatever that is now called.
        """
        if not name or (wanted := _tidy(name).casefold()) == MAIN:
            return self.main
        every = self.all()
        current = (each for each in every if wanted in (each.name.casefold(), each.id))
        former = (each for each in every if wanted in map(str.casefold, each.facts.former_names))
        return next(current, None) or next(former, None)

    def get(self, name: str | None) -> Monitor:
        if (found := self.find(name)) is None:
            names = listed(each.name for each in self.all())
            raise NotFoundError(f"There is no monitor {quoted(name)}. Choose from {names}.")
        return found

    def free_name(self, name: str, of: Monitor | None = None) -> str:
        """Return the name as it would be stored. Raise if it is invalid, or another monitor has it."""
        name = _tidy(name)
        if len(name) > LONGEST_MONITOR_NAME or not (name[:1].isalnum() and all(map(fits_a_name, name))):
            raise AppError(
                f"{quoted(name)} cannot name a monitor. Use up to {LONGEST_MONITOR_NAME} letters, digits, "
                "spaces and hyphens, beginning with a letter or digit."
            )
        taken = self.find(name)
        if taken and taken != of and name.casefold() in (taken.name.casefold(), taken.id):
            raise AppError(f"There is already a monitor {quoted(name)}. Choose another name.")
        if of is None and len(self._others()) + 1 >= MOST_MONITORS:
            raise AppError(f"A home folder holds up to {MOST_MONITORS} monitors. Remove one first.")
        return name

    @contextmanager
    def founding(self, monitor_id: str, facts: Facts) -> Iterator[Monitor]:
        """Yield a new monitor to put a run in. It appears only if the block ends without an error."""
        with self._changing():
            if done := self.find(monitor_id):  # by this same job, before it was interrupted
                yield done
                return
            aside = self._folder / f".partial-{monitor_id}"
            aside.mkdir(mode=0o700)
            monitor = self._at(aside)
            monitor.change(**facts.model_dump() | {"name": self.free_name(facts.name)})
            yield monitor
            patiently(lambda: aside.rename(self._folder / monitor_id))

    def rename(self, old: str, new: str) -> None:
        with self._changing():
            monitor = self.get(old)
            new, former = self.free_name(new, monitor), [*monitor.facts.former_names, monitor.name]
            self._forget(monitor.name)
            monitor.change(name=new, former_names=[*dict.fromkeys(former)])

    def removable(self, name: str) -> Monitor:
        if (monitor := self.get(name)).id == MAIN:
            raise AppError(
                f"{monitor.name} is what every command and URL means unless it names another monitor, so it "
                "cannot be removed. You can rename it, or train it on other data."
            )
        return monitor

    def remove(self, name: str) -> None:
        with self._changing():
            folder = self.removable(name).home.root
            self._forget(self.get(name).name)
            patiently(lambda: folder.rename(folder.with_name(f".partial-{folder.name}")))

    def sweep(self) -> None:
        """Clear away what a killed process left half written, and set a damaged state.json aside."""
        with self._changing():
            for monitor in self.all():
                with monitor.readings.publishing():
                    monitor.runs.sweep()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self.home.guard()
        with FileLock(self.home.folder("monitors") / "lock"):
            try:
                self._remove_leftovers()
                yield
            finally:
                self._remove_leftovers()

    def _forget(self, name: str) -> None:
        """Keep links to the monitor that is giving up this name from leading to one that had it before."""
        for each in self.all():
            kept = [former for former in each.facts.former_names if former.casefold() != name.casefold()]
            if kept != each.facts.former_names:
                each.change(former_names=kept)

    def _remove_leftovers(self) -> None:
        for path in self._folder.glob(".partial-*"):
            shutil.rmtree(path, ignore_errors=True)

    def _others(self) -> list[Monitor]:
        return [self._at(folder) for folder in sorted(self._folder.glob("[!.]*/"))]

    def _at(self, folder: Path) -> Monitor:
        return Monitor(folder.name, replace(self.home, root=folder, inner=True))


def fits_a_name(character: str) -> bool:
    """Return whether a monitor's name may hold it. Many scripts write their vowels as combining marks."""
    return unicodedata.category(character)[0] in "LMN" or character in f" _.'&()-{_JOINERS}"


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())
