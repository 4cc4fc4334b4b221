"""Stored backtests: the user's own, and the one that we ship."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import TypeVar
from weakref import WeakKeyDictionary

import pandas as pd

from ...data import Panel
from ...data.periods import Frequency
from ...data.recessions import Chronology
from ...model.files import patiently, replace_file
from ...model.settings import Settings
from ...model.storing import DAMAGE
from ...model.studies.backtest.replay import COLUMNS
from ...model.studies.backtest.scores import revision_range
from ..errors import AppError
from .editions import Edition, packed, unpacked
from .home import Home, JsonFolder
from .run import Run
from .run_format import read_panel, read_settings
from .shipped import FOLDER

FORMAT_VERSION = 1
SHIPPED = "shipped"
KEPT = 20
US_INDEX_SPAN = slice("1968-01", "2026-02")  # the US index and its peers are scored over it, on revised data
_DATES = ("vintage", "date")
_Kind = TypeVar("_Kind")


@dataclass(frozen=True, eq=False)
class Record:
    id: str
    created: str
    command: str
    real_time: bool  # False when today's data were replayed with publication lags
    series: list[str]
    settings: Settings
    chronology: Chronology | None
    readings: pd.DataFrame  # as `backtest` returns them
    panel: Panel | None = None  # the data that it was made for; not every stored backtest has them
    editions: Path | None = None  # a ZIP with each vintage's, which a backtest of an earlier release lacks

    @property
    def frequency(self) -> Frequency:
        return Frequency.of(pd.DatetimeIndex(self.readings["date"]))

    @cached_property
    def by_date(self) -> pd.DataFrame:
        """The first reading of each period."""
        return self.readings.drop_duplicates("date").set_index("date")

    @cached_property
    def vintages(self) -> list[str]:
        return self.readings["vintage"].dt.strftime("%Y-%m").tolist()

    def edition(self, vintage: str) -> Edition | None:
        return self.editions and unpacked(self.editions, vintage)

    @cached_property
    def revision_range(self) -> tuple[float, float] | None:
        return revision_range(self.readings)

    def is_of(self, run: Run) -> bool:
        """Return whether it tested this run's data. Names are not enough: every country has "production"."""
        if run not in self._tested:
            self._tested[run] = self._has_the_data_of(run)
        return self._tested[run]

    @cached_property
    def _tested(self) -> WeakKeyDictionary[Run, bool]:
        """A cache of `is_of` by run, since every page asks and the answer is slow to compute."""
        return WeakKeyDictionary()

    def _has_the_data_of(self, run: Run) -> bool:
        if self.series != run.results.names:
            return False
        if self.panel is None:
            return move_together(self.readings.groupby("date")["final_kalman"].last(), run.results.kalman)
        ours, theirs = self.panel.growth, run.results.inputs.growth
        same_settings = (self.panel.series, self.panel.frequency) == (run.panel.series, run.panel.frequency)
        return same_settings and all(move_together(ours[name], theirs[name]) for name in self.series)

    def first_readings(self, run: Run) -> pd.Series | None:
        """Return the backtest's probabilities, if it is a real-time test of the run's series and method."""
        regimes, readings = run.results.model.regimes, self.by_date
        if not (self.real_time and self.settings.preset == run.results.settings.preset and self.is_of(run)):
            return None
        if "index_probability" not in readings:  # stored by release 911e2e3, whose method that column is
            return None if regimes else readings["probability"]
        if regimes is None:
            return readings["index_probability"]
        same = self.panel is not None and _supporting(self.panel) == _supporting(run.panel)
        return readings["probability"] if same else None

    @cached_property
    def labels(self) -> pd.Series | None:
        """Today's recession label for each reading; None if there is no probability to score."""
        if self.chronology is None or self.readings["probability"].isna().all():
            return None
        return self.chronology.indicator(pd.DatetimeIndex(self.readings["date"]))

    def to_dict(self) -> dict:
        return {
            "format": FORMAT_VERSION,
            "created": self.created,
            "command": self.command,
            "real_time": self.real_time,
            "series": self.series,
            "settings": self.settings.model_dump(),
            "chronology": self.chronology and self.chronology.to_dict(),
            "readings": as_columns(self.readings),
            "panel": self.panel and self.panel.to_dict(),
        }


