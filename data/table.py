"""A table: series on one date grid, as a reader or a source hands them over."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .errors import DataError
from .limits import MAX_CELLS
from .names import free_name
from .periods import MONTHLY, QUARTERLY, Frequency, month_numbers

Vintages = dict[pd.Timestamp, pd.DataFrame]  # by month, the levels as they stood at about its end


@dataclass(frozen=True, eq=False)
class Table:
    place: str  # where it came from, for messages
    levels: pd.DataFrame
    transform_codes: dict[str, int] = field(default_factory=dict)  # FRED-MD's
    notes: list[str] = field(default_factory=list)  # what was assumed or left out


def combine(tables: Sequence[Table]) -> Table:
    """Tables side by side, under names that keep clear of the output's own columns."""
    levels = merge([(table.place, table.levels) for table in tables])
    names = {name: free_name(name, levels.columns) for name in levels.columns}
    notes = [note for table in tables for note in table.notes]
    notes += [
        f"The series {name} is called {new} here, because the output has a column {name} of its own."
        for name, new in names.items()
        if new != name
    ]
    codes = {
        names[name]: code for table in tables for name, code in table.transform_codes.items() if name in names
    }
    return Table("The data", levels.rename(columns=names), codes, notes)


def merge(frames: Sequence[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Tables, each with the name of its place, side by side on one grid."""
    places = {Frequency.of(frame.index): place for place, frame in reversed(frames)}
    if len(places) > 1:
        raise DataError(
            f"Mixed frequencies: {places[MONTHLY]} is monthly and {places[QUARTERLY]} is quarterly. "
            "Use one frequency for all series, or leave one of the two out."
        )
    (frequency,) = places
    months = np.concatenate([month_numbers(frame.index) for _, frame in frames])
    dates = frequency.grid(months.min(), months.max(), "All the data together")
    check_grid("All the data together", len(dates), len({name for _, frame in frames for name in frame}))
    columns: dict[str, pd.Series] = {}
    origins: dict[str, str] = {}
    for place, frame in frames:
        aligned = frame.reindex(dates)
        for name in aligned.columns:
            values = aligned[name]
            if name in columns:
                _check_same_series(columns[name], values, f"{name} is in both {origins[name]} and {place}")
                values = columns[name].fillna(values)
            columns[name] = values
            origins.setdefault(name, place)
    return pd.DataFrame(columns, index=dates)


def check_grid(place: str, periods: int, series: int) -> None:
    """A few far-flung dates in many series would otherwise fill the memory with gaps."""
    if periods * series > MAX_CELLS:
        raise DataError(
            f"{place}: {series:,} series over {periods:,} periods pass the limit of {MAX_CELLS:,} cells. "
            "Check the first and last dates, or keep only the series you need."
        )


def _check_same_series(first: pd.Series, second: pd.Series, problem: str) -> None:
    differ = first.notna() & second.notna() & (first != second)
    if differ.any():
        raise DataError(
            f"{problem}, with different values (first in {MONTHLY.code(differ.idxmax())}). "
            "Leave one of them out, or rename the column if they are different series."
        )
