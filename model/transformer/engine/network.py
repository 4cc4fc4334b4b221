"""The Transformer of Snellman (2026), section 2, for several ensemble members at once.

Every weight has a leading member axis, so one matrix product serves the whole stack. Representations
are (member, feature, window * token): the transpose of the paper's, which the CPU multiplies faster.
Tokens run from the oldest period to the newest, and within a period by series.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import gelu

from ..architecture import Architecture
from .kernels import attend, attention_weights, standardise

# Given a tensor, returns the dropout mask to multiply it by.
Dropout = Callable[[Tensor], Tensor]


@dataclass
class Trace:
    """What the last encoder of each stack did, recorded for interpretation."""

    attention: dict[str, Tensor]  # encoder -> (member, head, window, key, query)
    stream: dict[str, Tensor]  # stage -> (member, window), read through W_factor


class Network:
    """A forward pass over `parameters`, which is (member, parameter) in the architecture's layout."""

    def __init__(
        self,
        architecture: Architecture,
        parameters: Tensor,
        dropout: Dropout | None = None,
        trace: Trace | None = None,
    ) -> None:
        self.architecture = architecture
        self.members = len(parameters)
        self.dropout = dropout
        self.trace = trace
        shapes = architecture.shapes
        pieces = parameters.split([math.prod(shape) for shape in shapes.values()], dim=1)
        self.weights = {
            name: piece.unflatten(1, shape)
            for (name, shape), piece in zip(shapes.items(), pieces, strict=True)
        }

    def __call__(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Windows (member, window, period, series) -> factor (.., period), next observation (.., series)."""
        factor, data = self.estimate(windows)
        return factor, self.predict(factor, data)

    def estimate(self, windows: Tensor, newest_only: bool = False) -> tuple[Tensor, Tensor]:
        """The Initial and State Encoders: the factor, and the standardised data tokens."""
        count, series = windows.shape[1], self.architecture.series
        y = self._embed(windows, self.weights["variable"][:, :, :series])
        y_in = standardise(y)
        y = self._skip(y, self._attention("initial", y_in, y_in, count, "norm_query"))
        data = standardise(self._feed_forward("initial", y))

        x = self._embed_factor(windows.mean(dim=3))
        if newest_only:  # factor tokens do not attend to each other, so the older ones can be left out
            x = _newest(x, count, 1)
        self._record("Embed", x, count)
        for layer in range(self.architecture.layers):
            name = f"state{layer}"
            x_in = standardise(x)
            self._record("Norm1", x_in, count, norm=f"{name}.norm_query")
            x = self._skip(x, self._attention(name, x_in, data, count))
            self._record("Attn", x, count)
            if self.trace is not None:
                self._record("Norm2", standardise(x), count, norm=f"{name}.norm_ffn")
            x = self._feed_forward(name, x)
        self._record("FFN", x, count)
        return (self.weights["factor"] @ x).view(self.members, count, -1), data

    def predict(self, factor: Tensor, data: Tensor) -> Tensor:
        """The Measurement Encoders, which see the past only through the re-embedded factor."""
        count = factor.shape[1]
        x = standardise(self._embed_factor(factor))
        # Only the newest period's predictions are used, and queries do not attend to each other.
        y = _newest(data, count, self.architecture.series)
        for layer in range(self.architecture.layers):
            name = f"measurement{layer}"
            y = self._attention(name, standardise(y) if layer else y, x, count)  # no skip: the bottleneck
            y = self._feed_forward(name, y * self.dropout(y) if self.dropout else y)
        return (self.weights["predict"] @ y).view(self.members, count, -1)

    def _embed(self, values: Tensor, variable: Tensor) -> Tensor:
        """vec(Y') W_embed + γ (PE + VE)."""
        encoding = self.weights["position"][:, :, :, None] + variable[:, :, None, :]
        encoding = self.architecture.encoding_scale * encoding.flatten(2)  # (member, feature, token)
        tokens = values.flatten(2)[:, None]  # (member, 1, window, token)
        return torch.addcmul(encoding[:, :, None], self.weights["embed"][..., None], tokens).flatten(2)

    def _embed_factor(self, factor: Tensor) -> Tensor:
        return self._embed(factor[..., None], self.weights["variable"][:, :, -1:])

    def _attention(
        self, name: str, queries: Tensor, keys: Tensor, count: int, key_norm: str = "norm_key"
    ) -> Tensor:
        """Concatenate(softmax(Q K' / √d_k) V for each head) W_O, from standardised tokens."""
        heads, size = self.architecture.heads, self.architecture.head_size

        def by_head(weight: str, norm: str, tokens: Tensor) -> Tensor:
            projected = self._project(f"{name}.{weight}", f"{name}.{norm}", tokens)
            return projected.view(self.members, heads, size, count, -1).transpose(2, 3)

        q = by_head("query", "norm_query", queries)  # (member, head, window, d_k, token)
        k, v = by_head("key", key_norm, keys), by_head("value", key_norm, keys)
        if self.trace is not None and name != "initial":
            self.trace.attention[name.rstrip("0123456789")] = attention_weights(q, k)
        mixed = attend(q, k, v).transpose(2, 3).reshape(self.members, heads * size, -1)
        return self.weights[f"{name}.output"] @ mixed

    def _feed_forward(self, name: str, x: Tensor) -> Tensor:
        """X + Dropout(GELU(Norm(X) W_1 + b_1) W_2 + b_2)."""
        w = self.weights
        hidden = self._project(f"{name}.expand", f"{name}.norm_ffn", standardise(x), w[f"{name}.expand_bias"])
        return self._skip(x, torch.baddbmm(w[f"{name}.contract_bias"], w[f"{name}.contract"], gelu(hidden)))

    def _project(self, weight: str, norm: str, standardised: Tensor, bias: Tensor | None = None) -> Tensor:
        """W (gain ⊙ z + shift) + b. LayerNorm's gain and shift go into W, which is far smaller than z."""
        matrix = self.weights[weight]
        offset = (matrix * self.weights[f"{norm}.shift"]).sum(dim=2, keepdim=True)
        offset = offset if bias is None else offset + bias
        return torch.baddbmm(offset, matrix * self.weights[f"{norm}.gain"], standardised)

    def _skip(self, stream: Tensor, update: Tensor) -> Tensor:
        return torch.addcmul(stream, update, self.dropout(update)) if self.dropout else stream + update

    def _record(self, stage: str, x: Tensor, count: int, norm: str | None = None) -> None:
        if self.trace is not None:
            x = _newest(x, count, 1)
            read = self.weights["factor"] @ x if norm is None else self._project("factor", norm, x)
            self.trace.stream[stage] = read[:, 0]


def initial_parameters(architecture: Architecture, seed: int) -> Tensor:
    """One member's starting point: Glorot matrices, unit gains, zero biases."""
    generator = torch.Generator().manual_seed(seed)
    pieces = []
    for name, shape in architecture.shapes.items():
        piece = torch.ones(shape) if name.endswith("gain") else torch.zeros(shape)
        if not name.endswith(("gain", "shift", "bias")):
            torch.nn.init.xavier_uniform_(piece, generator=generator)
        pieces.append(piece.flatten())
    return torch.cat(pieces)


def _newest(tokens: Tensor, count: int, keep: int) -> Tensor:
    """The last `keep` tokens of each window."""
    return tokens.unflatten(2, (count, -1))[..., -keep:].flatten(2).contiguous()
