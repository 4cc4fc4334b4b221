"""Stored backtests: the user's own, and the one that we ship."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from ...data.recessions import Chronology
from ...model.settings import Settings
from .home import Home

FORMAT_VERSION = 1
SHIPPED = "shipped"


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

    @property
    def labels(self) -> pd.Series | None:
        """Today's recession label for each reading; None if there is no probability to score."""
        if self.chronology is None or self.readings["probability"].isna().all():
            return None
        return self.chronology.indicator(pd.DatetimeIndex(self.readings["date"]))

    def to_dict(self) -> dict:
        readings = self.readings.astype({"vintage": str, "date": str}).round(5)
        return {
            "format": FORMAT_VERSION,
            "created": self.created,
            "command": self.command,
            "real_time": self.real_time,
            "series": self.series,
            "settings": self.settings.model_dump(),
            "chronology": self.chronology and self.chronology.to_dict(),
            "readings": readings.astype(object).where(readings.notna(), None).to_dict("list"),
        }


class RecordStore:
    def __init__(self, home: Home) -> None:
        self._documents = home.documents("backtests")

    def save(self, record: Record) -> None:
        self._documents[record.id] = record.to_dict()

    def all(self) -> list[Record]:
        """The user's, newest first, then ours. One that this release cannot read is passed over."""
        stored = ((key, self._documents.get(key)) for key in self._documents.newest_first())
        own = [_record(key, each) for key, each in stored if each and each.get("format") == FORMAT_VERSION]
        return [*own, shipped_record()]

    def best_for(self, series: list[str], settings: Settings) -> Record | None:
        """A backtest of these series: on real vintages if there is one, then with these settings."""
        records = [record for record in self.all() if record.series == series]
        return max(records, key=lambda each: (each.real_time, each.settings == settings), default=None)


@cache
def shipped_record() -> Record:
    return _record(SHIPPED, json.loads(Path(__file__).with_name("shipped_backtest.json").read_bytes()))


def _record(record_id: str, stored: dict) -> Record:
    columns = {
        name: pd.to_datetime(values) if name in ("vintage", "date") else pd.array(values, dtype="float64")
        for name, values in stored["readings"].items()
    }
    chronology = stored["chronology"] and Chronology.from_dict(stored["chronology"])
    facts = stored["created"], stored["command"], stored["real_time"], stored["series"]
    settings = Settings.model_validate(stored["settings"])
    return Record(record_id, *facts, settings, chronology, pd.DataFrame(columns))
