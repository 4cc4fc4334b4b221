"""A trained model, apart from any results: a part for each stage, and all that reading new data needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .arrays import Arrays, FloatArray
from .compute import Pool
from .errors import ModelError
from .inputs import Inputs, months_a_period, with_enough_figures
from .linear.prior import LinearModel, Prepared, estimate_linear
from .progress import Report, quietly
from .regimes.features import standardised
from .regimes.network import shipped_network
from .regimes.outlook import OutlookModel, estimate_outlook
from .regimes.probability import RegimeModel, calibrate
from .sectors.grouping import check_sector_names
from .sectors.pooling import Pooling, estimate_pooling
from .settings import Blocks, Settings
from .transformer.ensemble import Ensemble, identification, train_members
from .transformer.explanations import explain
from .transformer.projections import HORIZON, project
from .transformer.split import choose_blocks, make_examples, validation_mask, windows_of
from .transformer.stack import Stack

WIDE, SECTOR = "wide.", " sector"  # before an array of the wide index, and after a sector among series
MOST_BEYOND = 6  # periods by which a supporting series may run beyond the index, and still count as news
_SHAPING = ("members", "lags", "width", "heads", "head_size", "hidden", "layers", "encoding_scale")


@dataclass(frozen=True, eq=False)
class Model:
    settings: Settings
    names: tuple[str, ...]
    linear: LinearModel
    blocks: Blocks
    ensemble: Ensemble
    regimes: RegimeModel | None  # None in a run of format 1, which has at most these:
    coefficients: FloatArray | None = None  # of a logit on the index alone
    warm: bool = False  # its training began from another model's weights
    pooling: Pooling | None = None  # of a wide index, whose network reads sectors in place of series
    wide: "Model | None" = None  # a wide index that is carried beside this one
    outlook: OutlookModel | None = None  # None wherever `regimes` is

    @property
    def schedule(self) -> Settings:
        """The settings that training followed, which are shortened for a warm start."""
        return self.settings.for_warm_start() if self.warm else self.settings

    @property
    def columns(self) -> list[str]:
        """The names of what the network reads: the series, or else their sectors."""
        return self.pooling.names if self.pooling else list(self.names)

    def pooled(self, growth: pd.DataFrame) -> pd.DataFrame:
        """Return what the network reads: the sectors of a wide index, or else the series themselves."""
        return self.pooling.sectors(growth) if self.pooling else growth

    def prepare(self, growth: pd.DataFrame) -> Prepared:
        some_will_do = self.pooling and 2 * growth.columns.isin(self.names).sum() >= len(self.names)
        if tuple(growth.columns) != self.names and not some_will_do:
            had, given = (", ".join([*map(str, each)][:20]) for each in (self.names, growth.columns))
            raise ModelError(f"This model was trained on {had}, not on {given}.")
        if len(growth) < self.settings.lags:
            raise ModelError(f"This model needs at least {self.settings.lags} periods, not {len(growth)}.")
        return self.linear.prepare(self.pooled(growth))

    def dates(self, growth: pd.DataFrame) -> pd.DatetimeIndex:
        """Return the periods that have a full window of lags, and so get an index."""
        return pd.DatetimeIndex(growth.index[self.settings.lags - 1 :], name="date")

    def windows(self, prepared: Prepared) -> FloatArray:
        return windows_of(prepared.inputs, self.settings.lags)

    def project(self, windows: FloatArray, pool: Pool, horizon: int = HORIZON) -> Arrays:
        return project(self.ensemble, windows, horizon, self.settings.projection_half_life, pool)

    def regime_dates(self, inputs: Inputs) -> pd.DatetimeIndex:
        """Return the periods of the index's series, and any later ones that a supporting series has reached.

        A series that runs on for more than `MOST_BEYOND` periods adds none: the index's were then cut short.
        """
        dates = pd.DatetimeIndex(inputs.growth.index)
        step = pd.offsets.MonthEnd if dates.is_month_end.all() else lambda n: pd.DateOffset(months=n)
        later = [dates[-1] + step(n * months_a_period(dates)) for n in range(1, MOST_BEYOND + 1)]
        read = inputs.supporting.filter(self.regimes.names if self.regimes else ())
        ends = {own.last_valid_index() for _, own in read.items()}
        count = max((place for place, day in enumerate(later, 1) if day in ends), default=0)
        return pd.DatetimeIndex([*dates, *later[:count]], dtype=dates.dtype, name=dates.name)

    def regime_series(self, inputs: Inputs) -> pd.DataFrame:
        """Return what the probability reads: the network's inputs, the supporting series, and any sectors."""
        inputs = replace(inputs, growth=inputs.growth.reindex(self.regime_dates(inputs)))
        own = self.pooled(inputs.growth).add_suffix(SECTOR) if self.pooling else inputs.growth
        beside = [self.wide.pooled(inputs.for_wide_index.growth).add_suffix(SECTOR)] if self.wide else []
        return pd.concat([own, inputs.supporting.reindex(own.index), *beside], axis=1)

    def log_odds(self, inputs: Inputs, with_effects: bool = False) -> Arrays:
        """Return the arrays of the probability, from the index's first period through `regime_dates`."""
        if self.regimes is None:
            return {}
        series = self.regime_series(inputs)
        return self.regimes.read(series, len(series) - self.settings.lags + 1, with_effects)

    def activity(self, inputs: Inputs) -> pd.DataFrame:
        """Return the series that the probability reads, standardised as it standardises them."""
        assert self.regimes is not None
        series = self.regime_series(inputs).reindex(columns=list(self.regimes.names))
        return pd.DataFrame(standardised(series.to_numpy(float), self.regimes.profile), series.index)

    def with_outlook(self, inputs: Inputs, recessions: pd.Series | None) -> "Model":
        """Return the same model with an outlook that is fitted to these data and dates."""
        activity = self.activity(inputs).loc[inputs.growth.index]
        return replace(self, outlook=estimate_outlook(activity, inputs.leading, recessions))

    def with_sector_names(self, names: Sequence[str]) -> "Model":
        """Return the same model with these names for its sectors, or for those of `wide`."""
        own = self.wide or self
        assert own.pooling is not None and self.regimes is not None
        check_sector_names(list(names))
        new = dict(zip(own.columns, names, strict=True))
        groups = {series: new[sector] for series, sector in own.pooling.groups.items()}
        own = replace(own, pooling=replace(own.pooling, groups=groups))
        read = {old + SECTOR: name + SECTOR for old, name in new.items()}
        regimes = replace(self.regimes, names=tuple(read.get(name, name) for name in self.regimes.names))
        return replace(replace(self, wide=own) if self.wide else own, regimes=regimes)

    def for_wide_index(self, inputs: Inputs) -> Inputs:
        """Return the inputs of `wide`, with a blank column for each series that is absent."""
        assert self.wide is not None
        return Inputs(inputs.for_wide_index.growth.reindex(columns=list(self.wide.names)), notes=inputs.notes)

    def describe(self, inputs: Inputs, pool: Pool) -> Arrays:
        """Compute the arrays that `Results` holds. Those of `wide` have `WIDE` before their names."""
        prepared = self.prepare(inputs.growth)
        windows = self.windows(prepared)
        jobs = [
            lambda: self._explained(inputs.growth, prepared, pool),
            lambda: self.project(windows, pool),
            lambda: self._described_beside(inputs, pool),
            lambda: self.log_odds(inputs, with_effects=True),
        ]
        parts = pool.side_by_side(jobs)
        return {name: np.array(values, order="C") for part in parts for name, values in part.items()}

    def _described_beside(self, inputs: Inputs, pool: Pool) -> Arrays:
        if self.wide is None:
            return {}
        growth = self.for_wide_index(inputs).growth
        arrays = self.wide._explained(growth, self.wide.prepare(growth), pool)
        return {WIDE + name: values for name, values in arrays.items()}

    def _explained(self, growth: pd.DataFrame, prepared: Prepared, pool: Pool) -> Arrays:
        linear = {
            "kalman": prepared.kalman,
            "kalman_series": self.linear.forecast(prepared.factors, 1),
            "inputs": prepared.inputs,
            "published": prepared.published,
            "trend": prepared.trend,
        }
        arrays = {name: values[self.settings.lags - 1 :] for name, values in linear.items()}
        arrays |= explain(self.ensemble, self.windows(prepared), pool)
        if self.pooling:
            arrays["series_contributions"] = self.pooling.contributions(
                growth, prepared.inputs, self.linear.scale.sd, arrays["contributions"]
            )
        return arrays


