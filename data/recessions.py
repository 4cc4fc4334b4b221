"""Recession dates: the NBER's chronology, and conversions to and from a 0/1 indicator."""

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from .errors import DataError
from .periods import Frequency, month_dates, month_numbers, without_blank_ends

NBER_NAME = "NBER"
USER_NAME = "Your dates"
ESTIMATED_NAME = "Our estimates"

_LONGEST_WAIT_FOR_A_PEAK = pd.DateOffset(months=12)  # the NBER's, for December 2007
_ASSUMED_WAIT = pd.DateOffset(months=18)  # for a turning point without an announcement date


@dataclass(frozen=True)
class Recession:
    """A peak and a trough, each the first day of its month. An open recession has no trough."""

    peak: pd.Timestamp
    trough: pd.Timestamp | None
    peak_announced: pd.Timestamp | None = None
    trough_announced: pd.Timestamp | None = None


@dataclass(frozen=True)
class Chronology:
    """Recessions in order, under the name of whoever dated them."""

    name: str
    recessions: tuple[Recession, ...]

    @classmethod
    def estimated_from(cls, turning_points: pd.DataFrame) -> "Chronology":
        rows = turning_points.itertuples(index=False)
        return cls(
            ESTIMATED_NAME, tuple(Recession(peak, None if pd.isna(end) else end) for peak, end in rows)
        )

    def indicator(self, dates: pd.DatetimeIndex) -> pd.Series:
        """Return 1 from the period after each peak through its trough, as FRED's USREC does, and else 0."""
        inside = np.zeros(len(dates), np.int64)
        for recession in self.recessions:
            after_peak = dates > recession.peak
            inside[after_peak if recession.trough is None else after_peak & (dates <= recession.trough)] = 1
        return pd.Series(inside, dates, name="recession")

    def announced_by(self, day: pd.Timestamp) -> tuple["Chronology", pd.Timestamp]:
        """Return the recessions as known on a day, and the last month whose label could be trusted then."""

        def is_known(turn: pd.Timestamp | None, announced: pd.Timestamp | None) -> bool:
            return turn is not None and (announced or turn + _ASSUMED_WAIT) <= day

        known = [
            r if is_known(r.trough, r.trough_announced) else replace(r, trough=None, trough_announced=None)
            for r in self.recessions
            if is_known(r.peak, r.peak_announced)
        ]
        # Where peaks come without announcements, a zero is safe only once the assumed wait has passed.
        announces = any(r.peak_announced for r in known)
        wait = _LONGEST_WAIT_FOR_A_PEAK if announces else _ASSUMED_WAIT
        trusted = pd.Timestamp(day.year, day.month, 1) - wait
        for position, recession in enumerate(known):
            if recession.trough is None:
                # Its first month is certain; any later one may already belong to the recovery.
                chronology = Chronology(self.name, tuple(known[: position + 1]))
                return chronology, recession.peak + pd.DateOffset(months=1)
            trusted = max(trusted, recession.trough)
        if len(known) < len(self.recessions):
            trusted = min(trusted, self.recessions[len(known)].peak)
        return Chronology(self.name, tuple(known)), trusted

    def to_dict(self) -> dict:
        return {
            "name": self.name,
            "recessions": [
                {key: None if day is None else f"{day:%Y-%m-%d}" for key, day in vars(recession).items()}
                for recession in self.recessions
            ],
        }

    @classmethod
    def from_dict(cls, stored: dict) -> "Chronology":
        return cls(stored["name"], tuple(_recession(**row) for row in stored["recessions"]))


def _recession(
    peak: str, trough: str | None, peak_announced: str | None = None, trough_announced: str | None = None
) -> Recession:
    later = (None if day is None else pd.Timestamp(day) for day in (trough, peak_announced, trough_announced))
    return Recession(pd.Timestamp(peak), *later)


# Source: NBER Business Cycle Dating Committee. It has announced turning points formally since 1980.
NBER = Chronology(
    NBER_NAME,
    (
        _recession("1960-04", "1961-02"),
        _recession("1969-12", "1970-11"),
        _recession("1973-11", "1975-03"),
        _recession("1980-01", "1980-07", "1980-06-03", "1981-07-08"),
        _recession("1981-07", "1982-11", "1982-01-06", "1983-07-08"),
        _recession("1990-07", "1991-03", "1991-04-25", "1992-12-22"),
        _recession("2001-03", "2001-11", "2001-11-26", "2003-07-17"),
        _recession("2007-12", "2009-06", "2008-12-01", "2010-09-20"),
        _recession("2020-02", "2020-04", "2020-06-08", "2021-07-19"),
    ),
)

_EARLY_NBER = """
    1857-06/1858-12 1860-10/1861-06 1865-04/1867-12 1869-06/1870-12 1873-10/1879-03 1882-03/1885-05
    1887-03/1888-04 1890-07/1891-05 1893-01/1894-06 1895-12/1897-06 1899-06/1900-12 1902-09/1904-08
    1907-05/1908-06 1910-01/1912-01 1913-01/1914-12 1918-08/1919-03 1920-01/1921-07 1923-05/1924-07
    1926-10/1927-11 1929-08/1933-03 1937-05/1938-06 1945-02/1945-10 1948-11/1949-10 1953-07/1954-05
    1957-08/1958-04
"""


def reaching_back(chronology: Chronology, first: pd.Timestamp) -> Chronology:
    """The NBER's dates with the recessions before 1960 that a panel starting at `first` lived through."""
    if chronology.name != NBER_NAME or not chronology.recessions:
        return chronology
    early = (_recession(*pair.split("/")) for pair in _EARLY_NBER.split())
    added = (r for r in early if r.trough and first <= r.trough < chronology.recessions[0].peak)
    return Chronology(NBER_NAME, (*added, *chronology.recessions))


def from_indicator(indicator: pd.Series, place: str) -> tuple[Recession, ...]:
    """Return the recessions in a 0/1 series. A quarter turns in its last month; a final 1 is left open."""
    frequency = Frequency.of(indicator.index)
    flags = without_blank_ends(indicator.to_frame()).iloc[:, 0]
    wrong = flags[~flags.isin((0, 1))]
    if len(wrong):
        value = "missing" if np.isnan(wrong.iloc[0]) else f"{wrong.iloc[0]:g}"
        raise DataError(
            f"{place}: {indicator.name} is {value} in {frequency.code(wrong.index[0])}. "
            "A recession indicator is 1 in every period of a recession and 0 in every other."
        )
    changes = np.flatnonzero(np.diff(flags.to_numpy(), prepend=0))
    turns = list(month_dates(month_numbers(flags.index)[changes] - 1))
    return tuple(Recession(peak, trough) for peak, trough in zip_longest(turns[::2], turns[1::2]))


def with_new_turns(
    chronology: Chronology, seen: tuple[Recession, ...], announced: pd.Timestamp | None = None
) -> Chronology:
    """Adds the turning points in `seen` that come after all of ours, as announced on the given day."""
    recessions = list(chronology.recessions)
    for recession in seen:
        last = recessions[-1] if recessions else None
        closed_on = None if recession.trough is None else announced
        if last is None or (last.trough is not None and recession.peak >= last.trough):
            recessions.append(Recession(recession.peak, recession.trough, announced, closed_on))
        elif last.trough is None and recession.trough is not None and recession.trough > last.peak:
            recessions[-1] = replace(last, trough=recession.trough, trough_announced=closed_on)
    return Chronology(chronology.name, tuple(recessions))
