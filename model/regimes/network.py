"""The regime network: a few small networks, pre-trained on made-up economies, read here with NumPy.

Each one describes every series by itself, pools the series by attention, so that neither their number nor
their order matters, and carries the periods in a GRU. A second GRU runs backward for the smoothed reading.
Arrays lead with the member axis, and the answer is the mean of the members' log-odds.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import safetensors.numpy

from ..arrays import Arrays, FloatArray
from .features import Tokens

HEADS = 4
MONTHS_AHEAD = 6
SHIPPED = Path(__file__).with_name("regimes.safetensors")


@dataclass(frozen=True, eq=False)
class LogOdds:
    """Of being in recession, by period."""

    now: FloatArray
    ahead: FloatArray  # six months on
    smoothed: FloatArray  # with the later periods known
    effects: FloatArray  # (period, series): what each series' newest figure did to `now`

    def last(self, periods: int) -> "LogOdds":
        return LogOdds(*(each[-periods:] for each in (self.now, self.ahead, self.smoothed, self.effects)))


@dataclass(frozen=True, eq=False)
class RegimeNetwork:
    weights: Arrays
    made_by: dict[str, str]  # command, seed and version

    @classmethod
    def from_bytes(cls, content: bytes) -> "RegimeNetwork":
        header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
        return cls(safetensors.numpy.load(content), header["__metadata__"])

    def to_bytes(self) -> bytes:
        return safetensors.numpy.save(self.weights, self.made_by)

    def index_coefficients(self, months_a_period: int) -> FloatArray:
        """Of `logit.index_features`, as made-up economies give them: a row for now and one for ahead."""
        return self.weights["index"][int(months_a_period == 3)]

    def read(self, tokens: Tokens, before_release: Tokens | None = None) -> LogOdds:
        """Without `before_release`, the effects are left at zero."""
        offers = self._offers(tokens)
        state = self._carry("forward_memory", _pool(offers.sum(axis=2)))
        answers = self._answer(state)
        later = self._carry("backward_memory", state[:, :0:-1])[:, ::-1]
        both = np.concatenate([state[:, :-1], later], axis=-1)
        correction = self._layer("correct", _relu(self._layer("rethink", both))).mean(axis=0)[:, 0]
        effects = np.zeros(tokens.present.shape)
        if before_release is not None:
            effects = self._effects(offers, self._offers(before_release), state)
        return LogOdds(answers[:, 0], answers[:, 1], answers[:, 0] + np.append(correction, 0), effects)

    def _offers(self, tokens: Tokens) -> FloatArray:
        """What each series brings to the pool, (member, period, series, head, weight | weight × value)."""
        periods, series, size = tokens.features.shape
        hidden = _relu(self._layer("embed", tokens.features.reshape(-1, size)))
        offer = self._layer("offer", hidden + _relu(self._layer("mix", hidden)))
        offer = offer.reshape(len(offer), periods, series, -1)
        weight = (np.exp(5 * np.tanh(offer[..., :HEADS] / 5)) * tokens.present[..., None])[..., None]
        value = offer[..., HEADS:].reshape(*weight.shape[:-1], -1)
        # In double precision, so that the order in which series are summed leaves no trace.
        return np.concatenate([weight, weight * value], axis=-1, dtype=float)

    def _effects(self, offers: FloatArray, without: FloatArray, state: FloatArray) -> FloatArray:
        """The mean of what a figure does when it comes out first and when it comes out last."""
        previous = np.pad(state[:, :-1], ((0, 0), (1, 0), (0, 0)))
        earlier = self._layer("forward_memory", previous, "_hh_l0")

        def now(total: FloatArray) -> FloatArray:
            return self._answer(
                _step(self._layer("forward_memory", _pool(total), "_ih_l0"), earlier, previous)
            )[:, 0]

        nothing, everything = without.sum(axis=2), offers.sum(axis=2)
        swing = now(everything) - now(nothing)
        changes = np.moveaxis(offers - without, 2, 0)
        return np.column_stack(
            [(now(nothing + each) - now(everything - each) + swing) / 2 for each in changes]
        )

    def _answer(self, state: FloatArray) -> FloatArray:
        return self._layer("answer", _relu(self._layer("think", state))).mean(axis=0, dtype=float)

    def _carry(self, name: str, inputs: FloatArray) -> FloatArray:
        """A GRU over (member, period, feature)."""
        incoming = self._layer(name, inputs, "_ih_l0")
        members, periods, gates = incoming.shape
        states, state = (np.zeros((members, each, gates // 3), np.float32) for each in (periods, 1))
        for period in range(periods):
            state = _step(incoming[:, period, None], self._layer(name, state, "_hh_l0"), state)
            states[:, period, None] = state
        return states

    def _layer(self, name: str, x: FloatArray, part: str = "") -> FloatArray:
        return x @ self.weights[f"{name}.weight{part}"].mT + self.weights[f"{name}.bias{part}"][:, None]


@cache
def shipped_network() -> RegimeNetwork:
    return RegimeNetwork.from_bytes(SHIPPED.read_bytes())


def _pool(total: FloatArray) -> FloatArray:
    """Each head's weighted mean, and how much weight there was: more series are more evidence."""
    weight = total[..., :1] + 0.1
    means = (total[..., 1:] / weight).reshape(*total.shape[:2], -1)
    return np.concatenate([means, np.log(weight[..., 0]) / 2], axis=-1, dtype=np.float32)


def _step(incoming: FloatArray, carried: FloatArray, state: FloatArray) -> FloatArray:
    """h' = (1 - z) n + z h, with n = tanh(i_n + r c_n) and gates r, z = σ(i + c)."""
    size = state.shape[-1]
    gates = (1 + np.tanh((incoming[..., : 2 * size] + carried[..., : 2 * size]) / 2)) / 2
    new = np.tanh(incoming[..., 2 * size :] + gates[..., :size] * carried[..., 2 * size :])
    return new + gates[..., size:] * (state - new)


def _relu(x: FloatArray) -> FloatArray:
    return np.maximum(x, 0)
