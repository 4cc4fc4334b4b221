"""The Transformer on simulated data: trained in sample, and read at chosen epochs along the way."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...compute import Pool
from ...progress import History, Progress, Report
from ...settings import Settings
from ...transformer.architecture import Architecture
from ...transformer.ensemble import identification
from ...transformer.groups import joined_history, joined_state, member_groups, new_group
from ...transformer.split import VALIDATION_SHARE, Examples, windows_of, windows_within
from ...transformer.stack import Stack
from .processes import IN_SAMPLE, OUT_OF_SAMPLE, SERIES


@dataclass(frozen=True, eq=False)
class Learned:
    """The trained members' factors, unscaled, with a value for each window in or out of sample."""

    history: History
    stack: Stack  # at the lowest validation loss
    factors: FloatArray  # (member, window), from those weights
    by_epoch: dict[int, FloatArray]  # epoch, counted from one -> (member, window)


def in_sample_examples(data: FloatArray, prior: FloatArray, lags: int) -> Examples:
    """Return the training windows, then the validation ones, with the prior at unit variance."""
    data, prior = data[:IN_SAMPLE], prior[:IN_SAMPLE]
    held_out = np.arange(IN_SAMPLE) >= round((1 - VALIDATION_SHARE) * IN_SAMPLE)
    train, validation = windows_within(~held_out, lags), windows_within(held_out, lags)
    return Examples(data, data, (prior - prior.mean()) / prior.std(), train, validation)


def learn(
    data: FloatArray,
    prior: FloatArray,
    settings: Settings,
    looks: Collection[int],
    pool: Pool,
    report: Report,
    start: FloatArray | None = None,
) -> Learned:
    """Train on standardised data, and keep every member's factor after each epoch in `looks`."""
    examples, windows = in_sample_examples(data, prior, settings.lags), windows_of(data, settings.lags)
    groups = [new_group(each, settings, start) for each in member_groups(settings.members, pool.processes)]

    architecture = Architecture.of(settings, SERIES)

    def factors(weights: FloatArray) -> FloatArray:
        return Stack(architecture, weights).ask(Stack.factors, windows, pool)["factor"].astype(float)

    by_epoch = {}
    for epoch in range(1, settings.epochs + 1):
        # With no seconds to spend, a turn lasts exactly one epoch.
        turns = [pool.executor.submit(each.advance, examples, settings, 0, pool.device) for each in groups]
        groups = [turn.result() for turn in turns]
        if epoch in looks:
            by_epoch[epoch] = factors(joined_state(groups)[0])
        report(Progress("Training", epoch / settings.epochs, joined_history(groups)))
    weights = joined_state(groups)[3]
    return Learned(joined_history(groups), Stack(architecture, weights), factors(weights), by_epoch)


def ensemble_mean(factors: FloatArray, prior: FloatArray) -> FloatArray:
    """Return the members' average, after each is given the prior's sign and a common variance in sample."""
    gains, offsets = identification(factors[:, :-OUT_OF_SAMPLE], prior[-factors.shape[1] : -OUT_OF_SAMPLE])
    return (factors.T * gains + offsets).mean(axis=1)
