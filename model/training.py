"""Gradient descent for one group of stacked members, on one thread."""

import time
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor
from torch.optim.adamw import adamw

from .arrays import FloatArray
from .errors import ModelError
from .groups import Examples, Group
from .network import Dropout, Network, initial_parameters
from .runtime import chunks, tensor, torch_session
from .schedule import learning_rate
from .settings import Settings
from .split import windows_of


def loss(factor: Tensor, prior: Tensor, prediction: Tensor, target: Tensor, prior_weight: float) -> Tensor:
    """λ PI + (1 - λ) PE for each member, both mean absolute errors."""
    return prior_weight * _mae(factor, prior) + (1 - prior_weight) * _mae(prediction, target)


def advance(
    group: Group,
    examples: Examples,
    settings: Settings,
    seconds: float,
    device: str = "cpu",
    watch: Callable[[np.ndarray, FloatArray], None] | None = None,
) -> Group:
    """Train for whole epochs until `seconds` have passed or every member has stopped.

    Random draws depend on the epoch and not on the call, so where the calls break makes no difference.
    `watch` receives the running members' numbers and weights after each epoch.
    """
    deadline = time.monotonic() + seconds
    with torch_session(device):
        trainer = _Trainer(examples, settings, device)
        if group.state is None:
            seeds = (np.random.SeedSequence([settings.seed, member]) for member in group.members)
            start = [initial_parameters(trainer.architecture, int(s.generate_state(1)[0])) for s in seeds]
            group.state = np.zeros((4, len(start), len(start[0])), dtype=np.float32)
            group.state[0] = torch.stack(start).numpy()
        while group.running.any():
            rows, epoch = np.flatnonzero(group.running), group.epoch
            state = tensor(group.state[:3, rows], device)  # members that have stopped are left out
            losses = trainer.train_epoch(state, group.members[rows], epoch), trainer.validate(state[0])
            if not np.isfinite(losses).all():
                raise ModelError(
                    f"Training diverged in epoch {epoch + 1}: the loss is no longer a number. "
                    f"Lower the learning rate from {settings.learning_rate:g}."
                )
            group.state[:3, rows] = state.cpu().numpy()
            group.history.train_loss[rows, epoch], group.history.validation_loss[rows, epoch] = losses
            since_best = epoch - group.history.best_epoch[rows]
            improved = rows[since_best == 0]
            group.state[3, improved] = group.state[0, improved]
            group.running[rows] = (since_best < settings.cycle) & (epoch + 1 < settings.epochs)
            group.epoch += 1
            if watch:
                watch(group.members[rows], group.state[0, rows])
            if time.monotonic() >= deadline:
                break
    return group


class _Trainer:
    def __init__(self, examples: Examples, settings: Settings, device: str) -> None:
        self.examples, self.settings, self.device = examples, settings, device
        self.architecture = settings.architecture(examples.inputs.shape[1])
        self.windows = tensor(windows_of(examples.inputs, settings.lags), device)
        self.priors = tensor(windows_of(examples.prior, settings.lags), device)
        self.targets = tensor(examples.targets[settings.lags :], device)

    def train_epoch(self, state: Tensor, members: np.ndarray, epoch: int) -> FloatArray:
        """One pass in each member's own order. Updates `state` in place and returns the mean losses."""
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
        dropout, total = self._dropout(generators[0]), weights.new_zeros(len(members))
        for batch, rate in zip(batches, rates, strict=True):
            factor, prediction = Network(self.architecture, weights, dropout)(self.windows[batch])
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
    def validate(self, weights: Tensor) -> FloatArray:
        """Prediction error alone; at λ = 1, where nothing trains the predictions, distance from the prior."""
        network, rows = Network(self.architecture, weights), self.examples.validation
        outputs = [network(part) for part in chunks(self.windows[rows], network)]
        factor, prediction = (torch.cat(parts, dim=1) for parts in zip(*outputs, strict=True))
        weight = float(self.settings.prior_weight == 1)
        return loss(factor, self.priors[rows], prediction, self.targets[rows], weight).cpu().numpy()

    def _dropout(self, generator: np.random.Generator) -> Dropout | None:
        """Masks cut at random places from one long draw, since a fresh draw costs more than the layer."""
        if not self.settings.dropout:
            return None

        def mask(like: Tensor) -> Tensor:
            size = like.numel()
            draw = _mask_draw(1 << max(20, size.bit_length() + 1), self.settings.dropout, self.device)
            start = int(generator.integers(len(draw) - size))
            return draw[start : start + size].view(like.shape)

        return mask


@lru_cache(maxsize=4)
def _mask_draw(length: int, rate: float, device: str) -> Tensor:
    return tensor((np.random.default_rng(0).random(length) >= rate) / (1 - rate), device)


def _mae(estimate: Tensor, target: Tensor) -> Tensor:
    """Mean absolute error for each member, over the targets that exist."""
    known = ~target.isnan().expand_as(estimate)
    errors = (estimate - target.nan_to_num()).abs() * known
    return errors.sum(dim=(1, 2)) / known.sum(dim=(1, 2)).clamp(min=1)
