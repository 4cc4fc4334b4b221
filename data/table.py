"""A table: series on one date grid, as a reader or a source hands them over."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from .catalog import KNOWN_SERIES, RECESSION_ID, catalog_name
from .errors import DataError, listed, option
from .limits import MAX_CELLS, MAX_SERIES
from .names import free_name
from .periods import MONTHLY, QUARTERLY, EarlyFigure, Frequency, month_numbers

_BY_SERIES = ("transform_codes", "titles", "units", "early")  # the fields of a table that describe a series

Vintages = dict[pd.Timestamp, pd.DataFrame]  # by month, the levels as they stood at about its end


@dataclass(frozen=True, eq=False)
class Table:
    place: str  # where it came from, for messages
    levels: pd.DataFrame
    transform_codes: dict[str, int] = field(default_factory=dict)  # FRED-MD's
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    titles: dict[str, str] = field(default_factory=dict)  # where the source says more than the name
    units: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)  # for each series that could not be read, why
    overran: tuple[str, ...] = ()  # series that ran into the future, and have been cut
    early: dict[str, EarlyFigure] = field(default_factory=dict)  # of weekly series, beyond `levels`
    vouched: tuple[str, ...] = ()  # series whose newest figures are real, however wild

    @property
    def quarterly(self) -> list[str]:
        """The quarterly series. Beside monthly ones, they have a figure in each quarter's first month."""
        if Frequency.of(self.levels.index).quarterly:
            return list(self.levels.columns)
        months = month_numbers(self.levels.index)
        filled = self.levels.notna().to_numpy().T
        return [
            name
            for name, own in zip(self.levels.columns, filled, strict=True)
            if not (months[own] % 3).any() and are_quarters(months[own])
        ]

    def until_today(self) -> "Table":
        """Return the table without figures that cannot be published yet, with a note if it had any.

        A survey may report on the current month, unless its figures go on beyond it. No agency reports on
        the current quarter.
        """
        months, this_month = month_numbers(self.levels.index), 12 * date.today().year + date.today().month - 1
        if months.max(initial=0) < this_month - 2:
            return self
        quarterly = self.levels.columns.isin(self.quarterly)
        filled = self.levels.notna().to_numpy()
        runs_on = filled[months == this_month + 1].any(axis=0)
        early = (months[:, None] + np.maximum(3 * quarterly, runs_on) > this_month) & filled
        if not early.any():
            return self
        names = self.levels.columns[np.flatnonzero(early.any(axis=0))]
        dates = self.levels.index[np.flatnonzero(early.any(axis=1))]
        span = " to ".join(dict.fromkeys(map(MONTHLY.code, dates[[0, -1]])))
        words = f"{listed(names)} for {span}, which lie in the future (today is {date.today()})"
        if early.sum() == self.levels.count().sum():
            raise DataError(
                f"The only figures are those of {words}. Check the dates and this computer's clock."
            )
        levels = self.levels.mask(early)[months <= this_month]
        notes = [*self.notes, f"Left out: the figures of {words}."]
        return replace(self, levels=levels, notes=notes, overran=tuple(names))

    def about(self, name: str) -> str:
        return "; ".join(filter(None, (self.titles.get(name), self.units.get(name))))

    def without(self, names: Sequence[str]) -> "Table":
        return replace(self, levels=self.levels.drop(columns=list(names), errors="ignore"))

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """Return the table with these new names for some of its series."""
        described = {
            kind: {names.get(name, name): value for name, value in getattr(self, kind).items()}
            for kind in _BY_SERIES
        }
        return replace(self, levels=self.levels.rename(columns=names), **described)

    def check_readable(self, names: Iterable[str] | None = None) -> None:
        """Raises the fault of any of these series, in whatever letter case.

        Without names, that is any series that might be chosen unasked: in a whole database, only the US ones.
        """
        if names is None:
            names = self.faults if len(self.levels.columns) <= MAX_SERIES else (*KNOWN_SERIES, RECESSION_ID)
        wanted = {catalog_name(name.strip()).casefold() for name in names}
        for name, fault in self.faults.items():
            if name.casefold() in wanted:
                raise DataError(fault)


def vintage_code(day: pd.Timestamp) -> str:
    """Return a vintage's name for a message: its month, or its day if it has one."""
    return MONTHLY.code(day) if day.day == 1 else f"{day:%Y-%m-%d}"


def are_quarters(months: np.ndarray) -> bool:
    """Return whether ascending month numbers step by quarters, and are too many to do so by chance."""
    gaps = np.diff(months)
    return bool(len(gaps) > 2 and gaps.min() == 3 and not (gaps % 3).any())


def combine(tables: Sequence[Table], place: str = "The data") -> Table:
    """Tables side by side, under names that keep clear of the output's own columns."""
    levels = merge([(table.place, table.levels) for table in tables])
    faults = {name: fault for table in reversed(tables) for name, fault in table.faults.items()}
    # What another file holds of such a series may be only a part of it.
    levels = levels.drop(columns=list(faults), errors="ignore")
    names = {name: free_name(name, levels.columns) for name in levels.columns}
    notes = [note for table in tables for note in table.notes]
    notes += [
        f"The series {name} is called {new} here, because the output has a column {name} of its own."
        for name, new in names.items()
        if new != name
    ]
    described = {
        kind: {name: own for table in tables for name, own in getattr(table, kind).items() if name in names}
        for kind in _BY_SERIES
    }
    overran = tuple(name for table in tables for name in table.overran)
    vouched = tuple(name for table in tables for name in table.vouched)
    whole = Table(place, levels, notes=notes, faults=faults, overran=overran, vouched=vouched, **described)
    return whole.renamed(names)


def merge(frames: Sequence[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Tables, each with the name of its place, side by side on one grid.

    Beside monthly series, a quarterly one has its figure in the first month of each quarter.
    """
    frequency = QUARTERLY if all(Frequency.of(frame.index).quarterly for _, frame in frames) else MONTHLY
    months = np.concatenate([month_numbers(frame.index) for _, frame in frames])
    dates = frequency.grid(months.min(), months.max(), "All the data together")
    origins = {name: place for place, frame in reversed(frames) for name in frame.columns}
    check_grid("All the data together", len(dates), len(origins))
    columns: dict[str, np.ndarray] = {}
    for place, frame in frames:
        for name, values in zip(frame.columns, frame.reindex(dates).to_numpy(float).T, strict=True):
            held = columns.get(name, values)
            for row in np.flatnonzero(np.abs(held - values) > 0)[:1]:
                raise DataError(
                    f"{name} is in both {origins[name]} and {place}, with different values (first in "
                    f"{MONTHLY.code(dates[row])}). Leave one of them out, or rename the column if they are "
                    "different series.",
                    *(" To read one sheet, use ", option("sheet"), ".") * (", sheet " in place),
                )
            columns[name] = np.where(np.isnan(held), values, held)
    return pd.DataFrame(columns, index=dates)


def check_grid(place: str, periods: int, series: int) -> None:
    """Raise if periods times series pass the limit, as a few stray dates in many series can make them."""
    if periods * series > MAX_CELLS:
        raise DataError(
            f"{place}: {series:,} series over {periods:,} periods pass the limit of {MAX_CELLS:,} cells. "
            "Check the first and last dates, or keep only the series you need."
        )
