"""The user's own files, and a panel that was already made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from ..catalog import PRESET_SERIES, RECESSION_ID, with_stand_ins
from ..errors import listed
from ..panel import Panel, Provenance
from ..periods import Frequency
from ..readers.options import ReadOptions
from ..readers.tables import read_tables
from ..recessions import NBER_NAME, Chronology, from_indicator, with_new_turns
from ..table import Table, combine
from .fred import Fred
from .source import Source


@dataclass(frozen=True, eq=False)
class Files(Source):
    uploads: Sequence[tuple[str, bytes]]  # names and contents
    options: ReadOptions
    fred_ids: Sequence[str] = ()  # series to fetch and set beside the files'

    @property
    def provenance(self) -> Provenance:
        more = f", with {listed(self.fred_ids)} from FRED" if self.fred_ids else ""
        return Provenance("file", listed(name for name, _ in self.uploads) + more, date.today().isoformat())

    @cached_property
    def table(self) -> Table:
        table = read_tables(self.uploads, self.options, strict=False)
        table = (combine([table, Fred().fetch(self.fred_ids)]) if self.fred_ids else table).until_today()
        american = set(PRESET_SERIES["default"]) <= set(table.levels.columns)
        return replace(table, levels=with_stand_ins(table.levels)) if american else table

    def fetch(self, names: Sequence[str]) -> Table:
        """Return all the files' series. One that is unreadable is an error only if it was asked for."""
        self.table.check_readable(names or None)
        return self.table

    def nber(self, known: Chronology) -> Chronology:
        levels = self.table.levels
        if RECESSION_ID not in levels.columns or Frequency.of(levels.index).quarterly:
            return known
        return with_new_turns(known, from_indicator(levels[RECESSION_ID], "The data"))


@dataclass(frozen=True, eq=False)
class Imported(Source):
    panel: Panel

    @property
    def provenance(self) -> Provenance:
        return self.panel.source

    def provenance_of(self, name: str) -> Provenance:
        return self.panel.source_of(name)

    def fetch(self, names: Sequence[str]) -> Table:
        own = self.panel
        fresh = own.received_levels.drop(columns=list(own.stale), errors="ignore")
        return Table(own.source.description, fresh, overran=own.overran, early=dict(own.early))

    def nber(self, known: Chronology) -> Chronology:
        seen = self.panel.chronology
        if seen is None or seen.name != NBER_NAME:
            return known
        # Its own record of a later turning point also says when that was announced.
        later = with_new_turns(known, seen.recessions)
        return seen if later != known and len(seen.recessions) == len(later.recessions) else later
