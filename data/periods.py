"""The date grid: complete runs of months or quarters, each dated by its first day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .errors import DataError
from .limits import MAX_PERIODS

_EPOCH = 1970 * 12


def month_numbers(dates: pd.Index) -> np.ndarray:
    """Months since the year zero, so that the distance between two dates is a subtraction."""
    return dates.to_numpy().astype("datetime64[M]").astype(np.int64) + _EPOCH


def month_dates(numbers: np.ndarray) -> pd.DatetimeIndex:
    # Microseconds, because 10,000 months do not fit in the range of nanoseconds.
    return pd.DatetimeIndex((numbers - _EPOCH).astype("datetime64[M]").astype("datetime64[us]"), name="date")


def months_per_period(dates: pd.Index) -> int:
    """3 for a quarterly grid, else 1."""
    return 3 if len(dates) > 1 and not (month_numbers(dates) % 3).any() else 1


def period_name(day: object, step: int = 1) -> str:
    stamp = pd.Timestamp(str(day))
    return f"{stamp.year}Q{stamp.quarter}" if step == 3 else f"{stamp.year}-{stamp.month:02}"


def frequency_name(step: int) -> str:
    return "quarterly" if step == 3 else "monthly"


def complete_grid(first: int, last: int, step: int, place: str) -> pd.DatetimeIndex:
    dates = month_dates(np.arange(first, last + 1, step))
    if len(dates) > MAX_PERIODS:
        raise DataError(
            f"{place}: the dates from {period_name(dates[0], step)} to {period_name(dates[-1], step)} span "
            f"{len(dates):,} periods, and the limit is {MAX_PERIODS:,}. Check both dates, or remove rows."
        )
    return dates


def without_blank_ends(levels: pd.DataFrame) -> pd.DataFrame:
    filled = np.flatnonzero(levels.notna().to_numpy().any(axis=1))
    return levels.iloc[filled[0] : filled[-1] + 1] if len(filled) else levels.iloc[:0]


def merge(frames: Sequence[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Tables, each with the name of its place, side by side on one grid."""
    places = {months_per_period(frame.index): place for place, frame in reversed(frames)}
    if len(places) > 1:
        raise DataError(
            f"Mixed frequencies: {places[1]} is monthly and {places[3]} is quarterly. "
            "Use one frequency for all series, or leave one of the two out."
        )
    (step,) = places
    months = np.concatenate([month_numbers(frame.index) for _, frame in frames])
    dates = complete_grid(months.min(), months.max(), step, "All the data together")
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


def _check_same_series(first: pd.Series, second: pd.Series, problem: str) -> None:
    differ = first.notna() & second.notna() & (first != second)
    if differ.any():
        raise DataError(
            f"{problem}, with different values (first in {period_name(differ.idxmax())}). "
            "Leave one of them out, or rename the column if they are different series."
        )
