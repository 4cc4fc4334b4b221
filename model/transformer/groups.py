"""What the computing processes are sent: a group of members to train, or a stack of them to read.

The methods that reach `engine` import it when they are called, which spares the sender torch's import.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Arrays, FloatArray
from ..compute import Pool
from ..errors import ModelError
from ..progress import History
from ..settings import Settings
from .architecture import Architecture
from .split import Examples

# Members are stacked in groups of a fixed size, so the result cannot depend on the number of processes.
GROUP_SIZE = 5


def member_groups(members: int) -> list[np.ndarray]:
    return np.array_split(np.arange(members), -(-members // GROUP_SIZE))


@dataclass(eq=False)
class Group:
    """All that is needed to go on training some members. Arrays lead with the member axis."""

    members: np.ndarray  # numbers in the ensemble
    history: History
    running: np.ndarray
    epoch: int = 0
    state: FloatArray | None = None  # (weights | Adam's two moments | best weights, member, parameter)

    def advance(self, examples: Examples, settings: Settings, seconds: float, device: str = "cpu") -> "Group":
        """Train for whole epochs until `seconds` have passed or every member has stopped.

        Random draws depend on the epoch and not on the call, so where the calls break makes no difference.
        """
        from .engine.training import Trainer

        deadline, trainer = time.monotonic() + seconds, Trainer(examples, settings, device)
        if self.state is None:
            self.state = np.zeros((4, len(self.members), trainer.architecture.parameter_count), np.float32)
            self.state[0] = trainer.first_weights(self.members)
        while self.running.any():
            rows, epoch = np.flatnonzero(self.running), self.epoch  # members that have stopped are left out
            self.state[:3, rows], *losses = trainer.epoch(self.state[:3, rows], self.members[rows], epoch)
            if not np.isfinite(losses).all():
                raise ModelError(
                    f"Training diverged in epoch {epoch + 1}: the loss is no longer a number. "
                    f"Lower the learning rate from {settings.learning_rate:g}."
                )
            self.history.train_loss[rows, epoch], self.history.validation_loss[rows, epoch] = losses
            since_best = epoch - self.history.best_epoch[rows]
            improved = rows[since_best == 0]
            self.state[3, improved] = self.state[0, improved]
            self.running[rows] = (since_best < settings.cycle) & (epoch + 1 < settings.epochs)
            self.epoch += 1
            if time.monotonic() >= deadline:
                break
        return self


def new_group(members: np.ndarray, settings: Settings) -> Group:
    history = History(*np.full((2, len(members), settings.epochs), np.nan))
    return Group(members, history, running=np.ones(len(members), dtype=bool))


def joined_history(groups: list[Group]) -> History:
    longest = max(group.epoch for group in groups)
    return History(
        np.concatenate([group.history.train_loss[:, :longest] for group in groups]),
        np.concatenate([group.history.validation_loss[:, :longest] for group in groups]),
    )


def joined_state(groups: list[Group]) -> FloatArray:
    return np.concatenate([group.state for group in groups if group.state is not None], axis=1)


@dataclass(frozen=True, eq=False)
class Stack:
    """Trained members. `engine.inference` says what each question returns; members lead every array."""

    architecture: Architecture
    weights: FloatArray  # (member, parameter)

    def take(self, members: np.ndarray) -> "Stack":
        return replace(self, weights=self.weights[members])

    def ask(self, question: Callable[..., Arrays], windows: FloatArray, pool: Pool, *more: object) -> Arrays:
        """Put one of the questions below to each group of members, and join the answers."""
        futures = [
            pool.executor.submit(question, self.take(members), windows, pool.device, *more)
            for members in member_groups(len(self.weights))
        ]
        parts = [future.result() for future in futures]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def factors(self, windows: FloatArray, device: str) -> Arrays:
        from .engine.inference import factors

        return factors(self.architecture, self.weights, windows, device)

    def internals(self, windows: FloatArray, device: str) -> Arrays:
        from .engine.inference import internals

        return internals(self.architecture, self.weights, windows, device)

    def projections(self, windows: FloatArray, device: str, horizon: int) -> Arrays:
        from .engine.inference import projections

        return projections(self.architecture, self.weights, windows, device, horizon)

    def gradients(self, windows: FloatArray, device: str) -> Arrays:
        from .engine.inference import gradients

        return gradients(self.architecture, self.weights, windows, device)
