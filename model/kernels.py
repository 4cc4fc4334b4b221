"""Layer normalisation and attention with their gradients written out.

torch's own versions are several times slower at the paper's sizes (32 features, d_k = 8).
"""

import math
from typing import Any, cast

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
        k = k.contiguous()
        # A row of ones under V makes the same product return softmax's denominator.
        v = torch.cat([v, v.new_ones(()).expand_as(v[..., :1, :])], dim=-2)
        odds = (k.mT @ q).exp2_()  # (..., key, query)
        sums = v @ odds
        low, high = torch.aminmax(sums[..., -1, :])
        if not 2.0**-60 < low <= high < 2.0**60:  # rare, so the usual shift is not paid for every time
            scores = k.mT @ q
            odds = scores.sub_(scores.amax(dim=-2, keepdim=True)).exp2_()
            sums = v @ odds
        inverse_total = sums[..., -1:, :].reciprocal()
        mixed = sums[..., :-1, :] * inverse_total
        ctx.save_for_backward(q, k, v, odds, inverse_total, mixed)
        return mixed

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        q, k, v, odds, inverse_total, mixed = ctx.saved_tensors
        d_weighted = torch.mul(gradients[0], inverse_total, out=torch.empty_like(mixed))
        d_total = (d_weighted * mixed).sum(dim=-2, keepdim=True).neg_()
        d_scores = (v.mT @ torch.cat([d_weighted, d_total], dim=-2)).mul_(odds)
        dq = (k @ d_scores).div_(math.sqrt(q.shape[-2]))
        dk = (q @ d_scores.mT).mul_(math.log(2))
        return dq, dk, d_weighted @ odds.mT
