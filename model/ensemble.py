"""Sharing an ensemble out among processes, a group of members at a time, to train it or to read it."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from .architecture import Architecture
from .arrays import FloatArray
from .groups import Examples, Group, History, member_groups
from .settings import Settings

_TURN_SECONDS = 0.7


@dataclass(frozen=True)
class Progress:
    """`fraction` is the share of the whole job that is done, if no member stops early."""

    stage: str
    fraction: float
    history: History | None = None


Report = Callable[[Progress], None]


def call(function: str, *args: Any, **kwargs: Any) -> Any:
    """Run "module.function" of this package. Naming it spares the process that submits it torch's import."""
    module, name = function.split(".")
    return getattr(import_module(f".{module}", __package__), name)(*args, **kwargs)


def new_group(members: np.ndarray, settings: Settings) -> Group:
    history = History(*np.full((2, len(members), settings.epochs), np.nan))
    return Group(members, history, running=np.ones(len(members), dtype=bool))


def train_ensemble(
    examples: Examples, settings: Settings, executor: Executor, device: str, report: Report
) -> tuple[FloatArray, History]:
    """Each member's weights at its best epoch, (member, parameter), and the losses."""
    groups = [new_group(members, settings) for members in member_groups(settings.members)]

    def turn(number: int) -> Any:
        return executor.submit(
            call, "training.advance", groups[number], examples, settings, _TURN_SECONDS, device
        )

    pending = {turn(number): number for number in range(len(groups))}
    while pending:
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            number = pending.pop(future)
            groups[number] = future.result()
            if groups[number].running.any():
                pending[turn(number)] = number
            left = sum(group.running.sum() * (settings.epochs - group.epoch) for group in groups)
            report(
                Progress("Training", 1 - left / (settings.members * settings.epochs), joined_history(groups))
            )
    return np.concatenate([group.state[3] for group in groups if group.state is not None]), joined_history(
        groups
    )


def joined_history(groups: list[Group]) -> History:
    longest = max(group.epoch for group in groups)
    return History(
        np.concatenate([group.history.train_loss[:, :longest] for group in groups]),
        np.concatenate([group.history.validation_loss[:, :longest] for group in groups]),
    )


def read_members(
    function: str,
    size: Architecture,
    weights: FloatArray,
    windows: FloatArray,
    executor: Executor,
    device: str = "cpu",
    **options: Any,
) -> dict[str, FloatArray]:
    """Run a function of `inference` on each group of members, and join the members again."""
    futures = [
        executor.submit(call, f"inference.{function}", size, weights[members], windows, device, **options)
        for members in member_groups(len(weights))
    ]
    parts = [future.result() for future in futures]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
