"""The learning rate: linear warm-up and cosine decay, restarted every cycle."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..settings import Settings


def learning_rate(epoch: ArrayLike, settings: Settings) -> FloatArray:
    """Return the rate at a fractional epoch. A run shorter than a cycle still ends at the lowest rate."""
    phase = np.asarray(epoch) / min(settings.cycle, settings.epochs) % 1
    decay = (1 + np.cos(np.pi * (phase - settings.warmup) / (1 - settings.warmup))) / 2
    return settings.learning_rate * np.where(phase < settings.warmup, phase / (settings.warmup or 1), decay)
