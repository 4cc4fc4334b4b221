"""The Transformer of Snellman (2026), section 2, for several ensemble members at once.

Every weight has a leading member axis, so one matrix product serves the whole stack. Representations
are (member, feature, token * window): with windows last, a CPU works on eight of them in one instruction.
Tokens run from the oldest period to the newest, and within a period by series.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from .architecture import Architecture

Tensor = Any  # torch's or NumPy's
# Given a tensor, returns the dropout mask to multiply it by.
Dropout = Callable[[Tensor], Tensor]


@dataclass
class Trace:
    """What the last encoder of each stack did, recorded for interpretation."""

    attention: dict[str, Tensor]  # by encoder
    stream: dict[str, Tensor]  # stage -> (member, window), read through W_factor


class Network:
    """A forward pass over `parameters`, which is (member, parameter) in the architecture's layout.

    `operations` is `engine.operations`, which is quick and has gradients, or `numpy_operations`.
    """

    def __init__(
        self,
        operations: ModuleType,
        architecture: Architecture,
        parameters: Tensor,
        dropout: Dropout | None = None,
    ) -> None:
        self.do = operations
        self.architecture = architecture
        self.members = len(parameters)
        self.dropout = dropout
        self.trace: Trace | None = None
        shapes = architecture.shapes
        pieces = operations.split(parameters, [math.prod(shape) for shape in shapes.values()])
        self.weights = {
            name: piece.reshape(-1, *shape)
            for (name, shape), piece in zip(shapes.items(), pieces, strict=True)
        }

    def __call__(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Windows (member, window, period, series) -> factor (.., period), next observation (.., series)."""
        factor, data = self.estimate(windows)
        return factor, self.predict(factor, data)

    def estimate(self, windows: Tensor, newest_only: bool = False) -> tuple[Tensor, Tensor]:
        """The Initial and State Encoders: the factor, and the standardised data tokens."""
        given, series, windows = windows.shape[1], self.architecture.series, self.do.windows_last(windows)
        count = windows.shape[-1]
        y = self._embed(windows, self.weights["variable"][:, :, :series])
        y_in = self.do.standardise(y)
        y = self._skip(y, self._attention("initial", y_in, y_in, count, "norm_query"))
        data = self.do.standardise(self._feed_forward("initial", y))

        x = self._embed_factor(windows.mean(axis=2))
        if newest_only:  # factor tokens do not attend to each other, so the older ones can be left out
            x = _newest(x, count, 1)
        self._record("Embed", x, count)
        for layer in range(self.architecture.layers):
            name = f"state{layer}"
            x_in = self.do.standardise(x)
            self._record("Norm1", x_in, count, norm=f"{name}.norm_query")
            x = self._skip(x, self._attention(name, x_in, data, count))
            self._record("Attn", x, count)
            if self.trace is not None:
                self._record("Norm2", self.do.standardise(x), count, norm=f"{name}.norm_ffn")
            x = self._feed_forward(name, x)
        self._record("FFN", x, count)
        return (self.weights["factor"] @ x).reshape(self.members, -1, count).mT[:, :given], data

    def predict(self, factor: Tensor, data: Tensor) -> Tensor:
        """The Measurement Encoders, which see the past only through the re-embedded factor."""
        given, factor = factor.shape[1], self.do.windows_last(factor)
        count = factor.shape[-1]
        x = self.do.standardise(self._embed_factor(factor))
        # Only the newest period's predictions are used, and queries do not attend to each other.
        y = _newest(data, count, self.architecture.series)
        for layer in range(self.architecture.layers):
            name = f"measurement{layer}"
            y = self._attention(
                name, self.do.standardise(y) if layer else y, x, count
            )  # no skip: the bottleneck
            y = self._feed_forward(name, y * self.dropout(y) if self.dropout else y)
        return (self.weights["predict"] @ y).reshape(self.members, -1, count).mT[:, :given]

    def trace_of(self, windows: Tensor) -> Trace:
        """One pass, with its attention as (member, window, head, lag, series) and lag 0 the newest."""
        trace = self.trace = Trace({}, {})
        self(windows)
        given, newest_first = windows.shape[1], list(range(self.architecture.lags))[::-1]
        measurement = trace.attention["measurement"]
        state = trace.attention["state"][..., -1].reshape(measurement.shape)  # the newest factor's row
        attention = {"state": state, "measurement": measurement}
        return Trace(
            {name: each.swapaxes(1, 2)[:, :given, :, newest_first] for name, each in attention.items()},
            {stage: values[:, :given] for stage, values in trace.stream.items()},
        )

    def _embed(self, values: Tensor, variable: Tensor) -> Tensor:
        """vec(Y') W_embed + γ (PE + VE)."""
        encoding = self.weights["position"][:, :, :, None] + variable[:, :, None, :]
        encoding = self.architecture.encoding_scale * encoding.reshape(*encoding.shape[:2], -1, 1)
        tokens = values.reshape(self.members, 1, -1, values.shape[-1])  # (member, 1, token, window)
        embedded = self.do.add_product(encoding, self.weights["embed"][..., None], tokens)
        return embedded.reshape(*embedded.shape[:2], -1)

    def _embed_factor(self, factor: Tensor) -> Tensor:
        return self._embed(factor[:, :, None], self.weights["variable"][:, :, -1:])

    def _attention(
        self, name: str, queries: Tensor, keys: Tensor, count: int, key_norm: str = "norm_key"
    ) -> Tensor:
        """Concatenate(softmax(Q K' / √d_k) V for each head) W_O, from standardised tokens."""
        w, by_head = self.weights, (self.architecture.heads, self.architecture.head_size, -1, count)
        q = self._project(w[f"{name}.query"], f"{name}.norm_query", queries).reshape(self.members, *by_head)
        both = self.do.join([w[f"{name}.key"], w[f"{name}.value"]])
        kv = self._project(both, f"{name}.{key_norm}", keys).reshape(self.members, 2, *by_head)
        if self.trace is not None and name != "initial":
            self.trace.attention[name.rstrip("0123456789")] = self.do.attention_weights(q, kv)
        return w[f"{name}.output"] @ self.do.attend(q, kv).reshape(self.members, -1, queries.shape[2])

    def _feed_forward(self, name: str, x: Tensor) -> Tensor:
        """X + Dropout(GELU(Norm(X) W_1 + b_1) W_2 + b_2)."""
        w = self.weights
        hidden = self._project(
            w[f"{name}.expand"], f"{name}.norm_ffn", self.do.standardise(x), w[f"{name}.expand_bias"]
        )
        return self._skip(
            x, self.do.affine(w[f"{name}.contract_bias"], w[f"{name}.contract"], self.do.gelu(hidden))
        )

    def _project(self, matrix: Tensor, norm: str, standardised: Tensor, bias: Tensor | None = None) -> Tensor:
        """W (gain ⊙ z + shift) + b. LayerNorm's gain and shift go into W, which is far smaller than z."""
        offset = (matrix * self.weights[f"{norm}.shift"]).sum(axis=2, keepdims=True)
        offset = offset if bias is None else offset + bias
        return self.do.affine(offset, matrix * self.weights[f"{norm}.gain"], standardised)

    def _skip(self, stream: Tensor, update: Tensor) -> Tensor:
        return self.do.add_product(stream, update, self.dropout(update)) if self.dropout else stream + update

    def _record(self, stage: str, x: Tensor, count: int, norm: str | None = None) -> None:
        if self.trace is not None:
            x = _newest(x, count, 1)
            read = (
                self.weights["factor"] @ x if norm is None else self._project(self.weights["factor"], norm, x)
            )
            self.trace.stream[stage] = read[:, 0]


def _newest(tokens: Tensor, count: int, keep: int) -> Tensor:
    """The last `keep` tokens of each window."""
    return tokens[..., -keep * count :]
