"""Summaries of attention matrices, which are (period, lag, series) with lag 0 the newest."""

import numpy as np
import pandas as pd

from ..arrays import FloatArray

SMOOTHING = 0.1  # the paper's α


def series_shares(attention: FloatArray) -> FloatArray:
    """Share of attention that each series receives; rows sum to one."""
    return _shares(attention).sum(axis=1)


def lag_shares(attention: FloatArray) -> FloatArray:
    """Share of attention that each lag receives; rows sum to one."""
    return _shares(attention).sum(axis=2)


def smooth_both_ways(values: FloatArray, alpha: float = SMOOTHING) -> FloatArray:
    """b_t = α a_t + (1 - α) b_{t-1}, run forward and backward and averaged. It is two-sided."""

    def forward(rows: FloatArray) -> FloatArray:
        return pd.DataFrame(rows).ewm(alpha=alpha, adjust=False).mean().to_numpy()

    return (forward(values) + forward(values[::-1])[::-1]) / 2


def abruptness(attention: FloatArray) -> FloatArray:
    """Return the share of attention that moved since the period before: half the L1 distance."""
    return np.concatenate([[np.nan], np.abs(np.diff(_shares(attention), axis=0)).sum(axis=(1, 2)) / 2])


def largest_spikes(values: FloatArray, count: int = 5, apart: int = 9) -> list[int]:
    """Return where the largest values are, at least `apart` from each other, since shocks last a window."""
    chosen: list[int] = []
    for position in np.argsort(-values)[: np.isfinite(values).sum()]:
        if len(chosen) < count and all(abs(position - other) >= apart for other in chosen):
            chosen.append(int(position))
    return sorted(chosen)


def _shares(attention: FloatArray) -> FloatArray:
    # State Attention sums to one in all; Measurement Attention does for each series.
    return attention / attention.sum(axis=(1, 2), keepdims=True)
