"""Gradient descent for one group of stacked members, on one thread."""

from functools import lru_cache

import numpy as np
import torch
from torch import Tensor
from torch.optim.adamw import adamw

from ...arrays import FloatArray
from ...settings import Settings
from ..architecture import Architecture
from ..network import Dropout, Network
from ..schedule import learning_rate
from ..split import Examples, windows_of
from . import operations
from .runtime import check_device, chunks, one_thread, tensor


def initial_parameters(architecture: Architecture, seed: int) -> Tensor:
    """Draw one member's starting parameters: Glorot matrices, unit gains, zero biases."""
    generator = torch.Generator().manual_seed(seed)
    pieces = []
    for name, shape in architecture.shapes.items():
        piece = torch.ones(shape) if name.endswith("gain") else torch.zeros(shape)
        if not name.endswith(("gain", "shift", "bias")):
            torch.nn.init.xavier_uniform_(piece, generator=generator)
        pieces.append(piece.flatten())
    return torch.cat(pieces)


def loss(factor: Tensor, prior: Tensor, prediction: Tensor, target: Tensor, prior_weight: float) -> Tensor:
    """λ PI + (1 - λ) PE for each member, both mean absolute errors."""
    return prior_weight * _mae(factor, prior) + (1 - prior_weight) * _mae(prediction, target)


class Trainer:
    def __init__(self, examples: Examples, settings: Settings, device: str) -> None:
        check_device(device)
        self.examples, self.settings, self.device = examples, settings, device
        self.architecture = Architecture.of(settings, examples.inputs.shape[1])
        self.windows = tensor(windows_of(examples.inputs, settings.lags), device)
        self.priors = tensor(windows_of(examples.prior, settings.lags), device)
        self.targets = tensor(examples.targets[settings.lags :], device)

    def first_weights(self, members: np.ndarray) -> FloatArray:
        seeds = (np.random.SeedSequence([self.settings.seed, each]).generate_state(1)[0] for each in members)
        return torch.stack([initial_parameters(self.architecture, int(seed)) for seed in seeds]).numpy()

    def epoch(self, state: FloatArray, members: np.ndarray, epoch: int) -> tuple[FloatArray, ...]:
        """Train one epoch. Return the weights, Adam's moments, and the training and validation loss."""
        with one_thread():
            moving = tensor(state, self.device)
            losses = self._descend(moving, members, epoch), self._validate(moving[0])
        return moving.cpu().numpy(), *losses

    def _descend(self, state: Tensor, members: np.ndarray, epoch: int) -> FloatArray:
        """Make one pass over the data in each member's order, update `state`, and return mean losses."""
        settings, train = self.settings, self.examples.train
        generators = [np.random.default_rng([settings.seed, member, epoch]) for member in members]
        order = torch.as_tensor(
            np.stack([each.permutation(train) for each in generators]), device=self.device
        )
        batches = order.split(settings.batch_size, dim=1)
        rates = learning_rate(epoch + (np.arange(len(batches)) + 0.5) / len(batches), settings)
        weights, step = (
            state[0].detach().requires_grad_(),
            tensor(np.array(epoch * len(batches)), self.device),
        )
        dropout, total = (
            self._dropout(np.random.default_rng([settings.seed, epoch])),
            weights.new_zeros(len(members)),
        )
        for batch, rate in zip(batches, rates, strict=True):
            factor, prediction = Network(operations, self.architecture, weights, dropout)(self.windows[batch])
            losses = loss(factor, self.priors[batch], prediction, self.targets[batch], settings.prior_weight)
            gradients = list(torch.autograd.grad(losses.sum(), weights))
            adamw(
                [state[0]], gradients, [state[1]], [state[2]], [], [step],
                lr=float(rate), weight_decay=settings.weight_decay, beta1=0.9, beta2=0.999, eps=1e-8,
                fused=True, amsgrad=False, maximize=False,
            )  # fmt: skip
            total += losses.detach() * batch.shape[1]
        return (total / len(train)).cpu().numpy()

    @torch.no_grad()
    def _validate(self, weights: Tensor) -> FloatArray:
        """Return the forecast error, or at λ = 1, where forecasts are untrained, the error to the prior."""
        network, rows = Network(operations, self.architecture, weights), self.examples.validation
        outputs = [network(part) for part in chunks(self.windows[rows], network)]
        factor, prediction = (torch.cat(parts, dim=1) for parts in zip(*outputs, strict=True))
        weight = float(self.settings.prior_weight == 1)
        return loss(factor, self.priors[rows], prediction, self.targets[rows], weight).cpu().numpy()

    def _dropout(self, generator: np.random.Generator) -> Dropout | None:
        """Masks cut at random places from one long draw, since a fresh draw costs more than the layer.

        Members share a mask, as each sees other windows, so it does not matter which of them are stacked.
        """
        if not self.settings.dropout:
            return None

        def mask(like: Tensor) -> Tensor:
            size = like[0].numel()
            draw = _mask_draw(1 << max(20, size.bit_length() + 1), self.settings.dropout, self.device)
            start = int(generator.integers(len(draw) - size))
            return draw[start : start + size].view(like.shape[1:])

        return mask


@lru_cache(maxsize=4)
def _mask_draw(length: int, rate: float, device: str) -> Tensor:
    return tensor((np.random.default_rng(0).random(length) >= rate) / (1 - rate), device)


def _mae(estimate: Tensor, target: Tensor) -> Tensor:
    """Mean absolute error for each member, over the targets that exist."""
    known = ~target.isnan().expand_as(estimate)
    errors = (estimate - target.nan_to_num()).abs() * known
    return errors.sum(dim=(1, 2)) / known.sum(dim=(1, 2)).clamp(min=1)
