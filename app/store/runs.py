"""The stored runs: publishing, opening, naming, activating, deleting and pruning them."""

import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from filelock import FileLock

from ...data import Panel
from ...model.files import patiently, write_durably
from ..errors import AppError, NotFoundError
from .glance import Glance
from .home import Home
from .run import Run
from .run_format import read_glance, read_manifest, read_panel, read_run, to_files
from .state import State, StateFile

AUTOMATIC_RUNS_KEPT = 10
LONGEST_NAME = 80
_ID = re.compile(r"[0-9A-Za-z][0-9A-Za-z-]{0,63}")
_opening = threading.Lock()  # so that fifty readers of a new run open it once


@dataclass(frozen=True)
class Listing:
    """A run as the lists show it. One that cannot be read has a `problem` and no details."""

    id: str
    name: str
    active: bool
    created: str = ""
    preset: str = ""
    members: int | None = None
    last: str = ""
    automatic: bool = False
    problem: str | None = None


class RunStore:
    """A monitor's runs. Their folders never change; state.json holds their names and the active one."""

    def __init__(self, home: Home) -> None:
        self.folder, self._guard = home.folder("runs"), home.guard
        self.state = StateFile(home.documents("runs"))

    def ids(self) -> list[str]:
        """Return the ids of the stored runs, newest first."""
        found = (path.name for path in self.folder.glob("*/") if _ID.fullmatch(path.name))
        return sorted(found, reverse=True)

    def title(self, run_id: str) -> str:
        return self.state.read().names.get(run_id, run_id)

    def open(self, run_id: str) -> Run:
        path = self._path(run_id)
        signature = tuple(sorted((file.name, file.stat().st_mtime_ns) for file in path.iterdir()))
        with _opening:
            return _read(path, signature)

    def active(self) -> tuple[Run | None, str | None]:
        """Return the run to serve and, if it replaces an unreadable active run, what is wrong with that."""
        problem = None
        for run_id in self._by_preference():
            try:
                return self.open(run_id), problem
            except AppError as error:
                problem = problem or str(error)
            except FileNotFoundError:  # deleted by another process just now
                continue
        return None, problem

    def glance(self) -> Glance | None:
        """Return the active run's summary."""
        for run_id in self._by_preference():
            with suppress(AppError, FileNotFoundError):
                return _glance(self.folder / run_id, (self.folder / run_id).stat().st_mtime_ns)
        return None

    def panels(self) -> Iterator[Panel]:
        """Yield the data of each sound run, from the active one back to the one active longest ago."""
        for run_id in self._by_preference():
            with suppress(AppError):
                yield read_panel(self.folder / run_id)

    def require(self, run_id: str | None = None) -> Run:
        """Return the run with this id, or else the active one. Raise if there is none."""
        run, problem = (self.open(run_id), None) if run_id else self.active()
        if run is None:
            raise AppError(problem or "There is no run yet. Make one with: cyclescope train")
        return run

    def listings(self) -> list[Listing]:
        names, ids, listings = self.state.read().names, self._by_preference(), []
        for run_id in ids:
            basics = run_id, names.get(run_id, ""), run_id == ids[0]
            try:
                manifest = read_manifest(self.folder / run_id)
            except AppError as error:
                listings.append(Listing(*basics, problem=str(error)))
                continue
            settings, last = manifest["settings"], manifest["data"]["last"][:7]
            details = settings["preset"], settings.get("members"), last, bool(manifest.get("parent"))
            listings.append(Listing(*basics, manifest["created"], *details))
        return sorted(listings, key=lambda listing: (listing.created, listing.id), reverse=True)

    def publish(self, run: Run, name: str = "", asked_for: bool = True) -> None:
        """Write the run aside, rename it into place, and make it the active one.

        A refresh, or a run that nobody asked for, never displaces one that the user chose meanwhile.
        """
        files, name = to_files(run), checked_name(name)
        with self._changing() as state:
            (displaced, problem), aside = self.active(), self.folder / f".partial-{run.id}"
            if run.id not in self.ids():  # it is there if this job was interrupted just after the rename
                aside.mkdir()
                for file, content in files.items():
                    write_durably(aside / file, content)
                patiently(lambda: aside.rename(self.folder / run.id))
            if name:
                state.names[run.id] = name
            follows = displaced.id in (run.parent, run.id) if displaced else asked_for or not problem
            if follows or (asked_for and run.parent is None):
                state.put_first(run.id)
            try:
                self.state.write(state)
            except OSError:  # a job that fails must leave no run behind
                (self.folder / run.id).rename(aside)
                raise
            if not self.state.problem():
                spare = [each.id for each in self.listings() if each.automatic and each.id not in state.names]
                for run_id in set(spare[AUTOMATIC_RUNS_KEPT:]) - set(state.activated[:1]):
                    self._discard(run_id, state)

    def activate(self, run_id: str) -> None:
        with self._changing() as state:
            state.put_first(self.open(run_id).id)
            self.state.write(state)

    def rename(self, run_id: str, name: str) -> None:
        with self._changing() as state:
            state.names[self._path(run_id).name] = checked_name(name)
            state.names = {key: value for key, value in state.names.items() if value}
            self.state.write(state)

    def delete(self, run_id: str) -> None:
        with self._changing() as state:
            served, _ = self.active()
            if served is not None and served.id == run_id:
                raise AppError(f"Run {run_id} is the active one. Activate another run before deleting it.")
            self._discard(run_id, state)

    def sweep(self) -> None:
        """Clear away what a killed process left half written, and set a damaged state.json aside."""
        with self._changing():
            pass

    @contextmanager
    def _changing(self) -> Iterator[State]:
        self._guard()
        with FileLock(self.folder / "lock"):
            self._remove_leftovers()
            try:
                state = self.state.read()
                self.state.write(state)  # so that a kill from here on leaves a sound file
                yield state
            finally:
                self._remove_leftovers()

    def _by_preference(self) -> list[str]:
        ids = self.ids()
        return list(dict.fromkeys([*(each for each in self.state.read().activated if each in ids), *ids]))

    def _remove_leftovers(self) -> None:
        # Whoever writes here holds the lock, so anything unfinished is abandoned.
        for path in self.folder.glob(".partial-*"):
            shutil.rmtree(path, ignore_errors=True)
        for path in self.folder.glob(".*.tmp"):
            path.unlink()

    def _discard(self, run_id: str, state: State) -> None:
        patiently(lambda: self._path(run_id).rename(self.folder / f".partial-{run_id}"))
        state.names.pop(run_id, None)
        state.activated = [each for each in state.activated if each != run_id]
        self._remove_leftovers()
        with suppress(OSError):  # the run is gone, even on a full disk, and its id left behind does no harm
            self.state.write(state)

    def _path(self, run_id: str) -> Path:
        if not (_ID.fullmatch(run_id) and (self.folder / run_id).is_dir()):
            raise NotFoundError(f'There is no run "{run_id[:70]}". List them with: cyclescope runs')
        return self.folder / run_id


def checked_name(name: str) -> str:
    name = " ".join(name.split())
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise AppError(f"A run's name is at most {LONGEST_NAME} printable characters.")
    return name


@lru_cache(maxsize=128)
def _glance(path: Path, _changed: int) -> Glance:
    return read_glance(path)


@lru_cache(maxsize=3)
def _read(path: Path, _signature: tuple) -> Run:
    return read_run(path)
