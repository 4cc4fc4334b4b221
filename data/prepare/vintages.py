"""The data as they stood in past months: real vintages, checked, or today's data replayed."""

import numpy as np
import pandas as pd

from ..catalog import FIRST_MONTH, KNOWN_SERIES
from ..errors import DataError, listed
from ..limits import MIN_PERIODS
from ..panel import Panel
from ..periods import MONTHLY, month_dates, month_numbers, without_blank_ends
from ..table import Vintages

_MOST_REPLAYED = 360  # by default; each vintage is a copy of the data, and costs the backtest time
_LONGEST_LAG = 12  # months; a series further behind has ended, and was not always that late


def checked_vintages(raw: Vintages, place: str) -> Vintages:
    """Levels from 1967, oldest vintage first, with any cut history mended."""
    vintages: Vintages = {}
    earlier = None
    for month in sorted(raw):
        levels = _checked(raw[month], month, place)
        vintages[month] = earlier = levels if earlier is None else _extended(levels, earlier)
    return vintages


def pseudo_vintages(panel: Panel, first: pd.Timestamp | None = None) -> Vintages:
    """Today's levels, cut to what the usual publication lags would have shown; revisions are not undone.

    By default the replay covers the later half of the panel, and at most 360 periods.
    """
    step, periods = panel.frequency.months, len(panel.dates)
    lags = [_lag(panel.levels[name], step) for name in panel.levels.columns]
    labels = month_dates(month_numbers(panel.dates) + step)  # labels[i] is the vintage that ends in row i
    start = max(periods // 2, periods - _MOST_REPLAYED) if first is None else int((labels < first).sum())
    if start >= periods:
        raise DataError(
            f"The last vintage of this panel is {panel.frequency.code(labels[-1])}. Start earlier."
        )
    vintages = {}
    for last in range(min(max(start, MIN_PERIODS + max(lags)), periods - 1), periods):
        values = panel.levels.to_numpy()[: last + 1].copy()
        for column, lag in enumerate(lags):
            values[last + 1 - lag :, column] = np.nan
        levels = pd.DataFrame(values, index=panel.dates[: last + 1], columns=panel.levels.columns)
        vintages[labels[last]] = without_blank_ends(levels)
    return vintages


def _lag(levels: pd.Series, step: int) -> int:
    if step == 1 and levels.name in KNOWN_SERIES:
        return KNOWN_SERIES[str(levels.name)].publication_lag
    behind = int(np.argmax(levels.notna().to_numpy()[::-1]))
    return behind if behind * step <= _LONGEST_LAG else 0


def _checked(levels: pd.DataFrame, month: pd.Timestamp, place: str) -> pd.DataFrame:
    levels = without_blank_ends(levels.loc[pd.Timestamp(FIRST_MONTH) :])
    vintage = f"{place}, vintage {MONTHLY.code(month)}"
    if empty := [name for name in levels.columns if not levels[name].count()]:
        raise DataError(f"{vintage} has no figures for {listed(empty)} from 1967. Remove that vintage.")
    if levels.index[-1] > month:
        raise DataError(
            f"{vintage} has figures for {MONTHLY.code(levels.index[-1])}, which nobody knew then. "
            "Correct the vintage's name, or remove it."
        )
    return levels


def _extended(levels: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """Carries a cut series backward at the earlier vintage's growth rates; the base year may differ."""
    levels = levels.reindex(levels.index.union(earlier.index[earlier.index < levels.index[0]]))
    new, old = levels.to_numpy(copy=True), earlier.reindex(levels.index).to_numpy()  # (month, series)
    for column in range(new.shape[1]):
        start = int(np.argmax(~np.isnan(new[:, column])))
        shared = np.flatnonzero(~np.isnan(new[:, column]) & (np.abs(old[:, column]) > 0))
        if start and len(shared):
            new[:start, column] = old[:start, column] * new[shared[0], column] / old[shared[0], column]
    return without_blank_ends(pd.DataFrame(new, index=levels.index, columns=levels.columns))
