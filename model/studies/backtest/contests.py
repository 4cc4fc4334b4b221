"""Our figures against rivals' on the same periods: each one's score and our lead, with 90% intervals."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import FloatArray

BLOCK, DRAWS = 24, 2000
Measure = Literal["AUROC", "Brier score", "RMSE", "Correlation"]


def resamples(count: int, block: int = BLOCK) -> np.ndarray:
    """Return row numbers of a circular block bootstrap, (draw, row)."""
    starts = np.random.default_rng(0).integers(count, size=(DRAWS, -(-count // block)))
    return ((starts[..., None] + np.arange(block)) % count).reshape(DRAWS, -1)[:, :count]


def contest(said: pd.DataFrame, outcome: ArrayLike, measure: Measure, block: int = BLOCK) -> pd.DataFrame:
    """Return a row for each column of `said`, of which the first is ours.

    `score` lies between `low` and `high`. By how much ours is better lies between `lead_low` and `lead_high`.
    """
    count, (score, better) = len(said), _MEASURES[measure]
    draws = [np.arange(count), *resamples(count, block)]
    weights = np.array([np.bincount(rows, minlength=count) for rows in draws]) / count
    with np.errstate(all="ignore"):  # a draw without a recession has no AUROC
        scores = pd.DataFrame(
            {
                name: score(own.to_numpy(float), np.asarray(outcome, float), weights)
                for name, own in said.items()
            }
        )
    leads = better * scores.rsub(scores.iloc[:, 0], axis=0)
    ends = [each.iloc[1:].quantile(share) for each in (scores, leads) for share in (0.05, 0.95)]
    return pd.concat([scores.iloc[0], *ends], axis=1, keys=["score", "low", "high", "lead_low", "lead_high"])


# Each measure takes weights (draw, period) that sum to one, and returns a score for each draw.
def _auroc(said: FloatArray, label: FloatArray, weights: FloatArray) -> FloatArray:
    ones, zeros = weights[:, label == 1], weights[:, label != 1]
    wins = (1 + np.sign(said[label == 1, None] - said[label != 1])) / 2  # by pair of periods
    return ((ones @ wins) * zeros).sum(axis=1) / (ones.sum(axis=1) * zeros.sum(axis=1))


def _brier(said: FloatArray, outcome: FloatArray, weights: FloatArray) -> FloatArray:
    return weights @ (said - outcome) ** 2


def _rmse(said: FloatArray, outcome: FloatArray, weights: FloatArray) -> FloatArray:
    return np.sqrt(_brier(said, outcome, weights))


def _correlation(said: FloatArray, outcome: FloatArray, weights: FloatArray) -> FloatArray:
    x, y = (each - (weights @ each)[:, None] for each in (said, outcome))
    xy, xx, yy = ((weights * product).sum(axis=1) for product in (x * y, x * x, y * y))
    return xy / np.sqrt(xx * yy)


_MEASURES: dict[Measure, tuple[Callable[..., FloatArray], int]] = {  # with 1 if higher is better
    "AUROC": (_auroc, 1),
    "Brier score": (_brier, -1),
    "RMSE": (_rmse, -1),
    "Correlation": (_correlation, 1),
}
