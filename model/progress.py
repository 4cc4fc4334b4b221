"""What a long job reports as it goes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .arrays import FloatArray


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
        """Each member's epoch with the lowest validation loss, counted from zero."""
        return np.nan_to_num(self.validation_loss, nan=np.inf).argmin(axis=1)

    @property
    def best_loss(self) -> FloatArray:
        return np.nan_to_num(self.validation_loss, nan=np.inf).min(axis=1)


@dataclass(frozen=True)
class Progress:
    """`fraction` is the share of the whole job that is done, if no member stops early."""

    stage: str
    fraction: float
    history: History | None = None


Report = Callable[[Progress], None]


def quietly(progress: Progress) -> None:
    """Discard a progress report."""


def first_part(report: Report, share: float) -> Report:
    """Return a reporter for a step that makes up the first `share` of a job."""
    return lambda progress: report(replace(progress, fraction=progress.fraction * share))
