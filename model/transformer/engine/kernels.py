"""Layer normalisation and attention with their gradients written out.

torch's own versions are slower at the paper's sizes (32 features, d_k = 8).
"""

import math
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor

EPSILON = 1e-5


def standardise(x: Tensor) -> Tensor:
    """(x - mean) / sd over the features of (member, feature, token)."""
    return cast(Tensor, _Standardise.apply(x))


def attend(q: Tensor, k: Tensor, v: Tensor) -> Tensor:
    """softmax(Q K' / √d_k) V, with every argument and the result as (..., d_k, token)."""
    return cast(Tensor, _Attend.apply(q, k, v))


def attention_weights(q: Tensor, k: Tensor) -> Tensor:
    """softmax(Q K' / √d_k) as (..., key, query)."""
    return (k.mT @ q / math.sqrt(q.shape[-2])).softmax(dim=-2)


class _Standardise(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        average = x.new_full((len(x), 1, x.shape[1]), 1 / x.shape[1])  # a product beats mean() here
        z = x - torch.bmm(average, x)
        inverse_sd = torch.bmm(average, z * z).add_(EPSILON).rsqrt_()
        ctx.save_for_backward(z.mul_(inverse_sd), inverse_sd, average)
        return z

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> Tensor:
        (dz,), (z, inverse_sd, average) = gradients, ctx.saved_tensors
        dx = dz * z
        along_z = torch.bmm(average, dx)
        torch.sub(dz, torch.bmm(average, dz), out=dx)
        return dx.addcmul_(z, along_z, value=-1).mul_(inverse_sd)


class _Attend(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, q: Tensor, k: Tensor, v: Tensor) -> Tensor:
        # Scores are in base 2, since exp2 is three times faster than exp.
        q = torch.mul(q, math.log2(math.e) / math.sqrt(q.shape[-2]), out=q.new_empty(q.shape))
        odds = _product(k.mT, q).exp2_()  # (..., key, query)
        # Two rows of ones, so that the sum runs on the same small-matrix kernels.
        total = _product(odds.new_ones(2, k.shape[-1]), odds)[..., :1, :]
        low, high = torch.aminmax(total)
        if not 2.0**-60 < low <= high < 2.0**60:  # rare, so the usual shift is not paid for every time
            scores = _product(k.mT, q)
            odds = scores.sub_(scores.amax(dim=-2, keepdim=True)).exp2_()
            total = odds.sum(dim=-2, keepdim=True)
        inverse_total = total.reciprocal()
        mixed = _product(v, odds).mul_(inverse_total)
        ctx.save_for_backward(q, k, v, odds, inverse_total, mixed)
        return mixed

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        q, k, v, odds, inverse_total, mixed = ctx.saved_tensors
        d_weighted = torch.mul(gradients[0], inverse_total, out=torch.empty_like(mixed))
        d_total = (d_weighted * mixed).sum(dim=-2, keepdim=True)
        d_scores = _product(v.mT, d_weighted).sub_(d_total).mul_(odds)
        dq = _product(k, d_scores).div_(math.sqrt(q.shape[-2]))
        dk = _product(q, d_scores.mT).mul_(math.log(2))
        return dq, dk, _product(d_weighted, odds.mT)


def _product(a: Tensor, b: Tensor) -> Tensor:
    """a @ b for many tiny matrices. NumPy's BLAS has kernels for those, and reads strided ones in place."""
    if not a.is_cpu:
        return a @ b
    with np.errstate(all="ignore"):  # an overflow is dealt with by the caller
        return torch.from_numpy(np.matmul(a.detach().numpy(), b.detach().numpy(), order="C"))
