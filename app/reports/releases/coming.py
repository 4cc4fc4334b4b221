"""What is coming: each series' next figure, what a typical surprise would do, and what would start a call."""

from datetime import date
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ....data.catalog import WEEKLY_ON_FRED
from ....data.panel import RATE_ROLES, SeriesSpec, growth_of
from ....model.imports import IMPORTING
from ....model.nowcast.parts import estimate_nowcast
from ....model.nowcast.quarters import QUARTER, leading
from ....model.regimes.calls import open_call
from ....model.surprises import probability_and_margin, reads, with_growth
from ...store.monitors import Monitor
from ...store.releases import Release
from ...store.run import Run
from ..what_if import open_series, takes_changes
from ..wording import growth, unit_of
from .calendar import Timetable
from .figures import courses, moved, number, quoted, typical_surprise

NO_FIGURE, EVEN_EXPECTED = "No figure would", "Even as expected"
_MAIN = 10  # series that get the figure that would start a call: those whose surprises matter most
_WORST = 50  # typical surprises. A call is sought this far, or as far as the series' worst figure
_PRECISION = 0.005  # of that figure, as a share of its surprise


def coming(monitor: Monitor, run: Run, today: date) -> list[Release]:
    """Return each series' next release, by day. If that is overdue, its first from today on follows."""
    timetable, rows = Timetable.of(monitor, run), []
    for name, spec in timetable.specs.items():
        releases = timetable.due(name)
        dues = [(first := next(releases), _stakes(run).get(name, {}))]
        if first.released < today:
            later = next(each for each in releases if each.released >= today)
            dues.append((later, {"note": "Its expected figure waits for the earlier ones."}))
        for due, stakes in dues:
            fields = {"series": name, "label": spec.label, "kind": "coming", **due._asdict(), **stakes}
            rows.append(Release(**fields))
    return sorted(rows, key=lambda row: row.released)


@lru_cache(maxsize=4)
def _stakes(run: Run) -> dict[str, dict[str, Any]]:
    """Return by series what is expected of its next figure and, if it has a what-if, what it could do."""
    panel, table, main = run.panel, run.results.open_nowcasts, open_series(run)
    specs = [spec for spec in panel.all_series if spec.role not in ("target", "part")]
    expected = courses(run, specs, panel.all_levels.index[-1] + pd.DateOffset(months=panel.frequency.months))
    for name, early in panel.early.items():  # the next figure is that of the whole month
        last = panel.all_levels[name].dropna().tail(1)
        whole = last.iloc[0] * (early.value / last.iloc[0]) ** early.weight
        expected[name] = pd.concat([last, pd.Series([whole], [pd.Timestamp(early.date)])])
    figures = {spec: _Next(run, spec, own) for spec in specs if len(own := expected.get(spec.name, ())) > 1}
    found = {spec.name: each.described() for spec, each in figures.items()}
    bridge = None if table is None else estimate_nowcast(run.results.inputs)
    for spec in (each for each in main if each in figures):
        figure, own = figures[spec], found[spec.name]
        own["words"] |= {"surprise": figure.quoted(1, True), "what_if": figure.typed(1)}
        own["surprise"] = number(figure.level(1) - figure.level(0))
        if run.current.model.regimes and reads(run.results.inputs, [spec.name]):
            own["probability_effect"] = figure.read(1)[0] - figure.read(0)[0]
        if bridge and table is not None and spec.name in bridge.names:
            quarter = next((day for day in leading(table).index if figure.day < day + QUARTER), None)
            if quarter is not None:
                every = run.results.inputs.for_nowcast
                every = every.reindex(every.index.union([figure.day]))
                every.loc[figure.day, spec.name] = figure.growth(1)[spec.name].iloc[-1]
                after = bridge.read(every, quarter).in_percent()["nowcast"]
                own |= {"quarter": quarter.date(), "nowcast_effect": after - table["nowcast"][quarter]}
    if (chances := run.current.probability) is not None and open_call(chances) is None:
        read = [spec for spec in figures if "probability_effect" in found[spec.name]]
        for spec in sorted(read, key=lambda each: -found[each.name]["probability_effect"])[:_MAIN]:
            figure, own = figures[spec], found[spec.name]
            if size := figure.starting_a_call():
                own["starts_call"] = number(figure.level(size))
                own["words"] |= {"starts_call": figure.quoted(size), "what_if_call": figure.typed(size)}
            else:
                own["words"]["starts_call"] = NO_FIGURE if size is None else EVEN_EXPECTED
    if table is not None and panel.target_spec:
        nowcast = float(table["nowcast"].iloc[0])
        found[panel.target_spec.name] = {"expected": nowcast, "words": {"expected": growth(nowcast)}}
    return found


