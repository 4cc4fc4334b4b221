"""The paper's network written the obvious way: one member, one `nn.Module`.

It is the baseline for the speed benchmark and the reference that the tests hold the stacked network to.
"""

import math

import torch
from torch import Tensor, nn

from cyclescope.model.transformer.architecture import Architecture


class Encoder(nn.Module):
    def __init__(self, size: Architecture, dropout: float, cross: bool = True, skip: bool = True) -> None:
        super().__init__()
        inner = size.heads * size.head_size
        self.heads, self.skip = size.heads, skip
        self.norm_query = nn.LayerNorm(size.width)
        self.norm_key = nn.LayerNorm(size.width) if cross else None
        self.norm_ffn = nn.LayerNorm(size.width)
        self.query = nn.Linear(size.width, inner, bias=False)
        self.key = nn.Linear(size.width, inner, bias=False)
        self.value = nn.Linear(size.width, inner, bias=False)
        self.output = nn.Linear(inner, size.width, bias=False)
        self.expand = nn.Linear(size.width, size.hidden)
        self.contract = nn.Linear(size.hidden, size.width)
        self.dropout = nn.Dropout(dropout)

    def forward(self, x: Tensor, context: Tensor | None = None) -> Tensor:
        queries = self.norm_query(x)
        keys = queries if self.norm_key is None else self.norm_key(context)
        q, k, v = (
            projected.unflatten(-1, (self.heads, -1)).transpose(1, 2)
            for projected in (self.query(queries), self.key(keys), self.value(keys))
        )
        weights = (q @ k.mT / math.sqrt(q.shape[-1])).softmax(dim=-1)
        attended = self.dropout(self.output((weights @ v).transpose(1, 2).flatten(2)))
        x = x + attended if self.skip else attended
        return x + self.dropout(self.contract(nn.functional.gelu(self.expand(self.norm_ffn(x)))))


class PlainNetwork(nn.Module):
    def __init__(self, size: Architecture, dropout: float = 0.0) -> None:
        super().__init__()
        self.size = size
        self.embed = nn.Linear(1, size.width, bias=False)
        self.position = nn.Parameter(torch.empty(size.lags, size.width))
        self.variable = nn.Parameter(torch.empty(size.series + 1, size.width))
        self.initial = Encoder(size, dropout, cross=False)
        self.state = nn.ModuleList(Encoder(size, dropout) for _ in range(size.layers))
        self.measurement = nn.ModuleList(Encoder(size, dropout, skip=False) for _ in range(size.layers))
        self.factor = nn.Linear(size.width, 1, bias=False)
        self.predict = nn.Linear(size.width, 1, bias=False)
        for name, parameter in self.named_parameters():
            if parameter.dim() == 2:
                nn.init.xavier_uniform_(parameter)
            elif name.endswith("bias"):
                nn.init.zeros_(parameter)

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        """Windows (window, period, series) -> factor (window, period), next observation (window, series)."""
        gamma, series = self.size.encoding_scale, self.size.series
        data_encoding = gamma * (self.position[:, None] + self.variable[:series])
        factor_encoding = gamma * (self.position + self.variable[series])
        y = self.initial((self.embed(windows[..., None]) + data_encoding).flatten(1, 2))
        x = self.embed(windows.mean(dim=2, keepdim=True)) + factor_encoding
        for encoder in self.state:
            x = encoder(x, y)
        factor = self.factor(x)
        x = self.embed(factor) + factor_encoding
        for encoder in self.measurement:
            y = encoder(y, x)
        return factor[..., 0], self.predict(y)[:, -series:, 0]
