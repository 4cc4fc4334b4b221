"""Ridge logistic regression, and the features of an index that it reads. All one-sided."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..imports import IMPORTING

MEMORY = 6  # periods of the index that a probability looks at
OLDER_LIMIT = 2.0  # so that one wild period cannot decide the next five
FEWEST_LABELS = 4  # of each kind


def logistic(log_odds: ArrayLike) -> FloatArray:
    return np.exp(-np.logaddexp(0, -np.asarray(log_odds)))


def index_features(index: ArrayLike) -> FloatArray:
    """Return 1, the index and its capped lags, for P(recession in t) = logistic(b_0 + Σ b_j index_{t-j})."""
    values = np.asarray(index, dtype=float)
    padded = np.pad(values.clip(-OLDER_LIMIT, OLDER_LIMIT), (MEMORY, 0))
    older = (padded[MEMORY - lag : -lag] for lag in range(1, MEMORY))
    return np.column_stack([np.ones(len(values)), values, *older])


def labels_on(dates: pd.Index, recessions: pd.Series | None) -> FloatArray:
    """Return the recession label for each date: 0, 1, or NaN where it is not known."""
    return np.full(len(dates), np.nan) if recessions is None else recessions.reindex(dates).to_numpy(float)


def fit_logit(
    features: FloatArray,
    labels: FloatArray,
    centre: ArrayLike = 0.0,
    pull: ArrayLike | None = None,
    sign: int = 0,
    weights: FloatArray | None = None,
) -> FloatArray | None:
    """Minimises the log loss + Σ pull (b - centre)² / 2. NaN labels are skipped; None if too few are left.

    By default every coefficient but the first is drawn to zero with a pull of one. A `sign` of 1 or -1 keeps
    them all, but the first, on that side of zero. `weights` say how much each label counts.
    """
    x, y = features[~np.isnan(labels)], labels[~np.isnan(labels)]
    w = np.ones(len(y)) if weights is None else weights[~np.isnan(labels)]
    if min(y.sum(), len(y) - y.sum()) < FEWEST_LABELS:
        return None
    with IMPORTING:
        from scipy.optimize import minimize

    start = np.zeros(x.shape[1]) + np.asarray(centre, dtype=float)
    penalty = np.asarray(np.arange(len(start)) > 0 if pull is None else pull, dtype=float)

    def cost(b: FloatArray) -> tuple[float, FloatArray]:
        value = (w * np.logaddexp(0, x @ b)).sum() - (w * y) @ x @ b + (penalty * (b - start) ** 2).sum() / 2
        return float(value), x.T @ (w * (logistic(x @ b) - y)) + penalty * (b - start)

    bounds = [(None, None)] + [(0 if sign > 0 else None, 0 if sign < 0 else None)] * (len(start) - 1)
    return minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13}).x
