"""Training one regime network on made-up economies, in torch. `network` reads its weights with NumPy."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss

from ..arrays import Arrays
from .economies import draw_economy
from .features import CONTEXT, NEWS, estimate_profile, tokens
from .network import HEADS, NEVER_NEGATIVE, OUTPUT_SIGNS

_ECONOMIES, _STRETCH = 48, 72  # in a step, and the periods of each
_FAMILIES, _STEPS_A_FAMILY = 24, 8
_WARM_UP = 3  # periods of a stretch that are not scored
_RATE = 1e-2


class TorchNetwork(nn.Module):
    """The trainable twin of `network.RegimeNetwork`, which describes the layers."""

    def __init__(self, width: int = 48, memory: int = 48, hindsight: int = 24) -> None:
        super().__init__()
        self.embed, self.mix = nn.Linear(CONTEXT, width), nn.Linear(width, width)
        self.terms = nn.Linear(width, HEADS + NEWS + 2 * width)
        self.signal, self.evidence = nn.Linear(NEWS, width), nn.Linear(HEADS, 2 * width)
        self.memory = nn.RNN(width, memory, batch_first=True)
        self.hidden, self.answer = nn.Linear(memory, memory), nn.Linear(memory, 3)
        self.smoother = nn.GRU(memory, hindsight, batch_first=True)
        self.smoother_hidden, self.correction = nn.Linear(memory + hindsight, memory), nn.Linear(memory, 1)
        with torch.no_grad():
            # Sparse, or else every unit would start as the same mean of its inputs.
            for weight in self._rising():
                sparse = torch.rand_like(weight) ** 6
                weight.copy_(sparse / sparse.sum(dim=1, keepdim=True))
            self.signal.bias.uniform_(-1, 1)
            self.get_parameter("memory.weight_hh_l0").copy_(torch.rand(memory).diag() * 0.8)

    def forward(self, features: Tensor, present: Tensor) -> Tensor:
        """(economy, period, series, feature) -> log-odds now and ahead, the gap, and smoothed log-odds."""
        news, context = features.tensor_split([NEWS], dim=-1)
        context = self.embed(context).relu()
        terms = self.terms(context + self.mix(context).relu())
        score, gain, size, shift = terms.split([HEADS, NEWS, *[self.signal.out_features] * 2], dim=-1)
        value = _gain(size) * (self.signal(_gain(gain) * news) + shift).tanh()
        weight = (5 * (score / 5).tanh()).exp() * present[..., None]  # (economy, period, series, head)
        total = weight.sum(dim=2) + 0.1
        pooled = (weight[..., None] * value.unflatten(-1, (HEADS, -1))).sum(dim=2) / total[..., None]
        gain, shift = self.evidence(total.log() / 2).chunk(2, dim=-1)
        state = self.memory(_gain(gain) * pooled.flatten(2) + shift)[0]
        answers = self.answer(self.hidden(state).tanh()) * torch.tensor(OUTPUT_SIGNS)
        later = self.smoother(state[:, 1:].flip(1))[0].flip(1)
        correction = self.correction(self.smoother_hidden(torch.cat([state[:, :-1], later], dim=-1)).relu())
        return torch.cat([answers, answers[..., :1] + nn.functional.pad(correction, (0, 0, 0, 1))], dim=-1)

    @torch.no_grad()
    def keep_rising(self) -> None:
        """Set to zero any weight through which better news would raise the probability."""
        for weight in self._rising():
            weight.clamp_(min=0)

    def _rising(self) -> list[Tensor]:
        return [self.get_parameter(name) for name in NEVER_NEGATIVE]


def _gain(x: Tensor) -> Tensor:
    return (1.5 * x.tanh()).exp()


def draw_family(random: np.random.Generator) -> list[list[np.ndarray]]:
    """Draw economies of one frequency and size, so that their features, presence and targets stack."""
    step = 3 if random.random() < 0.15 else 1
    count = int(random.integers(15, 31) if random.random() < 0.03 else 2.4 * 6 ** random.random())
    family = []
    for _ in range(_ECONOMIES):
        economy = draw_economy(random, int(random.integers(_STRETCH, 720 // step)), count, step)
        seen = tokens(economy.growth, estimate_profile(economy.growth, step))
        targets = np.column_stack([economy.recession, economy.recession_ahead, np.arcsinh(economy.gap)])
        family.append([seen.features, seen.present, targets])
    return family


def batches(random: np.random.Generator) -> Iterator[list[Tensor]]:
    """Yield batches of a stretch from each economy. A family is slow to draw, so each is reused."""
    families = deque((draw_family(random) for _ in range(_FAMILIES // 2)), maxlen=_FAMILIES)
    while True:
        for _ in range(_STEPS_A_FAMILY):
            rows = []
            for economy in families[random.integers(len(families))]:
                start = random.integers(len(economy[0]) - _STRETCH + 1)
                rows.append([each[start : start + _STRETCH] for each in economy])
            yield [torch.from_numpy(np.stack(part, dtype=np.float32)) for part in zip(*rows, strict=True)]
        families.append(draw_family(random))


def loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Return the training loss. It includes the growth gap, which says far more than a 0/1 label."""
    outputs, targets = outputs[:, _WARM_UP:], targets[:, _WARM_UP:]
    now, ahead, smoothed = (
        binary_cross_entropy_with_logits(outputs[..., output], targets[..., target])
        for output, target in ((0, 0), (1, 1), (3, 0))
    )
    return now + 0.3 * ahead + 0.5 * smoothed + 0.3 * huber_loss(outputs[..., 2], targets[..., 2])


def train_network(seed: list[int], steps: int, tell: Callable[[], object]) -> Arrays:
    """Train one network on economies that are drawn afresh, so that it cannot memorise any."""
    random = np.random.default_rng(seed)
    torch.manual_seed(int(random.integers(2**31)))
    network = TorchNetwork()
    optimiser = torch.optim.AdamW(network.parameters(), fused=True)
    for step, (features, present, targets) in zip(range(steps), batches(random), strict=False):
        optimiser.param_groups[0]["lr"] = _RATE * min(
            (step + 1) / (0.05 * steps), 1, 1.5 * (1 - step / steps)
        )
        optimiser.zero_grad()
        loss(network(features, present), targets).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        network.keep_rising()
        tell()
    return {name: values.numpy() for name, values in network.state_dict().items()}
