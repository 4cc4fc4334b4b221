"""Layer normalisation, GELU and attention, forward and backward, for a block of windows at a time.

`lanes` compiles them. At the paper's sizes torch's own spend most of their time moving memory.
A block has a window in each lane; `size` is d_k.
"""

import math
from collections.abc import Iterator
from itertools import product

from ..numpy_operations import EPSILON
from .lanes import Array, Lanes, Variable, each, exp2, maximum, polynomial, sqrt, where_above

NEAR_PARTS = _KEY, _VALUE, _ODDS, _D_KEY, _D_VALUE = range(5)
_REGISTERS = 8  # for running sums
_LOG2_E = math.log2(math.e)
# erfc(x) = t poly(t) exp(-x²) with t = 1 / (1 + p x), within 1.5e-7: Abramowitz and Stegun, 7.1.26.
_ERFC_P, _ERFC = 0.3275911, [0.254829592, -0.284496736, 1.421413741, -1.453152027, 1.061405429]


def standardise(x: Array, z: Array, inverse_sd: Array, width: int) -> None:
    """z = (x - mean) / sd over the features of (member, feature, block)."""
    for member in each(x.shape[0]):
        for block in each(x.shape[2]):
            total, squares = Variable(), Variable()
            for feature in each(x.shape[1]):
                total.add(x[member, feature, block])
            mean = total.get() * (1 / width)
            for feature in each(x.shape[1]):
                centred = x[member, feature, block] - mean
                squares.add(centred * centred)
            inverse_sd[member, block] = scale = 1 / sqrt(squares.get() * (1 / width) + EPSILON)
            for feature in each(x.shape[1]):
                z[member, feature, block] = (x[member, feature, block] - mean) * scale


def standardise_backward(dz: Array, z: Array, inverse_sd: Array, dx: Array, width: int) -> None:
    """dx = (dz - mean(dz) - z mean(z dz)) / sd."""
    for member in each(z.shape[0]):
        for block in each(z.shape[2]):
            total, along_z = Variable(), Variable()
            for feature in each(z.shape[1]):
                at = member, feature, block
                total.add(dz[at])
                along_z.add(dz[at] * z[at])
            mean, slope, scale = (
                total.get() * (1 / width),
                along_z.get() * (1 / width),
                inverse_sd[member, block],
            )
            for feature in each(z.shape[1]):
                at = member, feature, block
                dx[at] = (dz[at] - mean - z[at] * slope) * scale


def gelu(x: Array, y: Array, slope: Array | None = None) -> None:
    """y = x Φ(x), and its slope Φ(x) + x φ(x)."""
    for block in each(x.shape[0]):
        value = x[block,]
        t = 1 / (1 + maximum(value, 0 - value) * (_ERFC_P / math.sqrt(2)))
        bell = exp2(value * value * (-_LOG2_E / 2))
        tail = t * polynomial(t, [coefficient / 2 for coefficient in _ERFC]) * bell
        below = where_above(value, 0, 1 - tail, tail)
        y[block,] = value * below
        if slope is not None:
            slope[block,] = below + value * bell * (1 / math.sqrt(2 * math.pi))


def attend(q: Array, kv: Array, mixed: Array, norms: Array, near: Array, size: int) -> None:
    """mixed = softmax(Q K' / √d_k) V.

    `q` and `mixed` are (member, head, d_k, query, block), and `kv` has an axis for K | V after the member's.
    `norms` keeps each query's largest score and 1 / Σ 2^(score - largest). `near` is working room.
    """
    features, keys = range(size), kv.shape[4]
    for member, head, block in _blocks(q):
        _gather(kv, near, member, head, block, size)
        for query in each(q.shape[3]):
            asked = [q[member, head, d, query, block] * (_LOG2_E / math.sqrt(size)) for d in features]
            largest, total, sums = Variable(-1e30), Variable(), [Variable() for _ in features]
            for key in each(keys):
                near[_ODDS, key, 0] = score = _dot(asked, _row(near, _KEY, key, size))
                largest.set(maximum(score, largest.get()))
            for key in each(keys):
                odds = exp2(near[_ODDS, key, 0] - largest.get())
                total.add(odds)
                for d in features:
                    sums[d].add(odds * near[_VALUE, key, d])
            norms[member, head, 0, query, block] = largest.get()
            norms[member, head, 1, query, block] = share = 1 / total.get()
            for d in features:
                mixed[member, head, d, query, block] = sums[d].get() * share


def attend_backward(
    q: Array,
    kv: Array,
    mixed: Array,
    norms: Array,
    d_mixed: Array,
    dq: Array,
    d_kv: Array,
    near: Array,
    size: int,
    together: int,
) -> None:
    """The weights are worked out again, which is quicker than fetching them from memory.

    The query axis is split in two, and the `together` queries of the second part share a pass over the keys.
    """
    features, keys, scale = range(size), kv.shape[4], 1 / math.sqrt(size)
    for member, head, block in _blocks(q):
        _gather(kv, near, member, head, block, size)
        for key in each(keys):
            for d in features:
                near[_D_KEY, key, d] = near[_D_VALUE, key, d] = 0.0
        for group in each(q.shape[3]):
            own = [[(member, head, d, group, query, block) for d in features] for query in range(together)]
            largest, shares = (
                [norms[member, head, part, group, query, block] for query in range(together)]
                for part in (0, 1)
            )
            asked = [[q[at] * (_LOG2_E * scale) for at in row] for row in own]
            wanted = [[d_mixed[at] * share for at in row] for row, share in zip(own, shares, strict=True)]
            means = [_dot(wanted[n], [mixed[at] for at in row]) for n, row in enumerate(own)]
            for key in each(keys):
                k, v = _row(near, _KEY, key, size), _row(near, _VALUE, key, size)
                odds = [exp2(_dot(asked[n], k) - largest[n]) for n in range(together)]
                d_scores = [odds[n] * (_dot(wanted[n], v) - means[n]) for n in range(together)]
                for d in features:
                    near[_D_VALUE, key, d] += _dot(odds, [row[d] for row in wanted])
                    near[_D_KEY, key, d] += _dot(d_scores, [row[d] for row in asked])
                for n, d_score in enumerate(d_scores):
                    near[_ODDS, key, n] = d_score
            sums = [[Variable() for _ in features] for _ in own]
            for part in range(0, size, _REGISTERS // together):
                for key in each(keys):
                    for n, d in product(range(together), features[part : part + _REGISTERS // together]):
                        sums[n][d].add(near[_ODDS, key, n] * near[_KEY, key, d])
            for n, d in product(range(together), features):
                dq[own[n][d]] = sums[n][d].get() * scale
        for key in each(keys):
            for d in features:
                d_kv[member, 0, head, d, key, block] = near[_D_KEY, key, d] * (1 / _LOG2_E)
                d_kv[member, 1, head, d, key, block] = near[_D_VALUE, key, d]


def _blocks(q: Array) -> Iterator[tuple]:
    return (
        (m, head, block) for m in each(q.shape[0]) for head in each(q.shape[1]) for block in each(q.shape[-1])
    )


def _gather(kv: Array, near: Array, member: object, head: object, block: object, size: int) -> None:
    for key in each(kv.shape[4]):
        for part in (_KEY, _VALUE):
            for d in range(size):
                near[part, key, d] = kv[member, part, head, d, key, block]


def _row(near: Array, part: int, key: object, size: int) -> list[Lanes]:
    return [near[part, key, d] for d in range(size)]


def _dot(ones: list[Lanes], others: list[Lanes]) -> Lanes:
    products = [one * other for one, other in zip(ones, others, strict=True)]
    return sum(products[1:], products[0])