def train_model(
    inputs: Inputs,
    settings: Settings,
    pool: Pool,
    recessions: pd.Series | None = None,
    prior: pd.Series | None = None,
    report: Report = quietly,
    start: Model | None = None,
) -> Model:
    """Train a model from random weights, or from the weights and Kalman parameters of `start`."""
    (model, index), wide = pool.side_by_side(
        [
            lambda: _train_index(inputs, settings, pool, prior, report, start),
            lambda: _train_beside(inputs, settings, pool, start and start.wide),
        ]
    )
    model = replace(model, wide=wide)
    series, with_sectors = model.regime_series(inputs), bool(wide or model.pooling)
    regimes = calibrate(shipped_network(), series, len(model.columns), index, recessions, with_sectors)
    return replace(model, regimes=regimes).with_outlook(inputs, recessions)


def _train_beside(inputs: Inputs, settings: Settings, pool: Pool, start: Model | None) -> Model | None:
    """Train the wide index that goes beside another, if there are series for it."""
    if inputs.grouped.empty or settings.is_wide:
        return None
    inputs, settings = inputs.for_wide_index, settings.for_wide_index()
    fits = start and list(dict.fromkeys(inputs.groups.values())) in ([], start.columns)
    one_stack = replace(pool, processes=1)  # so few members train quicker together
    return _train_index(inputs, settings, one_stack, None, quietly, start if fits else None)[0]


