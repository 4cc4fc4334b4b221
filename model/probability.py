"""From an index to a recession probability, and from probabilities to calls. All one-sided."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import FloatArray

MEMORY = 6  # periods of the index that the probability looks at
OLDER_LIMIT = 2.0  # so that one wild period cannot decide the next five
FEWEST_LABELS = 4  # of each kind
_RIDGE = 1.0

SURE, LIKELY, OVER = 0.8, 0.5, 0.2
CALL_RULE = (
    f"A call starts with one reading of {SURE:.0%} or more, or two in a row of {LIKELY:.0%} or more. "
    f"It ends with two in a row below {OVER:.0%}."
)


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


@dataclass(frozen=True)
class Call:
    """The readings that started and ended a call. An open call has no end."""

    start: pd.Timestamp
    end: pd.Timestamp | None


def calls(readings: pd.Series) -> list[Call]:
    """Apply `CALL_RULE` to probabilities in the order in which they were read."""
    found: list[Call] = []
    known, previous = readings.dropna(), np.nan
    for date, reading in zip(pd.DatetimeIndex(known.index), known, strict=True):
        if found and found[-1].end is None:
            if reading < OVER and previous < OVER:
                found[-1] = Call(found[-1].start, date)
        elif reading >= SURE or (reading >= LIKELY and previous >= LIKELY):
            found.append(Call(date, None))
        previous = reading
    return found


def in_call(readings: pd.Series) -> pd.Series:
    """1 from the reading that starts a call until the one that ends it."""
    inside = pd.Series(0, index=readings.index, name="call")
    for call in calls(readings):
        started = readings.index >= call.start
        inside[started if call.end is None else started & (readings.index < call.end)] = 1
    return inside


def _features(index: pd.Series) -> FloatArray:
    older = [index.shift(lag, fill_value=0).clip(-OLDER_LIMIT, OLDER_LIMIT) for lag in range(1, MEMORY)]
    return np.column_stack([np.ones(len(index)), index, *older])


def _logistic(score: ArrayLike) -> FloatArray:
    return np.exp(-np.logaddexp(0, -np.asarray(score)))
