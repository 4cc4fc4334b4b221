"""A trained model, apart from any results: all that is needed to read the index off new data."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .architecture import Architecture
from .arrays import FloatArray
from .ensemble import Report, read_members, train_ensemble
from .errors import ModelError
from .groups import Examples, History
from .linear import LinearModel, Prepared, estimate_linear
from .settings import Blocks, Settings
from .split import choose_blocks, validation_mask, windows_of, windows_within

FEWEST_TRAINING_WINDOWS = 10


@dataclass(frozen=True, eq=False)
class Estimator:
    settings: Settings
    names: tuple[str, ...]
    linear: LinearModel
    blocks: Blocks
    history: History
    weights: FloatArray  # (member, parameter)
    # A member's index is gain × factor + offset, which fixes its sign, scale and zero.
    gains: FloatArray
    offsets: FloatArray

    @property
    def architecture(self) -> Architecture:
        return self.settings.architecture(len(self.names))

    @property
    def best_member(self) -> int:
        return int(self.history.best_loss.argmin())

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

    def read(
        self, function: str, windows: FloatArray, executor: Executor, device: str = "cpu", **options: Any
    ) -> dict[str, FloatArray]:
        return read_members(function, self.architecture, self.weights, windows, executor, device, **options)

    def identify(self, factors: FloatArray) -> FloatArray:
        """Raw factors (member, ...) in the units of the index."""
        return (factors.T * self.gains + self.offsets).T

    def member_indexes(self, windows: FloatArray, executor: Executor, device: str = "cpu") -> FloatArray:
        """(member, window); the index is their mean."""
        return self.identify(self.read("factors", windows, executor, device)["factor"])


def train_estimator(
    growth: pd.DataFrame,
    settings: Settings,
    executor: Executor,
    prior: pd.Series | None = None,
    device: str = "cpu",
    report: Report = lambda progress: None,
) -> Estimator:
    linear = estimate_linear(growth, settings)
    prepared, dates = linear.prepare(growth), pd.DatetimeIndex(growth.index)
    blocks = choose_blocks(dates, settings)
    guide = prepared.kalman if prior is None else _own_prior(prior.reindex(dates), prepared)
    # The prior has unit variance over the periods that set the scale.
    guide = guide / np.nanstd(guide[prepared.ordinary | (not settings.mask_extremes)])
    examples = make_examples(prepared, guide, validation_mask(dates, blocks), settings.lags)
    weights, history = train_ensemble(examples, settings, executor, device, report)

    ones = np.ones(settings.members)
    raw = Estimator(settings, tuple(growth.columns), linear, blocks, history, weights, ones, 0 * ones)
    ordinary, first = prepared.ordinary[settings.lags - 1 :], settings.lags - 1
    factors = raw.member_indexes(raw.windows(prepared), executor, device)
    gains, offsets = identification(factors[:, ordinary], prepared.kalman[first:][ordinary])
    return replace(raw, gains=gains, offsets=offsets)


def make_examples(prepared: Prepared, prior: FloatArray, held_out: np.ndarray, lags: int) -> Examples:
    enough = len(held_out) > lags
    train, validation = (
        windows_within(mask, lags) if enough else np.arange(0) for mask in (~held_out, held_out)
    )
    if len(train) < FEWEST_TRAINING_WINDOWS or not len(validation):
        raise ModelError(
            f"With {lags} lags, these {len(held_out)} periods leave {len(train)} windows to train on; "
            f"{FEWEST_TRAINING_WINDOWS} are the least. Use fewer lags or shorter validation blocks."
        )
    return Examples(prepared.inputs, prepared.published, prior, train, validation)


def identification(factors: FloatArray, reference: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Gains and offsets that turn each member the reference's way up and give all the same variance,
    such that their average has mean zero and variance one."""
    means = factors.mean(axis=1)
    centred = factors - means[:, None]
    sd = centred.std(axis=1)
    if sd.max() < 1e-6:
        raise ModelError("Training collapsed: every member gives a constant index. Lower the learning rate.")
    gains = np.where(centred @ reference >= 0, 1, -1) / np.where(sd < 1e-6, np.inf, sd)
    gains /= (gains @ centred / len(factors)).std()
    return gains, -gains * means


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
