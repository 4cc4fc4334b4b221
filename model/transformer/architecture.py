"""The size of a network and the layout of its weights. Needs no torch."""

import math
from dataclasses import dataclass, fields

from ..settings import Settings


@dataclass(frozen=True)
class Architecture:
    series: int  # k
    lags: int = 9  # P
    width: int = 32  # d_m
    heads: int = 4  # h
    head_size: int = 8  # d_k
    hidden: int = 64  # d_ff
    layers: int = 1  # H
    encoding_scale: float = 0.5  # γ

    @classmethod
    def of(cls, settings: Settings, series: int) -> "Architecture":
        return cls(series, *(getattr(settings, field.name) for field in fields(cls)[1:]))

    @property
    def shapes(self) -> dict[str, tuple[int, int]]:
        """Each weight's shape (outputs, inputs), in the order of a member's parameter vector."""
        width, inner = self.width, self.heads * self.head_size
        shapes = {
            "embed": (width, 1),
            "position": (width, self.lags),
            "variable": (width, self.series + 1),  # the last column is the factor's
            "factor": (1, width),
            "predict": (1, width),
        }
        stacks = [f"{stack}{layer}" for stack in ("state", "measurement") for layer in range(self.layers)]
        for name in ("initial", *stacks):
            # Self-attention has one input, and so one norm for queries and keys.
            for norm in ("query", "ffn") if name == "initial" else ("query", "key", "ffn"):
                shapes[f"{name}.norm_{norm}.gain"] = shapes[f"{name}.norm_{norm}.shift"] = (1, width)
            for projection in ("query", "key", "value"):
                shapes[f"{name}.{projection}"] = (inner, width)
            shapes[f"{name}.output"] = (width, inner)
            shapes[f"{name}.expand"] = (self.hidden, width)
            shapes[f"{name}.expand_bias"] = (self.hidden, 1)
            shapes[f"{name}.contract"] = (width, self.hidden)
            shapes[f"{name}.contract_bias"] = (width, 1)
        return shapes

    @property
    def parameter_count(self) -> int:
        return sum(math.prod(shape) for shape in self.shapes.values())
