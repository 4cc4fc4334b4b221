"""What trained members say about a set of windows. Takes and returns NumPy, members leading."""

from collections.abc import Callable

import torch
from torch import Tensor

from ...arrays import Arrays, FloatArray
from ..architecture import Architecture
from ..network import Network
from . import operations
from .runtime import chunks, one_thread, tensor

_MEMBERS_AT_ONCE = 5


def factors(architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str) -> Arrays:
    """Return `factor`, the estimate for each window's newest period, as (member, window)."""

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        return {"factor": network.estimate(part, newest_only=True)[0][..., 0]}

    return _over_windows(read, architecture, weights, windows, device)


def internals(architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str) -> Arrays:
    """`state` and `measurement` attention, (member, window, head, lag, series) with lag 0 the newest,
    and the residual `stream`, (member, window, stage)."""

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        trace = network.trace_of(part)
        return trace.attention | {"stream": torch.stack(list(trace.stream.values()), dim=2)}

    return _over_windows(read, architecture, weights, windows, device)


def projections(
    architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str, kept: FloatArray
) -> Arrays:
    """Feed each prediction back in as the newest period, times the share of it that is `kept` at that step.

    `factor` is (member, window, horizon) and `series` is (member, window, horizon, series).
    """

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        path, predictions = [], []
        factor, data = network.estimate(part)
        for step, share in enumerate(kept.tolist(), 1):
            predictions.append(share * network.predict(factor, data))
            part = torch.cat([part[:, :, 1:], predictions[-1][:, :, None]], dim=2)
            factor, data = network.estimate(part, newest_only=step == len(kept))
            path.append(factor[..., -1])
        return {"factor": torch.stack(path, dim=2), "series": torch.stack(predictions, dim=2)}

    return _over_windows(read, architecture, weights, windows, device)


def gradients(architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str) -> Arrays:
    """Return the `gradient` of the newest factor by its inputs, as (member, window, period, series)."""

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        with torch.enable_grad():
            part = part.clone().requires_grad_()
            factor = network.estimate(part, newest_only=True)[0]
            return {"gradient": torch.autograd.grad(factor.sum(), part)[0]}

    return _over_windows(read, architecture, weights, windows, device)


def _over_windows(
    read: Callable[[Network, Tensor], dict[str, Tensor]],
    architecture: Architecture,
    weights: FloatArray,
    windows: FloatArray,
    device: str,
) -> Arrays:
    def join(parts: list[dict[str, Tensor]], axis: int) -> dict[str, Tensor]:
        return {name: torch.cat([part[name] for part in parts], dim=axis) for name in parts[0]}

    with one_thread(), torch.no_grad():
        inputs, answers = tensor(windows, device), []
        for some in tensor(weights, device).split(_MEMBERS_AT_ONCE):
            network = Network(operations, architecture, some)
            answers.append(join([read(network, part) for part in chunks(inputs, network)], 1))
        return {name: values.cpu().numpy() for name, values in join(answers, 0).items()}
