"""A run's summary for lists of monitors. It is stored with the run, so a list need not open the run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...data import Panel
from ...data.periods import Frequency, month_dates, month_numbers
from ...model import Results
from ...model.nowcast.quarters import leading
from ...model.regimes.calls import open_call


@dataclass(frozen=True, eq=False)
class Glance:
    created: str
    source: str  # the kind of its provenance
    credit: str
    months: int  # in a period
    date: str  # the index's newest period
    indexes: list[float]  # up to then
    probability: float | None
    call: bool | None
    quarter: str | None  # the older of the quarters that lead the nowcast
    nowcast: float | None
    published: int = 0  # how many of the index's series are out for the newest period; 0 if not stored
    series: int = 0
    within_12: float | None = None
    beyond: str | None = (
        None  # the period of the probability, the call and the outlook, if it is after `date`
    )

    @classmethod
    def of(cls, created: str, panel: Panel, results: Results) -> "Glance":
        source, chances, table = panel.source, results.probability, results.open_nowcasts
        outlook, newest = results.outlook, results.probability_dates[-1]
        first = None if table is None else leading(table)["nowcast"]
        return cls(
            created,
            source.kind,
            source.description,
            panel.frequency.months,
            f"{results.dates[-1]:%Y-%m-%d}",
            results.index.tolist(),
            None if chances is None else float(chances.iloc[-1]),
            None if chances is None else open_call(chances) is not None,
            None if first is None else f"{first.index[0]:%Y-%m-%d}",
            None if first is None else float(first.iloc[0]),
            int(results.inputs.growth.iloc[-1].count()),
            len(results.names),
            None if outlook is None else float(outlook["within_12"].iloc[-1]),
            f"{newest:%Y-%m-%d}" if newest > results.dates[-1] else None,
        )

    @property
    def probability_date(self) -> str:
        return self.beyond or self.date

    @property
    def frequency(self) -> Frequency:
        return Frequency(self.months)

    @cached_property
    def cycle(self) -> pd.Series:
        """The index's mean over three months, by month."""
        values = (
            np.convolve(self.indexes, [1 / 3] * 3, "valid")
            if self.months == 1
            else np.repeat(self.indexes, 3)
        )
        last = month_numbers(pd.DatetimeIndex([self.date]))[0] + self.months - 1
        return pd.Series(values, month_dates(last - np.arange(len(values))[::-1]))
