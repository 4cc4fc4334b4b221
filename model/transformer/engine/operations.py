"""What `network` is made of, in torch, on (member, feature, token * window).

In single precision on a CPU the three nonlinear steps run the compiled `kernels`, if `compiler` allows.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, cast

import torch
from torch import Tensor
from torch.nn.functional import pad

from ...errors import ModelError
from ..numpy_operations import EPSILON
from .compiler import LANES, SWITCH, kernels_on

_MANY_TOKENS = 72  # from here, sharing the keys among queries saves more than it costs to compile

affine, add_product = torch.baddbmm, torch.addcmul  # offset + matrix @ x, and base + one * other


def standardise(x: Tensor) -> Tensor:
    """(x - mean) / sd over the features."""
    if _compiled(x):
        return cast(Tensor, _Standardise.apply(x))
    return (x - x.mean(dim=1, keepdim=True)) / (x.var(dim=1, keepdim=True, correction=0) + EPSILON).sqrt()


def gelu(x: Tensor) -> Tensor:
    return cast(Tensor, _Gelu.apply(x)) if _compiled(x) else torch.nn.functional.gelu(x)


def attend(q: Tensor, kv: Tensor) -> Tensor:
    """softmax(Q K' / √d_k) V, like q: (member, head, d_k, token, window). `kv` has K | V on axis 1."""
    if _compiled(q):
        return cast(Tensor, _Attend.apply(q, kv))
    return torch.einsum("mhwkq,mhdkw->mhdqw", attention_weights(q, kv), kv[:, 1])


def attention_weights(q: Tensor, kv: Tensor) -> Tensor:
    """softmax(Q K' / √d_k) as (member, head, window, key, query)."""
    return (torch.einsum("mhdkw,mhdqw->mhwkq", kv[:, 0], q) / math.sqrt(q.shape[2])).softmax(dim=-2)


def split(parameters: Tensor, sizes: list[int]) -> tuple[Tensor, ...]:
    return parameters.split(sizes, dim=1)


def join(matrices: list[Tensor]) -> Tensor:
    return torch.cat(matrices, dim=1)


def windows_last(values: Tensor) -> Tensor:
    """(member, window, ...) -> (member, ..., window), with empty windows added to fill the last block."""
    return pad(values.movedim(1, -1), (0, -values.shape[1] % LANES)).contiguous()


def _compiled(x: Tensor) -> bool:
    return x.is_cpu and x.dtype == torch.float32 and kernels_on()


def _run(kernel: str, *tensors: Tensor, **constants: int) -> None:
    from . import kernels, lanes  # not at the top, since they need an LLVM that works

    lanes.run(getattr(kernels, kernel), *tensors, **constants)


def _first_order(backward: Callable[..., Any]) -> Callable[..., Any]:
    """Refuse a second derivative, which torch would get wrong because it cannot see into a kernel."""

    @wraps(backward)
    def checked(*arguments: Any) -> Any:
        if torch.is_grad_enabled():
            raise ModelError(
                f"The compiled kernels have no second derivatives. Set {SWITCH}=off to get them."
            )
        return backward(*arguments)

    return checked


def _lanes(*tensors: Tensor) -> list[Tensor]:
    return [each.view(*each.shape[:-1], -1, LANES) for each in tensors]


def _room(kv: Tensor) -> Tensor:
    from .kernels import NEAR_PARTS

    return kv.new_empty(len(NEAR_PARTS), kv.shape[4], kv.shape[3], LANES)


class _Standardise(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        z, inverse_sd = x.new_empty(x.shape), x.new_empty(len(x), x.shape[2])
        _run("standardise", *_lanes(x.contiguous(), z, inverse_sd), width=x.shape[1])
        ctx.save_for_backward(z, inverse_sd)
        return z

    @staticmethod
    @_first_order
    def backward(ctx: Any, *gradients: Tensor) -> Tensor:
        dz = gradients[0].contiguous()
        dx = torch.empty_like(dz)
        _run("standardise_backward", *_lanes(dz, *ctx.saved_tensors, dx), width=dx.shape[1])
        return dx


class _Gelu(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        y, *slope = (x.new_empty(x.shape) for _ in range(1 + ctx.needs_input_grad[0]))
        _run("gelu", *(each.view(-1, LANES) for each in (x.contiguous(), y, *slope)))
        ctx.save_for_backward(*slope)
        return y

    @staticmethod
    @_first_order
    def backward(ctx: Any, *gradients: Tensor) -> Tensor:
        return gradients[0] * ctx.saved_tensors[0]


class _Attend(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, q: Tensor, kv: Tensor) -> Tensor:
        mixed, norms = q.new_empty(q.shape), q.new_empty(*q.shape[:2], 2, *q.shape[3:])
        _run("attend", *_lanes(q, kv, mixed, norms), _room(kv), size=q.shape[2])
        ctx.save_for_backward(q, kv, mixed, norms)
        return mixed

    @staticmethod
    @_first_order
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor]:
        q, kv, mixed, norms = ctx.saved_tensors
        dq, d_kv, (size, queries) = q.new_empty(q.shape), kv.new_empty(kv.shape), q.shape[2:4]
        together = (
            1 if queries < _MANY_TOKENS else max(n for n in range(1, 5) if not queries % n and n <= size)
        )
        asked, *others = (
            each.unflatten(3, (-1, together)) for each in (q, mixed, norms, gradients[0].contiguous(), dq)
        )
        _run(
            "attend_backward",
            *_lanes(asked, kv, *others, d_kv),
            _room(kv),
            size=size,
            together=together,
        )
        return dq, d_kv
