"""What trained members say about a set of windows. Takes and returns NumPy, members leading."""

from collections.abc import Callable

import torch
from torch import Tensor

from ...arrays import Arrays, FloatArray
from ..architecture import Architecture
from .network import Network, Trace
from .runtime import chunks, one_thread, tensor


def factors(architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str) -> Arrays:
    """`factor`: the newest period's estimate, (member, window)."""

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        return {"factor": network.estimate(part, newest_only=True)[0][..., 0]}

    return _over_windows(read, architecture, weights, windows, device)


def internals(architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str) -> Arrays:
    """`state` and `measurement` attention, (member, window, head, lag, series) with lag 0 the newest,
    and the residual `stream`, (member, window, stage)."""

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        trace = network.trace = Trace({}, {})
        network(part)
        state = trace.attention["state"][..., -1].unflatten(-1, part.shape[2:])  # the newest factor's row
        return {
            "state": state.transpose(1, 2).flip(3),
            "measurement": trace.attention["measurement"].transpose(1, 2).flip(3),
            "stream": torch.stack(list(trace.stream.values()), dim=2),
        }

    return _over_windows(read, architecture, weights, windows, device)


def projections(
    architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str, horizon: int
) -> Arrays:
    """Feed each prediction back in as the newest period.

    `factor` is (member, window, horizon) and `series` is (member, window, horizon, series).
    """

    def read(network: Network, part: Tensor) -> dict[str, Tensor]:
        path, predictions = [], []
        factor, data = network.estimate(part)
        for step in range(1, horizon + 1):
            predictions.append(network.predict(factor, data))
            part = torch.cat([part[:, :, 1:], predictions[-1][:, :, None]], dim=2)
            factor, data = network.estimate(part, newest_only=step == horizon)
            path.append(factor[..., -1])
        return {"factor": torch.stack(path, dim=2), "series": torch.stack(predictions, dim=2)}

    return _over_windows(read, architecture, weights, windows, device)


def gradients(architecture: Architecture, weights: FloatArray, windows: FloatArray, device: str) -> Arrays:
    """`gradient` of the newest factor with respect to its window, (member, window, period, series)."""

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
    with one_thread(), torch.no_grad():
        network = Network(architecture, tensor(weights, device))
        parts = [read(network, part) for part in chunks(tensor(windows, device), network)]
        return {name: torch.cat([part[name] for part in parts], dim=1).cpu().numpy() for name in parts[0]}
