"""Going back: the months on record, and what was said in each, by the monitor itself or by a backtest."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from ...data.periods import MONTHLY
from ...model.regimes.calls import CALL_RULE, open_call
from ...model.regimes.outlook import HORIZONS
from ...model.storing import DAMAGE
from ..errors import AppError, NotFoundError
from ..store.editions import FOLDER, Edition
from ..store.monitors import Monitor
from ..store.readings import Reading
from ..store.records import Record
from ..store.run import Run
from .editions import edition_of
from .tables import month
from .wording import chance, signed

Kind = Literal["reading", "backtest", "pseudo_backtest"]


@dataclass(frozen=True)
class Past:
    vintage: str  # like 2008-09
    kind: Kind
    day: date  # on which it was said, or for a backtest the vintage's last
    edition: Edition

    @property
    def latest(self) -> dict[str, Any]:
        """The reading as the API gives it."""
        about = {"vintage": self.vintage, "kind": self.kind, "day": self.day.isoformat()}
        run, period = self.edition.latest.get("run") or None, self.edition.probability_date
        return self.edition.latest | {"run": run, "asof": about, "probability_date": period}

    @property
    def banner(self) -> str:
        """Sentences that say whether this is a backtest or what the monitor really said."""
        name = MONTHLY.name(self.vintage)
        said = {
            "reading": f"This is what the monitor really said on {self.day.day} {name}.",
            "backtest": f"This is a backtest, and was not said at the time: the model reads the data as they "
            f"stood at the end of {name}, but it was designed later.",
            "pseudo_backtest": f"This is a backtest, and was not said at the time: the model reads today's "
            f"revised data, cut to the figures that were out by the end of {name}.",
        }[self.kind]
        bare = " Only its headline figures were kept, so the lines join each period's first reading."
        return said + bare * (self.edition.contributions is None)


@dataclass(frozen=True)
class History:
    """A monitor's past. What it really said in a month comes before what a backtest says."""

    monitor: Monitor
    run: Run
    record: Record | None

    @cached_property
    def _readings(self) -> list[Reading]:
        names = set(self.run.results.names)
        return [
            each for each in self.monitor.readings.all() if names & {*each.series} and not each.is_premature
        ]

    @cached_property
    def _said(self) -> dict[str, Reading]:
        """The last reading of each month."""
        return {each.published[:7]: each for each in self._readings}

    @cached_property
    def _backtests(self) -> dict[str, Record]:
        """The backtest for each vintage: the best one, or else the newest other of the same data."""
        others = [each for each in self.monitor.records.all()[::-1] if each.is_of(self.run)]
        return {
            vintage: each
            for each in ([*others, self.record] if self.record else ())
            for vintage in each.vintages
        }

    @cached_property
    def vintages(self) -> list[str]:
        return sorted({*self._backtests, *self._said})

    def at(self, text: str) -> Past:
        """Return what was said in the month that the text names. Raise if that is not on record."""
        end = month(text, "as-of date", last=True) + pd.offsets.MonthEnd(0)
        vintage = end.date().isoformat()[:7]
        if reading := self._said.get(vintage):
            return Past(vintage, "reading", date.fromisoformat(reading.published[:10]), self._of(reading))
        if not (record := self._backtests.get(vintage)):
            raise NotFoundError(f"There is no record of {MONTHLY.name(end)}. {self._nearest(vintage)}")
        rows = record.readings[record.readings["vintage"] <= end]
        edition = record.edition(vintage) or self._bare(rows, end, "Cyclescope's backtest", {})
        return Past(vintage, "backtest" if record.real_time else "pseudo_backtest", end.date(), edition)

    def _nearest(self, vintage: str) -> str:
        before = [each for each in self.vintages if each < vintage][-1:]
        after = [each for each in self.vintages if each > vintage][:1]
        names = [MONTHLY.name(each) for each in before + after]
        if before and after:
            return f"The nearest months on record are {names[0]} and {names[1]}."
        more = " A backtest, on the Record page, goes further back." * (not self.record and not before)
        return (f"The record {'ends' if before else 'begins'} in {names[0]}." if names else "") + more

    def _of(self, reading: Reading) -> Edition:
        """Return a reading's edition. One of an earlier release has only its run, until that is pruned."""
        day = date.fromisoformat(reading.published[:10])
        with suppress(*DAMAGE):
            return Edition.model_validate(self.monitor.home.documents(FOLDER).get(reading.run))
        with suppress(AppError):
            run = self.monitor.runs.open(reading.run)
            whole = edition_of(run, None, day)
            # An outlook is fitted to such a run when it is opened, but the monitor gave none at the time.
            said = whole.latest | dict.fromkeys(HORIZONS if reading.within_12 is None else ())
            return whole.model_copy(update={"moved": reading.moved, "latest": said})
        earlier = self._readings[: self._readings.index(reading) + 1]
        rows = pd.DataFrame([each.model_dump() for each in earlier if each.series == reading.series])
        said = {"run": reading.run, "summary": reading.summary, "probability_date": reading.probability_date}
        bare = self._bare(rows.astype({"date": "datetime64[us]"}), pd.Timestamp(day), "this monitor", said)
        return bare.model_copy(update={"moved": reading.moved})

    def _bare(self, rows: pd.DataFrame, day: pd.Timestamp, source: str, said: dict) -> Edition:
        """Return an edition of the last of these readings, of which only the headline figures are known."""
        frequency, last = self.run.panel.frequency, rows.iloc[-1].dropna()
        first = pd.concat([rows[rows["date"] < last["date"]].drop_duplicates("date"), rows.tail(1)])
        dates = pd.date_range(
            first["date"].min() - pd.DateOffset(years=1), last["date"], freq=f"{frequency.months}MS"
        )
        lines = first.set_index("date").reindex(
            dates.rename("date"), columns=["index", "kalman", "probability"]
        )
        call, probability = open_call(lines["probability"].astype(float)), last.get("probability")
        active = bool(last.get("call", call is not None))
        words = f"The activity index for {frequency.name(last['date'])} is {signed(last['index'])}."
        words += "" if probability is None else f" The chance of being in recession is {chance(probability)}."
        now = {
            "date": f"{last['date']:%Y-%m-%d}",
            "summary": words,
            "warnings": [],
            **{
                name: float(last[name]) if name in last else None
                for name in ("index", "probability", *HORIZONS)
            },
            "call": None
            if probability is None
            else {
                "active": active,
                "since": f"{call.start:%Y-%m-%d}" if call and active else None,
                "rule": CALL_RULE,
            },
        }
        official = self.run.panel.chronology
        return Edition(
            months=frequency.months,
            latest=now | said,
            lines=lines.astype(float).assign(provisional=0.0),
            chronology=official and official.announced_by(day)[0],
            source=f"Source: the first readings of {source}.",
        )