def _train_index(
    inputs: Inputs,
    settings: Settings,
    pool: Pool,
    prior: pd.Series | None,
    report: Report,
    start: Model | None,
) -> tuple[Model, FloatArray]:
    """Return a model without a probability, and its index."""
    growth, pooling = inputs.growth, None
    if settings.is_wide:
        inherited = start.pooling.groups if start and start.pooling else {}
        pooling = estimate_pooling(with_enough_figures(growth, "series"), {**inherited, **inputs.groups})
        growth = pooling.sectors(growth)
    if start:
        check_warm_start(start, list(growth.columns), settings)
    linear = estimate_linear(growth, settings, start and start.linear)
    prepared, lags = linear.prepare(growth), settings.lags
    blocks = choose_blocks(prepared.dates, settings, start.blocks if start else ())
    guide = prepared.kalman if prior is None else _own_prior(prior.reindex(prepared.dates), prepared)
    # The prior has unit variance over the periods that set the scale.
    guide = guide / np.nanstd(guide[prepared.ordinary | (not settings.mask_extremes)])
    examples = make_examples(prepared, guide, validation_mask(prepared.dates, blocks), lags)
    schedule, weights = (
        (settings.for_warm_start(), start.ensemble.stack.weights) if start else (settings, None)
    )
    stack, history = train_members(examples, schedule, pool, report, weights)

    factors = stack.ask(Stack.factors, windows_of(prepared.inputs, lags), pool)["factor"].astype(float)
    ordinary = prepared.ordinary[lags - 1 :]
    gains, offsets = identification(factors[:, ordinary], prepared.kalman[lags - 1 :][ordinary])
    ensemble, names = Ensemble(stack, history, gains, offsets), tuple(inputs.growth.columns)
    model = Model(settings, names, linear, blocks, ensemble, None, warm=start is not None, pooling=pooling)
    return model, ensemble.identify(factors).mean(axis=0)


def check_warm_start(start: Model, columns: Sequence[str], settings: Settings) -> None:
    """Raise unless weights can go on training with these settings, on these series or sectors."""
    advice, kind = "Keep them as they were, or train from nothing.", "sectors" if start.pooling else "series"
    if settings.is_wide != start.settings.is_wide:
        raise ModelError("A warm start cannot change to or from the wide preset. Train from nothing.")
    if list(columns) != start.columns:
        given, had = (", ".join([*map(str, each)][:20]) for each in (columns, start.columns))
        raise ModelError(f"A warm start needs the {kind} that its weights had: {had}, not {given}. {advice}")
    if changed := [name for name in settings.differences(start.settings) if name in _SHAPING]:
        fields = Settings.model_fields
        was = ", ".join(f"{name}={getattr(start.settings, name)} ({fields[name].title})" for name in changed)
        raise ModelError(f"A warm start needs the settings that shaped its weights: {was}. {advice}")


def _own_prior(prior: pd.Series, prepared: Prepared) -> FloatArray:
    """Return the user's prior, centred and signed to agree with the Kalman factor."""
    values = prior.to_numpy(dtype=float)
    usable = np.isfinite(values) & prepared.ordinary
    if usable.sum() < len(values) / 2 or not values[usable].std():
        raise ModelError(
            f"The prior has values for {usable.sum()} of the {len(values)} periods. "
            "It must cover at least half of them, on the same dates, and must vary."
        )
    values = values - values[usable].mean()
    return values if values[usable] @ prepared.kalman[usable] >= 0 else -values
