"""A weekly series as months: the mean of each whole month, and an early figure for the unfinished one."""

from datetime import date

import numpy as np
import pandas as pd

from ..panel import LARGEST_JUMP
from ..periods import EarlyFigure
from ..prepare.screening import NEWEST

_FEWEST_MONTHS = 24  # from which to measure the noise of a month's first weeks
_ORDINARY = 6  # times the median move; a month with a larger one says nothing of the usual noise
_SURGE = 1.5  # times the month before


def by_month(weeks: pd.Series) -> tuple[pd.Series, EarlyFigure | None]:
    """Return the means of the whole months, and the early figure for the next one if a week of it is out.

    A week belongs to the month in which it ends.
    """
    if not _is_weekly(weeks):
        return weeks, None
    weeks = weeks.dropna()[: pd.Timestamp(date.today())]
    months, newest = weeks.resample("MS"), weeks.index[-1]
    means, count = months.mean(), int(months.count().iloc[-1])
    if not (to_come := (newest.days_in_month - newest.day) // 7):
        return means, None
    weight = _weight(weeks[weeks.index < means.index[-1]], count)
    total = count + to_come
    early = f"{means.index[-1]:%Y-%m-%d}", float(means.iloc[-1]), count, total
    return means.iloc[:-1], EarlyFigure(*early, count / total if weight is None else weight)


def has_surged(weeks: pd.Series) -> bool:
    """Return whether one of the newest months rose as claims do at the start of a collapse."""
    means = by_month(weeks)[0]
    return _is_weekly(weeks) and bool(_SURGE < (means / means.shift()).tail(NEWEST).max() < LARGEST_JUMP)


def _is_weekly(series: pd.Series) -> bool:
    return not pd.DatetimeIndex(series.index[-2:]).is_month_start.all()


def _weight(weeks: pd.Series, count: int) -> float | None:
    """Return the slope of a whole month's growth on the growth that its first weeks showed, from 0 to 1."""
    months = weeks.resample("MS")
    first = weeks[weeks.groupby(pd.Grouper(freq="MS")).cumcount() < count].resample("MS").mean()
    logs = pd.DataFrame({"early": first, "whole": months.mean()}).where(lambda each: each > 0).apply(np.log)
    moves = logs.sub(logs["whole"].shift(), axis=0)[months.count() > count].dropna()
    moves = moves[(moves.abs() < _ORDINARY * moves.abs().median()).all(axis=1)]
    if len(moves) < _FEWEST_MONTHS:
        return None
    return round(float(np.clip(moves["early"] @ moves["whole"] / (moves["early"] ** 2).sum(), 0, 1)), 2)
