"""From what the import form holds to a panel."""

from dataclasses import dataclass, replace
from functools import lru_cache

import pandas as pd

from ...data import Panel, ReadOptions
from ...data.prepare.building import build_panel
from ...data.prepare.suggestions import Draft
from ...data.readers.chronologies import read_chronology
from ...data.readers.explaining import Explanation, explain
from ...data.readers.groups import read_groups
from ...data.readers.tables import read_prior
from ...data.recessions import NBER, Chronology
from ...data.sources.files import Files
from ...data.sources.fred import Fred
from ...data.table import Table
from ..errors import AppError
from ..store.inputs import InputStore

KALMAN, OWN_FILE, COLUMN = "kalman", "file", "column:"


@dataclass(frozen=True)
class Import:
    """Tokens of the stored uploads, and the options to read them with."""

    inputs: InputStore
    files: str | None
    fred: str | None
    options: ReadOptions

    @property
    def source(self) -> Files:
        return _source(self)

    @property
    def table(self) -> Table:
        return self.source.fetch([])

    @property
    def explanation(self) -> Explanation:
        return _explanation(self)

    def panel(self, draft: Draft, dates: tuple[str, str | None], prior: tuple[str, str | None]) -> Panel:
        """Return the panel. `dates` and `prior` each hold the form's choice and the token of a file."""
        provenance = (self.source if self.files else Fred()).provenance
        chronology = self._chronology(*dates)
        panel = build_panel(
            self.table.levels, draft.specs, provenance, chronology, self._prior(*prior), groups=draft.groups
        )
        return replace(panel, notes=(*draft.notes, *panel.notes), overran=self.table.overran)

    def groups(self, token: str | None) -> tuple[tuple[str, str], ...]:
        return tuple(read_groups(*self.inputs.uploads(token)[0], self.options).items()) if token else ()

    def _chronology(self, choice: str, token: str | None) -> Chronology | None:
        if choice == OWN_FILE:
            return read_chronology(*self._file(token, "recession dates"), self.options)
        return self.source.nber(NBER) if choice == "nber" else None

    def _prior(self, choice: str, token: str | None) -> pd.Series | None:
        if choice == OWN_FILE:
            return read_prior(*self._file(token, "prior"), self.options)
        return self.table.levels.get(choice.removeprefix(COLUMN)) if choice.startswith(COLUMN) else None

    def _file(self, token: str | None, holding: str) -> tuple[str, bytes]:
        if not token:
            raise AppError(f"Choose the file with your {holding}.")
        return self.inputs.uploads(token)[0]


def fetch_from_fred(inputs: InputStore, ids: str) -> str:
    """Store the series as one more upload, and return its token."""
    levels = Fred().fetch(ids.replace(",", " ").replace(";", " ").split()).levels
    return inputs.save_uploads([("FRED.csv", levels.to_csv().encode())])


@lru_cache(maxsize=2)
def _source(held: Import) -> Files:
    uploads = [upload for token in (held.files, held.fred) if token for upload in held.inputs.uploads(token)]
    return Files(uploads, held.options)


@lru_cache(maxsize=1)
def _explanation(held: Import) -> Explanation:
    return explain(held.source.uploads, held.options)
