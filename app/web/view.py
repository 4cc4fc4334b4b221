"""What a visitor is looking at: the run, and the choices that the URL holds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import pandas as pd

from ...data import Panel
from ...data.periods import Frequency
from ...data.recessions import ESTIMATED_NAME, Chronology
from ...model import Results
from ...plots.figures.parts import Axis
from ..errors import AppError, NotFoundError
from ..reports.editions import edition_of
from ..reports.first_readings import first_readings
from ..reports.latest import UNITED_STATES, is_american
from ..reports.past import History, Past
from ..reports.tables import month
from ..reports.wording import bars_line, input_labels, source_line
from ..store.editions import Edition
from ..store.glance import Glance
from ..store.monitors import MAIN, Monitor
from ..store.records import Record
from ..store.run import Run
from .site import Site, query_of

RANGES = {"1y": "1Y", "3y": "3Y", "5y": "5Y", "10y": "10Y", "max": "Max"}
GO_BACK = ("", "nowcast", "brief")  # the pages that take ?asof=


@dataclass(frozen=True)
class Scene:
    """What is the same for every section of a page."""

    site: Site
    query: Mapping[str, str]
    monitor: Monitor
    run: Run | None
    problem: str | None = None
    theme: str = "light"
    narrow: bool = False

    @classmethod
    def of(cls, site: Site, query: Mapping[str, str], theme: str = "light", narrow: bool = False) -> "Scene":
        """Return a query's scene. An unknown monitor is an error, so no other economy is shown for it."""
        monitor = site.monitors.get(query.get("monitor"))
        runs = monitor.runs
        try:
            run, problem = (runs.open(query["run"]), None) if query.get("run") else runs.active()
        except AppError as error:
            run, problem = runs.active()[0], str(error)
        return cls(site, query, monitor, run, problem, theme, narrow)

    @classmethod
    def at(cls, site: Site, address: dict) -> "Scene":
        """Return the scene for what the browser reports: its URL, its theme and whether it is narrow."""
        return cls.of(
            site,
            query_of(address),
            "dark" if address["theme"] == "dark" else "light",
            bool(address["narrow"]),
        )

    def on_page(self, path: str) -> "Scene":
        """Return the scene for that page. One that cannot go back shows today, and says so."""
        if path in GO_BACK or not self.query.get("asof"):
            return self
        problem = (
            "Only the Overview, the Nowcast and the Brief go back in time. This page shows today's figures."
        )
        query = {name: value for name, value in self.query.items() if name != "asof"}
        return replace(self, query=query, problem=self.problem or problem)

    @cached_property
    def history(self) -> History:
        assert self.run is not None
        return History(self.monitor, self.run, self.record)

    @cached_property
    def asked_for(self) -> Past | AppError | None:
        """What was said in the month that the URL names, or why that is not known. None for today."""
        try:
            return self.history.at(text) if self.run and (text := self.query.get("asof")) else None
        except AppError as error:
            return error

    @property
    def past(self) -> Past | None:
        return self.asked_for if isinstance(self.asked_for, Past) else None

    @cached_property
    def records(self) -> list[Record]:
        return self.monitor.records.all()

    @cached_property
    def record(self) -> Record | None:
        """The best backtest of the run's data."""
        return self.run and self.monitor.records.best_for(self.run)

    @cached_property
    def first_readings(self) -> pd.DataFrame:
        assert self.run is not None
        return first_readings(self.run, self.record, self.monitor.readings.all())

    @cached_property
    def glances(self) -> list[tuple[Monitor, Glance | None]]:
        return [(each, each.runs.glance()) for each in self.site.monitors.all()]


