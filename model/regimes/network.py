"""The regime network: a few small networks, pre-trained on made-up economies, read here with NumPy.

Each one describes every series by itself, pools the series by attention, so that neither their number nor
their order matters, and carries the periods in a recurrent layer. A GRU runs backward for the smoothed
reading. Arrays lead with the member axis, and the answer is the mean of the members' log-odds.

Worse news cannot lower the log-odds. The news reaches them only through rising functions and weights that are
never negative. A series' context sets how much its news counts, and holds no recent figure.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import safetensors.numpy

from ..arrays import Arrays, FloatArray
from .features import NEWS, Tokens

HEADS = 4
MONTHS_AHEAD = 6
NEVER_NEGATIVE = (
    "signal.weight",
    "memory.weight_ih_l0",
    "memory.weight_hh_l0",
    "hidden.weight",
    "answer.weight",
)
OUTPUT_SIGNS = (-2.0, -2.0, 1.0)  # good news lowers the log-odds now and ahead, and raises the growth gap
SHIPPED = Path(__file__).with_name("regimes.safetensors")


@dataclass(frozen=True, eq=False)
class LogOdds:
    """The log-odds of being in recession, by period."""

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
        """The slopes on `logit.index_features`, learned on made-up economies, for now and ahead."""
        return self.weights["index"][int(months_a_period == 3)]

    def read(self, tokens: Tokens, before_release: Tokens | None = None) -> LogOdds:
        """Return the log-odds of each period. Without `before_release`, the effects are left at zero."""
        offers = self._offers(tokens)
        state = self._carry("memory", self._pool(offers.sum(axis=2)), _memory_step)
        answers = self._answer(state)
        later = self._carry("smoother", state[:, :0:-1], _gru_step)[:, ::-1]
        both = _relu(self._layer("smoother_hidden", np.concatenate([state[:, :-1], later], axis=-1)))
        correction = self._layer("correction", both).mean(axis=0)[:, 0]
        effects = np.zeros(tokens.present.shape)
        if before_release is not None:
            effects = self._effects(offers, self._offers(before_release), state)
        return LogOdds(answers[:, 0], answers[:, 1], answers[:, 0] + np.append(correction, 0), effects)

    def _offers(self, tokens: Tokens) -> FloatArray:
        """Return each series' input to the pool, (member, period, series, head, weight | weight × value)."""
        periods, series, size = tokens.features.shape
        news, context = np.split(tokens.features.reshape(-1, size), [NEWS], axis=-1)
        context = _relu(self._layer("embed", context))
        terms = self._layer("terms", context + _relu(self._layer("mix", context)))
        score, gain, rest = np.split(terms, [HEADS, HEADS + NEWS], axis=-1)
        size, shift = np.split(rest, 2, axis=-1)
        value = _gain(size) * np.tanh(self._layer("signal", _gain(gain) * news) + shift)
        weight = np.exp(5 * np.tanh(score / 5)) * tokens.present.reshape(-1, 1)
        weight, value = (each.reshape(len(terms), periods, series, HEADS, -1) for each in (weight, value))
        # In double precision, so that the order in which series are summed leaves no trace.
        return np.concatenate([weight, weight * value], axis=-1, dtype=float)

    def _pool(self, total: FloatArray) -> FloatArray:
        """Return each head's weighted mean, scaled up with the total weight, since more series say more."""
        weight = total[..., :1] + 0.1
        means = (total[..., 1:] / weight).reshape(*total.shape[:2], -1)
        gain, shift = np.split(self._layer("evidence", np.log(weight[..., 0]) / 2), 2, axis=-1)
        return (_gain(gain) * means + shift).astype(np.float32)

    def _effects(self, offers: FloatArray, without: FloatArray, state: FloatArray) -> FloatArray:
        """Return each figure's effect: the mean of its effects if released first and if released last."""
        previous = np.pad(state[:, :-1], ((0, 0), (1, 0), (0, 0)))
        carried = self._layer("memory", previous, "_hh_l0")

        def now(total: FloatArray) -> FloatArray:
            incoming = self._layer("memory", self._pool(total), "_ih_l0")
            return self._answer(_memory_step(incoming, carried, previous))[:, 0]

        nothing, everything = without.sum(axis=2), offers.sum(axis=2)
        swing = now(everything) - now(nothing)
        changes = np.moveaxis(offers - without, 2, 0)
        return np.column_stack(
            [(now(nothing + each) - now(everything - each) + swing) / 2 for each in changes]
        )

    def _answer(self, state: FloatArray) -> FloatArray:
        answers = self._layer("answer", np.tanh(self._layer("hidden", state)))
        return answers.mean(axis=0, dtype=float) * OUTPUT_SIGNS

    def _carry(self, name: str, inputs: FloatArray, step: Callable[..., FloatArray]) -> FloatArray:
        """Return the states of a recurrent layer over (member, period, feature)."""
        incoming, size = self._layer(name, inputs, "_ih_l0"), self.weights[f"{name}.weight_hh_l0"].shape[-1]
        members, periods, _ = incoming.shape
        states, state = (np.zeros((members, each, size), np.float32) for each in (periods, 1))
        for period in range(periods):
            state = step(incoming[:, period, None], self._layer(name, state, "_hh_l0"), state)
            states[:, period, None] = state
        return states

    def _layer(self, name: str, x: FloatArray, part: str = "") -> FloatArray:
        return x @ self.weights[f"{name}.weight{part}"].mT + self.weights[f"{name}.bias{part}"][:, None]


@cache
def shipped_network() -> RegimeNetwork:
    return RegimeNetwork.from_bytes(SHIPPED.read_bytes())


def _gain(x: FloatArray) -> FloatArray:
    """Return a positive factor, which is one at zero."""
    return np.exp(1.5 * np.tanh(x))


def _memory_step(incoming: FloatArray, carried: FloatArray, _state: FloatArray) -> FloatArray:
    return np.tanh(incoming + carried)


def _gru_step(incoming: FloatArray, carried: FloatArray, state: FloatArray) -> FloatArray:
    """h' = (1 - z) n + z h, with n = tanh(i_n + r c_n) and gates r, z = σ(i + c)."""
    size = state.shape[-1]
    gates = (1 + np.tanh((incoming[..., : 2 * size] + carried[..., : 2 * size]) / 2)) / 2
    new = np.tanh(incoming[..., 2 * size :] + gates[..., :size] * carried[..., 2 * size :])
    return new + gates[..., size:] * (state - new)


def _relu(x: FloatArray) -> FloatArray:
    return np.maximum(x, 0)
