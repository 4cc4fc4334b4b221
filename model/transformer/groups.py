"""A group of members in training, as it is sent to a process and back.

`engine` is imported where the training happens, which spares the sender torch's import.
"""

import time
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..errors import ModelError
from ..progress import History
from ..settings import Settings
from .split import Examples

# The most members that are stacked, and the most tokens in one window of each. More do not fit a CPU's cache.
GROUP_SIZE, _GROUP_TOKENS = 10, 500


def member_groups(members: int, processes: int = 1, tokens: int = 1) -> list[np.ndarray]:
    """Split the members into groups that keep the processes equally busy. Results do not depend on it."""
    size = min(GROUP_SIZE, max(1, _GROUP_TOKENS // tokens))
    rounds = -(-members // (size * processes))
    return np.array_split(np.arange(members), min(rounds * processes, members))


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
            self.state = _state(trainer.first_weights(self.members))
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


def new_group(members: np.ndarray, settings: Settings, start: FloatArray | None = None) -> Group:
    """Return an untrained group, with weights from the ensemble's `start` or else drawn at random."""
    history = History(*np.full((2, len(members), settings.epochs), np.nan))
    state = None if start is None else _state(start[members])
    return Group(members, history, np.ones(len(members), dtype=bool), state=state)


def _state(weights: FloatArray) -> FloatArray:
    return np.pad(weights[None], ((0, 3), (0, 0), (0, 0)))


def joined_history(groups: list[Group]) -> History:
    longest = max(group.epoch for group in groups)
    return History(
        np.concatenate([group.history.train_loss[:, :longest] for group in groups]),
        np.concatenate([group.history.validation_loss[:, :longest] for group in groups]),
    )


def joined_state(groups: list[Group]) -> FloatArray:
    return np.concatenate([group.state for group in groups if group.state is not None], axis=1)
