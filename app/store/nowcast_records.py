"""Stored backtests of the nowcast: the user's own, and the one that we ship."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from .home import Home
from .records import FORMAT_VERSION, KEPT, SHIPPED, as_columns, from_columns, move_together, read_all
from .run import Run

FOLDER = "nowcast-backtests"
US_SPANS = {  # over which the shipped record is scored: the New York Fed's, and that of the weekly vintages
    "2002–2019": "'2002' <= date < '2020'",
    "2017Q1–2025Q2 without 2020": "'2017' <= date < '2025-07' and date.dt.year != 2020",
}


@dataclass(frozen=True, eq=False)
class NowcastRecord:
    created: str
    command: str
    real_time: bool
    target: pd.Series  # as it stood when the backtest was made
    table: pd.DataFrame  # as `replay_nowcasts` returns it

    def is_of(self, run: Run) -> bool:
        own = run.results.target
        return own is not None and own.name == self.target.name and move_together(own, self.target)


def save_nowcast_record(home: Home, record_id: str, record: NowcastRecord) -> None:
    documents = home.documents(FOLDER)
    documents[record_id] = {
        "format": FORMAT_VERSION,
        "created": record.created,
        "command": record.command,
        "real_time": record.real_time,
        "name": record.target.name,
        "target": as_columns(record.target.rename("growth").reset_index()),
        "table": as_columns(record.table),
    }
    documents.keep_newest(KEPT)


def nowcast_records(home: Home) -> dict[str, NowcastRecord]:
    """Return the user's records by id, newest first, and then the shipped one."""
    return read_all(home.documents(FOLDER), _record)[0] | {SHIPPED: shipped_nowcast_record()}


def nowcast_problems(home: Home) -> list[str]:
    """Return why each unreadable record cannot be read. Such records are left on disk."""
    return read_all(home.documents(FOLDER), _record)[1]


def best_nowcast_record(records: dict[str, NowcastRecord], run: Run) -> str | None:
    """Return the id of the longest record of this run's target, on real vintages if there is one."""
    own = [key for key, each in records.items() if each.is_of(run)]
    own = [key for key in own if key != SHIPPED or not run.panel.is_wide]  # whose nowcast reads other series
    return max(own, key=lambda key: (records[key].real_time, len(records[key].table)), default=None)


@cache
def shipped_nowcast_record() -> NowcastRecord:
    return _record(json.loads(Path(__file__).with_name("shipped_nowcasts.json").read_bytes()))


def _record(stored: dict, _file: Path | None = None) -> NowcastRecord:
    target = from_columns(stored["target"]).set_index("date")["growth"].rename(stored["name"])
    return NowcastRecord(
        stored["created"], stored["command"], stored["real_time"], target, from_columns(stored["table"])
    )
