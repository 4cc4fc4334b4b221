"""Telling levels from growth rates."""

import numpy as np
import pandas as pd

_FEWEST = 12  # figures among which one can stand out


def persistence(series: pd.Series) -> float:
    """Return the correlation of each value with the one before: near 1 for levels, well below for growth."""
    values = _without_slips(series)
    return _correlation(values[1:], values[:-1])


def is_trending(series: pd.Series) -> bool:
    """Return whether a series wanders or climbs so steadily that the cycle in it would be lost."""
    values = _without_slips(series)
    memory = persistence(series)
    return memory > 0.99 or (memory > 0.8 and abs(_correlation(values, np.arange(len(values)))) > 0.8)


def _without_slips(series: pd.Series) -> np.ndarray:
    """Return the figures but those far outside the others' range, since a slipped decimal hides a level."""
    values = series.dropna().to_numpy()
    if len(values) < _FEWEST:
        return values
    low, high = np.sort(values)[[(few := 1 + len(values) // 100), -1 - few]]
    return values[(values >= 2 * low - high) & (values <= 2 * high - low)]


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    if len(first) < 3:
        return 0.0
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.corrcoef(first, second)[0, 1]))
