"""Whether a series has seasons."""

import numpy as np
import pandas as pd

from ..periods import Frequency, month_numbers

_FEWEST_YEARS = 3
_SEASONAL = 0.2  # of the variation. Agencies leave less than this in what they adjust
_CHANCE = 0.001


def seasonal_share(growth: pd.Series) -> float:
    """Return the share of variation that the time of year explains, or zero if small or not significant.

    It is an analysis of variance on ranks, so that neither outliers nor the cycle decide.
    """
    from scipy.special import fdtrc

    seasons = Frequency.of(growth.index).a_year
    usual = growth.rolling(2 * seasons + 1, center=True, min_periods=1).median()
    ranks = (growth - usual).dropna().rank()
    groups = ranks.groupby(month_numbers(ranks.index) % 12)
    if len(ranks) < _FEWEST_YEARS * seasons or groups.ngroups < 2 or not ranks.var():
        return 0.0
    between, within = groups.ngroups - 1, len(ranks) - groups.ngroups
    left = np.clip((ranks - groups.transform("mean")).var() / ranks.var(), 1e-9, 1)
    share = float(1 - left * (len(ranks) - 1) / within)
    chance = fdtrc(between, within, (1 - left) / between / (left / within))
    return share if share >= _SEASONAL and chance < _CHANCE else 0.0
