"""The days on which figures come: from FRED's release calendar if it is stored, or else by usual timing."""

import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from statistics import median
from typing import NamedTuple

import pandas as pd

from ....data.panel import SeriesSpec
from ....data.periods import QUARTERLY
from ....data.timing import CLAIMS, REPORT_OF, Report, usual_day
from ...store.monitors import Monitor
from ...store.releases import Calendar
from ...store.run import Run

_DAY = pd.Timedelta(days=1)
_EARLIEST, _LATEST = 12 * _DAY, 60 * _DAY  # by which a date in FRED's calendar may differ from the usual one
_SLACK = 3 * _DAY  # by which FRED may add a figure after its release, or a weekly release may move
LOOKS_BACK = timedelta(days=45)  # from the day on which the calendar is asked for
_OBSERVED = 6  # releases of a series that give its usual timing
_USUAL_LAG = {1: 45, 3: 60}  # days, by the months in a period: the most assumed of the quickest series
_ENDED = 367 * _DAY  # behind the index, a series is no longer published
_AHEAD = timedelta(days=92)  # that the calendar file covers


class Due(NamedTuple):
    released: date
    date: date  # of the period, or of a week's month
    period: str
    approximate: bool


@dataclass(frozen=True)
class Timetable:
    run: Run
    calendar: Calendar
    data_day: pd.Timestamp  # on which the run's data came
    seen: dict[str, list[tuple[date, date]]]  # by series: the period and the day of each logged release

    @classmethod
    def of(cls, monitor: Monitor, run: Run) -> "Timetable":
        readings, seen = monitor.readings.all(), {}
        days = [each.published for each in readings if each.fingerprint == run.panel.fingerprint]
        for row in (row for each in readings for row in each.releases or ()):
            if row.kind != "revision":  # of several periods that came together, the newest
                seen.setdefault(row.series, {})[row.released] = row.date
        pairs = {name: [(period, day) for day, period in own.items()] for name, own in seen.items()}
        return cls(run, Calendar.of(monitor.home), pd.Timestamp(min([*days, run.created])[:10]), pairs)

    @cached_property
    def specs(self) -> dict[str, SeriesSpec]:
        """The series that are still published. The parts of GDP come with it."""
        oldest = self.run.results.dates[-1] - _ENDED
        own = (spec for spec in self.run.panel.all_series if spec.role != "part")
        return {spec.name: spec for spec in own if (self._last(spec) or oldest) > oldest}

    @cached_property
    def reports(self) -> dict[str, Report]:
        """The report of each series. One that we do not know has a report of its own."""
        known = {} if self.run.panel.quarterly else REPORT_OF
        return {
            name: known.get(name) or Report(spec.label, self._lag(spec), (name,))
            for name, spec in self.specs.items()
        }

    def came_on(self, name: str, period: pd.Timestamp) -> pd.Timestamp:
        """Return the day on which a figure of the run probably came."""
        end, early = self._end(self.specs[name], period), self.run.panel.early.get(name)
        if self.reports[name] is CLAIMS:
            end = _saturdays(period)[early.weeks - 1 if early else -1]
        return min(usual_day(self.reports[name], end), self.data_day)

    def due(self, name: str) -> Iterator[Due]:
        """Yield the series' releases without end, from the first that the run lacks."""
        report, source = self.reports[name], self.run.panel.source_of(name)
        days = [*map(pd.Timestamp, self.calendar.dates.get(report.series[0], ()))]
        if source.kind == "fred" and source.retrieved:  # what was out by then is in the run
            days = [day for day in days if day >= pd.Timestamp(source.retrieved) - _SLACK]
        before, after = (_SLACK, _SLACK) if report is CLAIMS else (_EARLIEST, _LATEST)
        for period, end, words in self._periods(self.specs[name]):
            usual = usual_day(report, end)
            covered = usual.date() + LOOKS_BACK >= self.calendar.asked
            near = [day for day in days if covered and usual - before <= day <= usual + after]
            day = min(near, key=lambda each: abs(each - usual), default=usual)
            days = [each for each in days if each > day]
            yield Due(day.date(), period.date(), words, not near)

    def _periods(self, spec: SeriesSpec) -> Iterator[tuple[pd.Timestamp, pd.Timestamp, str]]:
        """Yield the first day, last day and name of each period to come. A week has its month's first day."""
        frequency = QUARTERLY if spec.role == "target" else self.run.panel.frequency
        period, early = self._last(spec), self.run.panel.early.get(spec.name)
        out = early.weeks if early else 0
        while True:
            period = self._end(spec, period) + _DAY
            if self.reports[spec.name] is not CLAIMS:
                yield period, self._end(spec, period), frequency.name(period, short=True)
                continue
            # Only a supporting series counts before its month is whole.
            for end in _saturdays(period)[out if spec.role == "supporting" else -1 :]:
                yield period, end, f"week to {end.day} {end:%b %Y}"
            out = 0

    def _last(self, spec: SeriesSpec) -> pd.Timestamp:
        return self.run.panel.levels_of(spec).last_valid_index()  # type: ignore[return-value]

    def _end(self, spec: SeriesSpec, period: pd.Timestamp) -> pd.Timestamp:
        return period + pd.offsets.MonthEnd(3 if spec.role == "target" else self.run.panel.frequency.months)

    def _lag(self, spec: SeriesSpec) -> int:
        """Return the days from a period's end to its release, as this monitor has observed them.

        Until it has seen two releases, it knows only that the last figure was out when the data came, and
        the next was not, and takes the middle. Old data say only how far a series trails the others.
        """
        seen = self.seen.get(spec.name, [])[-_OBSERVED:]
        if len(seen) > 1:
            lags = [pd.Timestamp(day) - self._end(spec, pd.Timestamp(period)) for period, day in seen]
            return max(1, round(median(each.days for each in lags)))
        end, frequency = self._end(spec, self._last(spec)), self.run.panel.frequency
        half = (self._end(spec, end + _DAY) - end) / 2
        behind = self.run.results.dates[-1] + pd.offsets.MonthEnd(frequency.months) - end
        most = max(behind.days, 0) + _USUAL_LAG[frequency.months]
        return max(1, min((self.data_day - end - half).days, most))


