"""A trained model, apart from any results: a part for each stage, and all that reading new data needs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .arrays import Arrays, FloatArray
from .compute import Pool
from .errors import ModelError
from .linear.prior import LinearModel, Prepared, estimate_linear
from .progress import Report, quietly
from .settings import Blocks, Settings
from .transformer.ensemble import Ensemble, identification, train_members
from .transformer.explanations import explain
from .transformer.groups import Stack
from .transformer.split import choose_blocks, make_examples, validation_mask, windows_of


@dataclass(frozen=True, eq=False)
class Model:
    settings: Settings
    names: tuple[str, ...]
    linear: LinearModel
    blocks: Blocks
    ensemble: Ensemble
    coefficients: FloatArray | None = None  # of the recession probability

    def prepare(self, growth: pd.DataFrame) -> Prepared:
        if tuple(growth.columns) != self.names:
            given = ", ".join(map(str, growth.columns))
            raise ModelError(f"This model was trained on {', '.join(self.names)}, not on {given}.")
        if len(growth) < self.settings.lags:
            raise ModelError(f"This model needs at least {self.settings.lags} periods, not {len(growth)}.")
        return self.linear.prepare(growth)

    def dates(self, growth: pd.DataFrame) -> pd.DatetimeIndex:
        """The periods that end a full window."""
        return pd.DatetimeIndex(growth.index[self.settings.lags - 1 :], name="date")

    def windows(self, prepared: Prepared) -> FloatArray:
        return windows_of(prepared.inputs, self.settings.lags)

    def describe(self, prepared: Prepared, pool: Pool) -> Arrays:
        """The arrays that `Results` lists. Each stage adds its own."""
        linear = {
            "kalman": prepared.kalman,
            "kalman_series": self.linear.forecast(prepared.factors, 1),
            "inputs": prepared.inputs,
            "published": prepared.published,
            "trend": prepared.trend,
        }
        arrays = {name: values[self.settings.lags - 1 :] for name, values in linear.items()}
        arrays |= explain(self.ensemble, self.windows(prepared), pool)
        return {name: np.array(values, order="C") for name, values in arrays.items()}


def train_model(
    growth: pd.DataFrame,
    settings: Settings,
    pool: Pool,
    prior: pd.Series | None = None,
    report: Report = quietly,
) -> Model:
    linear = estimate_linear(growth, settings)
    prepared, lags = linear.prepare(growth), settings.lags
    blocks = choose_blocks(prepared.dates, settings)
    guide = prepared.kalman if prior is None else _own_prior(prior.reindex(prepared.dates), prepared)
    # The prior has unit variance over the periods that set the scale.
    guide = guide / np.nanstd(guide[prepared.ordinary | (not settings.mask_extremes)])
    examples = make_examples(prepared, guide, validation_mask(prepared.dates, blocks), lags)
    stack, history = train_members(examples, settings, pool, report)

    factors = stack.ask(Stack.factors, windows_of(prepared.inputs, lags), pool)["factor"].astype(float)
    ordinary = prepared.ordinary[lags - 1 :]
    gains, offsets = identification(factors[:, ordinary], prepared.kalman[lags - 1 :][ordinary])
    return Model(settings, tuple(growth.columns), linear, blocks, Ensemble(stack, history, gains, offsets))


def _own_prior(prior: pd.Series, prepared: Prepared) -> FloatArray:
    """The user's prior, centred and turned the Kalman factor's way up."""
    values = prior.to_numpy(dtype=float)
    usable = np.isfinite(values) & prepared.ordinary
    if usable.sum() < len(values) / 2 or not values[usable].std():
        raise ModelError(
            f"The prior has values for {usable.sum()} of the {len(values)} periods. "
            "It must cover at least half of them, on the same dates, and must vary."
        )
    values = values - values[usable].mean()
    return values if values[usable] @ prepared.kalman[usable] >= 0 else -values
