"""From what the import form holds to a panel."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

import pandas as pd

from ..data import Panel, ReadOptions
from ..data.assembly import build_panel, read_chronology, read_prior, read_tables
from ..data.catalog import label_of
from ..data.errors import listed
from ..data.fred import fetch_levels, fred_source
from ..data.panel import SeriesSpec, Source
from ..data.recessions import Chronology
from ..data.suggestions import nber_dates
from .errors import AppError
from .store.inputs import InputStore, Uploads

KALMAN, OWN_FILE, COLUMN = "kalman", "file", "column:"


@dataclass(frozen=True)
class Import:
    """Tokens of the stored uploads, and the options to read them with."""

    inputs: InputStore
    files: str | None
    fred: str | None
    options: ReadOptions

    @property
    def levels(self) -> pd.DataFrame:
        return _levels(self)

    def uploads(self) -> Uploads:
        return [upload for token in (self.files, self.fred) if token for upload in self.inputs.uploads(token)]

    def source(self) -> Source:
        if not self.files:
            return fred_source()
        return Source("file", listed(name for name, _ in self.uploads()), date.today().isoformat())

    def panel(
        self, series: list[tuple[str, Any, str]], dates: tuple[str, str | None], prior: tuple[str, str | None]
    ) -> Panel:
        """`series` holds name, transform and sign; `dates` and `prior` a choice and the token of a file."""
        specs = [SeriesSpec(name, label_of(name), transform, int(sign)) for name, transform, sign in series]
        return build_panel(self.levels, specs, self.source(), self._chronology(*dates), self._prior(*prior))

    def _chronology(self, choice: str, token: str | None) -> Chronology | None:
        if choice == OWN_FILE:
            return read_chronology(*self._file(token, "recession dates"), self.options)
        return nber_dates(self.levels) if choice == "nber" else None

    def _prior(self, choice: str, token: str | None) -> pd.Series | None:
        if choice == OWN_FILE:
            return read_prior(*self._file(token, "prior"), self.options)
        return self.levels.get(choice.removeprefix(COLUMN)) if choice.startswith(COLUMN) else None

    def _file(self, token: str | None, holding: str) -> tuple[str, bytes]:
        if not token:
            raise AppError(f"Choose the file with your {holding}.")
        return self.inputs.uploads(token)[0]


def fetch_from_fred(inputs: InputStore, ids: str) -> str:
    """Store the series as one more upload, and return its token."""
    levels = fetch_levels(ids.replace(",", " ").replace(";", " ").split())
    return inputs.save_uploads([("FRED.csv", levels.to_csv().encode())])


@lru_cache(maxsize=2)
def _levels(source: Import) -> pd.DataFrame:
    return read_tables(source.uploads(), source.options)
