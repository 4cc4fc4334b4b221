"""The date grid: complete runs of months or quarters, each dated by its first day."""

from dataclasses import dataclass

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


def period_code(month_number: int, step: int = 1) -> str:
    """Return the code of a month, such as 2020-03, or with a `step` of 3 that of its quarter: 2020Q1."""
    year, month = divmod(month_number, 12)
    return f"{year}Q{month // 3 + 1}" if step == 3 else f"{year}-{month + 1:02}"


@dataclass(frozen=True)
class Frequency:
    """Monthly or quarterly, with its arithmetic and its words."""

    months: int

    @classmethod
    def of(cls, dates: pd.Index) -> "Frequency":
        return cls(3 if len(dates) > 1 and not (month_numbers(dates) % 3).any() else 1)

    def __str__(self) -> str:
        return f"{self.period}ly"

    @property
    def quarterly(self) -> bool:
        return self.months == 3

    @property
    def period(self) -> str:
        return "quarter" if self.quarterly else "month"

    @property
    def a_year(self) -> int:
        return 12 // self.months

    def code(self, day: object) -> str:
        """Return a period's short code, such as 2020-03 or 2020Q1."""
        stamp = pd.Timestamp(str(day))
        return period_code(12 * stamp.year + stamp.month - 1, self.months)

    def name(self, day: object, short: bool = False) -> str:
        """Return a period's name, such as March 2020, Mar 2020 or 2020 Q1."""
        stamp = pd.Timestamp(str(day))
        if self.quarterly:
            return f"{stamp.year} Q{stamp.quarter}"
        return f"{stamp.month_name()[: 3 if short else None]} {stamp.year}"

    def grid(self, first: int, last: int, place: str) -> pd.DatetimeIndex:
        """Every period between two month numbers."""
        dates = month_dates(np.arange(first, last + 1, self.months))
        if len(dates) > MAX_PERIODS:
            raise DataError(
                f"{place}: the dates from {self.code(dates[0])} to {self.code(dates[-1])} span "
                f"{len(dates):,} periods, and the limit is {MAX_PERIODS:,}. Check both dates, or remove rows."
            )
        return dates


MONTHLY, QUARTERLY = Frequency(1), Frequency(3)


def without_blank_ends(levels: pd.DataFrame) -> pd.DataFrame:
    filled = np.flatnonzero(levels.notna().to_numpy().any(axis=1))
    return levels.iloc[filled[0] : filled[-1] + 1] if len(filled) else levels.iloc[:0]


@dataclass(frozen=True)
class EarlyFigure:
    """A weekly series' figure for the month after its last whole one, from the weeks that are out so far.

    It is not among a panel's `levels`, so the whole month arrives there as a new figure. `levels_so_far` has
    it, and `supporting` and `grouped` have its growth times `weight`. A later `date` or more `weeks` make a
    release; another `value` alone is a revision.
    """

    date: str  # the month's first day, ISO
    value: float  # the mean of those weeks
    weeks: int
    of_weeks: int  # in the whole month
    weight: float  # the share of such an early change that has, on average, held for the whole month
