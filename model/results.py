"""Everything that a trained model says about one panel."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from .arrays import Arrays, FloatArray
from .compute import Compute
from .errors import ModelError
from .inputs import Inputs, PanelLike, checked_inputs, months_a_period, with_given
from .model import WIDE, Model
from .news import news_table, with_history
from .nowcast.bridge import TooLittleError
from .nowcast.quarters import nowcasts, open_quarters, past_nowcasts
from .plausibility import check_kinds, check_units
from .regimes.logit import index_features, logistic
from .regimes.outlook import Outlook
from .regimes.probability import in_points
from .regimes.turning_points import turning_points
from .results_file import read_results, write_results
from .settings import Settings
from .sketch import sketch, what_if_table
from .summary import Summary, credit_of, summarise
from .transformer.bands import bands
from .transformer.engine.compiler import compiler_problem

STAGES = ("Embed", "Norm1", "Attn", "Norm2", "FFN")
Encoder = Literal["state", "measurement"]
Source = Literal["ensemble", "best"]


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The index and its explanations, from the first period that has a full window.

    `arrays` lead with the period axis:

    members, kalman                    (period, member), (period,)
    inputs, published, trend           (period, series); the first two standardised
    kalman_series                      (period, series), the Kalman forecast of the next period
    state, measurement                 (period, lag, series), the mean of members and heads
    stream                             (period, stage)
    contributions                      (period, lag, series), and baseline, (period,)
    ensemble_path, best_path           (period, horizon)
    ensemble_series, best_series       (period, horizon, series), standardised
    log_odds, and the same with _smoothed, _ahead and _network     (period,)
    log_odds_effects                   (period, series), the supporting ones too
    series_contributions               (period, pooled series)

    The log-odds run on beyond the others while only supporting series are out for the newest periods.
    In a wide index, sectors take the place of series. One that is carried beside the index has its own
    arrays, but for the paths and the log-odds, under names that begin with `WIDE`.
    """

    model: Model
    inputs: Inputs
    arrays: dict[str, FloatArray]
    credit: str = ""  # who published the data, if they came as a panel

    def __repr__(self) -> str:
        span = f"{self.dates[0]:%Y-%m} to {self.dates[-1]:%Y-%m}"
        return (
            f"<Results: {self.settings.members} members on {', '.join(map(str, self.model.columns))}, {span}>"
        )

    def _repr_html_(self) -> str:
        return summarise(self, brief=True).html

    def summary(self) -> Summary:
        """Return text to print: sample, settings, series, fit beside the Kalman model, latest reading."""
        return summarise(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model, its data and these results to one file, which `load` reads."""
        write_results(Path(path).expanduser(), self.model, self.inputs, self.arrays, self.credit)

    def news(self, newer: "Results | PanelLike | pd.DataFrame") -> pd.DataFrame:
        """Return what each revision and release in the newer data does to the newest estimates.

        The columns of effects sum to the changes in the index, the probability and the nowcast of `quarter`.
        """
        inputs = self._inputs_from(newer.inputs if isinstance(newer, Results) else with_history(newer, self))
        return news_table(self, newer if isinstance(newer, Results) else sketch(self, inputs))

    def what_if(self, figures: Mapping[Any, Any] | None = None, /, **more: Any) -> pd.DataFrame:
        """Return the newest estimates `now`, and after each named series' next growth, or a list of a few.

        A rise is positive, even in a series whose sign the panel reverses: `what_if(INDPRO=-1, UNRATE=0.3)`.
        After a fit on DataFrames, a figure is signed as its column was.
        """
        if figures is not None and not hasattr(figures, "keys"):
            raise ModelError('what_if takes figures by series, as in what_if({"INDPRO": -1}).')
        return what_if_table(self, dict({} if figures is None else figures) | more)

    def apply(
        self,
        growth: pd.DataFrame | PanelLike,
        *,
        supporting: pd.DataFrame | None = None,
        target: pd.Series | None = None,
        grouped: pd.DataFrame | None = None,
        leading: pd.DataFrame | None = None,
        parts: tuple[pd.DataFrame, ...] | None = None,
        jobs: int | None = None,
    ) -> "Results":
        """Apply the same weights, scale and probability model to other data for the same series.

        Columns are matched by name. Unless they are given, the other series and the target are the panel's
        own. With growth rates alone they are the fit's, cut to what was known when those end.
        """
        given = {"supporting": supporting, "target": target, "grouped": grouped, "leading": leading}
        inputs = self._inputs_from(growth, **given, parts=parts)
        if problem := compiler_problem():
            warnings.warn(problem, stacklevel=2)
        with Compute(jobs).open(self.settings.members) as pool:
            return Results(self.model, inputs, self.model.describe(inputs, pool), credit_of(growth))

    def _inputs_from(self, data: Any, **given: Any) -> Inputs:
        """Return other data as this model's inputs. Any refusal comes here, before processes are started."""
        if not isinstance(data, Inputs):
            data = (
                Inputs.of(data)
                if isinstance(data, PanelLike)
                else self.inputs.beside(data, self.settings.is_wide)
            )
        inputs = with_given(data, **{name: each for name, each in given.items() if each is not None})
        inputs = checked_inputs(inputs, self.settings.is_wide, self.names)
        self.model.prepare(inputs.growth)
        check_units(inputs, self.inputs)
        check_kinds(inputs)
        return inputs

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return self.model.dates(self.inputs.growth)

    @cached_property
    def probability_dates(self) -> pd.DatetimeIndex:
        """The periods of the probability and the outlook: `dates`, and any that supporting series add."""
        every = self.model.regime_dates(self.inputs)[self.settings.lags - 1 :].rename("date")
        return every[: len(self.arrays.get("log_odds", self.dates))]  # a run of format 2 stored no later ones

    @property
    def supporting(self) -> pd.DataFrame:
        return self.inputs.supporting

    @property
    def leading(self) -> pd.DataFrame:
        return self.inputs.leading

    @property
    def target(self) -> pd.Series | None:
        return self.inputs.target

    @cached_property
    def nowcast(self) -> pd.DataFrame | None:
        """Each quarter's nowcast in annualised percent: published quarters in replay, then open ones."""
        if self.open_nowcasts is None:
            return None
        return pd.concat([*past_nowcasts(self.inputs), self.open_nowcasts])

    @cached_property
    def open_nowcasts(self) -> pd.DataFrame | None:
        """The nowcasts of unpublished quarters. None if the target is absent, too short or a year ahead."""
        if self.target is None or self.target.index[-1] >= self.inputs.every.index[-1] + pd.DateOffset(
            years=1
        ):
            return None
        with suppress(TooLittleError):
            return nowcasts(self.inputs, open_quarters(self.inputs))

    @property
    def settings(self) -> Settings:
        return self.model.settings

    @property
    def names(self) -> list[str]:
        return list(self.model.names)

    @cached_property
    def members(self) -> pd.DataFrame:
        return pd.DataFrame(self.arrays["members"], index=self.dates)

    @cached_property
    def index(self) -> pd.Series:
        """The coincident index, in standard deviations of non-extreme periods. Zero is trend growth."""
        return self._series(self.arrays["members"].mean(axis=1), "index")

    @cached_property
    def kalman(self) -> pd.Series:
        return self._series(self.arrays["kalman"], "kalman")

    @cached_property
    def provisional(self) -> pd.Series:
        """True for periods in which a series was unpublished, so that the model estimated it."""
        if not self.model.pooling:
            return self._series(np.isnan(self.arrays["published"].sum(axis=1)), "provisional")
        growth = self.inputs.growth  # of so many series, some have always not begun, or ended
        awaited = growth.isna() & growth.ffill(limit=3).notna()
        return awaited.any(axis=1)[self.dates].rename("provisional")

    @cached_property
    def by_sector(self) -> "Results | None":
        """The results of the wide index: these, or those that are carried beside them. None without one."""
        if self.model.wide is None:
            return self if self.model.pooling else None
        arrays = {
            name.removeprefix(WIDE): each for name, each in self.arrays.items() if name.startswith(WIDE)
        }
        return Results(self.model.wide, self.model.for_wide_index(self.inputs), arrays, self.credit)

    @cached_property
    def wide(self) -> pd.Series | None:
        """The wide index, in the units of `index`. It is NaN where none of its series is published."""
        return self._of_wide_index("index", "wide")

    @cached_property
    def wide_kalman(self) -> pd.Series | None:
        return self._of_wide_index("kalman", "wide_kalman")

    @property
    def groups(self) -> dict[str, str] | None:
        """The sector of each series in the wide index."""
        return self.by_sector and self.by_sector.model.pooling and dict(self.by_sector.model.pooling.groups)

    @cached_property
    def sectors(self) -> pd.DataFrame | None:
        """Each sector's growth against trend, in standard deviations, and the share of series `falling`."""
        if (own := self.by_sector) is None or (pooling := own.model.pooling) is None:
            return None
        growth = own.inputs.growth
        return pooling.sectors(growth).assign(falling=pooling.falling(growth)).reindex(self.dates)

    @cached_property
    def wide_contributions(self) -> pd.DataFrame | None:
        """Each series' part of the wide index. `sector_contributions` sums them by sector."""
        return self.by_sector and self.by_sector.contributions

    @cached_property
    def sector_contributions(self) -> pd.DataFrame | None:
        """Each sector's part of the wide index. With `baseline`, a row sums to it."""
        return self.by_sector and self.by_sector.input_contributions

    @cached_property
    def probability(self) -> pd.Series | None:
        """The recession probability, from data up to each period. Only a format 1 run can lack it."""
        if self.model.coefficients is None:
            return self._probability("")
        return self._series(logistic(index_features(self.index) @ self.model.coefficients), "probability")

    @cached_property
    def probability_smoothed(self) -> pd.Series | None:
        """The recession probability with hindsight, which also uses later periods."""
        return self._probability("_smoothed")

    @cached_property
    def probability_ahead(self) -> pd.Series | None:
        """The probability of being in recession six months later, which cannot exceed `within_6`."""
        ahead, regimes = self._probability("_ahead"), self.model.regimes
        if ahead is None or self.outlook is None or not (regimes and regimes.index_fit):
            return ahead  # a run of format 2 is shown as it was stored
        return ahead.clip(upper=self.outlook["within_6"])

    @cached_property
    def probability_effects(self) -> pd.DataFrame | None:
        """Each series' effect on the probability. With `baseline`, a row sums to the period's change."""
        if self.model.regimes is None:
            return None
        parts, rest = in_points(self.arrays["log_odds"], self.arrays["log_odds_effects"])
        effects = pd.DataFrame(parts, self.probability_dates, list(self.model.regimes.names))
        return effects.assign(baseline=rest)

    @property
    def outlook(self) -> pd.DataFrame | None:
        """The chance of being in recession at any time in the 3, 6 and 12 months after each period."""
        return self.explained_outlook and self.explained_outlook.chances

    @cached_property
    def explained_outlook(self) -> Outlook | None:
        """The outlook, with what the yield curve and activity say apart, and with its drivers."""
        if self.model.outlook is None or self.probability is None:
            return None
        return self.model.outlook.read(self.model.activity(self.inputs), self.leading, self.probability)

    @cached_property
    def turning_points(self) -> pd.DataFrame:
        """Our estimated chronology: `peak` and `trough`."""
        smoothed = self.probability_smoothed
        return turning_points(0 * self.index if smoothed is None else smoothed[self.dates])

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """Each series' signed part of the index, over all its lags. With `baseline`, a row sums to it."""
        if (pooling := self.model.pooling) is None:
            return self.input_contributions
        parts = pd.DataFrame(self.arrays["series_contributions"], self.dates, list(pooling.groups))
        return parts.reindex(columns=self.names, fill_value=0.0).assign(baseline=self.arrays["baseline"])

    @cached_property
    def input_contributions(self) -> pd.DataFrame:
        """The contributions of what the network reads: the series, or for a wide index the sectors."""
        parts = pd.DataFrame(self.arrays["contributions"].sum(axis=1), self.dates, self.model.columns)
        return parts.assign(baseline=self.arrays["baseline"])

    @cached_property
    def residual_stream(self) -> pd.DataFrame:
        """The newest factor token after each step of the last State Encoder, read through W_factor."""
        return pd.DataFrame(self.arrays["stream"], index=self.dates, columns=list(STAGES))

    @cached_property
    def attention(self) -> pd.DataFrame:
        """Long form: date, encoder, series, lag, weight."""
        weights = np.stack([self.arrays["state"], self.arrays["measurement"]], axis=1).swapaxes(2, 3)
        levels = [self.dates, ["state", "measurement"], self.model.columns, range(self.settings.lags)]
        keys = pd.MultiIndex.from_product(levels, names=["date", "encoder", "series", "lag"])
        return pd.DataFrame({"weight": weights.ravel()}, index=keys).reset_index()

    @property
    def projections(self) -> pd.DataFrame:
        """Long form: origin, date, horizon, index, the bands, and each series' growth."""
        return self.projections_from("ensemble")

    def projections_from(self, source: Source) -> pd.DataFrame:
        if source not in self._projections:
            self._projections[source] = self._project(source)
        return self._projections[source]

    def start_of(self, source: Source) -> pd.Series:
        """Return the index from which this source's projections start."""
        return self.index if source == "ensemble" else self.members[self.model.ensemble.best_member]

    def attention_of(
        self, encoder: Encoder, member: int | None = None, head: int | None = None
    ) -> FloatArray:
        """Return attention as (period, lag, series), for the ensemble, a member, or one of its heads."""
        if member is None:
            return self.arrays[encoder]
        heads = _heads(self.model, self.inputs, member)[encoder][0]
        return heads.mean(axis=1) if head is None else heads[:, head]

    @cached_property
    def _projections(self) -> dict[str, pd.DataFrame]:
        return {}

    def _project(self, source: Source) -> pd.DataFrame:
        paths = self.arrays[f"{source}_path"]
        growth = self.arrays["trend"][:, None] + self.model.linear.scale.sd * self.arrays[f"{source}_series"]
        months = self.dates.to_numpy().astype("datetime64[M]")
        horizons = np.arange(1, paths.shape[1] + 1)
        targets = months[:, None] + horizons * months_a_period(self.dates)
        limits = bands(self.start_of(source).to_numpy(), paths)
        return pd.DataFrame(
            {
                "origin": self.dates.repeat(len(horizons)),
                "date": targets.ravel().astype(self.dates.to_numpy().dtype),
                "horizon": np.tile(horizons, len(months)),
                "index": paths.ravel(),
                **{name: bound.ravel() for name, bound in limits.items()},
                **{name: growth[..., column].ravel() for column, name in enumerate(self.model.columns)},
            }
        )

    def _of_wide_index(self, member: str, name: str) -> pd.Series | None:
        if (own := self.by_sector) is None:
            return None
        return getattr(own, member).mask(np.isnan(own.arrays["published"]).all(axis=1)).rename(name)

    def _probability(self, kind: str) -> pd.Series | None:
        if (log_odds := self.arrays.get(f"log_odds{kind}")) is None:
            return None
        return pd.Series(logistic(log_odds), self.probability_dates, name=f"probability{kind}")

    def _series(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, index=self.dates, name=name)


def load(path: str | PathLike[str]) -> Results:
    """Return the results that `Results.save` wrote. It runs no code from the file, and needs no torch."""
    return Results(*read_results(Path(path).expanduser()))


@lru_cache(maxsize=4)
def _heads(model: Model, inputs: Inputs, member: int) -> Arrays:
    """Compute one member's attention by head. Storing it for all would make a run four times as large."""
    windows = model.windows(model.prepare(inputs.growth))
    return model.ensemble.stack.take(np.array([member])).few_attentions(windows)
