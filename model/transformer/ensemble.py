"""The trained ensemble, and how its training is shared out among processes."""

from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..compute import Pool
from ..errors import ModelError
from ..progress import History, Progress, Report, quietly
from ..settings import Settings
from .architecture import Architecture
from .groups import joined_history, joined_state, member_groups, new_group
from .split import Examples
from .stack import Stack

_TURN_SECONDS = 0.7


@dataclass(frozen=True, eq=False)
class Ensemble:
    stack: Stack
    history: History
    # A member's index is gain × factor + offset, which fixes its sign, scale and zero.
    gains: FloatArray
    offsets: FloatArray

    @property
    def best_member(self) -> int:
        return int(self.history.best_loss.argmin())

    def identify(self, factors: FloatArray) -> FloatArray:
        """Convert raw factors (member, ...) to the units of the index."""
        return (factors.T * self.gains + self.offsets).T

    def index(self, windows: FloatArray, pool: Pool) -> FloatArray:
        return self.identify(self.stack.ask(Stack.factors, windows, pool)["factor"]).mean(axis=0)

    def few_indexes(self, windows: FloatArray) -> FloatArray:
        """Return the index as `index` does, but without torch, which is quicker for a few windows."""
        return self.identify(self.stack.few_factors(windows)).mean(axis=0)

    def take(self, members: np.ndarray) -> "Ensemble":
        history = History(self.history.train_loss[members], self.history.validation_loss[members])
        return Ensemble(self.stack.take(members), history, self.gains[members], self.offsets[members])


def train_members(
    examples: Examples,
    settings: Settings,
    pool: Pool,
    report: Report = quietly,
    start: FloatArray | None = None,
) -> tuple[Stack, History]:
    """Train all members, and return each one's weights at its best epoch, with the losses."""
    members = member_groups(settings.members, pool.processes, settings.lags * examples.inputs.shape[1])
    groups = [new_group(each, settings, start) for each in members]

    def turn(number: int) -> Future:
        return pool.executor.submit(groups[number].advance, examples, settings, _TURN_SECONDS, pool.device)

    pending = {turn(number): number for number in range(len(groups))}
    while pending:
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            number = pending.pop(future)
            groups[number] = future.result()
            if groups[number].running.any():
                pending[turn(number)] = number
            left = sum(group.running.sum() * (settings.epochs - group.epoch) for group in groups)
            done = 1 - left / (settings.members * settings.epochs)
            report(Progress("Training", done, joined_history(groups)))
    architecture = Architecture.of(settings, examples.inputs.shape[1])
    return Stack(architecture, joined_state(groups)[3]), joined_history(groups)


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