class _Next:
    """A series' next figure. A `size` counts typical surprises, down the series' signed growth."""

    def __init__(self, run: Run, spec: SeriesSpec, course: pd.Series) -> None:
        self.run, self.spec, self.day = run, spec, course.index[1]
        self.held = run.panel.levels_of(spec).loc[: course.index[0]]
        self.last, self.expected = course.iloc[:2]
        self._read: dict[float, tuple[float, float]] = {}

    def described(self) -> dict[str, Any]:
        words = quoted(self.expected, self.last, self.spec, self.held)
        note = "It informs only the outlook." * (self.spec.role in RATE_ROLES)
        if self.spec.name in WEEKLY_ON_FRED:
            note = "The figures are for the mean of the whole month."
        return {"expected": number(self.expected), "words": {"expected": words}, "note": note}

    @cached_property
    def _surprise(self) -> float:
        early = self.run.panel.early.get(self.spec.name)
        return typical_surprise(self.held, self.spec) * (1 - early.weeks / early.of_weeks if early else 1)

    @cached_property
    def _as_expected(self) -> pd.Series:
        return self.spec.sign * growth_of(
            pd.concat([self.held, pd.Series([self.expected], [self.day])]), self.spec
        )

    def level(self, size: float) -> float:
        return float(moved(self.expected, -self.spec.sign * size * self._surprise, self.spec))

    def growth(self, size: float) -> pd.DataFrame:
        return (self._as_expected - size * self._surprise * (self._as_expected.index == self.day)).to_frame(
            self.spec.name
        )

    def read(self, size: float) -> tuple[float, float]:
        """Return the probability after that figure, and its margin beyond the start of a call."""
        if size not in self._read:
            inputs = with_growth(self.run.results.inputs, self.growth(size))
            self._read[size] = probability_and_margin(self.run.current.model, inputs, self.day)
        return self._read[size]

    def starting_a_call(self) -> float | None:
        """Return the least size that starts a call, or None if none does."""
        with IMPORTING:
            from scipy.optimize import brentq

        worst = np.log1p(max(_WORST, (self._as_expected.iloc[-1] - self._as_expected.min()) / self._surprise))
        if self.read(0)[1] >= 0:
            return 0
        if self.read(np.expm1(worst))[1] < 0:
            return None
        root: Any = brentq(lambda each: self.read(np.expm1(each))[1], 0, worst, xtol=_PRECISION)
        return float(np.expm1(root + _PRECISION))

    def quoted(self, size: float, as_surprise: bool = False) -> str:
        return quoted(
            self.level(size), self.expected if as_surprise else self.last, self.spec, self.held, as_surprise
        )

    def typed(self, size: float) -> str:
        """Return the figure as it is typed into a what-if."""
        level, change = self.level(size), self.level(size) - self.last
        if unit_of(self.spec) == "thousands of jobs":
            return f"{round(change) * 1000:+d}"
        if self.spec.transform == "log_diff":
            return f"{100 * change / self.last:+.3f}%"
        signed = takes_changes(self.held.dropna(), self.spec)
        return np.format_float_positional(
            change if signed else level, 5, fractional=False, trim="-", sign=signed
        )
