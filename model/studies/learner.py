"""The Transformer on simulated data: trained in sample, and read at chosen epochs along the way."""

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..ensemble import Progress, Report, call, joined_history, new_group, read_members
from ..estimator import identification
from ..groups import Examples, Group, History, member_groups
from ..settings import Settings
from ..split import VALIDATION_SHARE, windows_of, windows_within
from .processes import IN_SAMPLE, OUT_OF_SAMPLE, SERIES


@dataclass(frozen=True, eq=False)
class Learned:
    """Factors are raw, with one value for each window in or out of sample."""

    history: History
    weights: FloatArray  # (member, parameter), at the lowest validation loss
    factors: FloatArray  # (member, window), from those weights
    by_epoch: dict[int, FloatArray]  # epoch, counted from one -> (member, window)


def in_sample_examples(data: FloatArray, prior: FloatArray, lags: int) -> Examples:
    """Training first and validation last, with the prior at unit variance. No test period is in them."""
    data, prior = data[:IN_SAMPLE], prior[:IN_SAMPLE]
    held_out = np.arange(IN_SAMPLE) >= round((1 - VALIDATION_SHARE) * IN_SAMPLE)
    train, validation = windows_within(~held_out, lags), windows_within(held_out, lags)
    return Examples(data, data, (prior - prior.mean()) / prior.std(), train, validation)


def learn(
    data: FloatArray,
    prior: FloatArray,
    settings: Settings,
    looks: Collection[int],
    executor: Executor,
    device: str,
    report: Report,
) -> Learned:
    """Train on standardised data, and keep every member's factor after each epoch in `looks`."""
    examples, windows = in_sample_examples(data, prior, settings.lags), windows_of(data, settings.lags)
    groups = [new_group(members, settings) for members in member_groups(settings.members)]

    def factors(weights: FloatArray) -> FloatArray:
        return read_members("factors", settings.architecture(SERIES), weights, windows, executor, device)[
            "factor"
        ].astype(float)

    by_epoch = {}
    for epoch in range(1, settings.epochs + 1):
        # With no seconds to spend, a turn lasts exactly one epoch.
        turns = [executor.submit(call, "training.advance", g, examples, settings, 0, device) for g in groups]
        groups = [turn.result() for turn in turns]
        if epoch in looks:
            by_epoch[epoch] = factors(_states(groups)[0])
        report(Progress("Training", epoch / settings.epochs, joined_history(groups)))
    weights = _states(groups)[3]
    return Learned(joined_history(groups), weights, factors(weights), by_epoch)


def ensemble_mean(factors: FloatArray, prior: FloatArray) -> FloatArray:
    """The members' average, after each is given the prior's sign and a common variance in sample."""
    gains, offsets = identification(factors[:, :-OUT_OF_SAMPLE], prior[-factors.shape[1] : -OUT_OF_SAMPLE])
    return (factors.T * gains + offsets).mean(axis=1)


def _states(groups: list[Group]) -> FloatArray:
    return np.concatenate([group.state for group in groups if group.state is not None], axis=1)
