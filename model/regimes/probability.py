"""From an index to a one-sided recession probability."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import FloatArray

MEMORY = 6  # periods of the index that the probability looks at
OLDER_LIMIT = 2.0  # so that one wild period cannot decide the next five
FEWEST_LABELS = 4  # of each kind
_RIDGE = 1.0


def fit_probability(index: pd.Series, recessions: pd.Series | None) -> FloatArray | None:
    """Ridge logistic regression of the labels on the recent index; None with too few labels."""
    if recessions is None:
        return None
    labels = recessions.reindex(index.index).to_numpy(dtype=float)
    x, y = _features(index)[~np.isnan(labels)], labels[~np.isnan(labels)]
    if min(y.sum(), len(y) - y.sum()) < FEWEST_LABELS:
        return None
    from scipy.optimize import minimize

    penalty = _RIDGE * (np.arange(MEMORY + 1) > 0)

    def cost(b: FloatArray) -> tuple[float, FloatArray]:
        value = np.logaddexp(0, x @ b).sum() - y @ x @ b + penalty @ b**2 / 2
        return float(value), x.T @ (_logistic(x @ b) - y) + penalty * b

    return minimize(cost, np.zeros(MEMORY + 1), jac=True, method="BFGS").x


def probability(index: pd.Series, coefficients: FloatArray) -> pd.Series:
    """P(recession in t) = logistic(b_0 + Σ b_j index_{t-j})."""
    return pd.Series(_logistic(_features(index) @ coefficients), index=index.index, name="probability")


def _features(index: pd.Series) -> FloatArray:
    older = [index.shift(lag, fill_value=0).clip(-OLDER_LIMIT, OLDER_LIMIT) for lag in range(1, MEMORY)]
    return np.column_stack([np.ones(len(index)), index, *older])


def _logistic(score: ArrayLike) -> FloatArray:
    return np.exp(-np.logaddexp(0, -np.asarray(score)))