class RecordStore:
    def __init__(self, home: Home) -> None:
        self._documents, self._guard = home.documents("backtests"), home.guard

    def save(self, record: Record, editions: Sequence[str] = ()) -> None:
        """Store a record, with each vintage's edition as JSON.

        A record beyond the newest twenty goes only if a newer one has its data and kind.
        """
        self._guard()
        if editions:
            content = packed(dict(zip(record.vintages, editions, strict=True)))
            replace_file(self._documents.file(record.id).with_suffix(".zip"), content)
        self._documents[record.id] = record.to_dict()
        seen = set()
        for place, each in enumerate(self.all()[:-1]):
            kind = tuple(each.series), each.real_time
            if place >= KEPT and kind in seen:
                self._documents.remove(each.id)
                self._documents.file(each.id).with_suffix(".zip").unlink(missing_ok=True)
            seen.add(kind)

    def all(self) -> list[Record]:
        """Return the user's records, newest first, and then the shipped one."""
        return [*read_all(self._documents, _record)[0].values(), shipped_record()]

    def problems(self) -> list[str]:
        """Return why each unreadable record cannot be read. Such records are left on disk."""
        return read_all(self._documents, _record)[1]

    def best_for(self, run: Run) -> Record | None:
        """Return the best backtest of this run's data: on real vintages, of its method, and the longest.

        Among those of about the same length, one with the run's settings comes first.
        """
        records, settings = [record for record in self.all() if record.is_of(run)], run.results.settings

        def merit(record: Record) -> tuple:
            longest = max(len(each.readings) for each in records if each.real_time == record.real_time)
            share = len(record.readings) / longest
            own_method, whole = record.first_readings(run) is not None, 1 if share > 0.9 else share
            return record.real_time, own_method, whole, record.settings == settings

        return max(records, key=merit, default=None)


@cache
def shipped_record() -> Record:
    file = Path(__file__).with_name("shipped_backtest.json")
    record = _record(json.loads(file.read_bytes()), file)
    return replace(record, id=SHIPPED, panel=read_panel(FOLDER))


@cache
def shipped_scores(name: str) -> dict:
    """Return what the benchmark of that name measured: `world`, `peers` or `speed`."""
    return json.loads(Path(__file__).with_name(f"shipped_{name}.json").read_bytes())


def read_all(
    documents: JsonFolder, build: Callable[[dict, Path], _Kind]
) -> tuple[dict[str, _Kind], list[str]]:
    """Return a folder's backtests by id, newest first, and why each of the others cannot be read."""
    found = {}
    for file in map(documents.file, documents.newest_first()):
        with suppress(FileNotFoundError):  # pruned by another process just now
            found[file.stem] = _read(file, file.stat().st_mtime_ns, build)
    problems = [each for each in found.values() if isinstance(each, str)]
    return {key: each for key, each in found.items() if not isinstance(each, str)}, problems


@lru_cache(maxsize=4 * KEPT)
def _read(file: Path, _changed: int, build: Callable[[dict, Path], _Kind]) -> _Kind | str:
    try:
        if (stored := json.loads(patiently(file.read_bytes)))["format"] > FORMAT_VERSION:
            return f"Backtest {file.stem} was stored by a newer Cyclescope. Upgrade to open it."
        return build(stored, file)
    except AppError as error:
        return str(error)
    except DAMAGE:
        where = f"{file.parent.name}/{file.name}"
        return f"Backtest {file.stem} is damaged. Restore {where} from a backup, or delete it."


def _record(stored: dict, file: Path) -> Record:
    settings = read_settings(stored["settings"], f"Backtest {file.stem}")
    readings = from_columns(stored["readings"])
    if not {*COLUMNS, "final_index", "final_kalman"} <= set(readings):
        raise ValueError("readings")
    chronology = stored["chronology"] and Chronology.from_dict(stored["chronology"])
    facts = str(stored["created"]), stored["command"], bool(stored["real_time"]), list(stored["series"])
    panel = Panel.from_dict(stored["panel"]) if stored.get("panel") else None
    return Record(file.stem, *facts, settings, chronology, readings, panel, file.with_suffix(".zip"))


def _supporting(panel: Panel) -> set[str]:
    return {spec.name for spec in panel.in_role("supporting")}


def as_columns(table: pd.DataFrame) -> dict:
    plain = table.astype({name: str for name in _DATES if name in table}).round(5)
    return plain.astype(object).where(plain.notna(), None).to_dict("list")


def from_columns(stored: dict) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: pd.to_datetime(values) if name in _DATES else pd.array(values, dtype="float64")
            for name, values in stored.items()
        }
    )


def move_together(one: pd.Series, other: pd.Series) -> bool:
    """Return whether two series look like vintages of one. It uses ranks, as all share April 2020."""
    both = pd.concat([one, other], axis=1, join="inner").dropna()
    return len(both) > 0 and (len(both) < 12 or both.rank().corr().to_numpy()[0, 1] > 0.6)