def _saturdays(month: pd.Timestamp) -> pd.DatetimeIndex:
    return pd.date_range(month, month + pd.offsets.MonthEnd(1), freq="W-SAT")


def icalendar_of(monitor: Monitor, run: Run, today: date) -> bytes:
    """Return the next three months' releases as an iCalendar file, with an event for a report and period."""
    from icalendar import Calendar as File
    from icalendar import Event

    timetable, events = Timetable.of(monitor, run), {}
    for name, report in timetable.reports.items():
        for due in timetable.due(name):
            if due.released > today + _AHEAD:
                break
            if due.released >= today:
                key = f"{monitor.id}/{report.name if name in REPORT_OF else name}/{due.period}"
                events.setdefault(key, (report, due, []))[2].append(timetable.specs[name].label)
    file, name = File(), f"Cyclescope releases: {monitor.name}"
    head = {"version": "2.0", "prodid": "-//Cyclescope//Releases//EN", "x-wr-calname": name}
    for field, value in head.items():
        file.add(field, value)
    stamp = max(datetime.fromisoformat(run.created).date(), timetable.calendar.asked)
    for key, (report, due, labels) in sorted(events.items(), key=lambda each: each[1][1]):
        how = "The day is approximate." if due.approximate else "The day is from FRED's release calendar."
        event = Event()
        texts = {
            "uid": str(uuid.uuid5(uuid.NAMESPACE_URL, f"urn:cyclescope:release:{key}")),
            "summary": f"{report.name}, {due.period}{' (approximate)' * due.approximate}",
            "description": f"{', '.join(labels)}. {how}",
            "status": "TENTATIVE" if due.approximate else "CONFIRMED",
            "transp": "TRANSPARENT",
        }
        for field, text in texts.items():
            event.add(field, re.sub(r"[\x00-\x1f\x7f]", " ", text))
        event.add("dtstamp", datetime(stamp.year, stamp.month, stamp.day, tzinfo=UTC))
        event.add("dtstart", due.released)
        file.add_component(event)
    return file.to_ical()
