"""Trained members, and the questions that can be put to them.

The questions import `engine` in the process that answers, which spares the one that asks torch's import.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Arrays, FloatArray
from ..compute import Pool
from . import numpy_operations
from .architecture import Architecture
from .network import Network

_WINDOWS_A_TASK = 64  # fixed, so that no answer depends on the number of processes


@dataclass(frozen=True, eq=False)
class Stack:
    """Trained members, queried through `engine.inference`. Every answer is (member, window, ...)."""

    architecture: Architecture
    weights: FloatArray  # (member, parameter)

    def take(self, members: np.ndarray) -> "Stack":
        return replace(self, weights=self.weights[members])

    def ask(self, question: Callable[..., Arrays], windows: FloatArray, pool: Pool, *more: object) -> Arrays:
        """Share the windows out among the processes, and join their answers."""
        futures = [
            pool.executor.submit(question, self, windows[rows], pool.device, *more)
            for rows in tasks_of(windows)
        ]
        parts = [future.result() for future in futures]
        return {key: np.concatenate([part[key] for part in parts], axis=1) for key in parts[0]}

    def few_factors(self, windows: FloatArray) -> FloatArray:
        """Return `factors` without torch, which for a few windows is quicker than importing it."""
        network = Network(numpy_operations, self.architecture, self.weights)
        parts = [network.estimate(part, newest_only=True)[0][..., 0] for part in self._parts(windows)]
        return np.concatenate(parts, axis=1)

    def few_attentions(self, windows: FloatArray) -> Arrays:
        """Return the attention of `internals` without torch, which is quick enough for one member."""
        network = Network(numpy_operations, self.architecture, self.weights)
        parts = [network.trace_of(part).attention for part in self._parts(windows)]
        return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}

    def _parts(self, windows: FloatArray) -> list[FloatArray]:
        each = np.broadcast_to(windows.astype(np.float32), (len(self.weights), *windows.shape))
        size = max(1, _WINDOWS_A_TASK // len(self.weights))
        return [each[:, start : start + size] for start in range(0, len(windows), size)]

    def factors(self, windows: FloatArray, device: str) -> Arrays:
        from .engine.inference import factors

        return factors(self.architecture, self.weights, windows, device)

    def internals(self, windows: FloatArray, device: str) -> Arrays:
        from .engine.inference import internals

        return internals(self.architecture, self.weights, windows, device)

    def projections(self, windows: FloatArray, device: str, kept: FloatArray) -> Arrays:
        from .engine.inference import projections

        return projections(self.architecture, self.weights, windows, device, kept)

    def gradients(self, windows: FloatArray, device: str) -> Arrays:
        from .engine.inference import gradients

        return gradients(self.architecture, self.weights, windows, device)


def tasks_of(windows: FloatArray) -> list[slice]:
    return [slice(start, start + _WINDOWS_A_TASK) for start in range(0, len(windows), _WINDOWS_A_TASK)]
