"""A run in memory: a panel, the results on it, and how it came about."""

import secrets
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import pandas as pd

from ...data import Panel
from ...data.recessions import Chronology
from ...model import Results, fit
from ...model.news import News
from ...model.nowcast.path import Step, replayed_path
from ...model.nowcast.quarters import leading
from ...model.regimes.network import shipped_network
from ...model.regimes.probability import calibrate
from ...model.settings import EARLIER, Settings, make_settings
from .glance import Glance

PACKAGE = "the package"
_DEFAULTS_OF_FORMAT_1 = EARLIER | {"epochs": 40, "learning_rate": 0.003}


@dataclass(frozen=True, eq=False)
class Run:
    id: str
    created: str  # ISO time, UTC
    panel: Panel
    results: Results
    trained_through: str  # the newest period that the weights have seen
    parent: str | None = None  # the run whose weights a refresh reused
    news: News | None = None
    origin: str | None = None  # PACKAGE if the weights came with it, or the run that a warm start continued
    steps: tuple[Step, ...] = ()  # of the nowcast, once an update has added to them

    @property
    def next_settings(self) -> Settings:
        """What a retrain starts from: the run's own settings, with the defaults that have changed since."""
        own = self.results.settings
        if self.results.model.regimes:
            return own
        today = make_settings(own.preset)
        untouched = [name for name, value in _DEFAULTS_OF_FORMAT_1.items() if getattr(own, name) == value]
        return own.model_copy(update={name: getattr(today, name) for name in untouched})

    @property
    def has_earlier_probability(self) -> bool:
        """Whether it is of format 2, whose regime network could lower the probability on worse news."""
        return self.results.model.regimes is not None and self.results.model.regimes.index_fit is None

    @cached_property
    def current(self) -> Results:
        """The results that updates build on: the stored ones, with an outdated regime network replaced."""
        if not self.has_earlier_probability:
            return self.results
        old, end = self.results, pd.Timestamp(self.trained_through)
        labels = self.panel.recessions_known_on(pd.Timestamp(self.created[:10]))
        series, index = old.inputs.together[:end], old.index[:end].to_numpy()
        regimes = calibrate(shipped_network(), series, len(old.names), index, labels)
        model = replace(old.model, regimes=regimes)
        return Results(model, old.inputs, old.arrays | model.log_odds(old.inputs, with_effects=True))

    @cached_property
    def glance(self) -> Glance:
        return Glance.of(self.created, self.panel, self.results)

    @cached_property
    def path(self) -> tuple[Step, ...]:
        """The steps by which the nowcasts of the newest two quarters reached their values."""
        table = self.results.open_nowcasts
        quarters = [] if table is None else leading(table).index
        return self.steps or tuple(
            step for each in quarters for step in replayed_path(self.results.inputs, each)
        )

    @cached_property
    def chronology(self) -> Chronology | None:
        """The dates to draw: the official ones, or failing those our own."""
        if self.panel.chronology or self.results.probability_smoothed is None:
            return self.panel.chronology
        return Chronology.estimated_from(self.results.turning_points)


def fitted_run(run_id: str, panel: Panel, start: Run | None = None, **options: Any) -> Run:
    """Train on the panel, from random weights or those of `start`. The options are those of `fit`."""
    results = fit(panel, warm_start=start and start.results, **options)
    return Run(run_id, now(), panel, results, f"{results.dates[-1]:%Y-%m-%d}", origin=start and start.id)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
