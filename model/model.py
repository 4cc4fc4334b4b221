"""A trained model, apart from any results: a part for each stage, and all that reading new data needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .arrays import Arrays, FloatArray
from .compute import Pool
from .errors import ModelError
from .inputs import Inputs
from .linear.prior import LinearModel, Prepared, estimate_linear
from .progress import Report, quietly
from .regimes.network import shipped_network
from .regimes.probability import RegimeModel, calibrate
from .settings import Blocks, Settings
from .transformer.ensemble import Ensemble, identification, train_members
from .transformer.explanations import explain
from .transformer.projections import HORIZON, project
from .transformer.split import choose_blocks, make_examples, validation_mask, windows_of
from .transformer.stack import Stack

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

    @property
    def schedule(self) -> Settings:
        """The settings that training followed, which are shortened for a warm start."""
        return self.settings.for_warm_start() if self.warm else self.settings

    def prepare(self, growth: pd.DataFrame) -> Prepared:
        if tuple(growth.columns) != self.names:
            given = ", ".join(map(str, growth.columns))
            raise ModelError(f"This model was trained on {', '.join(self.names)}, not on {given}.")
        if len(growth) < self.settings.lags:
            raise ModelError(f"This model needs at least {self.settings.lags} periods, not {len(growth)}.")
        return self.linear.prepare(growth)

    def dates(self, growth: pd.DataFrame) -> pd.DatetimeIndex:
        """Return the periods that have a full window of lags, and so get an index."""
        return pd.DatetimeIndex(growth.index[self.settings.lags - 1 :], name="date")

    def windows(self, prepared: Prepared) -> FloatArray:
        return windows_of(prepared.inputs, self.settings.lags)

    def project(self, windows: FloatArray, pool: Pool, horizon: int = HORIZON) -> Arrays:
        return project(self.ensemble, windows, horizon, self.settings.projection_half_life, pool)

    def describe(self, inputs: Inputs, pool: Pool) -> Arrays:
        """Compute the arrays that `Results` holds, stage by stage."""
        prepared = self.prepare(inputs.growth)
        linear = {
            "kalman": prepared.kalman,
            "kalman_series": self.linear.forecast(prepared.factors, 1),
            "inputs": prepared.inputs,
            "published": prepared.published,
            "trend": prepared.trend,
        }
        arrays = {name: values[self.settings.lags - 1 :] for name, values in linear.items()}
        windows = self.windows(prepared)
        arrays |= explain(self.ensemble, windows, pool) | self.project(windows, pool)
        if self.regimes:
            arrays |= self.regimes.read(inputs.together, len(windows), with_effects=True)
        return {name: np.array(values, order="C") for name, values in arrays.items()}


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
    growth = inputs.growth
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
    ensemble = Ensemble(stack, history, gains, offsets)
    index = ensemble.identify(factors).mean(axis=0)
    regimes = calibrate(shipped_network(), inputs.together, growth.shape[1], index, recessions)
    return Model(settings, tuple(growth.columns), linear, blocks, ensemble, regimes, warm=start is not None)


def check_warm_start(start: Model, names: Sequence[str], settings: Settings) -> None:
    advice = "Keep them as they were, or train from nothing."
    if tuple(names) != start.names:
        given, had = (", ".join(map(str, each)) for each in (names, start.names))
        raise ModelError(f"A warm start needs the series that its weights had: {had}, not {given}. {advice}")
    if changed := [name for name in settings.differences(start.settings) if name in _SHAPING]:
        was = ", ".join(f"{name}={getattr(start.settings, name)}" for name in changed)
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