class View:
    """A section's access to the scene. It notes the parameters read, so only their change redraws it."""

    def __init__(self, scene: Scene, everything: bool = False) -> None:
        self.scene, self.site, self.monitor = scene, scene.site, scene.monitor
        self.live = scene.site.live  # whether a sentence may point to a control that needs the server
        self.everything = everything  # for "all data": every window is the whole sample
        self.read: dict[str, str | None] = {}
        self.shown: dict[str, str] = {}  # what the controls should say
        self.offered: dict[str, Collection[str]] = {}  # the options of each choice
        self.problems: list[AppError] = []
        self.pins: dict[str, str] = {}  # parameters for the browser to add to the URL
        self.in_focus = False  # the URL is about this section, so a link opens scrolled to it
        self.subject = ""  # the economy that the section's chart is about, for its title

    @property
    def run(self) -> Run:
        if self.scene.run is None:
            raise AppError("There is no run yet.")
        return self.scene.run

    @property
    def past(self) -> Past | None:
        return self.scene.past

    @property
    def edition(self) -> Edition:
        """What the pages say today, or what they said in the month that the URL names."""
        return self.past.edition if self.past else edition_of(self.run, self.scene.record, date.today())

    @property
    def results(self) -> Results:
        return self.run.results

    @property
    def panel(self) -> Panel:
        return self.run.panel

    @property
    def chronology(self) -> Chronology | None:
        return self.edition.chronology if self.past else self.run.chronology

    @property
    def frequency(self) -> Frequency:
        return Frequency(self.edition.months) if self.past else self.panel.frequency

    @property
    def labels(self) -> dict[str, str]:
        """The label of each of the network's inputs."""
        if self.past is None:
            return input_labels(self.panel, self.results)
        names = [] if (parts := self.edition.contributions) is None else parts.columns.drop("baseline")
        return {name: self.edition.labels[name] for name in names}

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The periods of the index."""
        if self.past is None:
            return self.results.dates
        return pd.DatetimeIndex(self.edition.lines.loc[: self.edition.latest["date"]].index)

    @property
    def economy(self) -> str:
        """The economy's name, which is the monitor's. An unnamed monitor has one only for US data."""
        name = economy_name(self.monitor, self.scene.run)
        return "" if name == MAIN else name

    def source(self, bars: bool = True, of_sectors: bool = False, of_parts: bool = False) -> str:
        """Return the source line for a chart of the run's data, and name their economy in its title."""
        self.subject = self.economy
        source = self.edition.source if self.past else source_line(self.panel, of_sectors, of_parts)
        dated = bars and self.chronology and self.chronology.name
        then = " Only those known by then are shaded." * bool(self.past and dated and dated != ESTIMATED_NAME)
        return source + bars_line(dated or None) + then

    def link(self, path: str, **query: str) -> str:
        names = ("run", "asof") if path in GO_BACK else ("run",)
        kept = {name: value for name in names if (value := self.scene.query.get(name))}
        return self.site.link(self.monitor, path, **kept | query)

    def text(self, name: str) -> str | None:
        self.read[name] = self.scene.query.get(name)
        return self.read[name]

    def pinned(self, name: str, default: str) -> str:
        """Return the parameter. Its default goes into the URL, so a link outlives a change of default."""
        if not self.scene.query.get(name):
            self.pins[name] = default
        self.read[name] = value = self.scene.query.get(name) or default
        return value

    def choice(self, name: str, options: Collection[str], default: str | None = None) -> str:
        """Return the URL's choice, or else the default or the first option. One not on offer is reported."""
        given, self.offered[name] = self.text(name), options
        if given and given not in options:
            self.missing(name, given)
        self.shown[name] = given if given and given in options else default or next(iter(options))
        return self.shown[name]

    def missing(self, name: str, given: str) -> None:
        """Report that the page does not show what the URL asks for."""
        words = f'The link asks for {name} "{given[:70]}", which is not on offer here.'
        self.problems.append(NotFoundError(words))

    def several(self, name: str, options: Collection[str], default: Sequence[str]) -> list[str]:
        """Return the options that the URL lists, separated by commas."""
        given = self.text(name)
        chosen = list(default) if given is None else [each for each in options if each in given.split(",")]
        self.shown[name] = ",".join(chosen)
        return chosen

    def switch(self, name: str) -> bool:
        return self.choice(name, ("0", "1")) == "1"

    def number(self, name: str, default: int, low: int, high: int) -> int:
        given = self.text(name) or ""
        value = min(max(int(given) if given.isdecimal() and len(given) < 9 else default, low), high)
        self.shown[name] = str(value)
        return value

    def period(self, name: str, default: pd.Timestamp, last: bool = False) -> pd.Timestamp:
        """Return the period that contains the URL's month, or the nearest one in the sample."""
        wanted = default
        try:
            wanted = month(given, f'"{name}" date', last) if (given := self.text(name)) else default
        except AppError as error:
            self.problems.append(error)
        outside = not self.dates[0] <= wanted < self.dates[-1] + pd.DateOffset(months=self.frequency.months)
        if outside and name not in ("from", "to"):  # a range may reach beyond the sample
            span = " to ".join(map(self.frequency.name, self.dates[[0, -1]]))
            self.problems.append(NotFoundError(f"The index covers {span}, so the nearest {name} is shown."))
        found = self.dates[max(0, int(self.dates.searchsorted(wanted, side="right")) - 1)]
        self.shown[name] = found.date().isoformat()[:7]
        return found

    def axis(self, first: pd.Timestamp, last: pd.Timestamp) -> Axis:
        return shaded_axis(first, last, self.chronology, self.frequency)

    def onward(self, axis: Axis, dates: pd.Index) -> Axis:
        """Return the axis, carried on to the last of these dates if it ends where the index does."""
        return self.axis(axis.first, max(axis.last, dates[-1])) if axis.last == self.dates[-1] else axis

    def between(self, first: pd.Timestamp, last: pd.Timestamp) -> Axis:
        """Return the axis between the URL's `from` and `to`, which default to `first` and `last`."""
        dates = self.dates
        if self.everything:
            return self.axis(dates[0], dates[-1])
        first, last = sorted([self.period("from", first), self.period("to", last, last=True)])
        if first == last:  # a line needs two points
            place = min(int(dates.searchsorted(first)), len(dates) - 2)
            first, last = dates[place], dates[place + 1]
        self.shown |= {"from": first.date().isoformat()[:7], "to": last.date().isoformat()[:7]}
        return self.axis(first, last)

    def window(self, default: str = "10y") -> Axis:
        span, dates = self.choice("range", RANGES, default), self.dates
        periods = len(dates) if span == "max" else int(span[:-1]) * self.frequency.a_year + 1
        if self.text("from") or self.text("to"):
            self.shown["range"] = ""
        return self.between(dates[max(0, len(dates) - periods)], dates[-1])


def shaded_axis(
    first: pd.Timestamp, last: pd.Timestamp, chronology: Chronology | None, frequency: Frequency
) -> Axis:
    spans = [(each.peak, each.trough) for each in (chronology.recessions if chronology else ())]
    estimated = chronology is not None and chronology.name == ESTIMATED_NAME
    return Axis(first, last, spans, frequency.months, estimated=estimated)


def economy_name(monitor: Monitor, run: Run | None = None) -> str:
    """Return a monitor's name for display. `main` is the United States while it has US data."""
    run = (run or monitor.runs.active()[0]) if monitor.name == MAIN else None
    return UNITED_STATES if run and is_american(run.panel) else monitor.name
