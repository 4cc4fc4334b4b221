"""One-sided seasonal adjustment: a period is adjusted with its own figure and earlier ones, for good.

growth_t = mean_t + cycle_t + season_t + calendar_t · effects + noise_t

A Kalman filter learns the parts. Several run side by side, which differ in how fast the seasons change and
in whether the calendar matters, and each counts by how well it has forecast lately. X-13 and STL are no
choice here: they revise the past whenever a figure arrives.
"""

from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd
from dateutil.easter import easter

from .periods import Frequency, month_dates, month_numbers

# Variances are in units of the noise's.
_SEASON_DRIFTS = (0.003, 0.05, 0.5)  # a year
_CYCLE_MEMORY, _CYCLE_SHOCK = 0.85, 0.08  # a month
_UNKNOWN = 1e4
_WORKING_DAY, _ONE_WEEKDAY, _EASTER = 1.0, 0.05, 4.0
_OUTLIER = 3.0  # standard deviations beyond which a surprise teaches less and less
_MEMORY_YEARS = 10


def adjusted(growth: pd.Series) -> pd.Series:
    """Growth without seasons and calendar effects. Each season's first figure is blank."""
    values, months = growth.to_numpy(float), month_numbers(growth.index)
    if not len(values):
        return growth
    step = Frequency.of(growth.index).months
    return pd.Series(
        _adjusted(values.tobytes(), int(months[0]), step), growth.index, name=growth.name, copy=True
    )


@lru_cache(maxsize=64)  # pages ask for a panel's growth again and again
def _adjusted(content: bytes, first_month: int, step: int) -> np.ndarray:
    values, seasons = np.frombuffer(content), 12 // step
    months = first_month + step * np.arange(len(values))
    season = months % 12 // step
    design = np.column_stack([np.ones((len(values), 2)), np.eye(seasons)[season], _calendar(months, step)])
    variance, drift, carry = _filters(step)
    state, carried = np.zeros(variance.shape[:2]), np.outer(carry, carry)
    noise, score, count = np.zeros(len(state)), np.zeros(len(state)), 0.0
    fading, seen, result = 1 - 1 / (_MEMORY_YEARS * seasons), set(), np.full(len(values), np.nan)
    for t, (value, row) in enumerate(zip(values, design, strict=True)):
        state, variance = state * carry, variance * carried + drift
        if np.isnan(value):
            continue
        surprise, shared = value - state @ row, variance @ row
        spread, weight = shared @ row + 1, np.ones(len(state))
        if season[t] in seen:
            size = surprise**2 / spread
            if count > seasons / 3 and noise.all():
                ratio = size * count / noise
                weight = 1 / np.maximum(1, ratio / _OUTLIER**2) ** 2
                score = fading * score - np.log(spread * noise / count) / 2 - 3 * np.log1p(ratio / 5)  # t(5)
                size = np.minimum(size, _OUTLIER**2 * noise / count)
            noise, count = fading * noise + size, fading * count + 1
        gain = shared * (weight / spread)[:, None]
        state, variance = state + gain * surprise[:, None], variance - gain[:, :, None] * shared[:, None]
        if season[t] in seen:
            result[t] = value - np.average(state[:, 2:] @ row[2:], weights=np.exp(score - score.max()))
        seen.add(season[t])
    return result


def _filters(step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each filter's first variance and what a period adds to it, and how much of the state carries over.

    The state is the mean, the cycle, the seasons, which sum to zero, seven weekdays, and Easter.
    """
    seasons, size = 12 // step, 2 + 12 // step + 8
    own, days, balanced = slice(2, 2 + seasons), slice(-8, -1), np.eye(seasons) - 1 / seasons
    working = np.array([1.0] * 5 + [0, 0])
    first, drifts = np.zeros((2, 2 * len(_SEASON_DRIFTS), size, size))
    for n, (drift, calendar) in enumerate(product(_SEASON_DRIFTS, (0, 1))):
        first[n, 0, 0], first[n, 1, 1], first[n, own, own] = _UNKNOWN, 1, _UNKNOWN * balanced
        first[n, days, days] = calendar * (
            _WORKING_DAY * np.outer(working, working) + _ONE_WEEKDAY * np.eye(7)
        )
        first[n, -1, -1] = calendar * _EASTER
        drifts[n, 1, 1], drifts[n, own, own] = _CYCLE_SHOCK * step, drift / seasons * balanced
    return first, drifts, np.array([1, _CYCLE_MEMORY**step, *[1] * (size - 2)])


def _calendar(months: np.ndarray, step: int) -> np.ndarray:
    """Return how many more of each weekday, and of Easter's holidays, a period has than the one before.

    What is usual for the season is taken out, since that belongs to the season.
    """
    every = np.concatenate([months[:1] - step, months])
    counts, cycle = _days(every, step), _days(np.arange(1972 * 12, 2028 * 12, step), step)
    usual = cycle.reshape(-1, 12 // step, cycle.shape[1]).mean(axis=0)
    return np.diff(counts - usual[every % 12 // step], axis=0)


def _days(months: np.ndarray, step: int) -> np.ndarray:
    starts, ends = (month_dates(each).to_numpy().astype("datetime64[D]") for each in (months, months + step))
    weekdays = [np.busday_count(starts, ends, weekmask=mask) for mask in np.eye(7, dtype=int).tolist()]
    sundays = np.array([easter(max(int(year), 1583)) for year in months // 12], dtype="datetime64[D]")
    holidays = sundays[:, None] + np.array([-2, 1])  # Good Friday and Easter Monday
    return np.column_stack(
        [*weekdays, ((starts[:, None] <= holidays) & (holidays < ends[:, None])).mean(axis=1)]
    )
