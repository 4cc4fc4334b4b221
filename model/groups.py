"""What a training process is sent and sends back: the examples, and the state of a group of members."""

from dataclasses import dataclass

import numpy as np

from .arrays import FloatArray

# Members are stacked in groups of a fixed size, so the result cannot depend on the number of processes.
GROUP_SIZE = 5


def member_groups(members: int) -> list[np.ndarray]:
    return np.array_split(np.arange(members), -(-members // GROUP_SIZE))


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: FloatArray  # (period, series), gaps filled
    targets: FloatArray  # (period, series), NaN where the input was filled
    prior: FloatArray  # (period,), NaN where there is none
    train: np.ndarray  # window numbers
    validation: np.ndarray


@dataclass(frozen=True, eq=False)
class History:
    """Losses as (member, epoch), NaN after a member has stopped."""

    train_loss: FloatArray
    validation_loss: FloatArray  # prediction error alone

    @property
    def epochs_run(self) -> np.ndarray:
        return np.isfinite(self.validation_loss).sum(axis=1)

    @property
    def best_epoch(self) -> np.ndarray:
        """Counted from zero."""
        return np.nan_to_num(self.validation_loss, nan=np.inf).argmin(axis=1)

    @property
    def best_loss(self) -> FloatArray:
        return np.nan_to_num(self.validation_loss, nan=np.inf).min(axis=1)


@dataclass(eq=False)
class Group:
    """All that is needed to go on training some members. Arrays lead with the member axis."""

    members: np.ndarray  # numbers in the ensemble
    history: History
    running: np.ndarray
    epoch: int = 0
    state: FloatArray | None = None  # (weights | Adam's two moments | best weights, member, parameter)
