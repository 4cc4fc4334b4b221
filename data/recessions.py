"""Recession dates: the NBER's chronology, and conversions to and from a 0/1 indicator."""

from dataclasses import dataclass

import pandas as pd

NBER_NAME = "NBER"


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

    def indicator(self, dates: pd.DatetimeIndex) -> pd.Series:
        """USREC's convention: 1 from the period after the peak through the trough."""
        inside = pd.Series(0, index=dates, name="recession")
        for recession in self.recessions:
            after_peak = dates > recession.peak
            inside[after_peak if recession.trough is None else after_peak & (dates <= recession.trough)] = 1
        return inside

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
